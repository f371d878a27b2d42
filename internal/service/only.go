package service

import (
	"context"
	"slices"
	"strings"

	"golang.org/x/text/unicode/norm"

	"github.com/ftmpst/mpst/calculus"
	"github.com/ftmpst/mpst/failurepatterns"
	"github.com/ftmpst/mpst/internal/base/diag"
	"github.com/ftmpst/mpst/internal/base/lists"
	"github.com/ftmpst/mpst/internal/base/words"
	"github.com/ftmpst/mpst/internal/core/ir"
	"github.com/ftmpst/mpst/internal/core/model"
	"github.com/ftmpst/mpst/internal/run/judge"
	"github.com/ftmpst/mpst/internal/run/scenario"
)

// Unchecked names the properties of which a result says nothing.
type Unchecked struct {
	// Excluded lists those that Options.Only leaves out.
	Excluded []string `json:"excluded,omitempty"`
	// Inapplicable lists those that were asked for by name, but whose `when` is false.
	Inapplicable []string `json:"inapplicable,omitempty"`
}

const whenIsFalse = "its `when` is false for these parameters"

// ParseNames reads the values of --only, each a list with commas.
func ParseNames(texts []string) ([]string, error) {
	var names []string
	for _, text := range texts {
		listed := lists.Map(strings.Split(norm.NFC.String(text), ","), strings.TrimSpace)
		if slices.Contains(listed, "") {
			return nil, diag.Usagef("--only takes names with commas between them, but got %q", text)
		}
		names = append(names, listed...)
	}
	return names, nil
}

// restrict gives m with only the named properties, or m itself if none is named. A search of the
// result is that of a file without the others, so they keep no reduction off.
func restrict(m *model.Model, names []string) (*model.Model, Unchecked, error) {
	if len(names) == 0 {
		return m, Unchecked{}, nil
	}
	code := *model.IR(m)
	declared := propertyNames(declaredProperties(&code))
	for _, name := range names {
		// A search always looks for its own faults, so naming one asks for no property.
		if !slices.Contains(declared, name) && name != judge.Stuck && name != judge.Assert && name != judge.Error {
			return nil, Unchecked{}, unknownName(&code, "property", name, declared)
		}
	}
	named := func(p *ir.Property) bool { return slices.Contains(names, p.Name) }
	unchecked := Unchecked{
		Excluded:     propertyNames(slices.DeleteFunc(slices.Clone(code.Properties), named)),
		Inapplicable: propertyNames(lists.Filter(code.Inapplicable, named)),
	}
	code.Properties = lists.Filter(code.Properties, named)
	return model.Wrap(&code, model.Typing(m), model.ScopeOf(m)), unchecked, nil
}

// stuckInWholeFile gives a stuck run as the whole file has it. An `eventually` that was left out may
// add the step Stabilise there. That only takes steps away, but no run is stuck before it.
func (m *Model) stuckInWholeFile(ctx context.Context, steps []calculus.Step) (*scenario.Run, error) {
	pattern, err := failurepatterns.Lookup(m.whole, m.Failures)
	if err != nil {
		return nil, err
	}
	run, err := scenario.Follow(ctx, m.whole, pattern, steps, nil)
	if err != nil {
		return nil, err
	}
	next, _ := run.Last().Steps() // an error here is among the run's findings
	if i := slices.IndexFunc(next, func(s calculus.Step) bool { return s.Rule == calculus.Stabilise }); i >= 0 && !run.Last().Stuck() {
		return scenario.Follow(ctx, m.whole, pattern, append(run.Path(), next[i]), nil)
	}
	return run, nil
}

// declaredProperties lists the properties of m, whatever their `when`.
func declaredProperties(m *ir.Model) []*ir.Property {
	return slices.Concat(m.Properties, m.Inapplicable)
}

func propertyNames(all []*ir.Property) []string {
	return lists.Map(all, func(p *ir.Property) string { return p.Name })
}

func unknownName(m *ir.Model, what, name string, known []string) error {
	e := diag.Usagef("%s has no %s %s", m.File.Name, what, name).Suggest(name, known)
	if len(known) > 0 {
		e.Hintf("it has %s", words.List(known, "and"))
	}
	return e
}

func (u Unchecked) printUnchecked(p printer) {
	excluded := lists.Map(u.Excluded, func(name string) []string { return []string{name, "left out by --only"} })
	inapplicable := lists.Map(u.Inapplicable, func(name string) []string { return []string{name, whenIsFalse} })
	p.section("Not checked", slices.Concat(excluded, inapplicable))
}

// notChecked ends a verdict that might be taken to cover the named properties.
func notChecked(names []string) string {
	if len(names) == 0 {
		return ""
	}
	return "; not checked: " + words.Clip(words.List(names, "and"), 200)
}

func (u Unchecked) names() []string { return slices.Concat(u.Excluded, u.Inapplicable) }
