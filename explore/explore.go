// Package explore checks a model's properties: [Search] over all its runs, and
// [Simulate] over random ones. Every counterexample has been replayed on the
// interpreter of package calculus.
package explore

import (
	"cmp"
	"context"
	"math/big"

	"github.com/ftmpst/mpst"
	"github.com/ftmpst/mpst/failurepatterns"
	"github.com/ftmpst/mpst/internal/base/memory"
	"github.com/ftmpst/mpst/internal/search"
	"github.com/ftmpst/mpst/internal/search/verify"
)

// Options steers a search. The zero Options searches under the model's default
// failure pattern, on all cores, until the first violation.
type Options struct {
	// Pattern is the failure pattern. One that is written in Go, or made by a
	// combinator, is searched step by step on one core, which suits only small instances.
	Pattern failurepatterns.Pattern
	// Workers is the number of cores to use.
	Workers int
	// Outcomes asks for Result.Outcomes.
	Outcomes bool
	// KeepGoing goes on after a violation, to find one of each name.
	KeepGoing bool
	// NoSymmetry and NoReduce turn off the reduction by symmetry, and all reductions.
	NoSymmetry, NoReduce bool
	// MaxStates stops the search at that many states, unless it is 0.
	MaxStates uint64
	// MaxMemory stops it at that many bytes. With 0 it is a third of the machine's memory.
	MaxMemory uint64
}

// Verdict is what a search concludes.
type Verdict string

// The verdicts.
const (
	// Holds means that the search saw every state within the model's `bound`, and no violation.
	Holds Verdict = "holds"
	// Violated means that Result.Violations is not empty.
	Violated Verdict = "violated"
	// Incomplete means that a limit or the context ended the search first, or
	// that the bound cut a run before an `eventually` held on it.
	Incomplete Verdict = "incomplete"
)

// Result is what a search found.
type Result struct {
	Verdict Verdict
	// Violations holds the first of each name, shortest first, and then each `reachable` that is not.
	Violations []Violation
	// Properties holds the verdict on each property, by its name. A property is Incomplete
	// if the search did not decide it, as when it ended at the violation of another.
	Properties map[string]Verdict
	// Stopped tells, for people, what cut the search short. It is empty if nothing did.
	Stopped string
	// States and Transitions count the search's work, which depends on its reductions.
	States, Transitions uint64
	// Cut counts the transitions that the model's `bound` refused. Holds says nothing of the runs through them.
	Cut uint64
	// Outcomes counts the values that process state, other than ghosts, can have in a final state,
	// whatever the reductions. It is nil unless it was asked for and every state was seen.
	Outcomes *big.Int
}

// Search explores every run of m. A context that is done makes the result
// Incomplete, and is no error. A queue that grows past its limit is one.
func Search(ctx context.Context, m *mpst.Model, o Options) (*Result, error) {
	found, err := verify.Search(ctx, m, o.Pattern, search.Options{
		Workers: max(o.Workers, 0), Outcomes: o.Outcomes, KeepGoing: o.KeepGoing, NoSymmetry: o.NoSymmetry, NoReduce: o.NoReduce,
		MaxStates: o.MaxStates, MaxMemory: cmp.Or(o.MaxMemory, memory.Total()/3),
	})
	if err != nil {
		return nil, err
	}
	r := &Result{
		Verdict: Verdict(found.Verdict()), Properties: map[string]Verdict{}, Stopped: found.Stopped,
		States: found.States, Transitions: found.Transitions, Cut: found.Cut,
	}
	if found.Exhausted {
		r.Outcomes = found.Outcomes
	}
	for _, p := range found.Properties {
		r.Properties[p.Name] = Verdict(p.Verdict)
	}
	for _, v := range found.Violations {
		r.Violations = append(r.Violations, violation(m, o.Pattern, v))
	}
	return r, nil
}
