package calculus

import (
	"github.com/ftmpst/mpst/internal/core/ir"
	"github.com/ftmpst/mpst/internal/run/state"
)

// RSend: s[q] !r l(v…) . P | p→q: M  →  P | p→q: M·l(v…)
func rsend(s *state.EnabledSteps, t *state.Thread) { addSend(s, t, ir.RuleRSend) }

// RGet: s[q] ?r l(x…) . P | q→p: l(v…)·M  →  P{v…/x…} | q→p: M
func rget(s *state.EnabledSteps, t *state.Thread) { addRGet(s, t, t.Incoming(), receiver(t)) }

// addRGet adds the RGet of t on a link. then gets the message's values.
func addRGet(s *state.EnabledSteps, t *state.Thread, id state.LinkID, then continuation) {
	link := s.Link(id)
	for _, place := range headsSentBy(s, &link, ir.RuleRSend, t.Node.Label, ir.RuleRGet) {
		s.Add(takeStep(t, ir.RuleRGet, &link, place, func(succ *state.Successor) error {
			succ.Pop()
			return then(succ, succ.Move.Values)
		}))
	}
}

// RSel: s[q] !r A . P | p→q: M  →  P | p→q: M·A
func rsel(s *state.EnabledSteps, t *state.Thread) { addSend(s, t, ir.RuleRSel) }

// RBran: s[q] ?r { … case A: P … } | q→p: A·M  →  P | q→p: M
func rbran(s *state.EnabledSteps, t *state.Thread) { addBranch(s, t, ir.RuleRSel, ir.RuleRBran) }

// Deleg: s[q] !r l(e) . P | p→q: M  →  P | p→q: M·l(e)   where e is an endpoint, which P no longer holds
func deleg(s *state.EnabledSteps, t *state.Thread) {
	id := t.Outgoing(t.Peers[0])
	s.Add(stepBy(t, ir.RuleDeleg, id, func(succ *state.Successor) error {
		next := after(t, t.Node.Label)
		sent, held := release(next, t.Node.Slot)
		if !held {
			return notHeld(t.Node, t.Node.Slot)
		}
		succ.SetEnd(sent.End, state.End{Holder: t.Self, Via: new(id.Target())})
		succ.Push(next, id, state.Message{Rule: ir.RuleDeleg, Label: t.Node.Label, Endpoint: &sent, Node: t.Node})
		return resume(succ, t, next, t.Node.Next)
	}))
}

// SRecv: s[q] ?r l(x) . P | q→p: l(e)·M  →  P{e/x} | q→p: M   where e is an endpoint
func srecv(s *state.EnabledSteps, t *state.Thread) {
	link := s.Link(t.Incoming())
	for _, place := range headsSentBy(s, &link, ir.RuleDeleg, t.Node.Label, ir.RuleSRecv) {
		sent := link.Queue[place].Endpoint
		s.Add(takeStep(t, ir.RuleSRecv, &link, place, func(succ *state.Successor) error {
			succ.Pop()
			succ.SetEnd(sent.End, state.End{Holder: t.Self})
			next := after(t, t.Node.Label)
			hold(succ, next, state.Endpoint{Slot: t.Node.Slot, End: sent.End, Type: sent.Type})
			return resume(succ, t, next, t.Node.Next)
		}))
	}
}
