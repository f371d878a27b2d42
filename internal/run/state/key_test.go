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
