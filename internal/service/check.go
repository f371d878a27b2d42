package service

import (
	"context"
	"fmt"
	"strconv"

	"github.com/ftmpst/mpst/internal/base/diag"
	"github.com/ftmpst/mpst/internal/base/lists"
	"github.com/ftmpst/mpst/internal/base/words"
	"github.com/ftmpst/mpst/internal/core/model"
)

// Checked is the result of checking one file.
type Checked struct {
	File       string            `json:"file"`
	OK         bool              `json:"ok"`
	Parameters map[string]string `json:"parameters,omitempty"`
	// Checked has a line for each global type, process or protocol.
	Checked []string `json:"checked,omitempty"`
	Err     error    `json:"-"`

	heading string
	// claim is what "ok" means for this file.
	claim string
}

// Check checks a model or a Scribble file. Summarise makes a Result of it.
func Check(ctx context.Context, f *diag.File, o Options) Checked {
	if IsScribble(f) {
		return checkScribble(ctx, f, o)
	}
	loaded, err := loadFile(ctx, f, o, nil)
	if err != nil {
		return Checked{File: f.Name, Err: err}
	}
	m := model.IR(loaded)
	c := Checked{File: f.Name, OK: true, Parameters: parameters(m), heading: f.Name + withParameters(m)}
	for _, g := range model.Typing(loaded).Checked {
		c.Checked = append(c.Checked, "global "+g.String())
	}
	for _, p := range m.Processes {
		line := "process " + p.Family.Name
		if p.Family.Indexed {
			line += ": " + words.Count(p.Family.Size, "member")
		}
		c.Checked = append(c.Checked, line)
	}
	switch {
	case len(m.Processes) > 0:
		c.claim = "the processes follow their global types"
	case len(m.Globals) > 0:
		c.claim = "the global types are well-formed and can be projected; there are no processes to check"
	default:
		c.claim = "there are no global types and no processes to check"
	}
	return c
}

// Checks is the result of checking files.
type Checks struct {
	Outcome
	Files []Checked `json:"files"`
}

// Summarise gives one verdict on files. One that could not be read needs only File and Err.
func Summarise(files ...Checked) *Checks {
	records := [][]string{{"file", "verdict", "errors"}}
	for _, c := range files {
		records = append(records, []string{c.File, StatusOf(c.Err).word(), strconv.Itoa(len(diag.All(c.Err)))})
	}
	r := &Checks{*Failure(lists.Map(files, func(c Checked) error { return c.Err })...), files}
	r.summary, r.document = r.print, csvDocument(records)
	return r
}

func (r *Checks) print(p printer, _ func()) {
	var failed []string
	for _, c := range r.Files {
		if !c.OK {
			failed = append(failed, c.File)
			continue
		}
		p.linef(diag.Bold, "%s", c.heading)
		for _, line := range c.Checked {
			p.plainf("  %s", line)
		}
	}
	switch s, n := r.Status, len(r.Files); {
	case r.OK && n == 1:
		p.verdict(s, s.word(), r.Files[0].claim)
	case r.OK:
		p.verdict(s, s.word(), "all "+words.Count(n, "file")+" pass")
	case n > 1:
		p.verdict(s, s.word(), fmt.Sprintf("%d of %d files: %s", len(failed), n, words.Clip(words.List(failed, "and"), 200)))
	case s == StatusWrong:
		p.verdict(s, s.word(), words.Count(len(r.Diagnostics), "error")+" in "+failed[0])
	case s == StatusIncomplete:
		p.verdict(s, s.word(), "no verdict on "+failed[0])
	}
}
