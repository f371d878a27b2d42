package typeview

import (
	"slices"

	"github.com/ftmpst/mpst/internal/base/graph"
	"github.com/ftmpst/mpst/internal/core/typegraph"
	"github.com/ftmpst/mpst/internal/core/value"
)

// An expanded type has a message for each member of a set. This file joins
// them again, so that what was written as one message is shown as one.

// joinSets copies a local type, with one state for each send to a set and each receive from one.
// It keeps apart a message that can also be reached from elsewhere.
func joinSets(root *typegraph.State) *typegraph.State {
	states, _ := typegraph.Reach(root, false)
	if !slices.ContainsFunc(states, facesSet) {
		return root
	}
	entries := map[*typegraph.State]int{root: 1}
	for _, s := range states {
		for _, e := range s.Edges {
			entries[e.Next]++
		}
	}
	copies := make([]typegraph.State, len(states))
	var kept graph.Numbering[*typegraph.State]
	kept.Add(root)
	for i := 0; i < len(kept.List); i++ {
		s, joined := kept.List[i], &copies[i]
		joined.Kind, joined.Reliability, joined.Site, joined.Default = s.Kind, s.Reliability, s.Site, s.Default
		joined.Peers, joined.Carried, joined.Part = slices.Clone(s.Peers), s.Carried, s.Part
		for facesSet(s) && entries[s.Edges[0].Next] == 1 && isNextMember(s, s.Edges[0].Next) {
			s = s.Edges[0].Next
			joined.Peers = append(joined.Peers, s.Peers[0])
		}
		for _, e := range s.Edges {
			e.Next = &copies[kept.Add(e.Next)]
			joined.Edges = append(joined.Edges, e)
		}
	}
	return &copies[0]
}

// facesSet reports whether the peer of s was written as a set.
func facesSet(s *typegraph.State) bool {
	if s.Kind != typegraph.Send && s.Kind != typegraph.Receive {
		return false
	}
	set, _ := s.Site.SetSide()
	return s.Kind == typegraph.Send && set == s.Site.To || s.Kind == typegraph.Receive && set == s.Site.From
}

func isNextMember(s, next *typegraph.State) bool {
	return next.Kind == s.Kind && next.Site == s.Site && typegraph.CompareRoles(s.Peers[0], next.Peers[0]) < 0
}

// setMessage is a message of a global type with all its senders and receivers.
type setMessage struct {
	typegraph.Message
	senders, receivers []value.Role
}

// joinMessages gives one entry for each message to or from a set, and one for each other message.
func joinMessages(messages []typegraph.Message) (joined []*setMessage) {
	for i, m := range messages {
		if set, _ := m.Site.SetSide(); set != nil && i > 0 && messages[i-1].Site == m.Site {
			before, last := messages[i-1], joined[len(joined)-1]
			if set == m.Site.To && before.From == m.From && typegraph.CompareRoles(before.To, m.To) < 0 {
				last.receivers = append(last.receivers, m.To)
				continue
			}
			if set == m.Site.From && before.To == m.To && typegraph.CompareRoles(before.From, m.From) < 0 {
				last.senders = append(last.senders, m.From)
				continue
			}
		}
		joined = append(joined, &setMessage{m, []value.Role{m.From}, []value.Role{m.To}})
	}
	return joined
}
