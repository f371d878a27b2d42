package trace

import (
	"slices"
	"strings"

	"github.com/ftmpst/mpst/internal/base/lists"
	"github.com/ftmpst/mpst/internal/core/ir"
	"github.com/ftmpst/mpst/internal/run/state"
)

// This file follows each message from its send to its fate. A UGet that keeps its message
// receives it like any other, and leaves a duplicate in its place, which has a fate of its own.

func (b *builder) onLink(s *Step, d *state.Detail) {
	s.From = lifeline(d.Sender())
	s.Session = d.Link.Session - 1
	s.Bystander = d.Rule != ir.RuleWSel && d.Before.Bystander(d.Link)
	switch {
	case d.Rule == ir.RuleUSkip:
		b.await(d.Before, d.Link)
	case d.Message != nil:
		b.take(s, d)
	case d.Rule != ir.RuleWSkip:
		b.send(s, d)
	}
}

// await notes that the current step is the next unreliable receive on a link, and returns its number.
func (b *builder) await(c *state.Config, link state.LinkID) int {
	number := c.Link(link).Received + 1
	b.awaited[state.MessageID{Link: link, Unreliable: true, Number: number}] = len(b.Steps) + 1
	return number
}

func (b *builder) send(s *Step, d *state.Detail) {
	for _, id := range d.Messages {
		link, at := linkOf(id.Link), b.add(id, b.sent(d, id))
		// Earlier steps' views of the queue end before this entry, so they may share its array.
		b.queues[link] = append(b.queues[link], at)
		s.Messages = append(s.Messages, at)
		s.Text = b.Messages[at].Text()
		s.Queues = append(s.Queues, Queue{link, b.queues[link]})
	}
}

// take describes a step that receives or loses a message.
func (b *builder) take(s *Step, d *state.Detail) {
	link := linkOf(d.Link)
	queue := b.queues[link]
	at := queue[d.Place]
	m := &b.Messages[at]
	m.Done, m.To, m.Fate, m.Spare = len(b.Steps)+1, s.To[0], Received, d.Spare
	s.Messages, s.Text = []int{at}, m.Text()
	s.Place, s.Keeping, s.Delivers = d.Place, d.Keeping, d.Delivers
	if d.Rule == ir.RuleML {
		s.Actor, m.Fate = s.To[0], Lost
	} else {
		s.Overtaken = lists.Filter(queue[:d.Place], func(ahead int) bool { return !b.Messages[ahead].Duplicate })
	}
	if d.Rule == ir.RuleUGet && !d.Delivers {
		if awaited := b.await(d.Before, d.Link); d.Message.Number != awaited {
			m.Early = d.Message.Number > awaited
			s.Clause = oneLine(d.ClauseAt.Text())
		}
	}
	switch {
	case d.Keeping:
		queue = slices.Clone(queue)
		queue[d.Place] = b.duplicate(at)
	case d.Place == 0:
		queue = queue[1:]
	default:
		queue = slices.Concat(queue[:d.Place], queue[d.Place+1:])
	}
	b.queues[link] = queue
	s.Queues = []Queue{{link, queue}}
}

// duplicate adds the copy that stays in the link when a message is received.
func (b *builder) duplicate(of int) int {
	m := b.Messages[of]
	if !m.Duplicate {
		m.Duplicate, m.Original = true, of
	}
	m.Fate, m.Done, m.Early = Queued, 0, false
	b.Messages = append(b.Messages, m)
	return len(b.Messages) - 1
}

func (b *builder) gather(s *Step, d *state.Detail) {
	t := d.Thread
	s.Session, s.TimedOut = d.SessionID()-1, d.TimedOut
	for _, peer := range t.Peers {
		link := t.From(peer)
		b.await(d.Before, link)
		s.Skipped = append(s.Skipped, lifeline(d.Before.End(link.Source()).Holder))
	}
	declared := d.Before.Pattern.Declared
	if declared == nil {
		return
	}
	var clauses []string
	links, which := d.Asked()
	for _, link := range links {
		at, _ := d.QueryOn(link).Clause(declared.Predicates[which])
		if clause := oneLine(at.Text()); !slices.Contains(clauses, clause) {
			clauses = append(clauses, clause)
		}
	}
	s.Clause = strings.Join(clauses, "; ")
}

func (b *builder) sent(d *state.Detail, id state.MessageID) Message {
	node := d.Thread.Node
	m := Message{
		From: lifeline(d.Process), To: lifeline(d.Before.End(id.Link.Target()).Holder),
		Reliability: node.Reliability, Label: d.Label, Values: state.Joined(d.Values), Bystander: d.Before.Bystander(id.Link),
	}
	if d.Rule == ir.RuleDeleg {
		end := d.Thread.Endpoint(node.Slot).End
		m.Values = b.Sessions[end.Session-1].Type + "@" + end.Role.String()
	}
	return m
}

func linkOf(id state.LinkID) Link { return Link{id.Session - 1, lifeline(id.From), lifeline(id.To)} }

func (b *builder) add(id state.MessageID, m Message) int {
	m.Link = linkOf(id.Link)
	m.Sent = len(b.Steps) + 1
	b.ids[id] = len(b.Messages)
	b.Messages = append(b.Messages, m)
	return b.ids[id]
}

// pair joins each unreliable receive to the messages that were meant for it. There are several if several handlers replied.
func (b *builder) pair() {
	for id, at := range b.ids {
		n, awaited := b.awaited[state.MessageID{Link: id.Link, Unreliable: id.Unreliable, Number: id.Number}]
		if !awaited {
			continue
		}
		s, m := b.Step(n), &b.Messages[at]
		if s.Rule != ir.RuleGather && (m.Done == n || id.Copy == 0 && s.Awaited == None) {
			s.Awaited = at
		}
		if m.Done != n {
			m.Missed = n
			m.Displaced = s.Rule == ir.RuleUGet
		}
	}
}
