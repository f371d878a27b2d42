package main

import (
	"github.com/spf13/cobra"

	"github.com/ftmpst/mpst/internal/service"
)

func (a *app) examplesCommand() *cobra.Command {
	cmd := &cobra.Command{
		Use:   "examples [NAME]",
		Short: "List the bundled models, or print one",
		Example: `  mpst examples
  mpst examples dice.gt
  mpst examples paxos.gt -o mine.gt`,
		Args:      files(0, 1),
		ValidArgs: service.BundledNames(),
		RunE: func(cmd *cobra.Command, args []string) error {
			if err := a.prepareOutput(service.PlainFormats); err != nil {
				return err
			}
			if len(args) == 0 {
				return a.deliver(service.Examples())
			}
			return a.show(service.Example(args[0]))
		},
	}
	cmd.Flags().StringVarP(&a.output, "output", "o", "", "write the model to `FILE`")
	return cmd
}
