package machine

import (
	"cmp"
	"iter"
	"slices"
)

// The free search runs the machines from a mismatch, over queues of any length,
// until something goes wrong. A role in an ambiguous state guesses: it sends,
// stops, or waits for one sender. One role moves in each configuration, which
// loses nothing, since no move changes another role's options.

// searchWork bounds the search from one mismatch. It only looks for a better
// explanation: the protocol is refused whether it finds one or not.
const searchWork = 400_000

// undecided is whom a role waits for when it has yet to move or guess.
const undecided = -1

// config is the machines' states and the messages on their way.
type config struct {
	states, waits []int
	// queued is in order of link, and within a link in order of sending.
	queued []Step
	parent *config
	// step is what led here, or nil after a guess or a pass.
	step *Step
}

// violation is what went wrong in a configuration.
type violation struct {
	code string
	// role waits for peer, or has the message from it.
	role, peer int
	message    Step
	config     *config
}

// enter puts role in a state, and lets it wait if that is all that it can do.
func (p *product) enter(c *config, role, s int) {
	c.states[role], c.waits[role] = s, undecided
	if state := &p.machines[role].states[s]; s != done && !state.ambiguous {
		if first := p.nodes[state.places[0]].role; first != role {
			c.waits[role] = first
		}
	}
}

func (c *config) child() *config {
	return &config{states: slices.Clone(c.states), waits: slices.Clone(c.waits), queued: slices.Clone(c.queued), parent: c}
}

func (c *config) key() string {
	numbers := slices.Clone(c.states)
	for _, sender := range c.waits {
		numbers = append(numbers, sender+1)
	}
	for _, m := range c.queued {
		numbers = append(numbers, m.action)
	}
	return setKey(numbers)
}

func compareLinks(a, b Step) int {
	return cmp.Or(cmp.Compare(a.To, b.To), cmp.Compare(a.From, b.From))
}

// head is the index of the message that role reads next, if it waits and there is one.
func (c *config) head(role int) (int, bool) {
	return slices.BinarySearchFunc(c.queued, Step{Action: Action{From: c.waits[role], To: role}}, compareLinks)
}

// steps lists what led from the mismatch to c.
func (c *config) steps() []Step {
	var steps []Step
	for ; c != nil; c = c.parent {
		if c.step != nil {
			steps = append(steps, *c.step)
		}
	}
	slices.Reverse(steps)
	return steps
}

// searchFrom finds the nearest violation after a mismatch, or nil.
func (p *product) searchFrom(d mismatch) *violation {
	start := &config{states: make([]int, len(p.machines)), waits: make([]int, len(p.machines))}
	for role := range p.machines {
		p.enter(start, role, p.vectors.get(p.visits[d.visit].vector, role))
	}
	here := int(p.visits[d.visit].node)
	if n := &p.nodes[here]; n.kind == message && n.role != d.role && start.states[n.role] != done {
		// The sender keeps to the branch that it took.
		to, _ := p.machines[n.role].states[start.states[n.role]].after(n.action, here)
		p.post(start, edge{n.action, here, to})
	}
	right := p.rightGuess(d)
	known := map[string]bool{}
	for queue, work := []*config{start}, 0; len(queue) > 0; queue = queue[1:] {
		c := queue[0]
		if m := p.violationIn(c); m != nil {
			return m
		}
		role := d.role
		if c != start || c.waits[role] != undecided {
			role = c.mover(d.role)
		}
		for next := range p.moves(c, role) {
			if c == start && right(next) {
				continue
			}
			work += storeCost + len(c.states) + 8*len(c.queued)
			if work > searchWork {
				break
			}
			if key := next.key(); !known[key] {
				known[key] = true
				queue = append(queue, next)
			}
		}
	}
	return nil
}

// rightGuess tells whether the first move of the mismatch's role is one that the protocol has there.
func (p *product) rightGuess(d mismatch) func(*config) bool {
	here := int(p.visits[d.visit].node)
	switch n := &p.nodes[here]; {
	case !p.state(p.visits[d.visit].vector, d.role).ambiguous || n.kind == message && p.endless(d):
		return func(*config) bool { return false }
	case here == finish:
		return func(c *config) bool { return c.step == nil && c.states[d.role] == done }
	case n.role != d.role:
		return func(c *config) bool { return c.step == nil && c.waits[d.role] == n.role }
	}
	allowed := &state{edges: p.options(here, newMarks(len(p.nodes)))}
	return func(c *config) bool {
		if c.step == nil {
			return false
		}
		_, ok := allowed.after(c.step.action, 0)
		return ok
	}
}

// endless reports whether the mismatch is at a message whose other end stayed in an endless loop.
func (p *product) endless(d mismatch) bool {
	v := p.visits[d.visit]
	return p.vectors.get(v.vector, p.peer(d.role, int(v.node))) == done
}

// post takes a send or a pass.
func (p *product) post(c *config, e edge) {
	p.enter(c, p.nodes[e.node].role, e.to)
	if e.action != silent {
		c.step = new(p.send(e.node))
		c.queued = append(c.queued, *c.step)
		slices.SortStableFunc(c.queued, compareLinks)
	}
}

// violationIn finds an unexpected message, an orphan or a deadlock in c, or nil.
func (p *product) violationIn(c *config) *violation {
	blocked := make([]bool, len(c.states))
	for role, peer := range c.waits {
		if peer == undecided {
			continue
		}
		i, found := c.head(role)
		if !found {
			blocked[role] = true
			continue
		}
		if _, ok := p.machines[role].states[c.states[role]].after(c.queued[i].action, 0); !ok {
			return &violation{Unexpected, role, peer, c.queued[i], c}
		}
	}
	for _, m := range c.queued {
		if c.states[m.To] == done {
			return &violation{Orphan, m.To, m.From, m, c}
		}
	}
	// Follow who waits for whom. Meeting the same walk again closes a cycle.
	walk := make([]int, len(c.states))
	for first := range c.states {
		for role := first; blocked[role] && walk[role] == 0; role = c.waits[role] {
			walk[role] = first + 1
			if peer := c.waits[role]; c.states[peer] == done || walk[peer] == first+1 {
				return &violation{Deadlock, role, peer, Step{}, c}
			}
		}
	}
	return nil
}

// mover picks a role that can move, or undecided: first a reader, then one that
// holds up a reader or the role that guessed, so that queues stay short.
func (c *config) mover(guesser int) int {
	for role := range c.waits {
		if _, found := c.head(role); found {
			return role
		}
	}
	role := guesser
	if len(c.queued) > 0 {
		role = c.queued[0].To
	} else if c.states[role] == done {
		role = slices.IndexFunc(c.states, func(s int) bool { return s != done })
		if role < 0 {
			return undecided
		}
	}
	for c.waits[role] != undecided {
		role = c.waits[role] // a cycle, or a wait for one that is done, was a violation
	}
	return role
}

// moves yields what role can do in c.
func (p *product) moves(c *config, role int) iter.Seq[*config] {
	return func(yield func(*config) bool) {
		if role == undecided {
			return
		}
		s := &p.machines[role].states[c.states[role]]
		if i, found := c.head(role); found {
			next, m := c.child(), c.queued[i]
			to, _ := s.after(m.action, 0)
			m.Receive = true
			next.step = &m
			next.queued = slices.Delete(next.queued, i, i+1)
			p.enter(next, role, to)
			yield(next)
			return
		}
		awaited := map[int]bool{}
		for _, e := range slices.Backward(s.edges) {
			sender := p.nodes[e.node].role
			if awaited[sender] {
				continue
			}
			next := c.child()
			if sender != role {
				awaited[sender] = true
				next.waits[role] = sender
			} else {
				p.post(next, e)
			}
			if !yield(next) {
				return
			}
		}
		// A role that may yet get a message has to wait for it, and never guesses that it is done.
		if s.ambiguous && s.places[0] == finish && len(awaited) == 0 {
			next := c.child()
			p.enter(next, role, done)
			yield(next)
		}
	}
}
