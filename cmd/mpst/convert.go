package main

import (
	"github.com/spf13/cobra"

	"github.com/ftmpst/mpst/internal/service"
)

func (a *app) convertCommand() *cobra.Command {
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
			f, err := a.begin(args[0], service.PlainFormats)
			if err != nil {
				return err
			}
			if err := refuseModelFlags(cmd, f); err != nil {
				return err
			}
			return a.show(service.Convert(cmd.Context(), f, a.options, withProcesses))
		},
	}
	cmd.Flags().BoolVar(&withProcesses, "skeleton", false, "add a process for each role")
	cmd.Flags().StringVar(&a.options.Global, "global", "", "Scribble only: convert only the protocol `G`")
	cmd.Flags().StringVarP(&a.output, "output", "o", "", "write the model to `FILE`")
	a.setFlag(cmd, false)
	a.fairFlag(cmd)
	return cmd
}
