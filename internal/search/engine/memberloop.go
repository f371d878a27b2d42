package engine

import (
	"github.com/ftmpst/mpst/internal/core/ir"
	"github.com/ftmpst/mpst/internal/core/value"
)

// A loop that communicates with each member of the symmetric family must lie
// within one transaction, or a stored state would show the members' order. So a
// thread that comes to one is parked before it, and enters it with its next step.
// The search tries one order for all, so whatever another order could show, an
// error above all, makes it give up on symmetry.

// park adds t, which stands before such a loop, to c. It does not if t would come to no rule within the loop.
func (r *runner) park(c *config, t *thread) (parked bool) {
	iterate, spent := t.node.Next, r.spent
	if len(r.Model.Bounds) > 0 {
		r.tryEachFirst(c, t)
	}
	trial := *c
	inside, err := r.runInLoop(&trial, t.clone(), iterate)
	if !inside || err != nil {
		r.spent = spent // the caller runs the same statements again
		return false
	}
	if r.Omitting[iterate] {
		// In some order an omit comes first, and so belongs to this step.
		r.markLinkChange(c)
	}
	// What the last send carried could show the order of an earlier loop.
	t.pending = value.Value{}
	c.add(t)
	return true
}

// tryEachFirst gives up on symmetry if the step at hand would fail in some order.
// Otherwise a bound that cuts the step could hide that error. The worst orders
// have all members that come to no rule first, and then any one of the others.
func (r *runner) tryEachFirst(c *config, t *thread) {
	base, entered := *c, t.clone()
	iterate, spent := t.node.Next, r.spent
	defer func() { r.spent = spent }()
	if r.execute(&base, entered) != nil {
		return
	}
	try := func(member value.Value) (waits bool) {
		trial, own := base, entered.clone()
		own.node, own.locals[iterate.Slot] = iterate, value.Set(member)
		r.spent = spent
		waits, err := r.runInLoop(&trial, own, iterate)
		if err != nil {
			r.orderDependentFault(iterate)
		}
		if !waits {
			base, entered = trial, own
		}
		return waits
	}
	var waiting []value.Value
	for _, member := range value.Items(entered.locals[iterate.Slot]) {
		if try(member) {
			waiting = append(waiting, member)
		}
	}
	for _, member := range waiting {
		try(member)
	}
}

func (r *runner) orderDependentFault(at *ir.Node) {
	r.dropSymmetry(at.Span, "a step here can fail for one member and not for another")
}

// resume runs a parked thread into its loop. Other threads stay as they are.
// It fails if the members now come in an order in which the step before would have failed.
func (r *runner) resume(c *config, t *thread) (next *config, resumed *thread, ok bool) {
	if t.node.Kind.IsRule() {
		return c, t, true
	}
	r.spent = 0
	next = new(*c)
	resumed = next.without(t)
	if _, err := r.runInLoop(next, resumed, t.node.Next); err != nil {
		r.orderDependentFault(t.node)
		return nil, nil, false
	}
	return next, resumed, true
}

// runInLoop is runToRule for as long as t stays in the loop of iterate. It reports whether t did.
func (r *runner) runInLoop(c *config, t *thread, iterate *ir.Node) (bool, error) {
	for !t.node.Kind.IsRule() {
		if err := r.execute(c, t); err != nil || r.LoopOf[t.node.ID] != iterate {
			return false, err
		}
	}
	return true, r.arrive(c, t)
}

// tryLaterMembers tries the members that follow the one on which t blocks. In
// another order they would have come first, and their steps and errors would show.
func (x *closure) tryLaterMembers(c *config, t *thread) {
	iterate := x.LoopOf[t.node.ID]
	if iterate == nil {
		return
	}
	seen := map[string]bool{}
	var pass func(c *config, t *thread)
	visit := func(c *config, err error) {
		switch {
		case len(c.threads) == 0 && err == nil, x.stopped.Load():
		case err != nil:
			x.orderDependentFault(iterate)
		case !seen[string(x.signature(c))]:
			seen[string(x.coreBytes)] = true
			pass(c, c.threads[0])
		}
	}
	pass = func(c *config, t *thread) {
		x.steps(c, t, func(next *config, err error) {
			if err == nil {
				x.coverStep(next.last)
			}
			visit(next, err)
		})
		next, own := x.begin(c, t, step{})
		own.node = iterate
		_, err := x.runInLoop(next, own, iterate)
		visit(next, err)
	}
	x.within = iterate
	pass(c, t)
	x.within = nil
}
