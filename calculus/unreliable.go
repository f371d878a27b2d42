package calculus

import (
	"github.com/ftmpst/mpst/internal/core/ir"
	"github.com/ftmpst/mpst/internal/core/value"
	"github.com/ftmpst/mpst/internal/run/state"
)

// USend: s[q] !u l(v) . P | p→q: M  →  P | p→q: M·l(v)
func usend(s *state.EnabledSteps, t *state.Thread) { addSend(s, t, ir.RuleUSend) }

// UGet: s[q] ?u l(x) . P | q→p: l(v)·M  →  P{v/x} | q→p: M   if uget holds
func uget(s *state.EnabledSteps, t *state.Thread) {
	id := t.Incoming()
	link := s.Link(id)
	head := expectedHead(s, t, &link, ir.RuleUSend, ir.RuleUGet)
	if head == nil {
		return
	}
	if !s.Allows(ir.MayGet, &link, t.Node.Label) {
		s.Refuse(ir.RuleUGet, state.Forbidden)
		return
	}
	m := stepBy(t, ir.RuleUGet, id, func(succ *state.Successor) error {
		succ.Pop(id).Received++
		return receive(succ, t, head.Values)
	})
	m.Values = head.Values
	s.Add(m)
}

// USkip: s[q] ?u l(x) else e . P  →  P{e/x}   if uskip holds. The queue is untouched.
func uskip(s *state.EnabledSteps, t *state.Thread) {
	id := t.Incoming()
	if link := s.Link(id); !s.Allows(ir.MaySkip, &link, t.Node.Label) {
		s.Refuse(ir.RuleUSkip, state.Forbidden)
		return
	}
	s.Add(stepBy(t, ir.RuleUSkip, id, func(succ *state.Successor) error {
		link := succ.EditLink(id)
		link.Received++
		succ.NoteMessage(state.MessageID{Link: id, Unreliable: true, Number: link.Received})

		var fallback value.Value // ⊥, without an `else`
		if t.Node.Expr != nil {
			var err error
			if fallback, err = eval(succ.Env, succ.Config, t, t.Node.Expr); err != nil {
				return err
			}
		}
		return receive(succ, t, []value.Value{fallback})
	}))
}

// ML: p→q: l(v)·M  →  p→q: M   if l(v) is unreliable, and ml holds
func ml(s *state.EnabledSteps, l *state.Link) {
	head := headSentBy(s, l, ir.RuleUSend, ir.RuleML)
	if head == nil {
		return
	}
	if !s.Allows(ir.MayLose, l, head.Label) {
		s.Refuse(ir.RuleML, state.Forbidden)
		return
	}
	s.Add(state.Move{Rule: ir.RuleML, Link: l.ID, Label: head.Label, Values: head.Values, Effect: func(succ *state.Successor) error {
		// A loss is not counted once every endpoint of the session is closed.
		if succ.Held(succ.Session(l.ID.Session)) {
			succ.Losses++
		}
		succ.Pop(l.ID)
		return nil
	}})
}
