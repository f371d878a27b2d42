package search

import (
	"cmp"
	"context"
	"errors"
	"slices"

	"github.com/ftmpst/mpst/internal/run/handle"
	"github.com/ftmpst/mpst/internal/run/judge"
	"github.com/ftmpst/mpst/internal/run/state"
)

// Verdict is what a search concludes.
type Verdict string

// The verdicts.
const (
	Holds      Verdict = "holds"
	Violated   Verdict = "violated"
	Incomplete Verdict = "incomplete"
)

// Verdict is Holds only if every state was seen, and the bound left no `eventually` open.
func (r *Result) Verdict() Verdict {
	switch {
	case len(r.Violations) > 0:
		return Violated
	case r.Exhausted && r.Stopped == "" && len(r.Undecided) == 0:
		return Holds
	}
	return Incomplete
}

// Missed reports whether the audit found a violation that the search had not.
func (r *Result) Missed() bool {
	return slices.ContainsFunc(r.Violations, func(v Violation) bool { return v.Missed })
}

// The values of Result.Stopped.
const (
	StoppedByStates = "the limit on states"
	StoppedByMemory = "the limit on memory"
	StoppedByTime   = "the time limit"
	StoppedBySignal = "an interrupt"
	StoppedByBound  = "the bound, before an `eventually` held"
	StoppedByQueue  = "the limit on queue length"
)

// StoppedBy tells why a context is done, and is empty if it is not.
func StoppedBy(ctx context.Context) string {
	switch err := ctx.Err(); {
	case err == nil:
		return ""
	case errors.Is(err, context.DeadlineExceeded):
		return StoppedByTime
	}
	return StoppedBySignal
}

// Failure makes the violation for a false `assert` or a run-time error, with the run that meets it.
func Failure(err error, run []*state.Move) Violation {
	name, cause := judge.Fault(err)
	return Violation{Name: name, Cause: cause, Steps: handle.WrapSteps(run)}
}

// SortViolations puts the shortest first.
func SortViolations(violations []Violation) {
	slices.SortStableFunc(violations, func(a, b Violation) int {
		return cmp.Compare(len(a.Steps)+len(a.Loop), len(b.Steps)+len(b.Loop))
	})
}
