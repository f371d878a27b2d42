package scenario

import (
	"cmp"
	"context"
	"errors"
	"slices"

	"github.com/ftmpst/mpst/calculus"
	"github.com/ftmpst/mpst/failurepatterns"
	"github.com/ftmpst/mpst/internal/base/diag"
	"github.com/ftmpst/mpst/internal/base/lists"
	"github.com/ftmpst/mpst/internal/core/ir"
	"github.com/ftmpst/mpst/internal/core/model"
	"github.com/ftmpst/mpst/internal/core/term"
	"github.com/ftmpst/mpst/internal/core/value"
	"github.com/ftmpst/mpst/internal/run/handle"
	"github.com/ftmpst/mpst/internal/run/state"
)

// Replay takes the steps of a scenario of m, which must have been loaded with
// the scenario's settings. A nil pattern is the scenario's own, or else the
// default. If a step cannot be taken, an `expect` is false or the loop does not
// close, Replay returns the run so far beside the error.
func Replay(ctx context.Context, m *model.Model, p failurepatterns.Pattern, sc *ir.Scenario) (*Run, error) {
	if p == nil {
		var err error
		if p, err = failurepatterns.Lookup(m, sc.Under); err != nil {
			diag.All(err)[0].Span = sc.Span
			return nil, err
		}
	}
	r, err := begin(m, p)
	if err != nil {
		return nil, err
	}
	loop, last := -1, sc.Span
	for i, line := range slices.Concat(sc.Lines, sc.Loop) {
		if ctx.Err() != nil {
			return nil, context.Cause(ctx)
		}
		if r.failed() {
			break
		}
		last = line.Span
		if i == len(sc.Lines) {
			loop = len(r.Steps)
		}
		if err := r.perform(line); err != nil {
			r.Unfinished = !r.Last().Final()
			return r, err
		}
	}
	r.Loop = loop
	return r, r.conclude(last)
}

func (r *Run) perform(line *ir.Line) error {
	if line.Expect != nil {
		err := expect(r.state(), line)
		if err == nil {
			r.Expects++
		}
		return err
	}
	s, err := Find(r.Last(), line)
	if err == nil {
		r.take(handle.Move(s))
	}
	return err
}

func expect(c *state.Config, line *ir.Line) error {
	holds, err := c.Holds(line.Expect)
	if holds || err != nil {
		return err
	}
	// If it is a conjunction, show the first part that is false.
	part := line.Expect
	for part.Op == term.OpAnd {
		if left, _ := c.Holds(part.Args[0]); left {
			part = part.Args[1]
		} else {
			part = part.Args[0]
		}
	}
	failure := diag.Errorf(line.Span, "expect-failed", "expected %s, which is false here", state.OneLine(part.Span))
	if part.Op >= term.OpEq && part.Op <= term.OpIn {
		for _, side := range part.Args {
			if v, err := c.Eval(side); err == nil && v.String() != state.OneLine(side.Span) {
				failure = failure.Notef(diag.Span{}, "%s is %v", state.OneLine(side.Span), v)
			}
		}
	}
	return failure
}

// Find returns the step of c that a line of a scenario means. If there is none,
// or more than one, the error says why and lists the steps that can be taken.
func Find(c *calculus.Config, line *ir.Line) (calculus.Step, error) {
	r := reader{Config: handle.State(c)}
	pattern := r.stepPattern(line)
	if r.err != nil {
		return calculus.Step{}, r.err
	}
	move, err := r.Find(&pattern)
	if err == nil {
		return handle.WrapStep(move), nil
	}
	if refusal, ok := errors.AsType[*state.Refusal](err); ok {
		err = refused(r.Config, line, refusal)
	}
	return calculus.Step{}, err
}

// mostListed is how many possible steps an error lists.
const mostListed = 24

func refused(c *state.Config, line *ir.Line, refusal *state.Refusal) error {
	err := diag.Errorf(line.Span, "impossible-step", "this step cannot be taken: %s", refusal.Why)
	heading := "these steps are possible:"
	if refusal.Ambiguous {
		err = diag.Errorf(line.Span, "ambiguous-step", "this step is ambiguous: %s", refusal.Why)
		heading = "write one of these:"
	}
	err.Notes = refusal.Notes
	if len(refusal.Possible) == 0 {
		return err.Notef(diag.Span{}, "no step is possible")
	}
	err = err.Notef(diag.Span{}, "%s", heading)
	all, _ := c.Moves() // the run reports errors
	for _, m := range refusal.Possible[:min(len(refusal.Possible), mostListed)] {
		err = err.Notef(diag.Span{}, "  %v", m.Describe(all))
	}
	if more := len(refusal.Possible) - mostListed; more > 0 {
		err = err.Notef(diag.Span{}, "  and %d more", more)
	}
	return err
}

// reader evaluates the expressions of a line, and keeps the first error.
type reader struct {
	*state.Config
	err error
}

func (r *reader) stepPattern(line *ir.Line) state.StepPattern {
	sp := state.StepPattern{
		Rule: line.Rule, From: r.role(line.From), Label: line.Label, Values: r.values(line.Values),
		Global: line.Global, Args: r.values(line.Args), Instance: line.Instance,
		Thread: r.values(line.Thread), Trusted: r.role(line.Trusted),
		Keeping: line.Keeping, At: line.At, Handler: line.Handler,
	}
	if line.To != nil {
		to := r.value(line.To)
		members := value.Items(to)
		if to.Kind() == value.KindRole {
			members = []value.Value{to}
		}
		sp.To = lists.Map(members, value.Value.Role)
	}
	for _, p := range line.Partners {
		sp.Partners = append(sp.Partners, state.Partner{Role: r.role(p.Role), Thread: r.values(p.Thread), Handler: p.Handler})
	}
	return sp
}

func (r *reader) value(e *term.Expr) value.Value {
	v, err := r.Eval(e)
	r.err = cmp.Or(r.err, err)
	return v
}

func (r *reader) role(e *term.Expr) value.Role {
	if e == nil {
		return value.Role{}
	}
	return r.value(e).Role()
}

// values returns nil for nil, since in a StepPattern nil fits anything and an empty list does not.
func (r *reader) values(exprs []*term.Expr) []value.Value {
	if exprs == nil {
		return nil
	}
	return lists.Map(exprs, r.value)
}
