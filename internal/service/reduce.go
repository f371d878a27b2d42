package service

import (
	"cmp"
	"context"
	"fmt"
	"slices"
	"sync"

	"github.com/ftmpst/mpst/internal/base/diag"
	"github.com/ftmpst/mpst/internal/base/words"
	"github.com/ftmpst/mpst/internal/core/ir"
	"github.com/ftmpst/mpst/internal/core/model"
	"github.com/ftmpst/mpst/internal/run/scenario"
	"github.com/ftmpst/mpst/internal/search/simulate"
	"github.com/ftmpst/mpst/internal/service/stepper"
	"github.com/ftmpst/mpst/internal/show/render"
	"github.com/ftmpst/mpst/internal/show/trace"
)

// ReduceOptions chooses one run. By default that is the model's first scenario, or a random run if it has none.
type ReduceOptions struct {
	// Scenario names a scenario of the model, or else a file, whose first scenario is meant.
	Scenario string
	// Open, if set, reads that file. If there is no such file, it gives only the names of some that there are.
	Open func(name string) (f *diag.File, others []string, err error)
	// Seed, if set, asks for the random run with this seed instead of a scenario.
	Seed *uint64
	// MaxSteps ends a random run. With 0 it is DefaultMaxSteps.
	MaxSteps int
}

// SingleRun is the result of following one run. It has the RunFormats.
type SingleRun struct {
	Outcome
	Instance
	Scenario string  `json:"scenario,omitempty"`
	Seed     *uint64 `json:"seed,omitempty"`
	Run
	// Snapshot is the last state.
	Snapshot
	Queued int  `json:"queued"`
	Final  bool `json:"final"`
}

// Reduce follows one run of the .gt model in f, and judges it.
func Reduce(ctx context.Context, f *diag.File, o Options, ro ReduceOptions) (_ *SingleRun, err error) {
	defer Recover(&err, o.Debug)
	m, script, err := loadWithScenario(ctx, f, o, ro, ro.Seed == nil)
	if err != nil {
		return nil, err
	}
	if script == nil && ro.Seed == nil {
		ro.Seed = new(NewSeed())
	}
	run, failure := m.follow(ctx, script, o, ro)
	if run == nil {
		return nil, failure
	}
	r := &SingleRun{Instance: m.Instance, Seed: ro.Seed, Run: m.runOf(run, "random")}
	if script != nil {
		r.Scenario, r.name = script.Name, script.Name
	}
	r.describe(m, failure)
	return r, nil
}

// Interact lets a user choose each step, after those of ro.Scenario or ro.Seed if one is set.
// It fills in the model, the pattern and the first steps of so. If ctx ends the dialogue, there is
// no error, and one read of the input stays pending until the input is closed.
func Interact(ctx context.Context, f *diag.File, o Options, ro ReduceOptions, so stepper.Options) (err error) {
	defer Recover(&err, o.Debug)
	m, script, err := loadWithScenario(ctx, f, o, ro, ro.Seed == nil && ro.Scenario != "")
	if err != nil {
		return err
	}
	so.Model, so.Pattern = m.model, m.pattern
	if script != nil || ro.Seed != nil {
		run, err := m.follow(ctx, script, o, ro)
		if err != nil {
			return err
		}
		so.Steps = run.Path()
	}
	return diag.Coded(stepper.Run(ctx, so), "error")
}

// follow replays script or, if that is nil, makes a random run. If a line of script fails,
// the run so far comes beside the error. o holds the options as the client gave them.
func (m *Model) follow(ctx context.Context, script *ir.Scenario, o Options, ro ReduceOptions) (*scenario.Run, error) {
	run, err := limited(ctx, m.ir.File, o, func(ctx context.Context) (*scenario.Run, error) {
		loaded, detach := model.Until(ctx, m.model)
		defer detach()
		if script == nil {
			return simulate.Single(ctx, loaded, m.pattern, *ro.Seed, ro.MaxSteps)
		}
		return scenario.Replay(ctx, loaded, m.pattern, script)
	})
	if err != nil && ctx.Err() == nil && script != nil && (len(o.Set) > 0 || o.Failures != "" && o.Failures != script.Under) {
		diag.All(err)[0].Hintf("scenario %s may not fit the flags that you gave; --seed N follows a random run instead", script.Name)
	}
	return run, err
}

// loadWithScenario returns the model as its scenario asks for it, unless o says
// otherwise. The scenario is nil if none is wanted, or there is none.
func loadWithScenario(ctx context.Context, f *diag.File, o Options, ro ReduceOptions, wanted bool) (m *Model, script *ir.Scenario, err error) {
	var second *diag.File
	if wanted {
		if script, second, err = findScenario(ctx, f, o, ro); err != nil {
			return nil, nil, err
		}
	}
	if script != nil {
		o.Set = override(script.With, o.Set...)
		o.Failures = cmp.Or(o.Failures, script.Under)
	}
	loaded, err := loadOne(ctx, f, o, second)
	if err != nil {
		for _, e := range diag.All(err) {
			if script != nil && e.Span.File == nil {
				e.Span = script.Span // the options alone were accepted, so this is the scenario's `with`
			}
		}
		return nil, nil, err
	}
	if all := model.IR(loaded).Scenarios; script != nil {
		script = all[slices.IndexFunc(all, func(s *ir.Scenario) bool { return s.Span == script.Span })]
	}
	m, err = newModel(loaded, o)
	return m, script, err
}

// findScenario reads the model once before it is loaded, since its scenario sets its parameters.
// If it opens a second file, it returns that too.
func findScenario(ctx context.Context, f *diag.File, o Options, ro ReduceOptions) (_ *ir.Scenario, second *diag.File, err error) {
	m, modelErr := declarations(ctx, f, o, nil)
	if OutOfMemory(modelErr) {
		return nil, nil, modelErr
	}
	// Loading reports other errors, and the scenario's parameters may even mend them.
	if m == nil || StatusOf(modelErr) == StatusUsage || ro.Scenario == "" && len(m.Scenarios) == 0 {
		return nil, nil, nil
	}
	var names, others []string
	for _, s := range m.Scenarios {
		if ro.Scenario == "" || s.Name == ro.Scenario {
			return s, nil, nil
		}
		names = append(names, s.Name)
	}
	if ro.Open != nil {
		second, others, err = ro.Open(ro.Scenario)
	}
	if err != nil {
		return nil, nil, err
	}
	if second == nil {
		e := diag.Problemf("unknown-scenario", "%s has no scenario %s, and there is no such file", f.Name, ro.Scenario)
		if len(names) > 0 {
			e.Hintf("it has %s", words.List(names, "and"))
		}
		return nil, nil, cmp.Or[error](modelErr, e.Suggest(ro.Scenario, slices.Concat(others, names)))
	}
	m, err = declarations(ctx, f, o, second)
	if m != nil && len(m.Scenarios) > 0 && m.Scenarios[0].Span.File == second {
		return m.Scenarios[0], second, nil
	}
	return nil, second, err
}

// describe fills in the rest of r from its run. failure is the line of the scenario that failed, if one did.
func (r *SingleRun) describe(m *Model, failure error) {
	var problems diag.List
	problems.Add(failure)
	for _, f := range r.run.Findings {
		problems.Add(f.Cause)
		r.Violated = cmp.Or(r.Violated, f.Name)
	}
	r.State = map[string]map[string]string{}
	if last := r.run.Last(); last != nil {
		r.Snapshot, r.Queued, r.Final = snapshot(last), last.Queued(), last.Final()
	}
	status, word, detail := r.verdict(m, failure)
	built := sync.OnceValue(func() *trace.Run { return trace.Build(r.run, failure) })
	r.Outcome = outcomeOf(status, problems.Err())
	r.document = runDocument(built)
	r.summary = func(p printer, insert func()) {
		p.linef(diag.Bold, "%s", m.heading())
		if r.Seed == nil {
			p.plainf("scenario %s\n", r.Scenario)
		} else {
			p.plainf("random run, --seed %d\n", *r.Seed)
		}
		if p.Trace || p.Format != Text || p.Standalone {
			insert()
		} else {
			fmt.Fprint(p, render.State(built(), render.Options{Colour: p.Colour}), render.Queues(built()), render.Reason(built()))
			if len(r.Steps) > 0 {
				p.plainf("\nsteps: %s (--trace lists them)", tally(r.Steps))
			}
		}
		r.printHints(p)
		p.verdict(status, word, detail)
	}
}

func (r *SingleRun) verdict(m *Model, failure error) (_ Status, word, detail string) {
	steps, loop := len(r.Steps), 0
	if r.Loop != nil {
		loop = steps - *r.Loop
	}
	detail = words.Count(steps, "step")
	switch {
	case len(r.run.Findings) > 0:
		return StatusWrong, "violated", joined(r.run.Findings, "; ", func(f scenario.Finding) string {
			if f.Property != nil && f.Property.Kind == ir.Eventually {
				return m.fault(f.Name, steps-loop, loop)
			}
			return m.fault(f.Name, f.After, 0)
		})
	case failure != nil:
		return StatusWrong, "failed", "the run cannot go on as written after " + detail
	case r.Final:
		detail += " to a final state"
	case loop > 0:
		detail += ", of which the last " + words.Number(loop) + " repeat"
	case r.run.Cut:
		detail += ", after which every step would leave the bound"
	case r.run.Idle:
		detail += " to an idle state"
	case r.Seed != nil && r.run.Unfinished:
		detail += ", where --max-steps stopped the run"
	default:
		detail += ", after which the run could go on"
	}
	if slices.ContainsFunc(m.ir.Properties, func(p *ir.Property) bool { return p.Kind == ir.Invariant }) {
		detail += "; no invariant is broken"
	}
	if r.run.Expects > 0 {
		detail += "; " + words.Count(r.run.Expects, "expectation") + " met"
	}
	return StatusOK, "ok", detail
}

// tally counts the steps of each rule, in the order of their first use.
func tally(steps []Step) string {
	var rules []string
	counts := map[string]int{}
	for _, step := range steps {
		if counts[step.Rule] == 0 {
			rules = append(rules, step.Rule)
		}
		counts[step.Rule]++
	}
	return joined(rules, ", ", func(rule string) string { return words.Number(counts[rule]) + " " + rule })
}
