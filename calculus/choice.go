package calculus

import (
	"slices"

	"github.com/ftmpst/mpst/internal/base/limits"
	"github.com/ftmpst/mpst/internal/core/ir"
	"github.com/ftmpst/mpst/internal/core/value"
	"github.com/ftmpst/mpst/internal/run/state"
)

// Choose: choose x in S where c . P  →  P{v/x}   for any v in S with c{v/x}
func choose(s *state.EnabledSteps, t *state.Thread) {
	n := t.Node
	from, err := eval(&s.Env, s.Config, t, n.Expr)
	if err != nil {
		s.Fail(err)
		return
	}
	if from.Kind() == value.KindList {
		from = value.Set(slices.Clone(value.Items(from))...)
	}
	left := budget(limits.InternalSteps)
	elements, err := left.filter(&s.Env, s.Config, clone(t), n, value.Items(from))
	if err != nil {
		s.Fail(err)
		return
	}
	if len(elements) == 0 {
		s.Refuse(ir.RuleChoose, "no element fits")
	}
	pick := func(succ *state.Successor) error {
		next := clone(t)
		n.Pattern.Match(succ.Move.Values[0], next.Locals)
		return resume(succ, t, next, n.Next)
	}
	for i := range elements {
		m := stepBy(t, ir.RuleChoose, state.LinkID{}, pick)
		m.Values = elements[i : i+1 : i+1]
		s.Add(m)
	}
}

// Await: await c . P  →  P   if c holds of the process's state
//
// Within c, `timeout` may be true at any moment, unless the failure pattern allows no
// time-outs. The node's Expr is c with `timeout` false. If c mentions it, Where is c with it true.
func await(s *state.EnabledSteps, t *state.Thread) {
	holds, err := eval(&s.Env, s.Config, t, t.Node.Expr)
	timesOut := err == nil && !holds.Bool() && t.Node.Where != nil
	if timesOut {
		if s.Pattern.NoTimeouts.In(s.Stable) {
			s.Refuse(ir.RuleAwait, "its condition is false, and the failure pattern allows no time-out")
			return
		}
		holds, err = eval(&s.Env, s.Config, t, t.Node.Where)
	}
	switch {
	case err != nil:
		s.Fail(err)
	case !holds.Bool():
		s.Refuse(ir.RuleAwait, "its condition is false")
	default:
		m := stepBy(t, ir.RuleAwait, state.LinkID{}, func(succ *state.Successor) error {
			return resume(succ, t, clone(t), t.Node.Next)
		})
		m.TimedOut = timesOut
		s.Add(m)
	}
}
