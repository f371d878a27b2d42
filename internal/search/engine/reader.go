package engine

import (
	"encoding/binary"
	"math"
	"slices"

	"github.com/ftmpst/mpst/internal/core/ir"
	"github.com/ftmpst/mpst/internal/core/term"
	"github.com/ftmpst/mpst/internal/core/value"
	"github.com/ftmpst/mpst/internal/search/engine/plan"
)

// A reader describes the cells that an actor can see, and its view of a block is the
// block with all other cells removed. The smaller the views, the more states share one
// result. The invariant is that a result depends only on the reader and its views: a
// cell that a rule, a predicate or a property can read must be in the view. A missing
// cell raises no error. It reads as its zero value, and the verdict may then be wrong.

// actor tells what a reader works out.
type actor uint8

const (
	threadActor    actor = iota // the transactions of a thread
	initActor                   // the Init steps of a requesting thread
	mlActor                     // ML on a link, where no transaction takes it in
	crashActor                  // the Crash of a process
	recoverActor                // the Recover of a process
	requestActor                // the delivery and the ML of a request
	stabiliseActor              // Stabilise
	propertyActor               // the bounds and properties
	outcomeActor                // the outcome
)

// reader is an actor with the cells that it can see.
type reader struct {
	actor actor
	// key is that of the thread, the link or the process.
	key *key
	// endpoints, touches and receivesFrom tell what a running thread can still read.
	endpoints    []endpoint
	touches      uint64
	receivesFrom []bool
	// ghosts holds those of the model that it can read or assign.
	ghosts uint64
	// single is set if it takes one step at a time. It then reads only the link
	// from awaited to its endpoint in slot, and only for the predicates of its rule.
	single  bool
	awaited value.Role
	slot    int
	// request is the node at which the thread of an initActor stands.
	request *ir.Node
	// closed is set for a link that may lie in a session which nobody holds.
	closed bool

	// reads is what its part of the pattern or of the properties can read. It is nil if it reads all.
	reads *plan.ReadSet

	number uint32
	// owned is set if the actor belongs to a member, and wide if it sees other members' columns.
	owned, wide bool
	// core lists the core positions in which it may see something.
	core []int
}

const allGhosts = math.MaxUint64

// reader interns a reader of which the fields above number are set. Its key must
// determine each of those, since views and results are remembered by it.
func (s *system) reader(r reader) *reader {
	bytes := []byte{byte(r.actor), byte(count(r.closed))}
	if r.key != nil {
		bytes = binary.AppendUvarint(appendNumber(bytes, int(r.key.number)), r.touches)
	}
	if len(s.Model.Ghosts) == 0 {
		r.ghosts = 0
	}
	bytes = binary.AppendUvarint(bytes, r.ghosts)
	if r.actor == threadActor {
		bytes = appendNumber(s.appendRole(bytes, r.awaited), r.slot)
		bytes = append(bytes, byte(count(r.single)), byte(count(r.reads == &s.Receives)), byte(count(r.reads == &s.Defaults)))
	}
	if r.request != nil {
		bytes = appendNumber(bytes, r.request.ID)
	}
	for _, receives := range r.receivesFrom {
		bytes = append(bytes, byte(count(receives)))
	}
	for _, e := range r.endpoints {
		bytes = s.appendRole(s.appendValue(appendNumber(bytes, e.slot), e.session), e.role)
	}
	return s.readers.intern(bytes, func(number uint32) *reader {
		r.number, r.owned = number, r.key != nil && s.owner(&r.key.name) != nobody
		r.wide = s.members > 0 && (!r.owned || s.seesOthers(&r))
		r.core = s.coreOf(&r)
		return &r
	})
}

func (s *system) threadReader(c *cell, t *thread) *reader {
	n := t.node
	r := reader{actor: threadActor, key: c.key, endpoints: t.endpoints, touches: s.Touches[n.ID], ghosts: s.TouchesGhosts[n.ID]}
	r.receivesFrom = make([]bool, len(s.Model.Families))
	for _, f := range s.Model.Families {
		r.receivesFrom[f.Rank] = f.Size > 0 && slices.ContainsFunc(t.endpoints, func(e endpoint) bool { return s.keepsLink(t, e, f.Member(0)) })
	}
	switch {
	case n.Kind == ir.Receive && n.Reliability == ir.Unreliable:
		r.reads = &s.Receives
	case n.Kind == ir.Branch && n.Reliability == ir.Weak:
		r.reads = &s.Defaults
	default:
		r.reads = &s.Heads
	}
	// With symmetry, t lacks the members in its locals, and so may not know its peer.
	r.single = !s.ReceivesLate && s.family == nil && !n.Many
	if r.single && (n.Kind == ir.Receive || n.Kind == ir.Branch || n.Kind == ir.ReceiveEndpoint) {
		// An error shows when the step is tried.
		peer, _ := n.Peer.Eval(&term.Env{Self: t.self, Locals: t.locals})
		r.awaited, r.slot = peer.Role(), n.Endpoint
	}
	return s.reader(r)
}

func (s *system) requestReader(c *cell) *reader {
	call, _ := c.request()
	serve := s.serviceOf(call, c.role).Node.ID
	return s.reader(reader{actor: requestActor, key: c.key, reads: &s.Requests, touches: s.HandlerTouches[serve], ghosts: s.HandlerGhosts[serve]})
}

// callsOf lists the calls whose requests and handlers r must see, since it asks the pattern about their replies.
func (s *system) callsOf(r *reader) (calls []value.Value) {
	if !s.SeesCalls {
		return nil
	}
	if r.actor == mlActor && isCall(r.key.id) {
		calls = append(calls, r.key.id)
	}
	for _, e := range r.endpoints {
		if e.isCaller() {
			calls = append(calls, e.session)
		}
	}
	return calls
}

// ofOwnCall reports whether c is a request or a handler that r must see.
func (s *system) ofOwnCall(r *reader, c *cell) bool {
	return c.inBag() && slices.ContainsFunc(s.callsOf(r), func(call value.Value) bool { return s.servedCall(&c.name).Equal(call) })
}

// asksAbout reports whether a running thread can ask the pattern about a sender.
func (r *reader) asksAbout(sender value.Role) bool {
	if r.single {
		return sender == r.awaited
	}
	return r.receivesFrom[value.FamilyOf(sender).Rank]
}

// holds reports whether a running thread has the reading end of a link, and if it looks at the content.
func (s *system) holds(r *reader, link *cell, mine bool) (holds, looks bool) {
	for _, e := range r.endpoints {
		if e.reads(&link.name) && (mine || !s.isMember(e.role) && s.memberIn(e.session) == nobody) {
			return true, !r.single || e.slot == r.slot && link.from == r.awaited
		}
	}
	return false, false
}

// seesOthers reports whether a reader that belongs to a member needs other members' columns.
func (s *system) seesOthers(r *reader) bool {
	w, rank := r.reads, s.family.Rank
	return w == nil || r.closed || !s.isMember(r.key.role) || s.Timing != (ir.Timing{}) || r.ghosts != 0 ||
		w.Crashed[rank] || w.Ended[rank] || slices.ContainsFunc(w.Fields, func(mask uint64) bool { return mask != 0 })
}

func (s *system) coreOf(r *reader) []int {
	var core []int
	for _, role := range s.Model.Roles {
		if !s.isMember(role) && s.mayHold(r, role) {
			core = append(core, s.home[value.Ordinal(role)])
		}
	}
	if s.globalAt >= 0 && (s.seesGlobal(r) || r.ghosts != 0) {
		core = append(core, s.globalAt)
	}
	return core
}

func (s *system) seesGlobal(r *reader) bool {
	switch r.actor {
	case threadActor, requestActor:
		return s.SharesGlobal || r.reads.Global
	case initActor:
		return s.SharesGlobal
	case propertyActor, outcomeActor:
		return false
	default:
		return true
	}
}

// mayHold reports whether the block of a process can hold anything that r sees.
func (s *system) mayHold(r *reader, role value.Role) bool {
	w, rank := r.reads, value.FamilyOf(role).Rank
	if w == nil || r.closed || w.Fields[rank] != 0 || w.Crashed[rank] || w.Ended[rank] || s.Serves[rank] && len(s.callsOf(r)) > 0 {
		return true
	}
	switch r.actor {
	case threadActor:
		inbound := slices.ContainsFunc(r.endpoints, func(e endpoint) bool {
			link := name{kind: linkCell, role: e.role, from: role, id: e.session}
			return e.role == role || r.receivesFrom[rank] && s.owner(&link) == nobody && s.homeOf(&link) == s.home[value.Ordinal(role)]
		})
		return role == r.key.role || inbound || r.asksAbout(role) && (s.Senders.Crashed[rank] || s.Senders.Ended[rank])
	case mlActor:
		return role == r.key.role || role == r.key.from
	case requestActor, recoverActor:
		return role == r.key.role
	case crashActor:
		return !r.owned
	default:
		return false
	}
}

// view is what r sees of a block. other is set for the column of a member that r does not belong to.
func (s *system) view(r *reader, b *block, other bool) *block {
	var seen []*cell
	accepts := r.actor == initActor && slices.ContainsFunc(b.cells, func(c *cell) bool { return s.accepts(r, c) })
	for _, c := range b.cells {
		// In another column, the same name is that of another member's cell.
		mine := !other || c.part || !r.owned
		switch {
		case r.actor == propertyActor && c.kind == threadsCell && s.inReadSet(r, c):
			// Only whether any thread is left is observed.
			seen = append(seen, s.cell(c.key, nat(min(number(c.content), 1))))
		case s.inReadSet(r, c) || s.sees(r, c, mine, other, accepts):
			seen = append(seen, c)
		}
		seen = s.summarise(seen, r, c, mine)
	}
	return s.views.block(seen)
}

func (s *system) inReadSet(r *reader, c *cell) bool {
	if c.kind == globalCell {
		return s.seesGlobal(r)
	}
	if c.kind == ghostCell {
		return r.ghosts&term.StateBit(c.slot) != 0
	}
	w := r.reads
	if w == nil {
		return false
	}
	switch rank := value.FamilyOf(c.role).Rank; c.kind {
	case variableCell:
		return w.Fields[rank]&term.StateBit(c.slot) != 0
	case crashedCell:
		return w.Crashed[rank]
	case threadsCell:
		return w.Ended[rank]
	default:
		return false
	}
}

func (s *system) sees(r *reader, c *cell, mine, other, accepts bool) bool {
	sender := c.kind == crashedCell && s.Senders.Crashed[value.FamilyOf(c.role).Rank] ||
		c.kind == threadsCell && s.Senders.Ended[value.FamilyOf(c.role).Rank]
	own := mine && r.key != nil && c.role == r.key.role
	switch r.actor {
	case threadActor:
		switch c.kind {
		case threadCell, requestCell:
			return mine && (c.same(&r.key.name) || s.ofOwnCall(r, c))
		case variableCell:
			return own && r.touches&term.StateBit(c.slot) != 0
		case linkCell:
			_, looks := s.holds(r, c, mine)
			return looks
		default:
			return sender && r.asksAbout(c.role)
		}
	case initActor:
		if c.kind == threadCell {
			return c.part || mine && c.same(&r.key.name) || s.accepts(r, c)
		}
		// A thread may lie in a member's column while its process's state lies in the core.
		return c.kind == variableCell && (accepts || own || s.members > 0 && !s.isMember(c.role))
	case mlActor:
		return mine && (c.same(&r.key.name) || sender && c.role == r.key.from || s.ofOwnCall(r, c))
	case crashActor:
		return own && (c.part && c.kind == threadCell || c.kind == serviceCell)
	case recoverActor:
		return own && c.kind == variableCell
	case requestActor:
		return own && (c.kind == serviceCell || c.kind == variableCell && r.touches&term.StateBit(c.slot) != 0)
	case stabiliseActor:
		return c.kind == crashedCell
	case outcomeActor:
		return c.kind == variableCell && !s.Model.ProcessOf(c.role).State[c.slot].Ghost
	default:
		return false
	}
}

func (s *system) nodeOf(c *cell) *ir.Node { return s.Model.Nodes[number(c.content.At(nodePlace))] }

// accepts reports whether c is a thread that stands at an accept of r's global type.
func (s *system) accepts(r *reader, c *cell) bool {
	if c.kind != threadCell || c.part {
		return false
	}
	n := s.nodeOf(c)
	return n.Kind == ir.Accept && n.Global == r.request.Global
}

// summarise adds what r needs of a cell whose whole content would only make its views differ.
func (s *system) summarise(seen []*cell, r *reader, c *cell, mine bool) []*cell {
	switch {
	case c.part:
	case r.actor == crashActor && mine && c.role == r.key.role && c.kind == linkCell:
		seen = append(seen, s.cell(c.key, value.Value{}))
	case r.actor == threadActor && c.kind == linkCell:
		if holds, looks := s.holds(r, c, mine); holds && !looks {
			seen = append(seen, s.cell(c.key, value.Value{}))
		}
	case r.actor == crashActor && mine && c.role == r.key.role && c.kind == threadCell:
		blocks := s.blocksCrash(s.decodeThread(&c.name, c.content))
		seen = append(seen, s.cell(s.key(&name{kind: crashGuardCell, role: c.role, slot: c.slot, id: c.id}), value.Bool(blocks)))
		seen = s.addCalls(seen, c)
	case s.HandlersCall && c.isHandler() && r.key != nil && c.role == r.key.role && (r.actor == requestActor || r.actor == threadActor && r.key.isHandler()):
		// Handlers have the same paths, so each must know which names the calls of the others have.
		seen = s.addCalls(seen, c)
	case r.actor == initActor || r.closed:
		if s.HandlersCall && c.isHandler() {
			// A handler that takes part in the Init may go on to open a call.
			seen = s.addCalls(seen, c)
		}
		for _, session := range s.sessionsIn(c) {
			if r.closed && session.Equal(r.key.id) || !r.closed && session.At(requestPlace).Equal(nat(r.request.ID)) && requesterOf(session) == r.key.role {
				seen = append(seen, s.cell(s.key(&name{kind: sessionCell, id: session}), value.Value{}))
			}
		}
	}
	return seen
}

// addCalls adds the calls that a thread has opened.
func (s *system) addCalls(seen []*cell, thread *cell) []*cell {
	for _, encoded := range value.Items(thread.content.At(endpointsPlace)) {
		if e := s.decodeEndpoint(encoded); e.isCaller() {
			seen = append(seen, s.cell(s.key(&name{kind: sessionCell, id: e.session}), value.Value{}))
		}
	}
	return seen
}

// sessionsIn lists the sessions of the endpoints that a thread holds, or that a link carries.
func (s *system) sessionsIn(c *cell) []value.Value {
	var sessions []value.Value
	switch {
	case c.kind == threadCell:
		for _, e := range value.Items(c.content.At(endpointsPlace)) {
			sessions = append(sessions, s.decodeEndpoint(e).session)
		}
	case c.kind == linkCell && s.Delegates:
		for _, m := range decodeLink(c.content).queue {
			if s.tagAt(m.tag).kind == ir.Delegate {
				sessions = append(sessions, s.decodeEndpoint(m.payload).session)
			}
		}
	}
	return sessions
}
