package typegraph

import (
	"cmp"
	"slices"

	"github.com/ftmpst/mpst/internal/base/diag"
	"github.com/ftmpst/mpst/internal/base/graph"
	"github.com/ftmpst/mpst/internal/core/ir"
	"github.com/ftmpst/mpst/internal/core/value"
)

// Endpoint is a role of a session, with the type that it starts at.
type Endpoint struct {
	Global *ir.Global
	Role   value.Role
	Type   *State
}

// Opened lists the endpoints of the sessions that a checked model can request, each once.
func Opened(m *ir.Typing) []Endpoint {
	var all graph.Numbering[Endpoint]
	for _, o := range m.Openings {
		if o.Node.Kind != ir.Request {
			continue
		}
		s, err := m.Session(o.Node.Global, o.Args)
		if err != nil {
			continue // such a model does not pass the checker
		}
		for i, role := range s.Roles {
			all.Add(Endpoint{o.Node.Global, role, s.Types[i].(*State)})
		}
	}
	return all.List
}

// FirstReliable is the place of a strongly reliable interaction ahead of s, which must have one.
func FirstReliable(s *State) diag.Span {
	states, _ := Reach(s, false)
	i := slices.IndexFunc(states, func(s *State) bool { return s.Kind != End && s.Reliability == ir.Reliable })
	return states[i].Site.Span
}

// Repeaters lists, in no order, the peers from which s can receive this label unreliably, and later again.
func Repeaters(s *State, label string) []value.Role {
	receives := func(s *State) bool {
		return s.Kind == Receive && s.Reliability == ir.Unreliable && s.Site.Label == label
	}
	states, _ := Reach(s, false)
	// after holds, for each peer, a state that leads to whatever follows such a receive.
	after := map[value.Role]*State{}
	for _, state := range states {
		if receives(state) {
			peer := state.Peers[0]
			after[peer] = cmp.Or(after[peer], &State{})
			after[peer].Edges = append(after[peer].Edges, state.Edges...)
		}
	}
	var peers []value.Role
	for peer, root := range after {
		later, _ := Reach(root, false)
		if slices.ContainsFunc(later, func(s *State) bool { return receives(s) && s.Peers[0] == peer }) {
			peers = append(peers, peer)
		}
	}
	return peers
}
