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

// The search goes level by level. Each worker expands states and adds their successors
// to the store, and the new states form the next level. A level ends before the next
// begins, and a violation stops the search only between levels, so the verdict and the
// counts do not depend on the number of workers. A limit, a signal or an unsound
// reduction stops it at once, through fail. Results computed after that may be partial.

// bfs is one breadth-first search under one plan.
type bfs struct {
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

func (b *bfs) run(parent context.Context) (*search.Result, error) {
	ctx, stop := context.WithCancelCause(context.WithoutCancel(parent))
	defer stop(nil)
	b.stop = stop
	result := &search.Result{Reductions: b.Reductions}
	if b.options.Fingerprints && b.Live {
		result.Reductions = append(result.Reductions, search.Reduction{Name: "fingerprints", Detail: "an `eventually` needs the states themselves"})
	}

	defer b.limitTo(b.options.MaxMemory)()
	var err error
	b.store, err = store.New(store.Options{
		Writers: b.options.Workers, Fingerprints: b.options.Fingerprints && !b.Live, MaxStates: b.options.MaxStates, Fits: b.fits,
	})
	defer b.store.Close()
	if err != nil {
		return result, b.recordStop(parent, err, result)
	}
	for range b.options.Workers {
		b.explorers = append(b.explorers, b.newExplorer())
	}

	finish := b.monitor(parent)
	result.Exhausted = b.explore()
	var lassos []lasso
	if result.Exhausted && b.Live {
		lassos, result.Undecided = b.checkLiveness()
	}
	finish()
	if cause := context.Cause(ctx); cause != nil {
		result.Exhausted = false
		err = b.recordStop(parent, cause, result)
		if err != nil && result.Stopped == "" {
			return nil, err
		}
	}
	b.sumUp(result)
	if failed := b.witness(parent, result, lassos); failed != nil {
		return nil, failed
	}
	return result, err
}

// recordStop records a limit as the reason for stopping, and returns any other cause.
func (b *bfs) recordStop(parent context.Context, cause error, result *search.Result) error {
	if c, panicked := errors.AsType[*workerPanic](cause); panicked {
		panic(c.report)
	}
	_, again := errors.AsType[*unsoundReduction](cause)
	_, unsupported := errors.AsType[*Unsupported](cause)
	switch {
	case again, unsupported:
		return cause
	case b.probe.Found() != nil:
		result.Stopped = search.StoppedByQueue
		return b.probe.Found()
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
func (b *bfs) explore() bool {
	if !b.explorers[0].begin() {
		return b.options.KeepGoing
	}
	for {
		level, segments := make([]workQueue, len(b.explorers)), 0
		for i, e := range b.explorers {
			level[i].segments = e.writer.TakeSegments()
			segments += len(level[i].segments)
		}
		if b.stopped.Load() || len(b.findings) > 0 && !b.options.KeepGoing {
			return false
		}
		if segments == 0 {
			b.depth.Add(-1)
			return true
		}
		if !b.probeQueues(int(b.longestQueue.Load())) {
			return false
		}
		earlier := len(b.findings)
		b.expandLevel(level, segments)
		if b.overflows.Load() {
			// How much of the level was done by then depends on the workers.
			b.findings = b.findings[:earlier]
		}
		b.depth.Add(1)
	}
}

// probeQueues ends the search once the probe says so, and reports whether it goes on.
func (b *bfs) probeQueues(backlog int) bool {
	err := b.probe.Check(b.store.Len(), backlog)
	if err != nil {
		b.overflows.Store(true)
		b.fail(err)
	}
	return err == nil
}

// expandLevel has each worker go on from the states that it found, which are in
// its caches and tend to share successors, and then help the others.
func (b *bfs) expandLevel(level []workQueue, segments int) {
	work := func(own int) {
		defer b.recoverPanic()
		e := b.explorers[own]
		for i := range level {
			from := &level[(own+i)%len(level)]
			for segment, ok := from.take(i == 0); ok && !b.stopped.Load(); segment, ok = from.take(i == 0) {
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

// workQueue holds the states of a level that one worker found.
type workQueue struct {
	lock     sync.Mutex
	segments []store.Segment
	_        [64]byte
}

// take gives the owner the first segment, and others the last. It keeps no hold on it, so that its memory can go.
func (b *workQueue) take(owner bool) (segment store.Segment, ok bool) {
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

// workerPanic is a panic of a worker, on its way to the caller's goroutine.
type workerPanic struct{ report string }

func (c *workerPanic) Error() string { return c.report }

func (b *bfs) recoverPanic() {
	if p := recover(); p != nil {
		b.fail(&workerPanic{fmt.Sprintf("%v\n%s", p, debug.Stack())})
	}
}

// monitor watches the context and the memory, and reports progress, until finish is called.
func (b *bfs) monitor(ctx context.Context) (finish func()) {
	if ctx.Err() != nil {
		b.fail(ctx.Err())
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
				b.fail(ctx.Err())
				return
			case <-tick.C:
			}
			if !b.fits(b.store.Bytes()) {
				b.fail(store.ErrMemory)
			}
			if b.options.Progress != nil {
				b.options.Progress(b.figures())
			}
		}
	})
	return func() {
		close(done)
		running.Wait()
	}
}

func (b *bfs) figures() search.Figures {
	f := search.Figures{States: b.store.Len(), Depth: int(b.depth.Load()), Bytes: b.store.Bytes()}
	for _, e := range b.explorers {
		f.Transitions += e.transitions.Load()
		f.Cut += e.cut.Load()
	}
	return f
}

// note keeps the first finding of each name.
func (b *bfs) note(f finding) {
	b.findingsLock.Lock()
	defer b.findingsLock.Unlock()
	// Once the search has stopped, results may be cut short.
	if !b.stopped.Load() && !slices.ContainsFunc(b.findings, func(old finding) bool { return old.name == f.name }) {
		b.findings = append(b.findings, f)
	}
}
