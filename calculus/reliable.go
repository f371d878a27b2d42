package calculus

import (
	"github.com/ftmpst/mpst/internal/core/ir"
	"github.com/ftmpst/mpst/internal/run/state"
)

// RSend: s[q] !r l(v…) . P | p→q: M  →  P | p→q: M·l(v…)
func rsend(s *state.EnabledSteps, t *state.Thread) { offerSend(s, t, ir.RuleRSend) }

// RGet: s[q] ?r l(x…) . P | q→p: l(v…)·M  →  P{v…/x…} | q→p: M
func rget(s *state.EnabledSteps, t *state.Thread) {
	id := t.Incoming()
	link := s.Link(id)
	head := awaited(s, t, &link, ir.RuleRSend, ir.RuleRGet)
	if head == nil {
		return
	}
	m := stepBy(t, ir.RuleRGet, id, func(d *state.Draft) error {
		d.Pop(id)
		return receive(d, t, head.Values)
	})
	m.Values = head.Values
	s.Offer(m)
}

// RSel: s[q] !r A . P | p→q: M  →  P | p→q: M·A
func rsel(s *state.EnabledSteps, t *state.Thread) { offerSend(s, t, ir.RuleRSel) }

// RBran: s[q] ?r { … case A: P … } | q→p: A·M  →  P | q→p: M
func rbran(s *state.EnabledSteps, t *state.Thread) { offerBranch(s, t, ir.RuleRSel, ir.RuleRBran) }

// Deleg: s[q] !r l(e) . P | p→q: M  →  P | p→q: M·l(e)   where e is an endpoint, which P no longer holds
func deleg(s *state.EnabledSteps, t *state.Thread) {
	id := t.Outgoing(t.Peers[0])
	s.Offer(stepBy(t, ir.RuleDeleg, id, func(d *state.Draft) error {
		next := after(t, t.Node.Label)
		sent, held := release(next, t.Node.Slot)
		if !held {
			return notHeld(t.Node, t.Node.Slot)
		}
		d.SetEnd(sent.End, state.End{Holder: t.Self, Via: new(id.Target())})
		d.Push(id, state.Message{Rule: ir.RuleDeleg, Label: t.Node.Label, Endpoint: &sent, Node: t.Node})
		return resume(d, t, next, t.Node.Next)
	}))
}

// SRecv: s[q] ?r l(x) . P | q→p: l(e)·M  →  P{e/x} | q→p: M   where e is an endpoint
func srecv(s *state.EnabledSteps, t *state.Thread) {
	id := t.Incoming()
	link := s.Link(id)
	head := awaited(s, t, &link, ir.RuleDeleg, ir.RuleSRecv)
	if head == nil {
		return
	}
	s.Offer(stepBy(t, ir.RuleSRecv, id, func(d *state.Draft) error {
		d.Pop(id)
		d.SetEnd(head.Endpoint.End, state.End{Holder: t.Self})
		next := after(t, t.Node.Label)
		hold(d, next, state.Endpoint{Slot: t.Node.Slot, End: head.Endpoint.End, Type: head.Endpoint.Type})
		return resume(d, t, next, t.Node.Next)
	}))
}
