// Package machine turns a Scribble protocol into one machine for each role, and
// judges it by running the machines together.
package machine

import (
	"slices"

	"github.com/ftmpst/mpst/internal/base/graph"
	"github.com/ftmpst/mpst/internal/base/limits"
	"github.com/ftmpst/mpst/internal/scribble/syntax"
)

// Action is a message between two roles, which are places in the protocol's header.
type Action struct {
	From, To  int
	Signature string
}

// silent stands for an action where there is none.
const silent = -1

type kind uint8

const (
	end kind = iota
	message
	choice
	// pass opens a branch in which the chooser sends nothing, so that it still commits to the branch.
	pass
	jump
)

// node is a place in the protocol, with every `do` in place.
type node struct {
	kind kind
	// role sends, chooses or passes.
	role, action int
	next         []int
	// at is nil for the end, and for the start of a protocol.
	at *syntax.Statement
	// loop is set on the head of a loop that never ends.
	loop *endless
}

// finish is the node at which the protocol ends.
const finish = 0

// flowGraph is a protocol as a graph. Branches that rejoin share what follows, and
// so do calls with the same roles that go on in the same way.
type flowGraph struct {
	*Budget
	protocol *syntax.Protocol
	nodes    []node
	start    int
	actions  []Action
}

// instance is a protocol with the roles that play it, and what follows it.
type instance struct {
	protocol *syntax.Protocol
	roles    string
	after    int
}

// frame is an instance whose body is to be built.
type frame struct {
	protocol    *syntax.Protocol
	roles       []int
	head, after int
}

type builder struct {
	*flowGraph
	size      int
	actionIDs graph.Numbering[Action]
	instances map[instance]int
	pending   []frame
	frame     frame
	loops     map[*syntax.Statement]int
	// after is what follows each rec and instance, by its head.
	after map[int]int
	// returns lists each continue and recursive do, with the head that it must be reached from.
	returns [][2]int
}

func build(p *syntax.Protocol, budget *Budget) *builder {
	b := &builder{
		flowGraph: &flowGraph{Budget: budget, protocol: p, nodes: []node{{kind: end, action: silent}}},
		instances: map[instance]int{},
		loops:     map[*syntax.Statement]int{},
		after:     map[int]int{},
	}
	roles := make([]int, len(p.Roles))
	for i := range roles {
		roles[i] = i
	}
	b.start = b.call(p, roles, finish)
	for len(b.pending) > 0 && !b.Spent() {
		b.frame, b.pending = b.pending[0], b.pending[1:]
		body := b.block(b.frame.protocol.Body, b.frame.after)
		b.nodes[b.frame.head].next = []int{body}
	}
	b.actions = b.actionIDs.List
	return b
}

func (b *builder) grow(size int) {
	b.size += size
	if b.size > limits.Unrolled {
		b.stop("limit-unrolled", "with each `do` in place, %s passes the limit on unrolled size (%d)", b.protocol.Name.Text, limits.Unrolled)
	}
	b.spend(storeCost * size)
}

func (b *builder) add(k kind, role int, at *syntax.Statement, next ...int) int {
	b.grow(1)
	b.nodes = append(b.nodes, node{kind: k, role: role, action: silent, next: next, at: at})
	return len(b.nodes) - 1
}

func (b *builder) call(p *syntax.Protocol, roles []int, after int) int {
	b.grow(1 + len(roles)/8)
	key := instance{p, setKey(roles), after}
	head, ok := b.instances[key]
	if !ok {
		head = b.add(jump, 0, nil)
		b.instances[key] = head
		b.after[head] = after
		b.pending = append(b.pending, frame{p, roles, head, after})
	}
	return head
}

// block builds from the last statement back, so that what follows is always known.
func (b *builder) block(block *syntax.Block, after int) int {
	for _, s := range slices.Backward(block.Statements) {
		if !b.Spent() {
			after = b.statement(s, after)
		}
	}
	return after
}

func (b *builder) statement(s *syntax.Statement, after int) int {
	roles := make([]int, len(s.Params))
	for i, param := range s.Params {
		roles[i] = b.frame.roles[param]
	}
	back := func(to, from int) int {
		n := b.add(jump, 0, s, to)
		b.returns = append(b.returns, [2]int{n, from})
		return n
	}
	switch s.Kind {
	case syntax.Message:
		signature := s.Signature()
		for _, to := range slices.Backward(roles[1:]) {
			// Long names count, since each copy is stored and printed.
			b.grow((len(signature) + len(b.name(roles[0])) + len(b.name(to))) / 128)
			if b.Spent() {
				break
			}
			after = b.add(message, roles[0], s, after)
			b.nodes[after].action = b.actionIDs.Add(Action{roles[0], to, signature})
		}
		return after
	case syntax.Choice:
		branches := make([]int, len(s.Blocks))
		b.grow(len(branches))
		for i, branch := range slices.Backward(s.Blocks) {
			branches[i] = b.block(branch, after)
		}
		if len(branches) == 1 {
			return branches[0]
		}
		return b.add(choice, roles[0], s, branches...)
	case syntax.Rec:
		head := b.add(jump, 0, s)
		b.loops[s] = head
		b.after[head] = after
		body := b.block(s.Blocks[0], after)
		b.nodes[head].next = []int{body}
		return head
	case syntax.Continue:
		return back(b.loops[s.Loop], b.loops[s.Loop])
	}
	head := b.call(s.Callee, roles, after)
	if s.Recursive {
		return back(head, b.frame.head)
	}
	return head
}

// shorten makes every edge skip the jumps that it leads to, except the heads of endless loops.
func (g *flowGraph) shorten() {
	through := func(n int) int {
		to := n
		for g.nodes[to].kind == jump && g.nodes[to].loop == nil {
			to = g.nodes[to].next[0]
		}
		for n != to {
			n, g.nodes[n].next[0] = g.nodes[n].next[0], to
		}
		return to
	}
	for _, n := range g.nodes {
		for i, to := range n.next {
			n.next[i] = through(to)
		}
		if n.loop != nil {
			n.loop.after = through(n.loop.after)
		}
	}
	g.start = through(g.start)
}

// addPasses makes every branch open with a move of its chooser.
func (b *builder) addPasses() {
	for _, n := range b.nodes {
		if n.kind != choice {
			continue
		}
		for i, branch := range n.next {
			first := b.nodes[branch]
			for first.kind == jump && b.spend(1) {
				first = b.nodes[first.next[0]]
			}
			if first.kind == end || first.role != n.role {
				n.next[i] = b.add(pass, n.role, n.at, branch)
			}
		}
	}
}

// acts reports whether role takes part in node n.
func (g *flowGraph) acts(role, n int) bool {
	switch node := &g.nodes[n]; node.kind {
	case message:
		return node.role == role || g.actions[node.action].To == role
	case choice, pass:
		return node.role == role
	}
	return false
}

// nextFor lists what follows n for a role. A role skips an endless loop in which it has no part.
func (g *flowGraph) nextFor(role, n int) []int {
	if loop := g.nodes[n].loop; loop != nil && !loop.has(role) {
		return []int{loop.after}
	}
	return g.nodes[n].next
}

// nextForAny lists what follows n for any role.
func (g *flowGraph) nextForAny(n int) []int {
	if node := &g.nodes[n]; node.loop != nil {
		return []int{node.next[0], node.loop.after}
	}
	return g.nodes[n].next
}

func (g *flowGraph) name(role int) string { return g.protocol.Roles[role].Text }
