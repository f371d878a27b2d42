package machine

import (
	"math/big"
	"slices"

	"github.com/ftmpst/mpst/internal/base/diag"
	"github.com/ftmpst/mpst/internal/base/graph"
)

// unfair looks for a role that starves unless runs are fair. That takes a loop
// that can be left but need not be, that can go round without the role, and in
// which someone acts who has a message with the role later.
func (p *product) unfair() *Fault {
	if len(p.machines) < 3 || !slices.ContainsFunc(p.nodes, func(n node) bool { return n.kind == choice }) {
		return nil
	}
	component, count := graph.NumberComponents(len(p.nodes), p.nextForAny)
	if count == len(p.nodes) {
		return nil
	}
	members := graph.Members(component, count)
	// Only a role that talks to someone in a loop can be kept waiting by it.
	inLoop, concerned := make([]bool, len(p.machines)), make([]bool, len(p.machines))
	for n, node := range p.nodes {
		if node.kind == message && len(members[component[n]]) > 1 {
			inLoop[node.role], inLoop[p.actions[node.action].To] = true, true
		}
	}
	for _, a := range p.actions {
		concerned[a.From] = concerned[a.From] || inLoop[a.To]
		concerned[a.To] = concerned[a.To] || inLoop[a.From]
	}
	for role := range p.machines {
		if concerned[role] && p.spend(4*len(p.nodes)) {
			if f := p.starves(role, component, members); f != nil {
				return f
			}
		}
	}
	return nil
}

// peer is the other end of the message at n, if role is one end, or else -1.
func (g *flowGraph) peer(role, n int) int {
	if g.nodes[n].kind != message || !g.acts(role, n) {
		return -1
	}
	a := g.actions[g.nodes[n].action]
	return a.From + a.To - role
}

// laterPeers gives, for each component, the set of roles that role talks to in it or after it.
func (g *flowGraph) laterPeers(role int, component []int, members [][]int) []*big.Int {
	later := make([]*big.Int, len(members))
	none := new(big.Int)
	for c := range members {
		peers := none
		for _, n := range members[c] {
			for _, to := range g.nextFor(role, n) {
				if more := later[component[to]]; peers == none && more != nil {
					peers = more
				} else if more != nil && more != none && more != peers {
					peers = new(big.Int).Or(peers, more)
				}
			}
			if peer := g.peer(role, n); peer >= 0 && peers.Bit(peer) == 0 {
				peers = new(big.Int).SetBit(peers, peer, 1)
			}
		}
		later[c] = peers
	}
	return later
}

// starves is unfair for one role.
func (p *product) starves(role int, component []int, members [][]int) *Fault {
	without := func(n int) []int {
		if p.nodes[n].kind == message && p.acts(role, n) {
			return nil
		}
		return p.nodes[n].next
	}
	later := p.laterPeers(role, component, members)
	loop, _ := graph.NumberComponents(len(p.nodes), without)
	for v, visit := range p.visits {
		n := int(visit.node)
		node := &p.nodes[n]
		if node.kind != message || p.acts(role, n) || loop[node.next[0]] != loop[n] || p.vectors.get(visit.vector, node.role) == done {
			continue
		}
		for _, busy := range []int{node.role, p.actions[node.action].To} {
			if later[component[n]].Bit(busy) == 0 || !p.spend(storeCost) {
				continue
			}
			way := route(n, func(n int) []int { return p.nextFor(role, n) }, func(n int) bool { return p.peer(role, n) == busy })
			if way != nil {
				return p.starvation(v, role, p.send(way[len(way)-1]), p.round(n, busy, without))
			}
			p.spend(storeCost * len(p.nodes))
		}
	}
	return nil
}

func (p *product) starvation(v, role int, m Step, round []Step) *Fault {
	e := diag.Errorf(m.At.Span, Starved, "%s may wait for ever for %s from %s, which need never leave a loop", p.name(role), m.Signature, p.name(m.From))
	if m.From == role {
		e = diag.Errorf(m.At.Span, Orphan, "%s need never leave a loop, and so may never read %s from %s", p.name(m.To), m.Signature, p.name(role))
	}
	e.Notef(round[0].At.Span, "the loop can go round here without %s", p.name(role))
	e.Notef(diag.Span{}, "if loops that can be left always are in the end, pass --fair")
	steps, _ := p.history(p.path(v))
	roles := []int{role}
	for _, step := range round {
		roles = append(roles, step.Actor())
	}
	steps = causes(steps, roles...)
	return &Fault{e, append(steps, round...), len(steps)}
}
