package main

import (
	"bufio"
	"context"
	"io"
	"os"
	"slices"
	"strings"

	"github.com/spf13/cobra"

	"github.com/ftmpst/mpst/internal/core/ir"
	"github.com/ftmpst/mpst/internal/core/value"
	"github.com/ftmpst/mpst/internal/front/compile"
	"github.com/ftmpst/mpst/internal/front/load"
)

func completeFlag(cmd *cobra.Command, flag string, complete cobra.CompletionFunc) {
	if err := cmd.RegisterFlagCompletionFunc(flag, complete); err != nil {
		panic(err) // the flag was not declared
	}
}

func withPrefix(names []string, prefix string) []string {
	return slices.DeleteFunc(names, func(name string) bool { return !strings.HasPrefix(name, prefix) })
}

// completeModel offers bundled models beside the files. A shell offers either
// our list or its own, so the list holds the current folder's models too.
func completeModel(_ *cobra.Command, _ []string, typed string) ([]string, cobra.ShellCompDirective) {
	names := withPrefix(bundledNames(), typed)
	if len(names) == 0 {
		return []string{"gt", "scr", "nuscr"}, cobra.ShellCompDirectiveFilterFileExt
	}
	entries, _ := os.ReadDir(".") // the bundled models are still worth offering
	for _, entry := range entries {
		if name := entry.Name(); entry.IsDir() && name[0] != '.' {
			names = append(names, name+"/")
		} else if isModelName(name) {
			names = append(names, name)
		}
	}
	slices.Sort(names)
	return slices.Compact(withPrefix(names, typed)), cobra.ShellCompDirectiveNoFileComp
}

// completeFromModel completes a flag with names from the model on the command line.
func completeFromModel(cmd *cobra.Command, flag string, directive cobra.ShellCompDirective, names func(*ir.Model) []string) {
	completeFlag(cmd, flag, func(cmd *cobra.Command, args []string, typed string) ([]string, cobra.ShellCompDirective) {
		if len(args) == 0 && cmd.Name() == "reduce" {
			args = []string{defaultModel}
		}
		var found []string
		if len(args) > 0 {
			silent := &app{in: strings.NewReader(""), out: bufio.NewWriter(io.Discard), err: io.Discard}
			if f, err := silent.read(args[0]); err == nil {
				// A model with errors still has names.
				if m, _, _ := load.Compile(context.TODO(), f, compile.Options{}); m != nil {
					found = withPrefix(names(m), typed)
				}
			}
		}
		if flag == "scenario" {
			return found, cobra.ShellCompDirectiveDefault // or a file
		}
		return found, directive | cobra.ShellCompDirectiveNoFileComp
	})
}

func parameterNames(m *ir.Model) []string {
	return mapped(m.Params, func(p ir.Param) string { return p.Name + "=" })
}

func patternNames(m *ir.Model) []string {
	return mapped(m.Failures, func(f *ir.Failures) string { return f.Name })
}

func scenarioNames(m *ir.Model) []string {
	return mapped(m.Scenarios, func(s *ir.Scenario) string { return s.Name })
}

func globalNames(m *ir.Model) []string {
	return mapped(m.Globals, func(g *ir.Global) string { return g.Name })
}

func roleNames(m *ir.Model) []string {
	return mapped(m.Families, func(f *value.Family) string { return f.Name })
}
