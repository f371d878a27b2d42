package verify

import (
	"fmt"

	"github.com/ftmpst/mpst/internal/diag"
	"github.com/ftmpst/mpst/internal/ir"
	"github.com/ftmpst/mpst/internal/pattern"
	"github.com/ftmpst/mpst/internal/search"
	"github.com/ftmpst/mpst/internal/term"
	"github.com/ftmpst/mpst/internal/typegraph"
	"github.com/ftmpst/mpst/internal/value"
)

func (g *grounds) warn(at diag.Span, format string, args ...any) {
	g.Warnings = append(g.Warnings, search.Warning{At: at, Message: fmt.Sprintf(format, args...)})
}

// warnOfReliability warns, once for each family, where a type rules out a crash that the pattern allows.
func (g *grounds) warnOfReliability() {
	first := pattern.Given{Facts: map[term.Fact]value.Value{term.FactCrashes: value.Nat(0)}}
	if g.pattern.Declared == nil || g.pattern.Answer(ir.MayCrash, first) == pattern.Never {
		return
	}
	warned := map[*value.Family]bool{}
	for _, e := range g.endpoints {
		family := value.FamilyOf(e.Role)
		if !e.Type.Strong || warned[family] || g.pattern.Answer(ir.MayCrash, pattern.Given{Self: e.Role}) == pattern.Never {
			continue
		}
		warned[family] = true
		g.warn(typegraph.FirstReliable(e.Type), "failures %s allows %s to crash, but it cannot while this `->r` is ahead of it", g.pattern.Name(), family.Name)
	}
}

// warnOfPremises warns of each `implies` that an invariant can reach, and whose left side was never true.
func (g *grounds) warnOfPremises() {
	// A place may have been compiled more than once.
	settled := map[diag.Span]bool{}
	for e := range g.Coverage.Premises {
		settled[e.Span] = true
	}
	for _, p := range g.model.Properties {
		if p.Kind != ir.Invariant {
			continue
		}
		p.Expr.Reach(func(e *term.Expr) {
			if e.Op == term.OpImplies && !settled[e.Span] {
				settled[e.Span] = true
				g.warn(e.Args[0].Span, "the left side of this `implies` is never true, so invariant %s does not test its right side", p.Name)
			}
		})
	}
}
