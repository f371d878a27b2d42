package calculus

import (
	"github.com/ftmpst/mpst/internal/core/ir"
	"github.com/ftmpst/mpst/internal/run/state"
)

// RSend: s[q] !r l(v…) . P | p→q: M  →  P | p→q: M·l(v…)
func rsend(s *state.EnabledSteps, t *state.Thread) { addSend(s, t, ir.RuleRSend) }

// RGet: s[q] ?r l(x…) . P | q→p: l(v…)·M  →  P{v…/x…} | q→p: M
func rget(s *state.EnabledSteps, t *state.Thread) {
	id := t.Incoming()
	link := s.Link(id)
	head := expectedHead(s, t, &link, ir.RuleRSend, ir.RuleRGet)
	if head == nil {
		return
	}
	m := stepBy(t, ir.RuleRGet, id, func(succ *state.Successor) error {
		succ.Pop(id)
		return receive(succ, t, head.Values)
	})
	m.Values = head.Values
	s.Add(m)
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
		succ.Push(id, state.Message{Rule: ir.RuleDeleg, Label: t.Node.Label, Endpoint: &sent, Node: t.Node})
		return resume(succ, t, next, t.Node.Next)
	}))
}

// SRecv: s[q] ?r l(x) . P | q→p: l(e)·M  →  P{e/x} | q→p: M   where e is an endpoint
func srecv(s *state.EnabledSteps, t *state.Thread) {
	id := t.Incoming()
	link := s.Link(id)
	head := expectedHead(s, t, &link, ir.RuleDeleg, ir.RuleSRecv)
	if head == nil {
		return
	}
	s.Add(stepBy(t, ir.RuleSRecv, id, func(succ *state.Successor) error {
		succ.Pop(id)
		succ.SetEnd(head.Endpoint.End, state.End{Holder: t.Self})
		next := after(t, t.Node.Label)
		hold(succ, next, state.Endpoint{Slot: t.Node.Slot, End: head.Endpoint.End, Type: head.Endpoint.Type})
		return resume(succ, t, next, t.Node.Next)
	}))
}
