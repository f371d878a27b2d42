package state_test

import (
	"fmt"
	"slices"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/ftmpst/mpst/internal/run/fair"
	"github.com/ftmpst/mpst/internal/run/handle"
	"github.com/ftmpst/mpst/internal/run/state"
	"github.com/ftmpst/mpst/internal/search"
	"github.com/ftmpst/mpst/internal/testkit/modeltest"
)

// behaviour is what can happen in c, with the keys that it leads to.
func behaviour(t *testing.T, c *state.Config) (lines []string, next []*state.Config) {
	t.Helper()
	moves, err := c.Moves()
	require.NoError(t, err)
	for _, m := range moves {
		after, err := m.Take()
		if err != nil {
			lines = append(lines, err.Error())
			continue
		}
		if within, _ := after.InBound(); within {
			next = append(next, after)
		}
		if m.OnDeadLink() {
			require.Equal(t, c.Key(), after.Key(), "%v is not silent", m)
			continue
		}
		// Only an `eventually` asks what is obligatory.
		obligatory := len(c.Model.Properties) > 0 && fair.Obligatory(m, nil)
		lines = append(lines, fmt.Sprint(m.Rule, m.Sender(), m.Receivers(), m.Label, obligatory, after.Key()))
	}
	slices.Sort(lines)
	return lines, next
}

func TestConfigurationsWithOneKeyBehaveAlike(t *testing.T) {
	modeltest.Generated(t, 50, func(t *testing.T, _ uint64, text string) {
		start, err := search.Start(modeltest.Load(t, text), nil)
		require.NoError(t, err)
		seen, visits := map[string][]string{}, map[string]int{}
		// Depth first, so that the budget reaches the ends of runs, where the key forgets most.
		for todo, left := []*state.Config{start}, 400; len(todo) > 0 && left > 0; left-- {
			c := todo[len(todo)-1]
			todo = todo[:len(todo)-1]
			lines, next := behaviour(t, c)
			key := c.Key()
			if visits[key]++; visits[key] > 1 {
				require.Equal(t, seen[key], lines)
			}
			if seen[key] = lines; visits[key] <= 2 {
				todo = append(todo, next...)
			}
		}
	})
}

const twice = `role A role B
	global G { A ->u B : m(Nat)  A ->u B : m(Nat)  B ->r A : bye() }
	process A { choose dead in 1 .. 2  request s: G  s[B] !u m(1)  s[B] !u m(1)  s[B] ?r bye() }
	process B { accept s: G  s[A] ?u m(_)  s[A] ?u m(_)  s[A] !r bye() }
	failures blind extends lossy { uget = true }
	failures counting extends blind { ml = losses < 9 }`

func TestWhatTheKeyForgets(t *testing.T) {
	const sent = "Choose A dead = 1; Init A G; USend A -> B m(1); "
	const lose, skip, get = "ML A -> B m(1); ", "USkip A -> B m; ", "UGet A -> B m(1); "
	const both = sent + "USend A -> B m(1); "
	const ended = both + skip + skip + "RSend B -> A bye; "
	for _, c := range []struct {
		pattern, one, other string
		same                bool
	}{
		{"lossy", "Choose A dead = 1", "Choose A dead = 2", true},
		{"lossy", sent + get, sent + lose + skip, true},
		{"counting", sent + get, sent + lose + skip, false},
		{"blind", both + get, both + skip + lose, true},
		{"lossy", both + skip, both + get, false},
		{"lossy", ended, ended + lose, true},
		{"counting", ended, ended + lose, false},
		{"counting", ended + "RGet B -> A bye", ended + "RGet B -> A bye; " + lose, true},
	} {
		start := modeltest.Start(t, twice, c.pattern)
		one, other := handle.State(modeltest.After(t, start, c.one)), handle.State(modeltest.After(t, start, c.other))
		assert.Equal(t, c.same, one.Key() == other.Key(), c)
	}
}

func TestTheKeyNamesSessionsByWhoHoldsThem(t *testing.T) {
	start := modeltest.Start(t, `role A[1 .. 2] role B
		global G(a: A) { a ->r B : m() }
		process A { request s: G(self)  s[B] !r m() }
		process B { par a in A { accept s: G(a)  s[a] ?r m() } }`, "")
	one := handle.State(modeltest.After(t, start, "Init A[1] G; Init A[2] G"))
	other := handle.State(modeltest.After(t, start, "Init A[2] G; Init A[1] G"))
	assert.Equal(t, one.Key(), other.Key())
	assert.Equal(t, []int{2, 1}, other.SessionOrder())
	assert.Empty(t, handle.State(modeltest.After(t, start, "Init A[1] G; RSend A[1] -> B m; RGet A[1] -> B m")).Sessions)
}

const calls = `role C role S
	ghost var seen = 0
	global G(n: Nat) { C ->u S : get  S ->u C : value(Nat) }
	process C { ghost var own = 0  par n in 1 .. 2 { choose k in 0 .. 2  seen := max(seen, k / 2)  own := max(own, k % 2)  request s: G(n)  s[S] !u get  s[S] ?u value(_) } }
	process S { serve s: G(_) { s[C] ?u get  s[C] !u value(0) } }
	failures once extends async { duplicate = duplicates < 1 }
	failures restarts extends lossy { crash = self == S  recover = true }
	failures budget extends restarts { crash = self == S and crashes < 2 }
	failures watchful extends restarts { uskip = crashed(sender) }`

const gathering = `role A role B[1 .. 2]
	global G { A ->u B : m  B ->u A : n(Nat)  B ->u A : n(Nat) }
	process A { request s: G  s[B] !u m  s[B] ?u n(_)  s[B] ?u n(_) }
	process B { accept s: G  s[A] ?u m  choose k in 1 .. 2  s[A] !u n(k)  s[A] !u n(3 - k) }`

func TestWhatTheKeyKeepsOfSetsServicesAndRestarts(t *testing.T) {
	const (
		first, second = "Choose C k = 0 thread (1); Init C G; USend C -> S get; ", "Choose C k = 0; Init C G; USend C -> S get; "
		both          = first + second
		get1, get2    = "UGet C -> S get in G(1); ", "UGet C -> S get in G(2); "
		get, restart  = "UGet C -> S get; ", "Crash S; Recover S; "
		to1, to2      = "Init A G; USend A -> B[1] m; ", "Init A G; USend A -> B[2] m; "
		asked         = to1 + "USend A -> B[2] m; UGet A -> B[1] m; "
		up            = asked + "Choose B[1] k = 1; USend B[1] -> A n(1); USend B[1] -> A n(2)"
		down          = asked + "Choose B[1] k = 2; USend B[1] -> A n(2); USend B[1] -> A n(1)"
	)
	for name, c := range map[string]struct {
		model, pattern, one, other string
		same                       bool
	}{
		"the model's ghost":           {calls, "async", "Choose C k = 0 thread (1)", "Choose C k = 2 thread (1)", false},
		"a process's ghost":           {calls, "async", "Choose C k = 0 thread (1)", "Choose C k = 1 thread (1)", false},
		"the age of handlers":         {calls, "lossy", both + get1 + get, both + get2 + get, true},
		"which request is served":     {calls, "lossy", both + get1, both + get2, false},
		"duplicates that are read":    {calls, "once", first + "UGet C -> S get keeping; ML C -> S get", first + get, false},
		"duplicates that are not":     {calls, "async", first + "UGet C -> S get keeping; ML C -> S get", first + get, true},
		"crashes that are read":       {calls, "budget", restart, "", false},
		"crashes that are not":        {calls, "restarts", restart, "", true},
		"an incarnation that is read": {calls, "watchful", first + get + restart, first + restart + "ML C -> S get", false},
		"an incarnation that is not":  {calls, "restarts", first + get + restart, first + restart + "ML C -> S get", true},
		"the members that are left":   {gathering, "lossy", to1 + "ML A -> B[1] m", to2 + "ML A -> B[2] m", false},
		"the order of the members":    {gathering, "lossy", to1 + "USend A -> B[2] m", to2 + "USend A -> B[1] m", true},
		"the order of a queue":        {gathering, "chaos", up, down, false},
		"unless it may be reordered":  {gathering, "async", up, down, true},
	} {
		start := modeltest.Start(t, c.model, c.pattern)
		one, other := handle.State(modeltest.After(t, start, c.one)), handle.State(modeltest.After(t, start, c.other))
		assert.Equal(t, c.same, one.Key() == other.Key(), name)
	}
}
