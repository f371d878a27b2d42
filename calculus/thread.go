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

// clone returns a copy of t that a step may change. It has no Node until stopAt gives it one.
func clone(t *state.Thread) *state.Thread {
	return &state.Thread{Self: t.Self, Path: t.Path, Handler: t.Handler, Locals: slices.Clone(t.Locals), Endpoints: slices.Clone(t.Endpoints)}
}

// after returns a clone of t in which the local type has moved past the action with this label.
func after(t *state.Thread, label string) *state.Thread {
	next := clone(t)
	advance(next, t.Node, label)
	return next
}

// eval evaluates an expression of t's code in c.
func eval(env *term.Env, c *state.Config, t *state.Thread, e *term.Expr) (value.Value, error) {
	env.Self, env.Locals, env.State = t.Self, t.Locals, c.Process(t.Self).State
	env.World = c
	return e.Eval(env)
}

// budget is the number of internal statements that a thread may still run. A
// long evaluation counts as many, so that even a slow loop is stopped within seconds.
type budget int

func (b *budget) charge(work int) { *b -= budget(work / limits.StatementWork) }

// fits binds n's pattern to v in t, and reports whether v fits it and n's `where`.
func (b *budget) fits(env *term.Env, c *state.Config, t *state.Thread, n *ir.Node, v value.Value) (bool, error) {
	if *b < 0 {
		return false, exhausted(t, n)
	}
	if !n.Pattern.Match(v, t.Locals) {
		return false, nil
	}
	if n.Where == nil {
		return true, nil
	}
	holds, err := eval(env, c, t, n.Where)
	b.charge(term.Spent(n.Where, env))
	return holds.Bool(), err
}

// filter returns the elements that fit n, in a new slice.
func (b *budget) filter(env *term.Env, c *state.Config, t *state.Thread, n *ir.Node, elements []value.Value) ([]value.Value, error) {
	fitting := make([]value.Value, 0, len(elements))
	for _, v := range elements {
		ok, err := b.fits(env, c, t, n, v)
		if err != nil {
			return nil, err
		}
		if ok {
			fitting = append(fitting, v)
		}
	}
	return fitting, nil
}

func exhausted(t *state.Thread, at *ir.Node) error {
	return diag.Errorf(at.Span, "limit-internal-steps",
		"%v does the work of more than %d statements here without taking a step, the limit on internal steps", t.Self, limits.InternalSteps)
}

// continuation is what a step does with the values of the message that it takes.
type continuation func(*state.Successor, []value.Value) error

// receiver is the continuation of a receive from one peer.
func receiver(t *state.Thread) continuation {
	return func(succ *state.Successor, values []value.Value) error { return receive(succ, t, values) }
}

// receive lets t go on from its receive with these values.
func receive(succ *state.Successor, t *state.Thread, values []value.Value) error {
	n, next := t.Node, after(t, t.Node.Label)
	if n.Reliability == ir.Unreliable {
		values = []value.Value{ir.Pack(values)}[:len(n.Binds)]
	}
	if len(values) != len(n.Binds) {
		return diag.Errorf(n.Span, "wrong-message", "%s carries %d values, but %v expects %d", n.Label, len(values), t.Self, len(n.Binds))
	}
	for i, v := range values {
		if !n.Binds[i].Match(v, next.Locals) {
			return diag.Errorf(n.Binds[i].Span, "no-match", "%v does not fit this pattern", v)
		}
	}
	return resume(succ, t, next, n.Next)
}

// stopAt makes n the next statement of t, and evaluates the peers and values that n's rule will need.
func stopAt(succ *state.Successor, t *state.Thread, n *ir.Node) (err error) {
	t.Node = n
	if n.Communicates() {
		t.Peers, err = peers(succ, t, n)
		if err != nil {
			return err
		}
	}
	if n.Gathers() {
		t.Values = []value.Value{value.Map()}
	}
	if len(n.Args) > 0 {
		t.Values = make([]value.Value, len(n.Args))
	}
	for i, arg := range n.Args {
		if arg == nil {
			continue
		}
		t.Values[i], err = eval(succ.Env, succ.Config, t, arg)
		if err != nil {
			return err
		}
	}
	if n.Kind != ir.Request {
		return nil
	}
	t.Opens, err = succ.Typing.Session(n.Global, t.Values)
	if err == nil && !slices.Contains(t.Opens.Roles, t.Self) {
		return diag.Errorf(n.Span, "not-in-session", "%v requests a session that it is no part of", t.Self)
	}
	return err
}

// peers evaluates the roles that n communicates with. In a well-typed model, they are always in the session.
func peers(succ *state.Successor, t *state.Thread, n *ir.Node) ([]value.Role, error) {
	end := t.Endpoint(n.Endpoint).End
	if end.Session == 0 {
		return nil, notHeld(n, n.Endpoint)
	}
	peer, err := eval(succ.Env, succ.Config, t, n.Peer)
	if err != nil {
		return nil, err
	}
	members := []value.Value{peer}
	if (n.Many || n.Kind == ir.Select && n.Reliability == ir.Weak) && peer.Kind() != value.KindRole {
		members = value.Items(peer)
	}
	session := succ.Session(end.Session)
	roles := make([]value.Role, len(members))
	for i, v := range members {
		roles[i] = v.Role()
		joined := v.Kind() == value.KindRole
		if joined {
			_, joined = session.Place(roles[i])
		}
		if !joined {
			return nil, diag.Errorf(n.Peer.Span, "not-in-session", "%v is no role of %s", v, session.Name())
		}
	}
	return roles, nil
}
