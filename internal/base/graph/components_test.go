package graph_test

import (
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/ftmpst/mpst/internal/base/graph"
	"github.com/ftmpst/mpst/internal/testkit/cases"
)

// randomGraph has loops, repeated edges, and edges to -1.
func randomGraph(seed uint64) [][]int {
	r := rand.New(rand.NewPCG(seed, 0))
	next := make([][]int, r.IntN(14))
	for range r.IntN(3*len(next) + 1) {
		from := r.IntN(len(next))
		next[from] = append(next[from], r.IntN(len(next)+1)-1)
	}
	return next
}

func reachable(next [][]int, from int) []int {
	found := []int{from}
	for i := 0; i < len(found); i++ {
		for _, to := range next[found[i]] {
			if to >= 0 && !slices.Contains(found, to) {
				found = append(found, to)
			}
		}
	}
	return found
}

func TestComponentsAgreeWithReachability(t *testing.T) {
	for seed := range cases.Seeds(2000) {
		next := randomGraph(seed)
		component, count := graph.NumberComponents(len(next), func(n int) []int { return next[n] })
		members := graph.Members(component, count)
		require.Len(t, slices.Concat(members...), len(next), "seed %d", seed)
		for a := range next {
			var mutual []int
			for _, b := range reachable(next, a) {
				require.LessOrEqual(t, component[b], component[a], "seed %d", seed)
				if slices.Contains(reachable(next, b), a) {
					mutual = append(mutual, b)
				}
			}
			slices.Sort(mutual)
			require.Equal(t, mutual, members[component[a]], "seed %d", seed)
		}
	}
}

func TestComponentsComeInTheOrderOfTheSearch(t *testing.T) {
	next := [][]int{{4, 1}, {3}, {1}, {2}, {}, {0}}
	var found [][]int
	for c := range graph.Components(len(next), func(n int) []int { return next[n] }, func(to int) int { return to }) {
		found = append(found, slices.Clone(c))
		if c[0] == 0 {
			break
		}
	}
	assert.Equal(t, [][]int{{4}, {1, 3, 2}, {0}}, found)
}

func TestComponentsOfALongPathAllocateLittle(t *testing.T) {
	const n = 1_000_000
	targets := make([]int32, n)
	for i := range targets {
		targets[i] = int32(min(i+1, n-1))
	}
	count := 0
	allocations := testing.AllocsPerRun(1, func() {
		count = 0
		for range graph.Components(n, func(i int32) []int32 { return targets[i : i+1] }, func(to int32) int32 { return to }) {
			count++
		}
	})
	assert.Equal(t, n, count)
	assert.Less(t, allocations, 200.0)
}
