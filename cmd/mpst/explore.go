package main

import (
	"context"
	"runtime/debug"
	"slices"
	"strings"
	"time"

	"github.com/spf13/cobra"

	"github.com/ftmpst/mpst/failurepatterns"
	"github.com/ftmpst/mpst/internal/base/diag"
	"github.com/ftmpst/mpst/internal/base/memory"
	"github.com/ftmpst/mpst/internal/core/ir"
	"github.com/ftmpst/mpst/internal/core/model"
	"github.com/ftmpst/mpst/internal/front/compile"
	"github.com/ftmpst/mpst/internal/scribble"
	"github.com/ftmpst/mpst/internal/search"
	"github.com/ftmpst/mpst/internal/search/verify"
	"github.com/ftmpst/mpst/internal/service/sweep"
)

type explorer struct {
	*app
	options                   search.Options
	workers, maxStates, audit natural
	maxMemory                 byteSize
	timeout                   duration
	global                    string
	// patterns holds the names that --failures lists, or else "" for the model's default.
	patterns []string
}

func (a *app) exploreCommand() *cobra.Command {
	e := &explorer{app: a}
	cmd := &cobra.Command{
		Use:   "explore FILE",
		Short: "Search every run for a broken property",
		Long: `Search every run that the failure pattern allows, for broken properties, failed
assertions, run-time errors and stuck states. The verdict is holds, violated
(with a run that shows it) or incomplete. Ctrl-C gives the figures so far.`,
		Example: `  mpst explore paxos.gt
  mpst explore paxos.gt --failures thesis --save stale.gt -o stale.svg
  mpst explore paxos.gt --failures reliable,lossy,chaos
  mpst explore synod.gt --set acceptors=2..8 --set quorum=1..acceptors
  mpst explore synod.gt --set proposers=4 --timeout 5m --max-memory 4GB`,
		Args:              files(1, 1),
		ValidArgsFunction: completeModel,
		RunE:              e.run,
	}
	a.setFlag(cmd, true)
	a.failuresFlag(cmd, true)
	flags := cmd.Flags()
	flags.BoolVar(&e.options.Outcomes, "outcomes", false, "count the different final states of the processes")
	flags.BoolVar(&e.options.KeepGoing, "keep-going", false, "go on after a violation, and judge every property")
	a.runFlags(cmd, "the counterexample", runFormats(formatCSV))
	flags.Var(&e.workers, "workers", "search on this many cores (default all)")
	flags.Var(&e.maxStates, "max-states", "stop after this many states")
	flags.Var(&e.maxMemory, "max-memory", "stop at this much memory, such as 4GB (default 70% of the machine's or container's)")
	flags.Var(&e.timeout, "timeout", "stop after this time, such as 90s or 5m")
	flags.BoolVar(&e.options.Fingerprints, "fingerprints", false, "store hashes of states: less memory, and a small chance of missing some")
	flags.BoolVar(&e.options.NoSymmetry, "no-symmetry", false, "do not treat the members of a family as interchangeable")
	flags.BoolVar(&e.options.NoReduce, "no-reduce", false, "use no reduction at all: store the state after each single step")
	flags.BoolVar(&e.options.Reference, "reference", false, "use the reference search, which is slow and shares no cache with the fast one")
	flags.Var(&e.audit, "audit", "check a finished search with this many random runs, or 0 for none\n(default at least 100, and more after a larger search)")
	flags.StringVar(&e.global, "global", "", "Scribble only: search only the protocol `G`")
	flags.Lookup("max-memory").DefValue = ""
	a.fairFlag(cmd)
	return cmd
}

func (e *explorer) run(cmd *cobra.Command, args []string) (err error) {
	if e.options.Workers, err = workers(e.workers); err != nil {
		return err
	}
	if cmd.Flags().Changed("audit") {
		e.options.Audit = new(uint64(e.audit))
	}
	f, settings, err := e.begin(args[0], runFormats(formatCSV))
	if err != nil {
		return err
	}
	if isScribble(f) {
		ctx, stop := interruptible()
		defer stop()
		ctx, cancel := withTimeout(ctx, e.timeout)
		defer cancel()
		if e.maxMemory > 0 {
			go cancelAtMemory(ctx, cancel, e.maxMemory)
		}
		return e.exploreScribble(ctx, cmd, f, scribble.Options{OmitRuns: true, Global: e.global, MaxStates: e.maxStates.int()})
	}
	if err := refuseFlags(cmd, "to a .gt model", "global", "fair"); err != nil {
		return err
	}
	s, err := expand(f, settings)
	if err != nil {
		return err
	}
	e.patterns, err = patternList(strings.Join(e.failureLists, ","))
	if err != nil {
		return err
	}
	if s == nil && (e.format == formatCSV || len(e.patterns) > 1) {
		s = &sweep.Sweep{Fixed: settings, Rows: [][]ir.Setting{nil}}
	}
	var m *model.Model
	if s == nil {
		if m, err = loadModel(f, compile.Options{Set: settings}); err != nil {
			return err
		}
	}
	ctx, stop := interruptible()
	defer stop()
	if s != nil {
		return e.sweep(ctx, f, s, e)
	}
	found, err := e.search(ctx, m, e.patterns[0])
	if err != nil {
		return err
	}
	return e.show(found)
}

// patternList splits the value of --failures.
func patternList(flag string) ([]string, error) {
	names := mapped(strings.Split(flag, ","), strings.TrimSpace)
	if flag != "" && slices.Contains(names, "") {
		return nil, usagef("--failures takes names with commas between them, but got %q", flag)
	}
	return names, nil
}

func (e *explorer) search(ctx context.Context, m *model.Model, pattern string) (*exploration, error) {
	// A misspelt name must not wait for the searches before its own.
	for _, name := range e.patterns {
		if _, err := failurepatterns.Lookup(m, name); err != nil {
			return nil, err
		}
	}
	s, err := newSubject(m, pattern)
	if err != nil {
		return nil, err
	}
	ctx, cancel := withTimeout(ctx, e.timeout)
	defer cancel()

	o, start := e.options, time.Now()
	o.MaxStates, o.MaxMemory = uint64(e.maxStates), uint64(e.maxMemory)
	if o.MaxMemory == 0 {
		o.MaxMemory = memory.Total() / 10 * 7
	}
	// The search counts what it keeps. This keeps its garbage from doubling that.
	defer debug.SetMemoryLimit(debug.SetMemoryLimit(int64(o.MaxMemory + o.MaxMemory/8 + 64<<20)))
	if e.width > 0 {
		o.Progress = func(f search.Figures) {
			elapsed := time.Since(start)
			e.progressf("%s, %s, depth %d, %s, %s, %s states/s", count(f.States, "state"), count(f.Transitions, "transition"),
				f.Depth, byteSize(f.Bytes), elapsed.Round(time.Second), number(uint64(float64(f.States)/elapsed.Seconds())))
		}
	}
	r, err := verify.Search(ctx, m, s.pattern, o)
	e.clearProgress()
	if r == nil {
		return nil, coded(err, "internal-error")
	}
	return &exploration{subject: s, Result: r, limit: err, options: o, elapsed: time.Since(start)}, nil
}

func (e *explorer) show(found *exploration) error {
	e.raise(found.status())
	r := result{data: found.json(), summary: found.summary}
	for _, v := range found.Violations {
		if found.hasRun(v) {
			var err error
			if r.document, err = e.counterexample(found.subject, v); err != nil {
				return err
			}
			break
		}
	}
	if r.document == nil {
		e.nothingToSave()
	}
	for _, w := range found.Warnings {
		e.warn(w)
	}
	e.report(found.causes())
	return e.deliver(r)
}

func (a *app) warn(w search.Warning) {
	diag.Render(a.stderr(), diag.Errorf(w.At, "", "warning: %s", w.Message), a.errColour)
}
