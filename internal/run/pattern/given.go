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
	return p.Fold(p.Declared.Predicates[which], g.decide, false).answer
}

// decide evaluates a condition if it reads only what is given. Otherwise it makes
// a leaf that counts as unable to fail, because Answer leaves errors aside.
func (g *Given) decide(e *term.Expr) *Formula {
	env := term.Env{Self: g.Self, Facts: new([term.FactCount]value.Value)}
	known := true
	e.Reach(func(x *term.Expr) {
		switch x.Op {
		case term.OpFact:
			v, given := g.Facts[x.Fact]
			env.Facts[x.Fact] = v
			known = known && given
		case term.OpSelf:
			known = known && g.Self != value.Role{}
		case term.OpField, term.OpGhost, term.OpCrashed, term.OpEnded:
			known = false
		default:
		}
	})
	if known {
		if v, err := e.Eval(&env); err == nil {
			return Constant(v.Bool())
		}
	}
	return &Formula{Expr: e}
}
