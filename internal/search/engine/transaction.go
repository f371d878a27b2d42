package engine

import (
	"slices"

	"github.com/ftmpst/mpst/internal/core/ir"
	"github.com/ftmpst/mpst/internal/core/value"
)

const (
	// silentTurns and sendTurns are how often a transaction may pass a `continue`,
	// before and after it first shows. Past that, its state is stored.
	silentTurns = 8
	sendTurns   = 2
)

// closure explores what one thread can do silently, and the transactions that start from there.
type closure struct {
	*runner
	out   *result
	start *thread
	// silent holds the signatures of the configs that silent steps reach.
	silent map[string]bool
	// todo holds those to go on from, and later those that took one more turn of a loop.
	todo, later []*config
	turns       int
	committed   []*config
	ends, block bool
	// fragile is set if a Crash that the search leaves out could stop the thread on its silent way.
	fragile bool
	// undisturbed is cleared once the thread does what another could affect, or could stay silent.
	undisturbed bool
}

// transactions works out the moves of a thread: silent steps, then one that
// shows, then the sends that follow.
func (r *runner) transactions(sc *scene, t *thread, out *result) {
	c := sc.start(t)
	x := &closure{runner: r, out: out, start: t, silent: map[string]bool{}, todo: []*config{c}}
	x.undisturbed = r.Eager && !r.Cyclic[t.node.ID] && r.safeFromCrash(t)
	if r.ReceivesLate {
		x.silent[string(r.signature(c))] = true
	}
	for ; len(x.todo) > 0; x.turns++ {
		for len(x.todo) > 0 && !r.stopped.Load() {
			c, x.todo = x.todo[len(x.todo)-1], x.todo[:len(x.todo)-1]
			x.visit(c)
		}
		x.todo = slices.DeleteFunc(x.later, func(c *config) bool { return !x.isNew(c) })
		x.later = nil
	}
	x.offerAll()

	out.eager = x.undisturbed && !x.ends && !x.block && len(out.moves) > 0 && len(out.faults) == 0
	out.standing = standingOf(x.ends, x.block, x.fragile)
}

// safeFromCrash reports whether t's process cannot crash before t's next step.
func (r *runner) safeFromCrash(t *thread) bool { return !r.Crashable(t.self) || t.blocksCrash() }

func sends(n *ir.Node) bool { return n.Kind == ir.Send || n.Kind == ir.Select }

func (x *closure) isNew(c *config) bool {
	signature := x.signature(c)
	if x.silent[string(signature)] {
		return false
	}
	x.silent[string(signature)] = true
	return true
}

func (x *closure) visit(c *config) {
	if len(c.threads) == 0 {
		x.ends = true
		if x.tracing && !x.block {
			x.out.rest = c.last
		}
		return
	}
	c, t, ok := x.resume(c, c.threads[0])
	if !ok {
		return
	}
	x.fragile = x.fragile || !x.Crashes && x.MayCrash[value.Ordinal(t.self)] && !t.blocksCrash()
	x.undisturbed = x.undisturbed && (t.node.Kind == ir.Choose || sends(t.node))
	blocked := true
	x.steps(c, t, func(next *config, err error) {
		blocked = false
		x.undisturbed = x.undisturbed && next.effect&conflicts == 0
		switch {
		case err != nil:
			x.record(x.out, next, err)
		case !x.isSilent(next):
			x.committed = append(x.committed, x.fuse(next))
		case next.effect&loops != 0:
			// The thread may loop until it crashes, and never make a move.
			x.undisturbed = false
			x.coverStep(next.last)
			x.later = append(x.later, next)
		default:
			x.coverStep(next.last)
			if x.isNew(next) {
				x.todo = append(x.todo, next)
			}
		}
	})
	if blocked {
		if x.tracing && !x.block {
			x.out.rest = c.last
		}
		x.block = true
		x.lookPast(c, t)
	}
}

// isSilent reports whether the last step of c can be put off for as long as the thread does nothing else.
func (x *closure) isSilent(c *config) bool {
	if !x.ReceivesLate || c.effect&(shows|conflicts) != 0 || c.effect&loops != 0 && x.turns >= silentTurns {
		return false
	}
	// A step that lets the process crash, or that settles an outcome, must be stored.
	if x.Crashable(x.start.self) && x.start.blocksCrash() != slices.ContainsFunc(c.threads, (*thread).blocksCrash) {
		return false
	}
	settles := false
	if len(c.threads) == 0 {
		c.assigned(func(int, int) { settles = true })
	}
	return !settles
}

// fuse extends a transaction by each send that can be brought forward.
func (r *runner) fuse(c *config) *config {
	if !r.SendsEarly {
		return c
	}
	turns := 0
	for waiting := slices.Clone(c.threads); len(waiting) > 0 && turns < sendTurns; waiting = waiting[1:] {
		from, t, ok := r.resume(c, waiting[0])
		if !ok || !sends(t.node) || !r.safeFromCrash(t) {
			continue
		}
		next, err := r.send(from, t)
		if err != nil || next.effect&conflicts != 0 {
			continue
		}
		turns += count(next.effect&loops != 0)
		// What t has become stands after the other threads.
		waiting = append(waiting, next.threads[len(c.threads)-1:]...)
		c = next
	}
	return c
}

// offerAll offers each transaction once, unless silent steps give the same.
func (x *closure) offerAll() {
	offered := map[string]*move{}
	for _, c := range x.committed {
		if len(x.committed) == 1 && !x.ReceivesLate || x.Live {
			x.offer(c, x.out)
			continue
		}
		switch signature := x.signature(c); {
		case x.silent[string(signature)]:
			x.undisturbed = false
			x.cover(c.last)
		// A trace needs the steps that lead to this very state, and not to a renaming of it.
		case offered[string(signature)] != nil && !x.tracing:
			x.alias(c, offered[string(signature)])
		default:
			x.offer(c, x.out)
			offered[string(signature)] = x.out.moves[len(x.out.moves)-1]
		}
	}
}

// alias credits the steps of a transaction whose result m gives too. If a bound
// may cut m, that waits until m is taken.
func (x *closure) alias(c *config, m *move) {
	m.effort = min(m.effort, c.last.effort())
	if !c.observed || len(x.Model.Bounds) == 0 {
		x.cover(c.last)
	} else {
		m.uncovered = x.uncovered(m.uncovered, c.last)
	}
}
