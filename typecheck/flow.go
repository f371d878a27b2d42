package typecheck

import (
	"slices"

	"github.com/ftmpst/mpst/internal/core/ir"
	"github.com/ftmpst/mpst/internal/core/term"
)

// flow tells which static parts of a process bear on its typing. The others are
// left to run time, so that a choice of payload multiplies nothing, and a loop
// that only computes is not unrolled.
type flow struct {
	// matters holds the locals on whose value the typing depends.
	matters []bool
	// quiet holds the If, Match and Iterate nodes within which no session is touched.
	quiet map[*ir.Node]bool
	// meets holds the nodes at which paths join or part.
	meets map[*ir.Node]bool
}

func analyse(p *ir.Process) *flow {
	f := &flow{matters: make([]bool, len(p.Locals)), quiet: map[*ir.Node]bool{}, meets: map[*ir.Node]bool{}}
	entered := map[*ir.Node]bool{}
	for _, n := range p.Nodes {
		next := n.Successors()
		if len(next) > 1 || n.Kind == ir.Rec || n.Kind == ir.Choose || n.Kind == ir.Accept || n.Kind == ir.Par {
			f.meets[n] = true
		}
		for _, s := range next {
			if entered[s] {
				f.meets[s] = true
			}
			entered[s] = true
		}
	}
	f.findQuiet(p.Entry)
	f.findWhatMatters(p)
	return f
}

// findQuiet finds, in postorder, the first node after each at which something
// of note happens. A node is quiet if that is the same for all its arms.
func (f *flow) findQuiet(entry *ir.Node) {
	type frame struct {
		node *ir.Node
		todo []*ir.Node
	}
	noted := map[*ir.Node]*ir.Node{entry: entry}
	for stack := []frame{{entry, entry.Successors()}}; len(stack) > 0; {
		top := &stack[len(stack)-1]
		if len(top.todo) > 0 {
			next := top.todo[0]
			if top.todo = top.todo[1:]; noted[next] == nil {
				noted[next], stack = next, append(stack, frame{next, next.Successors()})
			}
			continue
		}
		n := top.node
		stack = stack[:len(stack)-1]
		switch n.Kind {
		case ir.Let, ir.Assign, ir.Assert, ir.Await, ir.Choose, ir.For:
			noted[n] = noted[n.Next]
		case ir.Iterate:
			if noted[n.Arms[0].Next] == n {
				f.quiet[n], noted[n] = true, noted[n.Next]
			}
		case ir.If, ir.Match:
			same := len(n.Arms) > 0
			for _, arm := range n.Arms {
				same = same && noted[arm.Next] == noted[n.Arms[0].Next]
			}
			if same {
				f.quiet[n], noted[n] = true, noted[n.Arms[0].Next]
			}
		default:
		}
	}
}

func (f *flow) findWhatMatters(p *ir.Process) {
	var todo []int
	need := func(exprs ...*term.Expr) {
		for _, e := range exprs {
			e.Walk(func(x *term.Expr) {
				if x.Op == term.OpLocal && !f.matters[x.Slot] {
					f.matters[x.Slot], todo = true, append(todo, x.Slot)
				}
			})
		}
	}
	binders := map[int][]*ir.Node{}
	for _, n := range p.Nodes {
		need(n.Peer)
		if n.Kind == ir.Let || n.Kind == ir.Choose || n.Kind == ir.Match {
			for _, slot := range n.Defines() {
				binders[slot] = append(binders[slot], n)
			}
		}
		switch n.Kind {
		case ir.Request, ir.Accept:
			need(n.Args...)
		case ir.If, ir.Match, ir.Par:
			if f.decides(n) {
				tests, _ := staticTests(n.Where)
				need(append(tests, n.Expr)...)
			}
		case ir.For:
			if f.decides(n) {
				tests, _ := staticTests(n.Next.Where)
				need(append(tests, n.Expr)...)
			}
		default:
		}
	}
	for i := 0; i < len(todo); i++ {
		for _, n := range binders[todo[i]] {
			tests, _ := staticTests(n.Where)
			need(append(tests, n.Expr)...)
		}
	}
}

// decides reports whether the checker evaluates the Expr of n.
func (f *flow) decides(n *ir.Node) bool {
	if n.Expr == nil || !n.Expr.Static {
		return false
	}
	switch n.Kind {
	case ir.For:
		return !f.quiet[n.Next]
	case ir.Let, ir.Choose:
		return f.bindsWhatMatters(n)
	case ir.Match: // one with a single arm is quiet, whatever the arm does
		return !f.quiet[n] || f.bindsWhatMatters(n)
	default:
		return !f.quiet[n]
	}
}

func (f *flow) bindsWhatMatters(n *ir.Node) bool {
	return slices.ContainsFunc(n.Defines(), func(slot int) bool { return f.matters[slot] })
}

// staticTests lists the static conditions with which a `where` opens, and
// reports whether they are all of it.
func staticTests(where *term.Expr) (tests []*term.Expr, all bool) {
	switch {
	case where == nil:
		return nil, true
	case where.Static:
		return []*term.Expr{where}, true
	case where.Op != term.OpAnd:
		return nil, false
	}
	if tests, all = staticTests(where.Args[0]); all {
		more, _ := staticTests(where.Args[1])
		tests = append(tests, more...)
	}
	return tests, false
}
