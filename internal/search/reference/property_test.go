package reference_test

import (
	"math/rand/v2"
	"slices"
	"strings"
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/ftmpst/mpst/internal/base/diag"
	"github.com/ftmpst/mpst/internal/run/fair"
	"github.com/ftmpst/mpst/internal/run/judge"
	"github.com/ftmpst/mpst/internal/run/state"
	"github.com/ftmpst/mpst/internal/search"
	"github.com/ftmpst/mpst/internal/search/reference"
	"github.com/ftmpst/mpst/internal/search/simulate"
	"github.com/ftmpst/mpst/internal/testkit/modeltest"
)

// Confirm checks the violations that the search reports. This checks that it misses none.
func TestNoRandomRunBreaksWhatTheSearchPassed(t *testing.T) {
	modeltest.Generated(t, 24, func(t *testing.T, seed uint64, text string) {
		// Without its counters a model can loop.
		if seed%2 == 0 {
			text = strings.ReplaceAll(text, "rounds := rounds + 1", "")
		}
		m := modeltest.Load(t, text)
		r, err := reference.Search(t.Context(), m, nil, search.Options{KeepGoing: true, MaxStates: 1500})
		if err != nil {
			require.Equal(t, search.QueueLimit, diag.All(err)[0].Code)
		}
		for _, v := range r.Violations {
			require.NoError(t, search.Confirm(m, nil, v))
		}
		if !r.Exhausted {
			t.Skip("too large")
		}
		found := lengths(r)
		simulated, err := simulate.Run(t.Context(), m, nil, simulate.Options{Seed: seed, Runs: 20, MaxSteps: 60, Workers: 1})
		require.NoError(t, err)
		if v := simulated.Violation; v != nil {
			require.Contains(t, found, v.Name)
		}
		start, err := search.Start(m, nil)
		require.NoError(t, err)
		random := rand.New(rand.NewPCG(seed, 4))
		for range 10 {
			if len(start.Model.Properties) > 0 && loopsFairlyWithoutIt(start, random) {
				require.Contains(t, found, start.Model.Properties[0].Name)
			}
		}
	})
}

// loopsFairlyWithoutIt reports whether a random run closes a fair loop before the model's one property holds.
func loopsFairlyWithoutIt(c *state.Config, random *rand.Rand) bool {
	var run []*state.Move
	first := map[string]int{}
	for len(run) < 60 && !judge.Properties(c).Holds[0] {
		if at, seen := first[c.Key()]; !seen {
			first[c.Key()] = len(run)
		} else if fair.Loop(run[at:], c) {
			return true
		}
		moves, _ := c.Moves()
		if moves = slices.DeleteFunc(moves, (*state.Move).OnDeadLink); len(moves) == 0 {
			break
		}
		run = append(run, moves[random.IntN(len(moves))])
		var err error
		if c, err = run[len(run)-1].Take(); err != nil {
			break
		}
		if within, _ := c.InBound(); !within {
			break
		}
	}
	return false
}
