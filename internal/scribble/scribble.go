// Package scribble checks, projects, explores and converts Scribble protocols.
// Text goes through syntax, then rules, then machine; outline lays a machine out as text again.
package scribble

import (
	"context"
	"fmt"
	"path/filepath"
	"slices"
	"strings"

	"github.com/ftmpst/mpst/internal/base/diag"
	"github.com/ftmpst/mpst/internal/scribble/machine"
	"github.com/ftmpst/mpst/internal/scribble/rules"
	"github.com/ftmpst/mpst/internal/scribble/syntax"
)

// IsFile reports whether a file's name says that it holds Scribble.
func IsFile(name string) bool {
	extension := strings.ToLower(filepath.Ext(name))
	return extension == ".scr" || extension == ".nuscr"
}

// Sniff reports whether text opens as only Scribble does.
func Sniff(text string) bool { return syntax.Sniff(text) }

// Options tunes Check.
type Options struct {
	// Global names the one protocol to judge. Without it, all are judged that are not aux.
	Global string
	// Fair assumes that a loop that can be left is left in the end. A file in nuScr's dialect always does.
	Fair bool
	// MaxStates stops the search of a protocol at so many states, unless it is 0.
	MaxStates int
	// OmitRuns leaves runs out of the errors' notes, for a caller that prints them whole.
	OmitRuns bool
}

// The verdicts on a protocol.
const (
	Holds      = "holds"
	Violated   = "violated"
	Incomplete = "incomplete"
)

// Report is what running the machines of a file's protocols showed.
type Report struct {
	Protocols []*Protocol
	file      *syntax.File
}

// Protocol is the result for one protocol.
type Protocol struct {
	Name                string
	Roles               []string
	States, Transitions int
	Verdict             string
	// Violated is the code of Err, and Steps the run that shows it.
	Violated string
	Steps    []Step
	// Loop is the index of the first of the steps that repeat for ever, or -1.
	Loop int
	Err  *diag.Error

	source *syntax.Protocol
	system *machine.System
}

// Check reads and judges a file. The Report is nil if some protocol failed
// before its machines could run; otherwise it comes with the error too.
func Check(ctx context.Context, f *diag.File, o Options) (*Report, error) {
	file, err := syntax.Parse(f)
	if err != nil {
		return nil, err
	}
	if err := rules.Resolve(file); err != nil {
		return nil, err
	}
	roots, err := selectProtocols(file, o.Global)
	if err != nil {
		return nil, err
	}
	if err := rules.Check(roots); err != nil {
		return nil, err
	}

	const mostErrors = 50
	report, budget := &Report{file: file}, machine.NewBudget(ctx)
	var errs diag.List
	ran := true
	for _, root := range roots {
		system, err := machine.Judge(root, budget, machine.Options{Fair: o.Fair || file.Module == nil, MaxStates: o.MaxStates})
		errs.Add(err)
		if system != nil && (err == nil || NoVerdict(err)) {
			p := newProtocol(root, system, err == nil)
			if !o.OmitRuns {
				p.noteRun()
			}
			report.Protocols = append(report.Protocols, p)
			errs.Add(p.Err)
		} else if NoVerdict(err) {
			report.Protocols = append(report.Protocols, newProtocol(root, &machine.System{}, false))
		} else {
			ran = false
		}
		if budget.Spent() || errs.Len() >= mostErrors {
			break
		}
	}
	if !ran {
		return nil, errs.Err()
	}
	return report, errs.Err()
}

// NoVerdict reports whether err says nothing against the file: it uses an
// unsupported feature, or its search was cut short.
func NoVerdict(err error) bool {
	return err != nil && !slices.ContainsFunc(diag.All(err), func(e *diag.Error) bool {
		return e.Code != syntax.Unsupported && e.Code != machine.Incomplete
	})
}

func selectProtocols(f *syntax.File, name string) ([]*syntax.Protocol, error) {
	var roots []*syntax.Protocol
	var names []string
	for _, p := range f.Protocols {
		if name == "" && !p.Aux || p.Name.Text == name {
			roots = append(roots, p)
		}
		names = append(names, p.Name.Text)
	}
	if name != "" && len(roots) == 0 {
		return nil, badSelection("protocol", name, names)
	}
	return roots, nil
}

func badSelection(what, name string, names []string) error {
	e := diag.Errorf(diag.Span{}, "bad-selection", "there is no %s %s", what, name)
	if meant := diag.Suggest(name, names); meant != "" {
		e.Message += "; did you mean " + meant + "?"
	} else if len(names) > 0 {
		e.Message += "; choose from " + strings.Join(names, ", ")
	}
	return e
}

func newProtocol(source *syntax.Protocol, system *machine.System, complete bool) *Protocol {
	p := &Protocol{
		Name: source.Name.Text, Roles: syntax.Texts(source.Roles), States: system.States, Transitions: system.Transitions,
		Verdict: Holds, Loop: -1, source: source, system: system,
	}
	if !complete {
		p.Verdict = Incomplete
	}
	fault := system.Fault
	if fault == nil {
		return p
	}
	p.Verdict = Violated
	p.Violated, p.Loop, p.Err = fault.Code, fault.Loop, fault.Error
	for _, s := range fault.Steps {
		p.Steps = append(p.Steps, newStep(s, p.Roles))
	}
	return p
}

func (p *Protocol) noteRun() {
	const mostSteps = 20
	if len(p.Steps) > 0 {
		p.Err.Notef(diag.Span{}, "a run of %s that shows it:\n%s", p.Name, strings.Join(p.system.Fault.Lines(p.Roles, mostSteps), "\n"))
	}
}

// Summary has a line for each protocol that was accepted.
func (r *Report) Summary() []string {
	if len(r.Protocols) == 0 {
		return []string{"no protocol to run: only the names were checked"}
	}
	var lines []string
	for _, p := range r.Protocols {
		if p.Verdict == Holds {
			lines = append(lines, fmt.Sprintf("%s: %s, run together in %s%s", p.Name, count(len(p.Roles), "role"), count(p.States, "state"), p.proviso()))
		}
	}
	return lines
}

func (p *Protocol) proviso() string {
	if p.system.NeedsFairness {
		return "; no role starves provided that loops that can be left are left"
	}
	return ""
}

func count(n int, noun string) string {
	if n == 1 {
		return "1 " + noun
	}
	return fmt.Sprintf("%d %ss", n, noun)
}
