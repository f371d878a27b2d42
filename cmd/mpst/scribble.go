package main

import (
	"context"
	"time"

	"github.com/spf13/cobra"

	"github.com/ftmpst/mpst/internal/base/diag"
	"github.com/ftmpst/mpst/internal/base/memory"
	"github.com/ftmpst/mpst/internal/scribble"
)

// modelFlags have no meaning for a Scribble file.
var modelFlags = []string{"set", "failures", "outcomes", "save", "whole", "reference", "audit"}

func (a *app) loadScribble(ctx context.Context, cmd *cobra.Command, f *diag.File, o scribble.Options) (*scribble.Report, error) {
	if err := refuseFlags(cmd, "to Scribble", modelFlags...); err != nil {
		return nil, err
	}
	o.Fair = a.fair
	return limited(f, func() (*scribble.Report, error) { return scribble.Check(ctx, f, o) })
}

func (a *app) checkScribble(cmd *cobra.Command, f *diag.File) checked {
	report, err := a.loadScribble(cmd.Context(), cmd, f, scribble.Options{})
	if err != nil {
		return checked{File: f.Name, err: err}
	}
	c := checked{File: f.Name, heading: f.Name, Checked: report.Summary(), claim: "the roles' machines run together without a fault"}
	if len(report.Protocols) == 0 {
		c.claim = "there is no protocol to check"
	}
	return c
}

func (a *app) projectScribble(cmd *cobra.Command, f *diag.File, global, role string) error {
	report, err := a.loadScribble(cmd.Context(), cmd, f, scribble.Options{Global: global})
	if err != nil {
		return err
	}
	return deliverProjection(a,
		func() ([]scribble.Local, error) { return report.Locals(role) },
		func(p printer, format string) error { return report.Project(p, role, format) })
}

func (a *app) exploreScribble(ctx context.Context, cmd *cobra.Command, f *diag.File, o scribble.Options) error {
	if a.format != formatText && a.format != formatJSON {
		return hintf(usagef("the runs of a Scribble protocol are shown as text or json only"),
			"for a diagram, make a model of it first: mpst convert --skeleton %s", f.Name)
	}
	report, err := a.loadScribble(ctx, cmd, f, o)
	if report == nil {
		return err
	}
	a.report(err)
	return a.deliver(result{
		data: struct {
			outcomeJSON
			scribble.Exploration
		}{outcomeOf(a.status, err), report.Exploration()},
		document: func(p printer, _ string) error { return report.WriteExploration(p) },
	})
}

// cancelAtMemory gives --max-memory to the Scribble search, which counts only states.
func cancelAtMemory(ctx context.Context, cancel context.CancelFunc, most byteSize) {
	for ctx.Err() == nil && memory.InUse() < uint64(most) {
		time.Sleep(20 * time.Millisecond)
	}
	cancel()
}

// needsProcesses refuses a Scribble file for a command that runs processes.
func needsProcesses(cmd *cobra.Command, f *diag.File) error {
	if !isScribble(f) {
		return nil
	}
	return hintf(usagef("%s runs processes, and a Scribble file has none", cmd.Name()),
		"mpst convert --skeleton %s writes a model with processes", f.Name)
}
