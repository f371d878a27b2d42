package plan

import (
	"github.com/ftmpst/mpst/internal/core/ir"
	"github.com/ftmpst/mpst/internal/core/term"
)

// folder turns one predicate into a Formula.
type folder struct {
	detector ir.Detector
	timing   ir.Timing
	// senderCrashes is false if no sender that the predicate is asked about can crash.
	senderCrashes bool
	// receiverLeaves is false if the predicate is asked only while the receiver is there.
	receiverLeaves bool
}

var linkAtoms = map[term.Fact]Atom{
	term.FactEmpty: Empty, term.FactCurrent: Current, term.FactOutdated: Outdated, term.FactLost: Lost,
}

func (f folder) fold(e *term.Expr) *Formula {
	switch e.Op {
	case term.OpNot:
		return negate(f.fold(e.Args[0]))
	case term.OpAnd:
		return join(and, f.fold(e.Args[0]), f.fold(e.Args[1]))
	case term.OpOr:
		return join(or, f.fold(e.Args[0]), f.fold(e.Args[1]))
	case term.OpImplies:
		return join(or, negate(f.fold(e.Args[0])), f.fold(e.Args[1]))
	case term.OpIf:
		c := f.fold(e.Args[0])
		return join(or, join(and, c, f.fold(e.Args[1])), join(and, negate(c), f.fold(e.Args[2])))
	case term.OpFact:
		if a, ok := linkAtoms[e.Fact]; ok {
			return &Formula{shape: atom, atom: a, expr: e}
		}
		if e.Fact == term.FactSuspected {
			return f.suspected(e)
		}
	case term.OpCrashed, term.OpEnded:
		if who := e.Args[0]; who.Op == term.OpFact {
			return f.gone(e, who.Fact)
		}
	default:
	}
	return f.opaque(e)
}

func (f folder) suspected(e *term.Expr) *Formula {
	switch {
	case f.detector == ir.Perfect:
		return f.crashedSender(e)
	case f.detector.Eventual() && !f.timing.Stabilises:
		return truth(true)
	}
	return &Formula{shape: volatile, expr: e}
}

func (f folder) crashedSender(e *term.Expr) *Formula {
	if !f.senderCrashes {
		return truth(false)
	}
	return &Formula{shape: atom, atom: SenderCrashed, expr: e}
}

func (f folder) gone(e *term.Expr, who term.Fact) *Formula {
	switch {
	case who == term.FactReceiver && f.receiverLeaves:
		return &Formula{shape: volatile, expr: e}
	case who == term.FactReceiver:
		return truth(false)
	case e.Op == term.OpCrashed:
		return f.crashedSender(e)
	}
	return &Formula{shape: atom, atom: SenderEnded, expr: e}
}

func (f folder) opaque(e *term.Expr) *Formula {
	s := constant
	e.Reach(func(x *term.Expr) { s = max(s, dependence(x)) })
	if s == constant {
		if v, err := e.Eval(&term.Env{}); err == nil {
			return truth(v.Bool())
		}
		s = fixed
	}
	return &Formula{shape: s, expr: e}
}

func dependence(x *term.Expr) shape {
	switch x.Op {
	case term.OpSelf:
		return fixed
	case term.OpField, term.OpState, term.OpCrashed, term.OpEnded:
		return volatile
	case term.OpFact:
		switch x.Fact {
		case term.FactSender, term.FactReceiver, term.FactLabel, term.FactBystander:
			return fixed
		case term.FactStable, term.FactCrashes, term.FactLosses, term.FactSuspected:
			return volatile
		default:
			return murky
		}
	default:
		return constant
	}
}
