package verify_test

import (
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/ftmpst/mpst/internal/base/diag"
	"github.com/ftmpst/mpst/internal/base/lists"
	"github.com/ftmpst/mpst/internal/search"
	"github.com/ftmpst/mpst/internal/search/simulate"
	"github.com/ftmpst/mpst/internal/search/verify"
	"github.com/ftmpst/mpst/internal/testkit/modeltest"
)

const (
	callOnce = "request s: Call  s[S] !u ask  s[S] ?u ok(x)  done := x != ⊥"
	retry    = "rec Retry { " + callOnce + "  if not done { continue Retry } }"
	reply    = "n := 1  s[C] !u ok(n)"
)

// call is a model in which C calls a service of S. handler follows the receive of the request.
func call(client, handler string) string {
	return `role C, S
		global Call { C ->u S : ask  S ->u C : ok(Nat) }
		process S { var n = 0  serve s: Call { s[C] ?u ask  ` + handler + ` } }
		process C { var done = false  ` + client + ` }
		failures calming extends async { ml = not stable or outdated  uskip = not stable or lost  duplicate = not stable }
		failures restarting extends calming { crash = self == S and not stable  recover = true }
		failures crashing extends restarting { recover = false }
		failures impatient extends async { ml = outdated }
		failures echoing extends lossy { duplicate = true }
		`
}

func TestFairnessToRequestsHandlersAndRestarts(t *testing.T) {
	for name, c := range map[string]struct {
		pattern, claim string
		want           search.Verdict
	}{
		"every request may be lost":             {"async", "eventually e = S.n == 1", search.Violated},
		"one that stays is delivered":           {"impatient", "eventually e = S.n == 1", search.Holds},
		"but its reply may always come late":    {"impatient", "eventually e = C.done", search.Violated},
		"a network that calms down":             {"calming", "eventually e after S.n == 1 = C.done", search.Holds},
		"a crashed server recovers":             {"restarting", "eventually always e = C.done and not crashed(S)", search.Holds},
		"but it may have forgotten the request": {"restarting", "eventually always e = S.n == 1", search.Violated},
		"unless it may not":                     {"crashing", "eventually e = C.done", search.Violated},
	} {
		m := modeltest.Load(t, call(retry, reply)+c.claim)
		for _, reference := range []bool{false, true} {
			r, err := verify.Search(t.Context(), m, modeltest.Pattern(t, m, c.pattern), search.Options{Reference: reference, KeepGoing: true, Workers: 1, Audit: new(uint64(3))})
			require.NoError(t, err, name)
			assert.False(t, r.Missed(), name)
			assert.Equal(t, c.want, r.Properties[0].Verdict, "%s, reference: %v", name, reference)
		}
	}
}

func TestOutcomesLeaveGhostsOut(t *testing.T) {
	const text = `role A  ghost var all = 0
		process A { var odd = false  ghost var own = 0  choose x in 1 .. 6  odd := x % 2 == 1  own := x  all := x }`
	for _, reference := range []bool{false, true} {
		r, err := verify.Search(t.Context(), modeltest.Load(t, text), nil, search.Options{Reference: reference, Outcomes: true})
		require.NoError(t, err)
		assert.EqualValues(t, 2, r.Outcomes.Int64())
	}
}

// relay grows only in runs that never lose or use up the client's one request.
const relay = `role C, Head, Tail
	global Put { C ->u Head : put  Head ->u C : ok }
	global Pass { Head ->u Tail : pass  Tail ->u Head : ack }
	process C { request s: Put  s[Head] !u put  s[Head] ?u ok }
	process Head { serve s: Put { s[C] ?u put  request t: Pass  t[Tail] !u pass  t[Tail] ?u ack  s[C] !u ok } }
	process Tail { serve t: Pass { t[Head] ?u pass  t[Head] !u ack } }`

func TestTheProbeKeepsTheRequestThatAPileNeeds(t *testing.T) {
	_, err := verify.Search(t.Context(), modeltest.Load(t, relay+"\nfailures f extends async {}"), nil, search.Options{MaxStates: 2000})
	require.ErrorContains(t, err, "the handlers of Put in Head grow past 256")
}

func TestWhatPilesUpIsNamed(t *testing.T) {
	for name, c := range map[string]struct{ text, pattern, at, message string }{
		"requests": {call(retry, reply), "lossy", "rec Retry", "the requests from C to S in sessions of Call grow past 256"},
		"handlers": {call(callOnce, "await n == 0  s[C] !u ok(n)"), "async", "serve", "the handlers of Call in S grow past 256"},
		"replies":  {call(callOnce, "n := 1 - n  s[C] !u ok(n)"), "echoing", "serve", "the replies from S to C in Call grow past 256"},
	} {
		m := modeltest.Load(t, c.text)
		for _, reference := range []bool{false, true} {
			r, err := verify.Search(t.Context(), m, modeltest.Pattern(t, m, c.pattern), search.Options{Reference: reference, MaxStates: 500})
			require.ErrorContains(t, err, c.message, name)
			assert.Equal(t, search.StoppedByQueue, r.Stopped, name)
			assert.Contains(t, diag.All(err)[0].Span.Text(), c.at, name)
		}
	}
}

func TestALoopThatSpinsOnSkipsPointsToServe(t *testing.T) {
	for arrow, points := range map[string]bool{"u": true, "r": false} {
		m := modeltest.Load(t, `role C, S
			global G { rec X { C ->`+arrow+` S : ask(Nat)  continue X } }
			process S { accept s: G  rec X { s[C] ?`+arrow+` ask(_)  continue X } }
			process C { request s: G  rec X { await `+map[bool]string{true: "false", false: "true"}[points]+`  s[S] !`+arrow+` ask(1)  continue X } }`)
		_, err := verify.Search(t.Context(), m, modeltest.Pattern(t, m, "lossy"), search.Options{MaxStates: 500})
		require.Error(t, err)
		notes := lists.Map(diag.All(err)[0].Notes, func(n diag.Note) string { return n.Message })
		if points {
			assert.Contains(t, notes[len(notes)-2], "use `serve`")
		} else {
			assert.NotContains(t, notes[len(notes)-2], "serve")
		}
	}
}

func TestCoverageOfServicesGathersAndPredicates(t *testing.T) {
	const quorum = `role C  role S[1 .. 2]
		global Poll { C ->u S : ask  S ->u C : vote(Nat) }
		global Spare { C ->u S : never }
		process S {
			serve s: Poll { s[C] ?u ask  if self == S[1] { s[C] !u vote(1) } else { s[C] omit vote } }
			serve s: Spare { s[C] ?u never }
		}
		process C { request s: Poll  s[S] !u ask  s[S] ?u vote(m) until size(m) == 2  request t: Spare  t[S] omit never }
		failures unused extends lossy { reorder = true  duplicate = label == "never"  recover = true }
		failures used extends async { crash = crashes < 1  recover = true  duplicate = duplicates < 1 }`
	always := []string{"S never gets a request of Spare here", "C never gathers enough of vote here"}
	m := modeltest.Load(t, quorum)
	for pattern, want := range map[string][]string{
		"unused": {"the rule Crash never fires", "no step needs the pattern's `reorder`", "no step needs the pattern's `duplicate`", "no step needs the pattern's `recover`"},
		"used":   nil,
	} {
		r, err := verify.Search(t.Context(), m, modeltest.Pattern(t, m, pattern), search.Options{Reference: true, Audit: new(uint64(0))})
		require.NoError(t, err)
		gaps := lists.Map(search.Unfired(m, r.Coverage), func(g search.Gap) string { return g.Message })
		assert.ElementsMatch(t, append(want, always...), gaps, pattern)
	}
}

func TestAGatherThatGetsEnoughIsNoGap(t *testing.T) {
	m := modeltest.Load(t, `role C  role S[1 .. 2]
		global Poll { S ->u C : vote }
		process S { accept s: Poll  s[C] !u vote }
		process C { request s: Poll  s[S] ?u vote(m) until size(m) == 1 }`)
	for _, reference := range []bool{false, true} {
		r, err := verify.Search(t.Context(), m, nil, search.Options{Reference: reference})
		require.NoError(t, err)
		for _, gap := range search.Unfired(m, r.Coverage) {
			assert.Nil(t, gap.At.File, gap.Message)
		}
	}
}

func TestAssumptionsAndWarningsWithServices(t *testing.T) {
	text := call(retry, reply) + "failures all extends calming { crash = crashes < 1 }"
	assert.Equal(t, []string{"no-loss", "no-crash"}, bothSearches(t, text, "impatient", codes), "a spare copy is no loss")
	assert.Equal(t, []string{"no-crash"}, bothSearches(t, call(callOnce, reply), "lossy", codes), "a request can be lost")
	assert.Empty(t, bothSearches(t, text, "all", warnings), "a loop that calls a service does not keep its process from crashing")
}

// The audit and the simulator take a spare copy as any other, so they also test that a search may drop it at once.
func TestNoRandomRunWithServicesBreaksWhatTheSearchPassed(t *testing.T) {
	modeltest.GeneratedServices(t, 7, func(t *testing.T, seed uint64, text string) {
		m := modeltest.Load(t, text)
		r, err := verify.Search(t.Context(), m, nil, search.Options{Reference: true, KeepGoing: true, MaxStates: 600, Audit: new(uint64(5))})
		if err != nil {
			require.Equal(t, search.QueueLimit, diag.All(err)[0].Code, err)
		}
		require.False(t, r.Missed())
		simulated, err := simulate.Run(t.Context(), m, nil, simulate.Options{Seed: seed, Runs: 20, MaxSteps: 100, Workers: 1})
		require.NoError(t, err)
		if v := simulated.Violation; v != nil && r.Exhausted {
			require.Contains(t, lists.Map(r.Violations, func(v search.Violation) string { return v.Name }), v.Name)
		}
	})
}
