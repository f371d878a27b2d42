package typegraph

import (
	"strconv"

	"github.com/ftmpst/mpst/internal/base/graph"
	"github.com/ftmpst/mpst/internal/base/limits"
	"github.com/ftmpst/mpst/internal/core/value"
)

// This file writes the graph of a local type as nested blocks. A state with a
// back edge opens a `rec`, and a branching opens a choice. Each such statement
// is given a state to follow it, and a block within the statement stops when it
// reaches that state.
//
// Any state may be picked to follow, since a block that misses it is written out
// to its own `end` or `continue`. So the outline always unfolds to the same tree
// as the graph, and a good pick only avoids repeating states. Where too much is
// repeated even so, the outline is a list of equations instead.

const (
	// longArm is the size from which an arm reads better after its choice than within it.
	longArm = 12
	// readableDepth is the nesting past which Describe prefers definitions.
	readableDepth = 24
	none          = -1
)

// Describe puts a type into block form, in size linear in the graph's. Where
// blocks would repeat much or nest deeply, it names the shared states.
func Describe(s *State) Outline {
	g := shapeOf(s)
	w := &writer{shape: g, open: map[int]string{}, left: 3*g.edges + 64, maxDepth: readableDepth}
	if body, _ := w.block(0, none, 0, false); w.fits() {
		return Outline{Body: body}
	}
	return g.equations()
}

// Inline puts a type into block form without definitions, as a process needs
// it. With fallOff, the outline reaches its end instead of saying `end`. It
// fails if that passes the limits on size or nesting.
func Inline(s *State, fallOff bool) ([]*Stmt, bool) {
	g := shapeOf(s)
	w := &writer{shape: g, open: map[int]string{}, left: limits.Unrolled / 4, maxDepth: limits.Nesting, fallOff: fallOff}
	follow := none
	for _, i := range g.Order {
		if fallOff && g.states[i].Kind == End {
			follow = i
		}
	}
	body, _ := w.block(0, follow, 0, false)
	return body, w.fits()
}

// writer turns a graph into blocks.
type writer struct {
	*shape
	// open names the loops around the place being written.
	open map[int]string
	// left is the number of statements that may still be written. Below 0, the attempt has failed.
	left, maxDepth int
	// searched counts the states that were looked at to pick what follows.
	searched int
	fallOff  bool
}

func (w *writer) fits() bool { return w.left >= 0 }

// block writes from a state up to follow, and reports whether it got there.
// If entered is set, the state is the head of the loop that has just been opened.
func (w *writer) block(at, follow, depth int, entered bool) (body []*Stmt, falls bool) {
	for ; ; entered = false {
		w.left--
		if depth > w.maxDepth || w.searched > 20*limits.Unrolled {
			w.left = none
		}
		state := w.states[at]
		var s *Stmt
		switch name, open := w.open[at]; {
		case !w.fits():
			return nil, false
		case open && !entered:
			return append(body, &Stmt{Form: FormContinue, Text: name}), false
		case at == follow && !entered:
			return body, true
		case state.Kind == End:
			return append(body, &Stmt{Form: FormEnd}), false
		case len(w.Back[at]) > 0 && !entered:
			s, at, falls = w.loop(at, follow, depth)
		case state.Kind == Select || state.Kind == Branch:
			s, at, falls = w.choice(at, follow, depth)
		default:
			s, at, falls = StmtOf(state), w.next[at][0], true
		}
		body = append(body, s)
		if !falls {
			return body, false
		}
	}
}

func (w *writer) loop(head, follow, depth int) (*Stmt, int, bool) {
	if !w.irreducible {
		exits, size := w.Exits(head)
		w.searched += size
		follow = w.pick(head, exits, follow)
	}
	name := string("XYZ"[len(w.open)%3])
	if len(w.open) >= 3 {
		name += strconv.Itoa(len(w.open)/3 + 1)
	}
	w.open[head] = name
	body, falls := w.block(head, follow, depth+1, true)
	delete(w.open, head)
	return &Stmt{Form: FormRec, Text: name, Arms: []Arm{{Body: body}}}, follow, falls
}

func (w *writer) choice(at, follow, depth int) (s *Stmt, after int, falls bool) {
	s = StmtOf(w.states[at])
	after = w.pick(at, w.Children[at], follow)
	for i, next := range w.next[at] {
		body, fell := w.block(next, after, depth+1, false)
		s.Arms[i].Body = body
		falls = falls || fell
	}
	return s, after, falls
}

// pick chooses what follows the statement at from: the heaviest candidate that
// is a join or is long, or else what follows the block around it.
func (w *writer) pick(from int, candidates []int, follow int) int {
	best := none
	for _, c := range candidates {
		worth := len(w.Forward[c]) > 1 || w.weight[c] > longArm
		if worth && c != follow && w.states[c].Kind != End && (best == none || w.weight[c] > w.weight[best]) {
			best = c
		}
	}
	if best == none {
		return follow
	}
	if follow == none {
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

// equations writes each state once, and names those that are shared or lie deep.
func (g *shape) equations() Outline {
	const deep = 4
	var named graph.Numbering[int]
	name := func(at int) string { return "T" + strconv.Itoa(named.Add(at)+1) }
	var write func(at, depth int, top bool) []*Stmt
	write = func(at, depth int, top bool) (body []*Stmt) {
		for ; ; top = false {
			state := g.states[at]
			if state.Kind == End {
				return append(body, &Stmt{Form: FormEnd})
			}
			if !top && (len(g.Forward[at]) > 1 || len(g.Back[at]) > 0 || depth > deep) {
				return append(body, &Stmt{Form: FormName, Text: name(at)})
			}
			s := StmtOf(state)
			body = append(body, s)
			if s.Form == FormChoice {
				for i, next := range g.next[at] {
					s.Arms[i].Body = write(next, depth+1, false)
				}
				return body
			}
			at = g.next[at][0]
		}
	}
	o := Outline{Body: write(0, 0, false)}
	for i := 0; i < len(named.List); i++ {
		o.Named = append(o.Named, Arm{Label: name(named.List[i]), Body: write(named.List[i], 0, true)})
	}
	return o
}
