package trace

import (
	"slices"
	"strconv"
	"strings"

	"github.com/ftmpst/mpst/internal/base/lists"
	"github.com/ftmpst/mpst/internal/core/ir"
	"github.com/ftmpst/mpst/internal/core/model"
	"github.com/ftmpst/mpst/internal/core/term"
	"github.com/ftmpst/mpst/internal/core/value"
	"github.com/ftmpst/mpst/internal/run/handle"
	"github.com/ftmpst/mpst/internal/run/scenario"
	"github.com/ftmpst/mpst/internal/run/state"
)

type builder struct {
	*Run
	model *ir.Model
	env   term.Env
	ids   map[state.MessageID]int
	// awaited holds, for each unreliable message, the UGet or USkip that it was meant for. It may not be sent yet.
	awaited map[state.MessageID]int
	queues  map[Link][]int
	// watched holds the named expressions of the broken property, and values what they last gave.
	watched []*term.Expr
	values  []value.Value
	// loops holds the `rec`s around each node, outermost first.
	loops map[*ir.Node][]*ir.Node
	// threads holds the description of each thread that has not moved since.
	threads map[*state.Thread]Thread
}

// Build describes a run. If it stopped at a line of a scenario, failure says why.
func Build(run *scenario.Run, failure error) *Run {
	m := model.IR(run.Model)
	b := &builder{
		Run:   &Run{File: m.File.Name, Source: m.File.Text, Pattern: run.Pattern, Lifelines: lifelines(m), Loop: run.Loop + 1},
		model: m, ids: map[state.MessageID]int{}, awaited: map[state.MessageID]int{}, queues: map[Link][]int{},
		loops: loopsAround(m), threads: map[*state.Thread]Thread{},
	}
	for _, p := range m.Params {
		b.Params = append(b.Params, Binding{p.Name, p.Value})
	}
	if run.Start != nil {
		start := handle.State(run.Start)
		b.Start.Processes = lists.Map(start.Processes, b.process)
		b.watch(run, start)
		for _, taken := range run.Steps {
			b.step(handle.Move(taken.Step).Detail())
		}
	}
	if b.Loop > len(b.Steps) {
		b.Loop = 0
	}
	b.pair()
	b.numberSessions()
	b.Verdict = b.judge(run, failure)
	return b.Run
}

func lifelines(m *ir.Model) []Lifeline {
	all := make([]Lifeline, len(m.Roles))
	short := map[*value.Family]string{}
	for _, f := range m.Families {
		short[f] = abbreviate(f, m.Families)
	}
	for i, r := range m.Roles {
		all[i] = Lifeline{Name: r.String(), Family: r.Name(), Short: short[value.FamilyOf(r)]}
		if value.FamilyOf(r).Indexed {
			all[i].Index = strconv.FormatUint(r.Index(), 10)
		}
	}
	return all
}

// abbreviate gives the shortest start of a family's name that starts no other.
func abbreviate(f *value.Family, all []*value.Family) string {
	for end := range f.Name {
		clashes := func(g *value.Family) bool { return g != f && strings.HasPrefix(g.Name, f.Name[:end]) }
		if end > 0 && !slices.ContainsFunc(all, clashes) {
			return f.Name[:end]
		}
	}
	return f.Name
}

func lifeline(r value.Role) int {
	if r == (value.Role{}) {
		return None
	}
	return value.Ordinal(r)
}

func (b *builder) step(d *state.Detail) {
	s := Step{Rule: d.Rule, Actor: lifeline(d.Process), From: None, Session: None, Awaited: None, Text: state.Applied(d.Label, d.Values)}
	if d.Thread != nil {
		s.Line = lineOf(d.Thread.Node.Span)
	} else if d.ClauseAt.File == b.model.File {
		s.Line = lineOf(d.ClauseAt)
	}
	if d.Rule != ir.RuleUGet {
		s.Clause = oneLine(d.ClauseAt.Text())
	}
	s.To = lists.Map(d.Receivers(), lifeline)
	switch {
	case d.OnLink():
		b.onLink(&s, d)
	case d.Rule == ir.RuleInit:
		b.open(&s, d.Thread)
	case d.Rule == ir.RuleChoose:
		s.Text = d.Label + " = " + state.Joined(d.Values)
	case d.Rule == ir.RuleAwait:
		s.Text = oneLine(d.Thread.Node.Expr.Span.Text())
		s.TimedOut = d.TimedOut
	}
	for _, o := range d.Omits {
		m := Message{From: lifeline(o.Process), To: lifeline(o.Receiver), Reliability: ir.Unreliable, Label: o.Node.Label, Fate: Omitted}
		m.Bystander = b.bystander(d, o.ID.Link)
		s.Omits = append(s.Omits, b.add(o.ID, m))
	}
	s.Changes = lists.Map(d.Changes, func(c state.Change) Change { return change(lifeline(c.Role), c.Name, c.Old, c.New) })
	if d.After != nil {
		for i, p := range d.After.Processes {
			if before := d.Before.Processes[i]; p != before {
				s.Processes = append(s.Processes, b.process(p))
				b.forget(before, p)
			}
		}
		s.Watched = b.rewatch(d.After)
	}
	b.Steps = append(b.Steps, s)
}

func (b *builder) bystander(d *state.Detail, id state.LinkID) bool {
	for _, c := range []*state.Config{d.Before, d.After} {
		if c != nil && c.Session(id.Session) != nil {
			return c.Bystander(id)
		}
	}
	return d.Session != nil && d.Session.ID == id.Session && (d.Session.Bystander(id.From) || d.Session.Bystander(id.To))
}

func (b *builder) open(s *Step, requester *state.Thread) {
	n := requester.Node
	s.Session = len(b.Sessions)
	s.Text = state.Applied(n.Global.Name, requester.Values)
	b.Sessions = append(b.Sessions, Session{
		Name: n.Process.Locals[n.Endpoint].Name, Global: n.Global.Name, Type: s.Text, Opened: len(b.Steps) + 1,
	})
}

func (b *builder) onLink(s *Step, d *state.Detail) {
	n := len(b.Steps) + 1
	s.From = lifeline(d.Sender())
	s.Session = d.Link.Session - 1
	s.Bystander = d.Rule != ir.RuleWSel && d.Before.Bystander(d.Link)
	if d.Rule == ir.RuleML {
		s.Actor = s.To[0]
	}
	var awaited state.MessageID
	if d.Rule == ir.RuleUGet || d.Rule == ir.RuleUSkip {
		awaited = state.MessageID{Link: d.Link, Unreliable: true, Number: d.Before.Link(d.Link).Received + 1}
		b.awaited[awaited] = n
	}
	if d.Rule == ir.RuleUSkip || d.Rule == ir.RuleWSkip {
		return
	}
	for _, id := range d.Messages {
		link := linkOf(id.Link)
		at, queued := b.ids[id]
		if queued {
			m := &b.Messages[at]
			m.Done = n
			m.To = s.To[0]
			m.Fate = Received
			if d.Rule == ir.RuleML {
				m.Fate = Lost
			}
			if d.Rule == ir.RuleUGet && id != awaited {
				m.Early = id.Number > awaited.Number
				s.Clause = oneLine(d.ClauseAt.Text())
			}
			b.queues[link] = b.queues[link][1:]
		} else {
			at = b.add(id, b.sent(d, id))
			// Earlier steps' views of the queue end before this entry, so they may share its array.
			b.queues[link] = append(b.queues[link], at)
		}
		s.Messages = append(s.Messages, at)
		s.Text = b.Messages[at].Text()
		s.Queues = append(s.Queues, Queue{link, b.queues[link]})
	}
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

// pair joins each unreliable receive to the message that was meant for it.
func (b *builder) pair() {
	for id, n := range b.awaited {
		if at, sent := b.ids[id]; sent {
			b.Step(n).Awaited = at
			if m := &b.Messages[at]; m.Done != n {
				m.Missed = n
				m.Displaced = b.Step(n).Rule == ir.RuleUGet
			}
		}
	}
}

func (b *builder) numberSessions() {
	total, seen := map[string]int{}, map[string]int{}
	for _, s := range b.Sessions {
		total[s.Name]++
	}
	for i, s := range b.Sessions {
		seen[s.Name]++
		if total[s.Name] > 1 {
			b.Sessions[i].Index = strconv.Itoa(seen[s.Name])
		}
	}
}

func (b *builder) process(p *state.Process) Process {
	out := Process{Lifeline: lifeline(p.Role), Status: Running}
	if p.Crashed {
		out.Status = Crashed
	} else if p.Ended() {
		out.Status = Ended
	}
	for slot, v := range p.State {
		out.State = append(out.State, Binding{p.Code.State[slot].Name, v})
	}
	for _, t := range p.Threads {
		if _, done := b.threads[t]; !done {
			b.threads[t] = b.thread(t)
		}
		out.Threads = append(out.Threads, b.threads[t])
	}
	return out
}

func (b *builder) forget(before, after *state.Process) {
	for _, t := range before.Threads {
		if !slices.Contains(after.Threads, t) {
			delete(b.threads, t)
		}
	}
}

func (b *builder) thread(t *state.Thread) Thread {
	out := Thread{Name: ir.ThreadName(t.Path), Line: lineOf(t.Node.Span), Statement: oneLine(t.Node.Span.Text()), Term: b.termOf(t)}
	for _, e := range t.Endpoints {
		out.Endpoints = append(out.Endpoints, Endpoint{t.Node.Process.Locals[e.Slot].Name, e.End.Session - 1, e.Type})
	}
	return out
}
