package main

import (
	"context"
	"fmt"

	"github.com/spf13/cobra"

	"github.com/ftmpst/mpst/internal/base/diag"
	"github.com/ftmpst/mpst/internal/core/ir"
	"github.com/ftmpst/mpst/internal/core/model"
	"github.com/ftmpst/mpst/internal/front/compile"
	"github.com/ftmpst/mpst/internal/service/sweep"
)

func (a *app) checkCommand() *cobra.Command {
	cmd := &cobra.Command{
		Use:   "check FILE...",
		Short: "Check that the processes follow their global types",
		Long: `Check that each global type is well-formed and can be projected, that each
expression has the right sort, and that each process follows its part of the
protocol. The result is for one choice of parameters. Properties are not
judged here: that is what explore does.`,
		Example: `  mpst check paxos.gt
  mpst check paxos.gt --set acceptors=5
  mpst check synod.gt --set acceptors=1..6
  mpst check *.scr`,
		Args:              files(1, -1),
		ValidArgsFunction: completeModel,
		RunE:              a.check,
	}
	a.setFlag(cmd, true)
	a.outputFlags(cmd, "the result", tableFormats)
	a.fairFlag(cmd)
	return cmd
}

var tableFormats = []string{formatText, formatJSON, formatCSV}

// checked is the result for one file.
type checked struct {
	File       string            `json:"file"`
	OK         bool              `json:"ok"`
	Parameters map[string]string `json:"parameters,omitempty"`
	Checked    []string          `json:"checked,omitempty"`

	heading string
	// claim is what "ok" means for this file.
	claim string
	err   error
}

func (a *app) check(cmd *cobra.Command, names []string) error {
	settings, err := a.settings()
	if err != nil {
		return err
	}
	if err := a.prepareOutput(tableFormats); err != nil {
		return err
	}
	var results []checked
	for _, name := range names {
		c := checked{File: name}
		f, err := a.read(name)
		var s *sweep.Sweep
		if err == nil && !isScribble(f) {
			s, err = expand(f, settings)
		}
		switch {
		case err != nil:
			c.err = err
		case s != nil && len(names) > 1:
			return usagef("a sweep takes one file")
		case s != nil:
			return a.sweep(context.Background(), f, s, nil)
		case isScribble(f):
			c = a.checkScribble(cmd, f)
		default:
			c = checkModel(f, settings)
		}
		c.OK = c.err == nil
		results = append(results, c)
		if a.report(c.err); mustStop(c.err) {
			break
		}
	}
	return a.deliver(a.checkResult(results))
}

func checkModel(f *diag.File, settings []ir.Setting) checked {
	loaded, err := loadModel(f, compile.Options{Set: settings})
	if err != nil {
		return checked{File: f.Name, err: err}
	}
	m := model.IR(loaded)
	c := checked{File: f.Name, Parameters: parametersJSON(m), heading: f.Name + parameters(m)}
	for _, g := range model.Typing(loaded).Checked {
		c.Checked = append(c.Checked, "global "+g.String())
	}
	for _, p := range m.Processes {
		line := "process " + p.Family.Name
		if p.Family.Indexed {
			line += ": " + count(p.Family.Size, "member")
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

func (a *app) checkResult(results []checked) result {
	data := struct {
		outcomeJSON
		Files []checked `json:"files"`
	}{outcomeOf(a.status, nil), results}
	table := [][]string{{"file", "verdict", "errors"}}
	var failed []string
	for _, c := range results {
		errors := outcomeOf(a.status, c.err).Diagnostics
		data.Diagnostics = append(data.Diagnostics, errors...)
		table = append(table, []string{c.File, checkVerdict(statusOf(c.err)), fmt.Sprint(len(errors))})
		if !c.OK {
			failed = append(failed, c.File)
		}
	}
	r := result{data: data, document: func(p printer, format string) error { return writeCSV(p, format, table) }}
	r.summary = func(p printer, _ func()) {
		for _, c := range results {
			if c.OK {
				p.linef(bold, "%s", c.heading)
				for _, line := range c.Checked {
					p.linef(plain, "  %s", line)
				}
			}
		}
		word := checkVerdict(a.status)
		switch {
		case len(results) == 1 && a.status == statusOK:
			p.verdict(a.status, word, results[0].claim)
		case a.status == statusOK:
			p.verdict(a.status, word, "all "+count(len(results), "file")+" pass")
		case len(results) > 1:
			p.verdict(a.status, word, fmt.Sprintf("%d of %d files: %s", len(failed), len(results), clip(listed(failed, "and"), 200)))
		case a.status == statusWrong:
			p.verdict(a.status, word, count(len(data.Diagnostics), "error")+" in "+failed[0])
		case a.status == statusIncomplete:
			p.verdict(a.status, word, "no verdict on "+failed[0])
		}
	}
	return r
}

func checkVerdict(s status) string {
	switch s {
	case statusOK:
		return "ok"
	case statusIncomplete:
		return "incomplete"
	default:
		return "failed"
	}
}
