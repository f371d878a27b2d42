package engine

import (
	"slices"

	"github.com/ftmpst/mpst/internal/base/limits"
	"github.com/ftmpst/mpst/internal/core/ir"
	"github.com/ftmpst/mpst/internal/core/value"
	"github.com/ftmpst/mpst/internal/search/engine/plan"
)

// firstState makes the first state: every thread at its first rule.
func (r *runner) firstState() ([]uint32, error) {
	sc := r.newScene()
	sc.class = make([]uint32, r.members)
	for i, role := range r.Model.Roles {
		if p := r.Model.ProcessOf(role); p != nil {
			sc.variables[i] = make([]value.Value, len(p.State))
		}
	}
	c := sc.start()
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
		if err := r.settle(c, t); err != nil {
			return nil, err
		}
		for slot, v := range c.variables[value.Ordinal(role)] {
			if value.IsBottom(v) {
				c.change(change{name: name{kind: variableCell, role: role, slot: slot}})
			}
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

// open works out the Init steps of a thread that stands at a request.
func (r *runner) open(sc *scene, requester *thread, out *result) {
	c, request := sc.start(), requester.node
	args, err := r.evalAll(c, requester, request.Args)
	var session *ir.Session
	if err == nil {
		session, err = r.Typing.Session(request.Global, args)
	}
	if err != nil {
		r.record(out, c, err)
		out.standing = busy
		return
	}
	candidates, ways := make([][]*thread, len(session.Roles)), 1
	for i, role := range session.Roles {
		for _, t := range sc.threads {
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
		r.giveUp(request.Span, "the threads that can accept this combine in too many ways")
		return
	}
	out.standing = busy
	out.eager = r.Eager && r.Exclusive[request.Global] && !r.Cyclic[request.ID]
	var pick func(chosen []*thread)
	pick = func(chosen []*thread) {
		if len(chosen) < len(candidates) {
			for _, t := range candidates[len(chosen)] {
				pick(append(slices.Clip(chosen), t))
			}
			return
		}
		next, err := r.initiate(sc, requester, session, chosen)
		out.eager = out.eager && err == nil && next.effect&conflicts == 0
		switch {
		case err != nil && r.keepsGoing && r.family != nil:
			// The members go on in their order, and the first fault hides the others.
			r.failsInOrder(request)
		case err != nil:
			r.record(out, next, err)
		case !r.stopped.Load():
			r.offer(r.fuse(next), out)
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
	return err == nil && plan.Agree(args, told)
}

// initiate is Init, for one thread of each role.
func (r *runner) initiate(sc *scene, requester *thread, session *ir.Session, threads []*thread) (*config, error) {
	var id value.Value
	for free := 0; free == 0 || slices.ContainsFunc(sc.sessions, id.Equal); free++ {
		id = value.Tuple(value.OfRole(requester.self), requester.path, nat(requester.node.ID), nat(free))
	}
	c := sc.start(threads...).then(step{rule: ir.RuleInit, thread: requester, partners: threads})
	for i, to := range threads {
		for j, from := range session.Roles {
			// The type of a role that has a part does not mention a bystander, but bystanders may hear each other.
			read := r.Hears(to.node.Next, to.node.Endpoint, from) && (session.Bystanders[i] || !session.Bystanders[j])
			if i != j && (read || r.CountsLosses || r.Live && session.Bystanders[j]) {
				n := &name{kind: linkCell, role: to.self, from: from, id: id}
				c.links = append(c.links, &port{name: n, link: link{bystanders: count(session.Bystanders[i]) + count(session.Bystanders[j])}})
			}
		}
	}
	for _, t := range threads {
		for _, e := range t.ends {
			r.addUnseenLinks(c, e, func(from value.Role) bool { return r.keepsLink(t, e, from) })
		}
	}
	for i, t := range threads {
		own := c.without(t)
		end := endpoint{slot: t.node.Endpoint, session: id, role: t.self}
		if r.TracksTypes && r.Crashable(t.self) {
			end.rest = blocking(session.Types[i])
		}
		if own.end(end.slot) != nil {
			r.closing(c)
		}
		own.hold(end)
		own.node = t.node.Next
		r.spent = 0
		if err := r.settle(c, own); err != nil {
			return c, err
		}
	}
	r.release(c)
	return c, nil
}

// loseAlone is ML as a move of its own.
func (r *runner) loseAlone(sc *scene, link *name, closed bool, out *result) {
	if closed && !slices.ContainsFunc(sc.sessions, link.id.Equal) {
		return
	}
	c := sc.start()
	r.lose(c, c.port(link), func(next *config, err error) {
		out.standing = busy
		if err != nil {
			r.record(out, next, err)
		} else {
			r.offer(next, out)
		}
	})
}

// crash is Crash. It removes the threads of the process, and the links to it.
func (r *runner) crash(sc *scene, role value.Role, out *result) {
	c := sc.start()
	if len(sc.standing) == 0 || sc.blocked || sc.global.trusted.Role() == role {
		return
	}
	allowed, err := r.Holds(ir.MayCrash, 0, r.patternEnv(c, role))
	if err != nil {
		r.leaveAllOpen()
		r.record(out, c, err)
		out.standing = busy
	}
	if !allowed {
		return
	}
	c = c.then(step{rule: ir.RuleCrash, process: role, duty: duty{optional: true}})
	c.observed = r.Properties.Crashed[value.FamilyOf(role).Rank]
	c.global.crashes += count(r.CountsCrashes)
	c.change(change{name: name{kind: crashedCell, role: role}, value: value.Bool(true)})
	if r.CountsThreads(value.FamilyOf(role)) {
		c.change(change{name: name{kind: threadsCell, role: role}, value: nat(1)})
	}
	for _, t := range sc.standing {
		c.change(change{name: t, op: opRemove})
	}
	for _, p := range sc.links {
		if r.CountsLosses {
			c.change(change{name: *p.name, op: opClose})
		} else {
			c.change(change{name: *p.name, op: opRemove})
		}
	}
	r.offer(c, out)
}

// stabilise is Stabilise. A strong detector's choice of whom to trust comes before all other steps.
func (r *runner) stabilise(sc *scene, out *result) {
	out.urgent = r.Timing.TrustFirst && value.IsBottom(sc.global.trusted)
	if !out.urgent && !r.Timing.Stabilises {
		return
	}
	out.standing = busy
	trusted := []value.Role{{}}
	if out.urgent || r.Timing.TrustThen {
		trusted = slices.DeleteFunc(slices.Clone(r.Model.Roles), sc.Crashed)
	}
	for _, role := range trusted {
		c := sc.start().then(step{rule: ir.RuleStabilise, process: role})
		c.global.stable = !out.urgent
		if role != (value.Role{}) {
			c.global.trusted = value.OfRole(role)
		}
		r.offer(c, out)
	}
}
