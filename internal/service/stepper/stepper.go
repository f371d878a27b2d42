// Package stepper lets a user make a run step by step, for `mpst reduce --interactive`.
package stepper

import (
	"bufio"
	"context"
	"fmt"
	"io"
	"strconv"
	"strings"

	"github.com/ftmpst/mpst/calculus"
	"github.com/ftmpst/mpst/failurepatterns"
	"github.com/ftmpst/mpst/internal/base/diag"
	"github.com/ftmpst/mpst/internal/base/limits"
	"github.com/ftmpst/mpst/internal/base/lists"
	"github.com/ftmpst/mpst/internal/core/model"
	"github.com/ftmpst/mpst/internal/run/handle"
	"github.com/ftmpst/mpst/internal/run/scenario"
	"github.com/ftmpst/mpst/internal/run/state"
	"github.com/ftmpst/mpst/internal/show/render"
	"github.com/ftmpst/mpst/internal/show/trace"
)

// Options says what to step through, and how to reach the user.
type Options struct {
	Model *model.Model
	// Pattern is nil for the model's default.
	Pattern failurepatterns.Pattern
	// Steps are taken first. They can be undone like any others.
	Steps  []calculus.Step
	In     io.Reader
	Out    io.Writer
	Colour bool
	// Save writes a file for the command `save`.
	Save func(file string, data []byte) error
}

type stepper struct {
	Options
	ctx context.Context
	// out remembers its first error, which Flush then returns.
	out   *bufio.Writer
	run   *scenario.Run
	trace *trace.Run
	// moves holds the possible steps, and lines their text.
	moves []*state.Move
	lines []string
	done  bool
}

// Run reads commands until `quit`, the end of the input, or the end of ctx. A
// command that fails says so on Out; only a model that cannot start, or a
// failure to read or write, is an error.
func Run(ctx context.Context, o Options) error {
	s := &stepper{Options: o, ctx: ctx, out: bufio.NewWriter(o.Out)}
	if err := s.follow(o.Steps); err != nil {
		return err
	}
	if s.run.Start == nil {
		return s.run.Findings[0].Cause
	}
	s.printf("%s, failures %s. Type a step's number, or `help`.\n", diag.Printable(s.trace.File), s.trace.Pattern)
	s.findings(0)
	s.list(mostListed)
	input := bufio.NewScanner(o.In)
	input.Buffer(nil, limits.FileBytes)
	for !s.done {
		s.printf("[%d]> ", len(s.run.Steps))
		if err := s.out.Flush(); err != nil {
			return err
		}
		// A read cannot be interrupted, so it waits in a goroutine of its own.
		read := make(chan bool, 1)
		go func() { read <- input.Scan() }()
		select {
		case <-ctx.Done():
			s.done = true
		case more := <-read:
			if err := input.Err(); err != nil {
				return fmt.Errorf("cannot read a command: %w", err)
			}
			s.done = !more
		}
		if s.done {
			s.printf("\n")
		} else if err := s.execute(input.Text()); err != nil {
			diag.Render(s.out, err, o.Colour)
		}
	}
	return s.out.Flush()
}

func (s *stepper) printf(format string, args ...any) { _, _ = fmt.Fprintf(s.out, format, args...) }

func (s *stepper) style() render.Options { return render.Options{Colour: s.Colour} }

// follow makes steps the run. Judging it afresh keeps an undo from leaving anything behind.
func (s *stepper) follow(steps []calculus.Step) error {
	run, err := scenario.Follow(s.ctx, s.Model, s.Pattern, steps, nil)
	if err != nil {
		return err
	}
	s.run, s.trace = run, trace.Build(run, nil)
	s.moves, s.lines = nil, nil
	if n := len(run.Steps); run.Start == nil || n > 0 && run.Steps[n-1].After == nil {
		return nil
	}
	s.moves, _ = handle.State(run.Last()).Moves() // an error here is among the run's findings
	for _, m := range s.moves {
		s.lines = append(s.lines, m.Describe(s.moves).String())
	}
	return nil
}

// take takes the step that has this number, or the one whose line starts with this text.
func (s *stepper) take(text string) error {
	at, err := s.choose(text)
	if err == nil {
		err = s.follow(append(s.run.Path(), handle.WrapStep(s.moves[at])))
	}
	if err != nil {
		return err
	}
	s.printf("%s", render.Steps(s.trace, len(s.run.Steps), s.style()))
	s.findings(len(s.run.Steps))
	s.list(mostListed)
	return nil
}

func (s *stepper) choose(text string) (int, error) {
	if len(s.moves) == 0 {
		return 0, fmt.Errorf("no step is possible; `undo` goes back")
	}
	if strings.Trim(text, "-0123456789") == "" {
		n, err := strconv.Atoi(text)
		if err != nil || n < 1 || n > len(s.moves) {
			return 0, fmt.Errorf("there is no step %s: choose from 1 to %d", text, len(s.moves))
		}
		return n - 1, nil
	}
	squeeze := strings.NewReplacer(" ", "", "\t", "", "→", "->").Replace
	var fits []int
	for i, line := range s.lines {
		if line == text {
			return i, nil
		}
		if strings.HasPrefix(strings.ToLower(squeeze(line)), strings.ToLower(squeeze(text))) {
			fits = append(fits, i)
		}
	}
	// As in a scenario, a UGet keeps its message only if the text says so.
	if plain := lists.Filter(fits, func(i int) bool { return !s.moves[i].Keeping }); len(plain) > 0 {
		fits = plain
	}
	switch len(fits) {
	case 0:
		return 0, fmt.Errorf("no possible step starts with %q; `steps` lists them", text)
	case 1:
		return fits[0], nil
	}
	err := diag.Problemf("ambiguous-step", "%d steps start with %q", len(fits), text)
	for _, i := range fits[:min(len(fits), mostListed)] {
		err.Hintf("%d  %s", i+1, s.lines[i])
	}
	return 0, err
}

// findings reports what went wrong from step first on.
func (s *stepper) findings(first int) {
	for i, f := range s.run.Findings {
		switch {
		case f.After < first:
		case f.Cause != nil:
			diag.Render(s.out, f.Cause, s.Colour)
		case i == 0:
			s.printf("%s%s\n", render.Reason(s.trace), s.trace.Verdict.Summary)
		case f.Property != nil:
			s.printf("%v %s is broken\n", f.Property.Kind, f.Name)
		default:
			s.printf("the run is stuck\n")
		}
	}
	for _, hint := range trace.Hints(s.run) {
		s.printf("hint: %s\n", diag.Printable(hint.Span.String()+": "+hint.Message))
	}
}

// mostListed is how many possible steps are shown unasked.
const mostListed = 30

func (s *stepper) list(most int) {
	switch {
	case len(s.moves) > 0:
		s.printf("possible steps:\n")
	case s.run.Last().Final():
		s.printf("%s\n", s.trace.Last().Finished())
	default:
		s.printf("no step is possible; `undo` goes back\n")
	}
	for i, line := range s.lines[:min(most, len(s.lines))] {
		s.printf("%4d  %s\n", i+1, diag.Printable(line))
	}
	if more := len(s.lines) - most; more > 0 {
		s.printf("      and %d more, which `steps` lists\n", more)
	}
}
