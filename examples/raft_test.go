package examples_test

import (
	"testing"

	"github.com/stretchr/testify/assert"

	"github.com/ftmpst/mpst/internal/testkit/claim"
)

func TestFigure8IsHarmlessUnlessAnOldEntryIsCommitted(t *testing.T) {
	text := claim.Mutate(t, source(t, "raft"), "commitOld = true", "commitOld = false")
	run := claim.Replay(t, text, "figure8")
	assert.Empty(t, claim.Broken(run))
	claim.True(t, run.Last(), "Server[3].leading and size(committed) == 0")
}

// Four terms are too many for a test, so servers 1 and 3 lead in turns, and only server 2 takes
// an entry from another, which is server 1.
func TestTheSearchFindsFigure8(t *testing.T) {
	text := claim.Mutate(t, source(t, "raft"), "and term < terms", "and term < terms and index(self) == 1 + 2 * (term % 2)")
	text = claim.Mutate(t, text, "idle each a in Server has a.term == terms", "idle true") + `
		bound each a in Server, (_, owner) in a.log has a == owner or a == Server[2] and owner == Server[1]`
	text = claim.Mutate(t, text, "reachable allApplied", "let allApplied")
	text = claim.Mutate(t, text, " and t not in a.led", "") // here only server 1 can succeed itself
	assert.Equal(t, []string{"leaderCompleteness"}, faults(t, "", text, "terms=4", "restarts=0", "commitOld=true"))
	assert.Empty(t, faults(t, "", text, "terms=4", "restarts=0"))
}

func TestRaftHoldsWithLongerLogs(t *testing.T) {
	text := source(t, "raft") + `
		reachable indirect = some (t, prefix) in committed has prefix[0][0] < t`
	assert.Empty(t, faults(t, "", text, "servers=2", "entries=2", "restarts=0"))
}

func TestLogMatchingNeedsOneLeaderAndTheConsistencyCheck(t *testing.T) {
	for _, bug := range []struct {
		old, replacement string
		settings         []string
	}{
		{"durable var votedFor", "var votedFor", []string{"terms=1"}},
		{"last(take(log, n)) == previous", "size(log) >= n", []string{"entries=2", "restarts=0"}},
	} {
		text := claim.Mutate(t, source(t, "raft"), bug.old, bug.replacement)
		for _, other := range []string{"electionSafety", "leaderCompleteness", "stateMachineSafety"} {
			text = claim.Mutate(t, text, "invariant "+other, "let "+other)
		}
		assert.Equal(t, []string{"logMatching"}, faults(t, "", text, bug.settings...), bug.old)
	}
}
