package simulate_test

import (
	"fmt"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/ftmpst/mpst/internal/search/simulate"
	"github.com/ftmpst/mpst/internal/testkit/modeltest"
)

// In votes, each of two candidates asks three voters once, and wins with two votes.
const votes = `role C[1 .. 2]  role V[1 .. 3]
	global Poll(c: C) { c ->u V : ask  V ->u c : vote(Bool) }
	process V {
		durable var chosen: C? = ⊥
		serve s: Poll(c) { s[c] ?u ask  if chosen == ⊥ { chosen := c }  s[c] !u vote(chosen == c) }
	}
	process C {
		var won = false
		request s: Poll(self)
		s[V] !u ask
		s[V] ?u vote(m) until size({v for (v, yes) in m if yes}) >= 2
		won := size({v for (v, yes) in m if yes}) >= 2
	}
	failures restarts extends async { crash = self in V  recover = true }
	invariant one = not (C[1].won and C[2].won)
	reachable elected = C[1].won or C[2].won
	reachable nobody = each c in C has ended(c) and not c.won`

func TestRunsUnderAsyncGetSomewhereAndEnd(t *testing.T) {
	for _, pattern := range []string{"async", "restarts"} {
		r := run(t, votes, pattern, simulate.Options{Runs: 300, Workers: 1})
		require.Nil(t, r.Violation)
		assert.Equal(t, r.Runs, r.Finished)
		assert.Greater(t, r.Reached["elected"], uint64(200))
		assert.Positive(t, r.Reached["nobody"], "a gather may time out")
		assert.Less(t, r.Steps, 40*r.Runs, "a run without failures has 28 steps")
	}
}

func TestEachFailureIsFoundAndShrunk(t *testing.T) {
	const counter = `role C, S
		global Add { C ->u S : add  S ->u C : ok }
		process S { durable var n = 0  var awake = false  serve s: Add { s[C] ?u add  await true  n := n + 1  awake := true  s[C] !u ok } }
		process C { var calls = 0  for i in 1 .. 4 { request s: Add  calls := i  s[S] !u add  s[S] ?u ok } }
		failures restarts { crash = self == S and ended(C)  recover = true }
		`
	const stream = `role A, B
		global G { for i in 1 .. 3 { A ->u B : m(Nat) } }
		process A { request s: G  for i in 1 .. 3 { s[B] !u m(i) } }
		process B { var seen: List[Nat] = []  accept s: G  for i in 1 .. 3 { s[A] ?u m(x) else 0  seen := seen + [x] } }
		failures shuffles { uget = true  reorder = true  ml = false }
		`
	for name, c := range map[string]struct {
		text, pattern, needs string
		steps                int
	}{
		"a duplicate":           {counter + "invariant i = S.n <= C.calls", "async", "keeping", 6},
		"overtaking":            {stream + "invariant i = B.seen != [2]", "shuffles", "UGet A -> B m(2)", 4},
		"a restart at the end":  {counter + "invariant i = S.n == 4 implies S.awake", "restarts", "Recover S", 26},
		"a vote is not durable": {strings.Replace(votes, "durable ", "", 1), "restarts", "Recover V", 24},
	} {
		r := run(t, c.text, c.pattern, simulate.Options{Seed: 1, Workers: 1})
		require.NotNil(t, r.Violation, name)
		steps := fmt.Sprint(r.Violation.Steps)
		assert.Equal(t, 1, strings.Count(steps, c.needs), "%s: %s", name, steps)
		assert.LessOrEqual(t, len(r.Violation.Steps), c.steps, "%s: %s", name, steps)
	}
}

func TestHandlersThatPileUpEndASimulation(t *testing.T) {
	m := modeltest.Load(t, `role C, S
		global G { C ->u S : ask }
		process S { serve s: G { s[C] ?u ask  await false } }
		process C { rec X { request s: G  s[S] !u ask  continue X } }`)
	_, err := simulate.Run(t.Context(), m, nil, simulate.Options{Runs: 1})
	require.ErrorContains(t, err, "grow past 256")
	_, err = simulate.Single(t.Context(), m, nil, 1, 0)
	require.ErrorContains(t, err, "grow past 256")
}
