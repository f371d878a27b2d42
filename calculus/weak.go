package calculus

import (
	"slices"

	"github.com/ftmpst/mpst/internal/core/ir"
	"github.com/ftmpst/mpst/internal/core/value"
	"github.com/ftmpst/mpst/internal/run/state"
)

// WSel: s[R] !w A . P | p→q: M, for each q in R  →  P | p→q: M·A, for each q in R
func wsel(s *state.EnabledSteps, t *state.Thread) {
	s.Add(stepBy(t, ir.RuleWSel, t.Outgoing(value.Role{}), func(succ *state.Successor) error {
		next := after(t, t.Node.Label)
		for _, q := range t.Peers {
			succ.Push(next, t.Outgoing(q), state.Message{Rule: ir.RuleWSel, Label: t.Node.Label, Node: t.Node})
		}
		return resume(succ, t, next, t.Node.Next)
	}))
}

// WBran: s[q] ?w { … case A: P … } | q→p: A·M  →  P | q→p: M
func wbran(s *state.EnabledSteps, t *state.Thread) { addBranch(s, t, ir.RuleWSel, ir.RuleWBran) }

// WSkip: s[q] ?w { … default B: P }  →  P   if wskip holds. The queue is untouched.
func wskip(s *state.EnabledSteps, t *state.Thread) {
	i := slices.IndexFunc(t.Node.Arms, func(arm ir.Arm) bool { return arm.Default })
	arm, id := &t.Node.Arms[i], t.Incoming()
	if link := s.Link(id); !s.Allows(ir.MayDefault, &link, state.NoPlace, arm.Label) {
		s.Refuse(ir.RuleWSkip, state.Forbidden)
		return
	}
	m := stepBy(t, ir.RuleWSkip, id, func(succ *state.Successor) error {
		return resume(succ, t, after(t, arm.Label), arm.Next)
	})
	m.Label, m.Arm = arm.Label, i
	s.Add(m)
}
