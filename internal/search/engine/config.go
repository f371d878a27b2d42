package engine

import (
	"slices"

	"github.com/ftmpst/mpst/internal/core/ir"
	"github.com/ftmpst/mpst/internal/core/value"
)

// The steps of a transaction lead from a partial state through a tree of configs.
// Alternatives share what they have in common, so a config changes only while its own
// step runs, and even then its slices are replaced and never written to.

// effect tells how a step relates to those of other threads.
type effect uint8

const (
	// visible: others can tell that the step was taken, but it disables none of their steps.
	visible effect = 1 << iota
	// conflicts: its order with the steps of others matters.
	conflicts
	// loops: it passed a `continue`.
	loops
)

// config is a partial state after some steps of one transaction.
type config struct {
	base *partialState
	// actors holds the partial state's threads that take part, and threads what has become of them.
	actors, threads []*thread
	variables       [][]value.Value
	ghosts          []value.Value
	// links holds those that the threads read.
	links  []*namedLink
	global global
	// blind holds the changes to cells that the partial state does not show.
	blind []*change
	// observed is set once something has changed that a property or a bound reads.
	observed bool
	// effect is that of the last step.
	effect effect
	last   *step
}

func (ps *partialState) start(actors ...*thread) *config {
	return &config{base: ps, actors: actors, threads: actors, variables: ps.variables, ghosts: ps.ghosts, links: ps.links, global: ps.global}
}

// then returns a copy of c for the step st to change.
func (c *config) then(st step) *config {
	next := *c
	st.before = c.last
	next.effect, next.last = 0, &st
	return &next
}

// without takes t out of c, and returns a copy of it to run on.
func (c *config) without(t *thread) *thread {
	i := slices.Index(c.threads, t)
	c.threads = slices.Concat(c.threads[:i], c.threads[i+1:])
	return t.clone()
}

func (c *config) add(t *thread) { c.threads = append(slices.Clip(c.threads), t) }

func (c *config) change(ch change) { c.blind = append(slices.Clip(c.blind), &ch) }

// findLink finds a link among those that c shows, or returns -1.
func (c *config) findLink(n *name) int {
	return slices.IndexFunc(c.links, func(p *namedLink) bool { return p.name.same(n) })
}

// open adds a new link. It takes the place of one with the same name that the transaction has forgotten.
func (c *config) open(n *name, l link) {
	c.links = slices.DeleteFunc(slices.Clone(c.links), func(p *namedLink) bool { return p.name.same(n) })
	c.links = append(c.links, &namedLink{name: n, link: l})
}

func (p *namedLink) with(l link) *namedLink {
	return &namedLink{name: p.name, link: l, opaque: p.opaque, seen: p.seen}
}

func (c *config) setLink(i int, l link) {
	c.links = slices.Clone(c.links)
	c.links[i] = c.links[i].with(l)
}

func (c *config) setVariable(r value.Role, slot int, v value.Value) {
	i := value.Ordinal(r)
	c.variables = slices.Clone(c.variables)
	c.variables[i] = slices.Clone(c.variables[i])
	c.variables[i][slot] = v
}

func (c *config) setGhost(slot int, v value.Value) {
	c.ghosts = slices.Clone(c.ghosts)
	c.ghosts[slot] = v
}

// ghostWorld is the world of a running thread, which sees the ghosts as its transaction has left them.
type ghostWorld struct {
	*partialState
	current []value.Value
}

func (w *ghostWorld) Ghost(slot int) value.Value { return w.current[slot] }

// assigned visits the state variables that differ from the partial state's.
func (c *config) assigned(visit func(ordinal, slot int)) {
	for i, state := range c.variables {
		if len(state) == 0 || &state[0] == &c.base.variables[i][0] {
			continue
		}
		for slot, v := range state {
			if !v.Equal(c.base.variables[i][slot]) {
				visit(i, slot)
			}
		}
	}
}

// step is one rule of a transaction, with enough to find it again in the interpreter.
type step struct {
	before *step
	rule   ir.Rule
	// thread is the one that moves, as it stood. Otherwise process crashes or is trusted.
	thread  *thread
	process value.Role
	// partners holds the accepting threads of an Init.
	partners []*thread
	// link is set for ML. For the delivery or the ML of a request, it is the request's cell.
	link *name
	// peer is the other end of a send to a set, or of a receive.
	peer value.Role
	// value is what a Choose or a receive takes, or what an ML loses. keeping marks a UGet that leaves it in the link.
	value   value.Value
	keeping bool
	arm     int
	// alive and queued describe a WSkip after which the guarantees of typing may not hold.
	alive, queued bool
	// premature marks a USkip of a message that is queued or may yet come, and needed an ML of one that could still be taken.
	premature, needed bool
	// timedOut marks a Gather that misses a member, and whose condition is false.
	timedOut   bool
	obligation obligation
	// onlyReplies marks the steps of a transaction that answers a request, and does nothing else.
	onlyReplies bool
	// covered is set once the coverage has this step and those before it.
	covered bool
}
