package explore_test

import (
	"context"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/ftmpst/mpst"
	"github.com/ftmpst/mpst/calculus"
	"github.com/ftmpst/mpst/explore"
	"github.com/ftmpst/mpst/failurepatterns"
	"github.com/ftmpst/mpst/internal/testkit/modeltest"
)

const counter = "role A process A { var n = 0  rec X { choose x in 0 .. 1  n := n + x  assert n < 50  continue X } } "

// bothWays runs a test on the fast search and, through a pattern written in Go, on the plain one.
func bothWays(t *testing.T, test func(*testing.T, failurepatterns.Pattern)) {
	t.Helper()
	t.Run("declared", func(t *testing.T) { test(t, nil) })
	t.Run("Go", func(t *testing.T) { test(t, failurepatterns.Any(failurepatterns.Reliable())) })
}

func TestVerdicts(t *testing.T) {
	bothWays(t, func(t *testing.T, p failurepatterns.Pattern) {
		for rest, want := range map[string]string{
			"bound A.n < 9  reachable r = A.n == 8":                        "",
			"bound A.n < 9  reachable r = A.n == 9":                        "r",
			"bound A.n < 9  eventually e = A.n == 1":                       "e",
			"invariant i = A.n < 3":                                        "i",
			"reachable r = A.n == 99":                                      explore.Assert,
			"invariant i = 3 - A.n < 9":                                    explore.Error,
			"role B process B { await false } failures f {} bound A.n < 2": "",
		} {
			r, err := explore.Search(t.Context(), modeltest.Load(t, counter+rest), explore.Options{Pattern: p})
			require.NoError(t, err, rest)
			if want == "" {
				assert.Equal(t, explore.Holds, r.Verdict, rest)
				assert.Positive(t, r.Cut, rest)
				continue
			}
			assert.Equal(t, explore.Violated, r.Verdict, rest)
			require.Len(t, r.Violations, 1, rest)
			v := r.Violations[0]
			assert.Equal(t, want, v.Name, rest)
			assert.Equal(t, want == explore.Assert || want == explore.Error, v.Cause != nil, rest)
			assert.Equal(t, want == "r", len(v.Steps)+len(v.Loop) == 0, rest)
		}
	})
}

func TestEachPropertyHasAVerdict(t *testing.T) {
	const (
		steps = "role A process A { var n = 0  for i in 1 .. 9 { choose x in 0 .. 1  n := n + x } } "
		sound = "invariant small = A.n < 10  reachable start = A.n == 0  reachable nine = A.n == 9  eventually over = ended(A) "
		low   = "invariant low = A.n < 2"
	)
	const holds, violated, undecided = explore.Holds, explore.Violated, explore.Incomplete
	type verdicts = map[string]explore.Verdict
	bothWays(t, func(t *testing.T, p failurepatterns.Pattern) {
		for name, c := range map[string]struct {
			properties string
			options    explore.Options
			want       verdicts
		}{
			"none":           {"", explore.Options{}, verdicts{}},
			"all hold":       {sound, explore.Options{}, verdicts{"small": holds, "start": holds, "nine": holds, "over": holds}},
			"never reached":  {"reachable ten = A.n == 10  eventually over = ended(A)", explore.Options{}, verdicts{"ten": violated, "over": holds}},
			"at a violation": {sound + low, explore.Options{}, verdicts{"small": undecided, "start": holds, "nine": undecided, "over": undecided, "low": violated}},
			"keep going":     {sound + low, explore.Options{KeepGoing: true}, verdicts{"small": holds, "start": holds, "nine": holds, "over": holds, "low": violated}},
			"at a limit":     {sound, explore.Options{MaxStates: 3}, verdicts{"small": undecided, "start": holds, "nine": undecided, "over": undecided}},
		} {
			c.options.Pattern = p
			r, err := explore.Search(t.Context(), modeltest.Load(t, steps+c.properties), c.options)
			require.NoError(t, err, name)
			assert.Equal(t, c.want, r.Properties, name)
		}
	})
}

func TestASearchThatIsCutShortProvesNothing(t *testing.T) {
	m := modeltest.Load(t, "role A process A { var n = 0  rec X { await true  n := n + 1  continue X } }"+
		"invariant i = A.n >= 0  reachable never = false")
	done, cancel := context.WithCancel(t.Context())
	cancel()
	bothWays(t, func(t *testing.T, p failurepatterns.Pattern) {
		for ctx, o := range map[context.Context]explore.Options{t.Context(): {MaxStates: 100}, done: {}} {
			o.Pattern, o.Outcomes = p, true
			r, err := explore.Search(ctx, m, o)
			require.NoError(t, err)
			assert.Equal(t, explore.Incomplete, r.Verdict)
			assert.NotEmpty(t, r.Stopped)
			assert.Empty(t, r.Violations)
			assert.Nil(t, r.Outcomes)
		}
	})
}

func TestACounterexampleReplaysThroughThePublicInterface(t *testing.T) {
	m := modeltest.Load(t, modeltest.Source(t, "synod"), "acceptors=2", "quorum=1")
	r, err := explore.Search(t.Context(), m, explore.Options{})
	require.NoError(t, err)
	require.Equal(t, explore.Violated, r.Verdict)
	v := r.Violations[0]

	c, err := calculus.Start(m, nil)
	require.NoError(t, err)
	for _, s := range v.Steps {
		c, err = c.Take(s)
		require.NoError(t, err)
	}
	chosen, err := c.Eval("Learner.chosen")
	require.NoError(t, err)
	assert.Equal(t, "{1, 2}", chosen.String())

	text, err := v.Scenario()
	require.NoError(t, err)
	assert.Contains(t, text, "scenario agreement under asynchronous with acceptors = 2, proposers = 2, quorum = 1 {")
	v.Steps = v.Steps[1:]
	_, err = v.Scenario()
	require.Error(t, err)
	_, err = explore.Violation{}.Scenario()
	require.Error(t, err)
}

func TestAQueueThatGrowsWithoutEndIsAnError(t *testing.T) {
	m := modeltest.Load(t, `role A role B
		global G { rec X { A ->r B : m()  continue X } }
		process A { request s: G  rec X { s[B] !r m()  continue X } }
		process B { var n = 0  accept s: G  rec X { s[A] ?r m()  n := 1 - n  continue X } }
		invariant i = B.n < 2`)
	bothWays(t, func(t *testing.T, p failurepatterns.Pattern) {
		_, err := explore.Search(t.Context(), m, explore.Options{Pattern: p})
		require.Error(t, err)
		d := mpst.Diagnostics(err)[0]
		assert.Equal(t, "limit-queue", d.Code)
		assert.Equal(t, 3, d.Line)
	})
}
