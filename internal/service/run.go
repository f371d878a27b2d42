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
	"github.com/ftmpst/mpst/internal/run/judge"
	"github.com/ftmpst/mpst/internal/run/scenario"
	"github.com/ftmpst/mpst/internal/search"
	"github.com/ftmpst/mpst/internal/show/render"
	"github.com/ftmpst/mpst/internal/show/trace"
)

// Run is the part of a result that shows a counterexample or a single run. It has no steps if there is neither.
type Run struct {
	Violated string `json:"violated,omitempty"`
	Steps    []Step `json:"steps"`
	// Loop is the index of the first of the steps that repeat for ever.
	Loop *int `json:"loop,omitempty"`

	run  *scenario.Run
	name string
}

// Saved writes the run as a scenario, or gives "" if there is no run.
func (r Run) Saved() string {
	if r.run == nil {
		return ""
	}
	return scenario.Save(r.run, r.name)
}

// Step is one step of a run.
type Step struct {
	Rule  string   `json:"rule"`
	From  string   `json:"from"`
	To    []string `json:"to"`
	Label string   `json:"label"`
	Value string   `json:"value"`
}

func stepOf(step calculus.Step) Step {
	s := Step{Rule: string(step.Rule), From: step.From.String(), To: lists.Map(step.To, expr.Role.String), Label: step.Label}
	if len(step.Values) == 1 {
		s.Value = step.Values[0].String()
	} else if len(step.Values) > 1 {
		s.Value = value.Tuple(slices.Clone(step.Values)...).String()
	}
	return s
}

// show makes the run of v, unless v is nil, the run and the document of a result.
func (m *Model) show(ctx context.Context, v *search.Violation, r *Run, o *Outcome) (err error) {
	if v == nil {
		return nil
	}
	r.Steps = lists.Map(slices.Concat(v.Steps, v.Loop), stepOf)
	if len(v.Loop) > 0 {
		r.Loop = new(len(v.Steps))
	}
	r.name = "counterexample"
	// A counterexample is shown even if ctx ended the search that had found it.
	r.run, err = scenario.Follow(context.WithoutCancel(ctx), m.model, m.pattern, v.Steps, v.Loop)
	if err != nil {
		return diag.Problemf("internal-error", "internal error: the counterexample does not replay: %v", err)
	}
	o.document = runDocument(func() *trace.Run { return trace.Build(r.run, nil) })
	return nil
}

func runDocument(build func() *trace.Run) func(printer) error {
	return func(p printer) error {
		return render.Run(p, render.Format(p.Format), build(), render.Options{Colour: p.Colour, AllSteps: p.AllSteps, Embedded: !p.Standalone})
	}
}

// fault says in a few words what went wrong, and after how many steps.
func (m *Model) fault(name string, steps, loop int) string {
	after := "after " + words.Count(steps, "step")
	if steps == 0 {
		after = "at the start"
	}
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
		return fmt.Sprintf("%s never comes true: %s, a fair loop of %s repeats for ever", name, after, words.Count(loop, "step"))
	default:
		return name + " never comes true: the run ends " + after
	}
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
