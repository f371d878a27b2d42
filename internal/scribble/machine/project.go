package machine

import (
	"cmp"
	"slices"

	"github.com/ftmpst/mpst/internal/base/diag"
	"github.com/ftmpst/mpst/internal/base/graph"
)

// A role's machine comes from the flow graph by the subset construction. The
// role sees only the nodes in which it takes part, so a state is the set of such
// nodes that may come next, given what the role has sent and received so far.
// Projection never fails for lack of a merge. A state whose nodes ask different
// things of the role is only marked as ambiguous, and product.go finds out
// whether a run reaches it.

// state is what a role knows: the places at which its next move may be. A role
// remembers its own choices, so two of its sends may have one label and differ
// in what follows. Of anyone else's choice it knows only what it has received.
type state struct {
	places []int
	// edges is in order of action, then of node.
	edges []edge
	// ambiguous is set if the places call for different things: sending and
	// waiting, stopping and going on, two senders, or different sets of sends.
	ambiguous bool
}

// edge is a send, a receive or a pass. It is one of the nodes that it stands for.
type edge struct {
	action, node, to int
}

func compareEdges(a, b edge) int {
	return cmp.Or(cmp.Compare(a.action, b.action), cmp.Compare(a.node, b.node))
}

// done is the state in which a role does nothing more.
const done = 0

// machine is one role's states.
type machine struct {
	states []state
	start  int
}

// after is the state that follows s when the role takes part in node n, which has this action.
func (s *state) after(action, n int) (to int, ok bool) {
	i, _ := slices.BinarySearchFunc(s.edges, edge{action: action, node: n}, compareEdges)
	if i < len(s.edges) && s.edges[i].action == action {
		return s.edges[i].to, true
	}
	// An edge that stands for several nodes has the lowest of them.
	if i > 0 && s.edges[i-1].action == action {
		return s.edges[i-1].to, true
	}
	return done, false
}

// projector is the subset construction.
type projector struct {
	*flowGraph
	errs    diag.List
	visited *marks
	// runEnd is, for a message, the last of the messages n, n-1, … that follow each other.
	runEnd []int
	// messages lists each role's messages, in ascending order.
	messages [][]int

	role    int
	machine *machine
	// known finds a state by its places, and seeded by the nodes from which those were reached.
	known, seeded map[string]int
	reached       *marks
}

func (g *flowGraph) project() ([]*machine, error) {
	p := &projector{
		flowGraph: g, visited: newMarks(len(g.nodes)), reached: newMarks(len(g.nodes)),
		runEnd: make([]int, len(g.nodes)), messages: make([][]int, len(g.protocol.Roles)),
	}
	for n, node := range g.nodes {
		if node.kind != message {
			continue
		}
		p.runEnd[n] = n
		if node.next[0] == n-1 && g.nodes[n-1].kind == message {
			p.runEnd[n] = p.runEnd[n-1]
		}
		a := g.actions[node.action]
		p.messages[a.From] = append(p.messages[a.From], n)
		p.messages[a.To] = append(p.messages[a.To], n)
	}
	var machines []*machine
	for p.role = range g.protocol.Roles {
		p.machine = &machine{}
		p.known, p.seeded = map[string]int{}, map[string]int{}
		p.reached.clear()
		p.state([]int{finish})
		p.machine.start = p.state([]int{g.start})
		for s := 0; s < len(p.machine.states) && !g.Spent(); s++ {
			p.expand(s)
		}
		if g.Spent() {
			return nil, g.err
		}
		for _, n := range p.messages[p.role] {
			if p.reached.add(n) {
				p.errs.Add(diag.Errorf(g.nodes[n].at.Span, "unreachable", "%s never gets here: it stays for ever in an earlier loop", g.name(p.role)))
			}
		}
		machines = append(machines, p.machine)
	}
	return machines, p.errs.Err()
}

// state finds or makes the state of a role that is at one of the seeds.
func (p *projector) state(seeds []int) int {
	slices.Sort(seeds)
	seeds = slices.Compact(seeds)
	seedKey := setKey(seeds)
	if s, ok := p.seeded[seedKey]; ok {
		return s
	}
	places := p.places(seeds)
	key := setKey(places)
	s, ok := p.known[key]
	if !ok {
		s = len(p.machine.states)
		p.known[key] = s
		p.machine.states = append(p.machine.states, state{places: places})
		p.subset(len(places))
	}
	if seedKey != key {
		p.seeded[seedKey] = s
	}
	return s
}

// places follows the protocol from the seeds, past what others do, to the role's next moves.
func (p *projector) places(seeds []int) []int {
	var places []int
	p.visited.clear()
	for stack := seeds; len(stack) > 0 && p.spend(1); {
		n := graph.Pop(&stack)
		switch {
		case !p.visited.add(n):
		case n == finish || p.acts(p.role, n):
			places = append(places, n)
		case p.nodes[n].kind == message:
			mine := p.messages[p.role]
			if i, _ := slices.BinarySearch(mine, n); i > 0 && mine[i-1] >= p.runEnd[n] {
				stack = append(stack, mine[i-1])
			} else {
				stack = append(stack, p.nodes[p.runEnd[n]].next[0])
			}
		default:
			stack = append(stack, p.nextFor(p.role, n)...)
		}
	}
	slices.Sort(places)
	return places
}

// options lists the sends and passes among which a role decides at its own place.
func (g *flowGraph) options(place int, visited *marks) []edge {
	var options []edge
	visited.clear()
	for stack := []int{place}; len(stack) > 0 && g.spend(2); {
		n := graph.Pop(&stack)
		switch node := &g.nodes[n]; {
		case !visited.add(n):
		case node.kind == message || node.kind == pass:
			options = append(options, edge{action: node.action, node: n})
		default:
			stack = append(stack, node.next...)
		}
	}
	slices.SortFunc(options, compareEdges)
	return options
}

func distinctActions(sorted []edge) int {
	count := 0
	for i, e := range sorted {
		if i == 0 || e.action != sorted[i-1].action {
			count++
		}
	}
	return count
}

// expand gives state s its edges, and finds out whether it is ambiguous.
func (p *projector) expand(s int) {
	places := p.machine.states[s].places
	// mover is who moves first at a place: the role itself, a sender, or nobody at the end.
	mover := func(place int) int {
		if place == finish {
			return -1
		}
		return p.nodes[place].role
	}
	var moves []edge
	ambiguous, fewest := false, len(p.nodes)
	for _, place := range places {
		ambiguous = ambiguous || mover(place) != mover(places[0])
		if mover(place) == p.role {
			options := p.options(place, p.visited)
			fewest = min(fewest, distinctActions(options))
			moves = append(moves, options...)
			p.subset(len(options))
		} else if place != finish {
			moves = append(moves, edge{action: p.nodes[place].action, node: place})
		}
	}
	slices.SortFunc(moves, compareEdges)
	ambiguous = ambiguous || fewest < distinctActions(moves)

	var edges []edge
	for len(moves) > 0 && !p.Spent() {
		// With one place, the role knows which of its options it takes.
		size := 1
		for len(places) > 1 && size < len(moves) && moves[size].action == moves[0].action {
			size++
		}
		seeds := make([]int, size)
		for i, move := range moves[:size] {
			p.reached.add(move.node)
			seeds[i] = p.nodes[move.node].next[0]
		}
		edges = append(edges, edge{moves[0].action, moves[0].node, p.state(seeds)})
		moves = moves[size:]
	}
	p.checkPayloads(edges)
	p.machine.states[s].edges, p.machine.states[s].ambiguous = edges, ambiguous
}

// checkPayloads requires a label to have one payload in one state, since only the label tells a receiver what comes.
func (p *projector) checkPayloads(edges []edge) {
	if len(edges) < 2 {
		return
	}
	type labelled struct {
		from, to int
		label    string
	}
	first := map[labelled]edge{}
	for _, e := range slices.Backward(edges) {
		if e.action == silent {
			continue
		}
		a, at := p.actions[e.action], p.nodes[e.node].at
		key := labelled{a.From, a.To, at.Name.Text}
		if other, ok := first[key]; !ok {
			first[key] = e
		} else if other.action != e.action && a.To == p.role {
			p.errs.Add(diag.Errorf(at.Span, "payload-clash", "%s cannot tell %s from %s: at one point, one label has one payload",
				p.name(a.To), a.Signature, p.actions[other.action].Signature).Notef(p.nodes[other.node].at.Span, "the other is here"))
		}
	}
}
