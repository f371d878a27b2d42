package main

import (
	"bufio"
	"io"
	"os"
	"slices"
	"strings"

	"github.com/spf13/cobra"

	"github.com/ftmpst/mpst/internal/base/lists"
	"github.com/ftmpst/mpst/internal/service"
)

func withPrefix(names []string, prefix string) []string {
	return slices.DeleteFunc(names, func(name string) bool { return !strings.HasPrefix(name, prefix) })
}

// continuations puts each name that a list with commas lacks in the place of its last item.
func continuations(list string, names []string) []string {
	before := list[:strings.LastIndex(list, ",")+1]
	unlisted := lists.Filter(names, func(name string) bool { return !slices.Contains(strings.Split(before, ","), name) })
	return lists.Map(unlisted, func(name string) string { return before + name })
}

// completeModel offers bundled models beside the files. A shell offers either
// our list or its own, so the list holds the current folder's models too.
func completeModel(_ *cobra.Command, _ []string, typed string) ([]string, cobra.ShellCompDirective) {
	names := withPrefix(service.BundledNames(), typed)
	if len(names) == 0 {
		return []string{"gt", "scr", "nuscr"}, cobra.ShellCompDirectiveFilterFileExt
	}
	entries, _ := os.ReadDir(".") // the bundled models are still worth offering
	for _, entry := range entries {
		if name := entry.Name(); entry.IsDir() && name[0] != '.' {
			names = append(names, name+"/")
		} else if service.IsModelName(name) {
			names = append(names, name)
		}
	}
	slices.Sort(names)
	return slices.Compact(withPrefix(names, typed)), cobra.ShellCompDirectiveNoFileComp
}

// completeFromModel completes a flag with names from the model on the command line.
func completeFromModel(cmd *cobra.Command, flag string, directive cobra.ShellCompDirective) {
	cobra.CheckErr(cmd.RegisterFlagCompletionFunc(flag, func(cmd *cobra.Command, args []string, typed string) ([]string, cobra.ShellCompDirective) {
		if cmd.Name() == "reduce" {
			args = append(args, defaultModel)
		}
		if len(args) == 0 {
			return nil, directive
		}
		silent := &app{in: strings.NewReader(""), out: bufio.NewWriter(io.Discard), err: io.Discard}
		f, err := silent.read(args[0])
		if err != nil {
			return nil, directive
		}
		n := service.NamesIn(cmd.Context(), f, service.Options{})
		settings := lists.Map(n.Parameters, func(name string) string { return name + "=" })
		names := map[string][]string{
			"set": settings, "failures": n.Patterns, "scenario": n.Scenarios, "global": n.Globals, "role": n.Roles,
			"only": continuations(typed, n.Properties), "witness": n.Reachables,
		}
		return withPrefix(names[flag], typed), directive
	}))
}
