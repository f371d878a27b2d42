package engine

import (
	"slices"

	"github.com/ftmpst/mpst/internal/core/ir"
	"github.com/ftmpst/mpst/internal/core/term"
	"github.com/ftmpst/mpst/internal/core/value"
	"github.com/ftmpst/mpst/internal/search/engine/plan"
)

// These are the rules for calls, which are sessions in which services play every role but the requester's.
//
// A call is named like any session, and also by its type and arguments, which its handlers
// need. Once the requester has closed its endpoint, nobody reads the call's replies, and
// nothing can tell it from another abandoned call of the same type and arguments. Its requests
// and handlers are then renamed, which frees its name and lets repeated requests count once.

// The places in the name of a session. Only a call has the last two.
const (
	requesterPlace = iota
	threadPlace
	requestPlace
	instancePlace
	globalPlace
	argsPlace
)

func isCall(session value.Value) bool { return session.Len() > globalPlace }

func requesterOf(session value.Value) value.Role { return session.At(requesterPlace).Role() }

func isAbandoned(call value.Value) bool { return value.IsBottom(call.At(requestPlace)) }

func abandonedCall(call value.Value) value.Value {
	var none value.Value
	return value.Tuple(call.At(requesterPlace), none, none, none, call.At(globalPlace), call.At(argsPlace))
}

// isServed reports whether e is a handler's endpoint for the call that it answers.
func (e *endpoint) isServed() bool { return isCall(e.session) && e.role != requesterOf(e.session) }

// isCaller reports whether e is the requester's endpoint of a call.
func (e *endpoint) isCaller() bool { return isCall(e.session) && !e.isServed() }

func (s *system) sessionOf(call value.Value) *ir.Session {
	session, _ := s.Typing.Session(s.Model.Globals[number(call.At(globalPlace))], value.Items(call.At(argsPlace))) // its Init got it
	return session
}

func (s *system) serviceOf(call value.Value, role value.Role) *ir.Service {
	session := s.sessionOf(call)
	return session.Services[slices.Index(session.Roles, role)]
}

// call is the Init of a call. It needs no other thread.
func (r *runner) call(c *config, t *thread) (*config, error) {
	n := t.node
	args, err := r.evalAll(c, t, n.Args)
	var session *ir.Session
	if err == nil {
		session, err = r.Typing.Session(n.Global, args)
	}
	if err != nil {
		return c, err
	}
	next, own := r.begin(c, t, step{rule: ir.RuleInit})
	next.effect |= visible
	r.closeEndpoint(next, own, n.Endpoint)
	var id value.Value
	for free := 0; free == 0 || slices.ContainsFunc(c.base.sessions, id.Equal); free++ {
		id = value.Tuple(value.OfRole(t.self), t.path, nat(n.ID), nat(free), nat(slices.Index(r.Model.Globals, n.Global)), value.Tuple(args...))
	}
	for _, from := range session.Roles {
		if from != t.self && r.MayReceive(n.Next, n.Endpoint, from) {
			next.open(&name{kind: linkCell, role: t.self, from: from, id: id}, link{source: served})
		}
	}
	own.hold(r.newEndpoint(t, id, session.Types[slices.Index(session.Roles, t.self)]))
	return r.finish(next, own, n.Next)
}

// abandon notes that the requester has left a call.
func (r *runner) abandon(c *config, call value.Value) {
	for _, t := range c.actors {
		if t.handler && slices.ContainsFunc(t.endpoints, func(e endpoint) bool { return e.isServed() && e.session.Equal(call) }) {
			// The handler would be renamed by the very move that changes it.
			r.useReference(t.node.Span, "a handler opens a session with its requester, which then leaves the call at once")
		}
	}
	// The patches of a move abandon first, so what this transaction has sent is renamed here.
	c.blind = slices.Clone(c.blind)
	for i, ch := range c.blind {
		if ch.op == opInsert && r.servedCall(&ch.name).Equal(call) {
			c.blind[i] = &change{name: r.asAbandoned(ch.name), op: opInsert, value: ch.value, at: ch.at}
		}
	}
	for _, role := range r.sessionOf(call).Roles {
		if role != requesterOf(call) {
			c.change(change{name: name{kind: callCell, role: role, id: call}, op: opAbandon, value: value.Bool(c.global.stable), at: r.at})
		}
	}
}

// serve runs a `serve`.
func (r *runner) serve(c *config, t *thread) {
	var captured []value.Value
	for _, slot := range t.node.Captured() {
		captured = append(captured, t.locals[slot])
	}
	c.effect |= visible
	c.change(change{name: name{kind: serviceCell, role: t.self, slot: t.node.ID}, value: value.Tuple(captured...), at: t.node})
	if r.CountsThreads(value.FamilyOf(t.self)) {
		c.change(change{name: name{kind: threadsCell, role: t.self}, op: opAdd, value: nat(1)})
	}
}

// requestMoves works out what can become of a queued request: a delivery, or ML.
func (r *runner) requestMoves(ps *partialState, request *name, out *result) {
	c := ps.start()
	call, m := request.request()
	about := func(predicate ir.Predicate) *question {
		facts := plan.Facts(0).With(plan.Current, true).With(plan.SenderCrashed, ps.Crashed(request.from)).With(plan.SenderEnded, ps.Ended(request.from))
		return &question{formula: r.RequestFormulas[predicate], sender: request.from, receiver: request.role, label: r.tagAt(m.tag).label, facts: facts}
	}
	// Where links are sets, the request can always be lost instead, and so keeps no run from ending.
	optional := r.Sets && m.unreliable()
	add := func(next *config, err error) {
		if !optional {
			out.quiescence |= busy
		}
		if err != nil {
			r.addFault(out, next, err)
			return
		}
		next = r.addEarlySends(next)
		r.addMove(next, out)
		if optional && next.onlyReplies() {
			out.onlyReplies = len(out.moves) == 1 && out.moves[0].others == nil
			for st := next.last; st != nil; st = st.before {
				st.onlyReplies = true
			}
		}
	}
	loss := step{rule: ir.RuleML, link: request, process: request.role, value: m.payload, needed: true}
	if m.unreliable() && !r.Sets && r.allows(c, about(ir.MayLose), &loss, add) {
		next := c.then(loss)
		next.change(change{name: *request, op: opDelete})
		add(next, nil)
	}

	serve := r.serviceOf(call, request.role).Node
	i := slices.IndexFunc(ps.services, func(s service) bool { return s.role == request.role && s.slot == serve.ID })
	st := step{rule: ir.RuleRGet, link: request, peer: request.from, value: m.payload, keeping: optional}
	if m.unreliable() {
		st.rule = ir.RuleUGet
	}
	if i < 0 || m.unreliable() && !r.allows(c, about(ir.MayGet), &st, add) {
		return
	}
	if !optional {
		out.quiescence |= cannotEnd
	}
	t, err := r.newHandler(serve, ps.services[i], call)
	if err != nil {
		add(c, err)
		return
	}
	c.add(t)
	add(r.deliver(c, t, st))
	if !m.unreliable() || r.Sets {
		return
	}
	if duplicates, _ := r.possible(c, about(ir.MayDuplicate)); duplicates {
		st.keeping = true
		add(r.deliver(c, t, st))
	}
}

// onlyReplies reports whether a delivery has ended its handler, and changed nothing but links.
func (c *config) onlyReplies() bool {
	assigned := !slices.EqualFunc(c.ghosts, c.base.ghosts, value.Value.Equal)
	c.assigned(func(int, int) { assigned = true })
	return !assigned && len(c.threads) == 0 && !slices.ContainsFunc(c.blind, func(ch *change) bool { return ch.op != opPush })
}

// newHandler makes the thread that answers a call, at its receive.
func (r *runner) newHandler(serve *ir.Node, running service, call value.Value) (t *thread, err error) {
	t = &thread{self: running.role, path: value.List(), handler: true, locals: make([]value.Value, len(serve.Process.Locals))}
	for i, slot := range serve.Captured() {
		t.locals[slot] = running.captured.At(i)
	}
	// A process with a strongly reliable service never crashes, so the endpoint needs no type.
	t.endpoints = []endpoint{{slot: serve.Endpoint, session: call, role: t.self}}
	t.node, err = serve.Handler(t.self, value.Items(call.At(argsPlace)), t.locals)
	return t, err
}

// deliver takes the step st, in which the new handler t receives its request.
func (r *runner) deliver(c *config, t *thread, st step) (*config, error) {
	next, own := r.begin(c, t, st)
	r.at = t.node
	if st.keeping {
		r.countDuplicate(next)
	} else {
		next.change(change{name: *st.link, op: opDelete})
	}
	if call, _ := st.link.request(); r.TracksIncarnations && !isAbandoned(call) {
		next.change(change{name: name{kind: linkCell, role: requesterOf(call), from: t.self, id: call}, op: opDeliver})
	}
	if err := bind(own, value.Items(st.value)); err != nil {
		return next, err
	}
	return r.finish(next, own, t.node.Next)
}

func (r *runner) countDuplicate(c *config) {
	if r.CountsDuplicates {
		c.global.duplicates = r.Count(term.FactDuplicates, c.global.duplicates+1)
	}
}

// requested reports whether a request to a role of a call is queued.
func (ps *partialState) requested(call value.Value, role value.Role) bool {
	return slices.ContainsFunc(ps.requests, func(n name) bool { return n.role == role && n.id.At(0).Equal(call) })
}

// mayReply reports whether a served role of a call can still send the unreliable message with this
// number to another role. Only the requester asks, and by its type it has sent its own requests by then.
func (r *runner) mayReply(ps *partialState, call value.Value, from, to value.Role, reply int) bool {
	sends := func(e endpoint) bool { return e.role == from && e.session.Equal(call) && e.nextReply(to) <= reply }
	if ps.requested(call, from) || slices.ContainsFunc(ps.threads, func(t *thread) bool { return slices.ContainsFunc(t.endpoints, sends) }) {
		return true
	}
	caller := r.serviceOf(call, from).Caller
	return caller != requesterOf(call) && r.mayReply(ps, call, caller, from, 1)
}

// nextReply is the number that a handler gives its next unreliable message to a role.
func (e *endpoint) nextReply(to value.Role) int {
	sent, _ := value.Lookup(e.replied, value.OfRole(to))
	return number(sent) + 1
}

// numberReply counts a handler's unreliable send or omit, where the numbers matter, and returns its number.
func (r *runner) numberReply(e *endpoint, to value.Role) int {
	if !e.isServed() || !r.NumbersReplies {
		return 0
	}
	reply := e.nextReply(to)
	if value.IsBottom(e.replied) {
		e.replied = value.Map()
	}
	e.replied = value.Put(e.replied, value.OfRole(to), nat(reply))
	return reply
}
