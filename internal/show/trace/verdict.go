package trace

import (
	"fmt"

	"github.com/ftmpst/mpst/internal/base/diag"
	"github.com/ftmpst/mpst/internal/core/ir"
	"github.com/ftmpst/mpst/internal/core/term"
	"github.com/ftmpst/mpst/internal/core/value"
	"github.com/ftmpst/mpst/internal/run/handle"
	"github.com/ftmpst/mpst/internal/run/scenario"
	"github.com/ftmpst/mpst/internal/run/state"
)

// watch starts to follow the named expressions of the property that the run reaches or breaks.
func (b *builder) watch(run *scenario.Run, start *state.Config) {
	switch {
	case run.Reaches != nil:
		b.watched = namedIn(run.Reaches.Exprs())
	case len(run.Findings) > 0 && run.Findings[0].Property != nil:
		b.watched = namedIn(run.Findings[0].Property.Exprs())
	}
	b.values = make([]value.Value, len(b.watched))
	b.rewatch(start)
}

func (b *builder) rewatch(c *state.Config) []Change {
	if c.Stuttered {
		return nil
	}
	var changes []Change
	for i, e := range b.watched {
		// The property may guard an expression that cannot be evaluated in every state.
		if v, err := c.Eval(e); err == nil && !v.Equal(b.values[i]) {
			changes = append(changes, change(None, e.Func.Name, b.values[i], v))
			b.values[i] = v
		}
	}
	return changes
}

// judge reports what a witness reaches, and for any other run the first thing that went wrong.
func (b *builder) judge(run *scenario.Run, failure error) Verdict {
	switch {
	case run.Reaches != nil:
		return b.explain(run, run.Reaches, Verdict{Outcome: Reached, Summary: "reachable " + run.Reaches.Name + " is reached", After: len(b.Steps)})
	case len(run.Findings) > 0:
		return b.finding(run, run.Findings[0])
	case failure != nil:
		return b.failed(diag.All(failure)[0])
	case b.Loop > 0:
		return Verdict{Summary: "the run goes on for ever"}
	case run.Start != nil && run.Last().Final():
		return Verdict{Outcome: Final, Summary: b.Last().Finished()}
	}
	return Verdict{Summary: "the run is not over"}
}

func (b *builder) failed(e *diag.Error) Verdict {
	v := Verdict{Outcome: Failed, Summary: e.Error()}
	if e.Span.File == b.model.File {
		v.Line = lineOf(e.Span)
	}
	return v
}

func (b *builder) finding(run *scenario.Run, f scenario.Finding) Verdict {
	switch {
	case f.Cause != nil:
		return b.failed(diag.All(f.Cause)[0])
	case f.Property == nil:
		return Verdict{Outcome: Stuck, Summary: "the run is stuck"}
	}
	p := f.Property
	v := Verdict{Outcome: Broken, Summary: "invariant " + p.Name + " is broken", After: f.After}
	if p.Kind == ir.Eventually {
		v.Outcome = Never
		v.Summary, v.After = unmet(run, p)
	} else if f.After < len(b.Steps) {
		v.Summary += fmt.Sprintf(" after step %d", f.After)
	}
	return b.explain(run, p, v)
}

// explain adds to v the text of p, and what p reads after step v.After.
func (b *builder) explain(run *scenario.Run, p *ir.Property, v Verdict) Verdict {
	v.Claim, v.Line = oneLine(p.Expr.Span.Text()), lineOf(p.Span)
	c := stateAfter(run, v.After)
	for _, e := range b.watched {
		if x, err := c.Eval(e); err == nil {
			v.Values = append(v.Values, Binding{e.Func.Name, x})
		}
	}
	v.Named = len(v.Values)
	world := &recorder{world: c, seen: map[string]bool{}}
	b.env.World = world
	// Only what it reads is wanted here: the interpreter has already judged it.
	_, _ = p.Expr.Eval(&b.env)
	v.Values = append(v.Values, world.read...)
	return v
}

// unmet says how the run breaks an `eventually`, and gives the last step after which its expression is false.
func unmet(run *scenario.Run, p *ir.Property) (summary string, falseAfter int) {
	holds := func(e *term.Expr, steps int) bool {
		ok, _ := stateAfter(run, steps).Holds(e) // an error would be an earlier finding
		return ok
	}
	last := len(run.Steps)
	switch {
	case p.Always:
		for last > 0 && holds(p.Expr, last) {
			last--
		}
		return "eventually always " + p.Name + " never stays true", last
	case p.After != nil:
		trigger := 0
		for n := last; n >= 0 && !holds(p.Expr, n); n-- {
			if holds(p.After, n) {
				trigger = n
			}
		}
		at := "the start"
		if trigger > 0 {
			at = fmt.Sprintf("step %d", trigger)
		}
		return "eventually " + p.Name + " is triggered at " + at + ", and never holds from then on", last
	}
	return "eventually " + p.Name + " never holds", last
}

func stateAfter(run *scenario.Run, steps int) *state.Config {
	if steps == 0 {
		return handle.State(run.Start)
	}
	return handle.State(run.Steps[steps-1].After)
}
