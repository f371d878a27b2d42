package examples_test

import (
	"testing"

	"github.com/stretchr/testify/assert"

	"github.com/ftmpst/mpst/explore"
	"github.com/ftmpst/mpst/internal/testkit/claim"
	"github.com/ftmpst/mpst/internal/testkit/modeltest"
)

func faults(t *testing.T, pattern, text string, settings ...string) []string {
	t.Helper()
	return claim.Violated(claim.Search(t, modeltest.Load(t, text, settings...), pattern, explore.Options{}))
}

func TestElectionSurvivesARestartOnlyIfTheVoteIsDurable(t *testing.T) {
	text := source(t, "election")
	forgetful := claim.Mutate(t, text, "durable var votedFor", "var votedFor")
	assert.Empty(t, faults(t, "restarts", text, "terms=1"))
	assert.Empty(t, faults(t, "network", forgetful, "terms=1"))
	assert.Equal(t, []string{"oneLeader"}, faults(t, "restarts", forgetful, "terms=1"))
}

// The server also remembers which payments it is working on, so only a crash can exploit the gap.
func TestATornWriteChargesTwiceAfterACrash(t *testing.T) {
	text := claim.Mutate(t, source(t, "payments"), "seen := seen + {key}", "begun := begun + {key}  await true  seen := seen + {key}")
	text = claim.Mutate(t, text, "key not in seen", "key not in seen + begun")
	text = claim.Mutate(t, text, "durable var seen", "var begun: Set[Key] = {}  durable var seen")
	text = claim.Mutate(t, text, "reachable inDoubt", "failures noCrash extends settles { crash = false }  let inDoubt")
	assert.Equal(t, []string{"atMostOnce"}, faults(t, "settles", text))
	assert.Empty(t, faults(t, "noCrash", text))
}
