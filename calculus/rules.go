package calculus

import (
	"slices"

	"github.com/ftmpst/mpst/internal/base/lists"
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
// The conditions uget, uskip, ml, wskip, reorder, duplicate, crash and recover are the predicates
// of the failure pattern. An unreliable message of which reorder holds counts as a head of its
// queue, wherever it stands, and so does the first of the other messages.
var rules = state.Rules{
	Thread: threadRules, Link: linkRules, Crash: crash, Recover: recoverProcess, Stabilise: stabilise, MergeHandlers: mergeHandlers,
}

// linkRules tries the rules that need no thread at the reading end of l.
func linkRules(s *state.EnabledSteps, l *state.Link) {
	if len(l.Queue) > 0 && s.Service(l.ID.Target()) != nil {
		deliver(s, l)
	}
	ml(s, l)
}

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
	case t.Node.Gathers():
		hear(s, t)
		gather(s, t)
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

// addSend adds the step that appends t's label and values to its peer's queue. A send to
// a set has such a step for each member that is left, and goes on after the last.
func addSend(s *state.EnabledSteps, t *state.Thread, rule ir.Rule) {
	for _, q := range t.Peers {
		link := t.Outgoing(q)
		m := stepBy(t, rule, link, func(succ *state.Successor) error {
			message := state.Message{Rule: rule, Label: t.Node.Label, Values: t.Values, Node: t.Node}
			if len(t.Peers) > 1 {
				next := without(t, q)
				succ.Push(next, link, message)
				succ.Replace(t.Self, t, []*state.Thread{next})
				return nil
			}
			next := after(t, t.Node.Label)
			succ.Push(next, link, message)
			return resume(succ, t, next, t.Node.Next)
		})
		m.Values = t.Values
		s.Add(m)
	}
}

// takeStep describes a step in which t takes the message at a place of l.
func takeStep(t *state.Thread, rule ir.Rule, l *state.Link, place int, effect func(*state.Successor) error) state.Move {
	m := stepBy(t, rule, l.ID, effect)
	m.Message, m.Place = &l.Queue[place], place
	m.Label, m.Values = m.Message.Label, m.Message.Values
	return m
}

// headsSentBy lists the places of the heads of a queue that the rule `sent` put there, and that
// have the label, unless it is empty. If there is none, it refuses the rule `by`.
func headsSentBy(s *state.EnabledSteps, l *state.Link, sent ir.Rule, label string, by ir.Rule) []int {
	heads := s.Reachable(l)
	if len(heads) == 0 {
		s.Refuse(by, "the queue is empty")
		return nil
	}
	heads = keep(heads, func(i int) bool { return l.Queue[i].Rule == sent })
	if len(heads) == 0 {
		s.Refuse(by, "the head of the queue is another kind of message")
		return nil
	}
	heads = keep(heads, func(i int) bool { return label == "" || l.Queue[i].Label == label })
	if len(heads) == 0 {
		s.Refuse(by, "the head of the queue has another label")
	}
	return heads
}

// keep is lists.Filter, but makes no new list for a single place.
func keep(places []int, fits func(int) bool) []int {
	if len(places) == 1 && fits(places[0]) {
		return places
	}
	return lists.Filter(places, fits)
}

// addBranch adds the step that takes a label off t's queue, and follows its arm.
func addBranch(s *state.EnabledSteps, t *state.Thread, sent, rule ir.Rule) {
	link := s.Link(t.Incoming())
	for _, place := range headsSentBy(s, &link, sent, "", rule) {
		i := slices.IndexFunc(t.Node.Arms, func(arm ir.Arm) bool { return arm.Label == link.Queue[place].Label })
		if i < 0 {
			s.Refuse(rule, "the receiver has no branch for the label at the head of the queue")
			continue
		}
		arm := &t.Node.Arms[i]
		m := takeStep(t, rule, &link, place, func(succ *state.Successor) error {
			succ.Pop()
			return resume(succ, t, after(t, arm.Label), arm.Next)
		})
		m.Arm = i
		s.Add(m)
	}
}
