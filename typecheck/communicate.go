package typecheck

import (
	"slices"

	"github.com/ftmpst/mpst/internal/base/diag"
	"github.com/ftmpst/mpst/internal/core/ir"
	"github.com/ftmpst/mpst/internal/core/term"
	"github.com/ftmpst/mpst/internal/core/typegraph"
	"github.com/ftmpst/mpst/local"
)

// In the rules of this file, ! and ? stand for any one reliability (r, u or w),
// which must be the same in the process and in its type. A peer is a static
// expression, whose value must be the type's peer. S ≤ S′ says that every value of
// sort S has sort S′. A message with several values is checked value by value.

// send enforces RSend and USend.
//
//	e has sort S′    S′ ≤ S    P ▷ Δ, s: T
//	────────────────────────────────────── RSend, USend
//	s[q]!l(e). P ▷ Δ, s: [q]!l(S). T
func (w *walker) send(j *judgement, n *ir.Node) {
	e, wants := w.messages(j, n, typegraph.Send)
	for _, want := range wants {
		w.checkSent(e, n, want)
	}
}

func (w *walker) checkSent(e *endpoint, n *ir.Node, want *typegraph.State) {
	if !w.checkArity(e, n, want, len(n.Args)) {
		return
	}
	for i, arg := range n.Args {
		if sort := want.Site.Sorts[i]; !term.Assignable(arg.Sort, sort) && w.firstReport(n, "wrong-payload") {
			err := w.cite(diag.Errorf(arg.Span, "wrong-payload", "%s carries %s, but this has sort %s", n.Label, sort, arg.Sort), e, want)
			if arg.Sort.Kind == term.SortOption && term.Assignable(arg.Sort.Args[0], sort) {
				err.Notef(diag.Span{}, "it may be ⊥: test it first")
			}
			w.add(err)
		}
	}
}

// omit enforces Omit, which is USend without a value.
//
//	P ▷ Δ, s: T
//	──────────────────────────────────── Omit
//	s[q] omit l. P ▷ Δ, s: [q]!u l(S). T
func (w *walker) omit(j *judgement, n *ir.Node) { w.messages(j, n, typegraph.Send) }

// receive enforces RGet and UGet. Package compile has given x the sort S′, from an
// annotation or from the label, and has checked the `else` of an unreliable receive.
//
//	S ≤ S′    P ▷ Δ, s: T
//	──────────────────────────────────── RGet, UGet
//	s[p]?l(x: S′). P ▷ Δ, s: [p]?l(S). T
func (w *walker) receive(j *judgement, n *ir.Node) {
	e, wants := w.messages(j, n, typegraph.Receive)
	for _, want := range wants {
		w.checkReceived(e, n, want)
	}
}

func (w *walker) checkReceived(e *endpoint, n *ir.Node, want *typegraph.State) {
	if !w.checkArity(e, n, want, len(n.Sorts)) {
		return
	}
	for i, taken := range n.Sorts {
		if sort := want.Site.Sorts[i]; !term.Assignable(sort, taken) && w.firstReport(n, "wrong-payload") {
			w.add(w.cite(diag.Errorf(n.Span, "wrong-payload", "%s carries %s, but is received here as %s", n.Label, sort, taken), e, want))
		}
	}
}

// receiveAmbiguous handles a receive whose sort package compile could not tell. It records
// the payload that the type has here, and reports whether the rest of the block can be checked.
func (w *walker) receiveAmbiguous(j *judgement, n *ir.Node, ambiguous *ir.AmbiguousReceive) bool {
	kind := typegraph.Receive
	if e := j.endpoint(n.Endpoint); ambiguous.Last && e != nil && e.state != nil && e.state.Kind == typegraph.ReceiveEndpoint {
		kind = typegraph.ReceiveEndpoint
	}
	// These have one pattern for the whole payload, which fits any number of values.
	packed := n.Many || n.Reliability == ir.Unreliable
	e, wants := w.messages(j, n, kind)
	for _, want := range wants {
		sorts := want.Site.Sorts
		if kind == typegraph.ReceiveEndpoint {
			sorts = []*term.Sort{{Kind: term.SortEndpoint}}
		} else if !packed && !w.checkArity(e, n, want, len(n.Sorts)) {
			break
		}
		// Two different payloads are enough to show that the receive stays ambiguous.
		if met := w.payloads[n]; len(met) == 0 || len(met) == 1 && !slices.EqualFunc(met[0], sorts, term.SameSort) {
			w.payloads[n] = append(met, sorts)
		}
	}
	w.incomplete = w.incomplete || ambiguous.Last
	return !ambiguous.Last
}

func (w *walker) checkArity(e *endpoint, n *ir.Node, want *typegraph.State, have int) bool {
	if have != len(want.Site.Sorts) && w.firstReport(n, "wrong-payload") {
		w.add(w.cite(diag.Errorf(n.Span, "wrong-payload", "%s carries %s, not %d", n.Label, values(len(want.Site.Sorts)), have), e, want))
	}
	return have == len(want.Site.Sorts)
}

// delegate enforces Deleg. The endpoint t leaves Δ, so P cannot use it. Types are
// equal if they are the same after unfolding their loops.
//
//	T″ = T′    P ▷ Δ, s: T
//	──────────────────────────────────────────── Deleg
//	s[q]!r l(t). P ▷ Δ, s: [q]!r l(T′). T, t: T″
func (w *walker) delegate(j *judgement, n *ir.Node) {
	carrier, want := w.act(j, n, typegraph.Delegate)
	given := w.held(j, n, n.Slot)
	switch {
	case given == nil:
		return
	case n.Slot == n.Endpoint:
		w.add(diag.Errorf(n.Span, "wrong-delegation", "%s cannot be sent over itself", w.nameOf(n.Slot)))
	case want != nil && given.state != nil && !w.sameType(given.state, want.Carried) && w.firstReport(n, "wrong-delegation"):
		err := diag.Errorf(n.Span, "wrong-delegation", "%s must carry an endpoint with the part of %s in %s left to do, which %s has not",
			n.Label, want.Part.Role, want.Part.Graph.Name(), w.nameOf(n.Slot))
		w.add(w.cite(err, carrier, want).
			Notef(diag.Span{}, "wanted: %s", brief(want.Carried)).Notef(diag.Span{}, "%s has: %s", w.nameOf(n.Slot), brief(given.state)))
	}
	given.state, given.delegatedAt = nil, n
}

func (w *walker) sameType(a, b *typegraph.State) bool {
	pair := [2]*typegraph.State{a, b}
	same, known := w.equal[pair]
	if !known {
		states, _ := typegraph.Reach(a, true)
		w.work += len(states) * typegraph.StepCost
		same = local.Equal(typegraph.WrapLocal(a, 0), typegraph.WrapLocal(b, 0))
		w.equal[pair] = same
	}
	return same
}

// receiveEndpoint enforces SRecv.
//
//	P ▷ Δ, s: T, t: T′
//	───────────────────────────────────── SRecv
//	s[p]?r l(t). P ▷ Δ, s: [p]?r l(T′). T
func (w *walker) receiveEndpoint(j *judgement, n *ir.Node) {
	taken := endpoint{slot: n.Slot, opened: n}
	if _, want := w.act(j, n, typegraph.ReceiveEndpoint); want != nil {
		taken.state = want.Carried
	}
	w.hold(j, n, taken)
}

// selection enforces RSel and WSel. R is one role or, for WSel, a set of them.
//
//	k ∈ I    P ▷ Δ, s: Tₖ
//	─────────────────────────────────────── RSel, WSel
//	s[R]!lₖ. P ▷ Δ, s: [R]!{lᵢ. Tᵢ | i ∈ I}
func (w *walker) selection(j *judgement, n *ir.Node) { w.act(j, n, typegraph.Select) }

// branching enforces RBran and WBran. In WBran the process and the type must have the
// same default. An arm outside I is not checked, and is recorded in ir.Typing.Untyped.
// The arms join as those of an `if` do: see conditional.
//
//	I ⊆ K    Pᵢ ▷ Δ, s: Tᵢ  for each i ∈ I
//	────────────────────────────────────────────────── RBran, WBran
//	s[p]?{lₖ. Pₖ | k ∈ K} ▷ Δ, s: [p]?{lᵢ. Tᵢ | i ∈ I}
func (w *walker) branching(j *judgement, n *ir.Node) {
	e, want := w.act(j, n, typegraph.Branch)
	handled := 0
	for i, arm := range n.Arms {
		if want == nil {
			w.todo = append(w.todo, j.at(arm.Next))
			continue
		}
		if arm.Default && arm.Label != want.Default && w.firstReport(n, "wrong-default") {
			w.add(w.cite(diag.Errorf(arm.Span, "wrong-default", "the default is %s, not %s%s",
				want.Default, arm.Label, suggestion(arm.Label, []string{want.Default})), e, want))
			w.reported[reportKey{n, "missing-branch"}] = true
		}
		if next := want.Follow(arm.Label); next != nil {
			handled++
			e.state = next
			w.todo = append(w.todo, j.at(arm.Next))
		} else {
			w.untyped[&n.Arms[i]] = true
		}
	}
	if want != nil && handled < len(want.Edges) {
		w.incomplete = true
		w.missingBranch(e, n, want)
	}
}

// messages is act for a statement that may have a set of peers. It returns the type from
// before each of the statement's messages, or none after an error.
func (w *walker) messages(j *judgement, n *ir.Node, kind typegraph.Kind) (*endpoint, []*typegraph.State) {
	if n.Many {
		return w.actOnSet(j, n, kind)
	}
	e, want := w.act(j, n, kind)
	if want == nil {
		return e, nil
	}
	return e, []*typegraph.State{want}
}

// act checks what the rules above share: the endpoint of n is in Δ, and its type starts
// with this kind of action, reliability, peers and label. It advances the type, except
// at a branching. It returns the type from before the action, or nil after an error.
func (w *walker) act(j *judgement, n *ir.Node, kind typegraph.Kind) (*endpoint, *typegraph.State) {
	e := w.held(j, n, n.Endpoint)
	if e == nil || e.state == nil {
		return e, nil
	}
	want := e.state
	e.state = nil
	peer, ok := w.eval(n.Peer)
	if !ok {
		return e, nil
	}
	a := attempt{node: n, kind: kind, peers: typegraph.RolesOf(peer)}
	w.work += len(a.peers)
	next := want
	if kind != typegraph.Branch {
		next = want.Follow(n.Label)
	}
	if next == nil || want.Kind != kind || want.Reliability != n.Reliability || !slices.Equal(want.Peers, a.peers) {
		w.mismatch(j, e, a, want)
		return e, nil
	}
	e.state = next
	e.armAtLastAction = j.lastArm
	return e, want
}

// held gives the endpoint in a slot, or reports that it is not in Δ.
func (w *walker) held(j *judgement, n *ir.Node, slot int) *endpoint {
	e := j.endpoint(slot)
	if e != nil && e.delegatedAt == nil {
		return e
	}
	if w.firstReport(n, "endpoint-gone") {
		err := diag.Errorf(n.Span, "endpoint-gone", "%s uses %s, but does not hold it here", w.self, w.nameOf(slot))
		if e != nil {
			err.Notef(e.delegatedAt.Span, "it was delegated here")
		}
		w.add(err)
	}
	return nil
}
