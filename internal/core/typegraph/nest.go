package typegraph

import (
	"strconv"

	"github.com/ftmpst/mpst/internal/base/graph"
	"github.com/ftmpst/mpst/internal/base/limits"
	"github.com/ftmpst/mpst/internal/base/lists"
	"github.com/ftmpst/mpst/internal/core/value"
)

// This file picks how a local type is laid out as nested blocks, which graph.Layout
// then writes. A join or a long arm goes after its choice, so that few states are repeated.

const (
	// longArm is the size from which an arm reads better after its choice than within it.
	longArm = 12
	// readableDepth is the nesting past which Describe prefers definitions, and definitionDepth the nesting within those.
	readableDepth, definitionDepth = 24, 4
)

// Describe puts a type into block form, in size linear in the graph's. Where
// blocks would repeat much or nest deeply, it names the shared states.
func Describe(s *State) Outline {
	w := newWriter(s)
	w.left, w.maxDepth = 3*w.edges+64, readableDepth
	if body, ok := w.Nest(graph.None); ok {
		return Outline{Body: w.stmts(body)}
	}
	var o Outline
	definitions := w.Define(definitionDepth)
	if len(w.Back[0]) > 0 {
		// The start needs a name too.
		w.firstName = 1
		o.Body = w.stmts([]graph.Stmt{{Form: graph.Call}})
	} else {
		o.Body, definitions = w.stmts(definitions[0]), definitions[1:]
	}
	for i, body := range definitions {
		o.Named = append(o.Named, Arm{Label: "T" + strconv.Itoa(i+1), Body: w.stmts(body)})
	}
	return o
}

// Inline puts a type into block form without definitions, as a process needs
// it. With fallOff, the outline reaches its end instead of saying `end`. It
// fails if that passes the limits on size or nesting.
func Inline(s *State, fallOff bool) ([]*Stmt, bool) {
	w := newWriter(s)
	w.left, w.maxDepth = limits.Unrolled/4, limits.Nesting
	w.fallOff = fallOff
	follow := graph.None
	for _, i := range w.Order {
		if fallOff && w.states[i].Kind == End {
			follow = i
		}
	}
	body, ok := w.Nest(follow)
	return w.stmts(body), ok
}

// writer turns the graph of a local type into an outline.
type writer struct {
	*shape
	graph.Layout
	// left is the number of statements that may still be written.
	left, maxDepth int
	// searched counts the states that were looked at to pick what follows.
	searched int
	fallOff  bool
	// loops names the loops around the place being written, and firstName is the number in the name of definition 0.
	loops     map[int]string
	firstName int
}

func newWriter(s *State) *writer {
	w := &writer{shape: shapeOf(s), loops: map[int]string{}}
	branches := func(at int) bool { return w.states[at].Kind == Select || w.states[at].Kind == Branch }
	w.Layout = graph.Layout{Flow: w.shape.Flow, Next: w.next, Branches: branches, After: w.after, Allows: w.allows, Repeats: true}
	return w
}

func (w *writer) stmts(block []graph.Stmt) []*Stmt { return lists.Map(block, w.stmt) }

func (w *writer) stmt(s graph.Stmt) *Stmt {
	switch s.Form {
	case graph.End:
		return &Stmt{Form: FormEnd}
	case graph.Call:
		return &Stmt{Form: FormName, Text: "T" + strconv.Itoa(w.firstName+s.Node)}
	case graph.Continue:
		return &Stmt{Form: FormContinue, Text: w.loops[s.Node]}
	case graph.Loop:
		name := string("XYZ"[len(w.loops)%3])
		if len(w.loops) >= 3 {
			name += strconv.Itoa(len(w.loops)/3 + 1)
		}
		w.loops[s.Node] = name
		defer delete(w.loops, s.Node)
		return &Stmt{Form: FormRec, Text: name, Arms: []Arm{{Body: w.stmts(s.Blocks[0])}}}
	}
	action := StmtOf(w.states[s.Node])
	for i, body := range s.Blocks {
		action.Arms[i].Body = w.stmts(body)
	}
	return action
}

// allows is graph.Layout.Allows.
func (w *writer) allows(form graph.Form, depth int) bool {
	if form != graph.Arm {
		w.left--
	}
	return w.left >= 0 && depth <= w.maxDepth && w.searched <= 20*limits.Unrolled
}

// after is graph.Layout.After.
func (w *writer) after(form graph.Form, at, follow int) int {
	switch {
	case form == graph.Choice:
		follow = w.pick(at, w.Children[at], follow)
	case !w.irreducible:
		exits, size := w.Exits(at)
		w.searched += size
		follow = w.pick(at, exits, follow)
	}
	return follow
}

// pick chooses what follows the statement at from: the heaviest candidate that
// is a join or is long, or else what follows the block around it.
func (w *writer) pick(from int, candidates []int, follow int) int {
	best := graph.None
	for _, c := range candidates {
		worth := len(w.Forward[c]) > 1 || w.weight[c] > longArm
		if worth && c != follow && w.states[c].Kind != End && (best == graph.None || w.weight[c] > w.weight[best]) {
			best = c
		}
	}
	if best == graph.None {
		return follow
	}
	if follow == graph.None {
		return best
	}
	// An arm that passes best by cannot reach follow either, so one of the two is repeated.
	bypass, size := w.bypasses(from, best, follow)
	w.searched += size
	cheaper := w.weight[best] > w.weight[follow] && (len(w.Forward[best]) > 1 || w.weight[follow] <= longArm)
	if bypass && (w.fallOff || !cheaper) {
		return follow
	}
	return best
}

// StmtOf is the statement for a state's action, with empty arms.
func StmtOf(state *State) *Stmt {
	s := &Stmt{Kind: state.Kind, Reliability: state.Reliability, Peer: value.SpellRoles(state.Peers), Site: state.Site, State: state}
	if state.Kind != Select && state.Kind != Branch {
		s.Text = state.Payload()
		return s
	}
	s.Form = FormChoice
	for _, e := range state.Edges {
		s.Arms = append(s.Arms, Arm{Label: e.Label, Default: e.Label == state.Default})
	}
	return s
}
