package failurepatterns_test

import (
	"fmt"
	"iter"
	"strconv"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/ftmpst/mpst"
	"github.com/ftmpst/mpst/calculus"
	"github.com/ftmpst/mpst/expr"
	fp "github.com/ftmpst/mpst/failurepatterns"
	"github.com/ftmpst/mpst/internal/testkit/modeltest"
)

// link is everything that the patterns here can ask about a link.
type link struct {
	empty, current, outdated, lost, bystander, suspected       bool
	senderCrashed, senderEnded, receiverCrashed, receiverEnded bool
}

// links yields every combination of those facts, for a link between the first two roles of m.
func links(m *mpst.Model) iter.Seq2[link, fp.Situation] {
	sender, receiver := m.Roles()[0], m.Roles()[1]
	return func(yield func(link, fp.Situation) bool) {
		for bits := range 1 << 10 {
			bit := func(i int) bool { return bits>>i&1 == 1 }
			those := func(i, j int) (roles []expr.Role) {
				if bit(i) {
					roles = append(roles, sender)
				}
				if bit(j) {
					roles = append(roles, receiver)
				}
				return roles
			}
			l := link{bit(0), bit(1), bit(2), bit(3), bit(4), bit(5), bit(6), bit(7), bit(8), bit(9)}
			if !yield(l, fp.Situation{
				Self: sender, Sender: sender, Receiver: receiver, Label: "m",
				Empty: l.empty, Current: l.current, Outdated: l.outdated, Lost: l.lost, Bystander: l.bystander, Suspected: l.suspected,
				Crashed: those(6, 8), Ended: those(7, 9),
			}) {
				return
			}
		}
	}
}

type answers struct{ uget, uskip, ml, wskip, crash bool }

func answersOf(t *testing.T, p fp.Pattern, s fp.Situation) answers {
	t.Helper()
	f := s.Facts()
	a := answers{p.UGet(f), p.USkip(f), p.ML(f), p.WSkip(f), p.Crash(f)}
	require.NoError(t, f.Err())
	return a
}

func reliable(l link) answers {
	return answers{
		uget:  l.current,
		uskip: l.lost || l.bystander || l.senderCrashed && l.empty,
		ml:    l.outdated || l.bystander || l.receiverCrashed || l.receiverEnded,
		wskip: l.bystander || l.senderCrashed && l.empty,
	}
}

func TestEachPredicateOfEachBuiltIn(t *testing.T) {
	m := modeltest.Load(t, "role A role B")
	for name, c := range map[string]struct {
		inGo   fp.Pattern
		change func(*answers)
	}{
		"reliable":  {fp.Reliable(), func(*answers) {}},
		"lossy":     {fp.Lossy(), func(a *answers) { a.uskip, a.ml = true, true }},
		"crashstop": {fp.CrashStop(), func(a *answers) { a.crash = true }},
		"chaos":     {fp.Chaos(), func(a *answers) { a.uget, a.uskip, a.ml, a.crash = true, true, true, true }},
		"async":     {fp.Async(), func(a *answers) { a.uget, a.uskip, a.ml = true, true, true }},
	} {
		declared := modeltest.Pattern(t, m, name)
		limited, ok := c.inGo.(fp.Limited)
		require.True(t, ok)
		for _, p := range []fp.Pattern{declared, c.inGo, fp.Using(c.inGo, limited.Uses()...)} {
			assert.Equal(t, fp.Perfect, p.Detector())
			for l, s := range links(m) {
				want := reliable(l)
				c.change(&want)
				require.Equal(t, want, answersOf(t, p, s), "%s: %+v", name, l)
			}
		}
	}
}

func TestEachPredicateOfTheThesis(t *testing.T) {
	m := modeltest.Load(t, modeltest.Source(t, "paxos"))
	thesis, repaired := modeltest.Pattern(t, m, "thesis"), modeltest.Pattern(t, m, "")
	assert.Equal(t, fp.EventuallyWeak, thesis.Detector())
	assert.Equal(t, fp.EventuallyWeak, repaired.Detector())
	for l, s := range links(m) {
		want := answers{
			uget:  true,
			uskip: l.suspected || l.lost || l.bystander,
			ml:    l.suspected || l.outdated,
			wskip: l.bystander || (l.senderCrashed || l.senderEnded) && l.empty,
			crash: len(s.Crashed) == 0,
		}
		require.Equal(t, want, answersOf(t, thesis, s), "%+v", l)
		want.uget = l.current
		require.Equal(t, want, answersOf(t, repaired, s), "%+v", l)
	}
}

func TestTheThesisLetsAMinorityOfAcceptorsCrashOrOneOfTwo(t *testing.T) {
	for acceptors, most := range map[int]int{1: 0, 2: 1, 3: 1, 4: 1, 5: 2, 6: 2, 7: 3} {
		m := modeltest.Load(t, modeltest.Source(t, "paxos"), "acceptors="+strconv.Itoa(acceptors))
		roles := m.Roles()
		for _, name := range []string{"thesis", "repaired"} {
			p := modeltest.Pattern(t, m, name)
			for crashes := range acceptors {
				s := fp.Situation{Self: roles[crashes], Crashed: roles[:crashes]}
				assert.Equal(t, crashes < most, p.Crash(s.Facts()), "%d acceptors, %d crashed", acceptors, crashes)
				s.Self = roles[acceptors]
				assert.False(t, p.Crash(s.Facts()), "a proposer never crashes")
			}
		}
	}
}

func TestLookupSuggestsAName(t *testing.T) {
	_, err := fp.Lookup(modeltest.Load(t, "role A"), "losy")
	require.EqualError(t, err, `there is no failure pattern "losy"; did you mean lossy?`)
	assert.Equal(t, "unknown-pattern", mpst.Diagnostics(err)[0].Code)
}

func TestCombinators(t *testing.T) {
	m := modeltest.Load(t, "role A role B")
	for _, s := range links(m) {
		lossy, chaos := answersOf(t, fp.Lossy(), s), answersOf(t, fp.Chaos(), s)
		require.Equal(t, answersOf(t, fp.Reliable(), s), answersOf(t, fp.All(fp.Lossy(), fp.CrashStop()), s))
		lossy.crash = true
		require.Equal(t, lossy, answersOf(t, fp.Any(fp.Lossy(), fp.CrashStop()), s))
		require.Equal(t, chaos, answersOf(t, fp.WithDetector(fp.Chaos(), fp.Strong), s))
		chaos.crash = len(s.Crashed) < 2
		require.Equal(t, chaos, answersOf(t, fp.AtMostCrashes(fp.Chaos(), 2), s))
	}
	assert.Equal(t, fp.Strong, fp.Any(fp.WithDetector(fp.Chaos(), fp.Strong), fp.Lossy()).Detector())
	assert.Equal(t, "eventuallyWeak Detector(9) losses Fact(99)", fmt.Sprint(fp.EventuallyWeak, fp.Detector(9), fp.Losses, fp.Fact(99)))
}

func TestCombinatorsKeepABanOnTimeouts(t *testing.T) {
	m := modeltest.Load(t, "role A process A { await timeout } failures patient { timeout = false }")
	patient := modeltest.Pattern(t, m, "patient")
	for i, c := range []struct {
		pattern fp.Pattern
		stuck   bool
	}{
		{patient, true}, {fp.AtMostCrashes(patient, 1), true}, {fp.All(fp.Lossy(), patient), true}, {fp.Any(patient, patient), true},
		{fp.Lossy(), false}, {fp.Any(patient, fp.Lossy()), false}, {fp.All(fp.Lossy(), fp.Chaos()), false},
	} {
		start, err := calculus.Start(m, c.pattern)
		require.NoError(t, err)
		assert.Equal(t, c.stuck, start.Stuck(), i)
	}
}

const counting = `role A role B
	global G { A ->u B : m(Nat) }
	process A { var n = 2  request s: G  s[B] !u m(n) }
	process B { accept s: G  s[A] ?u m(_) }
	failures late { uskip = A.n > 1 and not empty }
	failures broken { uskip = 1 / losses == 1 }`

// skipIf is `reliable` with another uskip.
type skipIf struct {
	fp.Pattern
	holds func(fp.Facts) bool
}

func (p skipIf) USkip(f fp.Facts) bool { return p.holds(f) }

func stepsUnder(t *testing.T, m *mpst.Model, p fp.Pattern) ([]calculus.Step, error) {
	t.Helper()
	c, err := calculus.Start(m, p)
	require.NoError(t, err)
	for _, rule := range []calculus.Rule{calculus.Init, calculus.USend} {
		c, err = c.Take(calculus.Step{Rule: rule})
		require.NoError(t, err)
	}
	return c.Steps()
}

func TestAPatternInGoSeesTheRun(t *testing.T) {
	m := modeltest.Load(t, counting)
	var saw string
	steps, err := stepsUnder(t, m, skipIf{fp.Reliable(), func(f fp.Facts) bool {
		saw = fmt.Sprintln(f.Sender(), f.Receiver(), f.Label(), f.Empty(), f.Current(), f.Outdated(), f.Lost(), f.Bystander(),
			f.Suspected(), f.Stable(), f.Crashes(), f.Losses(), f.Crashed(f.Sender()), f.Ended(f.Sender()), f.State(f.Sender(), "n"))
		return true
	}})
	require.NoError(t, err)
	assert.Equal(t, "A B m false true false false false false false 0 0 false true 2\n", saw)
	assert.Equal(t, "[UGet A -> B m(2) USkip A -> B m Stabilise]", fmt.Sprint(steps), "it may be using `stable`")
}

func TestFaultsOfAPattern(t *testing.T) {
	m, other := modeltest.Load(t, counting), modeltest.Load(t, counting)
	losing := skipIf{fp.Chaos(), func(f fp.Facts) bool { return f.Losses() == 0 }}
	for want, p := range map[string]fp.Pattern{
		"asks for `losses`, which its Uses method does not list": fp.Using(losing, fp.Label),
		"asks for `current`":              fp.Using(modeltest.Pattern(t, m, "late"), fp.Empty),
		"there is no such state variable": skipIf{fp.Chaos(), func(f fp.Facts) bool { return f.State(f.Sender(), "x").Bool() }},
		"looked up in another model":      fp.Any(modeltest.Pattern(t, other, "late")),
		"m.gt:6:":                         modeltest.Pattern(t, m, "broken"),
	} {
		_, err := stepsUnder(t, m, p)
		assert.ErrorContains(t, err, want)
	}
	steps, err := stepsUnder(t, m, fp.Using(losing, fp.Losses))
	require.NoError(t, err)
	assert.NotContains(t, fmt.Sprint(steps), "Stabilise")

	_, err = calculus.Start(m, modeltest.Pattern(t, other, "late"))
	require.ErrorContains(t, err, "another model")
	_, err = calculus.Start(m, fp.WithDetector(fp.Lossy(), 9))
	require.ErrorContains(t, err, "unknown detector")
}

func TestADeclarationReadsTheStateOfASituation(t *testing.T) {
	m := modeltest.Load(t, counting)
	for text, want := range map[string]bool{"1": false, "2": true} {
		n, err := m.Eval(text)
		require.NoError(t, err)
		s := fp.Situation{State: map[expr.Role]map[string]expr.Value{m.Roles()[0]: {"n": n}}}
		assert.Equal(t, want, modeltest.Pattern(t, m, "late").USkip(s.Facts()))
	}
}
