package search

import (
	"cmp"
	"context"
	"errors"
	"slices"

	"github.com/ftmpst/mpst/internal/core/ir"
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

// SawAll reports whether every state was seen, as far as the audit can tell.
func (r *Result) SawAll() bool { return r.Exhausted && !r.Missed() }

// Counterexample is the first violation that has a run, or nil.
func (r *Result) Counterexample() *Violation {
	if i := slices.IndexFunc(r.Violations, func(v Violation) bool { return !v.Unreached }); i >= 0 {
		return &r.Violations[i]
	}
	return nil
}

// Judgement is the verdict on one property.
type Judgement struct {
	*ir.Property
	Verdict Verdict
	// Detail gives the verdict in words, with its reason or its proviso.
	Detail string
}

// Judge gives the verdict on one property, after a search with the options o.
func (r *Result) Judge(p *ir.Property, o Options) Judgement {
	violated := slices.ContainsFunc(r.Violations, func(v Violation) bool { return v.Name == p.Name })
	switch {
	case violated && p.Kind == ir.Reachable && r.Cut > 0:
		return Judgement{p, Violated, "never reached within the bound"}
	case violated && p.Kind == ir.Reachable:
		return Judgement{p, Violated, "never reached"}
	case violated:
		return Judgement{p, Violated, "violated"}
	case r.Missed():
		return Judgement{p, Incomplete, "not decided"}
	case p.Kind == ir.Reachable && r.Reached[p.Name]:
		return Judgement{p, Holds, "reached"}
	case r.Unevaluated[p.Name]:
		return Judgement{p, Incomplete, "not decided: a run-time error keeps it from being evaluated"}
	case !r.Exhausted || p.Kind == ir.Reachable || p.Kind == ir.Eventually && !r.livenessJudged(o):
		return Judgement{p, Incomplete, "not decided"}
	case slices.Contains(r.Undecided, p.Name):
		return Judgement{p, Incomplete, "not decided: " + r.whyUndecided(p) + ", and no other run breaks it"}
	case r.Cut > 0 && (p.Kind == ir.Invariant || p.After != nil):
		return Judgement{p, Holds, "holds within the bound"}
	default:
		return Judgement{p, Holds, "holds"}
	}
}

func (r *Result) whyUndecided(p *ir.Property) string {
	why := "the bound cuts runs"
	if r.Cut == 0 {
		why = "runs fail"
	}
	if p.Always {
		return why + " that could still make it false"
	}
	return why + " before it holds"
}

// livenessJudged reports whether the search looked for fair loops. It does so last,
// so a limit or a violation may have ended it first.
func (r *Result) livenessJudged(o Options) bool {
	return (r.Stopped == "" || r.Stopped == StoppedByBound) && (o.KeepGoing || r.Counterexample() == nil)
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
