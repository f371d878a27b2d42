package engine

import (
	"github.com/ftmpst/mpst/internal/core/ir"
	"github.com/ftmpst/mpst/internal/core/term"
)

// judgeState evaluates the idle conditions, the bounds and the properties. Only the first state is judged outside the bound.
func (r *runner) judgeState(ps *partialState, v *verdict, first bool) {
	r.env.World = ps
	for _, idle := range r.Model.Idle {
		if holds, err := idle.Eval(&r.env); err == nil && holds.Bool() {
			v.idle = idle
			break
		}
	}
	r.judgeBounds(v)
	if v.cut() && !first {
		return
	}
	for i, p := range r.Model.Properties {
		v.triggered = append(v.triggered, r.triggers(i, v))
		if p.Kind == ir.Invariant {
			r.env.Premises = r.premises
		}
		truth, ok := r.holds(p.Expr, v)
		r.env.Premises = nil
		v.holds = append(v.holds, truth || !ok && p.Kind == ir.Invariant)
		v.bad = v.bad || p.Kind == ir.Invariant && !v.holds[i]
		v.reaches = v.reaches || p.Kind == ir.Reachable && truth
		r.unevaluated[i] = r.unevaluated[i] || !ok
	}
}

// triggers reports whether property number i has an `after` that is true.
func (r *runner) triggers(i int, v *verdict) bool {
	after := r.Model.Properties[i].After
	if after == nil {
		return false
	}
	truth, ok := r.holds(after, v)
	r.unevaluated[i] = r.unevaluated[i] || !ok
	if truth {
		r.premises[after] = true
	}
	return truth
}

func (r *runner) judgeBounds(v *verdict) {
	for _, bound := range r.Model.Bounds {
		inside, ok := r.holds(bound, v)
		if inside {
			continue
		}
		v.bound = bound
		v.outside, v.unbounded = ok, !ok
		if v.unbounded {
			r.markAllUnevaluated()
		}
		return
	}
}

// holds evaluates a condition. If that fails, ok is false and v has the error.
func (r *runner) holds(e *term.Expr, v *verdict) (truth, ok bool) {
	result, err := e.Eval(&r.env)
	if err != nil && v.err == nil {
		v.err, v.bad = err, true
	}
	return err == nil && result.Bool(), err == nil
}
