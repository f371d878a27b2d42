package search

import (
	"cmp"
	"context"
	"errors"
	"slices"

	"github.com/ftmpst/mpst/internal/base/diag"
	"github.com/ftmpst/mpst/internal/core/ir"
	"github.com/ftmpst/mpst/internal/inspect"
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
	v := Violation{Name: Error, Cause: diag.All(err)[0], Steps: inspect.Steps(run)}
	if v.Cause.Code == state.AssertionFailed {
		v.Name = Assert
	}
	return v
}

// SortViolations puts the shortest first.
func SortViolations(violations []Violation) {
	slices.SortStableFunc(violations, func(a, b Violation) int {
		return cmp.Compare(len(a.Steps)+len(a.Loop), len(b.Steps)+len(b.Loop))
	})
}

// Judgement is the value of a model's properties in one configuration.
type Judgement struct {
	// Holds follows the model's Properties. One that fails to evaluate does not hold.
	Holds []bool
	// Broken lists the invariants that are false.
	Broken []*ir.Property
	// Failed lists the properties that fail to evaluate.
	Failed []*ir.Property
	// Err is the first run-time error.
	Err error
}

// Judge evaluates every property in c.
func Judge(c *state.Config) Judgement {
	j := Judgement{Holds: make([]bool, len(c.Model.Properties))}
	for i, p := range c.Model.Properties {
		var err error
		j.Holds[i], err = c.Holds(p.Expr)
		if err == nil && !j.Holds[i] && p.Kind == ir.Invariant {
			j.Broken = append(j.Broken, p)
		}
		if err != nil {
			j.Failed, j.Err = append(j.Failed, p), cmp.Or(j.Err, err)
		}
	}
	return j
}
