// Package scenario makes single runs, from a scenario's text or a list of
// steps, judges them, and writes them down as scenarios.
package scenario

import (
	"cmp"
	"context"
	"slices"

	"github.com/ftmpst/mpst/calculus"
	"github.com/ftmpst/mpst/failurepatterns"
	"github.com/ftmpst/mpst/internal/base/diag"
	"github.com/ftmpst/mpst/internal/base/lists"
	"github.com/ftmpst/mpst/internal/core/ir"
	"github.com/ftmpst/mpst/internal/core/model"
	"github.com/ftmpst/mpst/internal/run/fair"
	"github.com/ftmpst/mpst/internal/run/handle"
	"github.com/ftmpst/mpst/internal/run/judge"
	"github.com/ftmpst/mpst/internal/run/state"
)

// Run is one run, with what it shows.
type Run struct {
	Model *model.Model
	// Pattern is the failure pattern's name, and empty for one written in Go.
	Pattern string
	// Start is nil if the model fails before its first rule.
	Start *calculus.Config
	Steps []Taken
	// Loop is the index of the loop's first step, or -1.
	Loop int
	// Findings holds the first violation of each name, in the order of the run.
	Findings []Finding
	// Expects counts the `expect` lines that held.
	Expects int
	// Unfinished is set if the run has no loop, and ends in a state that is neither final nor stuck.
	Unfinished bool
	// Idle is set if an `idle` condition holds there, and Cut if a random run ends
	// there because every next step would leave the bound.
	Idle, Cut bool
	// Fair is set if the run loops fairly, or stops where a fair run may.
	Fair bool
	// Reaches is set by whoever shows the run as a witness: a `reachable` that its last state satisfies.
	Reaches *ir.Property

	history *judge.History
}

// Taken is a step of a run.
type Taken struct {
	calculus.Step
	// After is nil if the step failed. It is then the last.
	After *calculus.Config
}

// Finding is a violation that a run shows.
type Finding struct {
	// Name is the property's, or judge.Stuck, judge.Assert or judge.Error.
	Name     string
	Property *ir.Property
	// After is the number of steps that show it.
	After int
	// Cause is set for judge.Assert and judge.Error.
	Cause *diag.Error
}

// Last is the last configuration that the run reached, or nil if it has none.
func (r *Run) Last() *calculus.Config {
	for _, s := range slices.Backward(r.Steps) {
		if s.After != nil {
			return s.After
		}
	}
	return r.Start
}

// Path lists the steps alone, as Follow takes them.
func (r *Run) Path() []calculus.Step {
	steps := make([]calculus.Step, len(r.Steps))
	for i, t := range r.Steps {
		steps[i] = t.Step
	}
	return steps
}

// Follow judges the run of a counterexample. It fails if that is no run of m.
func Follow(ctx context.Context, m *model.Model, p failurepatterns.Pattern, steps, loop []calculus.Step) (*Run, error) {
	r, err := begin(m, p)
	if err != nil {
		return nil, err
	}
	for i, s := range slices.Concat(steps, loop) {
		if ctx.Err() != nil {
			return nil, context.Cause(ctx)
		}
		if r.failed() {
			break
		}
		if i == len(steps) {
			r.Loop = i
		}
		move, err := handle.Locate(r.state(), s)
		if err != nil {
			return r, err
		}
		r.take(move)
	}
	return r, r.conclude(diag.Span{})
}

func begin(m *model.Model, p failurepatterns.Pattern) (*Run, error) {
	bound, err := handle.Bind(m, p)
	if err != nil {
		return nil, err
	}
	r := &Run{Model: m, Pattern: bound.Name(), Loop: -1, history: judge.NewHistory(model.IR(m))}
	r.Start, err = calculus.Start(m, p)
	if err != nil {
		r.fail(err)
	} else {
		r.judge()
	}
	return r, nil
}

func (r *Run) state() *state.Config { return handle.State(r.Last()) }

// failed reports whether the start or a step failed, so that no configuration follows.
func (r *Run) failed() bool {
	return r.Start == nil || len(r.Steps) > 0 && r.Steps[len(r.Steps)-1].After == nil
}

func (r *Run) find(f Finding) {
	if !slices.ContainsFunc(r.Findings, func(old Finding) bool { return old.Name == f.Name }) {
		f.After = len(r.Steps)
		r.Findings = append(r.Findings, f)
	}
}

func (r *Run) fail(err error) {
	name, cause := judge.Fault(err)
	r.find(Finding{Name: name, Cause: cause})
}

func (r *Run) take(m *state.Move) {
	r.Steps = append(r.Steps, Taken{Step: handle.WrapStep(m)})
	next, err := m.Take()
	if err != nil {
		r.fail(err)
		return
	}
	r.Steps[len(r.Steps)-1].After = handle.WrapConfig(next)
	r.judge()
}

// judge looks for violations in the last configuration. A run may leave the bound, but a bound that fails to evaluate is an error.
func (r *Run) judge() {
	c := r.state()
	j := judge.Properties(c)
	r.history.Add(len(r.Steps), j)
	for _, p := range j.Broken {
		r.find(Finding{Name: p.Name, Property: p})
	}
	_, boundErr := c.InBound()
	_, movesErr := c.Moves()
	if err := cmp.Or(j.Err, boundErr, movesErr); err != nil {
		r.fail(err)
	}
}

// conclude judges how the run ends. An error points at loopAt.
func (r *Run) conclude(loopAt diag.Span) error {
	if r.failed() {
		r.Loop = -1
		return nil
	}
	last := r.state()
	if r.Loop >= len(r.Steps) {
		r.Loop = -1
	}
	repeatsFrom := len(r.Steps)
	if r.Loop >= 0 {
		repeatsFrom = r.Loop
		loop := lists.Map(r.Steps[r.Loop:], func(s Taken) *state.Move { return handle.Move(s.Step) })
		closes, isFair := judge.Loop(loop, last)
		if !closes {
			r.Loop = -1
			return diag.Errorf(loopAt, "open-loop", "the loop does not lead back to the state before it: %s", difference(loop[0].Before, last))
		}
		r.Fair = isFair
	} else {
		stuck := r.Last().Stuck()
		if stuck {
			r.find(Finding{Name: judge.Stuck})
		}
		r.Fair = fair.MayStop(last)
		r.Unfinished = !stuck && !last.Final()
		r.Idle = r.Unfinished && last.Idle()
	}
	if r.Fair {
		for _, p := range r.history.Unmet(repeatsFrom) {
			r.find(Finding{Name: p.Name, Property: p})
		}
	}
	return nil
}
