package main

import (
	"context"

	"github.com/spf13/cobra"

	"github.com/ftmpst/mpst/internal/front/compile"
	"github.com/ftmpst/mpst/internal/scribble"
	"github.com/ftmpst/mpst/internal/show/skeleton"
)

func (a *app) convertCommand() *cobra.Command {
	var global string
	var withProcesses bool
	cmd := &cobra.Command{
		Use:   "convert FILE",
		Short: "Turn Scribble into a .gt model, or add processes to global types",
		Long: `Print the .gt form of a Scribble protocol, or say why it has none.
With --skeleton, add a process for each role that already type-checks; this
works on the global types of a .gt file too.`,
		Example: `  mpst convert Shop.scr
  mpst convert Shop.scr --skeleton -o shop.gt
  mpst convert --skeleton types.gt`,
		Args:              files(1, 1),
		ValidArgsFunction: completeModel,
		RunE: func(cmd *cobra.Command, args []string) error {
			f, settings, err := a.begin(args[0], []string{formatText, formatJSON})
			if err != nil {
				return err
			}
			convert := func() (string, error) { return skeleton.Add(context.TODO(), f, compile.Options{Set: settings}) }
			switch {
			case isScribble(f):
				report, err := a.loadScribble(cmd.Context(), cmd, f, scribble.Options{Global: global})
				if err != nil {
					return err
				}
				convert = func() (string, error) { return report.Convert(context.TODO(), withProcesses) }
			case !withProcesses:
				return hintf(usagef("%s is a .gt model already", f.Name), "--skeleton adds processes to its global types")
			case global != "":
				return usagef("--global applies to Scribble only here")
			}
			text, err := limited(f, convert)
			if err != nil {
				return err
			}
			return a.deliver(sourceResult(text))
		},
	}
	cmd.Flags().BoolVar(&withProcesses, "skeleton", false, "add a process for each role")
	cmd.Flags().StringVar(&global, "global", "", "Scribble only: convert only the protocol `G`")
	cmd.Flags().StringVarP(&a.output, "output", "o", "", "write the model to `FILE`")
	a.setFlag(cmd, false)
	a.fairFlag(cmd)
	return cmd
}
