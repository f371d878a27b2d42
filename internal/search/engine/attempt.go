package engine

import (
	"context"
	"errors"
	"fmt"
	"runtime/debug"
	"slices"
	"sync"
	"sync/atomic"
	"time"

	"github.com/ftmpst/mpst/internal/search"
	"github.com/ftmpst/mpst/internal/search/engine/store"
)

// attempt is one breadth-first search under one plan. Its levels follow each
// other strictly, so its figures do not depend on the number of workers.
type attempt struct {
	*system
	replayer
	options search.Options
	probe   *search.Probe

	budget
	store     *store.Store
	first     []uint32
	explorers []*explorer
	depth     atomic.Int64

	// cutShort is set if the search was stopped, which may have left results half worked out.
	cutShort bool
	// overflows is set if the probe stopped it.
	overflows atomic.Bool

	findingsLock sync.Mutex
	findings     []finding
}

func (a *attempt) run(parent context.Context) (*search.Result, error) {
	ctx, stop := context.WithCancelCause(context.WithoutCancel(parent))
	defer stop(nil)
	a.stop = stop
	result := &search.Result{Reductions: a.Reductions}
	if a.options.Fingerprints && a.Live {
		result.Reductions = append(result.Reductions, search.Reduction{Name: "fingerprints", Detail: "an `eventually` needs the states themselves"})
	}

	defer a.limitTo(a.options.MaxMemory)()
	var err error
	a.store, err = store.New(store.Options{
		Writers: a.options.Workers, Fingerprints: a.options.Fingerprints && !a.Live, MaxStates: a.options.MaxStates, Fits: a.fits,
	})
	defer a.store.Close()
	if err != nil {
		return result, a.explain(parent, err, result)
	}
	for range a.options.Workers {
		a.explorers = append(a.explorers, a.newExplorer())
	}

	finish := a.monitor(parent)
	result.Exhausted = a.explore()
	var lassos []lasso
	if result.Exhausted && a.Live {
		lassos, result.Undecided = a.checkLiveness()
	}
	finish()
	if cause := context.Cause(ctx); cause != nil {
		result.Exhausted = false
		err = a.explain(parent, cause, result)
		if err != nil && result.Stopped == "" {
			return nil, err
		}
	}
	a.sumUp(result)
	if failed := a.witness(parent, result, lassos); failed != nil {
		return nil, failed
	}
	return result, err
}

// explain records a limit as the reason for stopping, and returns any other cause.
func (a *attempt) explain(parent context.Context, cause error, result *search.Result) error {
	if c, panicked := errors.AsType[*crashed](cause); panicked {
		panic(c.report)
	}
	_, again := errors.AsType[*retreat](cause)
	_, unsupported := errors.AsType[*Unsupported](cause)
	switch {
	case again, unsupported:
		return cause
	case a.probe.Found() != nil:
		result.Stopped = search.StoppedByQueue
		return a.probe.Found()
	case errors.Is(cause, store.ErrStates):
		result.Stopped = search.StoppedByStates
	case errors.Is(cause, store.ErrMemory), errors.Is(cause, store.ErrFull):
		result.Stopped = search.StoppedByMemory
	case parent.Err() != nil:
		result.Stopped = search.StoppedBy(parent)
	default:
		result.Stopped = search.StoppedByQueue
		return cause
	}
	return nil
}

// explore reports whether it has seen every state.
func (a *attempt) explore() bool {
	if !a.explorers[0].begin() {
		return a.options.KeepGoing
	}
	for {
		level, segments := make([]backlog, len(a.explorers)), 0
		for i, e := range a.explorers {
			level[i].segments = e.writer.Harvest()
			segments += len(level[i].segments)
		}
		if a.stopped.Load() || len(a.findings) > 0 && !a.options.KeepGoing {
			return false
		}
		if segments == 0 {
			a.depth.Add(-1)
			return true
		}
		if !a.probeQueues(int(a.backlog.Load())) {
			return false
		}
		earlier := len(a.findings)
		a.expandLevel(level, segments)
		if a.overflows.Load() {
			// How much of the level was done by then depends on the workers.
			a.findings = a.findings[:earlier]
		}
		a.depth.Add(1)
	}
}

// probeQueues ends the search once the probe says so, and reports whether it goes on.
func (a *attempt) probeQueues(backlog int) bool {
	err := a.probe.Check(a.store.Len(), backlog)
	if err != nil {
		a.overflows.Store(true)
		a.fail(err)
	}
	return err == nil
}

// expandLevel has each worker go on from the states that it found, which are in
// its caches and tend to share successors, and then help the others.
func (a *attempt) expandLevel(level []backlog, segments int) {
	work := func(own int) {
		defer a.contain()
		e := a.explorers[own]
		for i := range level {
			from := &level[(own+i)%len(level)]
			for segment, ok := from.take(i == 0); ok && !a.stopped.Load(); segment, ok = from.take(i == 0) {
				e.expandSegment(segment)
			}
		}
		e.flush()
	}
	var helpers sync.WaitGroup
	for i := 1; i < min(len(level), segments); i++ {
		helpers.Go(func() { work(i) })
	}
	work(0)
	helpers.Wait()
}

// backlog is the states of a level that one worker found.
type backlog struct {
	lock     sync.Mutex
	segments []store.Segment
	_        [64]byte
}

// take gives the owner the first segment, and others the last. It keeps no hold on it, so that its memory can go.
func (b *backlog) take(owner bool) (segment store.Segment, ok bool) {
	b.lock.Lock()
	defer b.lock.Unlock()
	switch last := len(b.segments) - 1; {
	case last < 0:
		return segment, false
	case owner:
		segment, b.segments[0] = b.segments[0], segment
		b.segments = b.segments[1:]
	default:
		segment, b.segments[last] = b.segments[last], segment
		b.segments = b.segments[:last]
	}
	return segment, true
}

// crashed is a panic of a worker, on its way to the caller's goroutine.
type crashed struct{ report string }

func (c *crashed) Error() string { return c.report }

func (a *attempt) contain() {
	if p := recover(); p != nil {
		a.fail(&crashed{fmt.Sprintf("%v\n%s", p, debug.Stack())})
	}
}

// monitor watches the context and the memory, and reports progress, until finish is called.
func (a *attempt) monitor(ctx context.Context) (finish func()) {
	if ctx.Err() != nil {
		a.fail(ctx.Err())
	}
	done := make(chan struct{})
	var running sync.WaitGroup
	running.Go(func() {
		tick := time.NewTicker(50 * time.Millisecond)
		defer tick.Stop()
		for {
			select {
			case <-done:
				return
			case <-ctx.Done():
				a.fail(ctx.Err())
				return
			case <-tick.C:
			}
			if !a.fits(a.store.Bytes()) {
				a.fail(store.ErrMemory)
			}
			if a.options.Progress != nil {
				a.options.Progress(a.figures())
			}
		}
	})
	return func() {
		close(done)
		running.Wait()
	}
}

func (a *attempt) figures() search.Figures {
	f := search.Figures{States: a.store.Len(), Depth: int(a.depth.Load()), Bytes: a.store.Bytes()}
	for _, e := range a.explorers {
		f.Transitions += e.transitions.Load()
		f.Cut += e.cut.Load()
	}
	return f
}

// note keeps the first finding of each name.
func (a *attempt) note(f finding) {
	a.findingsLock.Lock()
	defer a.findingsLock.Unlock()
	// Once the search has stopped, results may be cut short.
	if !a.stopped.Load() && !slices.ContainsFunc(a.findings, func(old finding) bool { return old.name == f.name }) {
		a.findings = append(a.findings, f)
	}
}
