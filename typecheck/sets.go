package typecheck

import (
	"slices"

	"github.com/ftmpst/mpst/internal/base/lists"
	"github.com/ftmpst/mpst/internal/core/ir"
	"github.com/ftmpst/mpst/internal/core/typegraph"
	"github.com/ftmpst/mpst/internal/core/value"
)

// actOnSet enforces SendAll and Gather, apart from their sorts, which are checked for each
// message as in send and receive. The qᵢ are distinct and in any order, and n may be 0.
// An `omit` to a set is SendAll without a value.
//
//	σ ⊢ R ⇓ {q₁, …, qₙ}    e has sort S′    S′ ≤ Sᵢ  for each i    P ▷ Δ, s: T
//	────────────────────────────────────────────────────────────────────────── SendAll
//	σ ⊢ s[R]!l(e). P ▷ Δ, s: [q₁]!l(S₁). … [qₙ]!l(Sₙ). T
//
//	σ ⊢ R ⇓ {q₁, …, qₙ}    Sᵢ ≤ S′  for each i    P ▷ Δ, s: T
//	─────────────────────────────────────────────────────────────────────── Gather
//	σ ⊢ s[R]?l(m: Map[R, S′]) until c. P ▷ Δ, s: [q₁]?l(S₁). … [qₙ]?l(Sₙ). T
func (w *walker) actOnSet(j *judgement, n *ir.Node, kind typegraph.Kind) (*endpoint, []*typegraph.State) {
	e := w.held(j, n, n.Endpoint)
	if e == nil || e.state == nil {
		return e, nil
	}
	want := e.state
	e.state = nil
	set, ok := w.eval(n.Peer)
	if !ok {
		return e, nil
	}
	a := attempt{node: n, kind: kind, peers: typegraph.RolesOf(set)}
	w.work += len(a.peers) * typegraph.StepCost
	run, after := leadingMessages(want, a, len(a.peers))
	switch {
	case slices.Equal(peersOf(run), a.peers):
		e.state = after
		e.armAtLastAction = j.lastArm
		return e, run
	case len(run) == 0:
		w.mismatch(j, e, a, want)
	default:
		run, _ = leadingMessages(want, a, len(w.model.Roles))
		w.wrongMembers(e, a, run)
	}
	return e, nil
}

// leadingMessages lists up to most actions at the start of a type that are the message
// of a, each with another peer. It also gives the type that follows them.
func leadingMessages(t *typegraph.State, a attempt, most int) (run []*typegraph.State, after *typegraph.State) {
	met := map[value.Role]bool{}
	for len(run) < most && t.Kind == a.kind && t.Reliability == a.node.Reliability && t.Site.Label == a.node.Label && !met[t.Peers[0]] {
		met[t.Peers[0]] = true
		run = append(run, t)
		t = t.Edges[0].Next
	}
	return run, t
}

// peersOf lists the peers of some messages in ascending order.
func peersOf(messages []*typegraph.State) []value.Role {
	peers := lists.Map(messages, func(m *typegraph.State) value.Role { return m.Peers[0] })
	slices.SortFunc(peers, typegraph.CompareRoles)
	return peers
}
