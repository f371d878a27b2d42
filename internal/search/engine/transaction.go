package engine

import (
	"slices"

	"github.com/ftmpst/mpst/internal/core/ir"
	"github.com/ftmpst/mpst/internal/core/value"
)

// A transaction is some silent steps of a thread, one step that is not silent, and the
// sends that follow it. The search stores only the states between transactions. This
// file explores all that a thread can reach silently, and makes a move of each step that
// leaves that set. Silent steps that lead to no move still matter at the end of a run,
// so the result also tells whether they let the thread end or block.
// docs/internals/reductions.md argues why this loses no behaviour.

const (
	// silentTurns and sendTurns are how often a transaction may pass a `continue`,
	// before and after its first step that is not silent. Past that, its state is stored.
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
	todo, later  []*config
	turns        int
	committed    []*config
	ends, blocks bool
	// crashable is set if a Crash that the search leaves out could stop the thread between its silent steps.
	crashable bool
	// independent is cleared once the thread does what another could affect, or could stay silent.
	independent bool
}

// transactions works out the moves of a thread: silent steps, then one that
// is not silent, then the sends that follow.
func (r *runner) transactions(ps *partialState, t *thread, out *result) {
	c := ps.start(t)
	x := &closure{runner: r, out: out, start: t, silent: map[string]bool{}, todo: []*config{c}}
	x.independent = r.SetUpFirst && !r.Cyclic[t.node.ID] && r.safeFromCrash(t)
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
	x.addMoves()

	out.ample = x.independent && !x.ends && !x.blocks && len(out.moves) > 0 && len(out.faults) == 0
	out.quiescence = quiescenceOf(x.ends, x.blocks, x.crashable)
}

// safeFromCrash reports whether t's process cannot crash before t's next step.
func (r *runner) safeFromCrash(t *thread) bool { return !r.Crashable(t.self) || r.blocksCrash(t) }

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
		if x.tracing && !x.blocks {
			x.out.lastSilent = c.last
		}
		return
	}
	c, t, ok := x.resume(c, c.threads[0])
	if !ok {
		return
	}
	x.crashable = x.crashable || !x.Crashes && x.MayCrash[value.Ordinal(t.self)] && !x.blocksCrash(t)
	x.independent = x.independent && (t.node.Kind == ir.Choose || sends(t.node))
	blocked := true
	x.steps(c, t, func(next *config, err error) {
		blocked = false
		x.independent = x.independent && next.effect&conflicts == 0
		switch {
		case err != nil:
			x.addFault(x.out, next, err)
		case !x.isSilent(next):
			x.committed = append(x.committed, x.addEarlySends(next))
		case next.effect&loops != 0:
			// The thread may loop until it crashes, and never make a move.
			x.independent = false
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
		if x.tracing && !x.blocks {
			x.out.lastSilent = c.last
		}
		x.blocks = true
		x.tryLaterMembers(c, t)
	}
}

// isSilent reports whether the last step of c can be put off for as long as the thread does nothing else.
func (x *closure) isSilent(c *config) bool {
	if !x.ReceivesLate || c.effect&(visible|conflicts) != 0 || c.effect&loops != 0 && x.turns >= silentTurns {
		return false
	}
	// A step that lets the process crash, or that fixes an outcome, must be stored.
	if x.Crashable(x.start.self) && x.blocksCrash(x.start) != slices.ContainsFunc(c.threads, x.blocksCrash) {
		return false
	}
	assigned := false
	if len(c.threads) == 0 {
		c.assigned(func(int, int) { assigned = true })
	}
	return !assigned
}

// addEarlySends extends a transaction by each send that can be brought forward.
func (r *runner) addEarlySends(c *config) *config {
	if !r.SendsEarly {
		return c
	}
	turns := 0
	for waiting := slices.Clone(c.threads); len(waiting) > 0 && turns < sendTurns; waiting = waiting[1:] {
		from, t, ok := r.resume(c, waiting[0])
		if !ok || !sends(t.node) && !r.Calls[t.node.ID] || !r.safeFromCrash(t) && !r.harmlessBeforeCrash(t) {
			continue
		}
		next, err := r.sendEarly(from, t)
		// The process must still be able to crash, if it was.
		ends := len(next.threads) < len(c.threads) && !t.handler
		if err != nil || next.effect&conflicts != 0 || ends && !r.safeFromCrash(t) {
			continue
		}
		turns += count(next.effect&loops != 0)
		// What t has become stands after the other threads.
		waiting = append(waiting, next.threads[len(c.threads)-1:]...)
		c = next
	}
	return c
}

// harmlessBeforeCrash reports whether t's send or call may be put before a crash that would have
// prevented it. Where links are sets, that only adds messages, which nobody has to take.
func (r *runner) harmlessBeforeCrash(t *thread) bool {
	return r.Sets && (r.Calls[t.node.ID] || t.node.Reliability == ir.Unreliable)
}

// sendEarly takes t's send or the Init of its call. A send to a set is taken whole,
// since its last step, which may conflict, can be the one to any member.
func (r *runner) sendEarly(c *config, t *thread) (*config, error) {
	switch {
	case r.Calls[t.node.ID]:
		return r.call(c, t)
	case t.node.Many:
		return r.sendToAll(c, t)
	}
	return r.send(c, t)
}

// addMoves adds each transaction once, unless silent steps give the same.
func (x *closure) addMoves() {
	added := map[string]*move{}
	for _, c := range x.committed {
		if len(x.committed) == 1 && !x.ReceivesLate || x.Live {
			x.addMove(c, x.out)
			continue
		}
		switch signature := x.signature(c); {
		case x.silent[string(signature)]:
			x.independent = false
			x.cover(c.last)
		// A trace needs the steps that lead to this very state, and not to a renaming of it.
		case added[string(signature)] != nil && !x.tracing:
			x.mergeInto(c, added[string(signature)])
		default:
			x.addMove(c, x.out)
			added[string(signature)] = x.out.moves[len(x.out.moves)-1]
		}
	}
}

// mergeInto records the coverage of a transaction that has the same result as m. If a
// bound may cut m, that waits until m is taken.
func (x *closure) mergeInto(c *config, m *move) {
	m.cost = min(m.cost, c.last.cost())
	if !c.observed || len(x.Model.Bounds) == 0 {
		x.cover(c.last)
	} else {
		m.uncovered = x.uncovered(m.uncovered, c.last)
	}
}
