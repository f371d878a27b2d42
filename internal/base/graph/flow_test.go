package graph_test

import (
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/ftmpst/mpst/internal/base/graph"
	"github.com/ftmpst/mpst/internal/testkit/cases"
)

func analyse(next [][]int, budget int) *graph.Flow {
	f := graph.NewFlow(next, budget)
	f.Dominate(func(node int) []int { return f.Forward[node] })
	return f
}

func TestDominatorsAgreeWithReachability(t *testing.T) {
	for seed := range cases.Seeds(1000) {
		r := rand.New(rand.NewPCG(seed, 0))
		next := make([][]int, 1+r.IntN(12))
		for to := 1; to < len(next); to++ {
			from := r.IntN(to)
			next[from] = append(next[from], to)
		}
		for range r.IntN(2 * len(next)) {
			from := r.IntN(len(next))
			next[from] = append(next[from], r.IntN(len(next)))
		}
		f := analyse(next, math.MaxInt)
		forward := make([][]int, len(next))
		for from := range next {
			for _, to := range next[from] {
				if f.Rank[to] > f.Rank[from] {
					require.Contains(t, f.Forward[to], from, "seed %d", seed)
					forward[from] = append(forward[from], to)
				} else {
					require.Contains(t, f.Back[to], from, "seed %d", seed)
					require.Contains(t, reachable(next, to), from, "seed %d", seed)
				}
			}
		}
		// A node dominates those that cannot be reached without its edges.
		for d := range next {
			cut := slices.Clone(forward)
			cut[d] = nil
			reached := graph.Reachable(cut, []int{0})
			for node := range next {
				below := false
				for above := node; above != 0; {
					above = f.Dominator[above]
					below = below || above == d
				}
				require.Equal(t, !reached[node], below, "seed %d", seed)
			}
		}
	}
}

func TestExitsOfNestedLoops(t *testing.T) {
	next := [][]int{{1}, {2}, {1, 3}, {0, 4}, {}}
	f := analyse(next, math.MaxInt)
	for range 2 {
		exits, size := f.Exits(0)
		assert.Equal(t, []int{4}, exits)
		assert.Equal(t, 4, size)
		exits, size = f.Exits(1)
		assert.Equal(t, []int{3}, exits)
		assert.Equal(t, 2, size)
	}
	_, size := analyse(next, 1).Exits(0)
	assert.Equal(t, 2, size, "the budget ends the search")
}
