package typecheck

import (
	"encoding/binary"
	"slices"

	"github.com/ftmpst/mpst/internal/base/diag"
	"github.com/ftmpst/mpst/internal/core/ir"
	"github.com/ftmpst/mpst/internal/core/typegraph"
	"github.com/ftmpst/mpst/internal/core/value"
)

// request enforces Req. G(v)↾self is the projection of G(v) on the role whose process
// this is. checkPartners enforces that the other roles accept or serve the session.
//
//	σ ⊢ e ⇓ v    self is a role of G(v)    P ▷ Δ, s: G(v)↾self
//	────────────────────────────────────────────────────────── Req
//	σ ⊢ request s: G(e). P ▷ Δ
func (w *walker) request(j *judgement, n *ir.Node) *ir.Node {
	args, ok := w.opening(j, n)
	if !ok {
		return nil
	}
	s := w.open(n, args)
	if !w.join(j, n, s) && s.illFormed == nil {
		return n.Next
	}
	switch r := w.requested[s]; {
	case r == nil:
		w.requested[s] = &request{session: s, node: n, by: w.self, calls: j.calls}
	case r.needs(w.self) && !r.shared:
		r.shared = true
	default:
		return n.Next
	}
	w.requests[n.Global] = append(w.requests[n.Global], w.requested[s])
	return n.Next
}

// accept enforces Acc. If an argument is `_`, it leaves the rule to acceptRequested.
//
//	σ ⊢ e ⇓ v    self is a role of G(v)    P ▷ Δ, s: G(v)↾self
//	────────────────────────────────────────────────────────── Acc
//	σ ⊢ accept s: G(e). P ▷ Δ
func (w *walker) accept(j *judgement, n *ir.Node) *ir.Node {
	args, ok := w.opening(j, n)
	if !ok {
		return nil
	}
	if slices.Contains(n.Args, nil) {
		w.reached(n, false)
		w.pending = append(w.pending, &waiting{judgement: j.at(n), args: args})
		return nil
	}
	s := w.open(n, args)
	w.accepted[s] = true
	w.join(j, n, s)
	return n.Next
}

// acceptRequested enforces Acc with `_`, for one requested session.
//
//	σ ⊢ e ⇓ v    P ▷ Δ, s: G(v, w)↾self  for each requested G(v, w) with self as a role
//	─────────────────────────────────────────────────────────────────────────────────── Acc
//	σ ⊢ accept s: G(e, _). P ▷ Δ
func (w *walker) acceptRequested(at *waiting, s *session) {
	if ir.Covers(at.args, s.values) && s.mayInclude(w.self) {
		n := at.node
		j := at.at(n.Next)
		w.accepted[s] = true
		w.reached(n, true)
		w.join(j, n, s)
		w.todo = append(w.todo, j)
	}
}

func (w *walker) reached(n *ir.Node, passed bool) { w.passed[n] = w.passed[n] || passed }

// opening evaluates the arguments of a request or an accept, and records them for ir.Typing.Openings.
func (w *walker) opening(j *judgement, n *ir.Node) (args []value.Value, ok bool) {
	args = make([]value.Value, len(n.Args))
	for i, e := range n.Args {
		if e == nil {
			continue
		}
		args[i], ok = w.eval(e)
		if !ok {
			return nil, false
		}
	}
	key := typegraph.InstanceKey(binary.AppendUvarint(binary.AppendUvarint(nil, uint64(n.ID)), uint64(j.path.id)), args)
	if !w.listed[string(key)] {
		w.listed[string(key)] = true
		w.openings = append(w.openings, ir.Opening{Process: w.self, Thread: j.path.values, Node: n, Args: args})
		w.work += typegraph.KeptCost
	}
	return args, true
}

// join adds s↾self to Δ, and reports whether self is a role of s.
func (w *walker) join(j *judgement, n *ir.Node, s *session) bool {
	e := endpoint{slot: n.Endpoint, opened: n, session: s}
	i, joins := typegraph.IndexOf(s.Roles, w.self)
	if joins {
		e.state, _ = s.Types[i].(*typegraph.State)
		e.bystander = s.Bystanders[i]
	} else if s.illFormed == nil && w.firstReport(n, "not-a-member") {
		w.add(diag.Errorf(n.Span, "not-a-member", "%s opens %s, but is not one of its roles", w.self, s.name()).
			Notef(s.global.Span, "those who join it are %s; `among` can add others", value.SpellRoles(s.Roles[:min(len(s.Roles), 12)])))
	}
	w.hold(j, n, e)
	return joins
}

// hold adds an endpoint to Δ. An earlier one in the same slot must be at end.
func (w *walker) hold(j *judgement, n *ir.Node, e endpoint) {
	w.closeEndpoint(j, n, e.slot)
	e.armAtLastAction = j.lastArm
	i, _ := slices.BinarySearchFunc(j.endpoints, e.slot, func(e endpoint, slot int) int { return e.slot - slot })
	j.endpoints = slices.Insert(j.endpoints, i, e)
}
