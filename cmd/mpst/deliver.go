package main

import (
	"bytes"
	"cmp"
	"io"
	"os"
	"path/filepath"
	"slices"
	"strings"

	"github.com/ftmpst/mpst/internal/base/output"
	"github.com/ftmpst/mpst/internal/show/render"
)

const (
	formatText = "text"
	formatJSON = "json"
	formatCSV  = "csv"
)

// runFormats lists the formats of a command that shows a run.
func runFormats(more ...string) []string {
	return slices.Concat(render.Formats(), []string{formatJSON}, more)
}

func formatOfName(path string) string {
	switch strings.ToLower(filepath.Ext(path)) {
	case ".json":
		return formatJSON
	case ".csv":
		return formatCSV
	case ".dot", ".gv":
		return "dot"
	case ".png", ".pdf", ".jpg", ".jpeg":
		return strings.ToLower(filepath.Ext(path))[1:] // so that it is refused, not filled with text
	}
	f, _ := render.FormatOf(path)
	return string(f)
}

// prepareOutput settles the format, and fails before any long work if the result could not be written.
func (a *app) prepareOutput(formats []string) error {
	if a.output == "-" || a.output == "/dev/stdout" {
		a.output = ""
	}
	if a.save == "-" {
		return usagef("--save needs the name of a file")
	}
	asked := a.format
	if a.format = cmp.Or(asked, formatOfName(a.output)); a.format == "" {
		if a.format = formatText; a.json {
			a.format = formatJSON
		}
	}
	if !slices.Contains(formats, a.format) {
		return hintf(suggest(usagef("there is no format %s here", a.format), a.format, formats), "the formats are %s", listed(formats, "and"))
	}
	if a.output == "" {
		if a.json && a.format != formatJSON {
			return hintf(usagef("--json and --format %s both need standard output", a.format), "send the second to a file with -o FILE")
		}
		a.json = a.format == formatJSON
	}
	if a.save != "" && filepath.Clean(a.save) == filepath.Clean(a.output) {
		return usagef("--save and -o name the same file")
	}
	return cmp.Or(writable(a.output), writable(a.save))
}

func writable(path string) error {
	if path == "" {
		return nil
	}
	if info, err := os.Stat(path); err == nil && info.IsDir() {
		return problemf("cannot-write", "cannot write %s: it is a folder", path)
	}
	if info, err := os.Stat(filepath.Dir(path)); err != nil || !info.IsDir() {
		return problemf("cannot-write", "cannot write %s: there is no folder %s", path, filepath.Dir(path))
	}
	return nil
}

// result is what a command found, in each form that it can take.
type result struct {
	// data is the JSON object.
	data any
	// document writes the part that --format and -o are about. It is nil if there is none,
	// as for a search without a counterexample, or if the summary is all there is.
	document func(p printer, format string) error
	// summary prints the text for people, and calls insert where the document belongs in it.
	// It is nil if the document is all there is.
	summary func(p printer, insert func())
}

// deliver sends a result where the flags say.
func (a *app) deliver(r result) error {
	a.clearProgress()
	stdout := printer{a.out, a.outColour}
	if r.document == nil && a.format != formatText && a.format != formatJSON {
		if a.output == "" {
			a.notef("there is no run to show as %s", a.format)
		} else {
			a.notef("there is no run to show, so %s is not written", a.output)
		}
		a.output, a.format = "", formatText
	}
	if a.format == string(render.Mermaid) {
		r.document = a.warnOfMermaidLimits(r.document)
	}
	var err error
	switch {
	case a.output != "":
		var file bytes.Buffer
		if err = r.write(printer{Writer: &file}, a.format); err == nil {
			err = a.writeFile(a.output, file.Bytes())
		}
		if a.json {
			a.printJSON(r.data)
		} else if r.summary != nil {
			r.summary(stdout, func() {})
		}
	case a.json:
		a.printJSON(r.data)
	case r.summary != nil && (a.format == "chart" || a.format == "terms"):
		err = r.writeAround(stdout, a.format)
	default:
		err = r.write(stdout, a.format)
		if a.format != formatText && a.format != formatCSV && r.summary != nil {
			r.summary(printer{a.stderr(), a.errColour}, func() {})
		}
	}
	return coded(err, "cannot-write")
}

// write gives the result in one format, and nothing else.
func (r result) write(p printer, format string) error {
	switch {
	case format == formatJSON:
		return writeJSON(p, r.data)
	case format == formatText && r.summary != nil:
		return r.writeAround(p, format)
	}
	return r.document(p, format)
}

func (r result) writeAround(p printer, format string) (err error) {
	r.summary(p, func() {
		if r.document != nil {
			err = r.document(p, format)
		}
	})
	return err
}

func (a *app) writeFile(path string, data []byte) error {
	a.stderr() // the path may be /dev/stdout
	if err := output.WriteFile(path, data); err != nil {
		return coded(err, "cannot-write")
	}
	a.notef("wrote %s", path)
	return nil
}

// sourceResult is the result of a command that prints a model.
func sourceResult(text string) result {
	return result{
		data: struct {
			outcomeJSON
			Source string `json:"source"`
		}{outcomeOf(statusOK, nil), text},
		document: func(p printer, _ string) error {
			_, err := io.WriteString(p, text)
			return err
		},
	}
}
