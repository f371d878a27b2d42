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
}

// Analyse folds the constants in f's predicates.
func Analyse(m *ir.Model, f *ir.Failures) Analysis {
	var a Analysis
	for _, e := range f.Predicates {
		a.Mentions |= FactsOf(e)
	}
	a.Timing = m.TimingOf(f.Detector, a.Mentions.Has(term.FactSuspected), a.Mentions.Has(term.FactStable))
	fo := folder{suspectsAll: f.Detector.Eventual() && !a.Timing.Stabilises}
	for i, e := range f.Predicates {
		folded := fo.fold(e)
		a.Answers[i] = folded.answer
		a.Fallible[i] = folded.mayFail && fallible(m, f, ir.Predicate(i))
		a.Consults |= folded.facts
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

// folded is what is known of a condition. One with an answer cannot fail.
type folded struct {
	answer  Answer
	facts   Set
	mayFail bool
}

func answerOf(b bool) folded {
	if b {
		return folded{answer: Always}
	}
	return folded{answer: Never}
}

func (f folded) not() folded {
	if f.answer != Depends {
		return answerOf(f.answer == Never)
	}
	return f
}

// or is `f or g`. A true g absorbs f only if that hides no run-time error.
func (f folded) or(g folded) folded {
	switch {
	case f.answer == Always, g.answer == Never:
		return f
	case f.answer == Never, g.answer == Always && !f.mayFail:
		return g
	}
	return folded{facts: f.facts | g.facts, mayFail: f.mayFail || g.mayFail}
}

type folder struct {
	// suspectsAll is set if the detector's promise never starts.
	suspectsAll bool
	// given, if set, narrows the steps that the answer is about.
	given *Given
}

func (fo folder) fold(e *term.Expr) folded {
	switch e.Op {
	case term.OpNot:
		return fo.fold(e.Args[0]).not()
	case term.OpOr:
		return fo.fold(e.Args[0]).or(fo.fold(e.Args[1]))
	case term.OpAnd:
		return fo.fold(e.Args[0]).not().or(fo.fold(e.Args[1]).not()).not()
	case term.OpImplies:
		return fo.fold(e.Args[0]).not().or(fo.fold(e.Args[1]))
	case term.OpIf:
		switch fo.fold(e.Args[0]).answer {
		case Always:
			return fo.fold(e.Args[1])
		case Never:
			return fo.fold(e.Args[2])
		case Depends:
		}
	case term.OpFact:
		if e.Fact == term.FactSuspected && fo.suspectsAll {
			return answerOf(true)
		}
	default:
	}
	if fo.given != nil {
		return fo.given.decide(e)
	}
	if v, ok := term.Constant(e); ok {
		return answerOf(v.Bool())
	}
	return folded{facts: FactsOf(e), mayFail: term.MayFail(e)}
}

func compares(op term.Op) bool { return op >= term.OpEq && op <= term.OpGe }

// lossCap is one more than the greatest constant that `losses` is compared
// with, or 0 if it has any other use.
func lossCap(f *ir.Failures) uint64 {
	isLosses := func(x *term.Expr) bool { return x.Op == term.OpFact && x.Fact == term.FactLosses }
	var most uint64
	otherUses := 0
	for _, e := range f.Predicates {
		e.Reach(func(x *term.Expr) {
			if isLosses(x) {
				otherUses++
			}
			if !compares(x.Op) {
				return
			}
			for side, arg := range x.Args {
				if other := x.Args[1-side]; isLosses(arg) {
					if v, ok := term.Constant(other); ok && v.Nat() < math.MaxUint64 {
						most = max(most, v.Nat())
						otherUses--
					}
				}
			}
		})
	}
	if otherUses > 0 {
		return 0
	}
	return most + 1
}
