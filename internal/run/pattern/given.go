package pattern

import (
	"github.com/ftmpst/mpst/internal/core/ir"
	"github.com/ftmpst/mpst/internal/core/term"
	"github.com/ftmpst/mpst/internal/core/value"
)

// Given is what is known of a step.
type Given struct {
	// Self is the zero Role if it is not known.
	Self  value.Role
	Facts map[term.Fact]value.Value
}

// Answer is what a predicate says, unless it fails, of every step of which g is true.
// Nothing is known of a pattern that is written in Go.
func (p *Pattern) Answer(which ir.Predicate, g Given) Answer {
	if p.Declared == nil {
		return Depends
	}
	fo := folder{suspectsAll: p.Detector.Eventual() && !p.Timing.Stabilises, given: &g}
	return fo.fold(p.Declared.Predicates[which]).answer
}

// decide evaluates a condition, if it reads only what is given.
func (g *Given) decide(e *term.Expr) folded {
	env := term.Env{Self: g.Self, Facts: new([term.FactCount]value.Value)}
	known := true
	e.Reach(func(x *term.Expr) {
		switch x.Op {
		case term.OpFact:
			v, given := g.Facts[x.Fact]
			env.Facts[x.Fact], known = v, known && given
		case term.OpSelf:
			known = known && g.Self != value.Role{}
		case term.OpField, term.OpCrashed, term.OpEnded:
			known = false
		default:
		}
	})
	if !known {
		return folded{}
	}
	v, err := e.Eval(&env)
	if err != nil {
		return folded{}
	}
	return answerOf(v.Bool())
}
