package main

import (
	"slices"
	"strings"

	"github.com/spf13/cobra"

	"github.com/ftmpst/mpst/internal/base/diag"
	"github.com/ftmpst/mpst/internal/base/lists"
	"github.com/ftmpst/mpst/internal/service"
)

type explorer struct {
	*app
	search         service.SearchOptions
	workers, audit natural
	failures       []string
}

var exploreFormats = slices.Concat(service.RunFormats, []string{service.CSV})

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
  mpst explore paxos.gt --only agreement,decision --witness decision --save decided.gt
  mpst explore paxos.gt --failures reliable,lossy,chaos
  mpst explore synod.gt --set acceptors=2..8 --set quorum=1..acceptors
  mpst explore synod.gt --set proposers=4 --timeout 5m --max-memory 4GB`,
		Args:              files(1, 1),
		ValidArgsFunction: completeModel,
		RunE:              e.run,
	}
	a.setFlag(cmd, true)
	flags := cmd.Flags()
	flags.StringArrayVar(&e.failures, "failures", nil, failuresHelp+";\na,b,c, or the flag repeated, tries each and prints a table")
	completeFromModel(cmd, "failures", cobra.ShellCompDirectiveNoFileComp)
	flags.BoolVar(&e.search.Outcomes, "outcomes", false, "count the different final states of the processes")
	flags.BoolVar(&e.search.KeepGoing, "keep-going", false, "go on after a violation, and judge every property")
	a.onlyFlag(cmd)
	flags.StringVar(&e.search.Witness, "witness", "", "show a shortest run that reaches the reachable property `NAME`;\n-o, --format and --save then apply to that run")
	completeFromModel(cmd, "witness", cobra.ShellCompDirectiveNoFileComp)
	a.runFlags(cmd, "the counterexample", exploreFormats)
	flags.Var(&e.workers, "workers", "search on this many cores (default all)")
	flags.Var((*natural)(&e.search.MaxStates), "max-states", "stop after this many states")
	flags.Var((*byteSize)(&e.search.MaxMemory), "max-memory", "stop at this much memory, such as 4GB (default 70% of the machine's or container's)")
	flags.Var((*duration)(&e.search.Timeout), "timeout", "stop after this time, such as 90s or 5m")
	flags.BoolVar(&e.search.Fingerprints, "fingerprints", false, "store hashes of states: less memory, and a small chance of missing some")
	flags.BoolVar(&e.search.NoSymmetry, "no-symmetry", false, "do not treat the members of a family as interchangeable")
	flags.BoolVar(&e.search.NoReduce, "no-reduce", false, "use no reduction at all: store the state after each single step")
	flags.BoolVar(&e.search.Reference, "reference", false, "use the reference search, which is slow and shares no cache with the fast one")
	flags.Var(&e.audit, "audit", "check a finished search with this many random runs, or 0 for none\n(default at least 100, and more after a larger search)")
	flags.StringVar(&a.options.Global, "global", "", "Scribble only: search only the protocol `G`")
	flags.Lookup("max-memory").DefValue = ""
	a.fairFlag(cmd)
	return cmd
}

func (e *explorer) run(cmd *cobra.Command, args []string) (err error) {
	if e.search.Workers, err = workers(e.workers); err != nil {
		return err
	}
	if cmd.Flags().Changed("audit") {
		e.search.Audit = new(uint64(e.audit))
	}
	if cmd.Flags().Changed("witness") && e.search.Witness == "" {
		return diag.Usagef("--witness needs the name of a `reachable`")
	}
	f, err := e.begin(args[0], exploreFormats)
	if err != nil {
		return err
	}
	if service.IsScribble(f) {
		return e.scribble(cmd, f)
	}
	if err := refuseFlags(cmd, "to a .gt model", "global", "fair"); err != nil {
		return err
	}
	grid, err := service.Expand(cmd.Context(), f, e.options)
	if err != nil {
		return err
	}
	patterns, err := patternList(strings.Join(e.failures, ","))
	if err != nil {
		return err
	}
	if len(grid.Varied) > 0 || len(patterns) > 1 || e.view.Format == service.CSV {
		if err := refuseFlags(cmd, "to a sweep, which gives a table and no run", "witness", "states"); err != nil {
			return err
		}
		ctx, stop := interruptible(cmd)
		defer stop()
		return e.sweep(ctx, grid, service.SweepOptions{Search: &e.search, Patterns: patterns})
	}
	e.options.Failures = patterns[0]
	m, err := service.Load(cmd.Context(), f, e.options)
	if err != nil {
		return err
	}
	ctx, stop := interruptible(cmd)
	defer stop()
	found, err := m.Explore(ctx, e.search)
	if err != nil {
		return err
	}
	e.saveRun(found)
	e.warn(found.Warnings)
	return e.show(found, nil)
}

// patternList splits the value of --failures. An empty value gives "", the model's default.
func patternList(flag string) ([]string, error) {
	names := lists.Map(strings.Split(flag, ","), strings.TrimSpace)
	if flag != "" && slices.Contains(names, "") {
		return nil, diag.Usagef("--failures takes names with commas between them, but got %q", flag)
	}
	return names, nil
}

func (e *explorer) scribble(cmd *cobra.Command, f *diag.File) error {
	if !slices.Contains(service.PlainFormats, e.view.Format) {
		refusal := diag.Usagef("the runs of a Scribble protocol are shown as text or json only")
		return refusal.Hintf("for a diagram, make a model of it first: mpst convert --skeleton %s", f.Name)
	}
	if err := refuseModelFlags(cmd, f); err != nil {
		return err
	}
	ctx, stop := interruptible(cmd)
	defer stop()
	return e.show(service.ExploreScribble(ctx, f, e.options, e.search))
}
