package machine

import (
	"cmp"
	"slices"

	"github.com/ftmpst/mpst/internal/base/graph"
	"github.com/ftmpst/mpst/internal/scribble/syntax"
)

// Automaton is a deterministic machine. It starts in state 0.
type Automaton []State

// State is a state of an Automaton. Its edges are in the order of the source.
type State struct {
	Final bool
	Edges []Edge
}

// Edge is a message, and the state that follows it.
type Edge struct {
	Action
	Target int
	// At is one of the statements that the edge stands for.
	At   *syntax.Statement
	node int
}

// Local is the smallest deterministic machine of a role.
func (s *System) Local(role int) (Automaton, error) {
	m, g := s.machines[role], s.flowGraph
	g.subsets = 0
	a := g.determinise(len(m.states), m.start, func(n int) ([]edge, bool) {
		return m.states[n].edges, m.states[n].places[0] == finish
	})
	if g.Spent() {
		return nil, g.err
	}
	return g.minimise(a), nil
}

// determinise is the subset construction on n states, whose edges may be silent.
func (g *flowGraph) determinise(n, start int, out func(int) (edges []edge, final bool)) Automaton {
	var a Automaton
	var moves [][]edge
	var known graph.Numbering[string]
	visited := newMarks(n)
	state := func(seeds []int) int {
		var members []int
		var visible []edge
		ends := false
		visited.clear()
		for stack := seeds; len(stack) > 0 && g.spend(2); {
			member := graph.Pop(&stack)
			if !visited.add(member) {
				continue
			}
			edges, final := out(member)
			before := len(visible)
			for _, e := range edges {
				if e.action == silent {
					stack = append(stack, e.to)
				} else {
					visible = append(visible, e)
				}
			}
			ends = ends || final
			if final || len(visible) > before {
				members = append(members, member)
			}
		}
		g.spend(len(visible))
		slices.Sort(members)
		s := known.Add(setKey(members))
		if s == len(a) {
			a = append(a, State{Final: ends})
			moves = append(moves, visible)
			g.subset(len(visible))
		}
		return s
	}
	state([]int{start})
	for s := 0; s < len(a) && !g.Spent(); s++ {
		rest := moves[s]
		moves[s] = nil
		slices.SortFunc(rest, compareEdges)
		var edges []Edge
		for len(rest) > 0 {
			first := rest[0]
			var seeds []int
			for ; len(rest) > 0 && rest[0].action == first.action; rest = rest[1:] {
				seeds = append(seeds, rest[0].to)
			}
			edges = append(edges, Edge{g.actions[first.action], state(seeds), g.nodes[first.node].at, first.node})
		}
		slices.SortStableFunc(edges, func(x, y Edge) int { return cmp.Compare(x.At.Span.Start, y.At.Span.Start) })
		a[s].Edges = edges
	}
	return a
}

// minimise merges the equivalent states of a, and numbers the rest in breadth-first order.
func (g *flowGraph) minimise(a Automaton) Automaton {
	class := make([]int32, len(a))
	for s, state := range a {
		if state.Final {
			class[s] = 1
		}
	}
	graph.Minimise(class, 2, func(add func(from, to, action int)) {
		for s, state := range a {
			for _, e := range state.Edges {
				add(s, e.Target, g.nodes[e.node].action)
			}
		}
	})
	var classes graph.Numbering[int32]
	classes.Add(class[0])
	small := Automaton{a[0]}
	for s := 0; s < len(small); s++ {
		for i, e := range small[s].Edges {
			target := classes.Add(class[e.Target])
			if target == len(small) {
				small = append(small, a[e.Target])
			}
			small[s].Edges[i].Target = target
		}
	}
	return small
}
