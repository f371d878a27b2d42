package engine

import (
	"slices"

	"github.com/ftmpst/mpst/internal/core/ir"
	"github.com/ftmpst/mpst/internal/core/value"
	"github.com/ftmpst/mpst/internal/run/pattern"
)

// transmit sends m to each peer of t's node.
func (r *runner) transmit(c *config, t *thread, m message) error {
	_, peers, err := r.peers(c, t)
	if err != nil {
		return err
	}
	for _, peer := range peers {
		r.transmitTo(c, t, peer.Role(), m)
		if t.node.Many {
			advanceType(t, t.node.Endpoint, t.node.Label)
		}
	}
	if !t.node.Many {
		advanceType(t, t.node.Endpoint, t.node.Label)
	}
	return nil
}

// transmitTo appends m to the link to one peer, or queues it as a request.
func (r *runner) transmitTo(c *config, t *thread, peer value.Role, m message) {
	end := t.endpoint(t.node.Endpoint)
	reply := 0
	if m.unreliable() || m.tag == 0 {
		reply = r.numberReply(end, peer)
	}
	to := name{kind: linkCell, role: peer, from: end.role, id: end.session}
	i, call := c.findLink(&to), isCall(end.session)
	switch request := call && peer != requesterOf(end.session); {
	case m.tag == 0 && (request || !r.Numbered || call):
	case request:
		c.change(change{name: requestName(end.session, end.role, peer, m), op: opInsert, value: value.Bool(c.global.stable), at: t.node})
	case call && isAbandoned(end.session):
	case i < 0 || c.links[i].opaque:
		c.change(change{name: to, op: opPush, value: r.arrivalOf(c, &to, m, reply).encode(), at: t.node})
	case !c.links[i].gone:
		c.setLink(i, c.links[i].push(r.Plan, r.arrivalOf(c, &to, m, reply)))
	}
}

// arrivalOf works out when a message is a spare copy in a link.
func (r *runner) arrivalOf(c *config, link *name, m message, reply int) arrival {
	m.reply = reply
	a, p := arrival{message: m}, r.Pattern
	if !m.unreliable() || !p.Merges() {
		return a
	}
	route, stable := pattern.Route{Sender: link.from, Receiver: link.role, Label: r.tagAt(m.tag).label}, c.global.stable
	a.unordered = p.Lasts(ir.MayReorder, route, stable)
	a.twin = r.Sets || p.DropsTwins(route, stable) && p.Lasts(ir.MayLose, route, stable)
	if isCall(link.id) && (a.unordered || p.Answers[ir.MayReorder] == pattern.Never) {
		a.repeats = p.ReplyCopies(r.serviceOf(link.id, link.from), route, stable)
	}
	return a
}

func sendRule(n *ir.Node) ir.Rule {
	switch {
	case n.Kind == ir.Delegate:
		return ir.RuleDeleg
	case n.Reliability == ir.Weak:
		return ir.RuleWSel
	case n.Reliability == ir.Unreliable:
		return ir.RuleUSend
	case n.Kind == ir.Select:
		return ir.RuleRSel
	}
	return ir.RuleRSend
}

// send is RSend, USend, RSel, WSel and Deleg.
func (r *runner) send(c *config, t *thread) (*config, error) {
	n := t.node
	next, own := r.begin(c, t, step{rule: sendRule(n)})
	r.markLinkChange(next)
	m := message{tag: r.tags[tag{n.Kind, n.Reliability, n.Label}], payload: t.pending}
	if given := t.endpoint(n.Slot); n.Kind == ir.Delegate && given != nil {
		m.payload = r.encodeEndpoint(endpoint{session: given.session, role: given.role})
		own.drop(n.Slot)
		// Its links are now its receiver's to forget.
		next.links = slices.DeleteFunc(slices.Clone(next.links), func(p *namedLink) bool { return given.reads(p.name) })
	}
	if err := r.transmit(next, own, m); err != nil {
		return next, err
	}
	return r.finish(next, own, n.Next)
}
