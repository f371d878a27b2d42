package main

import (
	"fmt"
	"os"
	"sync"

	"github.com/spf13/cobra"

	"github.com/ftmpst/mpst/internal/base/diag"
	"github.com/ftmpst/mpst/internal/base/output"
	"github.com/ftmpst/mpst/internal/service"
	"github.com/ftmpst/mpst/internal/service/stepper"
)

const defaultModel = "paxos.gt"

type reducer struct {
	*app
	scenarioName   string
	seed, maxSteps natural
	interactive    bool
}

func (a *app) reduceCommand() *cobra.Command {
	r := &reducer{app: a, maxSteps: service.DefaultMaxSteps}
	cmd := &cobra.Command{
		Use:   "reduce [FILE]",
		Short: "Follow one run: a scenario, a random one, or your own choices",
		Long: `Follow one run through the reduction rules, and judge the invariants on the way.
The run is the file's first scenario, or a random one if it has none.
Without a FILE, the model is ` + defaultModel + `.`,
		Example: `  mpst reduce paxos.gt --trace
  mpst reduce paxos.gt --seed 7 --format chart
  mpst reduce paxos.gt --scenario saved.gt -o run.html
  mpst reduce synod.gt --interactive`,
		Args:              files(0, 1),
		ValidArgsFunction: completeModel,
		RunE:              r.run,
	}
	flags := cmd.Flags()
	flags.BoolVar(&a.view.Trace, "trace", false, "print a line for each step")
	flags.StringVar(&r.scenarioName, "scenario", "", "replay the model's scenario of this `NAME`, or the first one in this file")
	flags.Var(&r.seed, "seed", "follow the random run with this seed")
	flags.Var(&r.maxSteps, "max-steps", "stop a random run after this many steps")
	flags.BoolVarP(&r.interactive, "interactive", "i", false, "choose each step yourself, after those of --scenario or --seed")
	completeFromModel(cmd, "scenario", cobra.ShellCompDirectiveDefault) // or a file
	a.setFlag(cmd, false)
	a.failuresFlag(cmd)
	a.runFlags(cmd, "the run", service.RunFormats)
	return cmd
}

func (r *reducer) run(cmd *cobra.Command, args []string) error {
	name := append(args, defaultModel)[0]
	if err := r.refuseConflicts(cmd, name); err != nil {
		return err
	}
	f, err := r.beginRun(cmd, name)
	if err != nil {
		return err
	}
	o := service.ReduceOptions{Scenario: r.scenarioName, Open: r.openScenario, MaxSteps: r.maxSteps.int()}
	if cmd.Flags().Changed("seed") {
		o.Seed = new(uint64(r.seed))
	}
	if r.interactive {
		return service.Interact(cmd.Context(), f, r.options, o, stepper.Options{In: r.in, Out: os.Stdout, Colour: r.view.Colour, Save: saveBeside(f.Name)})
	}
	found, err := service.Reduce(cmd.Context(), f, r.options, o)
	if err != nil {
		return err
	}
	r.saveRun(found.Run)
	// The error of a step belongs after the steps before it, and is printed once.
	report := sync.OnceFunc(func() { r.report(found.Err()) })
	defer report()
	if r.output == "" {
		r.view.BeforeVerdict = report
	}
	return r.deliver(found)
}

func (r *reducer) refuseConflicts(cmd *cobra.Command, name string) error {
	if r.scenarioName != "" {
		if err := refuseFlags(cmd, "with --scenario, which fixes the run", "seed", "max-steps"); err != nil {
			return err
		}
	}
	if !r.interactive {
		return nil
	}
	if name == "-" || r.scenarioName == "-" {
		return diag.Usagef("--interactive reads its commands from standard input, so a file cannot come from there")
	}
	return refuseFlags(cmd, "with --interactive", "json", "format", "output", "save", "states")
}

func (r *reducer) openScenario(name string) (f *diag.File, others []string, err error) {
	if _, missing := os.Stat(name); missing != nil && name != "-" {
		return nil, neighbours(name), nil
	}
	f, err = r.read(name)
	return f, nil, err
}

// saveBeside returns a function that writes any file but the model.
func saveBeside(model string) func(string, []byte) error {
	return func(file string, data []byte) error {
		if sameFile(file, model) {
			return fmt.Errorf("%s is the model itself; choose another name", file)
		}
		return output.WriteFile(file, data)
	}
}
