package typecheck

import (
	"slices"

	"github.com/ftmpst/mpst/internal/base/diag"
	"github.com/ftmpst/mpst/internal/core/ir"
	"github.com/ftmpst/mpst/internal/core/term"
	"github.com/ftmpst/mpst/internal/core/typegraph"
	"github.com/ftmpst/mpst/local"
)

// RSend, USend: s[q]!l(e). P ▷ Δ, s: [q]!l(S). T   if e has sort S and P ▷ Δ, s: T.
func (w *walker) send(t *thread, n *ir.Node) {
	e, want := w.act(t, n, typegraph.Send)
	if want == nil || !w.checkArity(e, n, want, len(n.Args)) {
		return
	}
	for i, arg := range n.Args {
		if sort := want.Site.Sorts[i]; !term.Assignable(arg.Sort, sort) && w.fresh(n, "wrong-payload") {
			err := w.cite(diag.Errorf(arg.Span, "wrong-payload", "%s carries %s, but this has sort %s", n.Label, sort, arg.Sort), e, want)
			if arg.Sort.Kind == term.SortOption && term.Assignable(arg.Sort.Args[0], sort) {
				err.Notef(diag.Span{}, "it may be ⊥: test it first")
			}
			w.add(err)
		}
	}
}

// Omit: s[q] omit l. P ▷ Δ, s: [q]!u l(S). T   if P ▷ Δ, s: T.
func (w *walker) omit(t *thread, n *ir.Node) { w.act(t, n, typegraph.Send) }

// RGet, UGet: s[p]?l(x). P ▷ Δ, s: [p]?l(S). T   if P ▷ Δ, s: T when x has sort S.
func (w *walker) receive(t *thread, n *ir.Node) {
	e, want := w.act(t, n, typegraph.Receive)
	if want == nil || !w.checkArity(e, n, want, len(n.Sorts)) {
		return
	}
	for i, taken := range n.Sorts {
		if sort := want.Site.Sorts[i]; !term.Assignable(sort, taken) && w.fresh(n, "wrong-payload") {
			w.add(w.cite(diag.Errorf(n.Span, "wrong-payload", "%s carries %s, but is received here as %s", n.Label, sort, taken), e, want))
		}
	}
}

// receiveAmbiguous records the payload that the type has for an ambiguous receive, and reports whether the thread can go on.
func (w *walker) receiveAmbiguous(t *thread, n *ir.Node, d *ir.AmbiguousReceive) bool {
	kind := typegraph.Receive
	if e := t.endpoint(n.Endpoint); d.Last && e != nil && e.state != nil && e.state.Kind == typegraph.ReceiveEndpoint {
		kind = typegraph.ReceiveEndpoint
	}
	if e, want := w.act(t, n, kind); want != nil && (kind == typegraph.ReceiveEndpoint || w.checkArity(e, n, want, len(n.Sorts))) {
		sorts := want.Site.Sorts
		if kind == typegraph.ReceiveEndpoint {
			sorts = []*term.Sort{{Kind: term.SortEndpoint}}
		}
		// Two are enough to show that there is no one payload.
		if met := w.payloads[n]; len(met) == 0 || len(met) == 1 && !slices.EqualFunc(met[0], sorts, term.SameSort) {
			w.payloads[n] = append(met, sorts)
		}
	}
	w.cut = w.cut || d.Last
	return !d.Last
}

func (w *walker) checkArity(e *endpoint, n *ir.Node, want *typegraph.State, have int) bool {
	if have != len(want.Site.Sorts) && w.fresh(n, "wrong-payload") {
		w.add(w.cite(diag.Errorf(n.Span, "wrong-payload", "%s carries %s, not %d", n.Label, values(len(want.Site.Sorts)), have), e, want))
	}
	return have == len(want.Site.Sorts)
}

// Deleg: s[q]!r l(t). P ▷ Δ, s: [q]!r l(T′). T, t: T′   if P ▷ Δ, s: T.
func (w *walker) delegate(t *thread, n *ir.Node) {
	carrier, want := w.act(t, n, typegraph.Delegate)
	given := w.held(t, n, n.Slot)
	switch {
	case given == nil:
		return
	case n.Slot == n.Endpoint:
		w.add(diag.Errorf(n.Span, "wrong-delegation", "%s cannot be sent over itself", w.nameOf(n.Slot)))
	case want != nil && given.state != nil && !w.sameType(given.state, want.Carried) && w.fresh(n, "wrong-delegation"):
		err := diag.Errorf(n.Span, "wrong-delegation", "%s must carry an endpoint with the part of %s in %s left to do, which %s has not",
			n.Label, want.Part.Role, want.Part.Graph.Name(), w.nameOf(n.Slot))
		w.add(w.cite(err, carrier, want).
			Notef(diag.Span{}, "wanted: %s", brief(want.Carried)).Notef(diag.Span{}, "%s has: %s", w.nameOf(n.Slot), brief(given.state)))
	}
	given.state, given.gone = nil, n
}

func (w *walker) sameType(a, b *typegraph.State) bool {
	pair := [2]*typegraph.State{a, b}
	same, known := w.equal[pair]
	if !known {
		if w.equal == nil {
			w.equal = map[[2]*typegraph.State]bool{}
		}
		states, _ := typegraph.Reach(a, true)
		w.work += len(states) * typegraph.StepCost
		same = local.Equal(typegraph.WrapLocal(a, 0), typegraph.WrapLocal(b, 0))
		w.equal[pair] = same
	}
	return same
}

// SRecv: s[p]?r l(t). P ▷ Δ, s: [p]?r l(T′). T   if P ▷ Δ, s: T, t: T′.
func (w *walker) adopt(t *thread, n *ir.Node) {
	taken := endpoint{slot: n.Slot, opened: n}
	if _, want := w.act(t, n, typegraph.ReceiveEndpoint); want != nil {
		taken.state = want.Carried
	}
	w.hold(t, n, taken)
}

// RSel, WSel: s[R]!lⱼ. P ▷ Δ, s: [R]!{lᵢ. Tᵢ}   if lⱼ is one of the labels and P ▷ Δ, s: Tⱼ.
func (w *walker) selection(t *thread, n *ir.Node) { w.act(t, n, typegraph.Select) }

// RBran, WBran: s[p]?{lⱼ. Pⱼ} ▷ Δ, s: [p]?{lᵢ. Tᵢ}   if each lᵢ has an arm, with
// Pᵢ ▷ Δ, s: Tᵢ, and the defaults are the same. Further arms are never taken.
func (w *walker) branching(t *thread, n *ir.Node) {
	e, want := w.act(t, n, typegraph.Branch)
	handled := 0
	for i, arm := range n.Arms {
		if want == nil {
			w.todo = append(w.todo, t.at(arm.Next))
			continue
		}
		if arm.Default && arm.Label != want.Default && w.fresh(n, "wrong-default") {
			w.add(w.cite(diag.Errorf(arm.Span, "wrong-default", "the default is %s, not %s%s",
				want.Default, arm.Label, suggestion(arm.Label, []string{want.Default})), e, want))
			w.reported[fault{n, "missing-branch"}] = true
		}
		if next := want.Follow(arm.Label); next != nil {
			handled++
			e.state = next
			w.todo = append(w.todo, t.at(arm.Next))
		} else {
			w.untyped[&n.Arms[i]] = true
		}
	}
	if want != nil && handled < len(want.Edges) {
		w.cut = true
		w.missingBranch(e, n, want)
	}
}

// act is what the rules above share: the endpoint of n is held, and its type
// starts with this kind of action, with these peers and this label. It moves the
// type on, except at a branching, and returns the old one, or nil after an error.
func (w *walker) act(t *thread, n *ir.Node, kind typegraph.Kind) (*endpoint, *typegraph.State) {
	e := w.held(t, n, n.Endpoint)
	if e == nil || e.state == nil {
		return e, nil
	}
	want := e.state
	e.state = nil
	peer, ok := w.eval(n.Peer)
	if !ok {
		return e, nil
	}
	a := attempt{node: n, kind: kind, reliability: n.Reliability, peers: typegraph.RolesOf(peer)}
	if n.Kind == ir.Omit {
		a.reliability = ir.Unreliable
	}
	w.work += len(a.peers)
	next := want
	if kind != typegraph.Branch {
		next = want.Follow(n.Label)
	}
	if next == nil || want.Kind != kind || want.Reliability != a.reliability || !slices.Equal(want.Peers, a.peers) {
		w.mismatch(t, e, a, want)
		return e, nil
	}
	e.state, e.since = next, t.trail
	return e, want
}

// held gives the endpoint in a slot, unless the thread has given it away.
func (w *walker) held(t *thread, n *ir.Node, slot int) *endpoint {
	e := t.endpoint(slot)
	if e != nil && e.gone == nil {
		return e
	}
	if w.fresh(n, "endpoint-gone") {
		err := diag.Errorf(n.Span, "endpoint-gone", "%s uses %s, but does not hold it here", w.self, w.nameOf(slot))
		if e != nil {
			err.Notef(e.gone.Span, "it was delegated here")
		}
		w.add(err)
	}
	return nil
}
