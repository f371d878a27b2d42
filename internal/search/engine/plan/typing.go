package plan

import (
	"fmt"

	"github.com/ftmpst/mpst/internal/core/ir"
	"github.com/ftmpst/mpst/internal/core/term"
	"github.com/ftmpst/mpst/internal/core/value"
	"github.com/ftmpst/mpst/internal/run/pattern"
)

// Several reductions rest on what the type checker has shown. That holds until
// a receiver which is out of step with its sender takes an arm that was not
// typed, or a value of another sort. At the first such step, the engine
// leaves the model to the reference search.

// LeavesType reports whether a thread at n, if it is out of step, may leave its
// type by taking a message. At a branching, arm is the one for the message.
func (p *Plan) LeavesType(n *ir.Node, arm int) bool {
	if n.Kind == ir.Branch {
		return p.Typing.Untyped[&n.Arms[arm]]
	}
	return p.mixed[message{n.Reliability, n.Label}]
}

// OutOfStep reports whether one of two roles may follow another branch of a global type than was selected.
func (p *Plan) OutOfStep(a, b value.Role) bool {
	return p.outOfStep[value.FamilyOf(a).Rank] || p.outOfStep[value.FamilyOf(b).Rank]
}

// findOutOfStep marks the families that may take a default while its sender can
// still select another branch, and those that follow a selection of theirs.
func (p *Plan) findOutOfStep() []bool {
	outOfStep := make([]bool, len(p.Model.Families))
	for more := !p.defaultsOnly(Facts.nothingToCome); more; {
		more = false
		for _, n := range p.Model.Nodes {
			if n.Kind != ir.Branch || outOfStep[n.Process.Family.Rank] {
				continue
			}
			from := familyOf(n.Peer.Sort)
			if n.Reliability == ir.Weak || from == nil || outOfStep[from.Rank] {
				outOfStep[n.Process.Family.Rank] = true
				more = true
			}
		}
	}
	return outOfStep
}

type message struct {
	reliability ir.Reliability
	label       string
}

// mixedMessages holds those that have different sorts at two places of one global type.
func mixedMessages(m *ir.Model) map[message]bool {
	mixed := map[message]bool{}
	for _, top := range m.Globals {
		sorts := map[message]string{}
		included := map[*ir.Global]bool{top: true}
		var visit func(*ir.Interaction)
		visit = func(g *ir.Interaction) {
			switch {
			case g.Kind == ir.GMessage:
				key, spelt := message{g.Reliability, g.Label}, fmt.Sprint(g.Sorts)
				if before, seen := sorts[key]; seen && before != spelt {
					mixed[key] = true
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
	forOthers := p.Formulas[ir.MayDefault].Substitute(func(leaf *pattern.Formula) *pattern.Formula {
		if pattern.IsFact(leaf.Expr, term.FactBystander) {
			return pattern.Constant(false)
		}
		return leaf
	})
	return always(forOthers, func(now Facts, holds func(Facts) bool) bool { return required(now) || !holds(now) })
}
