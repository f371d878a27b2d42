package plan

import (
	"slices"

	"github.com/ftmpst/mpst/internal/core/term"
	"github.com/ftmpst/mpst/internal/run/pattern"
)

// Package pattern folds a predicate into a formula. The planner adds what it knows of
// the steps that the engine asks about, and divides the leaves that remain in two.
// An atom is a fact about the link, which a truth table can follow. Any other leaf is
// opaque: all that is known of it is what it can depend on.

// folder folds one predicate.
type folder struct {
	analysis *pattern.Analysis
	// perfect is set if the detector suspects exactly the processes that have crashed.
	perfect bool
	// senderCrashes is false if no sender that the predicate is asked about can crash.
	senderCrashes bool
	// receiverLeaves is false if the predicate is asked only while the receiver is there.
	receiverLeaves bool
}

// crashedSender is `crashed(sender)`. It is an atom, so it is never evaluated or blamed.
var crashedSender = &term.Expr{Op: term.OpCrashed, Args: []*term.Expr{{Op: term.OpFact, Fact: term.FactSender}}}

func (f folder) fold(e *term.Expr) *pattern.Formula { return f.analysis.Fold(e, f.leaf, true) }

func (f folder) leaf(e *term.Expr) *pattern.Formula {
	asksGone := e.Op == term.OpCrashed || e.Op == term.OpEnded
	switch {
	case f.perfect && pattern.IsFact(e, term.FactSuspected):
		return f.leaf(crashedSender)
	case !f.senderCrashes && atomOf(e) == SenderCrashed,
		!f.receiverLeaves && asksGone && pattern.IsFact(e.Args[0], term.FactReceiver):
		return pattern.Constant(false)
	}
	return pattern.Leaf(e)
}

func atomOf(e *term.Expr) Atom {
	switch {
	case pattern.IsFact(e, term.FactEmpty):
		return Empty
	case pattern.IsFact(e, term.FactCurrent):
		return Current
	case pattern.IsFact(e, term.FactOutdated):
		return Outdated
	case pattern.IsFact(e, term.FactLost):
		return Lost
	case e.Op == term.OpCrashed && pattern.IsFact(e.Args[0], term.FactSender):
		return SenderCrashed
	case e.Op == term.OpEnded && pattern.IsFact(e.Args[0], term.FactSender):
		return SenderEnded
	}
	return noAtom
}

func hasAtom(f *pattern.Formula, a Atom) bool {
	return slices.ContainsFunc(f.Leaves(), func(leaf *pattern.Formula) bool { return atomOf(leaf.Expr) == a })
}

func opaqueLeaves(f *pattern.Formula) []*pattern.Formula {
	return slices.DeleteFunc(f.Leaves(), func(leaf *pattern.Formula) bool { return atomOf(leaf.Expr) != noAtom })
}

// opaqueUse is the first opaque leaf of f that can ask for the fact, or nil.
func opaqueUse(f *pattern.Formula, fact term.Fact) *term.Expr {
	for _, leaf := range opaqueLeaves(f) {
		if leaf.Expr.Mentions(fact) {
			return leaf.Expr
		}
	}
	return nil
}

// eval evaluates f. It takes the atoms from facts, and asks opaque about the other leaves.
func eval(f *pattern.Formula, facts Facts, opaque func(*pattern.Formula) (bool, error)) (bool, error) {
	return f.Eval(func(leaf *pattern.Formula) (bool, error) {
		if a := atomOf(leaf.Expr); a != noAtom {
			return facts.Has(a), nil
		}
		return opaque(leaf)
	})
}

// Holds evaluates a folded predicate, taking its atoms from facts and the rest from env.
func Holds(f *pattern.Formula, facts Facts, env *term.Env) (bool, error) {
	return eval(f, facts, func(leaf *pattern.Formula) (bool, error) {
		v, err := leaf.Expr.Eval(env)
		return err == nil && v.Bool(), err
	})
}

// dependence tells what can change the value of an opaque leaf. The greatest that applies counts.
type dependence uint8

const (
	onStep      dependence = iota // nothing while the receiver waits, as in label == "x"
	onOthers                      // a step of another process, as in crashes < 2
	onLinkFacts                   // the link, in a way that a truth table cannot follow, as in lost == empty
)

func dependenceOf(e *term.Expr) dependence {
	facts := pattern.FactsOf(e)
	switch {
	case facts&pattern.SetOf(term.FactEmpty, term.FactCurrent, term.FactOutdated, term.FactLost) != 0:
		return onLinkFacts
	case facts&^pattern.SetOf(term.FactSender, term.FactReceiver, term.FactLabel, term.FactBystander) != 0, term.ReadsWorld(e):
		return onOthers
	}
	return onStep
}
