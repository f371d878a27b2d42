package service

import (
	"context"
	"fmt"
	"math/rand/v2"
	"slices"

	"github.com/ftmpst/mpst/calculus"
	"github.com/ftmpst/mpst/expr"
	"github.com/ftmpst/mpst/internal/base/diag"
	"github.com/ftmpst/mpst/internal/base/lists"
	"github.com/ftmpst/mpst/internal/base/words"
	"github.com/ftmpst/mpst/internal/core/ir"
	"github.com/ftmpst/mpst/internal/core/value"
	"github.com/ftmpst/mpst/internal/run/handle"
	"github.com/ftmpst/mpst/internal/run/judge"
	"github.com/ftmpst/mpst/internal/run/scenario"
	"github.com/ftmpst/mpst/internal/search"
	"github.com/ftmpst/mpst/internal/show/render"
	"github.com/ftmpst/mpst/internal/show/trace"
)

// Run is the part of a result that shows a counterexample or a single run. It has no steps if there is neither.
type Run struct {
	Violated string `json:"violated,omitempty"`
	// Start is the first state, with Options.States.
	Start Snapshot `json:"start,omitzero"`
	Steps []Step   `json:"steps"`
	// Loop is the index of the first of the steps that repeat for ever.
	Loop *int `json:"loop,omitempty"`
	// Hints points to remedies for a run that is stuck.
	Hints []Remark `json:"hints,omitempty"`

	// run is shown, and saved is its form in the whole file.
	run, saved *scenario.Run
	name       string
}

// Saved writes the run as a scenario, or gives "" if there is no run.
func (r Run) Saved() string {
	if r.run == nil {
		return ""
	}
	return scenario.Save(r.saved, r.name)
}

// Step is one step of a run.
type Step struct {
	Rule  string   `json:"rule"`
	From  string   `json:"from"`
	To    []string `json:"to"`
	Label string   `json:"label"`
	Value string   `json:"value"`
	// Keeping marks a UGet that leaves a duplicate in the link.
	Keeping bool `json:"keeping,omitempty"`
	// Skipped lists the members that a Gather went on without.
	Skipped []string `json:"skipped,omitempty"`
	// Snapshot is the state after the step, with Options.States.
	Snapshot
}

func stepOf(step calculus.Step) Step {
	s := Step{Rule: string(step.Rule), From: step.From.String(), To: lists.Map(step.To, expr.Role.String), Label: step.Label, Keeping: step.Keeping}
	if step.Rule == calculus.Gather {
		s.Skipped = lists.Map(handle.Move(step).Thread.Peers, expr.Role.String)
	}
	if len(step.Values) == 1 {
		s.Value = step.Values[0].String()
	} else if len(step.Values) > 1 {
		s.Value = value.Tuple(slices.Clone(step.Values)...).String()
	}
	return s
}

// runOf describes run, which is saved under the given name.
func (m *Model) runOf(run *scenario.Run, name string) Run {
	r := Run{Steps: lists.Map(run.Path(), stepOf), run: run, saved: run, name: name}
	r.Hints = lists.Map(trace.Hints(run), func(n diag.Note) Remark { return remark(n.Span, n.Message) })
	if run.Loop >= 0 {
		r.Loop = &run.Loop
	}
	if m.options.States {
		r.Start = snapshot(run.Start)
		for i, taken := range run.Steps {
			r.Steps[i].Snapshot = snapshot(taken.After)
		}
	}
	return r
}

// replay makes the run of a counterexample or a witness, even if ctx ended the search that had found it.
func (m *Model) replay(ctx context.Context, v *search.Violation, name string) (Run, error) {
	ctx = context.WithoutCancel(ctx)
	run, err := scenario.Follow(ctx, m.model, m.pattern, v.Steps, v.Loop)
	saved := run
	if err == nil && v.Name == judge.Stuck && len(m.unchecked.Excluded) > 0 {
		saved, err = m.stuckInWholeFile(ctx, v.Steps)
	}
	if err != nil {
		return Run{}, diag.Problemf("internal-error", "internal error: the run for %s does not replay: %v", v.Name, err)
	}
	r := m.runOf(run, name)
	r.saved = saved
	return r, nil
}

// show makes the run of v, unless v is nil, the run and the document of a result.
func (m *Model) show(ctx context.Context, v *search.Violation, r *Run, o *Outcome) error {
	if v == nil {
		return nil
	}
	shown, err := m.replay(ctx, v, "counterexample")
	if err != nil {
		return err
	}
	shown.Violated = r.Violated
	*r, o.document = shown, shown.picture()
	return nil
}

func (r Run) printHints(p printer) {
	for _, hint := range r.Hints {
		p.linef(diag.Yellow, "hint: %s", hint.text())
	}
}

func (r Run) picture() func(printer) error {
	return runDocument(func() *trace.Run { return trace.Build(r.run, nil) })
}

func runDocument(build func() *trace.Run) func(printer) error {
	return func(p printer) error {
		return render.Run(p, render.Format(p.Format), build(), render.Options{Colour: p.Colour, AllSteps: p.AllSteps, Embedded: !p.Standalone})
	}
}

// fault says in a few words what went wrong, and after how many steps.
func (m *Model) fault(name string, steps, loop int) string {
	after := afterSteps(steps)
	switch i := slices.IndexFunc(m.ir.Properties, func(p *ir.Property) bool { return p.Name == name }); {
	case name == judge.Stuck:
		return "stuck " + after + ": some process has not ended, and nothing can move"
	case name == judge.Assert:
		return "assert fails " + after
	case i < 0:
		return "error at run time " + after
	case m.ir.Properties[i].Kind == ir.Reachable:
		return name + " is never reached"
	case m.ir.Properties[i].Kind == ir.Invariant:
		return name + " is broken " + after
	case loop > 0:
		return fmt.Sprintf("%s: %s, a fair loop of %s repeats for ever", unmet(m.ir.Properties[i]), after, words.Count(loop, "step"))
	default:
		return unmet(m.ir.Properties[i]) + ": the run ends " + after
	}
}

// unmet says how a run breaks an `eventually`.
func unmet(p *ir.Property) string {
	switch {
	case p.Always:
		return p.Name + " never stays true"
	case p.After != nil:
		return p.Name + " is triggered, and then never comes true"
	}
	return p.Name + " never comes true"
}

func afterSteps(steps int) string {
	if steps == 0 {
		return "at the start"
	}
	return "after " + words.Count(steps, "step")
}

func (m *Model) violation(v search.Violation) string {
	return m.fault(v.Name, len(v.Steps), len(v.Loop))
}

func stoppedBy(reason string) string { return "stopped by " + reason + ", with no violation so far" }

func warnings(all []search.Warning) []Remark {
	return lists.Map(all, func(w search.Warning) Remark { return remark(w.At, w.Message) })
}

// NewSeed gives a random seed that is short enough to type.
func NewSeed() uint64 { return rand.Uint64N(1_000_000_000) }
