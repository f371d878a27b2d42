package service

import (
	"context"
	"time"

	"github.com/ftmpst/mpst/internal/base/diag"
	"github.com/ftmpst/mpst/internal/base/words"
	"github.com/ftmpst/mpst/internal/core/ir"
	"github.com/ftmpst/mpst/internal/search/simulate"
	"github.com/ftmpst/mpst/internal/search/verify"
)

// The defaults of a simulation.
const (
	DefaultRuns     = simulate.DefaultRuns
	DefaultSteps    = simulate.DefaultSteps
	DefaultMaxSteps = simulate.DefaultMaxSteps
)

// SimulateOptions steers a simulation. Options.Progress takes the place of Progress.
type SimulateOptions struct {
	simulate.Options
	// ShardName is how the summary spells Shard and Shards.
	ShardName string
	// Timeout bounds the simulation, unless it is 0.
	Timeout time.Duration
	// Warn, if set, gets the result's warnings before the first run.
	Warn func([]Remark)
}

// Simulation is the result of many random runs. It has the RunFormats.
// Its JSON holds no time, so that the same seed gives the same bytes.
type Simulation struct {
	Outcome
	Instance
	Verdict string `json:"verdict"`
	Stopped string `json:"stopped,omitempty"`
	Run
	Seed        uint64            `json:"seed"`
	Runs        uint64            `json:"runs"`
	Transitions uint64            `json:"transitions"`
	Finished    uint64            `json:"finished"`
	Idle        uint64            `json:"idle"`
	Cut         uint64            `json:"cut"`
	Unfinished  uint64            `json:"unfinished"`
	Reached     map[string]uint64 `json:"reached"`
	Unchecked
	Warnings []Remark `json:"warnings"`
}

// Simulate makes random runs of m. If ctx ends them, the result covers those that were made.
func (m *Model) Simulate(ctx context.Context, o SimulateOptions) (_ *Simulation, err error) {
	defer Recover(&err, m.options.Debug)
	crashWarnings := warnings(verify.CrashWarnings(m.model, m.pattern))
	if o.Warn != nil {
		o.Warn(crashWarnings)
	}
	ctx, cancel := withTimeout(ctx, o.Timeout)
	defer cancel()
	// Runs leave much garbage and keep little.
	defer m.options.tuneGC(400, -1)()
	start := time.Now()
	if m.options.Progress != nil {
		o.Progress = func(f simulate.Figures) {
			m.options.progressf("seed %d: %s, %s", o.Seed, runFigures(f), time.Since(start).Round(time.Second))
		}
	}
	found, err := simulate.Run(ctx, m.model, m.pattern, o.Options)
	if err != nil {
		return nil, diag.Coded(err, "internal-error")
	}
	elapsed := time.Since(start)

	x := &Simulation{
		Instance: m.Instance, Stopped: found.Stopped, Run: Run{Steps: []Step{}}, Seed: o.Seed,
		Runs: found.Runs, Transitions: found.Steps, Finished: found.Finished, Idle: found.Idle, Cut: found.Cut, Unfinished: found.Unfinished,
		Reached: map[string]uint64{}, Unchecked: m.unchecked, Warnings: crashWarnings,
	}
	var detail string
	switch v := found.Violation; {
	case v != nil:
		x.Outcome, x.Violated = outcomeOf(StatusWrong, v.Cause), v.Name
		x.Verdict, detail = "violated", m.violation(*v)
	case x.Stopped != "":
		x.Outcome = outcomeOf(StatusIncomplete)
		x.Verdict, detail = "incomplete", stoppedBy(x.Stopped)
	default:
		x.Outcome = outcomeOf(StatusOK)
		x.Verdict, detail = "inconclusive", "no violation in "+words.Count(x.Runs, "random run")+", which leaves the other runs open"+notChecked(x.names())
	}
	var reached [][]string
	for _, p := range m.ir.Properties {
		if p.Kind == ir.Reachable {
			x.Reached[p.Name] = found.Reached[p.Name]
			reached = append(reached, []string{p.Name, "in " + words.Count(found.Reached[p.Name], "run")})
		}
	}
	x.summary = func(p printer, insert func()) {
		p.linef(diag.Bold, "%s", m.heading())
		if o.ShardName == "" {
			p.plainf("seed %d", x.Seed)
		} else {
			p.plainf("seed %d, shard %s", x.Seed, o.ShardName)
		}
		if v := found.Violation; v != nil {
			p.plainf("run %s went wrong after %s, and was shrunk to %s\n", words.Number(found.Run), words.Count(found.Unshrunk, "step"), words.Number(len(v.Steps)))
			insert()
		}
		p.section("Reached", reached)
		x.printUnchecked(p)
		p.plainf("\n%s, %.2f s", runFigures(found.Figures), elapsed.Seconds())
		ends := words.Number(x.Finished-x.Idle) + " reached a final state"
		if len(m.ir.Idle) > 0 {
			ends += ", " + words.Number(x.Idle) + " came to rest in an idle state"
		}
		p.plainf("%s, %s met the bound, %s met --max-steps", ends, words.Number(x.Cut), words.Number(x.Unfinished))
		x.printHints(p)
		p.verdict(x.Status, x.Verdict, detail)
	}
	return x, m.show(ctx, found.Violation, &x.Run, &x.Outcome)
}

func runFigures(f simulate.Figures) string {
	return words.Count(f.Runs, "run") + ", " + words.Count(f.Steps, "step")
}
