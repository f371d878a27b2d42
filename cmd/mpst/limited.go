package main

import (
	"runtime/debug"
	"slices"
	"time"

	"github.com/ftmpst/mpst/internal/base/diag"
	"github.com/ftmpst/mpst/internal/base/limits"
	"github.com/ftmpst/mpst/internal/base/memory"
)

// limited runs work within the limit on memory. Each other limit bounds one
// thing, and a file can hold many things. Nothing can stop work, so after the
// limit's error the process must end: see mustStop.
func limited[T any](f *diag.File, work func() (T, error)) (T, error) {
	// Collect rarely, which saves about a quarter of the time, but not so rarely that garbage counts.
	defer debug.SetGCPercent(debug.SetGCPercent(400))
	defer debug.SetMemoryLimit(debug.SetMemoryLimit(limits.LoadBytes * 3 / 4))
	var result, nothing T
	done := make(chan error, 1)
	go func() {
		done <- catch(func() (err error) {
			result, err = work()
			return err
		})
	}()
	ticker := time.NewTicker(20 * time.Millisecond)
	defer ticker.Stop()
	for {
		select {
		case err := <-done:
			return result, coded(err, "error")
		case <-ticker.C:
			if memory.InUse() > limits.LoadBytes {
				return nothing, diag.Errorf(diag.Span{File: &diag.File{Name: f.Name}}, "limit-memory",
					"this takes more than %s, the limit on memory outside a search", byteSize(limits.LoadBytes))
			}
		}
	}
}

// mustStop reports whether err rules out going on to the next file or row.
func mustStop(err error) bool {
	return slices.ContainsFunc(diag.All(err), func(e *diag.Error) bool { return e.Code == "limit-memory" })
}
