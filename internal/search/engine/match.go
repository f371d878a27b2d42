package engine

import (
	"slices"

	"github.com/ftmpst/mpst/internal/core/ir"
	"github.com/ftmpst/mpst/internal/core/value"
	"github.com/ftmpst/mpst/internal/run/state"
)

// This file tells whether a step of the interpreter could be one of the engine's. A
// test that is too loose only makes a replay take steps back.

// is reports whether the interpreter's thread could be t. Handlers have no names, so they are compared by content.
func (t *thread) is(c *state.Config, other *state.Thread) bool {
	if other == nil || t.self != other.Self || t.handler != (other.Handler > 0) || !state.SameValues(value.Items(t.path), other.Path) {
		return false
	}
	if !t.handler {
		return true
	}
	if t.node != other.Node || t.node.Kind == ir.Send && !state.SameValues(value.Items(t.payload()), other.Values) {
		return false
	}
	differs := func(slot int) bool {
		// The two keep the rest of a loop in different forms.
		isLoop := slices.ContainsFunc(t.node.Process.Nodes, func(n *ir.Node) bool { return n.Kind == ir.For && n.Slot == slot })
		return !isLoop && !t.locals[slot].Equal(other.Locals[slot])
	}
	inOtherSession := func(e endpoint) bool {
		s := c.Session(other.Endpoint(e.slot).End.Session)
		return s == nil || !isSession(e.session, c, s)
	}
	return !slices.ContainsFunc(t.node.Live, differs) && !slices.ContainsFunc(t.endpoints, inOtherSession)
}

// isSession reports whether s could be the session that the engine knows by this name.
func isSession(id value.Value, c *state.Config, s *state.Session) bool {
	if s.Requester != requesterOf(id) {
		return false
	}
	if isCall(id) {
		sameType := s.Global == c.Model.Globals[number(id.At(globalPlace))] && state.SameValues(s.Args, value.Items(id.At(argsPlace)))
		if !sameType || isAbandoned(id) || c.Abandoned(s) {
			return sameType && isAbandoned(id) == c.Abandoned(s)
		}
	}
	return state.SameValues(s.RequesterThread, value.Items(id.At(threadPlace)))
}

// is reports whether m could be st.
func (st *step) is(m *state.Move) bool {
	c := m.Before
	switch {
	case m.Rule != st.rule || m.Keeping != st.keeping:
		return false
	case st.link != nil:
		return st.isOnLink(m)
	case st.thread == nil:
		return m.Process == st.process
	case m.Delivers || !st.thread.is(c, m.Thread):
		return false
	case st.rule == ir.RuleChoose:
		return m.Values[0].Equal(st.value)
	case m.Message != nil:
		return m.Link.From == st.peer && (st.rule != ir.RuleUGet || state.SameValues(m.Values, value.Items(st.value)))
	case st.peer != value.Role{}:
		return m.Link.To == st.peer
	}
	return !slices.ContainsFunc(m.Partners, func(partner *state.Thread) bool {
		return !slices.ContainsFunc(st.partners, func(t *thread) bool { return t.is(c, partner) })
	})
}

// isOnLink is `is` for an ML or a delivery. A link whose receiver is gone has forgotten its values.
func (st *step) isOnLink(m *state.Move) bool {
	session := st.link.id
	if st.link.kind == requestCell {
		session, _ = st.link.request()
	}
	return m.Link.From == st.link.from && m.Link.To == st.link.role && !m.OnDeadLink() && isSession(session, m.Before, m.Before.Session(m.Link.Session)) &&
		(value.IsBottom(st.value) || state.SameValues(m.Values, value.Items(st.value)))
}

// waitsOn reports whether the thread of st stands at a receive on the link of m.
func (st *step) waitsOn(m *state.Move) bool {
	if st.thread == nil || st.link != nil || st.thread.node.Kind != ir.Receive && st.thread.node.Kind != ir.Branch {
		return false
	}
	return slices.ContainsFunc(m.Before.Process(st.thread.self).Threads, func(t *state.Thread) bool {
		return st.thread.is(m.Before, t) && t.Node == st.thread.node && slices.Contains(t.Peers, m.Link.From) && t.From(m.Link.From) == m.Link
	})
}
