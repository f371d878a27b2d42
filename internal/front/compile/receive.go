package compile

import (
	"maps"
	"slices"

	"github.com/ftmpst/mpst/internal/base/lists"
	"github.com/ftmpst/mpst/internal/core/ir"
	"github.com/ftmpst/mpst/internal/core/term"
	"github.com/ftmpst/mpst/internal/front/syntax"
)

// packs reports whether the receive n has one pattern for all the values of a message.
func packs(n *ir.Node) bool { return n.Many || n.Reliability == ir.Unreliable }

func (l *lowering) receive(x *syntax.Receive) {
	if x.Cases != nil {
		l.branch(x)
		return
	}
	n, e := l.action(ir.Receive, x.Range(), x.Link, true)
	n.Reliability, n.Label, n.Many = modeOf(x.Mode), x.Label.Text, isSet(n.Peer)
	faults := l.faults
	l.checkReceive(n, x, e)
	var candidates []*message
	if l.faults == faults {
		candidates = prefer(l.candidates(e, n, anyNumber, memberSort(n.Peer), e.plays), func(m *message) bool {
			return m.values() == len(x.Binds) || packs(n) && m.reliability == n.Reliability
		})
		candidates = l.known.narrow(n, candidates)
		if l.receiveEndpoint(n, x, candidates) {
			return
		}
	}
	// A peer with an error may have been meant for a set, so the sort of one pattern is then unknown.
	sound := l.faults == faults && (n.Peer.Sort != invalid || len(x.Binds) > 1)
	if packs(n) && sound {
		n.Sorts = l.packedPayload(n, x, e, candidates)
		l.bindPacked(n, x, e)
		return
	}
	n.Sorts = l.payload(n, x, e, candidates, sound)
	b := l.binder(irrefutable, term.OpLocal, false)
	for i, bind := range x.Binds {
		n.Binds = append(n.Binds, b.bind(bind.Pattern, n.Sorts[i]))
	}
}

// checkReceive enforces which receives may have several patterns, an `else` or an `until`.
func (l *lowering) checkReceive(n *ir.Node, x *syntax.Receive, e *endpoint) {
	l.checkMessage(x.Mode)
	switch {
	case len(x.Binds) > 1 && n.Many:
		hint(l.errorf(x.Binds[1].Pattern.At, "wrong-arity", "a gather binds one name, but this has %d patterns", len(x.Binds)),
			"write `%s(m)`: m maps each member that was heard to the tuple of its values", n.Label)
	case len(x.Binds) > 1 && n.Reliability == ir.Unreliable:
		l.refusePatterns(x, e)
	}
	switch {
	case x.Else == nil:
	case n.Reliability == ir.Reliable:
		l.errorf(x.Else.At, "wrong-reliability", "a strongly reliable receive is never skipped, so it has no `else`")
	case n.Many:
		l.errorf(x.Else.At, "bad-gather", "a gather has no `else`: a member that is skipped is missing from its map")
	case e.served:
		l.errorf(x.Else.At, "bad-serve", "a handler starts only when its request arrives, so this receive has no `else`")
	case len(x.Binds) == 0:
		l.errorf(x.Else.At, "wrong-arity", "this receive has no pattern to take the value of `else`")
	}
	switch {
	case x.Until == nil || n.Peer.Sort == invalid:
	case !n.Many:
		hint(l.errorf(x.Until.Keyword.At, "bad-gather", "`until` ends a receive from a set, but `%s` is one role", excerpt(n.Peer)),
			"for a set of one, write `%s[{%s}]`", x.Endpoint.Text, quotation(n.Peer))
	case n.Reliability == ir.Reliable:
		hint(l.errorf(x.Until.Keyword.At, "bad-gather", "a strongly reliable gather hears every member, so it has no `until`"),
			"to go on without some, make the message unreliable")
	}
}

// refusePatterns reports an unreliable receive with several patterns.
func (l *lowering) refusePatterns(x *syntax.Receive, e *endpoint) {
	tuple := &syntax.Pattern{Args: lists.Map(x.Binds, func(b *syntax.Bind) *syntax.Pattern { return b.Pattern })}
	failure := l.errorf(x.Binds[1].Pattern.At, "wrong-arity", "an unreliable receive has one pattern, for the tuple of its values, but this has %d", len(x.Binds))
	if e.served || x.Else != nil {
		hint(failure, "write `%s(%s)`", x.Label.Text, tuple)
	} else {
		hint(failure, "write `%s(%s) else …`, or bind one name, which a skip makes ⊥", x.Label.Text, tuple)
	}
}

// bindPacked binds the one pattern of a gather or an unreliable receive, if it has one.
func (l *lowering) bindPacked(n *ir.Node, x *syntax.Receive, e *endpoint) {
	sort, b := l.sized(packed(n.Sorts), x.Label.At), l.binder(irrefutable, term.OpLocal, false)
	if n.Many {
		l.gather(n, x, sort)
		return
	}
	if x.Else != nil {
		l.tolerate(func() { n.Expr = l.fit(l.expr(x.Else), optional(sort), "`else`") })
	}
	// The one receive of a served role is its request, which is never skipped.
	if !e.served && (x.Else == nil || n.Expr.Sort.Kind == term.SortOption) {
		sort = optional(sort)
		b.advice = "a skip gives ⊥: bind a name and test it, or give another value with `else`"
	}
	for _, bind := range x.Binds {
		n.Binds = append(n.Binds, b.bind(bind.Pattern, sort))
	}
}

// gather binds the map of what was heard, whose values have that sort, and checks `until`.
func (l *lowering) gather(n *ir.Node, x *syntax.Receive, sort *term.Sort) {
	if sort != invalid {
		sort = mapOf(memberSort(n.Peer), sort)
	}
	n.Pattern = &term.Pattern{Kind: term.PatAny, Span: l.span(x.Label.At)}
	if len(x.Binds) == 1 {
		n.Pattern = l.binder(irrefutable, term.OpLocal, false).bind(x.Binds[0].Pattern, sort)
	}
	if x.Until != nil {
		l.inUntil = true
		l.tolerate(func() { n.Where = l.condition(&x.Until.Condition, "`until`") })
		l.inUntil = false
	}
}

// packedPayload gives the sorts of the values that a gather or an unreliable receive takes.
func (l *lowering) packedPayload(n *ir.Node, x *syntax.Receive, e *endpoint, candidates []*message) []*term.Sort {
	if len(x.Binds) == 1 && x.Binds[0].Sort != nil {
		written := l.writtenPayload(n, x.Binds[0].Sort)
		candidates = slices.DeleteFunc(slices.Clone(candidates), func(m *message) bool {
			return m.reliability != n.Reliability || m.branch || m.isDelegation() || !term.SameSort(packed(m.sorts), written)
		})
		if len(candidates) == 0 {
			return []*term.Sort{written} // the type checker says what the type has instead
		}
	}
	if m := l.receivedMessage(n, x, e, candidates); m != nil {
		return m.sorts
	}
	return []*term.Sort{invalid}
}

// writtenPayload gives the sort of one packed message, from the sort that is written for n's pattern.
func (l *lowering) writtenPayload(n *ir.Node, x *syntax.Sort) *term.Sort {
	sort := l.sortOf(x)
	switch member := memberSort(n.Peer); {
	case !n.Many || sort == invalid:
		return sort
	case sort.Kind != term.SortMap || !term.Assignable(member, sort.Args[0]):
		l.errorf(x.At, "wrong-sort", "a gather binds a map from the members that were heard, so its sort is `Map[%s, …]`, not %s", member, sort)
		return invalid
	}
	return sort.Args[1]
}

// receiveEndpoint makes n a ReceiveEndpoint if the label carries an endpoint or the annotation names
// a global type. It reports whether it has handled the receive.
func (l *lowering) receiveEndpoint(n *ir.Node, x *syntax.Receive, candidates []*message) bool {
	if len(x.Binds) != 1 || packs(n) {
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
	case len(first.sorts) != len(x.Binds) && !packs(n):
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
