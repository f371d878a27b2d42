package typecheck

import (
	"slices"

	"github.com/ftmpst/mpst/internal/base/graph"
	"github.com/ftmpst/mpst/internal/core/ir"
	"github.com/ftmpst/mpst/internal/core/term"
)

// This file finds the static statements that the checker must evaluate. Evaluating
// all of them would be correct but costly: a `choose` of a payload would multiply
// the judgements, and a loop that only computes would be unrolled. Skipping one is
// sound, since its rule then checks every arm. The invariant is that every local
// which the checker reads is relevant, so its binder was evaluated and it is in σ.

// relevance tells which parts of a process its typing depends on.
type relevance struct {
	// relevant holds the locals on whose value the typing depends.
	relevant []bool
	// sessionFree holds the If, Match and Iterate nodes whose arms take no action on a session before they join.
	sessionFree map[*ir.Node]bool
	// junctions holds the nodes at which paths join or split.
	junctions map[*ir.Node]bool
}

func analyseRelevance(p *ir.Process) *relevance {
	r := &relevance{relevant: make([]bool, len(p.Locals)), sessionFree: map[*ir.Node]bool{}, junctions: map[*ir.Node]bool{}}
	entered := map[*ir.Node]bool{}
	for _, n := range p.Nodes {
		next := n.Successors()
		if len(next) > 1 || n.Kind == ir.Rec || n.Kind == ir.Choose || n.Kind == ir.Accept || n.Kind == ir.Par {
			r.junctions[n] = true
		}
		for _, s := range next {
			if entered[s] {
				r.junctions[s] = true
			}
			entered[s] = true
		}
	}
	r.findSessionFree(p.Entry)
	r.findRelevant(p)
	return r
}

// findSessionFree computes, in postorder, the first node from each node on that may act on
// a session. A node is session-free if all its arms lead to the same one.
func (r *relevance) findSessionFree(entry *ir.Node) {
	type frame struct {
		node *ir.Node
		todo []*ir.Node
	}
	nextAction := map[*ir.Node]*ir.Node{entry: entry}
	for stack := []frame{{entry, entry.Successors()}}; len(stack) > 0; {
		top := &stack[len(stack)-1]
		if len(top.todo) > 0 {
			next := top.todo[0]
			top.todo = top.todo[1:]
			if nextAction[next] == nil {
				nextAction[next] = next
				stack = append(stack, frame{next, next.Successors()})
			}
			continue
		}
		n := graph.Pop(&stack).node
		switch n.Kind {
		case ir.Let, ir.Assign, ir.AssignGhost, ir.Assert, ir.Await, ir.Choose, ir.For:
			nextAction[n] = nextAction[n.Next]
		case ir.Iterate:
			if nextAction[n.Arms[0].Next] == n {
				r.sessionFree[n] = true
				nextAction[n] = nextAction[n.Next]
			}
		case ir.If, ir.Match:
			differs := func(arm ir.Arm) bool { return nextAction[arm.Next] != nextAction[n.Arms[0].Next] }
			if len(n.Arms) > 0 && !slices.ContainsFunc(n.Arms, differs) {
				r.sessionFree[n] = true
				nextAction[n] = nextAction[n.Arms[0].Next]
			}
		default:
		}
	}
}

// findRelevant marks the locals that are read by a peer, by an argument of a session
// or by a statement that is evaluated, and then those read by the binders of marked ones.
func (r *relevance) findRelevant(p *ir.Process) {
	var todo []int
	need := func(exprs ...*term.Expr) {
		for _, e := range exprs {
			e.Walk(func(x *term.Expr) {
				if x.Op == term.OpLocal && !r.relevant[x.Slot] {
					r.relevant[x.Slot] = true
					todo = append(todo, x.Slot)
				}
			})
		}
	}
	needSource := func(source, where *term.Expr) {
		tests, _ := staticTests(where)
		need(append(tests, source)...)
	}
	binders := map[int][]*ir.Node{}
	for _, n := range p.Nodes {
		need(n.Peer)
		if n.Kind == ir.Let || n.Kind == ir.Choose || n.Kind == ir.Match {
			for _, slot := range n.Defines() {
				binders[slot] = append(binders[slot], n)
			}
		}
		switch {
		case n.Kind == ir.Request || n.Kind == ir.Accept:
			need(n.Args...)
		case (n.Kind == ir.If || n.Kind == ir.Match || n.Kind == ir.Par) && r.evaluates(n):
			needSource(n.Expr, n.Where)
		case n.Kind == ir.For && r.evaluates(n):
			needSource(n.Expr, n.Next.Where)
		}
	}
	for i := 0; i < len(todo); i++ {
		for _, n := range binders[todo[i]] {
			needSource(n.Expr, n.Where)
		}
	}
}

// evaluates reports whether the checker evaluates the Expr of n.
func (r *relevance) evaluates(n *ir.Node) bool {
	if n.Expr == nil || !n.Expr.Static {
		return false
	}
	switch n.Kind {
	case ir.For:
		return !r.sessionFree[n.Next]
	case ir.Let, ir.Choose:
		return r.bindsRelevant(n)
	case ir.Match: // A match with a single arm is session-free, whatever the arm does.
		return !r.sessionFree[n] || r.bindsRelevant(n)
	default:
		return !r.sessionFree[n]
	}
}

func (r *relevance) bindsRelevant(n *ir.Node) bool {
	return slices.ContainsFunc(n.Defines(), func(slot int) bool { return r.relevant[slot] })
}

// staticTests lists the static conjuncts at the start of a `where`, and reports whether it has no others.
func staticTests(where *term.Expr) (tests []*term.Expr, all bool) {
	switch {
	case where == nil:
		return nil, true
	case where.Static:
		return []*term.Expr{where}, true
	case where.Op != term.OpAnd:
		return nil, false
	}
	tests, all = staticTests(where.Args[0])
	if all {
		more, _ := staticTests(where.Args[1])
		tests = append(tests, more...)
	}
	return tests, false
}
