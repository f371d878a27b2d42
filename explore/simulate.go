package explore

import (
	"context"

	"github.com/ftmpst/mpst"
	"github.com/ftmpst/mpst/failurepatterns"
	"github.com/ftmpst/mpst/internal/search/simulate"
)

// SimulateOptions steers a simulation.
type SimulateOptions struct {
	// Pattern is the failure pattern, or nil for the model's default.
	Pattern failurepatterns.Pattern
	// Runs is the number of runs. With 0 there are 10,000, or as many as reach five million steps.
	Runs uint64
	// MaxSteps is the length at which a run is given up. With 0 it is 10,000.
	MaxSteps int
	// Seed decides the runs. The same seed gives the same result, whatever the number of workers.
	Seed uint64
	// Workers is the number of cores to use, or 0 for all.
	Workers int
	// Shard and Shards give each of several jobs with one seed runs of its own.
	// Number the jobs from 0 or from 1.
	Shard, Shards int
}

// Simulation is what a simulation found. It has no verdict: runs that pass prove nothing.
type Simulation struct {
	// Violation is the first run that failed, shrunk, or nil. No later run is counted.
	Violation *Violation
	// Runs and Steps count the work.
	Runs, Steps uint64
	// Finished counts the runs that reached a final or `idle` state, Cut those that the
	// model's `bound` stopped, and Unfinished those that reached MaxSteps.
	Finished, Cut, Unfinished uint64
	// Reached counts, for each `reachable`, the runs in which it held.
	Reached map[string]uint64
	// Stopped tells, for people, why the context ended the simulation early. It is empty if it did not.
	Stopped string
}

// Simulate makes random runs of m, for an instance that is too large to search.
func Simulate(ctx context.Context, m *mpst.Model, o SimulateOptions) (*Simulation, error) {
	found, err := simulate.Run(ctx, m, o.Pattern, simulate.Options{
		Runs: o.Runs, MaxSteps: o.MaxSteps, Seed: o.Seed, Workers: o.Workers, Shard: o.Shard, Shards: o.Shards,
	})
	if err != nil {
		return nil, err
	}
	s := &Simulation{
		Runs: found.Runs, Steps: found.Steps, Finished: found.Finished, Cut: found.Cut, Unfinished: found.Unfinished,
		Reached: found.Reached, Stopped: found.Stopped,
	}
	if found.Violation != nil {
		s.Violation = new(violation(m, o.Pattern, *found.Violation))
	}
	return s, nil
}
