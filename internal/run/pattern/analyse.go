package pattern

import (
	"math"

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
	// LossCap, unless it is 0, is a value of `losses` that no predicate can tell from a greater one.
	LossCap uint64

	// suspectsAll is set if the detector never stabilises, so that it may suspect anyone.
	suspectsAll bool
}

// Analyse folds the constants in f's predicates.
func Analyse(m *ir.Model, f *ir.Failures) Analysis {
	var a Analysis
	for _, e := range f.Predicates {
		a.Mentions |= FactsOf(e)
	}
	if f.NoTimeouts.Before != f.NoTimeouts.After {
		a.Mentions |= SetOf(term.FactStable)
	}
	a.Timing = m.TimingOf(f.Detector, a.Mentions.Has(term.FactSuspected), a.Mentions.Has(term.FactStable))
	a.suspectsAll = f.Detector.Eventual() && !a.Timing.Stabilises
	for i, e := range f.Predicates {
		folded := a.Fold(e, Leaf, false)
		a.Answers[i] = folded.answer
		a.Fallible[i] = folded.mayFail && fallible(m, f, ir.Predicate(i))
		for _, leaf := range folded.Leaves() {
			a.Consults |= FactsOf(leaf.Expr)
		}
	}
	if a.Consults.Has(term.FactLosses) {
		a.LossCap = lossCap(f)
	}
	return a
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

// lossCap is one more than the greatest constant that `losses` is compared
// with, or 0 if it has any other use.
func lossCap(f *ir.Failures) uint64 {
	var most uint64
	otherUses := 0
	for _, e := range f.Predicates {
		e.Reach(func(x *term.Expr) {
			if IsFact(x, term.FactLosses) {
				otherUses++
			}
			if !compares(x.Op) {
				return
			}
			for side, arg := range x.Args {
				if !IsFact(arg, term.FactLosses) {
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
