package engine

import (
	"slices"

	"github.com/ftmpst/mpst/internal/base/diag"
	"github.com/ftmpst/mpst/internal/base/limits"
	"github.com/ftmpst/mpst/internal/core/ir"
	"github.com/ftmpst/mpst/internal/core/term"
	"github.com/ftmpst/mpst/internal/core/value"
	"github.com/ftmpst/mpst/internal/run/state"
)

// A step does not end with its rule. The thread goes on through its internal statements
// until it comes to the next rule, ends, or is parked before a loop over the members.
// Whatever those statements do that another thread or a property could notice must be
// added to the step's effect, because the reductions trust a step without one to commute.

// The engine counts a step's internal statements only roughly as the interpreter
// does. Above the first of these counts the step surely fails there too, and below the second it surely does not.
const (
	surelyOverLimit  = 2 * limits.InternalSteps
	surelyUnderLimit = limits.InternalSteps / 2
)

// checkSpent leaves a step that has come near the limit on internal steps to the reference search.
func (r *runner) checkSpent(t *thread) {
	if r.spent > surelyUnderLimit {
		r.useReference(t.node.Span, "a step comes near the limit on internal steps")
	}
}

// eval evaluates e for t, and notes a read of state that another thread may assign.
func (r *runner) eval(c *config, t *thread, e *term.Expr) (value.Value, error) {
	r.at = t.node
	if r.spent > surelyOverLimit {
		return value.Value{}, endless(t.node)
	}
	env := &r.env
	env.Self, env.Locals, env.State, env.Read = t.self, t.locals, c.variables[value.Ordinal(t.self)], 0
	r.world = ghostWorld{c.base, c.ghosts}
	env.World, env.ReadGhost = &r.world, false
	v, err := e.Eval(env)
	r.spent += term.Spent(e, env) / limits.StatementWork
	if env.ReadGhost || r.hasSiblings(t) && env.Read&r.Contended[value.FamilyOf(t.self).Rank] != 0 {
		c.effect |= conflicts
	}
	return v, err
}

// hasSiblings reports whether other threads of t's process may run beside it.
func (r *runner) hasSiblings(t *thread) bool {
	return t.path.Len() > 0 || r.Serves[value.FamilyOf(t.self).Rank]
}

// evalAll gives ⊥ for a nil expression.
func (r *runner) evalAll(c *config, t *thread, exprs []*term.Expr) ([]value.Value, error) {
	values := make([]value.Value, len(exprs))
	for i, e := range exprs {
		if e == nil {
			continue
		}
		var err error
		if values[i], err = r.eval(c, t, e); err != nil {
			return nil, err
		}
	}
	return values, nil
}

// fits binds an element to the pattern of t's node, and tests its `where`.
func (r *runner) fits(c *config, t *thread, element value.Value) (bool, error) {
	if !t.node.Pattern.Match(element, t.locals) {
		return false, nil
	}
	if t.node.Where == nil {
		return true, nil
	}
	v, err := r.eval(c, t, t.node.Where)
	return v.Bool(), err
}

// runToRule runs t, which c does not hold, up to its next rule, and adds what it has become to c.
func (r *runner) runToRule(c *config, t *thread) error {
	for !t.node.Kind.IsRule() || r.sendsToNobody(c, t) {
		switch n := t.node; {
		case n.Kind == ir.End:
			r.replaceThread(c, t, 0)
			return nil
		case n.Kind == ir.Par:
			return r.fork(c, t)
		case n.Kind == ir.For && r.LoopOf[n.Next.ID] == n.Next && r.park(c, t):
			return nil
		}
		if err := r.execute(c, t); err != nil {
			return err
		}
	}
	return r.arrive(c, t)
}

// sendsToNobody reports whether t stands at a send to the empty set, which takes no step.
func (r *runner) sendsToNobody(c *config, t *thread) bool {
	if t.node.Kind != ir.Send || !t.node.Many {
		return false
	}
	_, peers, err := r.peers(c, t)
	return err == nil && len(peers) == 0
}

func endless(n *ir.Node) error {
	return diag.Errorf(n.Span, "limit-internal-steps", "more than %d internal statements without a rule", limits.InternalSteps)
}

// arrive adds t, at a rule, to c.
func (r *runner) arrive(c *config, t *thread) error {
	t.pending = value.Value{}
	if t.node.Kind == ir.Send {
		values, err := r.evalAll(c, t, t.node.Args)
		if err != nil {
			return err
		}
		t.pending = value.Tuple(values...)
	}
	if t.node.Gathers() {
		t.pending = value.Map()
	} else if t.node.Many {
		t.pending = value.Tuple(value.Set(), t.pending)
	}
	r.checkSpent(t)
	if r.meets(t) {
		c.effect |= visible
	}
	c.add(t)
	return nil
}

// execute runs one internal statement other than Par and End.
func (r *runner) execute(c *config, t *thread) error {
	n := t.node
	r.spent++
	if r.spent > surelyOverLimit {
		return endless(n)
	}
	var v value.Value
	if n.Expr != nil && n.Kind != ir.Iterate {
		var err error
		if v, err = r.eval(c, t, n.Expr); err != nil {
			return err
		}
	}
	switch n.Kind {
	case ir.Let:
		n.Pattern.Match(v, t.locals)
	case ir.Serve:
		r.serve(c, t)
	case ir.Assign, ir.AssignGhost:
		if err := r.assign(c, t, v); err != nil {
			return err
		}
	case ir.If:
		t.node = n.Arms[count(!v.Bool())].Next
		return nil
	case ir.Match:
		i := slices.IndexFunc(n.Arms, func(arm ir.Arm) bool { return arm.Pattern.Match(v, t.locals) })
		if i < 0 {
			return diag.Errorf(n.Span, "no-match", "no case matches %v", v)
		}
		t.node = n.Arms[i].Next
		return nil
	case ir.For:
		t.locals[n.Slot] = v
		if r.LoopOf[n.Next.ID] != n.Next {
			t.locals[n.Slot] = value.Tuple(v, nat(0))
		}
	case ir.Iterate:
		return r.iterate(c, t)
	case ir.Continue:
		c.effect |= loops
	case ir.Assert:
		if !v.Bool() {
			return diag.Errorf(n.Span, state.AssertionFailed, "the assertion is false")
		}
	case ir.Omit:
		if err := r.omit(c, t); err != nil {
			return err
		}
	case ir.Close:
		r.markSessionClose(c)
		r.closeEndpoint(c, t, n.Endpoint)
	default:
	}
	t.node = n.Next
	return nil
}

// iterate enters the next iteration of a loop, or leaves it. A loop over the
// members holds the set of those that are left, since their order does not matter.
// Any other holds its collection and how far it has come.
func (r *runner) iterate(c *config, t *thread) error {
	n, overMembers := t.node, r.LoopOf[t.node.ID] == t.node
	all, done := t.locals[n.Slot], 0
	if !overMembers {
		all, done = all.At(0), number(all.At(1))
	}
	for ; done < all.Len(); done++ {
		fits, err := r.fits(c, t, all.At(done))
		if !fits && err == nil {
			r.spent++
			continue
		}
		t.node = n.Arms[0].Next
		if overMembers {
			t.locals[n.Slot] = value.SortedSet(value.Items(all)[done+1:])
		} else {
			t.locals[n.Slot] = value.Tuple(all, nat(done+1))
		}
		return err
	}
	t.node = n.Next
	return nil
}

func (r *runner) assign(c *config, t *thread, v value.Value) error {
	n := t.node
	keys, err := r.evalAll(c, t, n.Args)
	if err != nil {
		return err
	}
	variables := t.locals
	if n.Kind == ir.AssignGhost {
		variables = c.ghosts
	} else if n.Shared {
		variables = c.variables[value.Ordinal(t.self)]
	}
	old := variables[n.Slot]
	if v, err = stored(n, old, keys, v); err != nil {
		return err
	}
	if value.Weight(v) > limits.ValueSize {
		return diag.Errorf(n.Span, "limit-value-size", "this value has more than %d parts", limits.ValueSize)
	}
	if len(keys) > 0 {
		r.spent += v.Len() / limits.StatementWork
	}
	if n.Kind == ir.AssignGhost {
		c.setGhost(n.Slot, v)
		c.effect |= conflicts
		c.observed = c.observed || r.Properties.Ghosts&term.StateBit(n.Slot) != 0
		return nil
	}
	if !n.Shared {
		t.locals[n.Slot] = v
		return nil
	}
	family, bit := value.FamilyOf(t.self), term.StateBit(n.Slot)
	if r.hasSiblings(t) {
		// Even a write that changes nothing now could undo another thread's.
		c.effect |= conflicts
	}
	if v.Equal(old) {
		return nil
	}
	c.setVariable(t.self, n.Slot, v)
	// A crash freezes the state, so the time of a write shows in the outcomes.
	if r.Observed(family)&bit != 0 || r.MayCrash[value.Ordinal(t.self)] {
		c.effect |= conflicts
	}
	c.observed = c.observed || r.Properties.Fields[family.Rank]&bit != 0
	return nil
}

// stored is into with v at the place that keys lead to.
func stored(n *ir.Node, into value.Value, keys []value.Value, v value.Value) (value.Value, error) {
	if len(keys) == 0 {
		return v, nil
	}
	if into.Kind() == value.KindMap {
		if entry, found := value.Lookup(into, keys[0]); found || len(keys) == 1 {
			entry, err := stored(n, entry, keys[1:], v)
			return value.Put(into, keys[0], entry), err
		}
	} else if i := keys[0].Nat(); i < uint64(into.Len()) {
		items := slices.Clone(value.Items(into))
		entry, err := stored(n, items[i], keys[1:], v)
		items[i] = entry
		return value.Rebuild(into, items), err
	}
	return into, diag.Errorf(n.Span, "missing-entry", "there is no entry %v", keys[0])
}

func (r *runner) omit(c *config, t *thread) error {
	if !r.Numbered && !r.TracksTypes && !r.NumbersReplies {
		return nil
	}
	if r.OmitsVisible {
		r.markLinkChange(c)
	}
	return r.transmit(c, t, message{})
}

// markLinkChange notes that a step changes the facts of a link, as a send does.
func (r *runner) markLinkChange(c *config) {
	c.effect |= visible
	if !r.SendsCommute {
		c.effect |= conflicts
	}
}

// markSessionClose notes that a step may let go of a session, after which losses in it no longer count.
func (r *runner) markSessionClose(c *config) {
	if r.CountsLosses {
		c.effect |= conflicts
	}
}

// closeEndpoint takes the endpoint in a slot from t, if it holds one there.
func (r *runner) closeEndpoint(c *config, t *thread, slot int) {
	if e := t.endpoint(slot); e != nil && e.isCaller() {
		r.abandon(c, e.session)
	}
	t.drop(slot)
}

// replaceThread notes that t has become this many threads, and closes the endpoints that it still holds.
func (r *runner) replaceThread(c *config, t *thread, threads int) {
	r.checkSpent(t)
	r.markSessionClose(c)
	for len(t.endpoints) > 0 {
		r.closeEndpoint(c, t, t.endpoints[0].slot)
	}
	family := value.FamilyOf(t.self)
	if threads > 0 {
		c.effect |= visible
	}
	if !r.CountsThreads(family) || t.handler {
		return
	}
	c.change(change{name: name{kind: threadsCell, role: t.self}, op: opAdd, value: nat(threads - 1)})
	if threads == 0 {
		r.markLinkChange(c)
		if r.EndObserved(family) {
			c.effect |= conflicts
		}
		c.observed = c.observed || r.Properties.Ended[family.Rank]
	}
}

// fork replaces t, at a Par, by its threads, and runs each to its first rule, in order.
func (r *runner) fork(c *config, t *thread) error {
	n := t.node
	var children []*thread
	// An endpoint goes to the first thread that mentions it.
	spawn := func(arm *ir.Node, tag value.Value) {
		child := t.clone()
		child.node = arm
		child.path = value.List(append(slices.Clip(value.Items(t.path)), tag)...)
		child.endpoints = slices.DeleteFunc(child.endpoints, func(e endpoint) bool { return !arm.Live.Has(e.slot) })
		t.endpoints = slices.DeleteFunc(t.endpoints, func(e endpoint) bool { return arm.Live.Has(e.slot) })
		children = append(children, child)
	}
	if n.Expr == nil {
		for i, arm := range n.Arms {
			spawn(arm.Next, nat(i+1))
		}
	} else {
		elements, err := r.eval(c, t, n.Expr)
		if err != nil {
			return err
		}
		for _, element := range value.Items(elements) {
			if fits, err := r.fits(c, t, element); err != nil {
				return err
			} else if fits {
				spawn(n.Arms[0].Next, element)
			}
		}
	}
	r.replaceThread(c, t, len(children))
	for _, child := range children {
		if err := r.runToRule(c, child); err != nil {
			return err
		}
	}
	return nil
}
