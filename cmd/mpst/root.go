package main

import (
	"errors"
	"strings"

	"github.com/spf13/cobra"
	"github.com/spf13/pflag"

	"github.com/ftmpst/mpst/internal/base/diag"
	"github.com/ftmpst/mpst/internal/base/words"
	"github.com/ftmpst/mpst/internal/service"
)

func (a *app) rootCommand() *cobra.Command {
	root := &cobra.Command{
		Use: "mpst",
		Long: `mpst checks protocols that must survive lost messages and crashes.

A model (.gt) holds a global type, the processes that follow it, a failure
pattern and the properties that should hold. mpst type-checks it, shows its
runs, and searches all of them. It also reads Scribble (.scr, .nuscr).

A FILE may be the name of a bundled model, or - for standard input.
Exit status: 0 all is well, 1 the model is wrong, 2 the call is wrong,
3 the search is incomplete.`,
		Example: `  mpst examples                             list the bundled models
  mpst check paxos.gt                       do the processes follow the protocol?
  mpst reduce paxos.gt --trace              watch one run
  mpst explore paxos.gt                     check every run
  mpst explore paxos.gt --failures thesis   see a counterexample`,
		Version:       service.Version(),
		SilenceErrors: true,
		SilenceUsage:  true,
		Args:          knownCommand,
		RunE: func(cmd *cobra.Command, _ []string) error {
			if a.json {
				return diag.Usagef("a command is needed").Hintf("mpst --help lists them")
			}
			return cmd.Help()
		},
	}
	cobra.EnableCommandSorting = false
	root.SetOut(a.out)
	root.SetErr(a.err)
	root.SetVersionTemplate("mpst {{.Version}}\n")
	root.SetFlagErrorFunc(flagError)
	root.PersistentFlags().BoolVar(&a.json, "json", false, "print the result as one JSON object")
	root.AddCommand(a.checkCommand(), a.projectCommand(), a.reduceCommand(), a.exploreCommand(),
		a.simulateCommand(), a.convertCommand(), a.fmtCommand(), a.examplesCommand())
	root.InitDefaultCompletionCmd()
	for _, cmd := range root.Commands() {
		cmd.Flags().SortFlags = false
		if cmd.HasSubCommands() { // or an unknown shell would get help text for a script
			cmd.Args, cmd.RunE = knownCommand, root.RunE
		}
	}
	return root
}

func knownCommand(root *cobra.Command, args []string) error {
	if len(args) == 0 {
		return nil
	}
	var names []string
	for _, cmd := range root.Commands() {
		if !cmd.Hidden {
			names = append(names, cmd.Name())
		}
	}
	e := diag.Usagef("there is no command %q", args[0]).Suggest(args[0], names)
	if service.IsModelName(args[0]) {
		return e.Hintf("a command comes first, as in: mpst check %s", args[0])
	}
	return e.Hintf("the commands are %s", words.List(names, "and"))
}

func flagError(cmd *cobra.Command, err error) error {
	if !cmd.HasParent() {
		// The flag may be right for the command that was misspelt.
		if err := knownCommand(cmd, cmd.Flags().Args()); err != nil {
			return err
		}
	}
	e := diag.Usagef("%v", err)
	if unknown, ok := errors.AsType[*pflag.NotExistError](err); ok && unknown.GetSpecifiedShortnames() == "" {
		var names []string
		cmd.Flags().VisitAll(func(f *pflag.Flag) { names = append(names, "--"+f.Name) })
		name := "--" + unknown.GetSpecifiedName()
		e = diag.Usagef("%s has no flag %s", cmd.Name(), name).Suggest(name, names)
	}
	return e.Hintf("%s --help lists the flags", cmd.CommandPath())
}

// files accepts from least to most arguments, or any number if most is negative.
func files(least, most int) cobra.PositionalArgs {
	return func(cmd *cobra.Command, args []string) error {
		switch {
		case len(args) < least:
			example, _, _ := strings.Cut(strings.TrimSpace(cmd.Example), "\n")
			return diag.Usagef("%s needs a file", cmd.Name()).Hintf("for example: %s", example)
		case most >= 0 && len(args) > most:
			e := diag.Usagef("%s takes one name, but got %s", cmd.Name(), words.List(args, "and"))
			if strings.Contains(args[len(args)-1], "=") && cmd.Flags().Lookup("set") != nil {
				return e.Hintf("to set a parameter, write --set %s", args[len(args)-1])
			}
			return e
		}
		return nil
	}
}
