// Package simulate makes many random runs of a model, for instances too large
// to search. It can find a violation, but never shows that there is none.
package simulate

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"runtime"
	"runtime/debug"
	"sync"
	"sync/atomic"
	"time"

	"github.com/ftmpst/mpst/failurepatterns"
	"github.com/ftmpst/mpst/internal/core/ir"
	"github.com/ftmpst/mpst/internal/core/model"
	"github.com/ftmpst/mpst/internal/run/handle"
	"github.com/ftmpst/mpst/internal/run/state"
	"github.com/ftmpst/mpst/internal/search"
)

// The defaults for a zero in Options.
const (
	DefaultRuns     = 10_000
	DefaultMaxSteps = 10_000
	// DefaultSteps keeps a protocol that never ends from taking the product of the two.
	DefaultSteps = 5_000_000
)

// Options steers a simulation.
type Options struct {
	// Runs is the number of runs. With 0 there are DefaultRuns, or as many as reach Steps.
	Runs uint64
	// Steps ends the simulation with the run that brings all steps to this many.
	// With 0 it is DefaultSteps if Runs is 0 too, and else no limit.
	Steps uint64
	Seed  uint64
	// Workers is the number of cores by default. It does not change the result.
	Workers int
	// Shard and Shards pick the runs numbered Shard, Shard+Shards, …, with
	// Shard taken modulo Shards. Each shard makes Runs runs of its own.
	Shard, Shards int
	// MaxSteps ends a run that has not ended by itself.
	MaxSteps int
	// Progress, if set, is called now and then, from one goroutine at a time.
	Progress func(Figures)
}

// Figures counts the runs. Each is finished, cut or unfinished, except one that fails.
type Figures struct {
	Runs, Steps uint64
	// Finished counts the runs that reached a final state, or stopped in an idle one.
	Finished uint64
	// Idle counts those of them that did not reach a final state.
	Idle uint64
	// Cut counts those whose every next step would leave the bound.
	Cut uint64
	// Unfinished counts those that reached MaxSteps.
	Unfinished uint64
}

// Result is what a simulation found. It covers the runs up to the first that fails.
type Result struct {
	Figures
	// Reached counts, for each `reachable`, the runs in which it held.
	Reached map[string]uint64
	// Violation is nil if no run failed. Its run is shrunk, and confirmed by replay.
	Violation *search.Violation
	// Run is the number of the run that failed, from 0, and Unshrunk its length.
	Run      uint64
	Unshrunk int
	// Stopped tells why the context ended the simulation early, if it did.
	Stopped string
}

type simulation struct {
	Options
	start  *state.Config
	result *Result
	// limit is the error of the last run that was counted, if that has overflowed.
	limit error
}

// Run simulates m under p, which is the model's default if nil.
// It is an error if requests, handlers or replies pile up past the limit in a run.
func Run(ctx context.Context, m *model.Model, p failurepatterns.Pattern, o Options) (*Result, error) {
	if o.Shard < 0 || o.Shards < 0 || o.Shard > o.Shards || o.MaxSteps < 0 || o.Workers < 0 {
		return nil, errors.New("a simulation needs 0 ≤ Shard ≤ Shards, and no negative option")
	}
	if _, err := handle.Bind(m, p); err != nil {
		return nil, err
	}
	if o.Runs == 0 {
		o.Steps = cmp.Or(o.Steps, DefaultSteps)
	}
	o.Runs = cmp.Or(o.Runs, DefaultRuns)
	o.MaxSteps = cmp.Or(o.MaxSteps, DefaultMaxSteps)
	o.Workers = min(cmp.Or(o.Workers, runtime.GOMAXPROCS(0)), maxWorkers)
	o.Shards = max(o.Shards, 1)
	s := &simulation{Options: o, result: &Result{Reached: map[string]uint64{}}}
	for _, property := range model.IR(m).Properties {
		if property.Kind == ir.Reachable {
			s.result.Reached[property.Name] = 0
		}
	}
	var err error
	s.start, err = search.Start(m, p)
	if err != nil {
		s.result.Runs = 1
		s.result.Violation = new(search.Failure(err, nil))
		return s.result, nil
	}
	if !s.runAll(ctx) {
		if !s.enough() {
			s.result.Stopped = search.StoppedBy(ctx)
		}
		return s.result, nil
	}

	if s.limit != nil {
		return nil, s.limit
	}

	r := s.result
	r.Run = s.number(r.Runs - 1)
	failing := new(walker).walk(context.WithoutCancel(ctx), s.start, o.Seed, r.Run, o.MaxSteps, true)
	if failing.end != violated {
		return nil, errors.New("a failing run did not repeat: the failure pattern must answer from its facts alone")
	}
	short := shrink(ctx, s.start, failing)
	short.violation.Steps = handle.WrapSteps(short.moves)
	r.Violation = &short.violation
	r.Unshrunk = failing.steps
	if err := search.Confirm(m, p, *r.Violation); err != nil {
		return nil, err
	}
	return r, nil
}

func (s *simulation) enough() bool {
	return s.result.Runs >= s.Runs || s.Steps > 0 && s.result.Steps >= s.Steps
}

// number is the number of this shard's i-th run.
func (s *simulation) number(i uint64) uint64 {
	return i*uint64(s.Shards) + uint64(s.Shard%s.Shards)
}

const (
	maxWorkers = 1024
	// batch is how many runs a worker takes at a time.
	batch = 8
)

// runAll counts the runs in their order, whichever worker made them and when,
// and reports whether the last that it counted failed.
func (s *simulation) runAll(ctx context.Context) (failed bool) {
	ctx, cancel := context.WithCancel(ctx)
	defer cancel()
	var (
		taken    atomic.Uint64
		mutex    sync.Mutex
		early    = map[uint64][]*run{}
		reported = time.Now()
	)
	deliver := func(first uint64, runs []*run) {
		mutex.Lock()
		defer mutex.Unlock()
		early[first] = runs
		for r := s.result; !failed && !s.enough() && len(early[r.Runs]) > 0; {
			next := early[r.Runs]
			delete(early, r.Runs)
			for _, made := range next {
				s.count(made)
				failed = made.endsSimulation()
				if s.enough() {
					break
				}
			}
		}
		if failed || s.enough() {
			cancel()
		} else if s.Progress != nil && time.Since(reported) > 100*time.Millisecond {
			s.Progress(s.result.Figures)
			reported = time.Now()
		}
	}
	var workers sync.WaitGroup
	panics := make(chan string, s.Workers)
	for range s.Workers {
		workers.Go(func() {
			// A pattern written in Go may panic. Only the caller's goroutine can recover from that.
			defer func() {
				if thrown := recover(); thrown != nil {
					panics <- fmt.Sprintf("%v\n\n%s", thrown, debug.Stack())
					cancel()
				}
			}()
			var w walker
			for ctx.Err() == nil {
				first := taken.Add(batch) - batch
				if first >= s.Runs {
					return
				}
				deliver(first, s.runBatch(ctx, &w, first))
			}
		})
	}
	workers.Wait()
	if len(panics) > 0 {
		panic(<-panics)
	}
	return failed
}

// runBatch stops after a run that fails, and leaves out one that was interrupted.
func (s *simulation) runBatch(ctx context.Context, w *walker, first uint64) []*run {
	var runs []*run
	for i := first; i < min(first+batch, s.Runs); i++ {
		made := w.walk(ctx, s.start, s.Seed, s.number(i), s.MaxSteps, false)
		if made.end == interrupted {
			break
		}
		made.config = nil
		runs = append(runs, made)
		if made.endsSimulation() {
			break
		}
	}
	return runs
}

func (s *simulation) count(made *run) {
	r := s.result
	r.Runs++
	r.Steps += uint64(made.steps)
	s.limit = made.limit
	for i, p := range s.start.Model.Properties {
		if p.Kind == ir.Reachable && made.history.Held(i) {
			r.Reached[p.Name]++
		}
	}
	switch made.end {
	case final:
		r.Finished++
	case idle:
		r.Finished++
		r.Idle++
	case cut:
		r.Cut++
	case unfinished:
		r.Unfinished++
	}
}
