package engine

import (
	"slices"

	"github.com/ftmpst/mpst/internal/core/value"
	"github.com/ftmpst/mpst/internal/search/engine/store"
)

// stateGraph holds the states that runs reach while an `eventually` can still be broken, in breadth-first order.
type stateGraph struct {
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
	// pending is set if the property waits for its expression to hold. With an `after`, a state may have a node of each kind.
	pending bool
}

// edge is a possible step. It leads nowhere if the bound cuts it, or it settles the property for good.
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
	// actors holds the threads, the link, the request, the process or the detector that it counts for.
	actors []*key
	// process is the one whose detector the step may depend on.
	process    value.Role
	obligation obligation
}

func (g *stateGraph) edgesOf(n int32) []edge {
	if int(n)+1 < len(g.nodes) {
		return g.edges[g.nodes[n].first:g.nodes[n+1].first]
	}
	return g.edges[g.nodes[n].first:]
}

// stem lists the steps from the first state to n.
func (g *stateGraph) stem(n int32) []*step {
	var steps []*step
	for ; n != 0; n = g.nodes[n].parent {
		steps = append(steps, g.labels[g.edges[g.nodes[n].via].label].step)
	}
	slices.Reverse(steps)
	return steps
}

// route is a shortest path that starts at from, stays within some nodes, and ends with a wanted edge.
func (g *stateGraph) route(within map[int32]bool, from int32, wanted func(edge) bool) []edge {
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
				came[e.to] = hop{todo[0], e}
				todo = append(todo, e.to)
			}
		}
	}
	return nil
}
