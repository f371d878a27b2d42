package engine

import (
	"slices"

	"github.com/ftmpst/mpst/internal/core/ir"
	"github.com/ftmpst/mpst/internal/core/value"
)

// thread stands at a rule, or is parked before a loop over the symmetric family.
type thread struct {
	self value.Role
	path value.Value
	// handler is set for a thread that a delivery started, and for those that it forks.
	handler bool
	node    *ir.Node
	locals  []value.Value
	// pending holds the values that a Send will carry. For a set of peers, see gather.go.
	pending value.Value
	// endpoints is in the order of slots.
	endpoints []endpoint
}

// endpoint is the right to act as one role of a session.
type endpoint struct {
	slot int
	// session is the requester, its thread's path, the request's node, and the lowest number that was free.
	session value.Value
	role    value.Role
	// rest is the remaining type while that keeps the holder from crashing.
	rest ir.LocalType
	// replied maps each role to the number of unreliable messages that a handler has sent it. It is ⊥ before the first.
	replied value.Value
}

func (e *endpoint) reads(link *name) bool { return link.role == e.role && link.id.Equal(e.session) }

func (s *system) nameOf(t *thread) name {
	if t.handler {
		return name{kind: threadCell, role: t.self, id: value.Tuple(t.path, s.encodeThread(t))}
	}
	return name{kind: threadCell, role: t.self, id: t.path}
}

func (t *thread) clone() *thread {
	own := *t
	own.locals, own.endpoints = slices.Clone(t.locals), slices.Clone(t.endpoints)
	return &own
}

// payload holds the values that t, at a Send, will send.
func (t *thread) payload() value.Value {
	if t.node.Many {
		return t.pending.At(1)
	}
	return t.pending
}

// endpoint is the endpoint in a slot, or nil.
func (t *thread) endpoint(slot int) *endpoint {
	if i := slices.IndexFunc(t.endpoints, func(e endpoint) bool { return e.slot == slot }); i >= 0 {
		return &t.endpoints[i]
	}
	return nil
}

func (t *thread) drop(slot int) {
	t.endpoints = slices.DeleteFunc(t.endpoints, func(e endpoint) bool { return e.slot == slot })
}

func (t *thread) hold(e endpoint) {
	t.drop(e.slot)
	t.endpoints = append(t.endpoints, e)
	slices.SortFunc(t.endpoints, func(a, b endpoint) int { return a.slot - b.slot })
}

// meets reports whether t stands at an Init that needs other threads.
func (s *system) meets(t *thread) bool {
	return t.node.Kind == ir.Request && !s.Calls[t.node.ID] || t.node.Kind == ir.Accept
}

// newEndpoint is the endpoint that t gets from an Init.
func (s *system) newEndpoint(t *thread, session value.Value, whole ir.LocalType) endpoint {
	e := endpoint{slot: t.node.Endpoint, session: session, role: t.self}
	if s.TracksTypes && s.Crashable(t.self) {
		e.rest = ifReliable(whole)
	}
	return e
}

// The places in a thread cell. The live locals follow.
const (
	nodePlace = iota
	pendingPlace
	endpointsPlace
	localsPlace
)

func (s *system) encodeThread(t *thread) value.Value {
	ends := make([]value.Value, len(t.endpoints))
	for i, e := range t.endpoints {
		ends[i] = s.encodeEndpoint(e)
	}
	items := make([]value.Value, 0, localsPlace+len(t.node.Live))
	items = append(items, nat(t.node.ID), t.pending, value.Tuple(ends...))
	for _, slot := range t.node.Live {
		items = append(items, t.locals[slot])
	}
	return value.Tuple(items...)
}

func (s *system) encodeEndpoint(e endpoint) value.Value {
	return value.Tuple(nat(e.slot), e.session, value.OfRole(e.role), nat(s.typeNumber(e.rest)), e.replied)
}

func (s *system) decodeEndpoint(v value.Value) endpoint {
	return endpoint{number(v.At(0)), v.At(1), v.At(2).Role(), s.typeAt(number(v.At(3))), v.At(4)}
}

func (s *system) decodeThread(n *name, v value.Value) *thread {
	node := s.Model.Nodes[number(v.At(nodePlace))]
	t := &thread{self: n.role, path: n.id, node: node, pending: v.At(pendingPlace), locals: make([]value.Value, len(node.Process.Locals))}
	if n.isHandler() {
		t.path, t.handler = n.id.At(0), true
	}
	for _, e := range value.Items(v.At(endpointsPlace)) {
		t.endpoints = append(t.endpoints, s.decodeEndpoint(e))
	}
	for i, slot := range node.Live {
		t.locals[slot] = v.At(localsPlace + i)
	}
	return t
}

// blocksCrash reports whether t keeps its process from crashing.
func (s *system) blocksCrash(t *thread) bool {
	return slices.ContainsFunc(t.endpoints, func(e endpoint) bool { return e.rest != nil }) || s.Typing.OpensLeft(t.node, t.self)
}
