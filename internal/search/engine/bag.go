package engine

import (
	"slices"

	"github.com/ftmpst/mpst/internal/core/ir"
	"github.com/ftmpst/mpst/internal/core/value"
	"github.com/ftmpst/mpst/internal/run/pattern"
)

// Requests and handlers have no names of their own, so a block holds them as a bag: a
// cell is named by its content, and equal ones are numbered from 0 in their slot. Only the
// first of them is an actor. Inserting and deleting need no view of the bag, and a copy
// past the number that the pattern can tell apart is dropped as it arrives.

// isHandler reports whether n names a thread in a bag. Its id is then its path and its content.
func (n *name) isHandler() bool { return n.kind == threadCell && n.id.Kind() == value.KindTuple }

func (n *name) inBag() bool { return n.kind == requestCell || n.isHandler() }

func requestName(call value.Value, from, to value.Role, m message) name {
	return name{kind: requestCell, role: to, from: from, id: value.Tuple(call, m.encode())}
}

// request is the call and the message that a request cell names.
func (n *name) request() (value.Value, message) { return n.id.At(0), decodeMessage(n.id.At(1)) }

// servedCall is the call of a request, or the one in which a handler plays a served role. It is ⊥ if there is none.
func (s *system) servedCall(n *name) value.Value {
	switch {
	case n.kind == requestCell:
		return n.id.At(0)
	case n.isHandler():
		for _, encoded := range value.Items(n.id.At(1).At(endpointsPlace)) {
			if e := s.decodeEndpoint(encoded); e.isServed() {
				return e.session
			}
		}
	}
	return value.Value{}
}

// copiesOf is how many equal cells with this name matter.
func (s *system) copiesOf(n *name, stable bool) int {
	if n.kind == requestCell {
		if _, m := n.request(); m.unreliable() {
			return s.Pattern.RequestCopies(pattern.Route{Sender: n.from, Receiver: n.role, Label: s.tagAt(m.tag).label}, stable)
		}
		return pattern.Unlimited
	}
	t := s.decodeThread(n, n.id.At(1))
	if len(t.endpoints) != 1 || !t.endpoints[0].isServed() {
		return pattern.Unlimited
	}
	call := t.endpoints[0].session
	session := s.sessionOf(call)
	return s.Pattern.HandlerCopies(session, slices.Index(session.Roles, t.self), requesterOf(call), ir.RestAt(t.node), stable)
}

// copiesIn counts the cells that have a name, whatever its slot.
func copiesIn(cells []*cell, n *name) int {
	copies := 0
	for _, c := range cells {
		copies += count(c.kind == n.kind && c.role == n.role && c.from == n.from && c.id.Equal(n.id))
	}
	return copies
}

// inserted adds a cell to a bag, unless that has enough of them.
func (s *system) inserted(cells []*cell, n name, stable bool) []*cell {
	n.slot = copiesIn(cells, &n)
	if n.slot > 0 && n.slot >= s.copiesOf(&n, stable) {
		return cells
	}
	content := value.Bool(true)
	if n.isHandler() {
		content = n.id.At(1)
	}
	added := s.cell(s.key(&n), content)
	i, _ := slices.BinarySearchFunc(cells, added, byKey)
	return slices.Insert(cells, i, added)
}

// deleted takes a cell out of a bag.
func deleted(cells []*cell, n name) []*cell {
	n.slot = copiesIn(cells, &n) - 1
	return slices.DeleteFunc(cells, func(c *cell) bool { return c.same(&n) })
}

// abandoned renames the requests and the handlers that a role has of a call which its requester has left.
func (s *system) abandoned(cells []*cell, of *name, stable bool) []*cell {
	var renamed []name
	cells = slices.DeleteFunc(cells, func(c *cell) bool {
		affected := c.role == of.role && s.servedCall(&c.name).Equal(of.id)
		if affected {
			renamed = append(renamed, s.asAbandoned(c.name))
		}
		return affected
	})
	for _, n := range renamed {
		cells = s.inserted(cells, n, stable)
	}
	return cells
}

func (s *system) asAbandoned(n name) name {
	if n.kind == requestCell {
		call, m := n.request()
		return requestName(abandonedCall(call), n.from, n.role, m)
	}
	t := s.decodeThread(&n, n.id.At(1))
	for i, e := range t.endpoints {
		if e.isServed() {
			t.endpoints[i].session = abandonedCall(e.session)
		}
	}
	return s.nameOf(t)
}
