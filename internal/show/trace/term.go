package trace

import (
	"cmp"
	"slices"
	"strings"

	"github.com/ftmpst/mpst/internal/base/lists"
	"github.com/ftmpst/mpst/internal/core/ir"
	"github.com/ftmpst/mpst/internal/core/term"
	"github.com/ftmpst/mpst/internal/core/value"
	"github.com/ftmpst/mpst/internal/run/state"
)

const (
	// termPrefixes is the number of actions that a term shows before "…".
	termPrefixes = 2
	// termStatements bounds the statements that are passed over in search of them.
	termStatements = 200
	// inlineLength is the longest value that replaces its name inside an expression.
	inlineLength = 40
)

// A thread is shown as the process term of its next few actions. To find them, a lookahead
// evaluates the thread's code partially, on a copy of its locals. A local is known until
// it depends on a message, a choice or the process's state. Statements that the known
// locals decide are left out, as in the thesis's formulae, and their values are substituted.
// At any other `if` or `match`, the term ends in "…".

// A lookahead writes the term of one thread.
type lookahead struct {
	thread *state.Thread
	ghosts []ir.Ghost
	env    *term.Env
	// known tells, for each slot, whether env has the value that the local will have.
	known []bool
	// atRequest is set until the term of a service has passed the receive of its request.
	atRequest bool
	out       Term
}

func (b *builder) lookahead(t *state.Thread, known []int) *lookahead {
	b.env.Self, b.env.Locals, b.env.World = t.Self, slices.Clone(t.Locals), nil
	l := &lookahead{thread: t, ghosts: b.model.Ghosts, env: &b.env, known: make([]bool, len(t.Locals))}
	l.setKnown(known, true)
	return l
}

func (b *builder) termOf(t *state.Thread) Term {
	l := b.lookahead(t, t.Node.Live)
	for _, rec := range b.loops[t.Node] {
		l.rec(rec)
	}
	return l.actions(t.Node)
}

// serviceTerm writes a running `serve` as a replicated accept.
func (b *builder) serviceTerm(self value.Role, s state.Serving) Term {
	l := b.lookahead(&state.Thread{Self: self, Node: s.Node, Locals: s.Locals}, s.Node.Captured())
	l.replication(s.Node)
	l.symbol(" . ")
	l.atRequest = true
	return l.actions(s.Node.Arms[0].Next)
}

// actions completes the term with the first few actions from n on.
func (l *lookahead) actions(n *ir.Node) Term {
	for shown := range termStatements {
		n = l.skipSilent(n)
		if n == nil || n.Kind != ir.End && n.Kind != ir.Continue && shown == termPrefixes {
			break
		}
		if shown > 0 {
			l.symbol(" . ")
		}
		n = l.prefix(n, shown == 0 && n == l.thread.Node)
		if n == nil {
			return l.out
		}
	}
	l.symbol(" …")
	return l.out
}

// loopsAround lists for each node, outermost first, the `rec`s that it is in and can still continue.
func loopsAround(m *ir.Model) map[*ir.Node][]*ir.Node {
	before := map[*ir.Node][]*ir.Node{}
	for _, n := range m.Nodes {
		for _, next := range n.Successors() {
			before[next] = append(before[next], n)
		}
	}
	recs := lists.Filter(m.Nodes, func(n *ir.Node) bool { return n.Kind == ir.Rec })
	slices.SortFunc(recs, func(a, b *ir.Node) int { return cmp.Compare(a.Span.Start, b.Span.Start) })
	around := map[*ir.Node][]*ir.Node{}
	for _, rec := range recs {
		continues := lists.Filter(before[rec], func(n *ir.Node) bool { return n.Kind == ir.Continue })
		for todo := continues; len(todo) > 0; todo = todo[1:] {
			if n := todo[0]; n != rec && !slices.Contains(around[n], rec) {
				around[n] = append(around[n], rec)
				todo = append(todo, before[n]...)
			}
		}
	}
	return around
}

// silent reports whether the term leaves n out.
func (l *lookahead) silent(n *ir.Node) bool {
	switch n.Kind {
	case ir.Let, ir.For, ir.Close, ir.Assert:
		return true
	case ir.Assign:
		return !n.Shared
	case ir.Iterate:
		return l.known[n.Slot]
	case ir.If, ir.Match:
		_, ok := l.value(n.Expr)
		return ok
	default:
		return false
	}
}

// skipSilent returns the first statement from n on that is not silent. It returns nil if it cannot tell which that is.
func (l *lookahead) skipSilent(n *ir.Node) *ir.Node {
	for range termStatements {
		if n == nil || !l.silent(n) {
			return n
		}
		n = l.run(n)
	}
	return nil
}

// run evaluates a silent statement, and returns the next.
func (l *lookahead) run(n *ir.Node) *ir.Node {
	v, ok := l.value(n.Expr)
	switch n.Kind {
	case ir.Let:
		l.setKnown(n.Pattern.Slots(), ok && n.Pattern.Match(v, l.env.Locals))
	case ir.Assign:
		l.known[n.Slot] = false
	case ir.For:
		l.env.Locals[n.Slot] = value.List(value.Items(v)...)
		l.known[n.Slot] = ok
	case ir.Iterate:
		return l.iterate(n)
	case ir.If:
		if v.Bool() {
			return n.Arms[0].Next
		}
		return n.Arms[1].Next
	case ir.Match:
		for _, arm := range n.Arms {
			if arm.Pattern.Match(v, l.env.Locals) {
				l.setKnown(arm.Pattern.Slots(), true)
				return arm.Next
			}
		}
	}
	return n.Next
}

func (l *lookahead) iterate(n *ir.Node) *ir.Node {
	for left := value.Items(l.env.Locals[n.Slot]); len(left) > 0; left = left[1:] {
		if !n.Pattern.Match(left[0], l.env.Locals) {
			continue
		}
		l.setKnown(n.Pattern.Slots(), true)
		if n.Where != nil {
			if fits, ok := l.value(n.Where); !ok {
				return nil
			} else if !fits.Bool() {
				continue
			}
		}
		l.env.Locals[n.Slot] = value.List(left[1:]...)
		return n.Arms[0].Next
	}
	return n.Next
}

func (l *lookahead) setKnown(slots []int, known bool) {
	for _, slot := range slots {
		l.known[slot] = known
	}
}

// value evaluates e if only known locals decide it. Shared state may change before the thread gets there.
func (l *lookahead) value(e *term.Expr) (value.Value, bool) {
	open := e == nil
	e.Walk(func(x *term.Expr) { open = open || x.Op == term.OpState || x.Op == term.OpLocal && !l.known[x.Slot] })
	// A function may read a ghost.
	if open || term.ReadsWorld(e) {
		return value.Value{}, false
	}
	v, err := e.Eval(l.env)
	return v, err == nil
}

// spell is the value of e, or else its text with the known locals filled in.
func (l *lookahead) spell(e *term.Expr) string {
	if e == nil {
		return "_"
	}
	if v, ok := l.value(e); ok {
		return v.String()
	}
	return l.text(e)
}

func (l *lookahead) text(e *term.Expr) string {
	var uses []*term.Expr
	e.Walk(func(x *term.Expr) {
		if x.Op == term.OpLocal && l.known[x.Slot] && x.Span.Text() == x.Name {
			uses = append(uses, x)
		}
	})
	slices.SortFunc(uses, func(a, b *term.Expr) int { return cmp.Compare(a.Span.Start, b.Span.Start) })
	var b strings.Builder
	rest := e.Span
	for _, x := range uses {
		if text := l.env.Locals[x.Slot].String(); len(text) <= inlineLength && x.Span.Start >= rest.Start && x.Span.End <= rest.End {
			b.WriteString(rest.Text()[:x.Span.Start-rest.Start] + text)
			rest.Start = x.Span.End
		}
	}
	return oneLine(b.String() + rest.Text())
}
