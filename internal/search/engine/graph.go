package engine

import (
	"slices"

	"github.com/ftmpst/mpst/internal/core/value"
	"github.com/ftmpst/mpst/internal/search/engine/store"
)

// graph is the states that runs reach before an `eventually` holds, in breadth-first order.
type graph struct {
	nodes  []node
	edges  []edge
	labels []*label
}

type node struct {
	ref store.Ref
	// via is the edge by which the node was found, from parent.
	parent, via int32
	// first is the first of its edges, which end where the next node's begin.
	first int32
}

// edge is a possible step. It leads nowhere if the bound cuts it, or it makes the property hold.
type edge struct {
	to int32
	// label indexes the graph's labels.
	label int32
}

const (
	nowhere = -1
	// maxEdges keeps their numbers within an int32.
	maxEdges = 2_000_000_000
)

// label is what fairness asks of a step.
type label struct {
	step *step
	// movers holds the threads, the link or the detector that it counts for.
	movers []*key
	// process is the one whose detector the step may rest on.
	process value.Role
	duty    duty
}

func (g *graph) out(n int32) (first, end int32) {
	if int(n)+1 < len(g.nodes) {
		return g.nodes[n].first, g.nodes[n+1].first
	}
	return g.nodes[n].first, int32(len(g.edges))
}

func (g *graph) edgesOf(n int32) []edge {
	first, end := g.out(n)
	return g.edges[first:end]
}

// stem lists the steps from the first state to n.
func (g *graph) stem(n int32) []*step {
	var steps []*step
	for ; n != 0; n = g.nodes[n].parent {
		steps = append(steps, g.labels[g.edges[g.nodes[n].via].label].step)
	}
	slices.Reverse(steps)
	return steps
}

// components yields each strongly connected component, by Tarjan's algorithm without recursion.
func (g *graph) components(yield func([]int32) bool) {
	const finished = 1<<31 - 1
	type frame struct{ node, edge, number int32 }
	low := make([]int32, len(g.nodes))
	var stack []int32
	var calls []frame
	visited := int32(0)
	enter := func(n int32) {
		visited++
		low[n], stack, calls = visited, append(stack, n), append(calls, frame{n, g.nodes[n].first, visited})
	}
	for enter(0); len(calls) > 0; {
		f := &calls[len(calls)-1]
		if _, end := g.out(f.node); f.edge < end {
			switch to := g.edges[f.edge].to; {
			case to == nowhere:
				f.edge++
			case low[to] == 0:
				enter(to)
			default:
				low[f.node] = min(low[f.node], low[to])
				f.edge++
			}
			continue
		}
		calls = calls[:len(calls)-1]
		if low[f.node] < f.number {
			continue
		}
		start := len(stack) - 1
		for stack[start] != f.node {
			start--
		}
		for _, n := range stack[start:] {
			low[n] = finished
		}
		if !yield(stack[start:]) {
			return
		}
		stack = stack[:start]
	}
}

// route is a shortest way within some nodes from one of them to an edge that is wanted, that edge included.
func (g *graph) route(within map[int32]bool, from int32, wanted func(edge) bool) []edge {
	type hop struct {
		from int32
		edge edge
	}
	came := map[int32]hop{from: {}}
	for todo := []int32{from}; len(todo) > 0; todo = todo[1:] {
		for _, e := range g.edgesOf(todo[0]) {
			if !within[e.to] {
				continue
			}
			if wanted(e) {
				way := []edge{e}
				for n := todo[0]; n != from; n = came[n].from {
					way = append(way, came[n].edge)
				}
				slices.Reverse(way)
				return way
			}
			if _, seen := came[e.to]; !seen {
				came[e.to], todo = hop{todo[0], e}, append(todo, e.to)
			}
		}
	}
	return nil
}
