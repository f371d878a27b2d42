package main

import (
	"errors"
	"runtime/debug"
	"strings"

	"github.com/spf13/cobra"
	"github.com/spf13/pflag"

	"github.com/ftmpst/mpst/internal/base/diag"
)

func version() string {
	if info, ok := debug.ReadBuildInfo(); ok && info.Main.Version != "" && info.Main.Version != "(devel)" {
		return info.Main.Version
	}
	return "devel"
}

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
		Version:       version(),
		SilenceErrors: true,
		SilenceUsage:  true,
		Args:          knownCommand,
		RunE: func(cmd *cobra.Command, _ []string) error {
			if a.json {
				return hintf(usagef("a command is needed"), "mpst --help lists them")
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
	e := suggest(usagef("there is no command %q", args[0]), args[0], names)
	if isModelName(args[0]) {
		return hintf(e, "a command comes first, as in: mpst check %s", args[0])
	}
	return hintf(e, "the commands are %s", listed(names, "and"))
}

func flagError(cmd *cobra.Command, err error) error {
	if !cmd.HasParent() {
		// The flag may be right for the command that was misspelt.
		if err := knownCommand(cmd, cmd.Flags().Args()); err != nil {
			return err
		}
	}
	e := usagef("%v", err)
	if unknown, ok := errors.AsType[*pflag.NotExistError](err); ok && unknown.GetSpecifiedShortnames() == "" {
		var names []string
		cmd.Flags().VisitAll(func(f *pflag.Flag) { names = append(names, f.Name) })
		e = usagef("%s has no flag --%s", cmd.Name(), unknown.GetSpecifiedName())
		if near := diag.Suggest(unknown.GetSpecifiedName(), names); near != "" {
			e.Message += "; did you mean --" + near + "?"
		}
	}
	return hintf(e, "%s --help lists the flags", cmd.CommandPath())
}

// files accepts from least to most arguments, or any number if most is negative.
func files(least, most int) cobra.PositionalArgs {
	return func(cmd *cobra.Command, args []string) error {
		switch {
		case len(args) < least:
			example, _, _ := strings.Cut(strings.TrimSpace(cmd.Example), "\n")
			return hintf(usagef("%s needs a file", cmd.Name()), "for example: %s", example)
		case most >= 0 && len(args) > most:
			e := usagef("%s takes one name, but got %s", cmd.Name(), listed(args, "and"))
			if strings.Contains(args[len(args)-1], "=") && cmd.Flags().Lookup("set") != nil {
				return hintf(e, "to set a parameter, write --set %s", args[len(args)-1])
			}
			return e
		}
		return nil
	}
}

// refuseFlags fails if one of the flags was given, since it would have no effect.
func refuseFlags(cmd *cobra.Command, when string, names ...string) error {
	for _, name := range names {
		if cmd.Flags().Changed(name) {
			return usagef("--%s does not apply %s", name, when)
		}
	}
	return nil
}

func (a *app) setFlag(cmd *cobra.Command, sweeps bool) {
	help := "give a parameter another value, as `name=value`; may be repeated"
	if sweeps {
		help += ";\nname=2..8 or name=1,3,5 tries each value and prints a table"
	}
	cmd.Flags().StringArrayVar(&a.set, "set", nil, help)
	completeFromModel(cmd, "set", cobra.ShellCompDirectiveNoSpace, parameterNames)
}

func (a *app) failuresFlag(cmd *cobra.Command, sweeps bool) {
	help := "use the failure pattern `NAME` instead of the default"
	if sweeps {
		cmd.Flags().StringArrayVar(&a.failureLists, "failures", nil, help+";\na,b,c, or the flag repeated, tries each and prints a table")
	} else {
		cmd.Flags().StringVar(&a.failures, "failures", "", help)
	}
	completeFromModel(cmd, "failures", 0, patternNames)
}

func (a *app) fairFlag(cmd *cobra.Command) {
	cmd.Flags().BoolVar(&a.fair, "fair", false, "Scribble only: assume that no role stays in a loop for ever if it could leave")
}

func (a *app) outputFlags(cmd *cobra.Command, what string, formats []string) {
	cmd.Flags().StringVar(&a.format, "format", "", "print "+what+" in this `FORMAT`: "+listed(formats, "or"))
	cmd.Flags().StringVarP(&a.output, "output", "o", "", "write "+what+" to `FILE`, whose name picks the format")
	completeFlag(cmd, "format", cobra.FixedCompletions(formats, cobra.ShellCompDirectiveNoFileComp))
}

// runFlags adds the flags of a command that shows a run.
func (a *app) runFlags(cmd *cobra.Command, what string, formats []string) {
	cmd.Flags().StringVar(&a.save, "save", "", "save "+what+" to `FILE` as a scenario, for reduce --scenario")
	a.outputFlags(cmd, what, formats)
	cmd.Flags().BoolVar(&a.allSteps, "all-steps", false, "in diagrams, also draw the set-up and the steps of bystanders")
}
