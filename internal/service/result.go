package service

import (
	"github.com/ftmpst/mpst/internal/base/diag"
	"github.com/ftmpst/mpst/internal/base/lists"
)

// Result is what a call found: a pointer to a struct that embeds an Outcome.
type Result interface{ Common() *Outcome }

// Outcome is the part that all results share. It opens their JSON.
type Outcome struct {
	OK          bool         `json:"ok"`
	Diagnostics []Diagnostic `json:"diagnostics"`
	Status      Status       `json:"-"`

	errs diag.List
	// document writes the part that has formats: a run, types, a model or a table.
	// It is nil if there is none, as for a search without a counterexample.
	document func(printer) error
	// summary prints the text for people, and calls insert where the document belongs in it.
	// It is nil if the document is all there is.
	summary func(p printer, insert func())
}

// Common makes each struct that embeds an Outcome a Result.
func (o *Outcome) Common() *Outcome { return o }

// Err gives the diagnostics as one error, for diag.Render, or nil.
func (o *Outcome) Err() error { return o.errs.Err() }

// HasDocument reports whether there are formats beside text and JSON.
func (o *Outcome) HasDocument() bool { return o.document != nil }

// Failure is the result of work that gave nothing but errors. Those that are nil do not count.
func Failure(errs ...error) *Outcome {
	status := StatusOK
	for _, err := range errs {
		status.Raise(StatusOf(err))
	}
	return new(outcomeOf(status, errs...))
}

// outcomeOf lists the diagnostics of each error in turn.
func outcomeOf(s Status, errs ...error) Outcome {
	o := Outcome{OK: s == StatusOK, Diagnostics: []Diagnostic{}, Status: s}
	for _, err := range errs {
		o.errs.Add(err)
		for _, e := range diag.All(err) {
			notes := lists.Map(e.Notes, func(n diag.Note) Remark { return remark(n.Span, n.Message) })
			o.Diagnostics = append(o.Diagnostics, Diagnostic{placeOf(e.Span), e.Code, e.Message, notes})
		}
	}
	return o
}

// Place is a position in a file. It is zero for what has none.
type Place struct {
	File   string `json:"file"`
	Line   int    `json:"line"`
	Column int    `json:"column"`
	// Span has the end too.
	Span diag.Span `json:"-"`
}

func placeOf(s diag.Span) Place {
	if s.File == nil {
		return Place{}
	}
	line, column := s.Position()
	return Place{s.File.Name, line, column, s}
}

// Diagnostic is one error.
type Diagnostic struct {
	Place
	Code    string   `json:"code"`
	Message string   `json:"message"`
	Notes   []Remark `json:"notes,omitempty"`
}

// Remark is a message that may have a place.
type Remark struct {
	Place
	Message string `json:"message"`
}

func remark(at diag.Span, message string) Remark { return Remark{placeOf(at), message} }

// text puts the message after its place, if it has one.
func (r Remark) text() string {
	if r.Span.File == nil {
		return r.Message
	}
	return r.Span.String() + ": " + r.Message
}
