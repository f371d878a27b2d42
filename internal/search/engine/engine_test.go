package engine_test

import (
	"context"
	"fmt"
	"strings"
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/ftmpst/mpst"
	"github.com/ftmpst/mpst/internal/base/diag"
	"github.com/ftmpst/mpst/internal/search"
	"github.com/ftmpst/mpst/internal/search/engine"
	"github.com/ftmpst/mpst/internal/testkit/modeltest"
)

func explore(t testing.TB, m *mpst.Model, pattern string, o search.Options) *search.Result {
	t.Helper()
	result, err := engine.Search(t.Context(), m, modeltest.Pattern(t, m, pattern), o)
	require.NoError(t, err)
	return result
}

func synod(t testing.TB, proposers, acceptors int, more ...string) *mpst.Model {
	t.Helper()
	return modeltest.Load(t, modeltest.Source(t, "synod.gt"), append(more, fmt.Sprint("proposers=", proposers), fmt.Sprint("acceptors=", acceptors))...)
}

// A change in these counts is a change in what the reductions achieve.
func TestWorkIsPinnedForAnyNumberOfWorkers(t *testing.T) {
	for _, c := range []struct {
		model               *mpst.Model
		states, transitions uint64
	}{
		{modeltest.Load(t, modeltest.Source(t, "paxos.gt")), 6450, 25124},
		{synod(t, 2, 8), 13255, 65343},
		{synod(t, 3, 3), 8656, 27575},
	} {
		for _, o := range []search.Options{{Workers: 1}, {Workers: 4}, {Workers: 2, Fingerprints: true}} {
			result := explore(t, c.model, "", o)
			require.Equal(t, search.Holds, result.Verdict())
			require.Equal(t, []int{int(c.states), int(c.transitions)}, []int{int(result.States), int(result.Transitions)})
			require.Equal(t, o.Fingerprints, result.Collision > 0)
		}
	}
}

func TestARenamedAndEditedCopyTakesTheSameWork(t *testing.T) {
	text := strings.NewReplacer(
		"Acceptor", "Juror", "Proposer", "Judge", "Learner", "Clerk", "Ballot", "Trial", "promise(", "oath(", "omit promise", "omit oath",
		"if last != ⊥ { promises[a] := last }", "if not (last == ⊥) { let kept = last  promises[a] := kept }",
	).Replace(modeltest.Source(t, "synod.gt"))
	require.Equal(t, explore(t, synod(t, 2, 5), "", search.Options{}).States, explore(t, modeltest.Load(t, text, "acceptors=5"), "", search.Options{}).States)
}

// Where only some members get a message, the patches of a move must be assigned to members that its thread cannot tell apart.
func TestSymmetryKeepsTheOutcomesOfLargerFamilies(t *testing.T) {
	some := strings.Replace(modeltest.Source(t, "synod.gt"), "{ s[a] !u accept(Vote(ballot, value)) }",
		"{ if a in promises { s[a] !u accept(Vote(ballot, value)) } else { s[a] omit accept } }", 1)
	for _, m := range []*mpst.Model{synod(t, 2, 4), modeltest.Load(t, some, "acceptors=4"), modeltest.Load(t, some, "proposers=3", "quorum=1")} {
		with := explore(t, m, "", search.Options{Outcomes: true, KeepGoing: true})
		without := explore(t, m, "", search.Options{Outcomes: true, KeepGoing: true, NoSymmetry: true})
		require.Less(t, 3*with.States, without.States)
		require.Equal(t, findingsOf(m, without), findingsOf(m, with))
	}
}

func TestCounterexamplesReplayWithEitherStorage(t *testing.T) {
	m := synod(t, 2, 6, "quorum=3")
	for _, o := range []search.Options{{}, {Fingerprints: true}, {NoSymmetry: true}} {
		result := explore(t, m, "", o)
		require.Len(t, result.Violations, 1)
		require.Equal(t, "agreement", result.Violations[0].Name)
		require.NoError(t, search.Confirm(m, nil, result.Violations[0]))
	}
}

// The replay must lose the first message before its skip, and finds that out only after many skips on another link.
func TestAReplayFollowsALossThatMattersOnlyMuchLater(t *testing.T) {
	m := modeltest.Load(t, `role A, B, C
		global G { A ->u B : m(Nat)  for i in 1 .. 14 { C ->u B : n(Nat) }  A ->u B : m(Nat) }
		process A { request s: G  s[B] !u m(1)  s[B] !u m(2) }
		process C { accept s: G  for i in 1 .. 14 { s[B] !u n(i) } }
		process B { var bad = false
		  accept s: G
		  s[A] ?u m(x)
		  var missed = 0
		  for i in 1 .. 14 { s[C] ?u n(v)  if v == ⊥ { missed := missed + 1 } }
		  s[A] ?u m(y)
		  bad := x == ⊥ and y != ⊥ and missed == 14
		}
		failures f { uskip = true  ml = current or label == "n" }
		invariant i = not B.bad`)
	result := explore(t, m, "", search.Options{})
	require.Len(t, result.Violations, 1)
	require.NoError(t, search.Confirm(m, nil, result.Violations[0]))
}

// A label with two sorts is no reason to give up, if neither of its ends can be out of step.
func TestTypingIsTrustedBetweenRolesThatTakeNoDefault(t *testing.T) {
	m := modeltest.Load(t, `role C, Log, W
		global G { C ->r Log : note(String)  C ->w W { case Yes: default No: }  C ->r Log : note(Nat) }
		process C { request s: G  s[Log] !r note("start")  s[W] !w Yes  s[Log] !r note(1) }
		process Log { accept s: G  s[C] ?r note(_)  s[C] ?r note(_) }
		process W { accept s: G  s[C] ?w { case Yes: default No: } }
		failures f { wskip = true }`)
	require.Equal(t, search.Holds, explore(t, m, "", search.Options{}).Verdict())
}

func TestACounterexampleIsTheSameForAnyNumberOfWorkers(t *testing.T) {
	m := modeltest.Load(t, modeltest.Source(t, "paxos.gt"), "acceptors=2")
	run := func(workers int) string {
		return fmt.Sprint(explore(t, m, "thesis", search.Options{Workers: workers}).Violations[0].Steps)
	}
	require.Equal(t, run(1), run(4))
}

func TestASearchThatIsCutShortIsIncomplete(t *testing.T) {
	m := synod(t, 5, 5)
	result := explore(t, m, "", search.Options{MaxStates: 500})
	require.Equal(t, search.Incomplete, result.Verdict())
	require.Equal(t, search.StoppedByStates, result.Stopped)
	require.EqualValues(t, 500, result.States)

	result = explore(t, m, "", search.Options{MaxMemory: 1 << 20})
	require.Equal(t, search.Incomplete, result.Verdict())
	require.Equal(t, search.StoppedByMemory, result.Stopped)

	ctx, cancel := context.WithCancel(t.Context())
	defer cancel()
	result, err := engine.Search(ctx, m, nil, search.Options{Progress: func(search.Figures) { cancel() }})
	require.NoError(t, err)
	require.Equal(t, search.Incomplete, result.Verdict())
	require.Equal(t, search.StoppedBySignal, result.Stopped)
}

func TestAQueueThatGrowsWithoutEndIsReported(t *testing.T) {
	m := modeltest.Load(t, `role A, B
		global G { rec X { A ->r B : m(Nat)  continue X } }
		process A { request s: G  rec X { choose n in 0 .. 1  s[B] !r m(n)  continue X } }
		process B { accept s: G  rec X { s[A] ?r m(_)  continue X } }`)
	_, err := engine.Search(t.Context(), m, nil, search.Options{})
	require.Error(t, err)
	require.Equal(t, "limit-queue", diag.All(err)[0].Code)
}

func BenchmarkSearch(b *testing.B) {
	paxos := modeltest.Source(b, "paxos.gt")
	for _, c := range []struct {
		name  string
		model *mpst.Model
	}{
		{"synod-2x11", synod(b, 2, 11)},
		{"synod-3x5", synod(b, 3, 5)},
		{"synod-4x4", synod(b, 4, 4)},
		{"paxos-2x3", modeltest.Load(b, paxos)},
		{"paxos-2x5", modeltest.Load(b, paxos, "acceptors=5")},
		{"paxos-3x3", modeltest.Load(b, paxos, "proposers=3")},
	} {
		b.Run(c.name, func(b *testing.B) {
			var result *search.Result
			for b.Loop() {
				result = explore(b, c.model, "", search.Options{})
			}
			b.ReportMetric(float64(result.States), "states")
			b.ReportMetric(float64(result.Bytes)/float64(result.States), "B/state")
		})
	}
}
