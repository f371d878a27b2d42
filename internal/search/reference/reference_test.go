package reference_test

import (
	"context"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/ftmpst/mpst/internal/run/judge"
	"github.com/ftmpst/mpst/internal/search"
	"github.com/ftmpst/mpst/internal/search/reference"
	"github.com/ftmpst/mpst/internal/testkit/modeltest"
)

// explore searches a model, and confirms each counterexample.
func explore(t testing.TB, text, pattern string, o search.Options, settings ...string) *search.Result {
	t.Helper()
	m := modeltest.Load(t, text, settings...)
	p := modeltest.Pattern(t, m, pattern)
	if o.MaxStates == 0 {
		o.MaxStates = 100_000
	}
	r, err := reference.Search(t.Context(), m, p, o)
	require.NoError(t, err)
	for _, v := range r.Violations {
		require.NoError(t, search.Confirm(m, p, v))
	}
	return r
}

// lengths gives the length of each violation's run, by its name.
func lengths(r *search.Result) map[string]int {
	found := map[string]int{}
	for _, v := range r.Violations {
		found[v.Name] = len(v.Steps)
	}
	return found
}

func TestOutcomesOfPaxos(t *testing.T) {
	paxos, o := modeltest.Source(t, "paxos"), search.Options{Outcomes: true, KeepGoing: true}
	r := explore(t, paxos, "repaired", o, "acceptors=1")
	assert.Equal(t, search.Holds, r.Verdict())
	assert.EqualValues(t, 16, r.Outcomes.Int64())
	assert.EqualValues(t, 10756, r.States)
	assert.True(t, r.Reached["decision"])
	assert.Positive(t, r.Cut)
	assert.Empty(t, r.Warnings)

	r = explore(t, paxos, "thesis", o, "acceptors=1")
	assert.Equal(t, map[string]int{"agreement": 27}, lengths(r))
	assert.EqualValues(t, 25, r.Outcomes.Int64())
	assert.True(t, r.Exhausted)
}

const faulty = `role A
	process A {
		var n = 0
		choose x in 1 .. 4
		for i in 1 .. x { await true }
		n := x
		if x == 2 { await false } else if x == 3 { await true  assert false } else if x == 4 { await true  n := 1 / (n - 4) }
	}
	invariant zero = A.n == 0
	reachable four = A.n == 4`

func TestItStopsAtTheFirstViolationUnlessToldToKeepGoing(t *testing.T) {
	r := explore(t, faulty, "", search.Options{})
	assert.Equal(t, map[string]int{"zero": 2}, lengths(r))
	assert.False(t, r.Exhausted)
	assert.Empty(t, r.Stopped)

	r = explore(t, faulty, "", search.Options{KeepGoing: true})
	assert.Equal(t, map[string]int{"zero": 2, judge.Stuck: 3, judge.Assert: 5, judge.Error: 6}, lengths(r))
	assert.True(t, r.Exhausted && r.Reached["four"])
	assert.Equal(t, "division-by-zero", r.Violations[3].Cause.Code)
}

func TestBoundsAndErrors(t *testing.T) {
	const counter = "role A process A { var n = 0  rec X { await true  n := n + 1  assert n != 4  continue X } } "
	for rest, want := range map[string]map[string]int{
		"bound A.n < 3  invariant small = A.n < 3":     {},
		"bound A.n > 0 and A.n < 3":                    {},
		"bound A.n < 4":                                {judge.Assert: 4},
		"bound 1 - A.n < 5":                            {judge.Error: 2},
		"bound 1 / A.n < 5":                            {judge.Error: 0},
		"invariant i = 1 - A.n < 5":                    {judge.Error: 2},
		"reachable r = 1 - A.n < 5":                    {judge.Error: 2},
		"failures f { crash = 1 - A.n > 5 }":           {judge.Error: 2},
		"invariant first = A.n > 0":                    {"first": 0},
		"role B process B { var n = 0  assert n > 0 }": {judge.Assert: 0},
	} {
		r := explore(t, counter+rest, "", search.Options{})
		assert.Equal(t, want, lengths(r), rest)
		if len(want) == 0 {
			assert.EqualValues(t, 1, r.Cut, rest)
			assert.Equal(t, search.Holds, r.Verdict(), "a state whose step is cut is not stuck")
		}
	}
}

func TestASearchThatIsCutShortIsIncomplete(t *testing.T) {
	const endless = "role A process A { var n = 0  rec X { await true  n := n + 1  continue X } }"
	r := explore(t, endless, "", search.Options{MaxStates: 50})
	assert.Equal(t, search.StoppedByStates, r.Stopped)
	assert.EqualValues(t, 50, r.States)
	assert.Equal(t, search.Incomplete, r.Verdict())

	r = explore(t, endless, "", search.Options{MaxMemory: 1 << 16})
	assert.Equal(t, search.StoppedByMemory, r.Stopped)
	assert.Equal(t, search.Incomplete, r.Verdict())

	ctx, cancel := context.WithCancel(t.Context())
	defer cancel()
	r, err := reference.Search(ctx, modeltest.Load(t, endless), nil, search.Options{Progress: func(search.Figures) { cancel() }})
	require.NoError(t, err)
	assert.Equal(t, search.StoppedBySignal, r.Stopped)
	assert.Equal(t, search.Incomplete, r.Verdict())

	r = explore(t, endless+" bound A.n < 50", "", search.Options{MaxStates: 50})
	assert.Equal(t, search.Holds, r.Verdict(), "a limit that is just enough stops nothing")
}

func TestProtocolsThatGoOnForEverHaveFinitelyManyStates(t *testing.T) {
	const retry = `role A role B
		global G { rec X { A ->u B : m(Nat)  B ->w A { case Again: continue X default Done: } } }
		process A { request s: G  rec X { s[B] !u m(1)  s[B] ?w { case Again: continue X default Done: } } }
		process B { accept s: G  rec X { s[A] ?u m(x)  if x == ⊥ { s[A] !w Again  continue X } else { s[A] !w Done } } }
		failures losing { ml = true }
		failures budget { ml = losses < 2 or current }`
	const stream = `role A role B
		global G { rec X { A ->u B : m(Nat)  continue X } }
		process A { request s: G  rec X { s[B] !u m(1)  continue X } }
		process B { accept s: G  rec X { s[A] ?u m(_)  continue X } }`
	const sessions = `role A role B
		global G { A ->u B : m(Nat) }
		process A { rec X { request s: G  s[B] !u m(1)  continue X } }
		process B { rec X { accept s: G  s[A] ?u m(_)  continue X } }
		failures budget extends lossy { ml = losses < 2 }`
	for _, c := range [][2]string{{retry, "losing"}, {retry, "budget"}, {sessions, "lossy"}, {sessions, "budget"}} {
		assert.Equal(t, search.Holds, explore(t, c[0], c[1], search.Options{MaxStates: 500}).Verdict(), c)
	}

	r, err := reference.Search(t.Context(), modeltest.Load(t, stream), nil, search.Options{})
	require.ErrorContains(t, err, "the queue from A to B in G grows past 256 messages")
	assert.Equal(t, search.Incomplete, r.Verdict())
	assert.Less(t, r.States, uint64(50), "the probe finds it first")
}

func TestAnIdleStateIsNotStuckButARunMayStopThere(t *testing.T) {
	const server = "role A process A { var n = 0  choose x in 1 .. 2  n := x  await false } "
	assert.Equal(t, map[string]int{judge.Stuck: 1}, lengths(explore(t, server+"idle A.n == 1", "", search.Options{})))
	assert.Empty(t, lengths(explore(t, server+"idle A.n == 1  idle A.n == 2", "", search.Options{})))
	assert.Equal(t, map[string]int{"e": 1}, lengths(explore(t, server+"idle true  eventually e = A.n == 1", "", search.Options{})))
}

func TestAMessageThatNobodyCanReadHidesNoStuckState(t *testing.T) {
	r := explore(t, `role A role B
		global G { A ->u B : m(Nat) }
		process A { request s: G  s[B] !u m(1)  await false }
		process B { accept s: G  s[A] ?u m(_) }
		failures f { uget = false  uskip = true }`, "", search.Options{})
	assert.Equal(t, map[string]int{judge.Stuck: 3}, lengths(r))
}

func BenchmarkPaxos(b *testing.B) {
	m := modeltest.Load(b, modeltest.Source(b, "paxos"), "acceptors=2", "rounds=1")
	var states uint64
	for b.Loop() {
		r, err := reference.Search(b.Context(), m, nil, search.Options{Outcomes: true})
		require.NoError(b, err)
		require.EqualValues(b, 16, r.Outcomes.Int64())
		states += r.States
	}
	b.ReportMetric(float64(states)/b.Elapsed().Seconds(), "states/s")
}
