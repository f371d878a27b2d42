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
	} {
		t.Run(bug.model+"/"+bug.name, func(t *testing.T) {
			text := claim.Mutate(t, source(t, bug.model), bug.old, bug.replacement)
			// One step can break both of commit's invariants, and either may be reported first.
			o := explore.Options{KeepGoing: bug.model == "commit"}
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
