package service

import (
	"cmp"
	"fmt"
	"path"
	"runtime"
	"runtime/debug"
	"slices"
	"strings"

	"github.com/ftmpst/mpst/internal/base/diag"
)

// Status sums up a result. Its number is the command's exit status.
type Status int

// The statuses: all is well, the model is wrong, the call is wrong, there is no verdict, and mpst is at fault.
const (
	StatusOK Status = iota
	StatusWrong
	StatusUsage
	StatusIncomplete
	StatusInternal
)

// Raise makes s whichever of s and other a script most needs to hear of.
func (s *Status) Raise(other Status) {
	order := []Status{StatusOK, StatusIncomplete, StatusWrong, StatusUsage, StatusInternal}
	*s = order[max(slices.Index(order, *s), slices.Index(order, other))]
}

// StatusOf gives the status for the diagnostics in err.
func StatusOf(err error) Status {
	s := StatusOK
	for _, e := range diag.All(err) {
		switch {
		case strings.HasPrefix(e.Code, "internal"):
			s.Raise(StatusInternal)
		case slices.Contains([]string{"usage", "cannot-read", "cannot-write", "bad-selection", "unknown-scenario"}, e.Code),
			(e.Code == "bad-setting" || e.Code == "unknown-pattern") && e.Span.File == nil:
			s.Raise(StatusUsage)
		case e.Code == "unsupported" || e.Code == "incomplete":
			s.Raise(StatusIncomplete)
		default:
			s.Raise(StatusWrong)
		}
	}
	return s
}

// word is the verdict of a check that has this status.
func (s Status) word() string {
	return cmp.Or(map[Status]string{StatusOK: "ok", StatusIncomplete: "incomplete"}[s], "failed")
}

func (s Status) style() diag.Style {
	return cmp.Or(map[Status]diag.Style{StatusOK: diag.Green, StatusIncomplete: diag.Yellow}[s], diag.Red)
}

// Version is that of this build of mpst.
func Version() string {
	if info, ok := debug.ReadBuildInfo(); ok && info.Main.Version != "" && info.Main.Version != "(devel)" {
		return info.Main.Version
	}
	return "devel"
}

// Recover, when it is deferred, turns a panic into an `internal-error` in *err.
func Recover(err *error, withStack bool) {
	thrown := recover()
	if thrown == nil {
		return
	}
	first, _, _ := strings.Cut(fmt.Sprint(thrown), "\n")
	e := diag.Problemf("internal-error", "internal error in %s: %s", panicSite(), first)
	e.Hintf("this is a fault of mpst %s, and says nothing about your model; please report it with the command and the file", Version())
	if withStack {
		*err = e.Hintf("%v\n%s", thrown, debug.Stack())
	} else {
		*err = e.Hintf("MPST_DEBUG=1 shows the stack")
	}
}

// panicSite names the place that panicked first, when it is called from a deferred function.
func panicSite() string {
	callers := make([]uintptr, 64)
	frames := runtime.CallersFrames(callers[:runtime.Callers(0, callers)])
	place, panicking := "mpst", false
	for more := true; more; {
		var frame runtime.Frame
		frame, more = frames.Next()
		if panicking && !strings.HasPrefix(frame.Function, "runtime.") {
			place = fmt.Sprintf("%s (%s:%d)", path.Base(frame.Function), path.Base(frame.File), frame.Line)
			panicking = false
		}
		panicking = panicking || frame.Function == "runtime.gopanic"
	}
	return place
}
