package compile

import (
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
	// service is the Serve in whose block it was opened, or nil. served marks the one that the Serve itself binds.
	service *ir.Node
	served  bool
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
	e.service = l.service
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
		l.refuseOuterEndpoint(name, b)
	case b.sort == invalid:
		l.faults++
	default:
		l.errorf(name.At, "misused-name", "`%s` has sort %s, and is no endpoint", name.Text, b.sort).Notef(b.span, "it is bound here")
	}
	n.Peer = l.party(l.static(link.Peer, "whom a process talks to"), several, "an endpoint's peer")
	return n, e
}

// onePeer refuses a set as the peer of n.
func (l *lowering) onePeer(n *ir.Node, user string) {
	if isSet(n.Peer) {
		l.party(n.Peer, false, user)
	}
}

func (l *lowering) send(x *syntax.Send) {
	reliability, args := modeOf(x.Mode), x.Args.Exprs()
	n, e := l.action(ir.Send, x.Range(), x.Link, true)
	n.Reliability, n.Label = reliability, x.Label.Text
	candidates := l.candidates(e, n, len(args), e.plays, memberSort(n.Peer))
	// Without parentheses it is a selection, unless the type has the label only as a message.
	isBranch := len(candidates) == 0 || slices.ContainsFunc(candidates, func(m *message) bool { return m.branch })
	if x.Args == nil && (reliability == ir.Weak || reliability == ir.Reliable && isBranch) {
		n.Kind = ir.Select
		if reliability != ir.Weak {
			l.onePeer(n, "a strongly reliable selection")
		}
		return
	}
	l.checkMessage(x.Mode)
	if len(args) == 1 && args[0].Kind == syntax.ExprName && reliability == ir.Reliable {
		if b := l.names[args[0].Text]; b != nil && b.endpoint != nil {
			n.Kind, n.Slot = ir.Delegate, b.slot
			l.onePeer(n, "a delegation")
			l.checkDelegated(args[0].Name(), b)
			return
		}
	}
	n.Many = isSet(n.Peer)
	if !l.anyAmbiguous && slices.ContainsFunc(candidates, (*message).isDelegation) {
		n.Args = l.exprs(args) // a broken one may have been meant for an endpoint
	} else {
		l.tolerate(func() { n.Args = l.exprs(args) })
	}
	coerceAll(n.Args, candidates)
}
