package symbolic

import (
	"slices"

	"github.com/ftmpst/mpst/internal/core/typegraph"
)

// merge merges the arms of a choice that the role is not told of. They are
// known to merge, so if one starts with anything but a branching, all are equal.
func (p *projector) merge(arms []block, silent string) block {
	// Going round a silent loop adds nothing to it.
	if rest := slices.DeleteFunc(slices.Clone(arms), func(b block) bool { return continuesAtOnce(b, silent) }); len(rest) > 0 {
		arms = rest
	}
	if !slices.ContainsFunc(arms, func(b block) bool { return !p.same(b, arms[0]) }) {
		return arms[0]
	}
	for _, arm := range arms {
		first := lead(arm)
		if first != nil && (first.Form == typegraph.FormEnd || first.Kind != typegraph.End && first.Kind != typegraph.Branch) {
			return arm
		}
	}
	for _, arm := range arms {
		if len(arm) == 0 || arm[0].Kind != typegraph.Branch {
			return p.giveUp()
		}
	}
	return p.unite(arms)
}

// unite merges blocks that each open with a branching.
func (p *projector) unite(arms []block) block {
	shared := !slices.ContainsFunc(arms, func(b block) bool { return !p.same(b[1:], arms[0][1:]) })
	union := *arms[0][0]
	union.Arms = nil
	var bodies [][]block
	position := map[string]int{}
	for _, b := range arms {
		for _, arm := range b[0].Arms {
			i, known := position[arm.Label]
			if !known {
				i, position[arm.Label] = len(bodies), len(bodies)
				union.Arms, bodies = append(union.Arms, arm), append(bodies, nil)
			}
			if !shared && typegraph.Falls(arm.Body) {
				arm.Body = slices.Concat(arm.Body, b[1:])
			}
			if !p.spend(1 + len(arm.Body)) {
				return nil
			}
			bodies[i] = append(bodies[i], arm.Body)
		}
	}
	for i := range union.Arms {
		union.Arms[i].Body = p.merge(bodies[i], "")
	}
	if shared && typegraph.Falls(block{&union}) {
		return append(block{&union}, arms[0][1:]...)
	}
	return block{&union}
}

// lead is the first statement of a block that is not a `let`, looking into loops.
func lead(b block) *typegraph.Stmt {
	for _, s := range b {
		if s.Form == typegraph.FormRec {
			return lead(s.Arms[0].Body)
		}
		if s.Form != typegraph.FormLet {
			return s
		}
	}
	return nil
}

func continuesAtOnce(b block, loop string) bool {
	first := lead(b)
	return first != nil && first.Form == typegraph.FormContinue && first.Text == loop
}

func (p *projector) same(a, b block) bool {
	return slices.EqualFunc(a, b, func(x, y *typegraph.Stmt) bool {
		return x == y || p.spend(1) && x.Form == y.Form && x.Text == y.Text && x.Kind == y.Kind && x.Peer == y.Peer &&
			x.Reliability == y.Reliability && slices.EqualFunc(x.Arms, y.Arms, func(a, b typegraph.Arm) bool {
			return a.Label == b.Label && a.Default == b.Default && p.same(a.Body, b.Body)
		})
	})
}

func (p *projector) continues(b block, loop string) bool {
	return slices.ContainsFunc(b, func(s *typegraph.Stmt) bool {
		return !p.spend(1) || s.Form == typegraph.FormContinue && s.Text == loop ||
			slices.ContainsFunc(s.Arms, func(arm typegraph.Arm) bool { return p.continues(arm.Body, loop) })
	})
}

// idle reports whether some witness may, without acting, pass through b or reach a `continue` of the loop.
func (p *projector) idle(b block, loop string) (passes, spins bool) {
	for _, s := range b {
		switch s.Form {
		case typegraph.FormLet:
		case typegraph.FormIf, typegraph.FormFor, typegraph.FormRec:
			passes = s.Form == typegraph.FormFor && !p.acting[s]
			for _, arm := range s.Arms {
				through, round := p.idle(arm.Body, loop)
				passes, spins = passes || through, spins || round
			}
			if !passes || !p.spend(1) {
				return false, spins
			}
		default:
			return false, spins || s.Form == typegraph.FormContinue && s.Text == loop
		}
	}
	return true, spins
}

// count charges for each statement as it would be printed, and reports whether that was within the budget.
func (p *projector) count(b block) bool {
	for _, s := range b {
		for i := 0; p.spend(1) && i < len(s.Arms); i++ {
			p.count(s.Arms[i].Body)
		}
	}
	return p.left >= 0
}
