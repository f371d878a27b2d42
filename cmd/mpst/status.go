package main

import (
	"errors"
	"fmt"
	"os"
	"path"
	"runtime"
	"runtime/debug"
	"slices"
	"strings"

	"github.com/ftmpst/mpst/internal/base/diag"
)

// status is the exit status.
type status int

const (
	statusOK         status = 0
	statusWrong      status = 1
	statusUsage      status = 2
	statusIncomplete status = 3
	statusInternal   status = 4
)

// worse picks the status that a script most needs to hear of.
func worse(a, b status) status {
	order := []status{statusOK, statusIncomplete, statusWrong, statusUsage, statusInternal}
	return order[max(slices.Index(order, a), slices.Index(order, b))]
}

func (a *app) raise(s status) { a.status = worse(a.status, s) }

func statusOf(err error) status {
	s := statusOK
	for _, e := range diag.All(err) {
		switch {
		case strings.HasPrefix(e.Code, "internal"):
			s = worse(s, statusInternal)
		case slices.Contains([]string{"usage", "cannot-read", "cannot-write", "bad-selection", "unknown-scenario"}, e.Code),
			(e.Code == "bad-setting" || e.Code == "unknown-pattern") && e.Span.File == nil:
			s = worse(s, statusUsage)
		case e.Code == "unsupported" || e.Code == "incomplete":
			s = worse(s, statusIncomplete)
		default:
			s = worse(s, statusWrong)
		}
	}
	return s
}

// problemf makes an error that has no place in a file.
func problemf(code, format string, args ...any) *diag.Error {
	return diag.Errorf(diag.Span{}, code, format, args...)
}

func usagef(format string, args ...any) *diag.Error { return problemf("usage", format, args...) }

func hintf(e *diag.Error, format string, args ...any) *diag.Error {
	return e.Notef(diag.Span{}, format, args...)
}

// suggest adds the candidate nearest to name to e's message.
func suggest(e *diag.Error, name string, candidates []string) *diag.Error {
	if near := diag.Suggest(name, candidates); near != "" {
		e.Message += "; did you mean " + near + "?"
	}
	return e
}

// fromCobra marks cobra's own errors, which are the only ones without a code, as wrong calls.
func fromCobra(err error) error {
	if _, ours := errors.AsType[*diag.Error](err); ours || err == nil {
		return err
	}
	return usagef("%v", err)
}

// coded gives a code to an error that lacks one.
func coded(err error, code string) error {
	if _, has := errors.AsType[*diag.Error](err); has || err == nil {
		return err
	}
	return problemf(code, "%v", err)
}

// catch turns a panic of work into an error.
func catch(work func() error) (err error) {
	defer func() {
		thrown := recover()
		if thrown == nil {
			return
		}
		first, _, _ := strings.Cut(fmt.Sprint(thrown), "\n")
		e := hintf(problemf("internal-error", "internal error in %s: %s", culprit(), first),
			"this is a fault of mpst %s, and says nothing about your model; please report it with the command and the file", version())
		if os.Getenv("MPST_DEBUG") != "" {
			err = hintf(e, "%v\n%s", thrown, debug.Stack())
		} else {
			err = hintf(e, "MPST_DEBUG=1 shows the stack")
		}
	}()
	return work()
}

// culprit names the place that panicked first, when it is called from a deferred function.
func culprit() string {
	callers := make([]uintptr, 64)
	frames := runtime.CallersFrames(callers[:runtime.Callers(0, callers)])
	place, panicking := "mpst", false
	for more := true; more; {
		var frame runtime.Frame
		frame, more = frames.Next()
		if panicking && !strings.HasPrefix(frame.Function, "runtime.") {
			place, panicking = fmt.Sprintf("%s (%s:%d)", path.Base(frame.Function), path.Base(frame.File), frame.Line), false
		}
		panicking = panicking || frame.Function == "runtime.gopanic"
	}
	return place
}
