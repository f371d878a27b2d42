package compile

import (
	"slices"

	"github.com/ftmpst/mpst/internal/base/graph"
	"github.com/ftmpst/mpst/internal/core/ir"
	"github.com/ftmpst/mpst/internal/core/term"
	"github.com/ftmpst/mpst/internal/front/syntax"
)

// This file lowers `serve`, and enforces those of its rules that need no types.

func (l *lowering) serve(x *syntax.Serve) {
	defer l.restore(l.mark())
	if l.repeater != nil {
		e := l.errorf(x.Head(), "bad-serve", "a `serve` is started once, so it cannot stand in a block that may run many times")
		hint(e.Notef(l.span(l.repeater.Head()), "this statement may repeat it"), "move the `serve` out: it answers any number of requests by itself")
	}
	n := l.emit(ir.Serve, x.Before(x.Block))
	g := l.globalNamed(x.Global)
	n.Endpoint = l.local(x.Endpoint, endpointSort, false).slot
	e := &endpoint{name: x.Endpoint, slot: n.Endpoint, plays: l.names["self"].sort, served: true}
	if g != nil {
		n.Global, e.globals = g.Global, []*global{g}
	}
	n.Binds = l.argumentPatterns(x, g)
	n.Arms = []ir.Arm{{Span: l.span(x.Block.Head())}}

	service, follows, open := l.service, l.follows, len(l.open)
	l.service, l.repeater, l.follows = n, x, nil
	l.tails = []**ir.Node{&n.Arms[0].Next}
	l.enter(e)
	faults := l.faults - l.tolerated
	l.thread(x.Block.Body, x.Last())
	if l.faults-l.tolerated == faults {
		l.checkFirstAction(n, x.Endpoint.Text)
	}
	l.service, l.follows, l.open = service, follows, l.open[:open]
	l.tails = []**ir.Node{&n.Next}
}

// argumentPatterns binds the static names that stand for the arguments of a request.
func (l *lowering) argumentPatterns(x *syntax.Serve, g *global) []*term.Pattern {
	sorts := slices.Repeat([]*term.Sort{invalid}, len(x.Args))
	if l.takes(g, x.Global, len(x.Args)) {
		sorts = g.params
	}
	b := l.binder(filtering, term.OpLocal, true)
	var patterns []*term.Pattern
	for i, arg := range x.Args {
		// As a name it would fit every argument, though it reads like the family.
		if top := l.values[arg.Bare().Name.Text]; top != nil && top.family != nil && top.family.Indexed {
			hint(l.errorf(arg.At, "bad-serve", "the arguments of `serve` are patterns, and the family `%s` is none", top.family.Name),
				"write a new name, or `_`")
			sorts = slices.Repeat([]*term.Sort{invalid}, len(x.Args))
		}
		patterns = append(patterns, b.bind(&arg.Pattern, sorts[i]))
	}
	return patterns
}

// checkFirstAction enforces that a handler gets to its request by static decisions alone.
// A path that does nothing at all is for a role whose type is `end`.
func (l *lowering) checkFirstAction(serve *ir.Node, endpoint string) {
	var reached graph.Numbering[*ir.Node]
	reached.Add(serve.Arms[0].Next)
	for i := 0; i < len(reached.List); i++ {
		n := reached.List[i]
		switch {
		case n.Kind == ir.End || n.Kind == ir.Receive && !n.Many && n.Endpoint == serve.Endpoint:
		case n.Kind == ir.Receive && n.Endpoint == serve.Endpoint:
			l.errorf(rangeOf(n.Peer), "bad-serve", "a handler starts with one request, from one role, but `%s` is a set", excerpt(n.Peer))
			return
		case l.decidedStatically(n):
			for _, next := range n.Successors() {
				reached.Add(next)
			}
		default:
			at := syntax.Range{Start: n.Span.Start, End: n.Span.End}
			hint(l.errorf(at, "bad-serve", "a handler starts when its request arrives, so it must first receive one message on `%s`", endpoint),
				"only `let`, `if` and `match` on static values may come before that receive")
			return
		}
	}
}

// decidedStatically reports whether n is a `let`, an `if` or a `match` on a static value, or on one whose error is reported.
func (l *lowering) decidedStatically(n *ir.Node) bool {
	if n.Kind != ir.Let && n.Kind != ir.If && n.Kind != ir.Match {
		return false
	}
	dynamic := func(slot int) bool { return !l.locals[slot].Static }
	return n.Expr.Sort == invalid || n.Expr.Static && !slices.ContainsFunc(n.Pattern.Slots(), dynamic)
}

// refuseOuterEndpoint enforces that handlers, of which there may be many, use no endpoint of the thread that serves.
func (l *lowering) refuseOuterEndpoint(n syntax.Name, b *binding) {
	if b.endpoint.service != l.service {
		e := l.errorf(n.At, "bad-serve", "`%s` is an endpoint from outside the `serve`, which its handlers cannot share", n.Text)
		hint(e.Notef(b.span, "it is opened here"), "a handler may open sessions of its own, with `request`")
	}
}

func (l *lowering) checkDelegated(n syntax.Name, b *binding) {
	if b.endpoint.served {
		l.errorf(n.At, "bad-serve", "`%s` is the endpoint of a `serve`, which cannot be delegated", n.Text)
	} else {
		l.refuseOuterEndpoint(n, b)
	}
}

// refuseOuterVar refuses an assignment to a handler's copy of a thread's `var`. Such a slot comes before the endpoint's.
func (l *lowering) refuseOuterVar(n syntax.Name, b *binding) {
	if l.service != nil && b.op == term.OpLocal && b.slot < l.service.Endpoint && !b.copied {
		b.copied = true
		e := l.errorf(n.At, "var-not-shared", "each handler has its own copy of `%s`, so nothing else would see this assignment", n.Text)
		hint(e.Notef(b.span, "it is declared here"),
			"to share it, declare it among the `var`s that open the process; otherwise declare it inside the `serve`")
	}
}
