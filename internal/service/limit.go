package service

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"math"
	"runtime/debug"
	"slices"
	"sync"
	"time"

	"github.com/ftmpst/mpst/internal/base/diag"
	"github.com/ftmpst/mpst/internal/base/limits"
	"github.com/ftmpst/mpst/internal/base/memory"
	"github.com/ftmpst/mpst/internal/base/words"
	"github.com/ftmpst/mpst/internal/search"
)

// Each other limit bounds one thing, and a file can hold many things, so memory has a limit of
// its own. The work runs in the caller's goroutine. A watcher polls the memory in use, and
// cancels the work's context when there is too much. What work returns once its context is
// done may be wrong in any way, so limited throws it away.
//
// Go cannot tell which goroutine holds what, so the limit is on the whole process. Garbage is
// collected before it can stop a call: by the watcher, or else by the runtime, which TuneGC
// has given a soft limit below ours.

// limited runs work on f until it ends, ctx is done, or the limit on memory is met.
func limited[T any](ctx context.Context, f *diag.File, o Options, work func(context.Context) (T, error)) (T, error) {
	result, err := withinMemory(ctx, f, o, work)
	if ctx.Err() != nil {
		var nothing T
		return nothing, errors.Join(diag.Problemf("incomplete", "stopped by %s", search.StoppedBy(ctx)), ctx.Err())
	}
	return result, err
}

// withinMemory is limited for work that gives a true result even when ctx is done.
func withinMemory[T any](ctx context.Context, f *diag.File, o Options, work func(context.Context) (T, error)) (result T, err error) {
	defer Recover(&err, o.Debug)
	limit := cmp.Or(o.MemoryLimit, limits.LoadBytes)
	// Collect rarely, which saves about a quarter of the time, but not so rarely that garbage counts.
	defer o.tuneGC(400, int64(limit/4*3))()
	tooMuch := diag.Errorf(diag.Span{File: &diag.File{Name: f.Name}}, "limit-memory",
		"this takes more than %s, the limit on memory outside a search", words.Bytes(limit))
	ctx, stop := o.watchMemory(ctx, limit, tooMuch)
	defer stop()
	found, err := work(ctx)
	if errors.Is(context.Cause(ctx), tooMuch) {
		return result, tooMuch
	}
	return found, diag.Coded(err, "error")
}

// OutOfMemory reports whether err says that the limit on memory was met.
func OutOfMemory(err error) bool {
	return slices.ContainsFunc(diag.All(err), func(e *diag.Error) bool { return e.Code == "limit-memory" })
}

// watchMemory returns a context that ends with cause once the process holds more than limit bytes.
// When stop returns, the watcher has ended.
func (o Options) watchMemory(ctx context.Context, limit uint64, cause error) (_ context.Context, stop func()) {
	ctx, cancel := context.WithCancelCause(ctx)
	poll := func(collect bool) {
		used := memory.InUse()
		if used > limit && collect {
			debug.FreeOSMemory()
			used = memory.InUse()
		}
		if used > limit {
			cancel(cause)
		}
	}
	poll(true)
	var watcher sync.WaitGroup
	watcher.Go(func() {
		for {
			select {
			case <-ctx.Done():
				return
			case <-time.After(20 * time.Millisecond):
				poll(o.TuneGC == nil)
			}
		}
	})
	return ctx, func() {
		cancel(nil)
		watcher.Wait()
	}
}

func (o Options) tuneGC(percent int, softLimit int64) (restore func()) {
	if o.TuneGC == nil {
		return func() {}
	}
	return o.TuneGC(percent, softLimit)
}

func (o Options) progressf(format string, args ...any) {
	if o.Progress != nil {
		o.Progress(fmt.Sprintf(format, args...))
	}
}

// withTimeout takes 0 for no limit.
func withTimeout(ctx context.Context, d time.Duration) (context.Context, context.CancelFunc) {
	return context.WithTimeout(ctx, cmp.Or(d, math.MaxInt64))
}
