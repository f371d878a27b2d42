package local

import (
	"github.com/ftmpst/mpst/internal/core/ir"
	"github.com/ftmpst/mpst/internal/core/typegraph"
)

// wideBranching is the number of labels from which a map finds one faster than a scan.
const wideBranching = 8

// minimise makes a state for each class of equal points, and lists them by point.
func minimise(points []*point, start *point) []*typegraph.State {
	class, count := classes(points)
	states := make([]typegraph.State, count)
	byPoint := make([]*typegraph.State, len(points))
	for i := range points {
		byPoint[i] = &states[class[i]]
	}
	filled := make([]bool, count)
	fill := func(p *point) {
		if !p.solved || filled[class[p.id]] {
			return
		}
		filled[class[p.id]] = true
		s, lead := byPoint[p.id], p.lead
		s.Kind, s.Reliability, s.Peers, s.Site = lead.Kind, lead.Reliability, lead.Peers, lead.Site
		s.Default, s.Part, s.Edges = lead.Default, lead.Part, make([]typegraph.Edge, len(p.edges))
		for i, e := range p.edges {
			s.Edges[i] = typegraph.Edge{Label: e.label, Next: byPoint[e.next.id], Arm: e.arm}
		}
		if p.carried != nil {
			s.Carried = byPoint[p.carried.id]
		}
		if len(s.Edges) > wideBranching {
			s.Index = make(map[string]*typegraph.State, len(s.Edges))
			for _, e := range s.Edges {
				s.Index[e.Label] = e.Next
			}
		}
	}
	fill(start)
	for _, p := range points {
		fill(p)
	}
	markStrong(points, byPoint)
	return byPoint
}

// markStrong sets Strong on the states that lead to something strongly reliable.
func markStrong(points []*point, byPoint []*typegraph.State) {
	var todo []int
	for _, p := range points {
		if p.solved && p.lead.Kind != typegraph.End && p.lead.Reliability == ir.Reliable {
			todo = append(todo, p.id)
		}
	}
	if len(todo) == 0 {
		return
	}
	before := make([][]int, len(points))
	for _, p := range points {
		for _, e := range p.edges {
			before[e.next.id] = append(before[e.next.id], p.id)
		}
	}
	for len(todo) > 0 {
		id := todo[len(todo)-1]
		todo = append(todo[:len(todo)-1], before[id]...)
		byPoint[id].Strong, before[id] = true, nil
	}
}

// classes numbers the points so that equal types have equal numbers. It refines
// a partition of the points against one of the edges, after Valmari and
// Lehtinen, in time m log n.
func classes(points []*point) (class []int32, count int) {
	class = make([]int32, len(points))
	actions := map[typegraph.Action]int32{}
	shared := false
	for i, p := range points {
		action := p.action
		if !p.solved {
			action = typegraph.Action{}
		}
		n, seen := actions[action]
		if !seen {
			n = int32(len(actions))
			actions[action] = n
		}
		class[i], shared = n, shared || seen && len(p.edges) > 0
	}
	if !shared {
		return class, len(actions)
	}

	// Letter 0 leads to the type of a delegated endpoint.
	var tails, heads, letters []int32
	labels := map[string]int32{}
	for _, p := range points {
		if p.carried != nil {
			tails, heads, letters = append(tails, int32(p.id)), append(heads, int32(p.carried.id)), append(letters, 0)
		}
		for _, e := range p.edges {
			if labels[e.label] == 0 {
				labels[e.label] = int32(len(labels) + 1)
			}
			tails, heads, letters = append(tails, int32(p.id)), append(heads, int32(e.next.id)), append(letters, labels[e.label])
		}
	}
	blocks, cords := partitionBy(class, len(actions)), partitionBy(letters, len(labels)+1)
	into := partitionBy(heads, len(points))
	for b, c := 1, 0; c < len(cords.first); c++ {
		for _, e := range cords.members(c) {
			blocks.mark(tails[e])
		}
		blocks.split()
		for ; b < len(blocks.first); b++ {
			for _, p := range blocks.members(b) {
				for _, e := range into.members(int(p)) {
					cords.mark(e)
				}
			}
			cords.split()
		}
	}
	return blocks.set, len(blocks.first)
}

// partition divides the numbers from 0 into sets, each a range of elements with its marked ones first.
type partition struct {
	elements, place, set []int32
	first, past, marked  []int32
	touched              []int32
}

// partitionBy puts each i into set[i], and keeps the slice.
func partitionBy(set []int32, count int) *partition {
	p := &partition{
		elements: make([]int32, len(set)), place: make([]int32, len(set)), set: set,
		first: make([]int32, count), past: make([]int32, count), marked: make([]int32, count),
	}
	for _, s := range set {
		p.past[s]++
	}
	at := int32(0)
	for s, size := range p.past {
		p.first[s], p.past[s] = at, at
		at += size
	}
	for e, s := range set {
		p.elements[p.past[s]], p.place[e] = int32(e), p.past[s]
		p.past[s]++
	}
	return p
}

func (p *partition) members(s int) []int32 { return p.elements[p.first[s]:p.past[s]] }

func (p *partition) mark(e int32) {
	s := p.set[e]
	from, to := p.place[e], p.first[s]+p.marked[s]
	if from < to {
		return
	}
	other := p.elements[to]
	p.elements[from], p.place[other] = other, from
	p.elements[to], p.place[e] = e, to
	if p.marked[s]++; p.marked[s] == 1 {
		p.touched = append(p.touched, s)
	}
}

// split parts the marked elements of each set from the rest. The smaller half becomes a new set.
func (p *partition) split() {
	for _, s := range p.touched {
		first, middle, past := p.first[s], p.first[s]+p.marked[s], p.past[s]
		if p.marked[s] = 0; middle == past {
			continue
		}
		if middle-first <= past-middle {
			p.first[s], past = middle, middle
		} else {
			p.past[s], first = middle, middle
		}
		for _, e := range p.elements[first:past] {
			p.set[e] = int32(len(p.first))
		}
		p.first, p.past, p.marked = append(p.first, first), append(p.past, past), append(p.marked, 0)
	}
	p.touched = p.touched[:0]
}
