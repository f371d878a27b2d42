package state

import (
	"slices"
	"sync"

	"github.com/ftmpst/mpst/internal/base/lists"
	"github.com/ftmpst/mpst/internal/core/ir"
	"github.com/ftmpst/mpst/internal/core/term"
	"github.com/ftmpst/mpst/internal/core/value"
)

// A step copies on write. Its successor starts as a shallow copy of the configuration
// before it, and every method here copies a part before it changes it. So the two share
// whatever the step leaves alone, and the earlier one never changes. A part that is
// still shared is recognised by comparing its address with that in the earlier one.

// Successor is the configuration that a step is making.
type Successor struct {
	*Config
	// Move is the step.
	Move *Move
	Env  *term.Env

	// detail records what the step does. It is nil unless Move.Detail takes the step.
	detail                    *Detail
	before                    *Config
	ownProcesses, ownSessions bool
	// mayCollect is set once an endpoint is closed or a message taken, since a session may then be finished.
	mayCollect bool
}

// Begin makes the first configuration of a run. Before start runs, no process has a thread.
func Begin(setup *Setup, start func(*Successor) error) (*Config, error) {
	setup.typeIDs.of = map[ir.LocalType]int{}
	setup.serves = setup.Model.Serves()
	blank := &Config{Setup: setup, Ghosts: setup.Model.FirstGhosts()}
	for _, r := range setup.Model.Roles {
		p := &Process{Role: r, Code: setup.Model.ProcessOf(r)}
		if p.Code != nil {
			p.State = make([]value.Value, len(p.Code.State))
		}
		blank.Processes = append(blank.Processes, p)
	}
	return blank.apply(&Move{Effect: func(succ *Successor) error {
		succ.Stuttered = false
		return start(succ)
	}}, nil)
}

var successorPool = sync.Pool{New: func() any { return &Successor{Env: new(term.Env)} }}

func (c *Config) apply(m *Move, detail *Detail) (*Config, error) {
	next := *c
	next.Stuttered = true
	succ := successorPool.Get().(*Successor)
	defer successorPool.Put(succ)
	*succ = Successor{Config: &next, Move: m, Env: succ.Env, detail: detail, before: c}
	if err := m.Effect(succ); err != nil {
		return nil, err
	}
	if c.serves && c.Pattern.Merges() {
		c.Rules.MergeHandlers(succ)
	}
	if succ.mayCollect {
		succ.Sessions = slices.DeleteFunc(succ.Sessions, (*Session).finished)
	}
	return &next, nil
}

// finished reports whether every endpoint of s is closed and every queue is empty.
func (s *Session) finished() bool {
	return !slices.ContainsFunc(s.Ends, func(e End) bool { return !e.Closed }) &&
		!slices.ContainsFunc(s.Links, func(l *Link) bool { return len(l.Queue) > 0 })
}

// EditProcess returns r's process, whose fields may be set. Their slices are still shared.
func (succ *Successor) EditProcess(r value.Role) *Process {
	if !succ.ownProcesses {
		succ.Processes = slices.Clone(succ.Processes)
		succ.ownProcesses = true
	}
	i := value.Ordinal(r)
	if succ.Processes[i] == succ.before.Processes[i] {
		succ.Processes[i] = new(*succ.Processes[i])
	}
	return succ.Processes[i]
}

// Assign sets a state variable.
func (succ *Successor) Assign(r value.Role, slot int, v value.Value) {
	p := succ.EditProcess(r)
	if p.State[slot].Equal(v) {
		return
	}
	if &p.State[0] == &succ.before.Process(r).State[0] {
		p.State = slices.Clone(p.State)
	}
	p.State[slot] = v
	succ.Stuttered = false
}

// AssignGhost sets a ghost of the model.
func (succ *Successor) AssignGhost(slot int, v value.Value) {
	succ.Ghosts = slices.Clone(succ.Ghosts)
	succ.Ghosts[slot] = v
	succ.Stuttered = false
}

// Replace puts the threads that old has become in its place. With a nil old it adds them.
func (succ *Successor) Replace(r value.Role, old *Thread, with []*Thread) {
	p := succ.EditProcess(r)
	if i := slices.Index(p.Threads, old); i >= 0 {
		p.Threads = slices.Concat(p.Threads[:i], with, p.Threads[i+1:])
	} else {
		p.Threads = slices.Concat(p.Threads, with)
	}
	if len(p.Threads) == 0 {
		succ.Stuttered = false
	}
}

// Open adds a session with empty queues, each endpoint held by its own role.
func (succ *Successor) Open(requester *Thread) *Session {
	succ.Opened++
	s := &Session{Opening: &Opening{
		ID: succ.Opened, Global: requester.Node.Global, Args: requester.Values, Session: requester.Opens,
		Requester: requester.Self, RequesterThread: requester.Path,
	}}
	s.Ends = lists.Map(s.Roles, func(r value.Role) End { return End{Holder: r, Closed: s.Service(r) != nil} })
	succ.Sessions = append(slices.Clip(succ.Sessions), s)
	succ.ownSessions = true
	if succ.detail != nil {
		succ.detail.Session = s.Opening
	}
	return s
}

// editSession returns a session that may be changed, and the session as it was before the step, or nil if it is new.
func (succ *Successor) editSession(id int) (own, old *Session) {
	if !succ.ownSessions {
		succ.Sessions = slices.Clone(succ.Sessions)
		succ.ownSessions = true
	}
	i, _ := succ.findSession(id)
	old = succ.before.Session(id)
	if succ.Sessions[i] == old {
		succ.Sessions[i] = &Session{Opening: old.Opening, Ends: old.Ends, Links: slices.Clone(old.Links)}
	}
	return succ.Sessions[i], old
}

// SetEnd records where an endpoint now is.
func (succ *Successor) SetEnd(id EndID, end End) {
	s, old := succ.editSession(id.Session)
	if old != nil && &s.Ends[0] == &old.Ends[0] {
		s.Ends = slices.Clone(s.Ends)
	}
	i, _ := s.Place(id.Role)
	s.Ends[i] = end
	succ.mayCollect = succ.mayCollect || end.Closed
}

// Close lets go of an endpoint that a thread of holder held.
func (succ *Successor) Close(id EndID, holder value.Role) {
	end := End{Holder: holder, Closed: true}
	if succ.Service(id) != nil {
		end = succ.End(id)
		end.Handlers--
		end.Closed = end.Handlers == 0
	}
	succ.SetEnd(id, end)
}

// Deliver gives the endpoint of a served role to one more handler.
func (succ *Successor) Deliver(id EndID) {
	succ.Deliveries++
	succ.SetEnd(id, End{Holder: id.Role, Handlers: succ.End(id).Handlers + 1, Delivered: true})
}

// Outlive marks the endpoints that r has held as those of an earlier incarnation.
func (succ *Successor) Outlive(r value.Role) {
	succ.Recovered = true
	for _, s := range succ.before.Sessions {
		for i, end := range s.Ends {
			if end.Holder == r && end.Via == nil && !end.Stale && (end.Delivered || s.Service(s.Roles[i]) == nil) {
				end.Stale = true
				succ.SetEnd(EndID{s.ID, s.Roles[i]}, end)
			}
		}
	}
}

// EditLink returns a link whose fields may be set. Its queue is still shared.
func (succ *Successor) EditLink(id LinkID) *Link {
	s, _ := succ.editSession(id.Session)
	i, found := s.findLink(id)
	if found {
		s.Links[i] = new(*s.Links[i])
	} else {
		s.Links = slices.Insert(s.Links, i, &Link{ID: id})
	}
	return s.Links[i]
}

// number gives the next unreliable message or omit on l its number. t is the
// sender after the step, which does the counting if it is a handler that replies.
func (succ *Successor) number(l *Link, t *Thread) MessageID {
	l.Sent++
	if succ.Service(l.ID.Source()) == nil {
		return MessageID{Link: l.ID, Unreliable: true, Number: l.Sent}
	}
	e := &t.Endpoints[slices.IndexFunc(t.Endpoints, func(e Endpoint) bool { return e.End == l.ID.Source() })]
	number := e.NextReply(l.ID.To)
	e.Replied = append(slices.Clip(e.Replied), l.ID.To)
	slices.SortFunc(e.Replied, func(a, b value.Role) int { return value.Ordinal(a) - value.Ordinal(b) })
	l.Replies = slices.Concat(l.Replies, make([]int, max(number-len(l.Replies), 0)))
	l.Replies[number-1]++
	return MessageID{l.ID, true, number, l.Replies[number-1] - 1}
}

// Push numbers a message and appends it to a queue. t is the sender after the step.
func (succ *Successor) Push(t *Thread, id LinkID, m Message) {
	l := succ.EditLink(id)
	if m.Unreliable() {
		numbered := succ.number(l, t)
		m.Number, m.Copy = numbered.Number, numbered.Copy
	} else {
		l.Others++
		m.Number = l.Others
	}
	l.Queue = append(slices.Clip(l.Queue), m)
	succ.NoteMessage(m.ID(id))
}

// ID names m, which is in this link.
func (m *Message) ID(link LinkID) MessageID { return MessageID{link, m.Unreliable(), m.Number, m.Copy} }

// Pop removes the message that the step is about from its queue, unless the step is keeping it. It returns the link.
func (succ *Successor) Pop() *Link {
	m := succ.Move
	l := succ.EditLink(m.Link)
	succ.NoteMessage(m.Message.ID(m.Link))
	switch {
	case m.Keeping:
		succ.Duplicates++
	case m.Place == 0:
		l.Queue = l.Queue[1:]
	default:
		l.Queue = slices.Concat(l.Queue[:m.Place], l.Queue[m.Place+1:])
	}
	succ.mayCollect = true
	return l
}

// Skip counts an unreliable receive that takes no message.
func (succ *Successor) Skip(id LinkID) {
	l := succ.EditLink(id)
	l.Received++
	succ.NoteMessage(MessageID{Link: id, Unreliable: true, Number: l.Received})
}

// Omit numbers a message that t, at an `omit`, loses at once.
func (succ *Successor) Omit(t *Thread, at *ir.Node, id LinkID) {
	omitted := succ.number(succ.EditLink(id), t)
	if succ.detail != nil {
		succ.detail.Omits = append(succ.detail.Omits, Omission{Process: t.Self, Node: at, Receiver: succ.End(id.Target()).Holder, ID: omitted})
	}
}

// NoteMessage records a message that the step is about.
func (succ *Successor) NoteMessage(id MessageID) {
	if succ.detail != nil {
		succ.detail.Messages = append(succ.detail.Messages, id)
	}
}
