package engine_test

import (
	"context"
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/stretchr/testify/require"
	"pgregory.net/rapid"

	"github.com/ftmpst/mpst"
	"github.com/ftmpst/mpst/failurepatterns"
	"github.com/ftmpst/mpst/internal/base/lists"
	"github.com/ftmpst/mpst/internal/run/state"
	"github.com/ftmpst/mpst/internal/search"
	"github.com/ftmpst/mpst/internal/search/reference"
)

// This file tests what both searches take for granted: that ghosts change no run, and that counting copies once loses none.

// everyCopy goes before a model, and gives it a default pattern with the same steps, under which nothing counts
// once. It does so by reading `duplicates`, in a clause that has the value which it inherits.
const everyCopy = "failures everyCopy extends net { wskip = duplicates > 999 or bystander or crashed(sender) and empty }\n"

// haunted writes a model with its ghost code marked.
func haunted(d dice) string {
	if d.chance(25) {
		return writeSets(newAuthor(d, true))
	}
	return writeServices(newAuthor(d, true))
}

func load(t *rapid.T, text string) *mpst.Model {
	m, err := mpst.Load("m.gt", []byte(text))
	require.NoError(t, err, text)
	return m
}

// walk makes a random run within the bound, and shows visit each state with its steps.
func walk(m *mpst.Model, seed uint64, visit func(*state.Config, []*state.Move)) {
	random := rand.New(rand.NewPCG(seed, 0))
	c, _ := search.Start(m, nil)
	for i := 0; i < 30 && c != nil; i++ {
		moves, _ := c.Moves()
		visit(c, moves)
		if len(moves) == 0 {
			return
		}
		var cut bool
		var err error
		if c, cut, err = moves[random.IntN(len(moves))].TakeInBound(false); cut || err != nil {
			return
		}
	}
}

// exhaust searches m under its pattern net. It returns nil if m is too large.
func exhaust(t *rapid.T, m *mpst.Model) *search.Result {
	net, err := failurepatterns.Lookup(m, "net")
	require.NoError(t, err)
	r, err := reference.Search(context.Background(), m, net, search.Options{KeepGoing: true, Outcomes: true, MaxStates: 600})
	if err != nil || !r.Exhausted {
		return nil
	}
	return r
}

func TestErasingGhostsChangesNoRun(t *testing.T) {
	counts := tally{}
	check(t, 15, func(t *rapid.T) {
		text := finite(haunted)(dice{t})
		runs := func(text string) (steps [][]string) {
			m := load(t, everyCopy+text)
			for seed := range uint64(3) {
				walk(m, seed, func(_ *state.Config, moves []*state.Move) {
					steps = append(steps, lists.Map(moves, func(m *state.Move) string { return m.Describe(moves).String() }))
				})
			}
			return steps
		}
		require.Equal(t, runs(withGhosts(text)), runs(withoutGhosts(text)), text)

		verdicts := func(text string) []any {
			m := load(t, text)
			r := exhaust(t, m)
			if r == nil {
				return nil
			}
			f, ghostly := findingsOf(m, r), func(name string) bool { return name == "haunted" }
			return []any{f.Violated, f.Undecided, append([]string{}, slices.DeleteFunc(f.Reached, ghostly)...), f.Outcomes, f.Cut}
		}
		if with := verdicts(withGhosts(text)); with != nil {
			require.Equal(t, with, verdicts(withoutGhosts(text)), text)
			counts[compared]++
		}
	})
	counts.log(t)
	require.True(t, counts[compared] > 0 || testing.Short())
}

func TestCountingCopiesOnceLosesNoValuation(t *testing.T) {
	counts := tally{}
	check(t, 10, func(t *rapid.T) {
		text := finite(func(d dice) string { return withGhosts(writeServices(author{dice: d, copies: true})) })(dice{t})
		m := load(t, everyCopy+text)
		r := exhaust(t, m)
		if r == nil {
			return
		}
		counts[compared]++
		for seed := range uint64(20) {
			walk(m, seed, func(c *state.Config, _ []*state.Move) {
				require.True(t, r.Valuations.Has(c), "run %d of\n%s", seed, text)
			})
		}
	})
	counts.log(t)
	require.True(t, counts[compared] > 0 || testing.Short())
}
