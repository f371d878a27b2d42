// Package typeview shows global and local types: as text, as automata for
// Graphviz and Mermaid, and as formulae for LaTeX.
package typeview

import (
	"context"
	"io"
	"slices"
	"strings"

	"github.com/ftmpst/mpst/internal/base/diag"
	"github.com/ftmpst/mpst/internal/core/model"
	"github.com/ftmpst/mpst/internal/core/typegraph"
)

// Formats lists the values of Options.Format.
var Formats = []string{"text", "dot", "mermaid", "latex"}

// Options says what to show, and how.
type Options struct {
	// Global is a global type's name, perhaps with arguments. Empty means all.
	Global string
	// Role is a family, a member or a parameter. Empty means all.
	Role string
	// Format is one of Formats. Empty means text.
	Format string
	// Whole asks for the global types themselves, and not their projections.
	Whole bool
}

// section is what is shown of one global type.
type section struct {
	name, heading string
	items         []item
	remarks       []string
}

// item is one type. Its title is empty for the global type itself.
type item struct {
	title   string
	outline typegraph.Outline
	// A picture shows the state or the graph if there is one, and else the outline.
	state *typegraph.State
	graph *typegraph.Graph
}

// Local is one local type, as text.
type Local struct {
	Global string `json:"global"`
	Role   string `json:"role"`
	Type   string `json:"type"`
}

// Locals lists the types that Write would show as text.
func Locals(ctx context.Context, m *model.Model, o Options) ([]Local, error) {
	sections, err := selectTypes(ctx, m, o)
	var all []Local
	for _, s := range sections {
		for _, it := range s.items {
			all = append(all, Local{s.name, it.title, strings.TrimSuffix(it.outline.Lines(0), "\n")})
		}
	}
	return all, err
}

// Write shows types of m. An error in the options has the code "bad-selection".
func Write(ctx context.Context, w io.Writer, m *model.Model, o Options) error {
	if o.Format != "" && !slices.Contains(Formats, o.Format) {
		return unknown("format", o.Format, Formats)
	}
	sections, err := selectTypes(ctx, m, o)
	if err != nil {
		return err
	}
	var out string
	switch o.Format {
	case "dot", "mermaid":
		return WriteAutomata(w, o.Format, automata(sections))
	case "latex":
		out = latex(sections)
	default:
		out = text(sections)
	}
	_, err = io.WriteString(w, out)
	return err
}

func text(sections []section) string {
	if len(sections) == 0 {
		return "// There are no global types.\n"
	}
	var parts []string
	for _, s := range sections {
		if len(s.items) == 1 && s.items[0].title == "" {
			parts = append(parts, "global "+s.heading+" {\n"+s.items[0].outline.Lines(1)+"}\n")
			continue
		}
		parts = append(parts, "global "+s.heading+"\n")
		for _, it := range s.items {
			parts = append(parts, "  "+it.title+":\n"+it.outline.Lines(2))
		}
		if len(s.remarks) > 0 {
			parts = append(parts, "  // "+strings.Join(s.remarks, "\n  // ")+"\n")
		}
	}
	return strings.Join(parts, "\n")
}

func automata(sections []section) []Automaton {
	var all []Automaton
	for _, s := range sections {
		for _, it := range s.items {
			var a *Automaton
			switch {
			case it.state != nil:
				a = ofState(it.state)
			case it.graph != nil:
				a = ofGraph(it.graph)
			default:
				a = ofOutline(it.outline.Body)
			}
			a.Name = s.name
			if it.title != "" {
				a.Name += " for " + it.title
			}
			all = append(all, *a)
		}
	}
	return all
}

func badSelection(format string, args ...any) *diag.Error {
	return diag.Errorf(diag.Span{}, "bad-selection", format, args...)
}

func unknown(what, name string, known []string) *diag.Error {
	if near := diag.Suggest(name, known); near != "" {
		return badSelection("there is no %s %s; did you mean %s?", what, name, near)
	}
	if len(known) == 0 {
		return badSelection("there is no %s %s, nor any other", what, name)
	}
	return badSelection("there is no %s %s; choose from %s", what, name, strings.Join(known[:min(len(known), 20)], ", "))
}
