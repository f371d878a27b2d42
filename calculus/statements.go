package calculus

import (
	"slices"

	"github.com/ftmpst/mpst/internal/base/diag"
	"github.com/ftmpst/mpst/internal/base/limits"
	"github.com/ftmpst/mpst/internal/core/ir"
	"github.com/ftmpst/mpst/internal/core/term"
	"github.com/ftmpst/mpst/internal/core/value"
	"github.com/ftmpst/mpst/internal/run/state"
)

// resume runs t, a clone of old, from n through its internal statements, and
// puts the threads that then stand at a rule in old's place.
func resume(succ *state.Successor, old, t *state.Thread, n *ir.Node) error {
	r := runner{Successor: succ, left: limits.InternalSteps}
	if err := r.run(t, n); err != nil {
		return err
	}
	succ.Replace(t.Self, old, r.standing)
	return nil
}

// runner runs internal statements.
type runner struct {
	*state.Successor
	left     budget
	standing []*state.Thread
	// loops holds what the running thread's loops have left. Making a list of it
	// at each turn would take quadratic time, so park does that once.
	loops []loop
	// lastRec is where to point if the statements never reach a rule.
	lastRec *ir.Node
}

type loop struct {
	slot int
	rest []value.Value
}

func (r *runner) run(t *state.Thread, n *ir.Node) (err error) {
	for !n.Kind.IsRule() {
		if r.left--; r.left < 0 {
			return r.endless(t, n)
		}
		switch n.Kind {
		case ir.End:
			r.loops = nil
			closeAll(r.Successor, t, t.Endpoints)
			return nil
		case ir.Par:
			r.park(t)
			return r.par(t, n)
		default:
			if n, err = r.statement(t, n); err != nil {
				return err
			}
		}
	}
	r.park(t)
	r.standing = append(r.standing, t)
	return arrive(r.Successor, t, n)
}

func (r *runner) eval(t *state.Thread, e *term.Expr) (value.Value, error) {
	v, err := eval(r.Env, r.Config, t, e)
	r.left.charge(term.Spent(e, r.Env))
	return v, err
}

// statement runs n, and returns the node that follows.
func (r *runner) statement(t *state.Thread, n *ir.Node) (*ir.Node, error) {
	switch n.Kind {
	case ir.Rec:
		return n.Next, nil
	case ir.Continue:
		r.lastRec = n.Next
		return n.Next, nil
	case ir.Close:
		closeEndpoint(r.Successor, t, n.Endpoint)
		return n.Next, nil
	case ir.Omit:
		return n.Next, r.omit(t, n)
	case ir.Assign:
		return n.Next, r.assign(t, n)
	case ir.Iterate:
		return r.iterate(t, n)
	default:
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
	default:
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
	r.Omit(t, n, state.LinkID{Session: end.Session, From: end.Role, To: to[0]})
	advance(t, n, n.Label)
	return nil
}

func (r *runner) loop(t *state.Thread, slot int) *loop {
	i := slices.IndexFunc(r.loops, func(l loop) bool { return l.slot == slot })
	if i < 0 {
		i, r.loops = len(r.loops), append(r.loops, loop{slot, value.Items(t.Locals[slot])})
	}
	return &r.loops[i]
}

func (r *runner) iterate(t *state.Thread, n *ir.Node) (*ir.Node, error) {
	for l := r.loop(t, n.Slot); len(l.rest) > 0; {
		v := l.rest[0]
		l.rest = l.rest[1:]
		if ok, err := r.left.fits(r.Env, r.Config, t, n, v); ok || err != nil {
			return n.Arms[0].Next, err
		}
		if r.left--; r.left < 0 {
			return nil, r.endless(t, n)
		}
	}
	return n.Next, nil
}

var emptyList = value.List()

func (r *runner) park(t *state.Thread) {
	for _, l := range r.loops {
		if t.Locals[l.slot] = emptyList; len(l.rest) > 0 {
			t.Locals[l.slot] = value.List(l.rest...)
		}
	}
	r.loops = nil
}

// par starts t's threads in order. Each takes the endpoints that it uses.
func (r *runner) par(t *state.Thread, n *ir.Node) error {
	start := func(name value.Value, at *ir.Node) error {
		child := &state.Thread{Self: t.Self, Path: append(slices.Clip(t.Path), name), Locals: slices.Clone(t.Locals)}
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
		closeAll(r.Successor, t, t.Endpoints)
		return nil
	}
	over, err := r.eval(t, n.Expr)
	if err != nil {
		return err
	}
	// The threads run only once all are picked, since they may change what `where` reads.
	var picked []value.Value
	for _, v := range value.Items(over) {
		ok, err := r.left.fits(r.Env, r.Config, t, n, v)
		if err != nil {
			return err
		}
		if ok {
			picked = append(picked, v)
		}
	}
	for _, v := range picked {
		n.Pattern.Match(v, t.Locals)
		if err := start(v, n.Arms[0].Next); err != nil {
			return err
		}
	}
	closeAll(r.Successor, t, t.Endpoints)
	return nil
}

func (r *runner) endless(t *state.Thread, n *ir.Node) error {
	if r.lastRec != nil {
		n = r.lastRec
	}
	return exhausted(t, n)
}
