package examples_test

import (
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/ftmpst/mpst"
	"github.com/ftmpst/mpst/explore"
	"github.com/ftmpst/mpst/internal/testkit/claim"
	"github.com/ftmpst/mpst/internal/testkit/modeltest"
)

// Each of these bugs type-checks, so only a search can find it.
func TestTheSearchFindsSeededBugs(t *testing.T) {
	for _, bug := range []struct {
		model, name, old, replacement, violated string
		settings                                []string
	}{
		{"dice", "a lost roll counts as the best", "else 0 //", "else sides //", "earned", nil},
		{"dice", "a lost score wins", "points != ⊥ and points >= target", "points == ⊥ or points >= target", "deserved", nil},
		{"dice", "nobody gives up on the dealer", "crash = self == Dealer", "crash = self == Dealer wskip = false", explore.Stuck, nil},

		{"coordinator", "the oldest estimate is proposed", "valueOf(min(", "valueOf(max(", "agreement", nil},
		{"coordinator", "an adopted estimate keeps its age", "value := v\n          age := 0", "value := v", "agreement", nil},
		{"coordinator", "one ack is enough", "if each n in second has", "if some n in second has", "agreement", nil},
		{"coordinator", "a missed proposal is acknowledged", "!u reply(v != ⊥)", "!u reply(true)", "agreement", nil},
		{"coordinator", "every node starts from 0", "var value = input(self)", "var value = 0", "validity", []string{"ones=3"}},
		{"coordinator", "every proposal is refused", "!u reply(v != ⊥)", "!u reply(false)", "termination", nil},

		{"commit", "a missing vote counts as yes", "vote(yes) else false", "vote(yes) else true", "consent", nil},
		{"commit", "a no is sent as a yes", "!u vote(willing)", "!u vote(true)", "consent", nil},
		{"commit", "an abort is announced as a commit", "!w Abort", "!w Commit", "atomicity", nil},

		{"alternating", "the receiver ignores the bit", "if bit == expected", "if true", "inOrder", nil},
		{"alternating", "the sender ignores the bit", "if answer == bit", "if answer != ⊥", "noGap", nil},
		{"alternating", "the sender never flips the bit", "bit := 1 - bit", "", "noGap", nil},
		{"alternating", "the ack names the next bit", "!u ack(bit)", "!u ack(expected)", "delivery", nil},

		{"buyer", "the friend pays only the buyer's share", "given - price\n      shop[Seller] !r pay(price)",
			"0\n      shop[Seller] !r pay(given)", "paidFor", nil},
		{"buyer", "the friend keeps the refund", "!r refund(given)", "!r refund(0)", "balanced", nil},
		{"buyer", "the friend spends more than there is", "if price <= given + money", "if true", explore.Error, nil},

		{"election", "a server votes twice", " and (votedFor == ⊥ or votedFor == c)", "", "oneLeader", nil},
		{"election", "a refusal counts as a vote", " if granted}", "}", "oneLeader", nil},
		{"election", "a candidate forgets its own vote", "    votedFor := self\n", "", "oneLeader", nil},
		{"election", "a deposed candidate leads", "term == t and wins(votes)", "wins(votes)", "oneLeader", nil},

		{"raft", "no election restriction", " and theirs >= last(log)", "", "leaderCompleteness", []string{"restarts=0"}},
		{"raft", "the vote is not durable", "durable var votedFor", "var votedFor", "electionSafety", []string{"terms=1"}},
		{"raft", "a conflicting entry stays", " or log[n][0] != entry[0]", "", "stateMachineSafety", []string{"restarts=0"}},
		{"raft", "a late copy truncates the log", "log[n][0] != entry[0]", "true", "stateMachineSafety",
			[]string{"servers=2", "terms=1", "entries=2"}},
		{"raft", "an entry is committed without a majority", "if majority(acks) and", "if", "leaderCompleteness", []string{"restarts=0"}},

		{"abd", "a read does not write back", "writeBack = true", "writeBack = false", "atomic", nil},
		{"abd", "a late store overwrites a newer one", "tag := max(tag, t)", "tag := t", "atomic", nil},
		{"abd", "half of the replicas are enough", "size(answers) > replicas", "size(answers) >= replicas", "atomic", []string{"replicas=2"}},
		{"abd", "nothing breaks a tie", "+ 1, index(self))", "+ 1, 0)", "atomic", nil},

		{"payments", "the keys are not durable", "durable var seen", "var seen", "atMostOnce", nil},
		{"payments", "the server ignores the key", "if key not in seen", "if true", "atMostOnce", nil},
		{"payments", "the charges are not durable", "durable var charges", "var charges", "honest", nil},
		{"payments", "the client never retries", "if answer == ⊥ { continue Retry }", "", "honest", nil},
		{"payments", "a repeated payment gets no receipt", "    }\n    s[Client] !u receipt",
			"s[Client] !u receipt } else { s[Client] omit receipt }", "allPaid", nil},
	} {
		t.Run(bug.model+"/"+bug.name, func(t *testing.T) {
			text := claim.Mutate(t, source(t, bug.model), bug.old, bug.replacement)
			// One run can break two properties of these models, and either may be reported first.
			o := explore.Options{KeepGoing: bug.model == "commit" || bug.violated == "allPaid"}
			result := claim.Search(t, modeltest.Load(t, text, bug.settings...), "", o)
			assert.Contains(t, claim.Violated(result), bug.violated)
		})
	}
}

func TestTheBuyerCannotUseAnEndpointThatItGaveAway(t *testing.T) {
	text := claim.Mutate(t, source(t, "buyer"), "!r takeOver(shop)", "!r takeOver(shop); shop[Seller] !r Quit")
	_, err := mpst.Load("buyer.gt", []byte(text))
	require.ErrorContains(t, err, "Buyer uses shop, but does not hold it here")
}
