package main

import (
	"cmp"
	"context"
	"fmt"
	"math/rand/v2"
	"os"
	"os/signal"
	"slices"
	"strings"
	"syscall"
	"time"

	"github.com/spf13/cobra"

	"github.com/ftmpst/mpst/calculus"
	"github.com/ftmpst/mpst/failurepatterns"
	"github.com/ftmpst/mpst/internal/base/diag"
	"github.com/ftmpst/mpst/internal/core/ir"
	"github.com/ftmpst/mpst/internal/core/model"
	"github.com/ftmpst/mpst/internal/run/judge"
	"github.com/ftmpst/mpst/internal/run/scenario"
	"github.com/ftmpst/mpst/internal/search"
	"github.com/ftmpst/mpst/internal/show/render"
	"github.com/ftmpst/mpst/internal/show/trace"
)

// subject is a model under a failure pattern: what reduce, explore and simulate work on.
type subject struct {
	model       *model.Model
	ir          *ir.Model
	pattern     failurepatterns.Pattern
	patternName string
}

// newSubject takes the model's default pattern if the name is empty.
func newSubject(m *model.Model, pattern string) (*subject, error) {
	if strings.Contains(pattern, ",") {
		return nil, usagef("--failures names several patterns, and only explore can try each")
	}
	p, err := failurepatterns.Lookup(m, pattern)
	return &subject{m, model.IR(m), p, cmp.Or(pattern, model.IR(m).Failures[0].Name)}, err
}

func (s *subject) heading() string {
	return s.ir.File.Name + " under " + s.patternName + parameters(s.ir)
}

type subjectJSON struct {
	Parameters map[string]string `json:"parameters"`
	Failures   string            `json:"failures"`
}

func (s *subject) json() subjectJSON { return subjectJSON{parametersJSON(s.ir), s.patternName} }

func (s *subject) property(name string) *ir.Property {
	for _, p := range s.ir.Properties {
		if p.Name == name {
			return p
		}
	}
	return nil
}

// hasRun is false for a `reachable` that was not reached, which no run can show.
func (s *subject) hasRun(v search.Violation) bool {
	p := s.property(v.Name)
	return p == nil || p.Kind != ir.Reachable
}

// fault says in a few words what went wrong, and after how many steps.
func (s *subject) fault(name string, steps, loop int) string {
	after := "after " + count(steps, "step")
	if steps == 0 {
		after = "at the start"
	}
	switch p := s.property(name); {
	case p == nil && name == judge.Stuck:
		return "stuck " + after + ": some process has not ended, and nothing can move"
	case p == nil && name == judge.Assert:
		return "assert fails " + after
	case p == nil:
		return "error at run time " + after
	case p.Kind == ir.Reachable:
		return name + " is never reached"
	case p.Kind == ir.Eventually && loop > 0:
		return fmt.Sprintf("%s never comes true: %s, a fair loop of %s repeats for ever", name, after, count(loop, "step"))
	case p.Kind == ir.Eventually:
		return name + " never comes true: the run ends " + after
	default:
		return name + " is broken " + after
	}
}

func stoppedBy(reason string) string { return "stopped by " + reason + ", with no violation so far" }

// violationJSON is the part of a result that shows a counterexample.
type violationJSON struct {
	Violated string     `json:"violated,omitempty"`
	Steps    []stepJSON `json:"steps"`
	// Loop is the index of the first of the steps that repeat for ever.
	Loop *int `json:"loop,omitempty"`
}

func violationOf(v search.Violation) violationJSON {
	data := violationJSON{Violated: v.Name, Steps: stepsJSON(slices.Concat(v.Steps, v.Loop))}
	if len(v.Loop) > 0 {
		data.Loop = new(len(v.Steps))
	}
	return data
}

// counterexample replays v, saves it if that was asked, and returns how to show it.
func (a *app) counterexample(s *subject, v search.Violation) (func(printer, string) error, error) {
	run, err := scenario.Follow(context.TODO(), s.model, s.pattern, v.Steps, v.Loop)
	if err != nil {
		return nil, problemf("internal-error", "internal error: the counterexample does not replay: %v", err)
	}
	a.saveRun(run, "counterexample")
	return a.showRun(func() *trace.Run { return trace.Build(run, nil) }), nil
}

// saveRun only reports a failure, so that a long search's result is still printed.
func (a *app) saveRun(run *scenario.Run, name string) {
	if a.save != "" {
		a.report(a.writeFile(a.save, []byte(scenario.Save(run, name))))
	}
}

func (a *app) nothingToSave() {
	if a.save != "" {
		a.notef("there is no run to save, so %s is not written", a.save)
	}
}

func (a *app) showRun(build func() *trace.Run) func(printer, string) error {
	return func(p printer, format string) error {
		return render.Run(p, render.Format(format), build(), render.Options{Colour: p.colour, AllSteps: a.allSteps, Embedded: a.output == ""})
	}
}

// cause is v's located error, if it has one.
func cause(e *diag.Error) error {
	if e == nil {
		return nil
	}
	return e
}

// seed is the value of --seed, or a new one that is short enough to type.
func seed(cmd *cobra.Command, given natural) uint64 {
	if cmd.Flags().Changed("seed") {
		return uint64(given)
	}
	return rand.Uint64N(1_000_000_000)
}

// interruptible ends its context at the first Ctrl-C. A second one ends the process.
func interruptible() (context.Context, context.CancelFunc) {
	ctx, stop := signal.NotifyContext(context.Background(), os.Interrupt, syscall.SIGTERM)
	context.AfterFunc(ctx, stop)
	return ctx, stop
}

func withTimeout(ctx context.Context, d duration) (context.Context, context.CancelFunc) {
	if d == 0 {
		return context.WithCancel(ctx)
	}
	return context.WithTimeout(ctx, time.Duration(d))
}

// mostWorkers guards against a slip of the finger: each worker has tables of its own.
const mostWorkers = 1024

func workers(n natural) (int, error) {
	if n > mostWorkers {
		return 0, usagef("--workers is at most %d", mostWorkers)
	}
	return n.int(), nil
}

// tally counts the steps of each rule, in the order of their first use.
func tally(steps []calculus.Step) string {
	var rules []calculus.Rule
	counts := map[calculus.Rule]int{}
	for _, step := range steps {
		if counts[step.Rule]++; counts[step.Rule] == 1 {
			rules = append(rules, step.Rule)
		}
	}
	return strings.Join(mapped(rules, func(r calculus.Rule) string { return number(counts[r]) + " " + string(r) }), ", ")
}
