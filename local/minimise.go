package local

import (
	"github.com/ftmpst/mpst/internal/base/graph"
	"github.com/ftmpst/mpst/internal/core/ir"
	"github.com/ftmpst/mpst/internal/core/typegraph"
)

// wideBranching is the number of labels from which a map finds one faster than a scan.
const wideBranching = 8

// minimise makes a state for each class of equal nodes, and lists them by node.
func minimise(nodes []*node, start *node) []*typegraph.State {
	class, count := classes(nodes)
	states := make([]typegraph.State, count)
	byNode := make([]*typegraph.State, len(nodes))
	for i := range nodes {
		byNode[i] = &states[class[i]]
	}
	filled := make([]bool, count)
	fill := func(p *node) {
		if !p.solved || filled[class[p.id]] {
			return
		}
		filled[class[p.id]] = true
		s, from := byNode[p.id], p.state
		s.Kind, s.Reliability, s.Peers, s.Site = from.Kind, from.Reliability, from.Peers, from.Site
		s.Default, s.Part = from.Default, from.Part
		s.Edges = make([]typegraph.Edge, len(p.edges))
		for i, e := range p.edges {
			s.Edges[i] = typegraph.Edge{Label: e.label, Next: byNode[e.next.id], Arm: e.arm}
		}
		if p.carried != nil {
			s.Carried = byNode[p.carried.id]
		}
		if len(s.Edges) > wideBranching {
			s.Index = make(map[string]*typegraph.State, len(s.Edges))
			for _, e := range s.Edges {
				s.Index[e.Label] = e.Next
			}
		}
	}
	fill(start)
	for _, p := range nodes {
		fill(p)
	}
	markStrong(nodes, byNode)
	return byNode
}

// markStrong sets Strong on the states that lead to something strongly reliable.
func markStrong(nodes []*node, byNode []*typegraph.State) {
	var reliable []int
	for _, p := range nodes {
		if p.solved && p.state.Kind != typegraph.End && p.state.Reliability == ir.Reliable {
			reliable = append(reliable, p.id)
		}
	}
	if len(reliable) == 0 {
		return
	}
	before := make([][]int, len(nodes))
	for _, p := range nodes {
		for _, e := range p.edges {
			before[e.next.id] = append(before[e.next.id], p.id)
		}
	}
	for id, strong := range graph.Reachable(before, reliable) {
		byNode[id].Strong = byNode[id].Strong || strong
	}
}

// classes numbers the nodes so that equal types have equal numbers.
func classes(nodes []*node) (class []int32, count int) {
	class = make([]int32, len(nodes))
	actions := map[typegraph.Action]int32{}
	shared := false
	for i, p := range nodes {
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
		for _, p := range nodes {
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
