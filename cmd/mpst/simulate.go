package main

import (
	"fmt"
	"runtime/debug"
	"strconv"
	"strings"
	"time"

	"github.com/spf13/cobra"

	"github.com/ftmpst/mpst/internal/core/ir"
	"github.com/ftmpst/mpst/internal/front/compile"
	"github.com/ftmpst/mpst/internal/search"
	"github.com/ftmpst/mpst/internal/search/simulate"
	"github.com/ftmpst/mpst/internal/search/verify"
)

type simulator struct {
	*app
	runs, seed, workers, maxSteps natural
	shard                         string
	timeout                       duration
}

func (a *app) simulateCommand() *cobra.Command {
	s := &simulator{app: a, maxSteps: simulate.DefaultMaxSteps}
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
	a.failuresFlag(cmd, false)
	flags := cmd.Flags()
	flags.Var(&s.runs, "runs", "try this many runs (default "+number(simulate.DefaultRuns)+", or as many as take "+count(simulate.DefaultSteps, "step")+")")
	flags.Var(&s.seed, "seed", "derive the runs from this seed (default a new one, which is printed)")
	flags.StringVar(&s.shard, "shard", "", "be job `i/n` of a cluster: each i from 1 to n gets runs of its own")
	flags.Var(&s.maxSteps, "max-steps", "stop each run after this many steps")
	flags.Var(&s.workers, "workers", "run on this many cores (default all)")
	flags.Var(&s.timeout, "timeout", "stop after this time, such as 90s or 5m")
	a.runFlags(cmd, "the counterexample", runFormats())
	return cmd
}

func (s *simulator) options(cmd *cobra.Command) (o simulate.Options, err error) {
	o = simulate.Options{Runs: uint64(s.runs), Seed: seed(cmd, s.seed), MaxSteps: s.maxSteps.int()}
	if s.runs == 0 && cmd.Flags().Changed("runs") || s.maxSteps == 0 {
		return o, usagef("--runs and --max-steps must be at least 1")
	}
	if cmd.Flags().Changed("shard") {
		i, n, _ := strings.Cut(s.shard, "/")
		shard, errShard := strconv.ParseUint(i, 10, 31)
		shards, errShards := strconv.ParseUint(n, 10, 31)
		if errShard != nil || errShards != nil || shards == 0 || shard > shards {
			return o, usagef("--shard takes i/n, with i from 1 to n (or from 0 to n-1), but got %q", s.shard)
		}
		o.Shard, o.Shards = int(shard), int(shards)
	}
	o.Workers, err = workers(s.workers)
	return o, err
}

func (s *simulator) run(cmd *cobra.Command, args []string) error {
	o, err := s.options(cmd)
	if err != nil {
		return err
	}
	f, settings, err := s.begin(args[0], runFormats())
	if err != nil {
		return err
	}
	if err := needsProcesses(cmd, f); err != nil {
		return err
	}
	m, err := loadOne(f, compile.Options{Set: settings})
	if err != nil {
		return err
	}
	x := &simulation{seed: o.Seed, shard: s.shard}
	if x.subject, err = newSubject(m, s.failures); err != nil {
		return err
	}

	x.warnings = verify.CrashWarnings(m, x.pattern)
	for _, w := range x.warnings {
		s.warn(w)
	}

	ctx, stop := interruptible()
	defer stop()
	ctx, cancel := withTimeout(ctx, s.timeout)
	defer cancel()
	// Runs leave much garbage and keep little.
	defer debug.SetGCPercent(debug.SetGCPercent(400))
	start := time.Now()
	if s.width > 0 {
		o.Progress = func(f simulate.Figures) {
			s.progressf("seed %d: %s, %s, %s", o.Seed, count(f.Runs, "run"), count(f.Steps, "step"), time.Since(start).Round(time.Second))
		}
	}
	if x.Result, err = simulate.Run(ctx, m, x.pattern, o); err != nil {
		return coded(err, "internal-error")
	}
	x.elapsed = time.Since(start)

	s.raise(x.status())
	r := result{data: x.json(), summary: x.summary}
	if x.Violation == nil {
		s.nothingToSave()
	} else if r.document, err = s.counterexample(x.subject, *x.Violation); err != nil {
		return err
	}
	s.report(x.cause())
	return s.deliver(r)
}

// simulation is a simulation that has ended.
type simulation struct {
	*subject
	*simulate.Result
	seed     uint64
	shard    string
	elapsed  time.Duration
	warnings []search.Warning
}

func (x *simulation) cause() error {
	if x.Violation == nil {
		return nil
	}
	return cause(x.Violation.Cause)
}

func (x *simulation) status() status {
	switch {
	case x.Violation != nil:
		return statusWrong
	case x.Stopped != "":
		return statusIncomplete
	}
	return statusOK
}

func (x *simulation) verdict() (word, detail string) {
	switch x.status() {
	case statusWrong:
		return "violated", x.fault(x.Violation.Name, len(x.Violation.Steps), len(x.Violation.Loop))
	case statusIncomplete:
		return "incomplete", stoppedBy(x.Stopped)
	default:
		return "inconclusive", "no violation in " + count(x.Runs, "random run") + ", which leaves the other runs open"
	}
}

func (x *simulation) summary(p printer, insert func()) {
	p.linef(bold, "%s", x.heading())
	if x.shard == "" {
		p.linef(plain, "seed %d", x.seed)
	} else {
		p.linef(plain, "seed %d, shard %s", x.seed, x.shard)
	}
	if x.Violation != nil {
		p.linef(plain, "run %s went wrong after %s, and was shrunk to %s\n", number(x.Run), count(x.Unshrunk, "step"), number(len(x.Violation.Steps)))
		insert()
	}
	var rows [][]string
	for _, property := range x.ir.Properties {
		if property.Kind == ir.Reachable {
			rows = append(rows, []string{property.Name, "in " + count(x.Reached[property.Name], "run")})
		}
	}
	p.section("Reached", rows)
	fmt.Fprintln(p)
	p.linef(plain, "%s, %s, %s", count(x.Runs, "run"), count(x.Steps, "step"), seconds(x.elapsed))
	ends := number(x.Finished-x.Idle) + " reached a final state"
	if len(x.ir.Idle) > 0 {
		ends += ", " + number(x.Idle) + " came to rest in an idle state"
	}
	p.linef(plain, "%s, %s met the bound, %s met --max-steps", ends, number(x.Cut), number(x.Unfinished))
	word, detail := x.verdict()
	p.verdict(x.status(), word, detail)
}

type simulateJSON struct {
	outcomeJSON
	subjectJSON
	Verdict string `json:"verdict"`
	Stopped string `json:"stopped,omitempty"`
	violationJSON
	Seed        uint64            `json:"seed"`
	Runs        uint64            `json:"runs"`
	Transitions uint64            `json:"transitions"`
	Finished    uint64            `json:"finished"`
	Idle        uint64            `json:"idle"`
	Cut         uint64            `json:"cut"`
	Unfinished  uint64            `json:"unfinished"`
	Reached     map[string]uint64 `json:"reached"`
	Warnings    []remarkJSON      `json:"warnings"`
}

// json holds no time, so that the same seed gives the same bytes.
func (x *simulation) json() simulateJSON {
	data := simulateJSON{
		outcomeJSON: outcomeOf(x.status(), x.cause()), subjectJSON: x.subject.json(),
		Stopped: x.Stopped, violationJSON: violationOf(search.Violation{}),
		Seed: x.seed, Runs: x.Runs, Transitions: x.Steps, Finished: x.Finished, Idle: x.Idle, Cut: x.Cut, Unfinished: x.Unfinished,
		Reached: map[string]uint64{}, Warnings: warningsJSON(x.warnings),
	}
	data.Verdict, _ = x.verdict()
	for _, p := range x.ir.Properties {
		if p.Kind == ir.Reachable {
			data.Reached[p.Name] = x.Reached[p.Name]
		}
	}
	if x.Violation != nil {
		data.violationJSON = violationOf(*x.Violation)
	}
	return data
}
