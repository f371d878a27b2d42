package machine

import (
	"slices"

	"github.com/ftmpst/mpst/internal/base/limits"
	"github.com/ftmpst/mpst/internal/scribble/syntax"
)

// The machines run together in one order for each path through the protocol:
// the order of the text, with each message read at once.
//
// That is a sound reduction for queues of any length, as long as no state on
// the way is ambiguous. Then every role either waits on one queue or picks among
// the very sends that the protocol has at that place, and no move of another
// role can change its options. So any run is a reordering of the start of one
// that is searched here, and can be completed to it.
//
// If no machine has an ambiguous state at all, what a role remembers cannot change
// the verdict. Each place is then visited once for each set of roles that are done.
//
// A mismatch is a place at which a role's machine may depart from the protocol:
// its state is ambiguous, it is not done at the end, or it has a message with a
// role that stays in an endless loop. A mismatch always refuses the protocol.
// counterexample.go then lets the machines run freely from it, to show what goes wrong.

// position is a state of the product. Its queues are empty.
type position struct {
	node, vector int32
}

// visit is a position, and the visit from which it was first reached.
type visit struct {
	position
	// active is a vector with 1 for each role that is not done.
	active int32
	parent int32
	// branch is the index in the parent's nextForAny that led here.
	branch int32
	// messages is the length of the way here.
	messages int32
}

// mismatch is a role that may go wrong at a visit.
type mismatch struct {
	visit, role int
}

// mostMismatches is how many mismatches are followed up for the shortest run.
const mostMismatches = 24

type product struct {
	*flowGraph
	machines    []*machine
	vectors     *vectors
	visits      []visit
	transitions int
	// deferred holds the mismatches that are followed up last.
	mismatches, deferred []mismatch
	// beside is where some role goes on although others stay in an endless loop.
	beside *syntax.Statement
	// now and later hold the visits to make after as many messages as this one, and after one more.
	now, later []visit
}

func (g *flowGraph) run(machines []*machine, maxStates int) *product {
	p := &product{flowGraph: g, machines: machines, vectors: newVectors(len(machines))}
	var start, active int32
	ambiguous := false
	for role, m := range machines {
		start = p.vectors.set(start, role, m.start)
		active = p.vectors.set(active, role, min(m.start, 1))
		ambiguous = ambiguous || slices.ContainsFunc(m.states, func(s state) bool { return s.ambiguous })
	}
	known := map[position]bool{}
	p.now = []visit{{position: position{int32(g.start), start}, active: active, parent: -1}}
	for messages := int32(0); len(p.now) > 0; messages++ {
		for i := 0; i < len(p.now); i++ {
			v := p.now[i]
			key := v.position
			if !ambiguous {
				key.vector = v.active
			}
			if known[key] {
				continue
			}
			if len(p.visits) == maxStates && maxStates > 0 {
				g.stop(Incomplete, "the search of %s was stopped at %d states, so there is no verdict", g.protocol.Name.Text, maxStates)
			}
			if len(p.visits) == limits.Product || len(p.vectors.parts.List) > 2*limits.Product {
				g.stop("limit-product", "the machines of %s, run together, pass the limit on product states (%d)", g.protocol.Name.Text, limits.Product)
			}
			if !g.spend(storeCost*(1+p.vectors.top/partBits)) || len(p.mismatches) >= mostMismatches {
				return p
			}
			known[key] = true
			v.messages = messages
			p.visits = append(p.visits, v)
			p.step(len(p.visits) - 1)
		}
		p.now, p.later = p.later, p.now[:0]
	}
	return p
}

func (p *product) state(vector int32, role int) *state {
	return &p.machines[role].states[p.vectors.get(vector, role)]
}

// move gives role's state after the node of visit v. A role that is done here stayed in an endless loop.
func (p *product) move(v, role int) int {
	vector := p.visits[v].vector
	n, s := int(p.visits[v].node), p.state(vector, role)
	if _, here := slices.BinarySearch(s.places, n); s.ambiguous && here {
		// If the role must wait here but could also stop, the run is clearer from a
		// place where it must stop and waits instead. So this place is tried last.
		if s.places[0] != finish || p.nodes[n].role == role {
			p.mismatches = append(p.mismatches, mismatch{v, role})
		} else if len(p.deferred) < mostMismatches {
			p.deferred = append(p.deferred, mismatch{v, role})
		}
	}
	if p.nodes[n].kind == choice {
		return p.vectors.get(vector, role)
	}
	to, _ := s.after(p.nodes[n].action, n)
	return to
}

func (p *product) step(v int) {
	vector, active := p.visits[v].vector, p.visits[v].active
	n := &p.nodes[p.visits[v].node]
	follow := func(queue *[]visit, branch, to int) {
		p.transitions++
		p.spend(2)
		*queue = append(*queue, visit{position: position{int32(to), vector}, active: active, parent: int32(v), branch: int32(branch)})
	}
	put := func(role, state int) {
		vector = p.vectors.set(vector, role, state)
		if state == done {
			active = p.vectors.set(active, role, 0)
		}
	}
	switch n.kind {
	case end:
		for role := 0; vector != 0 && role < len(p.machines); role++ {
			if p.vectors.get(vector, role) != done {
				p.mismatches = append(p.mismatches, mismatch{v, role})
			}
		}
	case message:
		from, to := n.role, p.actions[n.action].To
		switch sends, reads := p.vectors.get(vector, from) != done, p.vectors.get(vector, to) != done; {
		case sends && reads:
			put(from, p.move(v, from))
			put(to, p.move(v, to))
			follow(&p.later, 0, n.next[0])
		case sends:
			p.mismatches = append(p.mismatches, mismatch{v, from})
		case reads:
			p.mismatches = append(p.mismatches, mismatch{v, to})
		default:
			follow(&p.now, 0, n.next[0])
		}
	case choice, pass:
		put(n.role, p.move(v, n.role))
		for branch, to := range n.next {
			follow(&p.now, branch, to)
		}
	case jump:
		follow(&p.now, 0, n.next[0])
		for _, role := range n.loop.roles {
			p.spend(storeCost)
			put(role, done)
		}
		follow(&p.now, 1, n.loop.after)
		for role := 0; vector != 0 && p.beside == nil && role < len(p.machines); role++ {
			if s := p.state(vector, role); len(s.edges) > 0 {
				p.beside = p.nodes[s.edges[0].node].at
			}
		}
	}
}

// path lists the visits from the start to v.
func (p *product) path(v int) []visit {
	var path []visit
	for ; v >= 0; v = int(p.visits[v].parent) {
		path = append(path, p.visits[v])
	}
	slices.Reverse(path)
	return path
}

// history gives the steps along a path, and the head of the endless loop that each role stays in.
func (p *product) history(path []visit) (steps []Step, looping map[int]int) {
	looping = map[int]int{}
	for i, v := range path[:len(path)-1] {
		n := &p.nodes[v.node]
		switch {
		case n.kind == message && p.vectors.get(v.vector, n.role) != done:
			steps = append(steps, p.exchange(int(v.node))...)
		case n.kind == jump && path[i+1].branch == 1:
			for _, role := range n.loop.roles {
				if p.vectors.get(v.vector, role) != done {
					looping[role] = int(v.node)
				}
			}
		}
	}
	return steps, looping
}
