package search

import (
	"maps"
	"slices"

	"github.com/ftmpst/mpst/internal/base/diag"
	"github.com/ftmpst/mpst/internal/base/limits"
	"github.com/ftmpst/mpst/internal/base/lists"
	"github.com/ftmpst/mpst/internal/core/ir"
	"github.com/ftmpst/mpst/internal/run/state"
)

// QueueLimit is the code of the error for a link or a pile that passes limits.Queue.
const QueueLimit = "limit-queue"

// Backlog is the greatest backlog in c: the length of a link's queue, the number of messages by which one
// of its ends is ahead of the other, or the size of a pile. A backlog past limits.Queue is an error.
func Backlog(c *state.Config) (int, error) {
	most, err := greatestPile(c)
	if err != nil {
		return most, err
	}
	for _, s := range c.Sessions {
		for _, l := range s.Links {
			if max(len(l.Queue), l.Sent-l.Received, l.Received-l.Sent) <= most || !c.Kept(l.ID) {
				continue
			}
			lead := c.Lead(l)
			most = max(most, len(l.Queue), lead, -lead)
			if most > limits.Queue {
				return most, overflow(c, l)
			}
		}
	}
	return most, nil
}

func overflow(c *state.Config, l *state.Link) error {
	from, to, session := l.ID.From, l.ID.To, c.Session(l.ID.Session).Name()
	var err *diag.Error
	var at *ir.Node
	switch {
	case len(l.Queue) > limits.Queue:
		at = mostSent(l.Queue)
		err = diag.Errorf(at.Span, QueueLimit, "the queue from %v to %v in %s grows past %d messages, %s", from, to, session, limits.Queue, StoppedByQueue)
	case l.Sent > l.Received:
		at = holderNode(c, l.ID.Source())
		err = diag.Errorf(diag.Span{}, QueueLimit, "in %s, %v sends or omits more than %d messages that %v has not yet received or skipped, %s",
			session, from, limits.Queue, to, StoppedByQueue)
	default:
		at = holderNode(c, l.ID.Target())
		err = diag.Errorf(diag.Span{}, QueueLimit, "in %s, %v skips more than %d messages that %v has not yet sent, %s",
			session, to, limits.Queue, from, StoppedByQueue)
	}
	var loop *ir.Node
	if at != nil {
		err.Span = at.Span
		loop = loopAround(at)
	}
	if loop != nil {
		err.Span = loop.Span
		err = err.Notef(at.Span, "the loop passes here again and again, without waiting for the other end")
	}
	err = err.Notef(diag.Span{}, "make the loop wait for an answer that it cannot skip, or count its turns in the process's state and add a `bound`")
	if loop != nil && spinsOnSkips(loop) {
		err = err.Notef(diag.Span{}, "if the loop is a server's, use `serve`, with one session for each request: it waits for a request, and never skips")
	}
	return err
}

// spinsOnSkips reports whether a `rec` can come to an unreliable receive before any other step, and go round from there.
func spinsOnSkips(loop *ir.Node) bool {
	return loop.Kind == ir.Rec && slices.ContainsFunc(firstRules(loop), func(n *ir.Node) bool {
		return n.Kind == ir.Receive && n.Reliability == ir.Unreliable && n.Ahead(nil)[loop]
	})
}

// firstRules lists the statements at which a thread that starts at n can take its first step.
func firstRules(n *ir.Node) []*ir.Node {
	var rules []*ir.Node
	seen := map[*ir.Node]bool{}
	for todo := []*ir.Node{n}; len(todo) > 0; todo = todo[1:] {
		switch next := todo[0]; {
		case seen[next]:
		case next.Kind.IsRule():
			rules = append(rules, next)
		default:
			todo = append(todo, next.Successors()...)
		}
		seen[todo[0]] = true
	}
	return rules
}

// mostSent is the statement that sent most of a queue.
func mostSent(queue []state.Message) *ir.Node {
	most, sent := queue[0].Node, map[*ir.Node]int{}
	for _, m := range queue {
		sent[m.Node]++
		if sent[m.Node] > sent[most] {
			most = m.Node
		}
	}
	return most
}

// holderNode is the next statement of the thread that holds an endpoint, or nil.
func holderNode(c *state.Config, end state.EndID) *ir.Node {
	for _, t := range c.Process(c.End(end).Holder).Threads {
		if holds(t, end) {
			return t.Node
		}
	}
	return nil
}

func holds(t *state.Thread, end state.EndID) bool {
	return t != nil && slices.ContainsFunc(t.Endpoints, func(e state.Endpoint) bool { return e.End == end })
}

// loopAround is the innermost `rec` that n lies on a cycle with, or else such a `for`, or nil.
func loopAround(n *ir.Node) *ir.Node {
	loops := lists.Filter(slices.Collect(maps.Keys(n.Ahead(nil))), func(x *ir.Node) bool {
		return (x.Kind == ir.Rec || x.Kind == ir.Iterate) && x.Span.Start <= n.Span.Start
	})
	slices.SortFunc(loops, func(a, b *ir.Node) int { return b.Span.Start - a.Span.Start })
	for _, kind := range []ir.NodeKind{ir.Rec, ir.Iterate} {
		for _, loop := range loops {
			if loop.Kind == kind && loop.Ahead(nil)[n] {
				return loop
			}
		}
	}
	return nil
}
