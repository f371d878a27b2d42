package compile

import (
	"maps"
	"slices"

	"github.com/ftmpst/mpst/internal/core/ir"
	"github.com/ftmpst/mpst/internal/core/term"
	"github.com/ftmpst/mpst/internal/front/syntax"
)

// endpoint is what the compiler knows of an endpoint, which is enough to give received names their sorts.
type endpoint struct {
	name syntax.Name
	slot int
	// globals holds each type that it may follow. There is none if its opening is broken.
	globals []*global
	// plays is the sort of its role, which after a delegation is not the process's.
	plays *term.Sort
}

// or describes an endpoint that may be e or other.
func (e *endpoint) or(other *endpoint) *endpoint {
	both := &endpoint{name: e.name, slot: e.slot, plays: roleSort}
	if e.plays.Family == other.plays.Family {
		both.plays = e.plays
	}
	if len(e.globals) > 0 && len(other.globals) > 0 {
		both.globals = slices.Clone(e.globals)
		for _, g := range other.globals {
			if !slices.Contains(both.globals, g) {
				both.globals = append(both.globals, g)
			}
		}
	}
	return both
}

// candidates lists the messages of e's type that the action n may stand for.
func (l *lowering) candidates(e *endpoint, n *ir.Node, values int, from, to *term.Sort) []*message {
	var all []*message
	for _, g := range e.globals {
		all = append(all, l.labelsOf(g).between(n.Label, from, to)...)
	}
	if !l.spend(len(all)/8, n.Span, "this label occurs in too many forms") {
		return nil
	}
	return likeliest(all, n.Reliability, values, from, to)
}

// closeRebound closes an endpoint of this block whose name is about to be bound again.
func (l *lowering) closeRebound(n syntax.Name) {
	if b := l.names[n.Text]; b != nil && b.endpoint != nil {
		if i := slices.Index(l.open[l.blockStart:], b.endpoint) + l.blockStart; i >= l.blockStart {
			l.close(l.open[i:i+1], n.At)
			l.open = slices.Delete(l.open, i, i+1)
			delete(l.taken, b.slot)
		}
	}
}

// slotFor gives the first free slot that an endpoint of this name has had, so that the arms of an if agree.
func (l *lowering) slotFor(n syntax.Name) int {
	for _, slot := range l.endpointSlots[n.Text] {
		if !l.taken[slot] {
			return slot
		}
	}
	slot := l.local(n, endpointSort, false).slot
	l.endpointSlots[n.Text] = append(l.endpointSlots[n.Text], slot)
	return slot
}

func (l *lowering) enter(e *endpoint) {
	l.open = append(l.open, e)
	l.taken[e.slot] = true
	l.bind(e.name.Text, &binding{span: l.span(e.name.At), op: term.OpLocal, slot: e.slot, sort: endpointSort, endpoint: e})
}

func (l *lowering) opening(x *syntax.Open) {
	l.closeRebound(x.Endpoint)
	n := l.emit(ir.Accept, x.Range())
	if x.Request {
		n.Kind = ir.Request
	}
	g := l.globalNamed(x.Global)
	n.Args = l.arguments(g, x.Global, x.Args, !x.Request)
	n.Endpoint = l.slotFor(x.Endpoint)
	e := &endpoint{name: x.Endpoint, slot: n.Endpoint, plays: l.names["self"].sort}
	if g != nil {
		n.Global = g.Global
		e.globals = []*global{g}
	}
	l.enter(e)
}

// action starts a node that acts on an endpoint towards a peer.
func (l *lowering) action(kind ir.NodeKind, at syntax.Range, link syntax.Link, several bool) (*ir.Node, *endpoint) {
	n, e := l.emit(kind, at), &endpoint{plays: roleSort}
	switch name, b := link.Endpoint, l.names[link.Endpoint.Text]; {
	case b == nil:
		failure := l.unknown(name, "unknown-name", "endpoint", keysWhere(l.names, func(b *binding) bool { return b.endpoint != nil }))
		if slots := l.endpointSlots[name.Text]; len(slots) > 0 {
			failure.Notef(l.locals[slots[0]].Span, "this one ends with its block, unless both arms of an `if` open it")
		} else {
			failure.orHint("`request %s: Global(…)` or `accept %s: Global(…)` opens one", name.Text, name.Text)
		}
		l.bind(name.Text, &binding{sort: invalid})
	case b.endpoint != nil:
		e = b.endpoint
		n.Endpoint = b.slot
	case b.sort == invalid:
		l.faults++
	default:
		l.errorf(name.At, "misused-name", "`%s` has sort %s, and is no endpoint", name.Text, b.sort).Notef(b.span, "it is bound here")
	}
	n.Peer = l.party(l.static(link.Peer, "whom a process talks to"), several, "an endpoint's peer")
	return n, e
}

func (l *lowering) send(x *syntax.Send) {
	reliability, args := modeOf(x.Mode), x.Args.Exprs()
	n, e := l.action(ir.Send, x.Range(), x.Link, reliability == ir.Weak)
	n.Reliability, n.Label = reliability, x.Label.Text
	candidates := l.candidates(e, n, len(args), e.plays, memberSort(n.Peer))
	// Without parentheses it is a selection, unless the type has the label only as a message.
	isBranch := len(candidates) == 0 || slices.ContainsFunc(candidates, func(m *message) bool { return m.branch })
	if x.Args == nil && (reliability == ir.Weak || reliability == ir.Reliable && isBranch) {
		n.Kind = ir.Select
		return
	}
	l.checkMessage(x.Mode, x.Label, len(args))
	if len(args) == 1 && args[0].Kind == syntax.ExprName && reliability == ir.Reliable {
		if b := l.names[args[0].Text]; b != nil && b.endpoint != nil {
			n.Kind, n.Slot = ir.Delegate, b.slot
			return
		}
	}
	if !l.anyAmbiguous && slices.ContainsFunc(candidates, (*message).isDelegation) {
		n.Args = l.exprs(args) // a broken one may have been meant for an endpoint
	} else {
		l.tolerate(func() { n.Args = l.exprs(args) })
	}
	coerceAll(n.Args, candidates)
}

func (l *lowering) receive(x *syntax.Receive) {
	if x.Cases != nil {
		l.branch(x)
		return
	}
	n, e := l.action(ir.Receive, x.Range(), x.Link, false)
	n.Reliability, n.Label = modeOf(x.Mode), x.Label.Text
	faults := l.faults
	l.checkMessage(x.Mode, *x.Label, len(x.Binds))
	if x.Else != nil && n.Reliability == ir.Reliable {
		l.errorf(x.Else.At, "wrong-reliability", "a strongly reliable receive is never skipped, so it has no `else`")
	}
	var candidates []*message
	if l.faults == faults {
		candidates = l.known.narrow(n, l.candidates(e, n, len(x.Binds), n.Peer.Sort, e.plays))
		if l.receiveEndpoint(n, x, candidates) {
			return
		}
	}
	n.Sorts = l.payload(n, x, e, candidates, l.faults == faults)
	b := l.binder(irrefutable, term.OpLocal, false)
	sorts := slices.Clone(n.Sorts)
	if n.Reliability == ir.Unreliable && len(sorts) == 1 {
		if x.Else != nil {
			l.tolerate(func() { n.Expr = l.fit(l.expr(x.Else), optional(sorts[0]), "`else`") })
		}
		if x.Else == nil || n.Expr.Sort.Kind == term.SortOption {
			sorts[0] = optional(sorts[0])
			b.advice = "a skip gives ⊥: bind a name and test it, or give another value with `else`"
		}
	}
	for i, bind := range x.Binds {
		n.Binds = append(n.Binds, b.bind(bind.Pattern, sorts[i]))
	}
}

// receiveEndpoint makes n a ReceiveEndpoint if the label carries an endpoint or the annotation names
// a global type. It reports whether it has handled the receive.
func (l *lowering) receiveEndpoint(n *ir.Node, x *syntax.Receive, candidates []*message) bool {
	if len(x.Binds) != 1 || n.Reliability != ir.Reliable {
		return false
	}
	name, written := x.Binds[0].Pattern.Bare().Name, x.Binds[0].Sort
	var received *endpoint
	for _, m := range candidates {
		switch {
		case written != nil && (m.delegates == nil || m.delegates.Name != written.String()):
		case m.delegates == nil:
			return false
		case received == nil:
			received = &endpoint{name: name, globals: []*global{m.delegates}, plays: m.plays}
		default:
			received = received.or(&endpoint{globals: []*global{m.delegates}, plays: m.plays})
		}
	}
	if received == nil {
		return false
	}
	if p := x.Binds[0].Pattern.Bare(); name.Text == "" || len(p.Args) > 0 {
		l.errorf(p.At, "bad-delegation", "`%s` carries an endpoint, which only a name can take", n.Label)
		l.binder(irrefutable, term.OpLocal, false).bind(p, invalid)
		return true
	}
	received.slot = l.slotFor(name)
	n.Kind, n.Slot, n.Global = ir.ReceiveEndpoint, received.slot, received.globals[0].Global
	l.enter(received)
	return true
}

// payload gives the sorts of the values that x receives: those that are written, and the label's for the rest.
func (l *lowering) payload(n *ir.Node, x *syntax.Receive, e *endpoint, candidates []*message, sound bool) []*term.Sort {
	sorts := slices.Repeat([]*term.Sort{invalid}, len(x.Binds))
	written := 0
	for i, bind := range x.Binds {
		if bind.Sort != nil {
			written++
			sorts[i] = l.sortOf(bind.Sort)
			candidates = prefer(candidates, func(m *message) bool { return i < len(m.sorts) && term.SameSort(m.sorts[i], sorts[i]) })
		}
	}
	if written == len(sorts) || !sound {
		return sorts
	}
	if m := l.receivedMessage(n, x, e, candidates); m != nil {
		for i, bind := range x.Binds {
			if bind.Sort == nil {
				sorts[i] = m.sorts[i]
			}
		}
	}
	return sorts
}

// receivedMessage gives the candidate that x receives, or reports why that is not clear.
func (l *lowering) receivedMessage(n *ir.Node, x *syntax.Receive, e *endpoint, candidates []*message) *message {
	label := *x.Label
	if len(e.globals) == 0 || l.tableBudget < 0 || slices.ContainsFunc(e.globals, func(g *global) bool { return g.broken }) &&
		(len(candidates) != 1 || candidates[0].broken) {
		l.faults++
		return nil
	}
	if len(candidates) == 0 {
		l.unknownLabel(label, e.globals[0])
		return nil
	}
	first := candidates[0]
	other := slices.IndexFunc(candidates, func(m *message) bool { return !m.samePayload(first) })
	switch {
	case other >= 0:
		l.ambiguous(n, label, candidates, candidates[other])
	case first.branch:
		l.errorf(label.At, "wrong-arity", "`%s` is the label of a branch, and carries no values", label.Text).
			Notef(first.at, "the global type has it here; receive it with `?%s { case %s: … }`", first.reliability, label.Text)
	case first.isDelegation():
		l.errorf(label.At, "bad-delegation", "`%s` carries one endpoint, which is received with `?r %s(name)`", label.Text, label.Text).
			Notef(first.at, "the global type has it here")
	case len(first.sorts) != len(x.Binds):
		l.errorf(label.At, "wrong-arity", "`%s` carries %s, but this receives %d", label.Text, plural(len(first.sorts), "value"), len(x.Binds)).
			Notef(first.at, "the global type has it here")
	default:
		return first
	}
	return nil
}

func (l *lowering) unknownLabel(label syntax.Label, g *global) {
	e := l.errorf(label.At, "unknown-label", "%s has no message `%s`", g.Name, label.Text)
	if near := l.suggest(e, label.Text, maps.Keys(l.labelsOf(g).byLabel)); near != "" {
		e.Notef(l.labelsOf(g).byLabel[near][0].at, "%s has `%s` here", g.Name, near)
	} else {
		e.Notef(g.Span, "%s is declared here", g.Name)
	}
}

func (l *lowering) branch(x *syntax.Receive) {
	head := x.Before(x.Cases)
	n, _ := l.action(ir.Branch, head, x.Link, false)
	n.Reliability = modeOf(x.Mode)
	l.checkArms(x.Cases, x.Mode, head)
	l.fork(n, len(x.Cases.Arms), func(i int, arm *ir.Arm) {
		written := x.Cases.Arms[i]
		arm.Span, arm.Label, arm.Default = l.span(written.Head().To(written.Label.At)), written.Label.Text, written.Default
		l.block(written.Body, written.Last())
	})
}
