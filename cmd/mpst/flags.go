package main

import (
	"errors"
	"math"
	"strconv"
	"strings"
	"time"

	"github.com/spf13/cobra"

	"github.com/ftmpst/mpst/internal/base/diag"
	"github.com/ftmpst/mpst/internal/base/words"
	"github.com/ftmpst/mpst/internal/service"
)

// refuseFlags fails if one of the flags was given, since it would have no effect.
func refuseFlags(cmd *cobra.Command, when string, names ...string) error {
	for _, name := range names {
		if cmd.Flags().Changed(name) {
			return diag.Usagef("--%s does not apply %s", name, when)
		}
	}
	return nil
}

// refuseModelFlags fails if f is Scribble, and a flag was given that has no meaning for it.
func refuseModelFlags(cmd *cobra.Command, f *diag.File) error {
	if !service.IsScribble(f) {
		return nil
	}
	return refuseFlags(cmd, "to Scribble", "set", "failures", "outcomes", "save", "whole", "reference", "audit", "only", "witness", "states")
}

// mostWorkers guards against a typing mistake: each worker has tables of its own.
const mostWorkers = 1024

func workers(n natural) (int, error) {
	if n > mostWorkers {
		return 0, diag.Usagef("--workers is at most %d", mostWorkers)
	}
	return n.int(), nil
}

func (a *app) setFlag(cmd *cobra.Command, sweeps bool) {
	help := "give a parameter another value, as `name=value`; may be repeated"
	if sweeps {
		help += ";\nname=2..8 or name=1,3,5 tries each value and prints a table"
	}
	cmd.Flags().StringArrayVar(&a.set, "set", nil, help)
	completeFromModel(cmd, "set", cobra.ShellCompDirectiveNoSpace|cobra.ShellCompDirectiveNoFileComp)
}

const failuresHelp = "use the failure pattern `NAME` instead of the default"

func (a *app) failuresFlag(cmd *cobra.Command) {
	cmd.Flags().StringVar(&a.options.Failures, "failures", "", failuresHelp)
	completeFromModel(cmd, "failures", cobra.ShellCompDirectiveNoFileComp)
}

func (a *app) onlyFlag(cmd *cobra.Command) {
	cmd.Flags().StringArrayVar(&a.only, "only", nil, "judge only these properties, as `NAME,…`; may be repeated")
	completeFromModel(cmd, "only", cobra.ShellCompDirectiveNoFileComp)
}

func (a *app) fairFlag(cmd *cobra.Command) {
	cmd.Flags().BoolVar(&a.options.Fair, "fair", false, "Scribble only: assume that no role stays in a loop for ever if it could leave")
}

func (a *app) outputFlags(cmd *cobra.Command, what string, formats []string) {
	cmd.Flags().StringVar(&a.view.Format, "format", "", "print "+what+" in this `FORMAT`: "+words.List(formats, "or"))
	cmd.Flags().StringVarP(&a.output, "output", "o", "", "write "+what+" to `FILE`, whose name picks the format")
	cobra.CheckErr(cmd.RegisterFlagCompletionFunc("format", cobra.FixedCompletions(formats, cobra.ShellCompDirectiveNoFileComp)))
}

// runFlags adds the flags of a command that shows a run.
func (a *app) runFlags(cmd *cobra.Command, what string, formats []string) {
	cmd.Flags().StringVar(&a.save, "save", "", "save "+what+" to `FILE` as a scenario, for reduce --scenario")
	a.outputFlags(cmd, what, formats)
	cmd.Flags().BoolVar(&a.options.States, "states", false, "with --json, give the first state and the state after each step")
	cmd.Flags().BoolVar(&a.view.AllSteps, "all-steps", false, "in diagrams, also draw the set-up and the steps of bystanders")
}

// byteSize is the type of a flag that takes an amount of memory.
type byteSize uint64

func (b byteSize) String() string { return words.Bytes(uint64(b)) }

func (*byteSize) Type() string { return "size" }

func (b *byteSize) Set(text string) error {
	digits := strings.TrimSuffix(strings.TrimSuffix(strings.ToUpper(strings.TrimSpace(text)), "B"), "I")
	scale := 1.0
	for i, unit := range words.SizeUnits {
		if rest, ok := strings.CutSuffix(digits, string(unit)); ok {
			digits, scale = rest, float64(uint64(1)<<(10*(i+1)))
			break
		}
	}
	n, err := strconv.ParseFloat(strings.TrimSpace(digits), 64)
	if size := n * scale; err == nil && size >= 1 && size < 1<<62 {
		*b = byteSize(size)
		return nil
	}
	return errors.New("write a size such as 500MB or 4GB")
}

// duration is the type of a flag that takes a time. A bare number counts seconds.
type duration time.Duration

func (d *duration) String() string {
	if *d == 0 {
		return "0"
	}
	return time.Duration(*d).String()
}

func (*duration) Type() string { return "time" }

func (d *duration) Set(text string) error {
	t, err := time.ParseDuration(text)
	if err != nil {
		t, err = time.ParseDuration(text + "s")
	}
	if err != nil || t < 0 {
		return errors.New("write a time such as 30s, 5m or 1h30m")
	}
	*d = duration(t)
	return nil
}

// natural is the type of a flag that takes a count, which may be written 2_000_000 or 2,000,000.
type natural uint64

func (n *natural) String() string { return strconv.FormatUint(uint64(*n), 10) }

func (*natural) Type() string { return "N" }

func (n *natural) Set(text string) error {
	v, err := strconv.ParseUint(strings.NewReplacer("_", "", ",", "").Replace(text), 10, 64)
	if err != nil {
		return errors.New("write a whole number, 0 or more")
	}
	*n = natural(v)
	return nil
}

// int saturates, since a limit beyond an int is no limit.
func (n natural) int() int { return int(min(n, math.MaxInt)) }
