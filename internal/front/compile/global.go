package compile

import (
	"slices"

	"github.com/ftmpst/mpst/internal/base/diag"
	"github.com/ftmpst/mpst/internal/core/ir"
	"github.com/ftmpst/mpst/internal/core/term"
	"github.com/ftmpst/mpst/internal/front/syntax"
)

// global is a global type with what processes need to know of it.
type global struct {
	*ir.Global
	decl   *syntax.Global
	params []*term.Sort
	broken bool
	// does holds the types that it includes by `do`. uses holds those and the ones that it delegates.
	does, uses []*global
	own        []*message
	labels     *labelTable
}

// defineGlobals checks all heads before any body, since a body may use any other type.
func (c *compiler) defineGlobals(tree *syntax.File) {
	var globals []*global
	var scopes []*scope
	seen := map[string]diag.Span{}
	for _, decl := range all[*syntax.Global](tree) {
		s := c.scope(inGlobal)
		if s.unique(seen, decl.Name, "a global type") {
			c.globals[decl.Name.Text] = s.globalHead(decl)
			globals = append(globals, c.globals[decl.Name.Text])
			scopes = append(scopes, s)
		}
	}
	for i, g := range globals {
		b := &globalBody{newBodyContext[*ir.Interaction](scopes[i]), g}
		for _, x := range g.decl.Among {
			g.Among = append(g.Among, b.party(b.expr(x), true, "`among`"))
		}
		g.Body = b.block(g.decl.Body.Body)
		g.Locals = b.locals
	}
	for i, g := range globals {
		g.broken = scopes[i].faults > 0
	}
	c.checkUnreliableLabels(globals)
	propagate(globals, func(g *global) []*global { return g.uses }, func(g *global) *bool { return &g.broken })
	for _, g := range globals {
		if !g.broken {
			c.model.Globals = append(c.model.Globals, g.Global)
		}
	}
}

func (s *scope) globalHead(decl *syntax.Global) *global {
	g := &global{Global: &ir.Global{Name: decl.Name.Text, Span: s.span(decl.Name.At)}, decl: decl, params: s.parameters(decl.Params)}
	for i, sort := range g.params {
		p := decl.Params.List[i]
		if !term.Assignable(sort, roleSort) && !isRoles(sort) && sort.Kind != term.SortNat {
			s.errorf(p.Sort.At, "wrong-sort", "a parameter of a global type is a role, a set of roles or a Nat, but `%s` has sort %s", p.Name.Text, sort)
			g.params[i] = invalid
		}
		s.bind(p.Name.Text, s.local(p.Name, g.params[i], true))
	}
	g.Arity = len(g.params)
	return g
}

// globalBody checks the statements of one global type.
type globalBody struct {
	bodyContext[*ir.Interaction]
	global *global
}

func (b *globalBody) block(body syntax.Body) []*ir.Interaction {
	defer b.restore(b.mark())
	var list []*ir.Interaction
	b.each(body, func(x syntax.Construct) { list = append(list, b.statement(x)) })
	return list
}

func (b *globalBody) statement(x syntax.Construct) *ir.Interaction {
	n := &ir.Interaction{Span: b.span(x.Range())}
	switch x := x.(type) {
	case *syntax.Message:
		b.message(n, x)
	case *syntax.For:
		defer b.restore(b.mark())
		n.Kind, n.Span = ir.GFor, b.span(x.Before(x.Block))
		n.Pattern, n.Expr, n.Where = b.source(x.Source, "`for`", b.expr)
		b.inFor(x, func() { n.Blocks = append(n.Blocks, b.block(x.Block.Body)) })
	case *syntax.If:
		return b.conditional(x.First, x.Rest)
	case *syntax.Let:
		if x.Ghost {
			b.errorf(x.Head(), "misplaced-statement", "a ghost belongs in a process or at the top of the file, not in a global type")
		}
		var sort *term.Sort
		n.Expr, sort = b.annotated(x.Value, x.Bind.Sort, x.Bind.Pattern.String())
		n.Kind, n.Pattern = ir.GLet, b.binder(irrefutable, term.OpLocal, true).bind(x.Bind.Pattern, sort)
	case *syntax.Rec:
		n.Kind, n.Span, n.Label = ir.GRec, b.span(x.Before(x.Block)), x.Name.Text
		b.inLoop(n.Label, &loop[*ir.Interaction]{target: n}, func() { n.Blocks = append(n.Blocks, b.block(x.Block.Body)) })
	case *syntax.Continue:
		n.Kind, n.Label = ir.GContinue, x.Name.Text
		if l := b.continued(x); l != nil {
			n.Target = l.target
		}
	case *syntax.Do:
		n.Kind = ir.GDo
		if g := b.use(n, x.Global, x.Args); g != nil {
			b.global.does = append(b.global.does, g)
		}
	case *syntax.Par:
		b.par(n, x)
	case *syntax.End:
		n.Kind = ir.GEnd
	default:
		hint(b.errorf(x.Head(), "misplaced-statement", "this statement belongs in a process, not in a global type"),
			"a global type says who sends what to whom: `p ->r q : label(Sort)`")
		if v, ok := x.(*syntax.Var); ok {
			b.bind(v.Name.Text, &binding{sort: invalid})
		}
	}
	return n
}

func (b *globalBody) use(n *ir.Interaction, name syntax.Name, args *syntax.Args) *global {
	g := b.globalNamed(name)
	n.Args = b.arguments(g, name, args, false)
	if g != nil {
		n.Global = g.Global
		b.global.uses = append(b.global.uses, g)
	}
	return g
}

func (b *globalBody) par(n *ir.Interaction, x *syntax.Par) {
	n.Kind, n.Span = ir.GPar, b.span(x.Head())
	if x.Source != nil {
		hint(b.errorf(x.Before(x.Block), "misplaced-statement", "`par x in S` belongs in a process, not in a global type"),
			"a global type lists its parts: `par { … } and { … }`")
		return
	}
	b.inPar(x, func() {
		for _, block := range x.Blocks {
			n.Blocks = append(n.Blocks, b.block(block.Body))
		}
	})
}

func (b *globalBody) conditional(x *syntax.Guarded, rest []*syntax.Else) *ir.Interaction {
	n := &ir.Interaction{Kind: ir.GIf, Span: b.span(x.Before(x.Block)), Expr: b.condition(x.Condition, "`if`"), Blocks: make([][]*ir.Interaction, 2)}
	mark := b.mark()
	b.assume(n.Expr, true)
	n.Blocks[0] = b.block(x.Block.Body)
	b.restore(mark)
	b.assume(n.Expr, false)
	switch {
	case len(rest) == 0:
	case rest[0].Guarded == nil:
		n.Blocks[1] = b.block(rest[0].Block.Body)
	default:
		b.deeper(rest[0].Head(), func() { n.Blocks[1] = append(n.Blocks[1], b.conditional(rest[0].Guarded, rest[1:])) })
	}
	b.restore(mark)
	return n
}

func (b *globalBody) message(n *ir.Interaction, x *syntax.Message) {
	n.Reliability = modeOf(x.Mode)
	var payloads []*syntax.Payload
	if x.Payloads != nil {
		payloads = x.Payloads.List
	}
	plain := x.Cases == nil && !slices.ContainsFunc(payloads, isEndpoint)
	n.From = b.party(b.expr(x.From.Expr), plain, "the sender")
	n.To = b.party(b.expr(x.To.Expr), plain && !isSet(n.From) || n.Reliability == ir.Weak, "the receiver")
	m := message{reliability: n.Reliability, from: memberSort(n.From), to: memberSort(n.To)}
	if x.Cases != nil {
		n.Kind, n.Span = ir.GBranch, b.span(x.Before(x.Cases))
		b.checkArms(x.Cases, x.Mode, x.Before(x.Cases))
		for _, arm := range x.Cases.Arms {
			m.branch = true
			b.record(m, arm.Label)
			n.Arms = append(n.Arms, ir.GlobalArm{Label: arm.Label.Text, Span: b.span(arm.Head().To(arm.Label.At)), Default: arm.Default, Body: b.block(arm.Body)})
		}
		return
	}
	faults := b.faults
	n.Label = x.Label.Text
	b.checkMessage(x.Mode)
	for _, p := range payloads {
		if isEndpoint(p) {
			b.delegation(n, &m, p, len(payloads))
		} else {
			n.Sorts = append(n.Sorts, b.sortOf(p.Sort))
			n.SortNames = append(n.SortNames, p.Sort.String())
		}
	}
	m.sorts, m.broken = n.Sorts, b.faults > faults
	b.record(m, syntax.Label{Text: n.Label, At: x.Label.At.To(x.Last())})
}

func isEndpoint(p *syntax.Payload) bool { return p.Role != nil || p.Args != nil }

func (b *globalBody) delegation(n *ir.Interaction, m *message, p *syntax.Payload, payloads int) {
	switch name := p.Sort.Name; {
	case p.Role == nil && b.sorts[name.Text] != nil:
		b.errorf(p.Range(), "bad-delegation", "a sort takes its arguments in square brackets: `%s[…]`", name.Text)
	case p.Role == nil || name.Text == "" || len(p.Sort.Args) > 0 || p.Sort.Optional:
		b.errorf(p.Range(), "bad-delegation", "a delegated endpoint is written `Global(arguments)@role`")
	case n.Reliability != ir.Reliable || payloads > 1:
		b.errorf(p.Range(), "bad-delegation", "an endpoint travels alone, in a strongly reliable message")
	default:
		n.Kind = ir.GDelegate
		m.delegates = b.use(n, name, p.Args)
		n.Role = b.party(b.expr(p.Role), false, "`@`")
		m.plays = n.Role.Sort
	}
}

func (b *globalBody) record(m message, label syntax.Label) {
	m.label, m.at = label.Text, b.span(label.At)
	b.global.own = append(b.global.own, &m)
	b.messages[m.label] = append(b.messages[m.label], &m)
}
