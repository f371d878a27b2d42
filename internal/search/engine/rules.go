package engine

import (
	"slices"

	"github.com/ftmpst/mpst/internal/base/diag"
	"github.com/ftmpst/mpst/internal/core/ir"
	"github.com/ftmpst/mpst/internal/core/value"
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
