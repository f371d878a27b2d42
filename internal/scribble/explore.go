package scribble

import (
	"fmt"
	"io"
	"strings"

	"github.com/ftmpst/mpst/internal/base/diag"
	"github.com/ftmpst/mpst/internal/scribble/machine"
	"github.com/ftmpst/mpst/internal/scribble/syntax"
)

// Step is a step of a run, named after the calculus's rules RSend and RGet.
type Step struct {
	Rule  string   `json:"rule"`
	From  string   `json:"from"`
	To    []string `json:"to"`
	Label string   `json:"label"`
	// Value holds the payload's types: a protocol has no values.
	Value string `json:"value,omitempty"`
}

func newStep(s machine.Step, roles []string) Step {
	step := Step{"RSend", roles[s.From], []string{roles[s.To]}, s.At.Name.Text, strings.Join(syntax.Texts(s.At.Payload), ", ")}
	if s.Receive {
		step.Rule = "RGet"
	}
	return step
}

// Exploration sums up a Report. The run is that of the first protocol that was refused.
type Exploration struct {
	Verdict     string `json:"verdict"`
	Violated    string `json:"violated,omitempty"`
	Protocol    string `json:"protocol,omitempty"`
	Steps       []Step `json:"steps"`
	Loop        *int   `json:"loop,omitempty"`
	States      int    `json:"states"`
	Transitions int    `json:"transitions"`
}

// Exploration gives the result in the shape of `mpst explore --json`.
func (r *Report) Exploration() Exploration {
	e := Exploration{Verdict: Holds, Steps: []Step{}}
	for _, p := range r.Protocols {
		e.States += p.States
		e.Transitions += p.Transitions
		if p.Verdict == Holds || e.Verdict == Violated {
			continue
		}
		e.Verdict, e.Violated, e.Protocol = p.Verdict, p.Violated, p.Name
		e.Steps = append(e.Steps, p.Steps...)
		if p.Loop >= 0 {
			e.Loop = &p.Loop
		}
	}
	return e
}

// WriteExploration prints each protocol's figures and whole run, and the verdict last.
func (r *Report) WriteExploration(w io.Writer) error {
	var b strings.Builder
	for _, p := range r.Protocols {
		fmt.Fprintf(&b, "%s: %s, %s%s\n", p.Name, count(p.States, "state"), count(p.Transitions, "transition"), p.proviso())
		if fault := p.system.Fault; fault != nil {
			for _, line := range fault.Lines(p.Roles, len(fault.Steps)) {
				b.WriteString(line + "\n")
			}
		}
	}
	switch e := r.Exploration(); {
	case e.Verdict == Violated:
		fmt.Fprintf(&b, "violated: %s\n", e.Violated)
	case e.Verdict == Incomplete:
		fmt.Fprintf(&b, "incomplete: the search of %s was stopped\n", e.Protocol)
	case len(r.Protocols) == 0:
		b.WriteString("holds: there is no protocol to run\n")
	default:
		b.WriteString("holds: no deadlock, orphan, unexpected message or starved role\n")
	}
	_, err := io.WriteString(w, diag.Printable(b.String()))
	return err
}
