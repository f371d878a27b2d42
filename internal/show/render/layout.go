package render

import (
	"slices"

	"github.com/ftmpst/mpst/internal/core/ir"
	"github.com/ftmpst/mpst/internal/show/trace"
)

// A diagram is a run as rows, which chart, SVG and Mermaid all draw.
//
// Each lifeline's events keep their order, and no message is received above
// its send. Within that freedom a receive moves up to its send, or a send down
// to its receive, so that an arrow bends only if its message was overtaken.
type diagram struct {
	run  *trace.Run
	rows []*row
	// order lists the lifelines that are drawn, from the left, and column is its inverse.
	order, column []int
	// These count the steps that have no mark.
	setUp, bystanders, lostDuplicates int
}

type rowKind uint8

const (
	rowNotes    rowKind = iota // only notes
	rowMessage                 // arrows from one sender, with one text
	rowArrival                 // the end of an arrow that bent
	rowSkip                    // USkip, WSkip, or a Gather that skips
	rowCrash                   //
	rowRecover                 //
	rowBand                    // a line across all lifelines
	rowLoopFrom                // the band at which the loop starts
)

type row struct {
	kind rowKind
	// step made the row. Arrows, notes and skips that moved into it bring their own.
	step   int
	text   string
	arrows []*arrow
	// notes lie below the rest of the row.
	notes []*note
	// index is the row's place in the diagram before rows are joined. A row is gone if its arrow has moved down.
	index int
	gone  bool
}

// An arrow is one message. That of a duplicate forks from the original's, and always bends.
type arrow struct {
	*trace.Message
	// start is the row of its send, and end that of its arrival if it bends.
	start, end *row
	// skipped is the step that skipped it, if that is marked in the row of its send.
	skipped int
	// lane counts from 0, outwards from the receiver's lifeline.
	lane int
}

type note struct {
	lifeline int
	lines    []noteLine
}

type noteLine struct {
	step int
	text string
}

// placer holds what is needed while the rows are made.
type placer struct {
	diagram
	all    bool
	arrows map[int]*arrow
	// last is the row of each lifeline's latest event. Nothing moves up past floor, or down past loop.
	last        []int
	floor, loop int
}

func layOut(r *trace.Run, all bool) *diagram {
	p := &placer{diagram: diagram{run: r}, all: all, arrows: map[int]*arrow{}, last: make([]int, len(r.Lifelines))}
	p.add(&row{kind: rowNotes})
	for n := 1; n <= len(r.Steps); n++ {
		if n == r.Loop {
			p.floor = p.add(&row{kind: rowLoopFrom, text: "from here the steps repeat for ever"}) + 1
			p.loop = p.floor
		}
		p.place(n)
	}
	p.join()
	p.arrange()
	p.assignLanes()
	return &p.diagram
}

// add appends a row that is an event of the given lifelines.
func (p *placer) add(r *row, lifelines ...int) int {
	r.index = len(p.rows)
	p.rows = append(p.rows, r)
	for _, l := range lifelines {
		p.last[l] = r.index
	}
	return r.index
}

func (p *placer) place(n int) {
	s := p.run.Step(n)
	switch {
	case s.Bystander && len(s.Changes) == 0 && !p.all && p.onlyBystanders(s.Messages):
		p.bystanders++
	case s.Rule == ir.RuleInit && p.last[s.Actor] == 0 && p.loop == 0 && !p.all:
		p.setUp++
	case s.Rule == ir.RuleML && p.run.Messages[s.Messages[0]].Duplicate && !p.all:
		p.lostDuplicates++
	default:
		p.mark(n, s)
	}
	for _, c := range s.Changes {
		if c.Lifeline == trace.None {
			c.Lifeline = s.Actor // a ghost at the top of the file has no lifeline
		}
		p.note(c.Lifeline, n, c.Brief)
	}
	p.omit(s.Omits)
	for _, c := range s.Watched {
		p.floor = p.add(&row{kind: rowBand, step: n, text: c.String()}) + 1
	}
}

func (p *placer) onlyBystanders(messages []int) bool {
	return !slices.ContainsFunc(messages, func(id int) bool { return !p.run.Messages[id].Bystander || p.arrows[id] != nil })
}

func (p *placer) mark(n int, s *trace.Step) {
	switch s.Rule {
	case ir.RuleInit:
		p.note(s.Actor, n, "opens "+p.run.Sessions[s.Session].Global)
	case ir.RuleChoose:
		p.note(s.Actor, n, s.Text)
	case ir.RuleAwait:
		if s.TimedOut {
			p.note(s.Actor, n, "times out")
		} else {
			p.note(s.Actor, n, cut(clean("awaited "+s.Text), noteColumns))
		}
	case ir.RuleCrash:
		p.add(&row{kind: rowCrash, step: n}, s.Actor)
	case ir.RuleRecover:
		p.add(&row{kind: rowRecover, step: n}, s.Actor)
	case ir.RuleGather:
		if len(s.Skipped) > 0 {
			p.skip(n, s)
		} else {
			p.note(s.Actor, n, "has every "+s.Text)
		}
	case ir.RuleStabilise:
		text := "stable from here on"
		if s.Actor != trace.None {
			text = "from here on the detector trusts " + p.run.Lifelines[s.Actor].Name
		}
		p.floor = p.add(&row{kind: rowBand, step: n, text: text}) + 1
	case ir.RuleUSkip, ir.RuleWSkip:
		p.skip(n, s)
	default:
		if len(s.Messages) == 0 {
			p.note(s.Actor, n, "sends "+s.Text+" to nobody")
		}
		for _, id := range s.Messages {
			switch m := &p.run.Messages[id]; {
			case m.Sent == n:
				p.send(id)
			case m.Duplicate && p.arrows[m.Original] != nil:
				p.fork(m)
			default:
				p.deliver(id)
			}
		}
	}
}

func (p *placer) send(id int) {
	m := &p.run.Messages[id]
	a := &arrow{Message: m}
	a.start = &row{kind: rowMessage, step: m.Sent, text: m.Text(), arrows: []*arrow{a}}
	p.arrows[id] = a
	p.add(a.start, m.From)
}

func (p *placer) omit(messages []int) {
	for _, id := range messages {
		if p.all || !p.run.Messages[id].Bystander {
			p.send(id)
		}
	}
}

func (p *placer) deliver(id int) {
	if p.arrows[id] == nil {
		p.send(id)
	}
	a := p.arrows[id]
	sent := a.start.index
	switch {
	case a.Fate == trace.Lost && sent >= p.loop:
		// A loss is no event of either lifeline, so it shows best at the send.
	case p.last[a.To] < sent && sent >= p.floor:
		// The receive moves up to the send.
		p.last[a.To] = sent
	case a.From != a.To && p.last[a.From] == sent && sent >= p.loop && !a.Late() && a.start.notes == nil:
		// The send moves down to the receive.
		moved := *a.start
		a.start.gone = true
		a.start = &moved
		p.add(a.start, a.From, a.To)
	default:
		a.end = &row{kind: rowArrival, step: a.Done, arrows: []*arrow{a}}
		p.add(a.end, a.To)
	}
}

// fork adds the arrow of a duplicate to the row of the original's send.
func (p *placer) fork(m *trace.Message) {
	a := &arrow{Message: m, start: p.arrows[m.Original].start}
	a.start.arrows = append(a.start.arrows, a)
	a.end = &row{kind: rowArrival, step: m.Done, arrows: []*arrow{a}}
	p.add(a.end, a.To)
}

func (p *placer) skip(n int, s *trace.Step) {
	// The skip of a message that never comes needs no row beside the message's own.
	if a := p.arrows[s.Awaited]; a != nil && a.Fate != trace.Received && a.To == s.Actor {
		if sent := a.start.index; p.last[s.Actor] < sent && sent >= p.floor {
			a.skipped, p.last[s.Actor] = n, sent
			return
		}
	}
	p.add(&row{kind: rowSkip, step: n}, s.Actor)
}

// note writes below the lifeline's latest event.
func (p *placer) note(lifeline, step int, text string) {
	if p.last[lifeline] < p.floor {
		if len(p.rows) == p.floor || p.rows[len(p.rows)-1].kind != rowNotes {
			p.add(&row{kind: rowNotes})
		}
		p.last[lifeline] = len(p.rows) - 1
	}
	r := p.rows[p.last[lifeline]]
	at := slices.IndexFunc(r.notes, func(n *note) bool { return n.lifeline == lifeline })
	if at < 0 {
		at = len(r.notes)
		r.notes = append(r.notes, &note{lifeline: lifeline})
	}
	r.notes[at].lines = append(r.notes[at].lines, noteLine{step, text})
}

// join drops the empty rows, and makes one row of a message that goes straight to several receivers.
func (p *placer) join() {
	var rows []*row
	for _, r := range p.rows {
		switch {
		case r.gone || r.kind == rowNotes && r.notes == nil:
		case len(rows) > 0 && rows[len(rows)-1].canJoin(r):
			into := rows[len(rows)-1]
			r.arrows[0].start = into
			into.arrows = append(into.arrows, r.arrows...)
			into.notes = append(into.notes, r.notes...)
		default:
			rows = append(rows, r)
		}
	}
	p.rows = rows
}

// canJoin reports whether next shows the same message as r, to another receiver, and may share its row.
func (r *row) canJoin(next *row) bool {
	if r.kind != rowMessage || next.kind != rowMessage || r.text != next.text || len(next.arrows) > 1 {
		return false
	}
	b := next.arrows[0]
	return !slices.ContainsFunc(r.notes, func(n *note) bool { return n.lifeline == b.From }) &&
		!slices.ContainsFunc(r.arrows, func(a *arrow) bool {
			return a.From != b.From || a.To == b.To || a.Reliability != b.Reliability || !a.direct() || !b.direct() ||
				a.Fate != b.Fate || a.Late() || b.Late() || a.Displaced || b.Displaced || a.Early || b.Early || a.Duplicate || b.Duplicate
		})
}

// stale reports whether the message was late and yet read. Only that can do harm, so only that is drawn heavily.
func (a *arrow) stale() bool { return a.Late() && a.Fate == trace.Received }

// forks reports whether the arrow leaves another in the row of their send.
func (a *arrow) forks() bool { return a.Duplicate && a.start.arrows[0] != a }

// direct reports whether the arrow lies in one row, and has no mark of a loss.
func (a *arrow) direct() bool { return a.end == nil && a.Fate != trace.Lost }

// steps lists the steps that the row shows, in ascending order.
func (r *row) steps() []int {
	all := []int{r.step}
	for _, a := range r.arrows {
		if r.kind == rowMessage {
			all = append(all, a.Sent, a.skipped)
		}
		if a.end == nil {
			all = append(all, a.Done)
		}
	}
	for _, n := range r.notes {
		for _, line := range n.lines {
			all = append(all, line.step)
		}
	}
	slices.Sort(all)
	return slices.DeleteFunc(slices.Compact(all), func(n int) bool { return n == 0 })
}
