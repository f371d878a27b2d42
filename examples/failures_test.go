package examples_test

import (
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/ftmpst/mpst/explore"
	"github.com/ftmpst/mpst/internal/testkit/claim"
	"github.com/ftmpst/mpst/internal/testkit/modeltest"
)

// Each search sees every state, so the properties that are not listed hold.
func TestOtherFailurePatternsCostProgressButNotSafety(t *testing.T) {
	for _, c := range []struct {
		model, pattern string
		violated       []string
		loops          bool
	}{
		{"coordinator", "inaccurate", []string{"termination"}, true},
		{"coordinator", "incomplete", []string{"termination", explore.Stuck}, false},
		{"coordinator", "manyCrashes", []string{"termination", explore.Stuck}, false},
		{"commit", "coordinatorCrash", []string{"termination", explore.Stuck}, false},
		{"alternating", "neverQuiet", []string{"delivery", "acknowledged"}, true},
		{"payments", "neverSettles", []string{"receipted", "allPaid"}, true},
	} {
		t.Run(c.model+"/"+c.pattern, func(t *testing.T) {
			text := source(t, c.model)
			result := claim.Search(t, modeltest.Load(t, text), c.pattern, explore.Options{KeepGoing: true})
			require.ElementsMatch(t, c.violated, claim.Violated(result))
			for _, v := range result.Violations {
				assert.Equal(t, c.loops, len(v.Loop) > 0, "whether the run against %s loops", v.Name)
				saved, err := v.Scenario()
				require.NoError(t, err)
				assert.Contains(t, claim.Broken(claim.ReplaySaved(t, text, saved)), v.Name)
			}
		})
	}
}

func TestAbortingInDoubtTradesBlockingForAtomicity(t *testing.T) {
	m := modeltest.Load(t, source(t, "commit"), "impatient=true")
	result := claim.Search(t, m, "coordinatorCrash", explore.Options{KeepGoing: true})
	assert.Equal(t, []string{"atomicity"}, claim.Violated(result))
}

// With mixed inputs, either decision is valid.
func TestConsensusOnEqualInputsIsValid(t *testing.T) {
	for _, ones := range []string{"ones=0", "ones=3"} {
		result := claim.Search(t, modeltest.Load(t, source(t, "coordinator"), ones), "", explore.Options{})
		assert.Equal(t, explore.Holds, result.Verdict, ones)
	}
}

func TestConsensusCanDecideEitherValue(t *testing.T) {
	text := source(t, "coordinator") + "reachable zero = decided == {0} reachable one = decided == {1}"
	result := claim.Search(t, modeltest.Load(t, text), "inaccurate", explore.Options{KeepGoing: true})
	assert.Equal(t, []string{"termination"}, claim.Violated(result))
}
