package trace

import (
	"slices"
	"strconv"
	"strings"

	"github.com/ftmpst/mpst/internal/base/lists"
	"github.com/ftmpst/mpst/internal/core/ir"
	"github.com/ftmpst/mpst/internal/core/model"
	"github.com/ftmpst/mpst/internal/core/term"
	"github.com/ftmpst/mpst/internal/core/typegraph"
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
	// awaited holds, for each unreliable message, the UGet, USkip or Gather that it was meant for. It may not be sent yet.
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
		b.Start.Ghosts = b.ghosts(start)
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
	if d.Rule != ir.RuleUGet && !d.Spare {
		s.Clause = oneLine(d.ClauseAt.Text())
	}
	s.To = lists.Map(d.Receivers(), lifeline)
	switch {
	case d.OnLink():
		b.onLink(&s, d)
	case d.Rule == ir.RuleInit:
		b.open(&s, d.Thread)
	case d.Rule == ir.RuleGather:
		b.gather(&s, d)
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
	s.Changes = lists.Map(d.Changes, b.change)
	if slices.ContainsFunc(s.Changes, func(c Change) bool { return c.Lifeline == None }) {
		s.Ghosts = b.ghosts(d.After)
	}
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

func (b *builder) change(c state.Change) Change {
	if c.Role == (value.Role{}) {
		return change(None, "ghost "+c.Name, c.Old, c.New)
	}
	v := b.model.ProcessOf(c.Role).State[c.Slot]
	// That a variable is durable shows in the state, and need not be said at each change.
	out := change(lifeline(c.Role), declared(ir.Variable{Name: v.Name, Ghost: v.Ghost}), c.Old, c.New)
	out.Name = declared(v)
	return out
}

// declared gives a state variable's name after the word that makes it survive a crash, if it has one.
func declared(v ir.Variable) string {
	switch {
	case v.Ghost:
		return "ghost " + v.Name
	case v.Durable:
		return "durable " + v.Name
	}
	return v.Name
}

func (b *builder) ghosts(c *state.Config) []Binding {
	var all []Binding
	for slot, v := range c.Ghosts {
		all = append(all, Binding{"ghost " + b.model.Ghosts[slot].Name, v})
	}
	return all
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
	switch {
	case p.Crashed:
		out.Status = Crashed
	case p.Ended():
		out.Status = Ended
	case len(p.Threads) == 0:
		out.Status = Serving
	}
	for slot, v := range p.State {
		out.State = append(out.State, Binding{declared(p.Code.State[slot]), v})
	}
	for _, s := range p.Services {
		out.Services = append(out.Services, Thread{Line: lineOf(s.Node.Span), Statement: oneLine(s.Node.Span.Text()), Term: b.serviceTerm(p.Role, s)})
	}
	// A handler's rank changes when an older one ends, so it is not kept with the thread.
	rank, serial := 0, 0
	for _, t := range p.Threads {
		if _, done := b.threads[t]; !done {
			b.threads[t] = b.thread(t)
		}
		if t.Handler > serial {
			rank, serial = rank+1, t.Handler
		}
		thread := b.threads[t]
		thread.Handler = rank
		out.Threads = append(out.Threads, thread)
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
	if t.Node.Gathers() {
		out.Progress = Binding{"heard", t.Values[0]}
	} else if t.Node.Many {
		out.Progress = Binding{"left", value.Set(lists.Map(t.Peers, value.OfRole)...)}
	}
	for _, e := range t.Endpoints {
		if t.Node.Many && e.Slot == t.Node.Endpoint {
			e.Type = withPeers(e.Type.(*typegraph.State), t.Node.Label, t.Peers)
		}
		out.Endpoints = append(out.Endpoints, Endpoint{t.Node.Process.Locals[e.Slot].Name, e.End.Session - 1, e.Type})
	}
	return out
}

// withPeers joins the first actions of a type into one with the members of a set that are left.
// The type itself lists the members in a fixed order, which need not be the order of the run.
func withPeers(s *typegraph.State, label string, left []value.Role) *typegraph.State {
	if len(left) == 0 {
		return s
	}
	rest := s
	for range left {
		if rest = rest.Follow(label); rest == nil {
			return s // the run has left its type
		}
	}
	return &typegraph.State{
		Kind: s.Kind, Reliability: s.Reliability, Strong: s.Strong, Peers: left, Site: s.Site,
		Edges: []typegraph.Edge{{Label: label, Next: rest}},
	}
}
