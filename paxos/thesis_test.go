package paxos_test

import (
	"slices"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/ftmpst/mpst"
	"github.com/ftmpst/mpst/calculus"
	"github.com/ftmpst/mpst/explore"
	"github.com/ftmpst/mpst/internal/core/term"
	"github.com/ftmpst/mpst/internal/run/handle"
	"github.com/ftmpst/mpst/internal/run/scenario"
	"github.com/ftmpst/mpst/internal/testkit/claim"
	"github.com/ftmpst/mpst/internal/testkit/modeltest"
)

func thesisText(t *testing.T) string { return modeltest.Source(t, "paxos.gt") }

func thesisModel(t *testing.T, settings ...string) *mpst.Model {
	t.Helper()
	return modeltest.Load(t, thesisText(t), settings...)
}

func TestThesisAcceptorNeedsOmit(t *testing.T) {
	_, err := mpst.Load("paxos.gt", []byte(thesisText(t)))
	require.NoError(t, err)

	_, err = mpst.Load("paxos.gt", []byte(claim.Mutate(t, thesisText(t), "s[p] omit l1b", "")))
	faults := mpst.Diagnostics(err)
	require.Len(t, faults, 1)
	assert.Equal(t, mpst.Position{File: "paxos.gt", Line: 107, Column: 7}, faults[0].Position)
	assert.Equal(t, "Acceptor[1] waits for a branch from Proposer[4], but must first send l1b", faults[0].Message)
	assert.Equal(t, []mpst.Note{
		{Position: mpst.Position{File: "paxos.gt", Line: 45, Column: 23}, Message: "Paxos has l1b(Promise[Value]) here"},
		{
			Position: mpst.Position{File: "paxos.gt", Line: 98, Column: 10},
			Message:  "this arm sends nothing; to stay silent, write `s[p] omit l1b`",
		},
	}, faults[0].Notes)
}

func TestThesisRepairedHolds(t *testing.T) {
	result := claim.Search(t, thesisModel(t), "", explore.Options{})
	assert.Equal(t, explore.Holds, result.Verdict)
	assert.Positive(t, result.Cut, "proposers can retry for ever, so the bound must cut some runs")
}

func TestThesisPatternBreaksAgreement(t *testing.T) {
	result := claim.Search(t, thesisModel(t), "thesis", explore.Options{})
	require.Equal(t, []string{"agreement"}, claim.Violated(result))
	saved, err := result.Violations[0].Scenario()
	require.NoError(t, err)

	run := claim.ReplaySaved(t, thesisText(t), saved)
	assert.Equal(t, "thesis", run.Pattern)
	assert.Equal(t, []string{"agreement"}, claim.Broken(run))
	claim.True(t, run.Last(), `chosen == {"abc", "def"}`)
	assert.True(t, slices.ContainsFunc(run.Steps, countsASkippedThesisPromise), "in\n%s", saved)
}

func countsASkippedThesisPromise(s scenario.Taken) bool {
	if s.Rule != calculus.UGet || s.Label != "l1b" || s.Values[0].Text() != "Promise" {
		return false
	}
	move := handle.Move(s.Step)
	return move.Query().Facts[term.FactOutdated].Bool()
}

// The fault needs a skipped promise to be read. Each of these patterns is the thesis's but for that.
func TestThesisStalePromiseRestsOnASkipThatKeepsTheMessage(t *testing.T) {
	for name, c := range map[string]struct {
		predicates string
		violated   []string
	}{
		"only promises may be late":    {`uget = current or label == "l1b"`, []string{"agreement"}},
		"all but promises may be late": {`uget = current or label != "l1b"`, nil},
		"only what is gone is skipped": {`uskip = lost or bystander or crashed(sender) and empty`, nil},
	} {
		t.Run(name, func(t *testing.T) {
			m := modeltest.Load(t, thesisText(t)+"failures variant extends thesis { "+c.predicates+" }", "acceptors=2")
			assert.Equal(t, c.violated, claim.Violated(claim.Search(t, m, "variant", explore.Options{})))
		})
	}
}

func TestThesisNeedsQuorumsThatMeet(t *testing.T) {
	result := claim.Search(t, thesisModel(t, "acceptors=4", "majority=2"), "", explore.Options{})
	assert.Equal(t, []string{"agreement"}, claim.Violated(result))
}
