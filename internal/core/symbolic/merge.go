package symbolic

import (
	"slices"

	"github.com/ftmpst/mpst/internal/base/graph"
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
		first := firstStatement(arm)
		if first == nil || p.mayBeEmpty(first) {
			continue
		}
		if first.Form == typegraph.FormEnd || first.Kind != typegraph.End && first.Kind != typegraph.Branch {
			return arm
		}
	}
	if slices.ContainsFunc(arms, func(b block) bool { return len(b) == 0 || b[0].Kind != typegraph.Branch }) {
		return p.giveUp()
	}
	return p.unite(arms)
}

// mayBeEmpty reports whether s is a message to or from a set that is empty for some witness.
func (p *projector) mayBeEmpty(s *typegraph.Stmt) bool { return s.Many && !p.acting[s] }

// unite merges blocks that each open with a branching.
func (p *projector) unite(arms []block) block {
	shared := !slices.ContainsFunc(arms, func(b block) bool { return !p.same(b[1:], arms[0][1:]) })
	union := *arms[0][0]
	union.Arms = nil
	var bodies [][]block
	var labels graph.Numbering[string]
	for _, b := range arms {
		for _, arm := range b[0].Arms {
			i := labels.Add(arm.Label)
			if i == len(bodies) {
				union.Arms = append(union.Arms, arm)
				bodies = append(bodies, nil)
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

// firstStatement is the first statement of a block that is not a `let`, looking into loops.
func firstStatement(b block) *typegraph.Stmt {
	for _, s := range b {
		if s.Form == typegraph.FormRec {
			return firstStatement(s.Arms[0].Body)
		}
		if s.Form != typegraph.FormLet {
			return s
		}
	}
	return nil
}

func continuesAtOnce(b block, loop string) bool {
	first := firstStatement(b)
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
	return typegraph.Contains(b, func(s *typegraph.Stmt) bool {
		return !p.spend(1) || s.Form == typegraph.FormContinue && s.Text == loop
	})
}

// idle reports whether some witness may, without acting, pass through b, and
// whether one may so reach a `continue` of the loop.
func (p *projector) idle(b block, loop string) (passes, repeats bool) {
	for _, s := range b {
		switch s.Form {
		case typegraph.FormLet:
		case typegraph.FormMessage:
			if !p.mayBeEmpty(s) {
				return false, repeats
			}
		case typegraph.FormIf, typegraph.FormFor, typegraph.FormRec:
			passes = s.Form == typegraph.FormFor && !p.acting[s]
			for _, arm := range s.Arms {
				through, round := p.idle(arm.Body, loop)
				passes, repeats = passes || through, repeats || round
			}
			if !passes || !p.spend(1) {
				return false, repeats
			}
		default:
			return false, repeats || s.Form == typegraph.FormContinue && s.Text == loop
		}
	}
	return true, repeats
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
