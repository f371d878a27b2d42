package machine

import (
	"cmp"
	"slices"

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
	known, visited := map[string]int{}, newMarks(n)
	state := func(seeds []int) int {
		var members []int
		var visible []edge
		ends := false
		visited.clear()
		for stack := seeds; len(stack) > 0 && g.spend(2); {
			member := stack[len(stack)-1]
			if stack = stack[:len(stack)-1]; !visited.add(member) {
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
			if ends = ends || final; final || len(visible) > before {
				members = append(members, member)
			}
		}
		g.spend(len(visible))
		slices.Sort(members)
		key := setKey(members)
		if _, ok := known[key]; !ok {
			known[key] = len(a)
			a, moves = append(a, State{Final: ends}), append(moves, visible)
			g.subset(len(visible))
		}
		return known[key]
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

// minimise is Hopcroft's algorithm, for a machine in which not every state has every action.
func (g *flowGraph) minimise(a Automaton) Automaton {
	type arrival struct{ action, from int }
	arrivals := make([][]arrival, len(a))
	p := newPartition(len(a))
	for s, state := range a {
		for _, e := range state.Edges {
			arrivals[e.Target] = append(arrivals[e.Target], arrival{g.nodes[e.node].action, s})
		}
		if state.Final {
			p.mark(s)
		}
	}
	p.split()
	// A split keeps the larger half under the old number, so each new number is all there is to queue.
	for b := 0; b < len(p.blocks); b++ {
		var into []arrival
		for _, s := range p.members[p.blocks[b].start:p.blocks[b].end] {
			into = append(into, arrivals[s]...)
		}
		slices.SortFunc(into, func(x, y arrival) int { return cmp.Compare(x.action, y.action) })
		for i, e := range into {
			if p.mark(e.from); i+1 == len(into) || into[i+1].action != e.action {
				p.split()
			}
		}
	}

	number := map[int]int{p.block[0]: 0}
	small := Automaton{a[0]}
	for s := 0; s < len(small); s++ {
		for i, e := range small[s].Edges {
			if _, ok := number[p.block[e.Target]]; !ok {
				number[p.block[e.Target]] = len(small)
				small = append(small, a[e.Target])
			}
			small[s].Edges[i].Target = number[p.block[e.Target]]
		}
	}
	return small
}

// partition divides states into blocks, each a range of members with its marked states first.
type partition struct {
	members, place, block []int
	blocks                []block
	touched               []int
}

type block struct{ start, marked, end int }

func newPartition(n int) *partition {
	p := &partition{members: make([]int, n), place: make([]int, n), block: make([]int, n), blocks: []block{{0, 0, n}}}
	for s := range n {
		p.members[s], p.place[s] = s, s
	}
	return p
}

// mark takes a state that is not marked yet.
func (p *partition) mark(s int) {
	b := &p.blocks[p.block[s]]
	if b.marked == b.start {
		p.touched = append(p.touched, p.block[s])
	}
	other := p.members[b.marked]
	p.members[b.marked], p.members[p.place[s]] = s, other
	p.place[s], p.place[other] = b.marked, p.place[s]
	b.marked++
}

// split parts the marked states of each block from the others, and clears the marks.
func (p *partition) split() {
	for _, id := range p.touched {
		b := p.blocks[id]
		larger, smaller := block{b.start, b.start, b.marked}, block{b.marked, b.marked, b.end}
		if b.marked-b.start < b.end-b.marked {
			larger, smaller = smaller, larger
		}
		if p.blocks[id] = larger; smaller.start < smaller.end {
			for _, s := range p.members[smaller.start:smaller.end] {
				p.block[s] = len(p.blocks)
			}
			p.blocks = append(p.blocks, smaller)
		}
	}
	p.touched = p.touched[:0]
}
