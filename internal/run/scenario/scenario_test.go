package scenario_test

import (
	"context"
	"fmt"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/ftmpst/mpst/calculus"
	"github.com/ftmpst/mpst/internal/base/diag"
	"github.com/ftmpst/mpst/internal/core/model"
	"github.com/ftmpst/mpst/internal/run/scenario"
	"github.com/ftmpst/mpst/internal/search/simulate"
	"github.com/ftmpst/mpst/internal/testkit/modeltest"
)

// replay replays the last scenario of a model.
func replay(t *testing.T, text string, settings ...string) (*scenario.Run, error) {
	t.Helper()
	m := modeltest.Load(t, text, settings...)
	all := model.IR(m).Scenarios
	return scenario.Replay(context.Background(), m, nil, all[len(all)-1])
}

func findings(r *scenario.Run) string {
	var names []string
	for _, f := range r.Findings {
		names = append(names, fmt.Sprint(f.Name, "@", f.After))
	}
	return strings.Join(names, " ")
}

func TestTheRunOfTheThesis(t *testing.T) {
	r, err := replay(t, modeltest.Source(t, "paxos"))
	require.NoError(t, err)
	counts := map[calculus.Rule]int{}
	for _, s := range r.Steps {
		counts[s.Rule]++
	}
	assert.Equal(t, map[calculus.Rule]int{
		calculus.Init: 3, calculus.Choose: 2, calculus.USend: 16, calculus.UGet: 16,
		calculus.USkip: 2, calculus.WSel: 3, calculus.WBran: 6, calculus.WSkip: 2,
	}, counts)
	assert.Equal(t, "thesis", r.Pattern)
	assert.Equal(t, 6, r.Expects)
	assert.Empty(t, r.Findings)
	assert.Zero(t, r.Last().Queued())
	assert.False(t, r.Unfinished)
}

const chooser = `role A role B
process A { var n = 0  rec X { choose x in 0 .. 6  n := x  assert x != 4  await x != 5  if x != 3 { continue X } } }
process B { await true }
invariant low = A.n != 2
invariant safe = A.n != 6 or 1 / (A.n - 6) > 0
eventually one = A.n == 1
bound A.n == 0
`

func TestWhatAReplayFinds(t *testing.T) {
	for steps, want := range map[string]string{
		"": "",
		"Choose A x = 2; Await A; Choose A x = 0; Await A; Choose A x = 2": "low@1",
		"Choose A x = 2; Await A; Choose A x = 4; Await B":                 "low@1 assert@3",
		"Choose A x = 6":                            "error@1",
		"Choose A x = 5":                            "",
		"Choose A x = 5; Await B":                   "stuck@2 one@2",
		"Choose A x = 3; Await A; Await B":          "one@3",
		"Await B; loop { Choose A x = 0; Await A }": "one@3",
		"loop { Choose A x = 0; Await A }":          "",
		"Choose A x = 1; Await A; Await B; loop { Choose A x = 1; Await A }": "",
	} {
		r, err := replay(t, chooser+"scenario s { "+steps+" }")
		require.NoError(t, err, steps)
		assert.Equal(t, want, findings(r), steps)
	}
}

func TestWhatAReplayRefuses(t *testing.T) {
	for _, c := range []struct{ steps, code, says string }{
		{"Await A", "impossible-step", "A is about to choose x | these steps are possible: |   Choose A x = 0 |"},
		{"Choose A x = 5; Await B; Await B", "impossible-step", "B has ended | no step is possible"},
		{"Choose A x = 1; expect A.n > 0 and A.n + 1 == 3", "expect-failed", "expected A.n + 1 == 3, which is false here | A.n + 1 is 2"},
		{"expect 1 / A.n == 1", "division-by-zero", ""},
		{"Choose A x = (1 / A.n)", "division-by-zero", ""},
		{"loop { Choose A x = 1; Await A }", "open-loop", "A.n was 0, and is now 1"},
		{"loop { Choose A x = 0 }", "open-loop", "at its start A is about to choose x"},
	} {
		r, err := replay(t, chooser+"scenario s { "+c.steps+" }")
		require.Error(t, err, c.steps)
		e := diag.All(err)[0]
		said := e.Message
		for _, note := range e.Notes {
			said += " | " + note.Message
		}
		assert.Equal(t, c.code, e.Code, c.steps)
		assert.Contains(t, said, c.says, c.steps)
		assert.Contains(t, e.Span.String(), "m.gt:8:", c.steps)
		assert.NotNil(t, r.Last(), "the run so far comes with the error")
	}
}

func TestAnOpenLoopSaysWhatDiffers(t *testing.T) {
	const stream = `role A role B
		global G { rec X { A ->u B : m(Nat)  continue X } }
		process A { request s: G  rec X { s[B] !u m(1)  continue X } }
		process B { accept s: G  var odd = false  rec X { s[A] ?u m(x)  if x != ⊥ { odd := not odd }  continue X } }
		failures f extends lossy { ml = losses < 9  crash = stable } `
	for loop, want := range map[string]string{
		"USend A -> B m":                              "the queue from A to B held [], and now holds [m(1)]",
		"USkip A -> B m":                              "A sends or omits 0 messages in it, but B receives or skips 1",
		"USend A -> B m; UGet A -> B m":               "in B, odd was false, and is now true",
		"USend A -> B m; ML A -> B m; USkip A -> B m": "the count of losses",
		"Stabilise":                                   "a run stabilises only once",
		"Stabilise; Crash A":                          "A has crashed",
	} {
		_, err := replay(t, stream+"scenario s { Init A G; loop { "+loop+" } }")
		assert.ErrorContains(t, err, want, loop)
	}
}

func TestAnAmbiguousStepListsWhatItCouldMean(t *testing.T) {
	_, err := replay(t, "role A process A { par i in 1 .. 2 { await true } } scenario s { Await A }")
	require.ErrorContains(t, err, "this step is ambiguous: it fits 2 steps")
	assert.Equal(t, []diag.Note{
		{Message: "write one of these:"}, {Message: "  Await A thread (1)"}, {Message: "  Await A thread (2)"},
	}, diag.All(err)[0].Notes)
}

func TestAModelThatFailsAtOnceHasARunToo(t *testing.T) {
	r, err := replay(t, "role A process A { var n = 0  assert n == 1  await true } scenario s { Await A }")
	require.NoError(t, err)
	assert.Nil(t, r.Last())
	assert.Equal(t, "assert@0", findings(r))
}

func TestARandomRunTellsWhyItEnds(t *testing.T) {
	const counter = "role A process A { var n = 0  rec X { await n < 5  n := n + 1  continue X } } "
	for rest, want := range map[string]string{
		"":               "5 steps, cut false, idle false, stuck@5",
		"idle A.n == 4":  "5 steps, cut false, idle false, stuck@5",
		"idle A.n == 5":  "5 steps, cut false, idle true, ",
		"bound A.n <= 3": "3 steps, cut true, idle false, ",
	} {
		r, err := simulate.Single(context.Background(), modeltest.Load(t, counter+rest), nil, 1, 0)
		require.NoError(t, err)
		assert.Equal(t, want, fmt.Sprintf("%d steps, cut %v, idle %v, %s", len(r.Steps), r.Cut, r.Idle, findings(r)), rest)
	}
}

func TestARandomRunFollowsFromItsSeed(t *testing.T) {
	m := modeltest.Load(t, modeltest.Source(t, "paxos"))
	text := func(seed uint64, maxSteps int) string {
		r, err := simulate.Single(context.Background(), m, nil, seed, maxSteps)
		require.NoError(t, err)
		return scenario.Save(r, "")
	}
	assert.Equal(t, text(1, 0), text(1, 0))
	assert.NotEqual(t, text(1, 0), text(2, 0))
	assert.Equal(t, "scenario saved under repaired with acceptors = 3, proposers = 2, majority = 2, rounds = 2 {\n"+
		"  Init Proposer[5] Outer\n}\n", text(1, 1))
}
