package machine

import (
	"github.com/ftmpst/mpst/internal/base/graph"
	"github.com/ftmpst/mpst/internal/scribble/syntax"
)

// Global is the whole protocol as one automaton: nested choices are flattened,
// and branches that open with the same message part only where they differ.
// It stays in an endless loop, and leaves out what Beside finds.
func (s *System) Global() (Automaton, error) {
	g := s.flowGraph
	g.subsets = 0
	a := g.determinise(len(g.nodes), g.start, func(n int) ([]edge, bool) {
		var edges []edge
		for _, to := range g.nodes[n].next {
			edges = append(edges, edge{g.nodes[n].action, n, to})
		}
		return edges, n == finish
	})
	if g.Spent() {
		return nil, g.err
	}
	return a, nil
}

// Beside is a message that other roles exchange while a loop goes on for ever, or nil.
func (s *System) Beside() *syntax.Statement { return s.beside }

// Telling reports which edges of Global tell their receiver of a choice. Edges
// that one of their ends cannot tell apart get the same answer.
func (s *System) Telling() func(Edge) bool {
	g := s.flowGraph
	alike := graph.Forest[int]{} // the classes of nodes that some role cannot tell apart
	var telling []int
	visited := newMarks(len(g.nodes))
	for role, m := range s.machines {
		// A state tells if it has several actions. So does a receiving state with
		// several places, if it leads to a state with several places that tells.
		before := make([][]int, len(m.states))
		var pending []int
		for id, state := range m.states {
			if id == done {
				continue
			}
			first := state.edges[0].node
			for _, place := range state.places {
				moves := []edge{{node: place}}
				if g.nodes[place].role == role {
					moves = g.options(place, visited)
				}
				for _, move := range moves {
					alike.Union(move.node, first)
				}
			}
			if distinctActions(state.edges) > 1 {
				pending = append(pending, id)
			}
			for _, e := range state.edges {
				if len(state.places) > 1 && len(m.states[e.to].places) > 1 && g.nodes[first].role != role {
					before[e.to] = append(before[e.to], id)
				}
			}
		}
		for id, tells := range graph.Reachable(before, pending) {
			if tells {
				telling = append(telling, m.states[id].edges[0].node)
			}
		}
	}
	tells := make([]bool, len(g.nodes))
	for _, n := range telling {
		tells[alike.Find(n)] = true
	}
	return func(e Edge) bool { return tells[alike.Find(e.node)] }
}
