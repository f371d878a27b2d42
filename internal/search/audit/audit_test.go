package audit_test

import (
	"context"
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/ftmpst/mpst/internal/core/model"
	"github.com/ftmpst/mpst/internal/run/judge"
	"github.com/ftmpst/mpst/internal/search"
	"github.com/ftmpst/mpst/internal/search/audit"
	"github.com/ftmpst/mpst/internal/search/reference"
	"github.com/ftmpst/mpst/internal/testkit/modeltest"
)

// check audits the result of a right search, after spoil has changed it.
func check(ctx context.Context, t *testing.T, text string, o audit.Options, spoil func(*search.Result, *model.Model)) (*search.Result, error) {
	t.Helper()
	m := modeltest.Load(t, text)
	found, err := reference.Search(t.Context(), m, nil, search.Options{KeepGoing: true})
	require.NoError(t, err)
	spoil(found, m)
	start, err := search.Start(m, nil)
	require.NoError(t, err)
	err = audit.Check(ctx, start, found, o)
	for _, v := range found.Violations {
		require.NoError(t, search.Confirm(m, nil, v))
	}
	return found, err
}

func keep(*search.Result, *model.Model) {}

func forgetViolations(r *search.Result, _ *model.Model) { r.Violations = nil }

func forgetValuations(r *search.Result, m *model.Model) {
	r.Valuations = search.NewValuationSet(model.IR(m))
}

func process(code string) string {
	return "role A\nprocess A { var x = 0  choose k in 0 .. 3  x := k  " + code + " }\n"
}

var usual = audit.Options{Runs: 100, Workers: 2}

func TestAMissedViolationIsReported(t *testing.T) {
	for _, c := range []struct{ name, text string }{
		{"i", process("") + "invariant i = A.x != 3"},
		{judge.Stuck, process("await x != 3")},
		{judge.Assert, process("assert x != 3")},
		{judge.Error, process("await 1 / x >= 0")},
		{judge.Error, process("") + "bound 1 / (3 - A.x) >= 0"},
		{judge.Error, process("") + "reachable r = 1 / (3 - A.x) >= 0"},
		{"stops", process("") + "eventually stops = A.x > 0"},
		{"loops", process("rec L { await true  if x == 0 { continue L } }") + "eventually loops = A.x > 0"},
		{"after", process("await true  x := 0") + "eventually after after A.x == 2 = A.x == 1"},
		{"late", process("rec L { await true  x := min(x + 1, 9)  continue L }") + "eventually late after A.x == 5 = A.x == 4"},
		{"flickers", process("rec L { await true  x := (x + 1) % 4  continue L }") + "eventually always flickers = A.x > 0"},
	} {
		known, err := check(t.Context(), t, c.text, usual, keep)
		require.NoError(t, err, c.text)
		require.False(t, known.Missed(), c.text)

		missed, err := check(t.Context(), t, c.text, usual, forgetViolations)
		require.NoError(t, err, c.text)
		require.Len(t, missed.Violations, 1, c.text)
		require.Equal(t, c.name, missed.Violations[0].Name, c.text)
		require.True(t, missed.Missed(), c.text)
	}
}

func TestRunsKeepWithinTheBound(t *testing.T) {
	found, err := check(t.Context(), t, process("")+"invariant i = A.x != 3\nbound A.x < 3", usual, keep)
	require.NoError(t, err)
	require.Empty(t, found.Violations)
}

func TestAnUnseenValuationIsAnErrorUnlessARunBreaksAProperty(t *testing.T) {
	_, err := check(t.Context(), t, process("")+"invariant i = A.x < 4", usual, forgetValuations)
	require.ErrorContains(t, err, "a state that the search did not see")

	found, err := check(t.Context(), t, process("")+"invariant i = A.x < 3", usual, func(r *search.Result, m *model.Model) {
		forgetValuations(r, m)
		forgetViolations(r, m)
	})
	require.NoError(t, err)
	require.True(t, found.Missed())
}

func TestTheEffortDoesNotDependOnTheWorkers(t *testing.T) {
	effort := func(text string, o audit.Options) search.Audit {
		found, err := check(t.Context(), t, text, o, keep)
		require.NoError(t, err)
		return found.Audit
	}
	uneven := process("for i in 1 .. x { await true }")
	alone := effort(uneven, audit.Options{Runs: 7, Steps: 1000, Workers: 1})
	require.GreaterOrEqual(t, alone.Steps, uint64(1000))
	require.Equal(t, alone, effort(uneven, audit.Options{Runs: 7, Steps: 1000, Workers: 5}))
	require.EqualValues(t, 7, effort(uneven, audit.Options{Runs: 7, Workers: 5}).Runs)
	require.Equal(t, search.Audit{Runs: 7}, effort("role A", audit.Options{Runs: 7, Steps: 1000, Workers: 1}))
}

func TestADoneContextEndsTheAudit(t *testing.T) {
	ctx, cancel := context.WithCancel(t.Context())
	cancel()
	found, err := check(ctx, t, process(""), audit.Options{Runs: 1 << 60, Workers: 1}, keep)
	require.NoError(t, err)
	require.Zero(t, found.Audit.Runs)
}

func TestTheAuditReachesDuplicatesAndRestarts(t *testing.T) {
	const text = `role C, S
		global Add { C ->u S : add }
		process S { durable var n = 0  var awake = false  serve s: Add { s[C] ?u add  n := min(n + 1, 2)  awake := true } }
		process C { request s: Add  s[S] !u add }
		failures f extends async { crash = crashes < 1  recover = true }
		invariant i = S.n == 2 implies S.awake`
	found, err := check(t.Context(), t, text, usual, forgetViolations)
	require.NoError(t, err)
	require.True(t, found.Missed())
}
