package paxos_test

import (
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/ftmpst/mpst/explore"
	"github.com/ftmpst/mpst/internal/testkit/claim"
)

// The counts follow from the semantics, so no reduction may change them.
func TestThesisOutcomes(t *testing.T) {
	for _, row := range []struct {
		settings, pattern, outcomes string
		violated                    []string
		// stepByStep marks the rows that finish with no reduction.
		stepByStep bool
	}{
		{"acceptors=1 rounds=2", "repaired", "16", nil, true},
		{"acceptors=1 rounds=2", "thesis", "25", []string{"agreement"}, true},
		{"acceptors=2 rounds=1", "repaired", "16", nil, true},
		{"acceptors=2 rounds=2", "repaired", "64", nil, false},
		{"acceptors=3 rounds=1", "repaired", "229", nil, false},
		{"acceptors=3 rounds=2", "repaired", "1156", nil, false},
	} {
		m := thesisModel(t, strings.Fields(row.settings)...)
		modes := map[string]explore.Options{"reduced": {}, "no symmetry": {NoSymmetry: true}}
		if row.stepByStep {
			modes["no reduction"] = explore.Options{NoReduce: true}
		}
		for mode, o := range modes {
			t.Run(row.settings+" "+row.pattern+" "+mode, func(t *testing.T) {
				o.Outcomes, o.KeepGoing = true, true
				result := claim.Search(t, m, row.pattern, o)
				assert.Equal(t, row.violated, claim.Violated(result))
				require.NotNil(t, result.Outcomes)
				assert.Equal(t, row.outcomes, result.Outcomes.String())
			})
		}
	}
}
