package examples_test

import (
	"context"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/ftmpst/mpst/examples"
	"github.com/ftmpst/mpst/explore"
	"github.com/ftmpst/mpst/internal/front/format"
	"github.com/ftmpst/mpst/internal/testkit/claim"
	"github.com/ftmpst/mpst/internal/testkit/modeltest"
	"github.com/ftmpst/mpst/paxos"
)

func source(t *testing.T, name string) string {
	t.Helper()
	text, ok := examples.Source(name)
	require.True(t, ok, "no model %s", name)
	return string(text)
}

func TestEachModelHoldsWithNoRunCut(t *testing.T) {
	require.Equal(t, []string{
		"abd.gt", "alternating.gt", "buyer.gt", "commit.gt", "coordinator.gt", "dice.gt", "election.gt", "payments.gt", "raft.gt",
	}, examples.Names())
	for _, name := range examples.Names() {
		t.Run(name, func(t *testing.T) {
			result := claim.Search(t, modeltest.Load(t, source(t, name)), "", explore.Options{})
			assert.Equal(t, explore.Holds, result.Verdict, claim.Violated(result))
			assert.Zero(t, result.Cut)
		})
	}
}

func TestEachScenarioReplays(t *testing.T) {
	broken := map[string][]string{
		"commit.gt/blocked": {explore.Stuck, "termination"},
		"raft.gt/figure8":   {"leaderCompleteness"},
	}
	for _, name := range examples.Names() {
		text := source(t, name)
		scenarios := claim.Scenarios(t, text)
		require.NotEmpty(t, scenarios, name)
		for _, scenario := range scenarios {
			t.Run(name+"/"+scenario, func(t *testing.T) {
				run := claim.Replay(t, text, scenario)
				assert.ElementsMatch(t, broken[name+"/"+scenario], claim.Broken(run))
				assert.Positive(t, run.Expects)
			})
		}
	}
}

func TestAllBundledModelsAreFormatted(t *testing.T) {
	check := func(name, text string) {
		formatted, err := format.Format(context.Background(), claim.File(t, text))
		require.NoError(t, err, name)
		assert.Equal(t, formatted, text, "run `mpst fmt -w` on %s", name)
	}
	for _, name := range examples.Names() {
		check(name, source(t, name))
	}
	for _, name := range paxos.Names() {
		check(name, modeltest.Source(t, name))
	}
}
