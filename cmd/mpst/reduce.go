package main

import (
	"cmp"
	"context"
	"fmt"
	"os"
	"slices"
	"strings"
	"sync"

	"github.com/spf13/cobra"

	"github.com/ftmpst/mpst/calculus"
	"github.com/ftmpst/mpst/internal/base/diag"
	"github.com/ftmpst/mpst/internal/core/ir"
	"github.com/ftmpst/mpst/internal/core/model"
	"github.com/ftmpst/mpst/internal/front/compile"
	"github.com/ftmpst/mpst/internal/front/load"
	"github.com/ftmpst/mpst/internal/run/handle"
	"github.com/ftmpst/mpst/internal/run/scenario"
	"github.com/ftmpst/mpst/internal/search/simulate"
	"github.com/ftmpst/mpst/internal/service/stepper"
	"github.com/ftmpst/mpst/internal/show/render"
	"github.com/ftmpst/mpst/internal/show/trace"
)

const defaultModel = "paxos.gt"

type reducer struct {
	*app
	scenarioName       string
	seed, maxSteps     natural
	trace, interactive bool
}

func (a *app) reduceCommand() *cobra.Command {
	r := &reducer{app: a, maxSteps: simulate.DefaultMaxSteps}
	cmd := &cobra.Command{
		Use:   "reduce [FILE]",
		Short: "Follow one run: a scenario, a random one, or your own choices",
		Long: `Follow one run through the reduction rules, and judge the invariants on the way.
The run is the file's first scenario, or a random one if it has none.
Without a FILE, the model is ` + defaultModel + `.`,
		Example: `  mpst reduce paxos.gt --trace
  mpst reduce paxos.gt --seed 7 --format chart
  mpst reduce paxos.gt --scenario saved.gt -o run.html
  mpst reduce synod.gt --interactive`,
		Args:              files(0, 1),
		ValidArgsFunction: completeModel,
		RunE:              r.run,
	}
	flags := cmd.Flags()
	flags.BoolVar(&r.trace, "trace", false, "print a line for each step")
	flags.StringVar(&r.scenarioName, "scenario", "", "replay the model's scenario of this `NAME`, or the first one in this file")
	flags.Var(&r.seed, "seed", "follow the random run with this seed")
	flags.Var(&r.maxSteps, "max-steps", "stop a random run after this many steps")
	flags.BoolVarP(&r.interactive, "interactive", "i", false, "choose each step yourself, after those of --scenario or --seed")
	completeFromModel(cmd, "scenario", 0, scenarioNames)
	a.setFlag(cmd, false)
	a.failuresFlag(cmd, false)
	a.runFlags(cmd, "the run", runFormats())
	return cmd
}

func (r *reducer) run(cmd *cobra.Command, args []string) error {
	name, random := append(args, defaultModel)[0], cmd.Flags().Changed("seed")
	if err := r.refuseConflicts(cmd, name); err != nil {
		return err
	}
	f, settings, err := r.begin(name, runFormats())
	if err != nil {
		return err
	}
	if err := needsProcesses(cmd, f); err != nil {
		return err
	}
	s, script, err := r.load(f, settings, !random && (!r.interactive || r.scenarioName != ""))
	if err != nil {
		return err
	}
	one := &reduction{subject: s, script: script}
	switch {
	case script != nil:
		one.run, one.err = limited(f, func() (*scenario.Run, error) { return scenario.Replay(context.TODO(), s.model, s.pattern, script) })
		r.explainMismatch(one, settings)
	case random || !r.interactive:
		one.seed = new(seed(cmd, r.seed))
		one.run, one.err = limited(f, func() (*scenario.Run, error) {
			return simulate.Single(context.TODO(), s.model, s.pattern, *one.seed, r.maxSteps.int())
		})
	}
	if one.err != nil && (one.run == nil || r.interactive) {
		return one.err
	}
	if r.interactive {
		return coded(stepper.Run(cmd.Context(), stepper.Options{
			Model: s.model, Pattern: s.pattern, Steps: one.steps(), In: r.in, Out: os.Stdout, Colour: r.outColour,
		}), "error")
	}
	return r.show(one)
}

func (r *reducer) refuseConflicts(cmd *cobra.Command, name string) error {
	if r.scenarioName != "" {
		if err := refuseFlags(cmd, "with --scenario, which fixes the run", "seed", "max-steps"); err != nil {
			return err
		}
	}
	if !r.interactive {
		return nil
	}
	if name == "-" || r.scenarioName == "-" {
		return usagef("--interactive reads its commands from standard input, so a file cannot come from there")
	}
	return refuseFlags(cmd, "with --interactive", "json", "format", "output", "save")
}

// load returns the model as its scenario asks for it, unless flags say
// otherwise. The scenario is nil if none is wanted, or there is none.
func (r *reducer) load(f *diag.File, settings []ir.Setting, wantScenario bool) (*subject, *ir.Scenario, error) {
	o, pattern := compile.Options{Set: settings}, r.failures
	var script *ir.Scenario
	if wantScenario {
		var err error
		if script, err = r.findScenario(f, &o); err != nil {
			return nil, nil, err
		}
	}
	if script != nil {
		o.Set, pattern = override(script.With, settings...), cmp.Or(r.failures, script.Under)
	}
	m, err := loadOne(f, o)
	if err != nil {
		for _, e := range diag.All(err) {
			if script != nil && e.Span.File == nil {
				e.Span = script.Span // the flags alone were accepted, so this is the scenario's `with`
			}
		}
		return nil, nil, err
	}
	if all := model.IR(m).Scenarios; script != nil {
		script = all[slices.IndexFunc(all, func(s *ir.Scenario) bool { return s.Span == script.Span })]
	}
	s, err := newSubject(m, pattern)
	return s, script, err
}

// findScenario reads the model once before it is loaded, since its scenario sets its parameters.
func (r *reducer) findScenario(f *diag.File, o *compile.Options) (*ir.Scenario, error) {
	read := func() (*ir.Model, error) {
		return limited(f, func() (*ir.Model, error) {
			m, _, err := load.Compile(context.TODO(), f, *o)
			return m, err
		})
	}
	m, err := read()
	if mustStop(err) {
		return nil, err
	}
	// Loading reports other errors, and the scenario's parameters may even mend them.
	if m == nil || statusOf(err) == statusUsage || r.scenarioName == "" && len(m.Scenarios) == 0 {
		return nil, nil
	}
	names := scenarioNames(m)
	if i := slices.Index(names, cmp.Or(r.scenarioName, append(names, "")[0])); i >= 0 {
		return m.Scenarios[i], nil
	}
	if _, missing := os.Stat(r.scenarioName); missing != nil && r.scenarioName != "-" {
		if err != nil {
			return nil, err
		}
		e := problemf("unknown-scenario", "%s has no scenario %s, and there is no such file", f.Name, r.scenarioName)
		if e = suggest(e, r.scenarioName, append(neighbours(r.scenarioName), names...)); len(names) > 0 {
			return nil, hintf(e, "it has %s", listed(names, "and"))
		}
		return nil, e
	}
	if o.Scenarios, err = r.read(r.scenarioName); err != nil {
		return nil, err
	}
	if m, err = read(); m != nil && len(m.Scenarios) > 0 && m.Scenarios[0].Span.File == o.Scenarios {
		return m.Scenarios[0], nil
	}
	return nil, err
}

// explainMismatch tells of flags that made a scenario run in other conditions than it was written for.
func (r *reducer) explainMismatch(one *reduction, settings []ir.Setting) {
	errors := diag.All(one.err)
	if len(errors) == 0 || len(settings) == 0 && (r.failures == "" || r.failures == one.script.Under) {
		return
	}
	errors[0].Notef(diag.Span{}, "scenario %s may not fit the flags that you gave; --seed N follows a random run instead", one.script.Name)
}

// reduction is one run, and where it came from.
type reduction struct {
	*subject
	script *ir.Scenario
	seed   *uint64
	run    *scenario.Run
	// err is the line of the scenario that failed.
	err error
}

func (r *reduction) steps() []calculus.Step {
	if r.run == nil {
		return nil
	}
	return mapped(r.run.Steps, func(t scenario.Taken) calculus.Step { return t.Step })
}

type reduceJSON struct {
	outcomeJSON
	subjectJSON
	Scenario string  `json:"scenario,omitempty"`
	Seed     *uint64 `json:"seed,omitempty"`
	violationJSON
	State  map[string]map[string]string `json:"state"`
	Queued int                          `json:"queued"`
	Final  bool                         `json:"final"`
}

func (r *reduction) json(o outcomeJSON) reduceJSON {
	data := reduceJSON{outcomeJSON: o, subjectJSON: r.subject.json(), Seed: r.seed, State: map[string]map[string]string{}}
	if data.Steps = stepsJSON(r.steps()); r.run.Loop >= 0 {
		data.Loop = &r.run.Loop
	}
	if r.script != nil {
		data.Scenario = r.script.Name
	}
	if len(r.run.Findings) > 0 {
		data.Violated = r.run.Findings[0].Name
	}
	if last := r.run.Last(); last != nil {
		data.Queued, data.Final = last.Queued(), last.Final()
		for i, p := range handle.State(last).Processes {
			variables := map[string]string{}
			for slot, v := range p.State {
				variables[p.Code.State[slot].Name] = v.String()
			}
			data.State[r.ir.Roles[i].String()] = variables
		}
	}
	return data
}

func (r *reduction) verdict() (status, string, string) {
	steps, loop := len(r.run.Steps), 0
	if r.run.Loop >= 0 {
		loop = steps - r.run.Loop
	}
	var faults []string
	for _, f := range r.run.Findings {
		if p := r.property(f.Name); p != nil && p.Kind == ir.Eventually {
			faults = append(faults, r.fault(f.Name, steps-loop, loop))
		} else {
			faults = append(faults, r.fault(f.Name, f.After, 0))
		}
	}
	switch {
	case faults != nil:
		return statusWrong, "violated", strings.Join(faults, "; ")
	case r.err != nil:
		return statusWrong, "failed", "the run cannot go on as written after " + count(steps, "step")
	}
	detail := count(steps, "step")
	switch last := r.run.Last(); {
	case last.Final():
		detail += " to a final state"
	case loop > 0:
		detail += ", of which the last " + number(loop) + " repeat"
	case r.run.Cut:
		detail += ", after which every step would leave the bound"
	case r.run.Idle:
		detail += " to an idle state"
	case r.script == nil && r.run.Unfinished:
		detail += ", where --max-steps stopped the run"
	default:
		detail += ", after which the run could go on"
	}
	if slices.ContainsFunc(r.ir.Properties, func(p *ir.Property) bool { return p.Kind == ir.Invariant }) {
		detail += "; no invariant is broken"
	}
	if r.run.Expects > 0 {
		detail += "; " + count(r.run.Expects, "expectation") + " met"
	}
	return statusOK, "ok", detail
}

func (r *reducer) show(one *reduction) error {
	var problems diag.List
	problems.Add(one.err)
	for _, f := range one.run.Findings {
		problems.Add(cause(f.Cause))
	}
	s, word, detail := one.verdict()
	r.raise(s)
	name, origin := "random", ""
	if one.script != nil {
		name, origin = one.script.Name, "scenario "+one.script.Name
	} else {
		origin = fmt.Sprintf("random run, --seed %d", *one.seed)
	}
	r.saveRun(one.run, name)

	built := sync.OnceValue(func() *trace.Run { return trace.Build(one.run, one.err) })
	// The error of a step belongs after the steps before it, and is printed once.
	reportProblems := sync.OnceFunc(func() { r.report(problems.Err()) })
	defer reportProblems()
	return r.deliver(result{
		data:     one.json(outcomeOf(s, problems.Err())),
		document: r.showRun(built),
		summary: func(p printer, insert func()) {
			p.linef(bold, "%s", one.heading())
			p.linef(plain, "%s\n", origin)
			if r.trace || r.format != formatText || r.output != "" {
				insert()
			} else {
				fmt.Fprint(p, render.State(built(), render.Options{Colour: p.colour}), render.Queues(built()), render.Reason(built()))
				if len(one.run.Steps) > 0 {
					p.linef(plain, "\nsteps: %s (--trace lists them)", tally(one.steps()))
				}
			}
			if r.output == "" {
				reportProblems()
			}
			p.verdict(s, word, detail)
		},
	})
}
