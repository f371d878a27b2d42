// Package search holds what the engine and the reference search have in common:
// what they are asked, and what they answer.
package search

import (
	"math/big"

	"github.com/ftmpst/mpst/calculus"
	"github.com/ftmpst/mpst/failurepatterns"
	"github.com/ftmpst/mpst/internal/base/diag"
	"github.com/ftmpst/mpst/internal/core/ir"
	"github.com/ftmpst/mpst/internal/core/model"
	"github.com/ftmpst/mpst/internal/core/term"
	"github.com/ftmpst/mpst/internal/run/handle"
	"github.com/ftmpst/mpst/internal/run/state"
)

// Options steers a search. A zero limit is no limit; time is limited through the context.
type Options struct {
	Workers      int
	Outcomes     bool
	KeepGoing    bool
	NoSymmetry   bool
	NoReduce     bool
	Fingerprints bool
	// Reference asks for the reference search, whatever the model.
	Reference bool
	// Audit is the number of random runs that check a search which saw every state. With nil it follows the search's size.
	Audit     *uint64
	MaxStates uint64
	MaxMemory uint64
	// Witness names a `reachable`, for which the result should have a run.
	Witness string
	// Progress, if set, is called now and then, from one goroutine at a time.
	Progress func(Figures)
}

// Figures counts a search's work.
type Figures struct {
	States      uint64
	Transitions uint64
	// Cut counts the transitions that a bound kept the search from taking.
	Cut   uint64
	Depth int
	// Bytes is the memory that holds the states and the ways to them.
	Bytes uint64
}

// Start is calculus.Start, without the handle.
func Start(m *model.Model, p failurepatterns.Pattern) (*state.Config, error) {
	c, err := calculus.Start(m, p)
	if err != nil {
		return nil, err
	}
	return handle.State(c), nil
}

// Violation is something that went wrong, with a run that shows it.
type Violation struct {
	// Name is a property's, or judge.Stuck, judge.Assert or judge.Error.
	Name string
	// Cause is set for judge.Assert and judge.Error. If a step failed, it is the last of Steps.
	Cause *diag.Error
	Steps []calculus.Step
	// Loop leads back to the state after Steps, for an `eventually` that a loop breaks.
	Loop []calculus.Step
	// Missed is set if the audit found it after the search had not.
	Missed bool
	// Unreached is set for a `reachable` that no state satisfies, which no run can show.
	Unreached bool
}

// Audit counts the random runs that checked a search.
type Audit struct{ Runs, Steps uint64 }

// Reduction tells whether one reduction was used and, if not, what prevented it.
type Reduction struct {
	Name   string
	On     bool
	Detail string
	At     diag.Span
}

// Warning marks a place where some run does what the guarantees of typing do not cover.
type Warning struct {
	At      diag.Span
	Message string
}

// Assumption is something that a verdict rests on, with the declaration that makes it.
type Assumption struct {
	Code    string
	At      diag.Span
	Message string
}

// Result is what a search found.
type Result struct {
	Figures
	// Stopped tells which limit cut the search short. It is empty if the search
	// finished, or ended at a violation.
	Stopped string
	// Violations holds the first of each name, shortest first. Package verify
	// appends each `reachable` that is not in Reached.
	Violations []Violation
	// Properties holds the verdict on each property, in the model's order. Package verify sets it.
	Properties []Judgement
	// Exhausted is set if every state was seen.
	Exhausted bool
	// Reached holds the `reachable` properties that some state satisfies.
	Reached map[string]bool
	// Witness is a shortest run to a state that satisfies Options.Witness, with its Name and Steps.
	// It is nil if the search met no such state. The engine counts transactions, and not steps.
	Witness *Violation
	// Undecided holds each `eventually` that no run breaks, but that was open on a run which the bound cut or a fault ended.
	Undecided []string
	// Unevaluated holds each property that failed to evaluate in some state, and all if a bound or the pattern did.
	Unevaluated map[string]bool
	// Outcomes is set if they were asked for.
	Outcomes   *big.Int
	Reductions []Reduction
	Coverage   *Coverage
	Warnings   []Warning
	// Assumptions is set if every state was seen.
	Assumptions []Assumption
	// Collision is the chance that fingerprints hid a state.
	Collision float64
	Audit     Audit
	// AuditStopped is set if the search saw every state, and Stopped tells what ended its audit.
	AuditStopped bool
	// Valuations is set if every state was seen.
	Valuations Valuations
}

// Site is a node, or one of its arms.
type Site struct {
	Node *ir.Node
	// Arm indexes Node.Arms, and is -1 for the rule at the node itself. A gather has the arm 0 for
	// a Gather that does not time out.
	Arm int
}

// Coverage records what fired in some run.
type Coverage struct {
	Sites map[Site]bool
	Rules map[ir.Rule]bool
	// Unsearched holds the rules that a reduction left out, of which nothing is known.
	Unsearched map[ir.Rule]bool
	// Unused holds those of `reorder`, `duplicate` and `recover` that the pattern has, and that no step needed. A search that cannot tell leaves them out.
	Unused map[ir.Predicate]bool
	// EarlySkips holds the unreliable receives and gathers that skipped a message which was queued, or could still be sent.
	EarlySkips map[*ir.Node]bool
	// Loss is set if ML dropped a message that was neither outdated, nor spare, nor on a dead link or a bystander's,
	// nor a request to a crashed process.
	Loss bool
	// IdleConditions holds, for each state that would be stuck, the first `idle` condition that is true in it.
	IdleConditions map[*term.Expr]bool
	// Cuts holds, for each step that was cut, the first bound that it breaks.
	Cuts map[*term.Expr]bool
	// Premises holds each `implies` whose left side was true while an invariant was evaluated,
	// and the condition of each `after` that was true in some state.
	Premises map[*term.Expr]bool
}
