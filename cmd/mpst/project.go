package main

import (
	"github.com/spf13/cobra"

	"github.com/ftmpst/mpst/internal/base/diag"
	"github.com/ftmpst/mpst/internal/service"
)

func (a *app) projectCommand() *cobra.Command {
	var o service.ProjectOptions
	cmd := &cobra.Command{
		Use:   "project FILE",
		Short: "Print each role's part of a global type",
		Long:  `Print local types: what each role sends and receives, and in which order.`,
		Example: `  mpst project paxos.gt
  mpst project paxos.gt --global Paxos --role Acceptor
  mpst project paxos.gt --global Paxos --whole -o paxos.dot`,
		Args:              files(1, 1),
		ValidArgsFunction: completeModel,
		RunE: func(cmd *cobra.Command, args []string) error {
			f, err := a.begin(args[0], service.TypeFormats)
			if err != nil {
				return err
			}
			if err := refuseModelFlags(cmd, f); err != nil {
				return err
			}
			if o.Whole && a.view.Format == service.JSON {
				return diag.Usagef("--whole has no JSON form, which lists local types")
			}
			o.Format, o.List = a.view.Format, a.json
			return a.show(service.Project(cmd.Context(), f, a.options, o))
		},
	}
	cmd.Flags().StringVar(&a.options.Global, "global", "", "only the global type `G`, with or without arguments")
	cmd.Flags().StringVar(&o.Role, "role", "", "only the role `R`: a family, one member, or a parameter of the type")
	cmd.Flags().BoolVar(&o.Whole, "whole", false, "show the global type itself, not its local types")
	completeFromModel(cmd, "global", cobra.ShellCompDirectiveNoFileComp)
	completeFromModel(cmd, "role", cobra.ShellCompDirectiveNoFileComp)
	a.setFlag(cmd, false)
	a.outputFlags(cmd, "the types", service.TypeFormats)
	a.fairFlag(cmd)
	return cmd
}
