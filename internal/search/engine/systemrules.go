package engine

import (
	"slices"

	"github.com/ftmpst/mpst/internal/base/limits"
	"github.com/ftmpst/mpst/internal/core/ir"
	"github.com/ftmpst/mpst/internal/core/value"
)

// This file makes the first state, and has the rules that are not the step of a single
// thread: Init, ML outside a transaction and Stabilise. Each has its own kind of actor.

// firstState makes the first state: every thread at its first rule.
func (r *runner) firstState() ([]uint32, error) {
	ps := r.newPartialState()
	ps.class = make([]uint32, r.members)
	for i, role := range r.Model.Roles {
		if p := r.Model.ProcessOf(role); p != nil {
			ps.variables[i] = make([]value.Value, len(p.State))
		}
	}
	c := ps.start()
	c.ghosts = r.Model.FirstGhosts()
	for _, role := range r.Model.Roles {
		p := r.Model.ProcessOf(role)
		if r.Crashable(role) {
			c.change(change{name: name{kind: crashedCell, role: role}, value: value.Bool(false)})
		}
		if r.CountsThreads(value.FamilyOf(role)) {
			c.change(change{name: name{kind: threadsCell, role: role}, value: nat(count(p != nil))})
		}
		if p == nil {
			continue
		}
		r.spent = 0
		t := &thread{self: role, path: value.List(), node: p.Entry, locals: make([]value.Value, len(p.Locals))}
		if err := r.runToRule(c, t); err != nil {
			return nil, err
		}
		for slot, v := range c.variables[value.Ordinal(role)] {
			if value.IsBottom(v) {
				c.change(change{name: name{kind: variableCell, role: role, slot: slot}})
			}
		}
	}
	for slot, v := range c.ghosts {
		if value.IsBottom(v) {
			c.change(change{name: name{kind: ghostCell, slot: slot}})
		}
	}
	if r.globalAt >= 0 {
		c.change(change{name: name{kind: globalCell}, value: c.global.encode()})
	}
	for _, t := range c.threads {
		r.checkStorable(t)
	}
	state := make([]uint32, r.width())
	core, members := r.patchesOf(c)
	r.applyInPlace(state, core, members)
	return state, nil
}

// applyInPlace applies patches whose members are the state's columns, in order.
func (s *system) applyInPlace(state []uint32, core []placed, members []*patch) {
	for _, p := range core {
		state[p.position] = s.apply(p.patch, state[p.position])
	}
	for i, p := range members {
		if p != nil {
			state[s.core+i] = s.apply(p, state[s.core+i])
		}
	}
}

// initMoves works out the Init steps of a thread that stands at a request.
func (r *runner) initMoves(ps *partialState, requester *thread, out *result) {
	c, request := ps.start(), requester.node
	args, err := r.evalAll(c, requester, request.Args)
	var session *ir.Session
	if err == nil {
		session, err = r.Typing.Session(request.Global, args)
	}
	if err != nil {
		r.addFault(out, c, err)
		out.quiescence = busy
		return
	}
	candidates, ways := make([][]*thread, len(session.Roles)), 1
	for i, role := range session.Roles {
		for _, t := range ps.threads {
			if t == requester && role == t.self || t.self == role && role != requester.self && r.agrees(c, t, request, args) {
				candidates[i] = append(candidates[i], t)
			}
		}
		if len(candidates[i]) == 0 {
			return
		}
		ways = min(ways*len(candidates[i]), limits.Unrolled+1)
	}
	if ways > limits.Unrolled {
		r.useReference(request.Span, "the threads that can accept this combine in too many ways")
		return
	}
	out.quiescence = busy
	out.ample = r.SetUpFirst && r.Exclusive[request.Global] && !r.Cyclic[request.ID]
	var pick func(chosen []*thread)
	pick = func(chosen []*thread) {
		if len(chosen) < len(candidates) {
			for _, t := range candidates[len(chosen)] {
				pick(append(slices.Clip(chosen), t))
			}
			return
		}
		next, err := r.init(ps, requester, session, chosen)
		out.ample = out.ample && err == nil && next.effect&conflicts == 0
		switch {
		case err != nil && r.keepsGoing && r.family != nil:
			// The members go on in their order, and the first fault hides the others.
			r.orderDependentFault(request)
		case err != nil:
			r.addFault(out, next, err)
		case !r.stopped.Load():
			r.addMove(r.addEarlySends(next), out)
		}
	}
	pick(nil)
}

func (r *runner) agrees(c *config, t *thread, request *ir.Node, args []value.Value) bool {
	if t.node.Kind != ir.Accept || t.node.Global != request.Global {
		return false
	}
	// The type checker has evaluated these, so they do not fail.
	told, err := r.evalAll(c, t, t.node.Args)
	return err == nil && ir.Covers(told, args)
}

// init is Init, for one thread of each role.
func (r *runner) init(ps *partialState, requester *thread, session *ir.Session, threads []*thread) (*config, error) {
	var id value.Value
	for free := 0; free == 0 || slices.ContainsFunc(ps.sessions, id.Equal); free++ {
		id = value.Tuple(value.OfRole(requester.self), requester.path, nat(requester.node.ID), nat(free))
	}
	c := ps.start(threads...).then(step{rule: ir.RuleInit, thread: requester, partners: threads})
	for i, to := range threads {
		for j, from := range session.Roles {
			// The type of a role that has a part does not mention a bystander, but bystanders may receive from each other.
			read := r.MayReceive(to.node.Next, to.node.Endpoint, from) && (session.Bystanders[i] || !session.Bystanders[j])
			if i != j && (read || r.CountsLosses || r.Live && session.Bystanders[j]) {
				n := &name{kind: linkCell, role: to.self, from: from, id: id}
				c.links = append(c.links, &namedLink{name: n, link: link{bystanders: count(session.Bystanders[i]) + count(session.Bystanders[j])}})
			}
		}
	}
	for _, t := range threads {
		for _, e := range t.endpoints {
			r.addUnseenLinks(c, e, func(from value.Role) bool { return r.keepsLink(t, e, from) })
		}
	}
	for i, t := range threads {
		own := c.without(t)
		if own.endpoint(t.node.Endpoint) != nil {
			r.markSessionClose(c)
			r.closeEndpoint(c, own, t.node.Endpoint)
		}
		own.hold(r.newEndpoint(t, id, session.Types[i]))
		own.node = t.node.Next
		r.spent = 0
		if err := r.runToRule(c, own); err != nil {
			return c, err
		}
	}
	r.release(c)
	return c, nil
}

// mlMove is ML as a move of its own.
func (r *runner) mlMove(ps *partialState, link *name, closed bool, out *result) {
	if closed && !slices.ContainsFunc(ps.sessions, link.id.Equal) {
		return
	}
	c := ps.start()
	r.ml(c, c.findLink(link), func(next *config, err error) {
		out.quiescence = busy
		if err != nil {
			r.addFault(out, next, err)
		} else {
			r.addMove(next, out)
		}
	})
}

// stabilise is Stabilise. A strong detector's choice of whom to trust comes before all other steps.
func (r *runner) stabilise(ps *partialState, out *result) {
	out.urgent = r.Timing.TrustFirst && value.IsBottom(ps.global.trusted)
	if !out.urgent && !r.Timing.Stabilises {
		return
	}
	out.quiescence = busy
	trusted := []value.Role{{}}
	if out.urgent || r.Timing.TrustThen {
		trusted = slices.DeleteFunc(slices.Clone(r.Model.Roles), ps.Crashed)
	}
	for _, role := range trusted {
		c := ps.start().then(step{rule: ir.RuleStabilise, process: role})
		c.global.stable = !out.urgent
		if role != (value.Role{}) {
			c.global.trusted = value.OfRole(role)
		}
		r.addMove(c, out)
	}
}
