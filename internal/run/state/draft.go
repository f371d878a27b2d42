package state

import (
	"slices"
	"sync"

	"github.com/ftmpst/mpst/internal/core/ir"
	"github.com/ftmpst/mpst/internal/core/term"
	"github.com/ftmpst/mpst/internal/core/value"
)

// Draft is the configuration that a step is making. Its Edit methods copy a
// part the first time they are asked for it, so the one before stays as it was.
type Draft struct {
	*Config
	// Move is the step.
	Move *Move
	Env  *term.Env
	// Detail is nil unless somebody wants to know what the step does.
	Detail *Detail

	before                    *Config
	ownProcesses, ownSessions bool
	// drained is set once an end is closed or a message taken, which can leave a session to collect.
	drained bool
}

// Begin makes the first configuration of a run. Before start runs, no process has a thread.
func Begin(setup *Setup, start func(*Draft) error) (*Config, error) {
	blank := &Config{Setup: setup}
	for _, r := range setup.Model.Roles {
		p := &Process{Role: r, Code: setup.Model.ProcessOf(r)}
		if p.Code != nil {
			p.State = make([]value.Value, len(p.Code.State))
		}
		blank.Processes = append(blank.Processes, p)
	}
	return blank.apply(&Move{Effect: func(d *Draft) error {
		d.Quiet = false
		return start(d)
	}}, nil)
}

var drafts = sync.Pool{New: func() any { return &Draft{Env: new(term.Env)} }}

func (c *Config) apply(m *Move, detail *Detail) (*Config, error) {
	next := *c
	next.Quiet = true
	d := drafts.Get().(*Draft)
	defer drafts.Put(d)
	*d = Draft{Config: &next, Move: m, Env: d.Env, Detail: detail, before: c}
	if err := m.Effect(d); err != nil {
		return nil, err
	}
	if d.drained {
		d.Sessions = slices.DeleteFunc(d.Sessions, (*Session).spent)
	}
	return &next, nil
}

func (s *Session) spent() bool {
	for i := range s.Ends {
		if !s.Ends[i].Closed {
			return false
		}
	}
	return !slices.ContainsFunc(s.Links, func(l *Link) bool { return len(l.Queue) > 0 })
}

// EditProcess returns r's process, whose fields may be set. Their slices are still shared.
func (d *Draft) EditProcess(r value.Role) *Process {
	if !d.ownProcesses {
		d.Processes, d.ownProcesses = slices.Clone(d.Processes), true
	}
	i := value.Ordinal(r)
	if d.Processes[i] == d.before.Processes[i] {
		own := *d.Processes[i]
		d.Processes[i] = &own
	}
	return d.Processes[i]
}

// Assign sets a state variable.
func (d *Draft) Assign(r value.Role, slot int, v value.Value) {
	p := d.EditProcess(r)
	if p.State[slot].Equal(v) {
		return
	}
	if &p.State[0] == &d.before.Process(r).State[0] {
		p.State = slices.Clone(p.State)
	}
	p.State[slot], d.Quiet = v, false
}

// Replace puts the threads that old has become in its place. With a nil old it adds them.
func (d *Draft) Replace(r value.Role, old *Thread, with []*Thread) {
	p := d.EditProcess(r)
	if i := slices.Index(p.Threads, old); i >= 0 {
		p.Threads = slices.Concat(p.Threads[:i], with, p.Threads[i+1:])
	} else {
		p.Threads = slices.Concat(p.Threads, with)
	}
	if len(p.Threads) == 0 {
		d.Quiet = false
	}
}

// Open adds a session with empty queues, each endpoint held by its own role.
func (d *Draft) Open(requester *Thread) *Session {
	d.Opened++
	s := &Session{Opening: &Opening{
		ID: d.Opened, Global: requester.Node.Global, Args: requester.Values, Session: requester.Opens,
		Requester: requester.Self, RequesterThread: requester.Path,
	}}
	s.Ends = make([]End, len(s.Roles))
	for i, r := range s.Roles {
		s.Ends[i].Holder = r
	}
	d.Sessions, d.ownSessions = append(slices.Clip(d.Sessions), s), true
	if d.Detail != nil {
		d.Detail.Session = s.Opening
	}
	return s
}

// editSession also returns the session as it was before the step, or nil if it is new.
func (d *Draft) editSession(id int) (own, old *Session) {
	if !d.ownSessions {
		d.Sessions, d.ownSessions = slices.Clone(d.Sessions), true
	}
	i, _ := d.findSession(id)
	old = d.before.Session(id)
	if d.Sessions[i] == old {
		d.Sessions[i] = &Session{Opening: old.Opening, Ends: old.Ends, Links: slices.Clone(old.Links)}
	}
	return d.Sessions[i], old
}

// SetEnd records where an endpoint now is.
func (d *Draft) SetEnd(id EndID, end End) {
	s, old := d.editSession(id.Session)
	if old != nil && &s.Ends[0] == &old.Ends[0] {
		s.Ends = slices.Clone(s.Ends)
	}
	i, _ := s.Place(id.Role)
	s.Ends[i] = end
	d.drained = d.drained || end.Closed
}

// EditLink returns a link whose fields may be set. Its queue is still shared.
func (d *Draft) EditLink(id LinkID) *Link {
	s, _ := d.editSession(id.Session)
	i, found := s.findLink(id)
	if found {
		own := *s.Links[i]
		s.Links[i] = &own
	} else {
		s.Links = slices.Insert(s.Links, i, &Link{ID: id})
	}
	return s.Links[i]
}

// Push numbers a message and appends it to a queue.
func (d *Draft) Push(id LinkID, m Message) {
	l := d.EditLink(id)
	if m.Unreliable() {
		l.Sent++
		m.Number = l.Sent
	} else {
		l.Others++
		m.Number = l.Others
	}
	l.Queue = append(slices.Clip(l.Queue), m)
	d.Concerns(MessageID{id, m.Unreliable(), m.Number})
}

// Pop removes the head of a queue, and returns the link.
func (d *Draft) Pop(id LinkID) *Link {
	l := d.EditLink(id)
	d.Concerns(MessageID{id, l.Head().Unreliable(), l.Head().Number})
	l.Queue, d.drained = l.Queue[1:], true
	return l
}

// Omit numbers a message that t, at an `omit`, loses at once.
func (d *Draft) Omit(t *Thread, at *ir.Node, id LinkID) {
	l := d.EditLink(id)
	l.Sent++
	if d.Detail != nil {
		d.Detail.Omits = append(d.Detail.Omits, Omission{
			Process: t.Self, Thread: t.Path, Node: at, Receiver: d.End(id.Target()).Holder, ID: MessageID{id, true, l.Sent},
		})
	}
}

// Concerns records a message that the step is about.
func (d *Draft) Concerns(id MessageID) {
	if d.Detail != nil {
		d.Detail.Messages = append(d.Detail.Messages, id)
	}
}
