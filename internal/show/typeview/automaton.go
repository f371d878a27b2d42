package typeview

import (
	"slices"
	"strings"

	"github.com/ftmpst/mpst/internal/base/graph"
	"github.com/ftmpst/mpst/internal/core/typegraph"
	"github.com/ftmpst/mpst/internal/core/value"
)

// Automaton is a graph to be drawn. Its states are the numbers below States.
// It starts in state 0, and a state without edges is final.
type Automaton struct {
	Name   string
	States int
	Edges  []Edge
}

// Edge is a transition. Its label is plain text, and may have several lines.
type Edge struct {
	From, To int
	Label    string
}

func (a *Automaton) add() int {
	a.States++
	return a.States - 1
}

func (a *Automaton) link(from, to int, label string) {
	a.Edges = append(a.Edges, Edge{from, to, label})
}

// outgoing lists the edges that leave each state.
func (a *Automaton) outgoing() [][]Edge {
	out := make([][]Edge, a.States)
	for _, e := range a.Edges {
		out[e.From] = append(out[e.From], e)
	}
	return out
}

// final tells, for each state, whether no edge leaves it.
func (a *Automaton) final() []bool {
	final := slices.Repeat([]bool{true}, a.States)
	for _, e := range a.Edges {
		final[e.From] = false
	}
	return final
}

func armLabel(s *typegraph.Stmt, arm typegraph.Arm) string {
	label := s.Head() + " " + arm.Label
	if s.From != "" {
		label = s.Head() + " : " + arm.Label
	}
	if arm.Default {
		label += " (default)"
	}
	return label
}

func ofState(root *typegraph.State) *Automaton {
	states, number := typegraph.Reach(root, false)
	a := &Automaton{States: len(states)}
	for i, state := range states {
		if state.Kind == typegraph.End {
			continue
		}
		s := typegraph.StmtOf(state)
		for j, e := range state.Edges {
			if s.Form == typegraph.FormChoice {
				a.link(i, number[e.Next], armLabel(s, s.Arms[j]))
			} else {
				a.link(i, number[e.Next], s.Head())
			}
		}
	}
	return a
}

func ofGraph(g *typegraph.Graph) *Automaton {
	d := &drawing{Automaton: Automaton{States: len(g.Blocks)}, same: graph.Forest[int]{}}
	end := d.add()
	for _, b := range g.Blocks {
		at := b.ID
		for _, m := range joinMessages(b.Messages) {
			s := typegraph.Stmt{From: value.SpellRoles(m.senders), Peer: value.SpellRoles(m.receivers), Reliability: m.Site.Reliability,
				Text: (&typegraph.State{Site: m.Site, Part: m.Carried}).Payload()}
			at = d.step(at, s.Head())
		}
		for i, next := range b.Next {
			switch b.Exit {
			case typegraph.Choice:
				s := &typegraph.Stmt{Form: typegraph.FormChoice, From: b.From.String(), Peer: value.SpellRoles(b.To), Reliability: b.Site.Reliability}
				d.link(at, next.ID, armLabel(s, typegraph.Arm{Label: b.Site.Arms[i].Label, Default: b.Site.Arms[i].Default}))
			case typegraph.Fork:
				d.link(at, next.ID, "par")
			default:
				d.goTo(at, next.ID)
			}
		}
		if b.Exit == typegraph.Stop {
			d.goTo(at, end)
		}
	}
	return d.finish()
}

// ofOutline draws a type as it is written. A `for` without choices is one edge.
func ofOutline(body []*typegraph.Stmt) *Automaton {
	d := &drawing{same: graph.Forest[int]{}, loops: map[string]int{}}
	start := d.add()
	d.end = d.add()
	d.goTo(d.block(body, start), d.end)
	return d.finish()
}

// drawing is an automaton in which some states stand for others.
type drawing struct {
	Automaton
	same  graph.Forest[int]
	loops map[string]int
	end   int
}

// nowhere is the state after a statement that does not go on.
const nowhere = -1

func (d *drawing) step(from int, label string) int {
	to := d.add()
	d.link(from, to, label)
	return to
}

func (d *drawing) goTo(from, to int) {
	if from != nowhere && d.same.Find(to) != from {
		d.same[from] = to
	}
}

func (d *drawing) block(body []*typegraph.Stmt, at int) int {
	for _, s := range body {
		if at != nowhere {
			at = d.statement(s, at)
		}
	}
	return at
}

func (d *drawing) statement(s *typegraph.Stmt, at int) int {
	if straight(s) {
		if s.Form == typegraph.FormFor {
			return d.step(at, "for "+s.Text+":\n"+strings.TrimRight(typegraph.Outline{Body: s.Arms[0].Body}.Lines(1), "\n"))
		}
		return d.step(at, strings.TrimSpace(typegraph.Outline{Body: []*typegraph.Stmt{s}}.Lines(0)))
	}
	after := d.add()
	switch s.Form {
	case typegraph.FormChoice:
		for _, arm := range s.Arms {
			d.goTo(d.block(arm.Body, d.step(at, armLabel(s, arm))), after)
		}
	case typegraph.FormIf:
		d.goTo(d.block(s.Arms[0].Body, d.step(at, "if "+s.Text)), after)
		d.goTo(d.block(s.Arms[1].Body, d.step(at, "else")), after)
	case typegraph.FormFor:
		// The loop has a state of its own. Otherwise a `continue` to the place before it would look like its next round.
		head := d.step(at, "for "+s.Text)
		d.goTo(d.block(s.Arms[0].Body, d.step(head, "next")), head)
		d.link(head, after, "done")
	case typegraph.FormRec:
		outer := d.loops[s.Text]
		d.loops[s.Text] = at
		d.goTo(d.block(s.Arms[0].Body, at), after)
		d.loops[s.Text] = outer
	case typegraph.FormContinue:
		d.goTo(at, d.loops[s.Text])
		return nowhere
	case typegraph.FormPar:
		for _, arm := range s.Arms {
			d.goTo(d.block(arm.Body, d.step(at, "par")), d.end)
		}
		return nowhere
	default:
		d.goTo(at, d.end)
		return nowhere
	}
	return after
}

// straight reports whether a statement always goes on to the next, without a choice.
func straight(s *typegraph.Stmt) bool {
	simple := []typegraph.Form{typegraph.FormMessage, typegraph.FormLet, typegraph.FormDo, typegraph.FormFor, typegraph.FormIf}
	return !typegraph.Contains([]*typegraph.Stmt{s}, func(s *typegraph.Stmt) bool { return !slices.Contains(simple, s.Form) })
}

// finish keeps the states that can be reached, numbered from the start.
func (d *drawing) finish() *Automaton {
	out := d.outgoing()
	var order graph.Numbering[int]
	order.Add(d.same.Find(0))
	a := &Automaton{}
	for i := 0; i < len(order.List); i++ {
		for _, e := range out[order.List[i]] {
			a.link(i, order.Add(d.same.Find(e.To)), e.Label)
		}
	}
	a.States = len(order.List)
	return a
}
