package compile

import (
	"slices"

	"github.com/ftmpst/mpst/internal/base/diag"
	"github.com/ftmpst/mpst/internal/base/lists"
	"github.com/ftmpst/mpst/internal/core/ir"
	"github.com/ftmpst/mpst/internal/core/term"
	"github.com/ftmpst/mpst/internal/front/syntax"
)

// This file lowers a process to a graph of ir.Nodes, in one pass over its source.
// lowering.tails holds the edges that still lack their target, and emit points them
// all at the new node. So the arms of a branch join by pooling their tails, and code
// that no run can reach is what gets emitted while there are none.

// stateOf lists the `var`s that open a process, which may be nil.
func stateOf(p *syntax.Process) []*syntax.Var {
	if p == nil {
		return nil
	}
	var state []*syntax.Var
	for _, x := range p.Body.Body.List {
		v, ok := x.(*syntax.Var)
		if !ok {
			break
		}
		state = append(state, v)
	}
	return state
}

// setProcess gives f its process. The sorts of its state are lazy, since a function may need them before the process is checked.
func (f *family) setProcess(decl *syntax.Process) {
	f.process, f.state = decl, map[string]*binding{}
	f.stateWork = lazy{place: inProcess, work: func(s *scope) {
		s.bindSelf(f)
		for slot, v := range stateOf(decl) {
			b := &binding{span: s.span(v.Name.At), op: term.OpState, slot: slot, mutable: true, ghost: v.Ghost}
			if v.Sort != nil {
				b.sort = s.sortOf(v.Sort)
			} else {
				s.withGhosts(v.Ghost, func() { _, b.sort = s.variable(v) })
			}
			f.state[v.Name.Text] = s.bind(v.Name.Text, b)
		}
	}}
}

func (s *scope) bindSelf(f *family) {
	s.bind("self", &binding{op: term.OpSelf, sort: f.sort, static: true})
}

// variable gives the first value of a var, and its sort.
func (s *scope) variable(x *syntax.Var) (*term.Expr, *term.Sort) {
	e, sort := s.annotated(x.Value, x.Sort, x.Name.Text)
	if x.Sort == nil && undecided(sort) {
		hint(s.errorf(x.Name.At, "sort-needed", "`%s` does not tell what `%s` will hold", excerpt(e), x.Name.Text),
			"write its sort, as in `var %s: %s = %s`", x.Name.Text, example(sort), quotation(e))
		return e, invalid
	}
	return e, sort
}

// example is s with Nat for what is undecided.
func example(s *term.Sort) *term.Sort {
	if s == never {
		return natSort
	}
	return &term.Sort{Kind: s.Kind, Data: s.Data, Family: s.Family, Args: lists.Map(s.Args, example)}
}

// lowering turns one process into nodes, in the order of the source.
type lowering struct {
	bodyContext[*ir.Node]
	process *ir.Process
	// tails holds the pointers that lead to the next node. It is empty in unreachable code.
	tails []**ir.Node
	// open holds the endpoints in scope; those from blockStart on are the current block's.
	open       []*endpoint
	blockStart int
	// endpointSlots holds the slots that each endpoint's name has had, and taken those in use.
	endpointSlots map[string][]int
	taken         map[int]bool
	// loopEnds holds, for each Rec and Iterate, the number of nodes at the end of its block.
	loopEnds map[*ir.Node]int
	// tolerated counts the faults that do not keep the process from being type-checked.
	tolerated int
	// anyAmbiguous is set once a receive is ambiguous, and skipRestOfBlock after one that may take an endpoint.
	anyAmbiguous, skipRestOfBlock bool
	// service is the Serve whose block is being lowered, and repeater the innermost statement that can run its block many times.
	service  *ir.Node
	repeater syntax.Construct
	// ghostCondition is the ghost that decides whether the current statement runs, or nil.
	ghostCondition *syntax.Name
	// erased holds the statements that go when the ghosts are erased.
	erased map[syntax.Construct]bool
}

func (c *compiler) defineProcesses(tree *syntax.File) {
	for _, decl := range all[*syntax.Process](tree) {
		top := c.values[decl.Role.Text]
		if top == nil || top.family == nil || top.family.process != decl {
			continue
		}
		l := &lowering{
			bodyContext: newBodyContext[*ir.Node](c.scope(inProcess)), endpointSlots: map[string][]int{},
			taken: map[int]bool{}, loopEnds: map[*ir.Node]int{}, erased: map[syntax.Construct]bool{},
		}
		p := l.lower(top.family, decl)
		if l.faults == l.tolerated && !top.family.broken {
			l.add(p)
		} else {
			c.model.Incomplete = true
		}
	}
}

func (l *lowering) lower(f *family, decl *syntax.Process) *ir.Process {
	l.process = &ir.Process{Family: f.Family, Span: l.span(decl.Before(decl.Body))}
	l.tails = []**ir.Node{&l.process.Entry}
	l.bindSelf(f)
	state, seen := stateOf(decl), map[string]diag.Span{}
	for slot, x := range state {
		l.unique(seen, x.Name, "a state variable")
		b := &binding{span: l.span(x.Name.At), op: term.OpState, slot: slot, mutable: true, ghost: x.Ghost}
		n := l.emit(ir.Assign, x.Range())
		l.tolerate(func() { l.withGhosts(x.Ghost, func() { n.Expr, b.sort = l.variable(x) }) })
		n.Slot, n.Shared = slot, true
		l.bind(x.Name.Text, b)
		l.process.State = append(l.process.State, ir.Variable{Name: x.Name.Text, Span: b.span, Sort: b.sort, Durable: x.Durable, Ghost: x.Ghost})
	}
	rest := decl.Body.Body.List[len(state):]
	l.thread(syntax.Body{List: rest}, decl.Last())
	l.tolerate(func() { l.checkEndOfState(rest) })
	l.process.Locals = l.locals
	return l.process
}

// tolerate runs a check whose faults do not change what the process sends, or to whom.
func (l *lowering) tolerate(check func()) {
	faults := l.faults
	check()
	l.tolerated += l.faults - faults
}

// controlExpr checks an expression that decides the control flow. An error in it is
// tolerated only if it is not static, since the type checker would have to evaluate a static one.
func (l *lowering) controlExpr(x *syntax.Expr) *term.Expr {
	faults := l.faults
	e := l.expr(x)
	if l.dynamic {
		l.tolerated += l.faults - faults
	}
	return e
}

// emit adds a node after the current tails, and makes its Next the only tail.
func (l *lowering) emit(kind ir.NodeKind, at syntax.Range) *ir.Node {
	n := &ir.Node{Kind: kind, Process: l.process, Span: l.span(at)}
	l.process.Nodes = append(l.process.Nodes, n)
	l.jump(n)
	l.tails = []**ir.Node{&n.Next}
	return n
}

func (l *lowering) jump(n *ir.Node) {
	for _, tail := range l.tails {
		*tail = n
	}
	l.tails = nil
}

// thread lowers a body after which the thread ends.
func (l *lowering) thread(body syntax.Body, brace syntax.Range) {
	l.unclosed(body)
	if len(l.tails) > 0 {
		l.emit(ir.End, brace)
		l.tails = nil
	}
}

// block lowers a body, and closes the endpoints that it opens.
func (l *lowering) block(body syntax.Body, brace syntax.Range) {
	l.close(l.unclosed(body), brace)
}

// unclosed lowers a body, and returns the endpoints that go out of scope with it.
func (l *lowering) unclosed(body syntax.Body) []*endpoint {
	defer l.restore(l.mark())
	outer := l.blockStart
	l.blockStart = len(l.open)
	l.each(body, l.statement)
	l.skipRestOfBlock = false
	opened := slices.Clone(l.open[l.blockStart:])
	for _, e := range opened {
		delete(l.taken, e.slot)
	}
	l.open = l.open[:l.blockStart]
	l.blockStart = outer
	return opened
}

func (l *lowering) close(endpoints []*endpoint, at syntax.Range) {
	const nodeEntries = 50 // as much memory as a node takes
	if len(l.tails) > 0 && l.spend(nodeEntries*len(endpoints), l.span(at), "this process closes too many endpoints in too many places") {
		for _, e := range endpoints {
			l.emit(ir.Close, at).Endpoint = e.slot
		}
	}
}

func (l *lowering) statement(x syntax.Construct) {
	if l.skipRestOfBlock {
		return
	}
	condition, repeater, first := l.ghostCondition, l.repeater, len(l.locals)
	defer func() { l.ghostCondition, l.repeater = condition, repeater }()
	if condition != nil {
		l.tolerate(func() { l.checkUnderGhost(x) })
	}
	l.withGhosts(condition != nil, func() { l.lowerStatement(x) })
	if condition == nil && l.ghostCondition != nil {
		l.erased[x] = true
		l.markGhosts(first)
	}
}

func (l *lowering) lowerStatement(x syntax.Construct) {
	switch x := x.(type) {
	case *syntax.Open:
		l.opening(x)
	case *syntax.Serve:
		l.serve(x)
	case *syntax.Send:
		l.send(x)
	case *syntax.Omit:
		n, _ := l.action(ir.Omit, x.Range(), x.Link, true)
		n.Reliability, n.Label, n.Many = ir.Unreliable, x.Label.Text, isSet(n.Peer)
	case *syntax.Receive:
		l.receive(x)
	case *syntax.Let:
		l.let(x)
	case *syntax.Var:
		l.threadVariable(x)
	case *syntax.Assign:
		l.assign(x)
	case *syntax.Check:
		l.tolerate(func() { l.check(x) })
	case *syntax.Choose:
		l.choose(x)
	case *syntax.If:
		l.conditional(x.First, x.Rest)
	case *syntax.Match:
		l.matchStatement(x)
	case *syntax.Either:
		l.either(x)
	case *syntax.For:
		l.repeat(x)
	case *syntax.Par:
		l.par(x)
	case *syntax.Rec:
		n := l.emit(ir.Rec, x.Before(x.Block))
		n.Label, l.repeater = x.Name.Text, x
		l.inLoop(n.Label, &loop[*ir.Node]{target: n, endpoints: len(l.open)}, func() { l.block(x.Block.Body, x.Last()) })
		l.loopEnds[n] = len(l.process.Nodes)
	case *syntax.Continue:
		l.loopBack(x)
	case *syntax.End:
		l.emit(ir.End, x.Range())
		l.tails = nil
	default:
		hint(l.errorf(x.Head(), "misplaced-statement", "this statement belongs in a global type, not in a process"),
			"a process opens an endpoint with `request` or `accept`, and then sends with `s[q] !r label(value)`")
	}
}

// check lowers an assert or an await. In an await, `timeout` is a Bool unless
// the name is taken, and the condition is checked once for each of its values.
func (l *lowering) check(x *syntax.Check) {
	if !x.Await {
		n := l.emit(ir.Assert, x.Range())
		l.erased[x] = l.withGhosts(true, func() { n.Expr = l.condition(x.Condition, "`assert`") }) != nil
		return
	}
	n := l.emit(ir.Await, x.Range())
	l.timeout = &timeout{}
	n.Expr = l.condition(x.Condition, "`await`")
	if l.timeout.mentioned {
		l.timeout.over = true
		n.Where = l.condition(x.Condition, "`await`")
	}
	l.timeout = nil
}

// timeout is the value of the word `timeout` in the await that is being checked.
type timeout struct{ over, mentioned bool }

func (l *lowering) let(x *syntax.Let) {
	n := l.emit(ir.Let, x.Range())
	var sort *term.Sort
	ghost := x.Ghost || l.ghostCondition != nil
	l.tolerate(func() {
		l.withGhosts(ghost, func() { n.Expr, sort = l.annotated(x.Value, x.Bind.Sort, x.Bind.Pattern.String()) })
	})
	if n.Expr.Sort == invalid && !l.dynamic {
		sort = invalid // the checker would have known the value
	}
	b := l.binder(irrefutable, term.OpLocal, !l.dynamic && !ghost)
	b.ghost, l.erased[x] = ghost, ghost
	n.Pattern = b.bind(x.Bind.Pattern, sort)
}

func (l *lowering) threadVariable(x *syntax.Var) {
	n := l.emit(ir.Let, x.Range())
	var sort *term.Sort
	ghost := x.Ghost || l.ghostCondition != nil
	l.tolerate(func() {
		l.withGhosts(ghost, func() { n.Expr, sort = l.variable(x) })
		if x.Durable {
			hint(l.errorf(x.Head(), "misplaced-statement", "only the state of a process can be durable, and `%s` belongs to one thread", x.Name.Text),
				"move it among the `var`s that open the process, before any other statement")
		}
	})
	b := l.bind(x.Name.Text, l.local(x.Name, sort, false))
	b.mutable, l.erased[x] = true, ghost
	if ghost {
		l.markGhost(b)
	}
	n.Pattern = &term.Pattern{Kind: term.PatBind, Span: b.span, Slot: b.slot}
}

func (l *lowering) assign(x *syntax.Assign) {
	name, b := x.Name.Text, l.assigned(x.Name)
	l.tolerate(func() {
		var keys []*term.Expr
		var e *term.Expr
		l.withGhosts(b == nil || b.ghost, func() { keys, e = l.exprs(x.Keys), l.expr(x.Value) })
		if b == nil || !b.mutable {
			l.notVariable(x.Name, b)
			return
		}
		l.erased[x] = b.ghost
		l.refuseOuterVar(x.Name, b)
		l.noteVarUse(b, x.Name, true)
		sort := b.sort
		for i, key := range keys {
			if sort.Kind == term.SortMap || sort.Kind == term.SortList {
				sort = l.part(sort, key)
			} else if sort != invalid {
				l.errorf(x.Keys[i].At, "wrong-sort", "only a part of a map or a list can be assigned, but this is a part of %s", sort)
				sort = invalid
			}
		}
		if len(keys) > 0 {
			name += "[…]"
		}
		n := l.emit(ir.Assign, x.Range())
		if b.op == term.OpGhost {
			n.Kind = ir.AssignGhost
		}
		n.Slot, n.Shared, n.Args, n.Expr = b.slot, b.op == term.OpState, keys, l.fit(e, sort, "`"+name+"`")
	})
}

// assigned finds what a name before `:=` stands for, among the process's names and the file's ghosts. It may be nil.
func (l *lowering) assigned(n syntax.Name) *binding {
	if top := l.values[n.Text]; l.names[n.Text] == nil && top != nil && top.ghost != nil {
		return &top.ghost.binding
	}
	return l.names[n.Text]
}

func (l *lowering) notVariable(n syntax.Name, b *binding) {
	switch {
	case b != nil:
		l.errorf(n.At, "not-a-variable", "`%s` cannot be assigned: only a `var` can", n.Text).Notef(b.span, "it is bound here")
	case l.values[n.Text] != nil:
		l.errorf(n.At, "not-a-variable", "`%s` cannot be assigned: only a `var` can", n.Text)
	default:
		l.unknown(n, "unknown-name", "variable", keysWhere(l.names, func(b *binding) bool { return b.mutable })).
			orHint("declare it first: `var %s = …`", n.Text)
	}
}
