package engine

import (
	"slices"

	"github.com/ftmpst/mpst/internal/base/diag"
	"github.com/ftmpst/mpst/internal/core/ir"
	"github.com/ftmpst/mpst/internal/core/term"
	"github.com/ftmpst/mpst/internal/core/value"
	"github.com/ftmpst/mpst/internal/search/engine/plan"
)

// These are the rules of docs/reference/semantics.md by which a thread moves, on
// configs. They are written apart from the interpreter's, so that tests can compare
// the two. A rule yields each config that it can lead to and leaves the one that it was
// given unchanged. It also sets the effect of its step, from which transaction.go decides
// whether the step may be moved past those of other threads.

// yield takes the configuration after a step. With an error, its last step is
// the one that failed or, if a guard failed, the one before.
type yield func(next *config, err error)

// steps yields each step of t, which stands at a rule other than Init.
func (r *runner) steps(c *config, t *thread, yield yield) {
	r.spent, r.at = 0, t.node
	switch t.node.Kind {
	case ir.Send, ir.Select, ir.Delegate:
		yield(r.send(c, t))
	case ir.Receive, ir.Branch, ir.ReceiveEndpoint:
		r.receive(c, t, yield)
	case ir.Choose:
		r.choose(c, t, yield)
	case ir.Await:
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
	default:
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

// transmit appends m to the link to each peer of t's node.
func (r *runner) transmit(c *config, t *thread, m message) error {
	end, peers, err := r.peers(c, t)
	if err != nil {
		return err
	}
	for _, peer := range peers {
		to := name{kind: linkCell, role: peer.Role(), from: end.role, id: end.session}
		switch i := c.findLink(&to); {
		case m.tag == 0 && !r.Numbered:
		case i < 0 || c.links[i].opaque:
			c.change(change{name: to, op: opPush, value: m.encode(), at: t.node})
		case !c.links[i].gone:
			c.setLink(i, c.links[i].push(r.Plan, m))
		}
	}
	advanceType(t, t.node.Endpoint, t.node.Label)
	return nil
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
	i := c.findLink(&name{kind: linkCell, role: end.role, from: peers[0].Role(), id: end.session})
	if i < 0 {
		yield(c, diag.Errorf(t.node.Span, "no-link", "%v is not in this session", peers[0]))
		return
	}
	if r.ReceivesLate && (!r.SkipLoses || t.node.Reliability != ir.Unreliable) {
		r.ml(c, i, yield)
	}
	switch n := t.node; {
	case n.Kind == ir.Branch:
		r.bran(c, t, i, yield)
		if n.Reliability == ir.Weak {
			r.wskip(c, t, i, yield)
		}
	case n.Kind == ir.Receive && n.Reliability == ir.Unreliable:
		r.uget(c, t, i, yield)
		r.uskip(c, t, i, yield)
	case n.Kind == ir.Receive && r.headIs(c.links[i], tag{ir.Send, n.Reliability, n.Label}):
		r.dequeue(c, t, i, step{rule: ir.RuleRGet}, yield)
	case n.Kind == ir.ReceiveEndpoint && r.headIs(c.links[i], tag{ir.Delegate, n.Reliability, n.Label}):
		r.dequeue(c, t, i, step{rule: ir.RuleSRecv}, yield)
	}
}

func (r *runner) headIs(p *namedLink, t tag) bool {
	return len(p.queue) > 0 && p.queue[0].tag == r.tags[t]
}

// uget is UGet on link i.
func (r *runner) uget(c *config, t *thread, i int, yield yield) {
	n, p, st := t.node, c.links[i], step{rule: ir.RuleUGet}
	if r.headIs(p, tag{ir.Send, ir.Unreliable, n.Label}) && r.allows(c, ir.MayGet, p, n.Label, &st, yield) {
		r.dequeue(c, t, i, st, yield)
	}
}

// bran is RBran and WBran.
func (r *runner) bran(c *config, t *thread, i int, yield yield) {
	n, st := t.node, step{rule: ir.RuleRBran}
	if n.Reliability == ir.Weak {
		st.rule = ir.RuleWBran
	}
	st.arm = slices.IndexFunc(n.Arms, func(a ir.Arm) bool { return r.headIs(c.links[i], tag{ir.Select, n.Reliability, a.Label}) })
	if st.arm >= 0 {
		r.dequeue(c, t, i, st, yield)
	}
}

// dequeue takes the step st, by which t receives the head of link i.
func (r *runner) dequeue(c *config, t *thread, i int, st step, yield yield) {
	n, p := t.node, c.links[i]
	head, rest := p.queue[0], p.link
	rest.queue = rest.queue[1:]
	st.value = head.payload
	if head.unreliable() {
		rest = rest.advance(r.Plan, c.base.Crashed(p.name.from))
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
	advanceType(own, n.Endpoint, label)
	if n.Kind == ir.ReceiveEndpoint {
		received := r.decodeEndpoint(head.payload)
		received.slot = n.Slot
		own.hold(received)
		r.addUnseenLinks(next, received, func(value.Role) bool { return true })
	} else if err := bind(own, value.Items(head.payload)); err != nil {
		yield(next, err)
		return
	}
	yield(r.finish(next, own, to))
}

func bind(t *thread, values []value.Value) error {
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
	if !r.allows(c, ir.MaySkip, p, n.Label, &st, yield) {
		return
	}
	crashed := c.base.Crashed(p.name.from)
	st.premature = !p.neverWritten() && !p.facts(r.Plan).Has(plan.Lost) && (!r.Numbered || p.lead > 0 || !crashed)
	next, own := r.begin(c, t, st)
	next.setLink(i, p.advance(r.Plan, crashed))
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

// wskip is WSkip.
func (r *runner) wskip(c *config, t *thread, i int, yield yield) {
	n, p := t.node, c.links[i]
	st := step{rule: ir.RuleWSkip, arm: slices.IndexFunc(n.Arms, func(a ir.Arm) bool { return a.Default })}
	arm := n.Arms[st.arm]
	if !r.allows(c, ir.MayDefault, p, arm.Label, &st, yield) {
		return
	}
	sender := p.name.from
	st.alive = p.bystanders == 0 && r.TracksSender(value.FamilyOf(sender)) && !c.base.Crashed(sender) && !c.base.Ended(sender)
	st.queued = p.bystanders == 0 && slices.ContainsFunc(p.queue, func(m message) bool { return r.tagAt(m.tag).reliability == ir.Weak })
	next, own := r.begin(c, t, st)
	advanceType(own, n.Endpoint, arm.Label)
	yield(r.finish(next, own, arm.Next))
}

// ml is ML on link i.
func (r *runner) ml(c *config, i int, yield yield) {
	p := c.links[i]
	st := step{rule: ir.RuleML, link: p.name, process: p.name.role}
	if !p.losable() || !r.allows(c, ir.MayLose, p, r.tagAt(p.queue[0].tag).label, &st, yield) {
		return
	}
	st.needed = !p.closed && p.bystanders == 0 && !p.facts(r.Plan).Has(plan.Outdated)
	next := c.then(st)
	next.setLink(i, p.pop(r.Plan))
	if r.CountsLosses {
		next.global.losses = r.Count(term.FactLosses, c.global.losses+1)
	}
	yield(next, nil)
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

// allows asks the failure pattern about a step on a link, and sets the step's obligation.
func (r *runner) allows(c *config, predicate ir.Predicate, p *namedLink, label string, st *step, yield yield) bool {
	ps, sender := c.base, p.name.from
	facts := p.facts(r.Plan).With(plan.SenderCrashed, ps.Crashed(sender)).With(plan.SenderEnded, ps.Ended(sender))
	env := r.patternEnv(c, value.Role{})
	r.facts[term.FactSender], r.facts[term.FactReceiver] = value.OfRole(sender), value.OfRole(p.name.role)
	r.facts[term.FactLabel], r.facts[term.FactBystander] = r.text(label), value.Bool(p.bystanders > 0)
	r.facts[term.FactEmpty], r.facts[term.FactLost] = value.Bool(facts.Has(plan.Empty)), value.Bool(facts.Has(plan.Lost))
	r.facts[term.FactCurrent], r.facts[term.FactOutdated] = value.Bool(facts.Has(plan.Current)), value.Bool(facts.Has(plan.Outdated))
	ask := func(suspected bool) (bool, error) {
		r.facts[term.FactSuspected] = value.Bool(suspected)
		return r.Holds(predicate, facts, env)
	}

	// A step is possible if the detector may suspect the sender, and fairness asks for it only if the detector must.
	promised := c.global.stable || !r.Failures.Detector.Eventual()
	may := ps.Crashed(sender)
	if !promised || r.Failures.Detector.Trusts() {
		may = !promised || c.global.trusted.Role() != sender
	}
	allowed, err := ask(may)
	if err != nil {
		r.markAllUnevaluated()
		yield(c, err)
	}
	if allowed && r.Live {
		must := promised && ps.Crashed(sender)
		if obliged, _ := ask(must); !obliged {
			st.obligation.optional = true
		} else if anyway, _ := ask(false); !anyway && must && r.Failures.Detector == ir.EventuallyWeak {
			st.obligation.suspecting = sender
		}
	}
	return allowed
}

func (r *runner) patternEnv(c *config, self value.Role) *term.Env {
	r.facts[term.FactStable] = value.Bool(c.global.stable)
	r.facts[term.FactCrashes], r.facts[term.FactLosses] = nat(c.global.crashes), nat(c.global.losses)
	r.env.Self, r.env.World, r.env.Facts = self, c.base, &r.facts
	return &r.env
}

func (r *runner) text(label string) value.Value {
	v, ok := r.labels[label]
	if !ok {
		v = value.String(label)
		r.labels[label] = v
	}
	return v
}
