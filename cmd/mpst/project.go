package main

import (
	"context"
	"slices"

	"github.com/spf13/cobra"

	"github.com/ftmpst/mpst/internal/front/compile"
	"github.com/ftmpst/mpst/internal/show/typeview"
)

func (a *app) projectCommand() *cobra.Command {
	var o typeview.Options
	formats := append(slices.Clone(typeview.Formats), formatJSON)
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
			f, settings, err := a.begin(args[0], formats)
			if err != nil {
				return err
			}
			if isScribble(f) {
				return a.projectScribble(cmd, f, o.Global, o.Role)
			}
			if o.Whole && a.format == formatJSON {
				return usagef("--whole has no JSON form, which lists local types")
			}
			m, err := loadOne(f, compile.Options{Set: settings})
			if err != nil {
				return err
			}
			return deliverProjection(a,
				func() ([]typeview.Local, error) { return typeview.Locals(context.TODO(), m, o) },
				func(p printer, format string) error {
					o.Format = format
					return typeview.Write(context.TODO(), p, m, o)
				})
		},
	}
	cmd.Flags().StringVar(&o.Global, "global", "", "only the global type `G`, with or without arguments")
	cmd.Flags().StringVar(&o.Role, "role", "", "only the role `R`: a family, one member, or a parameter of the type")
	cmd.Flags().BoolVar(&o.Whole, "whole", false, "show the global type itself, not its local types")
	completeFromModel(cmd, "global", 0, globalNames)
	completeFromModel(cmd, "role", 0, roleNames)
	a.setFlag(cmd, false)
	a.outputFlags(cmd, "the types", formats)
	a.fairFlag(cmd)
	return cmd
}

// deliverProjection asks for the list of local types only if JSON needs it.
func deliverProjection[Local any](a *app, list func() ([]Local, error), write func(printer, string) error) error {
	types := []Local{}
	if a.json || a.format == formatJSON {
		locals, err := list()
		if err != nil {
			return err
		}
		types = append(types, locals...)
	}
	return a.deliver(result{document: write, data: struct {
		outcomeJSON
		Types []Local `json:"types"`
	}{outcomeOf(statusOK, nil), types}})
}
