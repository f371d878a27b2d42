package paxos_test

import (
	"testing"

	"github.com/stretchr/testify/assert"

	"github.com/ftmpst/mpst/explore"
	"github.com/ftmpst/mpst/internal/testkit/claim"
	"github.com/ftmpst/mpst/internal/testkit/modeltest"
)

func TestSynodHoldsWithoutSeededBugs(t *testing.T) {
	for _, pattern := range []string{"", "async"} {
		result := claim.Search(t, modeltest.Load(t, modeltest.Source(t, "synod.gt")), pattern, explore.Options{})
		assert.Equal(t, explore.Holds, result.Verdict, pattern)
		assert.Zero(t, result.Cut, pattern)
	}
}

// Each of these bugs type-checks, so only a search can find it.
func TestSeededBugsInPaxosAndSynod(t *testing.T) {
	for _, bug := range []struct {
		model, name, old, replacement, violated string
		settings                                []string
	}{
		{"paxos", "the proposer ignores what was accepted",
			"promiseValue(replies, ownValue(self))", "ownValue(self)", "agreement", nil},
		{"paxos", "the proposer adopts the oldest proposal",
			"valueOf(max(", "valueOf(min(", "agreement", []string{"proposers=3", "rounds=1"}},
		{"paxos", "one promise is enough", "promiseCount(replies) < majority", "promiseCount(replies) < 1", "agreement", nil},
		{"paxos", "the proposer makes a value up", "promiseValue(replies, ownValue(self))", `"xyz"`, "validity", nil},
		{"paxos", "the proposer always restarts", "if anyNack(replies) or", "if true or", "decision", nil},
		{"paxos", "the acceptor forgets its promise", "n := Just(n')", "", "agreement", nil},
		{"paxos", "the acceptor breaks its promise", " and ge(nFromProposal(pr'), n)", "", "agreement", nil},
		{"paxos", "the acceptor hides its vote", "l1b(Promise(pr))", "l1b(Promise(Nothing))", "agreement", nil},

		{"synod", "the proposer ignores what was accepted", "if size(earlier) == 0", "if true", "agreement", nil},
		{"synod", "the proposer adopts the oldest vote", "valueOf(max(", "valueOf(min(", "agreement", []string{"proposers=3"}},
		{"synod", "one promise is enough", "size(promises) >= quorum", "size(promises) >= 1", "agreement", nil},
		{"synod", "the proposer makes a value up", "then ballot else", "then 0 else", "validity", nil},
		{"synod", "the acceptor forgets its promise", "promised := ballot\n", "\n", "agreement", nil},
		{"synod", "the acceptor breaks its promise", " and ballotOf(vote) >= promised", "", "agreement", nil},
		{"synod", "the acceptor refuses the ballot that it promised", ">= promised", "> promised", "decision", nil},
		{"synod", "one vote is enough", "size(votes) >= quorum", "size(votes) >= 1", "agreement", nil},
	} {
		t.Run(bug.model+"/"+bug.name, func(t *testing.T) {
			text := claim.Mutate(t, modeltest.Source(t, bug.model), bug.old, bug.replacement)
			result := claim.Search(t, modeltest.Load(t, text, bug.settings...), "", explore.Options{})
			assert.Equal(t, []string{bug.violated}, claim.Violated(result))
		})
	}
}
