// Package mpst loads models written in the .gt language: protocols as
// fault-tolerant multiparty session types, and the processes that follow them.
//
// Load reads and checks a model. The packages global and projection give its
// local types, calculus steps through its runs, explore searches them all, and
// failurepatterns says which failures they may have: lost, reordered and
// duplicated messages, crashes and restarts.
package mpst

import (
	"context"

	"github.com/ftmpst/mpst/internal/base/diag"
	"github.com/ftmpst/mpst/internal/core/ir"
	"github.com/ftmpst/mpst/internal/core/model"
	"github.com/ftmpst/mpst/internal/front/load"
	"github.com/ftmpst/mpst/internal/front/source"
)

// Model is a checked model, for one choice of its parameters. It never changes,
// and is safe for concurrent use.
//
// Name is the name that it was loaded under. Parameters, Globals, Patterns and
// Properties list the names that it declares, and Roles its processes. Eval
// gives the value of an expression that reads no process state, such as a
// parameter or "Acceptor[2]".
type Model = model.Model

// Option changes how a model is loaded.
type Option struct{ setting ir.Setting }

// Set gives a parameter the value of an expression, as --set name=value does.
func Set(name, value string) Option { return Option{ir.Setting{Name: name, Text: value}} }

// Load reads a model, and checks its names, sorts, global types and processes.
// name stands for the text in errors. The error holds every independent fault:
// Diagnostics takes it apart.
func Load(name string, text []byte, options ...Option) (*Model, error) {
	file, err := source.Decode(name, text)
	if err != nil {
		return nil, err
	}
	var o load.Options
	for _, option := range options {
		if option != (Option{}) {
			o.Set = append(o.Set, option.setting)
		}
	}
	return load.File(context.Background(), file, o)
}

// Position is a place in a source text. Lines and columns count from 1, and
// columns in characters. The zero Position is no place.
type Position struct {
	File         string
	Line, Column int
}

// Diagnostic is one fault in a model.
type Diagnostic struct {
	Position
	// Code names the kind of fault, as docs/reference/errors.md lists it.
	Code    string
	Message string
	Notes   []Note
}

// Note explains a Diagnostic, often by pointing at a second place.
type Note struct {
	Position
	Message string
}

// Diagnostics lists the faults in an error from this module, in the order of
// the source. Any other error gives one, with the code "error" and no position.
func Diagnostics(err error) []Diagnostic {
	var all []Diagnostic
	for _, e := range diag.All(err) {
		d := Diagnostic{Position: positionOf(e.Span), Code: e.Code, Message: e.Message}
		for _, note := range e.Notes {
			d.Notes = append(d.Notes, Note{positionOf(note.Span), note.Message})
		}
		all = append(all, d)
	}
	return all
}

func positionOf(s diag.Span) Position {
	if s.File == nil {
		return Position{}
	}
	line, column := s.Position()
	return Position{s.File.Name, line, column}
}
