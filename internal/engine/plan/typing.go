package plan

import (
	"fmt"

	"github.com/ftmpst/mpst/internal/ir"
	"github.com/ftmpst/mpst/internal/term"
)

// Several reductions rest on what the type checker has shown. That holds until
// a receiver which is out of step with its sender takes an arm that was not
// typed, or a value of another sort. The search gives up at the first such step.

// LeavesType reports whether a thread at n, if it is out of step, may leave its
// type by taking a message. At a branching, arm is the one for the message.
func (p *Plan) LeavesType(n *ir.Node, arm int) bool {
	if n.Kind == ir.Branch {
		return p.Model.Untyped[&n.Arms[arm]]
	}
	return p.mixed[n.Label]
}

// mixedLabels holds the labels that have different sorts at two places of one global type.
func mixedLabels(m *ir.Model) map[string]bool {
	mixed := map[string]bool{}
	for _, top := range m.Globals {
		sorts := map[string]string{}
		included := map[*ir.Global]bool{top: true}
		var visit func(*ir.Interaction)
		visit = func(g *ir.Interaction) {
			switch {
			case g.Kind == ir.GMessage:
				key, spelt := g.Reliability.String()+g.Label, fmt.Sprint(g.Sorts)
				if before, seen := sorts[key]; seen && before != spelt {
					mixed[g.Label] = true
				}
				sorts[key] = spelt
			case g.Kind == ir.GDo && !included[g.Global]:
				included[g.Global] = true
				walk(g.Global.Body, visit)
			}
		}
		walk(top.Body, visit)
	}
	return mixed
}

// walk visits each statement of a global type.
func walk(body []*ir.Interaction, visit func(*ir.Interaction)) {
	for _, g := range body {
		visit(g)
		for _, arm := range g.Arms {
			walk(arm.Body, visit)
		}
		for _, inner := range g.Blocks {
			walk(inner, visit)
		}
	}
}

// defaultsOnly reports whether wskip holds only for a bystander, or where the link's facts are as required.
func (p *Plan) defaultsOnly(required func(Facts) bool) bool {
	f := p.Formulas[ir.MayDefault]
	isBystander := func(leaf *Formula) bool { return leaf.expr.Op == term.OpFact && leaf.expr.Fact == term.FactBystander }
	if f.first(func(leaf *Formula) bool { return leaf.shape != atom && !isBystander(leaf) }) != nil {
		return false
	}
	for facts := range Facts(1 << atomCount) {
		if !required(facts) && f.assuming(facts, func(*Formula) bool { return false }) {
			return false
		}
	}
	return true
}

func (f Facts) senderGone() bool { return f.Has(SenderCrashed) || f.Has(SenderEnded) }

func (f Facts) nothingToCome() bool { return f.senderGone() && f.Has(Empty) }
