package service

import (
	"encoding/csv"
	"encoding/json"
	"fmt"
	"io"
	"path/filepath"
	"regexp"
	"slices"
	"strings"

	"github.com/ftmpst/mpst/internal/base/diag"
	"github.com/ftmpst/mpst/internal/base/lists"
	"github.com/ftmpst/mpst/internal/show/mermaid"
	"github.com/ftmpst/mpst/internal/show/render"
	"github.com/ftmpst/mpst/internal/show/typeview"
)

// The formats that are not diagrams.
const (
	Text = "text"
	JSON = "json"
	CSV  = "csv"
)

// The formats of each kind of result.
var (
	PlainFormats = []string{Text, JSON}
	TableFormats = []string{Text, JSON, CSV}
	TypeFormats  = slices.Concat(typeview.Formats, []string{JSON})
	RunFormats   = slices.Concat(render.Formats(), []string{JSON})
)

// FormatOf gives the format that a file's name asks for, or "".
func FormatOf(name string) string {
	switch extension := strings.ToLower(filepath.Ext(name)); extension {
	case ".dot", ".gv":
		return "dot"
	case ".json", ".csv", ".png", ".pdf", ".jpg", ".jpeg":
		return extension[1:] // so that a picture is refused, not filled with text
	}
	f, _ := render.FormatOf(name)
	return string(f)
}

// View says how to write a result.
type View struct {
	Format string
	Colour bool
	// Standalone asks for a document of its own, as for a file. Without it, a chart or terms stand within the summary.
	Standalone bool
	// Trace lists the steps of a single run, and not only its last state.
	Trace bool
	// AllSteps makes a diagram draw the set-up and the steps of bystanders too.
	AllSteps bool
	// Note, if set, is told when Mermaid would refuse to draw what was written.
	Note func(message string)
	// BeforeVerdict, if set, is called before the last line of a summary.
	BeforeVerdict func()
	// Debug is as in Options.
	Debug bool
}

// HasSummary reports whether Write gives the summary for people with the document.
func (v View) HasSummary() bool {
	f := render.Format(v.Format)
	return f == Text || !v.Standalone && (f == render.Chart || f == render.Terms)
}

// Write gives r in one of its formats.
func Write(w io.Writer, r Result, v View) (err error) {
	defer Recover(&err, v.Debug)
	switch o, p := r.Common(), (printer{w, v}); {
	case v.Format == JSON:
		encoder := json.NewEncoder(w)
		encoder.SetEscapeHTML(false)
		encoder.SetIndent("", "  ")
		return encoder.Encode(r)
	case o.summary != nil && v.HasSummary():
		o.summary(p, func() { err = o.document(p) })
		return err
	case o.document == nil:
		return diag.Usagef("there is no run to show as %s", v.Format)
	case v.Format == string(render.Mermaid) && v.Note != nil:
		var diagram strings.Builder
		err = o.document(printer{io.MultiWriter(w, &diagram), v})
		if warning := mermaid.Warning(diagram.String()); warning != "" {
			v.Note(warning)
		}
		return err
	default:
		return o.document(p)
	}
}

// WriteSummary gives the text for people, if there is any, without a document that v has put elsewhere.
func (o *Outcome) WriteSummary(w io.Writer, v View) {
	if o.summary != nil {
		o.summary(printer{w, v}, func() {})
	}
}

// printer writes text for people.
type printer struct {
	io.Writer
	View
}

func (p printer) linef(s diag.Style, format string, args ...any) {
	fmt.Fprintln(p, s.Paint(diag.Printable(fmt.Sprintf(format, args...)), p.Colour))
}

func (p printer) plainf(format string, args ...any) { p.linef(diag.Plain, format, args...) }

// verdict prints a result's last line, which opens with one word for scripts to read.
func (p printer) verdict(s Status, word, detail string) {
	if p.BeforeVerdict != nil {
		p.BeforeVerdict()
	}
	fmt.Fprintf(p, "%s: %s\n", s.style().Paint(word, p.Colour), diag.Printable(detail))
}

// section prints a title and aligned rows under it, or nothing if there are no rows.
func (p printer) section(title string, rows [][]string) {
	if len(rows) > 0 {
		p.linef(diag.Bold, "\n%s", title)
		p.table(rows)
	}
}

func (p printer) table(rows [][]string) {
	widths := columnWidths(rows)
	for _, row := range rows {
		p.plainf("  %s", strings.TrimRight(aligned(row, widths), " "))
	}
}

// columnWidths measures rows that all have the same number of cells.
func columnWidths(rows [][]string) []int {
	widths := make([]int, len(rows[0]))
	for _, row := range rows {
		for i, cell := range row {
			widths[i] = max(widths[i], diag.Width(cell))
		}
	}
	return widths
}

// aligned pads each cell to its width, and puts two spaces after it.
func aligned(row []string, widths []int) string {
	var line strings.Builder
	for i, cell := range row {
		line.WriteString(cell + strings.Repeat(" ", widths[i]-diag.Width(cell)+2))
	}
	return line.String()
}

func textDocument(text string) func(printer) error {
	return func(p printer) error {
		_, err := io.WriteString(p, text)
		return err
	}
}

func csvDocument(records [][]string) func(printer) error {
	return func(p printer) error {
		return csv.NewWriter(p).WriteAll(lists.Map(records, func(cells []string) []string { return lists.Map(cells, escapeFormula) }))
	}
}

// formula matches what a spreadsheet may evaluate. Some read the full-width signs too.
var formula = regexp.MustCompile(`^[\s\pZ]*[-=+@\t\r－＝＋＠]`)

// escapeFormula marks a cell as text, if a spreadsheet would take it for a formula.
func escapeFormula(cell string) string { return formula.ReplaceAllString(cell, "'$0") }
