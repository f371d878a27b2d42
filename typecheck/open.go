package typecheck

import (
	"encoding/binary"
	"slices"

	"github.com/ftmpst/mpst/internal/base/diag"
	"github.com/ftmpst/mpst/internal/core/ir"
	"github.com/ftmpst/mpst/internal/core/typegraph"
	"github.com/ftmpst/mpst/internal/core/value"
)

// Req: request s: G(v). P ▷ Δ   if self joins G(v) and P ▷ Δ, s: G(v)↾self.
func (w *walker) request(t *thread, n *ir.Node) *ir.Node {
	args, ok := w.opening(t, n)
	if !ok {
		return nil
	}
	s := w.open(n, args)
	if !w.join(t, n, s) && s.illFormed == nil {
		return n.Next
	}
	if r := w.requested[s]; r != nil {
		r.shared = r.shared || r.by != w.self
	} else {
		w.requested[s] = &request{session: s, node: n, by: w.self}
		w.requests[n.Global] = append(w.requests[n.Global], w.requested[s])
	}
	return n.Next
}

// Acc: accept s: G(v). P ▷ Δ   if self joins G(v) and P ▷ Δ, s: G(v)↾self.
func (w *walker) accept(t *thread, n *ir.Node) *ir.Node {
	args, ok := w.opening(t, n)
	if !ok {
		return nil
	}
	if slices.Contains(n.Args, nil) {
		w.reached(n, false)
		w.waiting = append(w.waiting, &waiter{thread: t.at(n), args: args})
		return nil
	}
	s := w.open(n, args)
	w.accepted[s] = true
	w.join(t, n, s)
	return n.Next
}

// Acc with `_`: the same, for each requested G(v) that agrees with the other arguments and that self joins.
func (w *walker) acceptRequest(at *waiter, s *session) {
	for i, arg := range at.args {
		if !value.IsBottom(arg) && !arg.Equal(s.values[i]) {
			return
		}
	}
	if _, joins := typegraph.IndexOf(s.Roles, w.self); joins || s.illFormed != nil {
		n := at.node
		t := at.at(n.Next)
		w.accepted[s] = true
		w.reached(n, true)
		w.join(t, n, s)
		w.todo = append(w.todo, t)
	}
}

func (w *walker) reached(n *ir.Node, passed bool) { w.passed[n] = w.passed[n] || passed }

// opening evaluates the arguments of a request or an accept, and lists it.
func (w *walker) opening(t *thread, n *ir.Node) (args []value.Value, ok bool) {
	args = make([]value.Value, len(n.Args))
	for i, e := range n.Args {
		if e == nil {
			continue
		}
		if args[i], ok = w.eval(e); !ok {
			return nil, false
		}
	}
	key := typegraph.InstanceKey(binary.AppendUvarint(binary.AppendUvarint(nil, uint64(n.ID)), uint64(t.path.id)), args)
	if !w.listed[string(key)] {
		w.listed[string(key)] = true
		w.openings = append(w.openings, ir.Opening{Process: w.self, Thread: t.path.values, Node: n, Args: args})
		w.work += typegraph.KeptCost
	}
	return args, true
}

// join gives t its endpoint of s, and reports whether self has one.
func (w *walker) join(t *thread, n *ir.Node, s *session) bool {
	e := endpoint{slot: n.Endpoint, opened: n, session: s}
	i, joins := typegraph.IndexOf(s.Roles, w.self)
	if joins {
		e.state, _ = s.Types[i].(*typegraph.State)
		e.bystander = s.Bystanders[i]
	} else if s.illFormed == nil && w.fresh(n, "not-a-member") {
		w.add(diag.Errorf(n.Span, "not-a-member", "%s opens %s, but is not one of its roles", w.self, s.name()).
			Notef(s.global.Span, "those who join it are %s; `among` can add others", value.SpellRoles(s.Roles[:min(len(s.Roles), 12)])))
	}
	w.hold(t, n, e)
	return joins
}

// hold adds an endpoint to t, in the order of the slots.
func (w *walker) hold(t *thread, n *ir.Node, e endpoint) {
	w.release(t, n, e.slot)
	e.since = t.trail
	i, _ := slices.BinarySearchFunc(t.ends, e.slot, func(e endpoint, slot int) int { return e.slot - slot })
	t.ends = slices.Insert(t.ends, i, e)
}
