package service_test

import (
	"context"
	"math"
	"runtime"
	"runtime/debug"
	"strings"
	"sync"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/ftmpst/mpst/internal/base/diag"
	"github.com/ftmpst/mpst/internal/base/memory"
	"github.com/ftmpst/mpst/internal/search"
	"github.com/ftmpst/mpst/internal/search/simulate"
	"github.com/ftmpst/mpst/internal/service"
	"github.com/ftmpst/mpst/internal/service/stepper"
)

const (
	hello = `param n = 1
role A, B
global G { A ->r B : hello(Nat) }
process A { request s: G  s[B] !r hello(n) }
process B { var got = 0  accept s: G  s[A] ?r hello(x)  got := x }
invariant small = B.got < 3
reachable heard = B.got > 0
scenario two with n = 2 {
  Init A G
  RSend A -> B hello
  RGet A -> B hello
}
`
	protocol = "global protocol P(role A, role B) { m() from A to B; }"
	// endless has one run, which never ends and never repeats a state.
	endless = "role A  process A { var n = 0  rec X { await true  n := n + 1  continue X } } "
)

func file(text string) *diag.File { return &diag.File{Name: "m", Text: text} }

func with(settings ...string) service.Options {
	set, _ := service.ParseSettings(settings)
	return service.Options{Set: set}
}

func load(t *testing.T, text string, o service.Options) *service.Model {
	m, err := service.Load(t.Context(), file(text), o)
	require.NoError(t, err)
	return m
}

func written(t *testing.T, r service.Result, format string) string {
	var b strings.Builder
	assert.NoError(t, service.Write(&b, r, service.View{Format: format}))
	return b.String()
}

type call func(context.Context, service.Options) (service.Result, error)

func check(text string) call {
	return func(ctx context.Context, o service.Options) (service.Result, error) {
		c := service.Check(ctx, file(text), o)
		return service.Summarise(c), c.Err
	}
}

func project(text string) call {
	return func(ctx context.Context, o service.Options) (service.Result, error) {
		return service.Project(ctx, file(text), o, service.ProjectOptions{Role: "B", Format: service.Text, List: true})
	}
}

func convert(text string) call {
	return func(ctx context.Context, o service.Options) (service.Result, error) {
		return service.Convert(ctx, file(text), o, true)
	}
}

func reduce(text string, ro service.ReduceOptions) call {
	return func(ctx context.Context, o service.Options) (service.Result, error) {
		return service.Reduce(ctx, file(text), o, ro)
	}
}

// calls has each way from text to a result, with a part of the result's text and of its JSON.
var calls = map[string]struct {
	call       call
	text, json string
}{
	"check":            {check(hello), "ok: the processes follow", `"process B"`},
	"check Scribble":   {check(protocol), "ok: the roles' machines", `"P: 2 roles`},
	"project":          {project(hello), "?r hello(Nat)", `"role": "B"`},
	"project Scribble": {project(protocol), "m() from A;", `"role": "B"`},
	"convert":          {convert(protocol), "process B {", `"source": "`},
	"skeleton":         {convert("role A, B  global G { A ->r B : m(Nat) }"), "process B {", `"source": "`},
	"scenario":         {reduce(hello, service.ReduceOptions{}), "ok: 3 steps to a final state", `"got": "2"`},
	"random run":       {reduce(hello, service.ReduceOptions{Seed: new(uint64(7))}), "random run, --seed 7", `"got": "1"`},
	"format": {func(ctx context.Context, o service.Options) (service.Result, error) {
		text, err := service.Format(ctx, file("role   A"), o)
		return service.SummariseFormatting([]service.Formatted{{File: "m", Changed: true, Source: text}}, nil, false), err
	}, "role A\n", `"changed": true`},
	"explore": {func(ctx context.Context, o service.Options) (service.Result, error) {
		m, err := service.Load(ctx, file(hello), o)
		if err != nil {
			return nil, err
		}
		return m.Explore(ctx, service.SearchOptions{})
	}, "holds: small and heard", `"kind": "reachable"`},
	"simulate": {func(ctx context.Context, o service.Options) (service.Result, error) {
		m, err := service.Load(ctx, file(hello), o)
		if err != nil {
			return nil, err
		}
		return m.Simulate(ctx, service.SimulateOptions{Options: simulate.Options{Runs: 5}})
	}, "inconclusive: no violation in 5 random runs", `"heard": 5`},
	"sweep": {func(ctx context.Context, o service.Options) (service.Result, error) {
		o.Set = with("n=1..2").Set
		grid, err := service.Expand(ctx, file(hello), o)
		if err != nil {
			return nil, err
		}
		return grid.Sweep(ctx, service.SweepOptions{})
	}, "ok: in 2 of 2 combinations", `"n": "2"`},
}

func TestEachCallGoesFromTextToAResultWhileOthersRun(t *testing.T) {
	var all sync.WaitGroup
	for name, c := range calls {
		for range 3 {
			all.Go(func() {
				r, err := c.call(t.Context(), service.Options{})
				if assert.NoError(t, err, name) {
					assert.Equal(t, service.StatusOK, r.Common().Status, name)
					assert.Contains(t, written(t, r, service.Text), c.text, name)
					assert.Contains(t, written(t, r, service.JSON), c.json, name)
				}
			})
		}
	}
	all.Wait()
}

func TestOneModelServesSeveralCallsAtOnce(t *testing.T) {
	m := load(t, hello, with("n=3"))
	var all sync.WaitGroup
	for range 3 {
		all.Go(func() {
			x, err := m.Explore(t.Context(), service.SearchOptions{})
			if assert.NoError(t, err) {
				assert.Contains(t, written(t, x, "svg"), "hello(3)")
			}
		})
		all.Go(func() {
			x, err := m.Simulate(t.Context(), service.SimulateOptions{})
			if assert.NoError(t, err) {
				assert.Equal(t, "small", x.Violated)
			}
		})
	}
	all.Wait()
}

func cancelled() context.Context {
	ctx, cancel := context.WithCancel(context.Background())
	cancel()
	return ctx
}

func TestACancelledCallGivesNoVerdict(t *testing.T) {
	for name, c := range calls {
		_, err := c.call(cancelled(), service.Options{})
		require.ErrorIs(t, err, context.Canceled, name)
		assert.Equal(t, service.StatusIncomplete, service.StatusOf(err), name)
	}
	assert.Empty(t, service.NamesIn(cancelled(), file(hello), service.Options{}))
	assert.ErrorIs(t, service.Interact(cancelled(), file(hello), service.Options{}, service.ReduceOptions{}, stepper.Options{}), context.Canceled)
}

func TestACancelledSearchGivesWhatItHas(t *testing.T) {
	m := load(t, endless, service.Options{})
	explored, err := m.Explore(cancelled(), service.SearchOptions{})
	require.NoError(t, err)
	simulated, err := m.Simulate(cancelled(), service.SimulateOptions{})
	require.NoError(t, err)
	machines, err := service.ExploreScribble(cancelled(), file(protocol), service.Options{}, service.SearchOptions{})
	require.NoError(t, err)
	for _, r := range []service.Result{explored, simulated, machines} {
		assert.Equal(t, service.StatusIncomplete, r.Common().Status)
		assert.Contains(t, written(t, r, service.Text), "\nincomplete: ")
	}
}

func TestARunThatNeverEndsIsCancelled(t *testing.T) {
	ctx, cancel := context.WithCancel(t.Context())
	defer cancel()
	// The run is the second phase, after loading.
	phases := 0
	o := service.Options{TuneGC: func(int, int64) func() {
		phases++
		if phases == 2 {
			go cancel()
		}
		return func() {}
	}}
	_, err := reduce(endless, service.ReduceOptions{Seed: new(uint64), MaxSteps: math.MaxInt})(ctx, o)
	require.ErrorIs(t, err, context.Canceled)
}

func TestACounterexampleIsShownAfterTheSearchWasCancelled(t *testing.T) {
	ctx, cancel := context.WithCancel(t.Context())
	defer cancel()
	o := search.Options{KeepGoing: true, Progress: func(f search.Figures) {
		if f.States > 10 {
			cancel()
		}
	}}
	x, err := load(t, endless+"invariant low = A.n < 2  invariant natural = A.n >= 0", service.Options{}).Explore(ctx, service.SearchOptions{Options: o})
	require.NoError(t, err)
	assert.Equal(t, search.StoppedBySignal, x.Stopped)
	assert.Equal(t, []search.Verdict{search.Violated, search.Incomplete}, []search.Verdict{x.Properties[0].Verdict, x.Properties[1].Verdict})
	assert.Contains(t, written(t, x, service.Text), "Await")
	assert.Contains(t, x.Saved(), "scenario counterexample")
}

func TestASweepGivesEachRowAsItEnds(t *testing.T) {
	grid, err := service.Expand(t.Context(), file(hello), with("n=2..5"))
	require.NoError(t, err)
	ctx, cancel := context.WithCancel(t.Context())
	defer cancel()
	var text strings.Builder
	table, err := grid.Sweep(ctx, service.SweepOptions{Search: &service.SearchOptions{}, Row: func(r *service.Row) {
		r.WriteSummary(&text, service.View{})
		if !r.OK {
			cancel()
		}
	}})
	require.NoError(t, err)
	table.WriteVerdict(&text, service.View{})
	assert.Equal(t, written(t, table, service.Text), text.String())
	assert.Contains(t, text.String(), "violated: in 1 of 4 combinations; 2 not tried")
	assert.Contains(t, written(t, table, service.CSV), "\n3,violated,small,")
}

func TestEachCallKeepsToTheLimitOnMemory(t *testing.T) {
	for name, c := range calls {
		_, err := c.call(t.Context(), service.Options{MemoryLimit: 1})
		assert.True(t, service.OutOfMemory(err), "%s: %v", name, err)
		assert.Equal(t, service.StatusWrong, service.StatusOf(err), name)
	}
	_, err := service.ExploreScribble(t.Context(), file(protocol), service.Options{MemoryLimit: 1}, service.SearchOptions{})
	assert.True(t, service.OutOfMemory(err), err)
}

func TestTheCallAfterTheLimitOnMemoryWorks(t *testing.T) {
	debug.FreeOSMemory()
	o := service.Options{MemoryLimit: memory.InUse() + 32<<20}
	for range 2 {
		_, err := reduce(endless, service.ReduceOptions{MaxSteps: math.MaxInt})(t.Context(), o)
		require.True(t, service.OutOfMemory(err), err)
		stacks := make([]byte, 1<<20)
		assert.NotContains(t, string(stacks[:runtime.Stack(stacks, true)]), "simulate.", "the run goes on")
		_, err = check(hello)(t.Context(), o)
		require.NoError(t, err)
	}
}

func TestAPanicIsAnInternalError(t *testing.T) {
	o := service.Options{TuneGC: func(int, int64) func() { panic("a bug") }}
	for name, c := range calls {
		_, err := c.call(t.Context(), o)
		require.Equal(t, service.StatusInternal, service.StatusOf(err), name)
		assert.Regexp(t, `service_test.go:\d+\): a bug$`, err.Error(), name)
		assert.NotContains(t, written(t, service.Failure(err), service.JSON), "goroutine", name)
	}
	o.Debug = true
	_, err := check(hello)(t.Context(), o)
	assert.Contains(t, written(t, service.Failure(err), service.JSON), "goroutine")
}

func TestASavedRunComesBackAsText(t *testing.T) {
	x, err := load(t, hello, with("n=3")).Explore(t.Context(), service.SearchOptions{})
	require.NoError(t, err)
	ro := service.ReduceOptions{Scenario: "saved"}
	_, err = service.Reduce(t.Context(), file(hello), service.Options{}, ro)
	require.ErrorContains(t, err, "has no scenario saved")

	ro.Open = func(name string) (*diag.File, []string, error) {
		return &diag.File{Name: name, Text: x.Saved()}, nil, nil
	}
	again, err := service.Reduce(t.Context(), file(hello), service.Options{}, ro)
	require.NoError(t, err)
	assert.Equal(t, "small", again.Violated)
	assert.Equal(t, x.Steps, again.Steps)
}

// The machines of a Scribble protocol look at their context only now and then, so it takes a long one to see that it has not ended.
func TestALongProtocolIsProjectedAndConverted(t *testing.T) {
	long := "global protocol P(role A, role B) {" + strings.Repeat(" m() from A to B;", 3000) + " }"
	for _, c := range []call{project(long), convert(long)} {
		r, err := c(t.Context(), service.Options{})
		require.NoError(t, err)
		assert.NotEmpty(t, written(t, r, service.Text))
	}
}

func TestColourIsTheClientsChoice(t *testing.T) {
	r := service.Summarise(service.Check(t.Context(), file("role A  process A { var x = y }"), service.Options{}))
	assert.Equal(t, "y", r.Diagnostics[0].Span.Text())
	assert.Equal(t, "failed: 1 error in m\n", written(t, r, service.Text))
	var text strings.Builder
	r.WriteSummary(&text, service.View{Colour: true})
	assert.Equal(t, "\x1b[1;31mfailed\x1b[0m: 1 error in m\n", text.String())
}

func TestTheOtherCalls(t *testing.T) {
	assert.Equal(t, []string{"two"}, service.NamesIn(t.Context(), file(hello+"param broken ="), service.Options{}).Scenarios)

	assert.Contains(t, written(t, service.Examples(), service.Text), "paxos.gt")
	dice, err := service.Example("dice")
	require.NoError(t, err)
	require.NoError(t, service.Check(t.Context(), file(dice.Source), service.Options{}).Err)

	machines, err := service.ExploreScribble(t.Context(), file(protocol), service.Options{}, service.SearchOptions{})
	require.NoError(t, err)
	assert.Equal(t, "holds", machines.Verdict)

	var screen strings.Builder
	user := stepper.Options{In: strings.NewReader("p B.got"), Out: &screen}
	require.NoError(t, service.Interact(t.Context(), file(hello), service.Options{}, service.ReduceOptions{Scenario: "two"}, user))
	assert.Contains(t, screen.String(), "[3]> 2\n")
}
