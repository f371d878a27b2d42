package pattern

import (
	"math"
	"slices"

	"github.com/ftmpst/mpst/internal/core/ir"
	"github.com/ftmpst/mpst/internal/core/term"
)

// Answer is what a predicate says before it is asked about a step.
type Answer uint8

// The answers.
const (
	Depends Answer = iota
	Always
	Never
)

// Analysis tells what a pattern's answers can depend on.
type Analysis struct {
	Timing ir.Timing
	// Mentions holds the facts in its text, and Consults those that can change an answer.
	Mentions, Consults Set
	Answers            [ir.PredicateCount]Answer
	// Fallible tells which predicates could be a run-time error.
	Fallible [ir.PredicateCount]bool
	// AsksRequester is set if a predicate that is asked about requests can tell whether their sender has crashed.
	AsksRequester bool

	// caps holds, for each counter, a value that no predicate can tell from a greater one, or 0.
	caps                       [term.FactCount]uint64
	budgetsLosses, asksCrashed bool
	// delegates is set if an endpoint can change hands in the model.
	delegates bool
	// suspectsAll is set if the detector never stabilises, so that it may suspect anyone.
	suspectsAll bool
}

// OfRequests lists the predicates that are asked about a request to a service.
var OfRequests = []ir.Predicate{ir.MayGet, ir.MayLose, ir.MayDuplicate}

// Analyse folds the constants in f's predicates.
func Analyse(m *ir.Model, f *ir.Failures) Analysis {
	a := Analysis{delegates: delegates(m)}
	for _, e := range f.Predicates {
		a.Mentions |= FactsOf(e)
	}
	if f.NoTimeouts.Before != f.NoTimeouts.After {
		a.Mentions |= SetOf(term.FactStable)
	}
	a.Timing = m.TimingOf(f.Detector, a.Mentions.Has(term.FactSuspected), a.Mentions.Has(term.FactStable))
	a.suspectsAll = f.Detector.Eventual() && !a.Timing.Stabilises
	hasDefault := slices.ContainsFunc(m.Nodes, func(n *ir.Node) bool { return n.Kind == ir.Branch && n.Reliability == ir.Weak })
	for i, e := range f.Predicates {
		askedOfLinks := !ir.Predicate(i).OfProcess() && (hasDefault || ir.Predicate(i) != ir.MayDefault)
		folded := a.Fold(e, Leaf, false)
		a.Answers[i] = folded.answer
		a.Fallible[i] = folded.mayFail && fallible(m, f, ir.Predicate(i))
		for _, leaf := range folded.Leaves() {
			a.Consults |= FactsOf(leaf.Expr)
			ofSender, ofAnyone := asksCrashed(leaf.Expr)
			a.asksCrashed = a.asksCrashed || askedOfLinks && ofAnyone
			a.AsksRequester = a.AsksRequester || slices.Contains(OfRequests, ir.Predicate(i)) && ofSender
		}
	}
	for _, counter := range []term.Fact{term.FactCrashes, term.FactLosses, term.FactDuplicates} {
		a.caps[counter] = capOf(f, counter)
	}
	a.budgetsLosses = budgetsLosses(f)
	return a
}

func delegates(m *ir.Model) bool {
	return slices.ContainsFunc(m.Nodes, func(n *ir.Node) bool { return n.Kind == ir.Delegate })
}

// Count is as much of a counter as the pattern can tell.
func (a *Analysis) Count(counter term.Fact, n int) int {
	switch most := a.caps[counter]; {
	case !a.Consults.Has(counter):
		return 0
	case most > 0:
		return int(min(uint64(n), most))
	}
	return n
}

// TellsIncarnations reports whether a process may recover, and a link's predicates can tell that it had crashed.
func (a *Analysis) TellsIncarnations() bool {
	return a.asksCrashed && a.Answers[ir.MayRecover] != Never
}

// asksCrashed reports whether e can tell that a link's sender has crashed, and whether it can tell that of any process.
func asksCrashed(e *term.Expr) (sender, anyone bool) {
	e.Reach(func(x *term.Expr) {
		if IsFact(x, term.FactSuspected) || x.Op == term.OpCrashed {
			anyone = true
			sender = sender || x.Op != term.OpCrashed || !IsFact(x.Args[0], term.FactReceiver)
		}
	})
	return sender, anyone
}

// FactsOf is the set of facts that e can reach.
func FactsOf(e *term.Expr) Set {
	var s Set
	e.Reach(func(x *term.Expr) {
		if x.Op == term.OpFact {
			s |= SetOf(x.Fact)
		}
	})
	return s
}

// IsFact reports whether e is just the fact.
func IsFact(e *term.Expr, fact term.Fact) bool { return e.Op == term.OpFact && e.Fact == fact }

func compares(op term.Op) bool { return op >= term.OpEq && op <= term.OpGe }

// capOf is one more than the greatest constant that a counter is compared
// with, or 0 if it has any other use.
func capOf(f *ir.Failures, counter term.Fact) uint64 {
	var most uint64
	otherUses := 0
	for _, e := range f.Predicates {
		e.Reach(func(x *term.Expr) {
			if IsFact(x, counter) {
				otherUses++
			}
			if !compares(x.Op) {
				return
			}
			for side, arg := range x.Args {
				if !IsFact(arg, counter) {
					continue
				}
				if v, ok := term.Constant(x.Args[1-side]); ok && v.Nat() < math.MaxUint64 {
					most = max(most, v.Nat())
					otherUses--
				}
			}
		})
	}
	if otherUses > 0 {
		return 0
	}
	return most + 1
}
