package local

import (
	"github.com/ftmpst/mpst/internal/base/graph"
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
	var reliable []int
	for _, p := range points {
		if p.solved && p.lead.Kind != typegraph.End && p.lead.Reliability == ir.Reliable {
			reliable = append(reliable, p.id)
		}
	}
	if len(reliable) == 0 {
		return
	}
	before := make([][]int, len(points))
	for _, p := range points {
		for _, e := range p.edges {
			before[e.next.id] = append(before[e.next.id], p.id)
		}
	}
	for id, strong := range graph.Reachable(before, reliable) {
		byPoint[id].Strong = byPoint[id].Strong || strong
	}
}

// classes numbers the points so that equal types have equal numbers.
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
		class[i] = n
		shared = shared || seen && len(p.edges) > 0
	}
	if !shared {
		return class, len(actions)
	}
	return class, graph.Minimise(class, len(actions), func(add func(from, to int, label string)) {
		for _, p := range points {
			// No label is empty, so that letter can lead to the type of a delegated endpoint.
			if p.carried != nil {
				add(p.id, p.carried.id, "")
			}
			for _, e := range p.edges {
				add(p.id, e.next.id, e.label)
			}
		}
	})
}
