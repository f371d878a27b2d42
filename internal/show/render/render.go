// Package render shows a run: as text, as a sequence diagram, as process terms, or as a page to step through.
package render

import (
	"fmt"
	"io"
	"path/filepath"
	"slices"
	"strings"

	"github.com/ftmpst/mpst/internal/base/lists"
	"github.com/ftmpst/mpst/internal/show/trace"
)

// Format is a way to show a run.
type Format string

// The formats.
const (
	Text    Format = "text"
	Chart   Format = "chart"
	SVG     Format = "svg"
	Mermaid Format = "mermaid"
	Terms   Format = "terms"
	LaTeX   Format = "latex"
	HTML    Format = "html"
)

// Options steers a renderer.
type Options struct {
	// Colour allows ANSI colours in Text and Chart.
	Colour bool
	// AllSteps makes a diagram draw set-up and bystanders' steps too.
	AllSteps bool
	// Embedded leaves the title and the verdict of Chart and Terms to the caller.
	Embedded bool
}

type renderer struct {
	format     Format
	extensions []string
	render     func(*trace.Run, Options) string
}

var renderers = []renderer{
	{Text, []string{".txt"}, text},
	{Chart, []string{".chart"}, chart},
	{SVG, []string{".svg"}, svg},
	{Mermaid, []string{".mmd", ".mermaid"}, sequenceDiagram},
	{Terms, []string{".terms"}, terms},
	{LaTeX, []string{".tex"}, latex},
	{HTML, []string{".html", ".htm"}, page},
}

// Formats lists the names that Run takes.
func Formats() []string {
	return lists.Map(renderers, func(r renderer) string { return string(r.format) })
}

// FormatOf picks the format that a file's name asks for.
func FormatOf(file string) (Format, bool) {
	for _, r := range renderers {
		if slices.Contains(r.extensions, strings.ToLower(filepath.Ext(file))) {
			return r.format, true
		}
	}
	return "", false
}

// Run writes a run in one format.
func Run(w io.Writer, f Format, run *trace.Run, o Options) error {
	for _, r := range renderers {
		if r.format == f {
			_, err := io.WriteString(w, r.render(run, o))
			return err
		}
	}
	return fmt.Errorf("there is no format %q; choose from %s", f, strings.Join(Formats(), ", "))
}
