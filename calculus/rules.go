package calculus

import (
	"github.com/ftmpst/mpst/internal/core/ir"
	"github.com/ftmpst/mpst/internal/run/state"
)

// Each rule is a function that looks at one part of a configuration, and either
// offers a step, with its effect, or says why it does not apply.
//
// In the comments, s[p] is the endpoint of the thread that moves, `p→q: M` is
// the queue from p to q, and `m·M` has m at its head.
var rules = state.Rules{Thread: threadRules, Link: ml, Crash: crash, Stabilise: stabilise}

// threadRules tries the rules for the statement that t stands at.
func threadRules(s *state.EnabledSteps, t *state.Thread) {
	reliable := t.Node.Reliability == ir.Reliable
	switch kind := t.Node.Kind; {
	case kind == ir.Request:
		initSession(s, t)
	case kind == ir.Accept:
		// It moves with a requester's Init.
	case kind == ir.Delegate:
		deleg(s, t)
	case kind == ir.ReceiveEndpoint:
		srecv(s, t)
	case kind == ir.Choose:
		choose(s, t)
	case kind == ir.Await:
		await(s, t)
	case kind == ir.Send && reliable:
		rsend(s, t)
	case kind == ir.Receive && reliable:
		rget(s, t)
	case kind == ir.Select && reliable:
		rsel(s, t)
	case kind == ir.Branch && reliable:
		rbran(s, t)
	case kind == ir.Send:
		usend(s, t)
	case kind == ir.Receive:
		uget(s, t)
		uskip(s, t)
	case kind == ir.Select:
		wsel(s, t)
	case kind == ir.Branch:
		wbran(s, t)
		wskip(s, t)
	}
}

// stepBy describes a step of t at its node.
func stepBy(t *state.Thread, rule ir.Rule, link state.LinkID, effect func(*state.Successor) error) state.Move {
	return state.Move{Rule: rule, Process: t.Self, Thread: t, Link: link, Label: t.Node.Label, Effect: effect}
}

// addSend offers the step that appends t's label and values to its peer's queue.
func addSend(s *state.EnabledSteps, t *state.Thread, rule ir.Rule) {
	link := t.Outgoing(t.Peers[0])
	m := stepBy(t, rule, link, func(succ *state.Successor) error {
		succ.Push(link, state.Message{Rule: rule, Label: t.Node.Label, Values: t.Values, Node: t.Node})
		return resume(succ, t, after(t, t.Node.Label), t.Node.Next)
	})
	m.Values = t.Values
	s.Add(m)
}

// headFor returns the head of a queue if the rule `sent` put it there, and else refuses the rule `by`.
func headFor(s *state.EnabledSteps, l *state.Link, sent, by ir.Rule) *state.Message {
	head := l.Head()
	switch {
	case head == nil:
		s.Refuse(by, "the queue is empty")
	case head.Rule != sent:
		s.Refuse(by, "the head of the queue is another kind of message")
	default:
		return head
	}
	return nil
}

// awaited is headFor, for a message that must also have the label that t waits for.
func awaited(s *state.EnabledSteps, t *state.Thread, l *state.Link, sent, by ir.Rule) *state.Message {
	head := headFor(s, l, sent, by)
	if head != nil && head.Label != t.Node.Label {
		s.Refuse(by, "the head of the queue has another label")
		return nil
	}
	return head
}

// addBranch offers the step that takes a label off t's queue, and follows its arm.
func addBranch(s *state.EnabledSteps, t *state.Thread, sent, rule ir.Rule) {
	id := t.Incoming()
	link := s.Link(id)
	head := headFor(s, &link, sent, rule)
	if head == nil {
		return
	}
	for i := range t.Node.Arms {
		if arm := &t.Node.Arms[i]; arm.Label == head.Label {
			m := stepBy(t, rule, id, func(succ *state.Successor) error {
				succ.Pop(id)
				return resume(succ, t, after(t, arm.Label), arm.Next)
			})
			m.Label, m.Arm = arm.Label, i
			s.Add(m)
			return
		}
	}
	s.Refuse(rule, "the receiver has no branch for the label at the head of the queue")
}
