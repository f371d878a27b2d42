package simulate_test

import (
	"context"
	"fmt"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/ftmpst/mpst/failurepatterns"
	"github.com/ftmpst/mpst/internal/run/judge"
	"github.com/ftmpst/mpst/internal/search"
	"github.com/ftmpst/mpst/internal/search/simulate"
	"github.com/ftmpst/mpst/internal/testkit/modeltest"
)

func run(t testing.TB, text, pattern string, o simulate.Options, settings ...string) *simulate.Result {
	t.Helper()
	m := modeltest.Load(t, text, settings...)
	r, err := simulate.Run(t.Context(), m, modeltest.Pattern(t, m, pattern), o)
	require.NoError(t, err)
	return r
}

func TestFindsTheStalePromiseWhateverTheWorkers(t *testing.T) {
	paxos := modeltest.Source(t, "paxos")
	one := run(t, paxos, "thesis", simulate.Options{Seed: 1, Workers: 1})
	require.NotNil(t, one.Violation)
	assert.Equal(t, "agreement", one.Violation.Name)
	assert.LessOrEqual(t, len(one.Violation.Steps), one.Unshrunk)
	assert.Equal(t, one.Run+1, one.Runs)

	five := run(t, paxos, "thesis", simulate.Options{Seed: 1, Workers: 5})
	assert.Equal(t, one.Figures, five.Figures)
	assert.Equal(t, one.Reached, five.Reached)
	assert.Equal(t, fmt.Sprint(one.Violation.Steps), fmt.Sprint(five.Violation.Steps))
}

func TestRunsGetSomewhereThoughEverySkipIsAllowed(t *testing.T) {
	r := run(t, modeltest.Source(t, "paxos"), "", simulate.Options{Runs: 300})
	require.Nil(t, r.Violation)
	assert.Greater(t, r.Reached["decision"], uint64(150))
	assert.Positive(t, r.Cut)
	assert.Equal(t, uint64(300), r.Finished+r.Cut)

	r = run(t, modeltest.Source(t, "synod"), "", simulate.Options{Runs: 40}, "proposers=5", "acceptors=9")
	assert.Greater(t, r.Reached["decision"], uint64(20))
	assert.Equal(t, uint64(40), r.Finished)
}

func TestAnAwaitSeldomTimesOutWhileOthersCanMove(t *testing.T) {
	const text = `role A process A { var ready = false  var early = false
		par { await ready or timeout  early := not ready  await timeout } and { await true  ready := true } }
		reachable early = A.early`
	r := run(t, text, "", simulate.Options{Runs: 1000})
	assert.Equal(t, uint64(1000), r.Finished)
	assert.Positive(t, r.Reached["early"])
	assert.Less(t, r.Reached["early"], uint64(100))
}

func TestAnIdleRunGoesOnToItsTimeOuts(t *testing.T) {
	const timer = `param most = 3
		role A process A { var n = 0  rec X { await timeout and n < most  n := n + 1  continue X } }
		reachable third = A.n == 3  idle true `
	r := run(t, timer, "", simulate.Options{Runs: 100})
	assert.Equal(t, simulate.Figures{Runs: 100, Steps: 300, Finished: 100, Idle: 100}, r.Figures)

	r = run(t, timer+"bound A.n <= 2", "", simulate.Options{Runs: 100})
	assert.Equal(t, simulate.Figures{Runs: 100, Steps: 200, Cut: 100}, r.Figures)

	r = run(t, timer, "", simulate.Options{Runs: 100}, "most=1000000")
	assert.Equal(t, uint64(100), r.Reached["third"])
	assert.Equal(t, uint64(100), r.Idle, "a timer that fires for ever does not use up the steps")
}

const dice = `role A
	process A { var sum = 0  for i in 1 .. 3 { choose x in 1 .. 6  sum := sum + x }  for j in 1 .. sum { await true } }
	reachable high = A.sum > 12  reachable never = A.sum > 18`

func TestShardsShareOutTheRunsOfASeed(t *testing.T) {
	whole := run(t, dice, "", simulate.Options{Seed: 7, Runs: 300})
	assert.Contains(t, whole.Reached, "never")
	for _, first := range []int{0, 1} {
		var steps, high uint64
		for shard := first; shard < first+3; shard++ {
			r := run(t, dice, "", simulate.Options{Seed: 7, Runs: 100, Shard: shard, Shards: 3})
			steps, high = steps+r.Steps, high+r.Reached["high"]
		}
		assert.Equal(t, whole.Steps, steps)
		assert.Equal(t, whole.Reached["high"], high)
	}
	assert.NotEqual(t, whole.Steps, run(t, dice, "", simulate.Options{Seed: 8, Runs: 300}).Steps)

	_, err := simulate.Run(t.Context(), modeltest.Load(t, dice), nil, simulate.Options{Shard: 4, Shards: 3})
	require.Error(t, err)
}

func TestEachKindOfViolationIsFoundAndShrunk(t *testing.T) {
	const noise = "role A role B  process B { for i in 1 .. 30 { await true } } "
	for _, c := range []struct {
		name, text string
		steps      int
	}{
		{"low", "process A { var n = 0  choose x in 1 .. 9  n := x }  invariant low = A.n < 9", 1},
		{judge.Assert, "process A { choose x in 1 .. 9  await true  assert x < 9 }", 2},
		{judge.Assert, "process A { assert false }", 0},
		{judge.Error, "process A { var n = 1  choose x in 0 .. 9  n := x }  bound 9 / A.n > 0", 1},
		{judge.Error, "process A { var n = 1  choose x in 0 .. 9  n := x  await 9 / n > 0 }", 1},
		{judge.Stuck, "process A { choose x in 1 .. 9  for i in 1 .. 3 { await true }  await x < 9 }", 34},
		{"set", "process A { var n = 0  choose x in 0 .. 9  n := x }  eventually set = A.n > 0", 31},
	} {
		r := run(t, noise+c.text, "", simulate.Options{Runs: 500})
		require.NotNil(t, r.Violation, c.text)
		assert.Equal(t, c.name, r.Violation.Name, c.text)
		assert.Len(t, r.Violation.Steps, c.steps, c.text)
	}
}

func TestShrinkingKeepsTheFailuresThatMatter(t *testing.T) {
	r := run(t, `role A role B role C
		global G { A ->u B : m(Nat) }
		process A { request s: G  s[B] !u m(1)  for i in 1 .. 9 { await true } }
		process B { var missed = false  accept s: G  s[A] ?u m(x)  missed := x == ⊥ }
		process C { for i in 1 .. 30 { await true } }
		failures f { uskip = lost  ml = true  crash = stable }
		invariant lucky = not (B.missed and crashed(A))`, "", simulate.Options{})
	require.NotNil(t, r.Violation)
	var rules []string
	for _, s := range r.Violation.Steps {
		rules = append(rules, string(s.Rule))
	}
	assert.ElementsMatch(t, []string{"Init", "USend", "ML", "USkip", "Stabilise", "Crash"}, rules)
}

const endless = "role A process A { var n = 0  rec X { await true  n := n + 1  continue X } }  eventually big = A.n > 99 "

func TestARunThatIsCutShortBreaksNoEventually(t *testing.T) {
	r := run(t, endless, "", simulate.Options{Runs: 10, MaxSteps: 20})
	assert.Equal(t, &simulate.Result{Figures: simulate.Figures{Runs: 10, Steps: 200, Unfinished: 10}, Reached: map[string]uint64{}}, r)
	r = run(t, endless+"bound A.n <= 5  invariant within = A.n <= 5", "", simulate.Options{Runs: 10})
	assert.Equal(t, &simulate.Result{Figures: simulate.Figures{Runs: 10, Steps: 50, Cut: 10}, Reached: map[string]uint64{}}, r)
}

func TestALimitOnAllStepsEndsItAtTheSameRunWhateverTheWorkers(t *testing.T) {
	for _, workers := range []int{1, 4} {
		r := run(t, endless, "", simulate.Options{Steps: 390, MaxSteps: 20, Workers: workers})
		assert.Equal(t, simulate.Figures{Runs: 20, Steps: 400, Unfinished: 20}, r.Figures)
		assert.Empty(t, r.Stopped)
	}
}

func TestAnInterruptStopsIt(t *testing.T) {
	ctx, cancel := context.WithCancel(t.Context())
	r, err := simulate.Run(ctx, modeltest.Load(t, dice), nil, simulate.Options{Runs: 1 << 60, Progress: func(simulate.Figures) { cancel() }})
	cancel()
	require.NoError(t, err)
	assert.Equal(t, search.StoppedBySignal, r.Stopped)
	assert.Equal(t, r.Runs, r.Finished)
}

type panicking struct{ failurepatterns.Pattern }

func (panicking) Crash(failurepatterns.Facts) bool { panic("oops") }

func TestAPatternPanicsOnTheCallersGoroutine(t *testing.T) {
	m := modeltest.Load(t, dice)
	assert.Panics(t, func() { _, _ = simulate.Run(t.Context(), m, panicking{failurepatterns.Reliable()}, simulate.Options{}) })
}

func BenchmarkPaxos5x9(b *testing.B) {
	m := modeltest.Load(b, modeltest.Source(b, "paxos"), "proposers=5", "acceptors=9")
	b.ReportAllocs()
	b.ResetTimer()
	r, err := simulate.Run(b.Context(), m, nil, simulate.Options{Runs: uint64(b.N), Workers: 1})
	require.NoError(b, err)
	require.Nil(b, r.Violation)
	b.ReportMetric(float64(r.Steps)/b.Elapsed().Seconds(), "steps/s")
}
