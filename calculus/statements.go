package calculus

import (
	"cmp"
	"context"
	"slices"

	"github.com/ftmpst/mpst/internal/base/diag"
	"github.com/ftmpst/mpst/internal/base/limits"
	"github.com/ftmpst/mpst/internal/core/ir"
	"github.com/ftmpst/mpst/internal/core/model"
	"github.com/ftmpst/mpst/internal/core/term"
	"github.com/ftmpst/mpst/internal/core/value"
	"github.com/ftmpst/mpst/internal/run/state"
)

// resume runs the internal statements of t, a clone of old, from n on. The threads that
// reach a rule then replace old: none if t ends, and several if it meets a `par`.
func resume(succ *state.Successor, old, t *state.Thread, n *ir.Node) error {
	r := runner{Successor: succ, left: limits.InternalSteps}
	if err := r.run(t, n); err != nil {
		return err
	}
	succ.Replace(t.Self, old, r.stopped)
	return nil
}

// runner runs internal statements.
type runner struct {
	*state.Successor
	left budget
	// stopped holds the threads that have reached a rule.
	stopped []*state.Thread
	// loops holds the elements that the running thread's `for` loops have yet to visit. Storing them
	// in the thread after each iteration would take quadratic time, so storeLoops does it once.
	loops []loop
	// lastRec is the `rec` that was last continued. An error points there if the budget runs out.
	lastRec *ir.Node
}

type loop struct {
	slot int
	rest []value.Value
}

func (r *runner) run(t *state.Thread, n *ir.Node) (err error) {
	for !n.Kind.IsRule() || r.sendsToNobody(t, n) {
		if model.Cancelled(r.Loaded) {
			return context.Canceled
		}
		r.left--
		if r.left < 0 {
			return exhausted(t, cmp.Or(r.lastRec, n))
		}
		switch n.Kind {
		case ir.End:
			r.loops = nil
			closeAll(r.Successor, t)
			return nil
		case ir.Par:
			r.storeLoops(t)
			return r.par(t, n)
		default:
			if n, err = r.statement(t, n); err != nil {
				return err
			}
		}
	}
	r.storeLoops(t)
	r.stopped = append(r.stopped, t)
	return stopAt(r.Successor, t, n)
}

// sendsToNobody reports whether n is a send to the empty set, which takes no step.
func (r *runner) sendsToNobody(t *state.Thread, n *ir.Node) bool {
	if n.Kind != ir.Send || !n.Many {
		return false
	}
	to, err := peers(r.Successor, t, n)
	return err == nil && len(to) == 0
}

func (r *runner) eval(t *state.Thread, e *term.Expr) (value.Value, error) {
	v, err := eval(r.Env, r.Config, t, e)
	r.left.charge(term.Spent(e, r.Env))
	return v, err
}

// statement runs n, and returns the node that follows.
func (r *runner) statement(t *state.Thread, n *ir.Node) (*ir.Node, error) {
	switch n.Kind {
	case ir.Rec, ir.Send:
		return n.Next, nil
	case ir.Continue:
		r.lastRec = n.Next
		return n.Next, nil
	case ir.Close:
		closeEndpoint(r.Successor, t, n.Endpoint)
		return n.Next, nil
	case ir.Omit:
		return n.Next, r.omit(t, n)
	case ir.Serve:
		r.serve(t, n)
		return n.Next, nil
	case ir.Assign, ir.AssignGhost:
		return n.Next, r.assign(t, n)
	case ir.Iterate:
		return r.iterate(t, n)
	}
	v, err := r.eval(t, n.Expr)
	if err != nil {
		return nil, err
	}
	switch n.Kind {
	case ir.Let:
		if n.Pattern.Match(v, t.Locals) {
			return n.Next, nil
		}
	case ir.If:
		if v.Bool() {
			return n.Arms[0].Next, nil
		}
		return n.Arms[1].Next, nil
	case ir.Match:
		for i := range n.Arms {
			if n.Arms[i].Pattern.Match(v, t.Locals) {
				return n.Arms[i].Next, nil
			}
		}
	case ir.For:
		r.loop(t, n.Slot).rest = value.Items(v)
		return n.Next, nil
	case ir.Assert:
		if v.Bool() {
			return n.Next, nil
		}
		return nil, diag.Errorf(n.Span, state.AssertionFailed, "%v asserts %s, which is false", t.Self, state.OneLine(n.Expr.Span))
	}
	return nil, diag.Errorf(n.Span, "no-match", "no pattern fits %v", v)
}

// Omit: s[q] omit l . P  →  P   as a USend whose message is lost at once
func (r *runner) omit(t *state.Thread, n *ir.Node) error {
	to, err := peers(r.Successor, t, n)
	if err != nil {
		return err
	}
	end := t.Endpoint(n.Endpoint).End
	for _, q := range to {
		r.Omit(t, n, state.LinkID{Session: end.Session, From: end.Role, To: q})
		advance(t, n, n.Label)
	}
	return nil
}

// loop finds the `for` loop that keeps its remaining elements in a slot of t.
func (r *runner) loop(t *state.Thread, slot int) *loop {
	i := slices.IndexFunc(r.loops, func(l loop) bool { return l.slot == slot })
	if i < 0 {
		i = len(r.loops)
		r.loops = append(r.loops, loop{slot, value.Items(t.Locals[slot])})
	}
	return &r.loops[i]
}

// iterate enters the body of a `for` with the next element that fits, or leaves the loop.
func (r *runner) iterate(t *state.Thread, n *ir.Node) (*ir.Node, error) {
	for l := r.loop(t, n.Slot); len(l.rest) > 0; {
		v := l.rest[0]
		l.rest = l.rest[1:]
		if ok, err := r.left.fits(r.Env, r.Config, t, n, v); ok || err != nil {
			return n.Arms[0].Next, err
		}
		r.left--
		if r.left < 0 {
			return nil, exhausted(t, cmp.Or(r.lastRec, n))
		}
	}
	return n.Next, nil
}

var emptyList = value.List()

// storeLoops writes the remaining elements of each loop back to its slot in t.
func (r *runner) storeLoops(t *state.Thread) {
	for _, l := range r.loops {
		t.Locals[l.slot] = emptyList
		if len(l.rest) > 0 {
			t.Locals[l.slot] = value.List(l.rest...)
		}
	}
	r.loops = nil
}

// par replaces t by one thread for each arm or element. Each takes the endpoints that it uses.
func (r *runner) par(t *state.Thread, n *ir.Node) error {
	start := func(name value.Value, at *ir.Node) error {
		child := &state.Thread{Self: t.Self, Path: append(slices.Clip(t.Path), name), Handler: t.Handler, Locals: slices.Clone(t.Locals)}
		for _, slot := range at.Live {
			if e, held := release(t, slot); held {
				child.Endpoints = append(child.Endpoints, e)
			}
		}
		return r.run(child, at)
	}
	if n.Expr == nil {
		for i := range n.Arms {
			if err := start(value.Nat(uint64(i+1)), n.Arms[i].Next); err != nil {
				return err
			}
		}
		closeAll(r.Successor, t)
		return nil
	}
	over, err := r.eval(t, n.Expr)
	if err != nil {
		return err
	}
	// The threads run only once all are picked, since they may change what `where` reads.
	picked, err := r.left.filter(r.Env, r.Config, t, n, value.Items(over))
	if err != nil {
		return err
	}
	for _, v := range picked {
		n.Pattern.Match(v, t.Locals)
		if err := start(v, n.Arms[0].Next); err != nil {
			return err
		}
	}
	closeAll(r.Successor, t)
	return nil
}
