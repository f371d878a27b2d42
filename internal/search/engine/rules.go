package engine

import (
	"slices"

	"github.com/ftmpst/mpst/internal/base/diag"
	"github.com/ftmpst/mpst/internal/core/ir"
	"github.com/ftmpst/mpst/internal/core/term"
	"github.com/ftmpst/mpst/internal/core/value"
	"github.com/ftmpst/mpst/internal/run/pattern"
)

// These are the rules of docs/reference/semantics.md by which a thread moves, on
// configs. They are written apart from the interpreter's, so that tests can compare
// the two. A rule yields each config that it can lead to and leaves the one that it was
// given unchanged. It also sets the effect of its step, from which transaction.go decides
// whether the step may be moved past those of other threads.

// yield takes the configuration after a step. With an error, its last step is
// the one that failed or, if a guard failed, the one before.
type yield func(next *config, err error)

// steps yields each step of t, which stands at a rule that needs no other thread.
func (r *runner) steps(c *config, t *thread, yield yield) {
	r.spent, r.at = 0, t.node
	switch kind := t.node.Kind; {
	case t.node.Gathers():
		r.gather(c, t, yield)
	case t.node.Many:
		r.sendToAny(c, t, yield)
	case kind == ir.Send, kind == ir.Select, kind == ir.Delegate:
		yield(r.send(c, t))
	case kind == ir.Receive, kind == ir.Branch, kind == ir.ReceiveEndpoint:
		r.receive(c, t, yield)
	case kind == ir.Request:
		yield(r.call(c, t))
	case kind == ir.Choose:
		r.choose(c, t, yield)
	case kind == ir.Await:
		next, own := r.begin(c, t, step{rule: ir.RuleAwait})
		v, err := r.eval(next, own, t.node.Expr)
		if err == nil && !v.Bool() && t.node.Where != nil && !r.Failures.NoTimeouts.In(c.global.stable) {
			v, err = r.eval(next, own, t.node.Where)
		}
		if err != nil {
			yield(c, err)
		} else if v.Bool() {
			yield(r.finish(next, own, t.node.Next))
		}
	}
}

// begin starts a step of t.
func (r *runner) begin(c *config, t *thread, st step) (*config, *thread) {
	r.spent = 0
	st.thread = t
	next := c.then(st)
	return next, next.without(t)
}

// finish runs t from a node to its next rule, and forgets the links that nobody will read.
func (r *runner) finish(c *config, t *thread, from *ir.Node) (*config, error) {
	t.node = from
	if r.within != nil {
		_, err := r.runInLoop(c, t, r.within)
		return c, err
	}
	if err := r.runToRule(c, t); err != nil {
		return c, err
	}
	r.release(c)
	return c, nil
}

// release forgets the links that nobody will read. If losses count, it closes them instead.
func (r *runner) release(c *config) {
	owned := false
	for i, p := range c.links {
		if p.gone || p.closed || r.willRead(c, p.name) {
			continue
		}
		if !owned {
			c.links, owned = slices.Clone(c.links), true
		}
		c.links[i] = p.with(link{})
		if r.CountsLosses {
			c.links[i].link = p.close(r.Plan)
		} else {
			c.links[i].gone = true
		}
	}
}

// willRead reports whether a thread of c may still read the link.
func (r *runner) willRead(c *config, link *name) bool {
	for _, t := range c.threads {
		for _, e := range t.endpoints {
			if e.reads(link) {
				return r.keepsLink(t, e, link.from)
			}
		}
	}
	return false
}

// keepsLink reports whether a state holds the link from a role to t's endpoint e.
// An unread link still has its ML steps, which fairness and budgets notice.
func (s *system) keepsLink(t *thread, e endpoint, from value.Role) bool {
	return s.Live || s.CountsLosses || s.MayReceive(t.node, e.slot, from)
}

// addUnseenLinks lets release forget the links to an endpoint that the partial state does
// not show. Forgetting one that is not there does nothing.
func (r *runner) addUnseenLinks(c *config, e endpoint, mayExist func(from value.Role) bool) {
	for _, from := range r.Model.Roles {
		n := &name{kind: linkCell, role: e.role, from: from, id: e.session}
		if from != e.role && r.owner(n) != several && mayExist(from) {
			p := &namedLink{name: n, opaque: true}
			p.seen = p
			c.links = append(slices.Clip(c.links), p)
		}
	}
}

// peers evaluates whom t's node talks to.
func (r *runner) peers(c *config, t *thread) (*endpoint, []value.Value, error) {
	end := t.endpoint(t.node.Endpoint)
	if end == nil {
		return nil, nil, diag.Errorf(t.node.Span, "no-endpoint", "the thread does not hold this endpoint")
	}
	v, err := r.eval(c, t, t.node.Peer)
	if v.Kind() == value.KindRole {
		return end, []value.Value{v}, err
	}
	return end, value.Items(v), err
}

// advanceType moves the type of the endpoint in a slot past an action.
func advanceType(t *thread, slot int, label string) {
	if e := t.endpoint(slot); e.rest != nil {
		e.rest = ifReliable(e.rest.After(label))
	}
}

func ifReliable(t ir.LocalType) ir.LocalType {
	if t.Reliable() {
		return t
	}
	return nil
}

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

func (r *runner) choose(c *config, t *thread, yield yield) {
	guard, trial := c.then(step{}), t.clone()
	elements, err := r.eval(guard, trial, t.node.Expr)
	if err != nil {
		yield(c, err)
		return
	}
	var fitting []value.Value
	for _, element := range value.Items(elements) {
		if fits, err := r.fits(guard, trial, element); err != nil {
			yield(c, err)
			return
		} else if fits {
			fitting = append(fitting, element)
		}
	}
	r.checkSpent(t)
	for _, element := range fitting {
		next, own := r.begin(c, t, step{rule: ir.RuleChoose, value: element})
		next.effect = guard.effect
		t.node.Pattern.Match(element, own.locals)
		yield(r.finish(next, own, t.node.Next))
	}
}
