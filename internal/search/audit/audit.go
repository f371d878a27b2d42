// Package audit checks a finished search against random runs of the interpreter.
// A replay confirms that a counterexample is real. The audit tests the claim that there is none.
package audit

import (
	"context"
	"fmt"
	"runtime/debug"
	"slices"
	"strings"
	"sync"
	"sync/atomic"

	"github.com/ftmpst/mpst/internal/base/lists"
	"github.com/ftmpst/mpst/internal/run/handle"
	"github.com/ftmpst/mpst/internal/run/state"
	"github.com/ftmpst/mpst/internal/search"
)

// Options says how much to try. The result does not depend on Workers.
type Options struct {
	// The audit goes on until it has made this many runs, and this many steps.
	Runs, Steps uint64
	Workers     int
}

// batch is how many runs are made before their results are looked at.
const batch = 100

// Check makes random runs from start, and counts them in found, which must come
// from a search that saw every state. If a run shows a violation that the search
// missed, it is added. Any other difference is an error. Check returns early if ctx is done.
func Check(ctx context.Context, start *state.Config, found *search.Result, o Options) error {
	a := &auditor{start: start, found: found, maxSteps: min(max(10*found.Depth, 250), 2000)}
	checked := search.NewValuationSet(start.Model)
	var mismatch error
	for done := &found.Audit; ctx.Err() == nil && (done.Runs < o.Runs || done.Steps < o.Steps); {
		n := uint64(batch)
		if done.Runs < o.Runs {
			n = min(n, o.Runs-done.Runs)
		}
		before := done.Steps
		runs := a.makeRuns(ctx, done.Runs, n, o.Workers)
		for _, r := range runs {
			done.Runs++
			done.Steps += uint64(len(r.moves))
			if mismatch == nil {
				mismatch = a.compare(r, checked)
			}
		}
		if missed := shortestViolation(runs); missed != nil {
			found.Violations = append(found.Violations, *missed)
			return nil
		}
		if done.Steps == before {
			o.Steps = 0 // no run can take a step
		}
	}
	return mismatch
}

type auditor struct {
	start    *state.Config
	found    *search.Result
	maxSteps int
}

// makeRuns makes n runs, numbered from first. It leaves out the last ones if ctx is done.
func (a *auditor) makeRuns(ctx context.Context, first, n uint64, workers int) []*run {
	runs := make([]*run, n)
	var taken atomic.Uint64
	work := func() {
		for i := taken.Add(1) - 1; i < n && ctx.Err() == nil; i = taken.Add(1) - 1 {
			runs[i] = a.walk(ctx, first+i)
		}
	}
	var helpers sync.WaitGroup
	var thrown atomic.Pointer[string]
	for range min(workers, batch) - 1 {
		helpers.Go(func() {
			// Only the caller's goroutine can recover from a panic.
			defer func() {
				if p := recover(); p != nil {
					thrown.Store(new(fmt.Sprintf("%v\n%s", p, debug.Stack())))
				}
			}()
			work()
		})
	}
	work()
	helpers.Wait()
	if report := thrown.Load(); report != nil {
		panic(*report)
	}
	return slices.DeleteFunc(runs, func(r *run) bool { return r == nil })
}

// compare fails at the first state of r whose valuation the search did not see.
func (a *auditor) compare(r *run, checked *search.ValuationSet) error {
	for steps, c := range r.states {
		if c.Stuttered || !checked.Add(c) || a.found.Valuations.Has(c) {
			continue
		}
		lines := lists.Map(r.moves[:steps], (*state.Move).String)
		return fmt.Errorf("the audit met a state that the search did not see, after these steps: %s", strings.Join(lines, "; "))
	}
	return nil
}

func shortestViolation(runs []*run) *search.Violation {
	failing := lists.Filter(runs, func(r *run) bool { return r.missed != nil })
	if len(failing) == 0 {
		return nil
	}
	best := slices.MinFunc(failing, func(a, b *run) int { return len(a.moves) - len(b.moves) })
	steps := handle.WrapSteps(best.moves)
	v := best.missed
	v.Steps, v.Loop = steps[:len(steps)-best.loop], steps[len(steps)-best.loop:]
	v.Missed = true
	return v
}
