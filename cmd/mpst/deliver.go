package main

import (
	"bytes"
	"cmp"
	"os"
	"path/filepath"
	"slices"

	"github.com/ftmpst/mpst/internal/base/diag"
	"github.com/ftmpst/mpst/internal/base/output"
	"github.com/ftmpst/mpst/internal/base/words"
	"github.com/ftmpst/mpst/internal/service"
)

// prepareOutput settles the format, and fails before any long work if the result could not be written.
func (a *app) prepareOutput(formats []string) error {
	if a.output == "-" || a.output == "/dev/stdout" {
		a.output = ""
	}
	if a.save == "-" {
		return diag.Usagef("--save needs the name of a file")
	}
	usual := service.Text
	if a.json {
		usual = service.JSON
	}
	a.view.Format = cmp.Or(a.view.Format, service.FormatOf(a.output), usual)
	if !slices.Contains(formats, a.view.Format) {
		e := diag.Usagef("there is no format %s here", a.view.Format).Suggest(a.view.Format, formats)
		return e.Hintf("the formats are %s", words.List(formats, "and"))
	}
	if a.output == "" {
		if a.json && a.view.Format != service.JSON {
			return diag.Usagef("--json and --format %s both need standard output", a.view.Format).Hintf("send the second to a file with -o FILE")
		}
		a.json = a.view.Format == service.JSON
	}
	if a.options.States && !a.json && a.view.Format != service.JSON {
		return diag.Usagef("--states applies only to JSON").Hintf("add --json")
	}
	if a.save != "" && filepath.Clean(a.save) == filepath.Clean(a.output) {
		return diag.Usagef("--save and -o name the same file")
	}
	return cmp.Or(writable(a.output), writable(a.save))
}

func writable(path string) error {
	if path == "" {
		return nil
	}
	if info, err := os.Stat(path); err == nil && info.IsDir() {
		return diag.Problemf("cannot-write", "cannot write %s: it is a folder", path)
	}
	if info, err := os.Stat(filepath.Dir(path)); err != nil || !info.IsDir() {
		return diag.Problemf("cannot-write", "cannot write %s: there is no folder %s", path, filepath.Dir(path))
	}
	return nil
}

// deliver sends a result where the flags say, and raises the status to the result's.
func (a *app) deliver(r service.Result) error {
	a.clearProgress()
	outcome := r.Common()
	a.status.Raise(outcome.Status)
	if !outcome.HasDocument() && !slices.Contains(service.PlainFormats, a.view.Format) {
		if a.output == "" {
			a.notef("there is no run to show as %s", a.view.Format)
		} else {
			a.notef("there is no run to show, so %s is not written", a.output)
		}
		a.output, a.view.Format = "", service.Text
	}
	v := a.view
	v.Standalone = a.output != ""
	v.Note = func(message string) { a.notef("%s", message) }
	var err error
	switch {
	case v.Standalone:
		err = a.writeOutput(r, v)
		if !a.json {
			outcome.WriteSummary(a.out, v)
		}
	case !a.json:
		err = service.Write(a.out, r, v)
		if !v.HasSummary() && v.Format != service.CSV {
			v.Colour = a.errColour
			outcome.WriteSummary(a.stderr(), v)
		}
	}
	if a.json {
		a.printJSON(r)
	}
	return diag.Coded(err, "cannot-write")
}

// show takes what a call of the service returned. It reports the result's diagnostics, and delivers it.
func (a *app) show(r service.Result, err error) error {
	if err != nil {
		return err
	}
	a.report(r.Common().Err())
	return a.deliver(r)
}

func (a *app) printJSON(r service.Result) {
	a.printedJSON = true
	_ = service.Write(a.out, r, service.View{Format: service.JSON}) // the writer keeps the error for the last flush
}

func (a *app) writeOutput(r service.Result, v service.View) error {
	var file bytes.Buffer
	v.Colour = false
	if err := service.Write(&file, r, v); err != nil {
		return err
	}
	return a.writeFile(a.output, file.Bytes())
}

// saveRun only reports a failure, so that a long search's result is still printed.
func (a *app) saveRun(run interface{ Saved() string }) {
	if a.save == "" {
		return
	}
	if text := run.Saved(); text != "" {
		a.report(a.writeFile(a.save, []byte(text)))
	} else {
		a.notef("there is no run to save, so %s is not written", a.save)
	}
}

func (a *app) writeFile(path string, data []byte) error {
	a.stderr() // the path may be /dev/stdout
	if err := output.WriteFile(path, data); err != nil {
		return diag.Coded(err, "cannot-write")
	}
	a.notef("wrote %s", path)
	return nil
}
