package compile

import (
	"slices"

	"github.com/ftmpst/mpst/internal/core/ir"
	"github.com/ftmpst/mpst/internal/core/term"
	"github.com/ftmpst/mpst/internal/core/value"
	"github.com/ftmpst/mpst/internal/front/syntax"
)

// fork gives n its arms and lowers each. The next node follows all of them.
func (l *lowering) fork(n *ir.Node, arms int, lower func(i int, arm *ir.Arm)) {
	n.Arms = make([]ir.Arm, arms)
	var ends []**ir.Node
	for i := range n.Arms {
		mark := l.mark()
		l.tails = []**ir.Node{&n.Arms[i].Next}
		lower(i, &n.Arms[i])
		l.restore(mark)
		ends = merge(ends, l.tails)
	}
	l.tails = ends
}

// merge joins two lists of tails. It copies the shorter one, so that deeply nested branches take linear time.
func merge(a, b []**ir.Node) []**ir.Node {
	if len(a) < len(b) {
		a, b = b, a
	}
	return append(a, b...)
}

// ifArm is one lowered arm of an if, whose endpoints are not closed yet.
type ifArm struct {
	tails  []**ir.Node
	opened []*endpoint
	brace  syntax.Range
}

func (l *lowering) conditional(x *syntax.Guarded, rest []*syntax.Else) {
	n := l.emit(ir.If, x.Before(x.Block))
	n.Expr = l.fit(l.headExpr(x.Condition), boolSort, "`if`")
	n.Arms = []ir.Arm{{Span: l.span(x.Head())}, {Span: l.span(x.Head()), Implicit: true}}
	yes := l.ifArm(n, 0, x.Block.Body, x.Last())
	no := ifArm{tails: []**ir.Node{&n.Arms[1].Next}}
	if len(rest) > 0 {
		n.Arms[1] = ir.Arm{Span: l.span(rest[0].Head())}
		last := rest[len(rest)-1].Last()
		if next := rest[0].Guarded; next == nil {
			no = l.ifArm(n, 1, rest[0].Block.Body, last)
		} else {
			chain := &syntax.If{Node: next.Node, First: next, Rest: rest[1:]}
			l.deeper(next.Head(), func() { no = l.ifArm(n, 1, syntax.Body{List: []syntax.Construct{chain}}, last) })
		}
	}
	if (len(yes.tails) == 0) != (len(no.tails) == 0) {
		l.assume(n.Expr, len(no.tails) == 0)
	}
	l.rejoin(yes, no)
}

func (l *lowering) ifArm(n *ir.Node, arm int, body syntax.Body, brace syntax.Range) ifArm {
	defer l.restore(l.mark())
	l.assume(n.Expr, arm == 0)
	l.tails = []**ir.Node{&n.Arms[arm].Next}
	opened := l.unclosed(body)
	return ifArm{l.tails, opened, brace}
}

// rejoin ends an if. An endpoint that both arms open has one slot in both, and outlives it.
func (l *lowering) rejoin(yes, no ifArm) {
	other := map[int]*endpoint{}
	for _, e := range no.opened {
		other[e.slot] = e
	}
	both := map[int]bool{}
	for _, e := range yes.opened {
		if same := other[e.slot]; same != nil {
			both[e.slot] = true
			l.enter(e.or(same))
		}
	}
	var ends []**ir.Node
	for _, s := range []ifArm{yes, no} {
		l.tails = s.tails
		l.close(slices.DeleteFunc(s.opened, func(e *endpoint) bool { return both[e.slot] }), s.brace)
		ends = merge(ends, l.tails)
	}
	l.tails = ends
}

func (l *lowering) matchStatement(x *syntax.Match) {
	head := x.Head().To(x.Value.At)
	n := l.emit(ir.Match, head)
	n.Expr = l.headExpr(x.Value)
	m := l.matcher(n.Expr, term.OpLocal)
	l.fork(n, len(x.Arms), func(i int, arm *ir.Arm) {
		written := x.Arms[i]
		arm.Span, arm.Pattern = l.span(written.Head().To(written.Pattern.At)), m.next(written.Pattern)
		l.block(written.Body, written.Last())
	})
	if len(x.Arms) == 0 {
		l.errorf(head, "missing-case", "this match has no case")
	} else {
		l.tolerate(func() { m.finish(head) })
	}
}

// choice is what one `choose` picks, for the scenarios that name it.
type choice struct {
	role, sort *term.Sort
}

func (l *lowering) choose(x *syntax.Choose) {
	n := l.emit(ir.Choose, x.Range())
	n.Pattern, n.Expr, n.Where = l.source(x.Source, "`choose`", l.controlExpr)
	l.recordChoice(n, x.Source.Pattern.String())
}

func (l *lowering) recordChoice(n *ir.Node, label string) {
	n.Label = label
	c := choice{l.names["self"].sort, element(n.Expr.Sort)}
	if !slices.ContainsFunc(l.choices[label], func(d choice) bool { return c.role == d.role && term.SameSort(c.sort, d.sort) }) {
		l.choices[label] = append(l.choices[label], c)
	}
}

// either is `choose either in 1 .. n`, and a match on it.
func (l *lowering) either(x *syntax.Either) {
	const name = "either"
	numbers := make([]value.Value, len(x.Blocks))
	for i := range numbers {
		numbers[i] = value.Nat(uint64(i + 1))
	}
	slot := l.local(syntax.Name{Text: name, At: x.Head()}, natSort, true).slot
	pick := l.emit(ir.Choose, x.Head())
	pick.Pattern = &term.Pattern{Kind: term.PatBind, Span: pick.Span, Slot: slot}
	pick.Expr = &term.Expr{Span: pick.Span, Sort: setOf(natSort), Static: true, Value: value.SortedSet(numbers)}
	l.recordChoice(pick, name)
	n := l.emit(ir.Match, x.Head())
	n.Expr = &term.Expr{Op: term.OpLocal, Span: n.Span, Sort: natSort, Static: true, Name: name, Slot: slot}
	l.fork(n, len(x.Blocks), func(i int, arm *ir.Arm) {
		arm.Span = l.span(x.Blocks[i].Head())
		arm.Pattern = &term.Pattern{Kind: term.PatConst, Span: arm.Span, Value: numbers[i]}
		l.block(x.Blocks[i].Body, x.Blocks[i].Last())
	})
}

func (l *lowering) repeat(x *syntax.For) {
	defer l.restore(l.mark())
	head := x.Before(x.Block)
	start := l.emit(ir.For, head)
	iterate := l.emit(ir.Iterate, head)
	iterate.Pattern, start.Expr, iterate.Where = l.source(x.Source, "`for`", l.headExpr)
	l.repeater = x
	left := syntax.Name{Text: "for " + x.Source.Pattern.String(), At: head}
	start.Slot = l.local(left, listOf(element(start.Expr.Sort)), start.Expr.Static).slot
	iterate.Slot, iterate.Arms = start.Slot, []ir.Arm{{Span: l.span(x.Head())}}
	l.tails = []**ir.Node{&iterate.Arms[0].Next}
	l.inFor(x, func() { l.block(x.Block.Body, x.Last()) })
	l.jump(iterate)
	l.loopEnds[iterate] = len(l.process.Nodes)
	l.tails = []**ir.Node{&iterate.Next}
}

func (l *lowering) par(x *syntax.Par) {
	defer l.restore(l.mark())
	n, blocks := l.emit(ir.Par, x.Head()), x.Blocks
	if x.Source != nil {
		n.Span = l.span(x.Before(x.Block))
		blocks, l.repeater = []*syntax.Block{x.Block}, x
		n.Pattern, n.Expr, n.Where = l.source(x.Source, "`par`", l.controlExpr)
		if n.Expr.Sort.Kind == term.SortList {
			hint(l.mismatch(n.Expr, "a set or a map", "`par`", false), "each thread is named by its element, so these must differ: use `toSet`")
		}
	}
	outside, threads := len(l.locals), make([][]varUse, len(blocks))
	l.inPar(x, func() {
		l.fork(n, len(blocks), func(i int, arm *ir.Arm) {
			arm.Span = l.span(blocks[i].Head())
			first := len(l.varUses)
			l.thread(blocks[i].Body, blocks[i].Last())
			threads[i] = l.varUses[first:]
		})
	})
	l.tolerate(func() { l.checkCopies(threads, outside, x.Source != nil) })
}

func (l *lowering) loopBack(x *syntax.Continue) {
	if loop := l.continued(x); loop != nil {
		l.close(l.open[loop.endpoints:], x.Range())
		n := l.emit(ir.Continue, x.Range())
		n.Label, n.Next = x.Name.Text, loop.target
	}
	l.tails = nil
}
