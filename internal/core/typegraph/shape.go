package typegraph

import (
	"math"
	"slices"

	"github.com/ftmpst/mpst/internal/base/graph"
)

// shape is the control flow of a local type: its loops, and where its branches meet again.
type shape struct {
	*graph.Flow
	states []*State
	next   [][]int
	// weight is the number of states that a state dominates.
	weight []int
	// irreducible is set if some loop can be entered in two places.
	irreducible bool
	edges       int
}

func shapeOf(root *State) *shape {
	states, number := Reach(root, false)
	g := &shape{states: states, next: make([][]int, len(states)), weight: make([]int, len(states))}
	for i, s := range states {
		g.edges += len(s.Edges)
		for _, e := range s.Edges {
			g.next[i] = append(g.next[i], number[e.Next])
		}
	}
	g.Flow = graph.NewFlow(g.next, math.MaxInt)
	// The order of the sources decides that of a loop's exits, and so breaks ties between them.
	for _, s := range g.Order {
		slices.SortFunc(g.Forward[s], g.compareRanks)
		slices.SortFunc(g.Back[s], g.compareRanks)
	}
	g.Dominate(func(s int) []int {
		// Deepest first, so that a chain of exits is climbed once and not once for each.
		slices.SortFunc(g.Forward[s], func(a, b int) int { return g.Depth[b] - g.Depth[a] })
		return g.Forward[s]
	})
	for _, s := range slices.Backward(g.Order) {
		g.weight[s] = 1
		for _, child := range g.Children[s] {
			g.weight[s] += g.weight[child]
		}
	}
	g.irreducible = !g.reducible()
	return g
}

func (g *shape) compareRanks(a, b int) int { return g.Rank[a] - g.Rank[b] }

// reducible reports whether the head of each loop dominates the sources of its back edges.
func (g *shape) reducible() bool {
	// In preorder, a state dominates the next weight-1 states.
	pre := make([]int, len(g.states))
	for _, s := range g.Order {
		at := pre[s] + 1
		for _, child := range g.Children[s] {
			pre[child] = at
			at += g.weight[child]
		}
	}
	for head, sources := range g.Back {
		if slices.ContainsFunc(sources, func(s int) bool { return pre[s] < pre[head] || pre[s] >= pre[head]+g.weight[head] }) {
			return false
		}
	}
	return true
}

// bypasses reports whether forward edges lead from one state to goal without
// passing avoid. It also counts the states that it looked at.
func (g *shape) bypasses(from, avoid, goal int) (bool, int) {
	seen := map[int]bool{avoid: true}
	for todo := []int{from}; len(todo) > 0; {
		s := graph.Pop(&todo)
		for _, next := range g.next[s] {
			if next == goal {
				return true, len(seen)
			}
			if g.Rank[s] < g.Rank[next] && g.Rank[next] < g.Rank[goal] && !seen[next] {
				seen[next] = true
				todo = append(todo, next)
			}
		}
	}
	return false, len(seen)
}
