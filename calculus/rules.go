package calculus

import (
	"github.com/ftmpst/mpst/internal/core/ir"
	"github.com/ftmpst/mpst/internal/run/state"
)

// Each rule is a function that looks at one part of a configuration: a thread, a link
// or a process. If the rule applies, the function adds a step to the enabled steps.
// Otherwise it gives the reason. A step changes nothing until it is taken: only then
// does its effect run, on a copy of the configuration that becomes the successor.
//
// The rule above each function is written `before  →  after`, in this notation:
//
//	p         the role of the thread that moves, in the session s
//	s[q]      its channel to the role q
//	! and ?   send and receive: r strongly reliably, u unreliably, w weakly reliably
//	a . P     the action a, and then P
//	P | Q     P and Q in parallel
//	P{v/x}    P with the value v for the name x
//	p→q: M    the queue from p to q, which holds the messages M
//	m·M, M·m  a queue with m at its head, and one with m at its end
//
// The conditions uget, uskip, ml, wskip and crash are the predicates of the failure pattern.
var rules = state.Rules{Thread: threadRules, Link: ml, Crash: crash, Stabilise: stabilise}

// threadRules tries the rules for t's next statement.
func threadRules(s *state.EnabledSteps, t *state.Thread) {
	reliable := t.Node.Reliability == ir.Reliable
	switch kind := t.Node.Kind; {
	case kind == ir.Request:
		initSession(s, t)
	case kind == ir.Accept:
		// An accept takes part in the Init of a requester.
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

// stepBy describes a step in which t runs its next statement.
func stepBy(t *state.Thread, rule ir.Rule, link state.LinkID, effect func(*state.Successor) error) state.Move {
	return state.Move{Rule: rule, Process: t.Self, Thread: t, Link: link, Label: t.Node.Label, Effect: effect}
}

// addSend adds the step that appends t's label and values to its peer's queue.
func addSend(s *state.EnabledSteps, t *state.Thread, rule ir.Rule) {
	link := t.Outgoing(t.Peers[0])
	m := stepBy(t, rule, link, func(succ *state.Successor) error {
		succ.Push(link, state.Message{Rule: rule, Label: t.Node.Label, Values: t.Values, Node: t.Node})
		return resume(succ, t, after(t, t.Node.Label), t.Node.Next)
	})
	m.Values = t.Values
	s.Add(m)
}

// headSentBy returns the head of a queue if the rule `sent` put it there.
// Otherwise it refuses the rule `by`, and returns nil.
func headSentBy(s *state.EnabledSteps, l *state.Link, sent, by ir.Rule) *state.Message {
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

// expectedHead is like headSentBy, but the message must also have the label that t waits for.
func expectedHead(s *state.EnabledSteps, t *state.Thread, l *state.Link, sent, by ir.Rule) *state.Message {
	head := headSentBy(s, l, sent, by)
	if head != nil && head.Label != t.Node.Label {
		s.Refuse(by, "the head of the queue has another label")
		return nil
	}
	return head
}

// addBranch adds the step that takes a label off t's queue, and follows its arm.
func addBranch(s *state.EnabledSteps, t *state.Thread, sent, rule ir.Rule) {
	id := t.Incoming()
	link := s.Link(id)
	head := headSentBy(s, &link, sent, rule)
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
