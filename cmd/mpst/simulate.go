package main

import (
	"strconv"
	"strings"

	"github.com/spf13/cobra"
	"github.com/spf13/pflag"

	"github.com/ftmpst/mpst/internal/base/diag"
	"github.com/ftmpst/mpst/internal/base/words"
	"github.com/ftmpst/mpst/internal/service"
)

type simulator struct {
	*app
	runs              service.SimulateOptions
	workers, maxSteps natural
}

func (a *app) simulateCommand() *cobra.Command {
	s := &simulator{app: a, maxSteps: service.DefaultMaxSteps}
	cmd := &cobra.Command{
		Use:   "simulate FILE",
		Short: "Try many random runs, for instances too large to search",
		Long: `Try random runs, and shrink the first that goes wrong. This can find a
violation, but never shows that there is none. The same seed gives the same
result, whatever the number of workers.`,
		Example: `  mpst simulate paxos.gt --set proposers=5 --set acceptors=9
  mpst simulate paxos.gt --failures thesis --runs 100000 --save found.gt
  mpst simulate paxos.gt --seed 1 --runs 1000000 --shard 3/16`,
		Args:              files(1, 1),
		ValidArgsFunction: completeModel,
		RunE:              s.run,
	}
	a.setFlag(cmd, false)
	a.failuresFlag(cmd)
	a.onlyFlag(cmd)
	flags := cmd.Flags()
	flags.Var((*natural)(&s.runs.Runs), "runs",
		"try this many runs (default "+words.Number(service.DefaultRuns)+", or as many as take "+words.Count(service.DefaultSteps, "step")+")")
	flags.Var((*natural)(&s.runs.Seed), "seed", "derive the runs from this seed (default a new one, which is printed)")
	flags.StringVar(&s.runs.ShardName, "shard", "", "be job `i/n` of a cluster: each i from 1 to n gets runs of its own")
	flags.Var(&s.maxSteps, "max-steps", "stop each run after this many steps")
	flags.Var(&s.workers, "workers", "run on this many cores (default all)")
	flags.Var((*duration)(&s.runs.Timeout), "timeout", "stop after this time, such as 90s or 5m")
	a.runFlags(cmd, "the counterexample", service.RunFormats)
	return cmd
}

// checkFlags completes s.runs.
func (s *simulator) checkFlags(flags *pflag.FlagSet) (err error) {
	o := &s.runs
	if o.Runs == 0 && flags.Changed("runs") || s.maxSteps == 0 {
		return diag.Usagef("--runs and --max-steps must be at least 1")
	}
	if !flags.Changed("seed") {
		o.Seed = service.NewSeed()
	}
	if flags.Changed("shard") {
		i, n, _ := strings.Cut(o.ShardName, "/")
		shard, errShard := strconv.ParseUint(i, 10, 31)
		shards, errShards := strconv.ParseUint(n, 10, 31)
		if errShard != nil || errShards != nil || shards == 0 || shard > shards {
			return diag.Usagef("--shard takes i/n, with i from 1 to n (or from 0 to n-1), but got %q", o.ShardName)
		}
		o.Shard, o.Shards = int(shard), int(shards)
	}
	o.MaxSteps = s.maxSteps.int()
	o.Workers, err = workers(s.workers)
	return err
}

func (s *simulator) run(cmd *cobra.Command, args []string) error {
	if err := s.checkFlags(cmd.Flags()); err != nil {
		return err
	}
	f, err := s.beginRun(cmd, args[0])
	if err != nil {
		return err
	}
	m, err := service.Load(cmd.Context(), f, s.options)
	if err != nil {
		return err
	}
	ctx, stop := interruptible(cmd)
	defer stop()
	s.runs.Warn = s.warn
	found, err := m.Simulate(ctx, s.runs)
	if err != nil {
		return err
	}
	s.saveRun(found.Run)
	return s.show(found, nil)
}
