package main

import (
	"context"
	"slices"

	"github.com/spf13/cobra"

	"github.com/ftmpst/mpst/internal/base/diag"
	"github.com/ftmpst/mpst/internal/base/words"
	"github.com/ftmpst/mpst/internal/service"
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
	a.outputFlags(cmd, "the result", service.TableFormats)
	a.fairFlag(cmd)
	return cmd
}

func (a *app) check(cmd *cobra.Command, names []string) error {
	if err := a.prepare(service.TableFormats); err != nil {
		return err
	}
	ctx := cmd.Context()
	var files []service.Checked
	for _, name := range names {
		f, err := a.read(name)
		grid := &service.Grid{}
		if err == nil && service.IsScribble(f) {
			name, err = f.Name, refuseModelFlags(cmd, f)
		} else if err == nil {
			grid, err = service.Expand(ctx, f, a.options)
		}
		c := service.Checked{File: name, Err: err}
		switch {
		case err != nil:
		case len(grid.Varied) > 0 && len(names) > 1:
			return diag.Usagef("a sweep takes one file")
		case len(grid.Varied) > 0:
			return a.sweep(ctx, grid, service.SweepOptions{})
		default:
			c = service.Check(ctx, f, a.options)
		}
		files = append(files, c)
		a.report(c.Err)
		if service.OutOfMemory(c.Err) {
			break
		}
	}
	return a.deliver(service.Summarise(files...))
}

// sweep prints each row as it ends, if the table goes to standard output as text.
func (a *app) sweep(ctx context.Context, grid *service.Grid, o service.SweepOptions) error {
	if !slices.Contains(service.TableFormats, a.view.Format) || a.save != "" {
		e := diag.Usagef("a sweep gives a table, not a run: its formats are %s", words.List(service.TableFormats, "and"))
		return e.Hintf("to see or save a counterexample, give each parameter one value, and name one pattern")
	}
	live := a.view.Format == service.Text && a.output == ""
	if live {
		o.Row = func(r *service.Row) {
			a.clearProgress()
			r.WriteSummary(a.out, a.view)
			a.stderr()
		}
	}
	table, err := grid.Sweep(ctx, o)
	if err != nil {
		return err
	}
	a.warn(table.Warnings)
	a.report(table.Err())
	if !live {
		return a.deliver(table)
	}
	a.status.Raise(table.Status)
	table.WriteVerdict(a.out, a.view)
	return nil
}
