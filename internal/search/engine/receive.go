package engine

import (
	"slices"

	"github.com/ftmpst/mpst/internal/base/diag"
	"github.com/ftmpst/mpst/internal/core/ir"
	"github.com/ftmpst/mpst/internal/core/term"
	"github.com/ftmpst/mpst/internal/core/value"
)

// receive yields the steps of a thread that waits on a link.
func (r *runner) receive(c *config, t *thread, yield yield) {
	end, peers, err := r.peers(c, t)
	if err != nil {
		yield(c, err)
		return
	}
	i, err := incoming(c, t, end, peers[0])
	if err != nil {
		yield(c, err)
		return
	}
	r.lateLosses(c, t, i, yield)
	r.get(c, t, i, yield)
	switch t.node.Reliability {
	case ir.Weak:
		r.wskip(c, t, i, yield)
	case ir.Unreliable:
		r.uskip(c, t, i, yield)
	case ir.Reliable:
	}
}

// incoming finds the link from a peer to an endpoint of t.
func incoming(c *config, t *thread, end *endpoint, peer value.Value) (int, error) {
	i := c.findLink(&name{kind: linkCell, role: end.role, from: peer.Role(), id: end.session})
	if i < 0 {
		return i, diag.Errorf(t.node.Span, "no-link", "%v is not in this session", peer)
	}
	return i, nil
}

// lateLosses yields the ML steps on link i, on which t waits, if they are part of t's transactions.
func (r *runner) lateLosses(c *config, t *thread, i int, yield yield) {
	if r.ReceivesLate && !r.Sets && (!r.SkipLoses || t.node.Reliability != ir.Unreliable) {
		r.ml(c, i, yield)
	}
}

// get yields each step in which t takes a message off link i: RGet, UGet, RBran, WBran and SRecv.
func (r *runner) get(c *config, t *thread, i int, yield yield) {
	n, p := t.node, c.links[i]
	for _, place := range r.inReach(c, p) {
		m := p.queue[place]
		st := step{peer: p.name.from, value: m.payload}
		switch sent := r.tagAt(m.tag); {
		case sent.reliability != n.Reliability:
		case n.Kind == ir.Branch && sent.kind == ir.Select:
			st.rule = ir.RuleRBran
			if n.Reliability == ir.Weak {
				st.rule = ir.RuleWBran
			}
			if st.arm = slices.IndexFunc(n.Arms, func(a ir.Arm) bool { return a.Label == sent.label }); st.arm >= 0 {
				r.dequeue(c, t, i, place, st, yield)
			}
		case sent.label != n.Label:
		case n.Kind == ir.Receive && m.unreliable():
			r.uget(c, t, i, place, st, yield)
		case n.Kind == ir.Receive && sent.kind == ir.Send:
			st.rule = ir.RuleRGet
			r.dequeue(c, t, i, place, st, yield)
		case n.Kind == ir.ReceiveEndpoint && sent.kind == ir.Delegate:
			st.rule = ir.RuleSRecv
			r.dequeue(c, t, i, place, st, yield)
		}
	}
}

// uget is UGet of the message at a place of link i. Where links are sets, it always keeps the message.
func (r *runner) uget(c *config, t *thread, i, place int, st step, yield yield) {
	st.rule = ir.RuleUGet
	if !r.allows(c, r.aboutMessage(c, ir.MayGet, c.links[i], place), &st, yield) {
		return
	}
	if !r.Sets {
		r.dequeue(c, t, i, place, st, yield)
	}
	if r.permits(c, ir.MayDuplicate, c.links[i], place) {
		st.keeping = true
		r.dequeue(c, t, i, place, st, yield)
	}
}

// dequeue takes the step st, by which t receives the message at a place of link i.
func (r *runner) dequeue(c *config, t *thread, i, place int, st step, yield yield) {
	n, p := t.node, c.links[i]
	rest := p.link
	if !st.keeping {
		rest = rest.without(place)
	}
	if p.queue[place].unreliable() {
		rest = rest.advance(r.Plan, r.senderGone(c, p))
	}
	label, to := n.Label, n.Next
	if n.Kind == ir.Branch {
		label, to = n.Arms[st.arm].Label, n.Arms[st.arm].Next
	}
	if (r.OutOfStep(p.name.from, t.self) || p.bystanders > 0) && r.LeavesType(n, st.arm) {
		r.useReference(n.Span, "a process that is out of step with its sender may leave its type here")
		return
	}
	next, own := r.begin(c, t, st)
	next.setLink(i, rest.normalise(r.Plan))
	if st.keeping {
		r.countDuplicate(next)
	}
	advanceType(own, n.Endpoint, label)
	switch {
	case n.Many:
		own.pending = value.Put(t.pending, value.OfRole(st.peer), ir.Pack(value.Items(st.value)))
		next.add(own)
		yield(next, nil)
		return
	case n.Kind == ir.ReceiveEndpoint:
		received := r.decodeEndpoint(st.value)
		received.slot = n.Slot
		own.hold(received)
		r.addUnseenLinks(next, received, func(value.Role) bool { return true })
	default:
		if err := bind(own, value.Items(st.value)); err != nil {
			yield(next, err)
			return
		}
	}
	yield(r.finish(next, own, to))
}

func bind(t *thread, values []value.Value) error {
	if t.node.Reliability == ir.Unreliable {
		values = []value.Value{ir.Pack(values)}[:len(t.node.Binds)]
	}
	if len(values) != len(t.node.Binds) {
		return diag.Errorf(t.node.Span, "wrong-message", "the message has %d values", len(values))
	}
	for i, v := range values {
		if !t.node.Binds[i].Match(v, t.locals) {
			return diag.Errorf(t.node.Span, "wrong-message", "the message holds %v", v)
		}
	}
	return nil
}

// uskip is USkip.
func (r *runner) uskip(c *config, t *thread, i int, yield yield) {
	n, p, st := t.node, c.links[i], step{rule: ir.RuleUSkip}
	if !r.allows(c, r.aboutSkip(c, ir.MaySkip, p, n.Label), &st, yield) {
		return
	}
	st.premature = r.premature(c, p)
	next, own := r.begin(c, t, st)
	next.setLink(i, p.advance(r.Plan, r.senderGone(c, p)))
	advanceType(own, n.Endpoint, n.Label)
	values, err := r.evalAll(next, own, []*term.Expr{n.Expr})
	if err == nil {
		err = bind(own, values)
	}
	if err != nil {
		yield(next, err)
		return
	}
	yield(r.finish(next, own, n.Next))
}

// premature reports whether a skip on a link gives up on a message that is queued, or may yet come.
func (r *runner) premature(c *config, p *namedLink) bool {
	return !p.neverWritten() && !r.lost(c, p) && (!r.Numbered || p.lead > 0 || !r.senderGone(c, p))
}

// wskip is WSkip.
func (r *runner) wskip(c *config, t *thread, i int, yield yield) {
	n, p := t.node, c.links[i]
	st := step{rule: ir.RuleWSkip, arm: slices.IndexFunc(n.Arms, func(a ir.Arm) bool { return a.Default })}
	arm := n.Arms[st.arm]
	if !r.allows(c, r.aboutSkip(c, ir.MayDefault, p, arm.Label), &st, yield) {
		return
	}
	sender := p.name.from
	st.alive = p.bystanders == 0 && r.TracksSender(value.FamilyOf(sender)) && !r.senderGone(c, p) && !c.base.Ended(sender)
	st.queued = p.bystanders == 0 && slices.ContainsFunc(p.queue, func(m message) bool { return r.tagAt(m.tag).reliability == ir.Weak })
	next, own := r.begin(c, t, st)
	advanceType(own, n.Endpoint, arm.Label)
	yield(r.finish(next, own, arm.Next))
}

// ml is ML on link i.
func (r *runner) ml(c *config, i int, yield yield) {
	p := c.links[i]
	for _, place := range r.inReach(c, p) {
		m := p.queue[place]
		st := step{rule: ir.RuleML, link: p.name, process: p.name.role, value: m.payload}
		if !m.unreliable() || !r.allows(c, r.aboutMessage(c, ir.MayLose, p, place), &st, yield) {
			continue
		}
		st.needed = !p.closed && p.bystanders == 0 && (!r.Numbered || m.ahead > 0)
		next := c.then(st)
		next.setLink(i, p.without(place).normalise(r.Plan))
		if r.CountsLosses {
			next.global.losses = r.Count(term.FactLosses, c.global.losses+1)
		}
		yield(next, nil)
	}
}
