package main

import (
	"encoding/json"
	"io"
	"slices"

	"github.com/ftmpst/mpst/calculus"
	"github.com/ftmpst/mpst/internal/base/diag"
	"github.com/ftmpst/mpst/internal/core/ir"
	"github.com/ftmpst/mpst/internal/core/value"
)

func writeJSON(w io.Writer, data any) error {
	encoder := json.NewEncoder(w)
	encoder.SetEscapeHTML(false)
	encoder.SetIndent("", "  ")
	return encoder.Encode(data)
}

func (a *app) printJSON(data any) {
	a.printedJSON = true
	_ = writeJSON(a.out, data) // the writer keeps the error for the last flush
}

// outcomeJSON opens the object of every command.
type outcomeJSON struct {
	OK          bool             `json:"ok"`
	Diagnostics []diagnosticJSON `json:"diagnostics"`
}

func outcomeOf(s status, err error) outcomeJSON {
	o := outcomeJSON{OK: s == statusOK, Diagnostics: []diagnosticJSON{}}
	for _, e := range diag.All(err) {
		d := diagnosticJSON{placeJSON: placeOf(e.Span), Code: e.Code, Message: e.Message}
		for _, note := range e.Notes {
			d.Notes = append(d.Notes, remarkJSON{placeOf(note.Span), note.Message})
		}
		o.Diagnostics = append(o.Diagnostics, d)
	}
	return o
}

func failureJSON(err error) outcomeJSON { return outcomeOf(statusOf(err), err) }

// placeJSON is "", 0, 0 for what has no place.
type placeJSON struct {
	File   string `json:"file"`
	Line   int    `json:"line"`
	Column int    `json:"column"`
}

func placeOf(s diag.Span) placeJSON {
	if s.File == nil {
		return placeJSON{}
	}
	line, column := s.Position()
	return placeJSON{s.File.Name, line, column}
}

type diagnosticJSON struct {
	placeJSON
	Code    string       `json:"code"`
	Message string       `json:"message"`
	Notes   []remarkJSON `json:"notes,omitempty"`
}

type remarkJSON struct {
	placeJSON
	Message string `json:"message"`
}

type stepJSON struct {
	Rule  string   `json:"rule"`
	From  string   `json:"from"`
	To    []string `json:"to"`
	Label string   `json:"label"`
	Value string   `json:"value"`
}

func stepsJSON(steps []calculus.Step) []stepJSON {
	all := make([]stepJSON, len(steps))
	for i, step := range steps {
		s := stepJSON{Rule: string(step.Rule), From: step.From.String(), To: []string{}, Label: step.Label}
		for _, to := range step.To {
			s.To = append(s.To, to.String())
		}
		if len(step.Values) == 1 {
			s.Value = step.Values[0].String()
		} else if len(step.Values) > 1 {
			s.Value = value.Tuple(slices.Clone(step.Values)...).String()
		}
		all[i] = s
	}
	return all
}

func parametersJSON(m *ir.Model) map[string]string {
	all := map[string]string{}
	for _, p := range m.Params {
		all[p.Name] = p.Value.String()
	}
	return all
}
