package state

import (
	"encoding/binary"
	"slices"
	"strings"

	"github.com/ftmpst/mpst/internal/base/lists"
	"github.com/ftmpst/mpst/internal/core/ir"
	"github.com/ftmpst/mpst/internal/core/term"
	"github.com/ftmpst/mpst/internal/core/value"
	"github.com/ftmpst/mpst/internal/run/pattern"
)

// The key of a configuration is its identity in the reference search, and decides whether
// a loop closes. Configurations with one key must have the same future, so the key holds
// everything that a rule, the failure pattern or a property can read. It leaves out the rest,
// or a protocol that loops would have endless states: dead locals, queues that nobody can
// read, and the numbers of sessions and messages. A session is named by the order in which
// the key meets it, and a message by its distance from the receiver's next receive.

// Numbered reports whether the pattern consults the numbers of messages.
func (s *Setup) Numbered() bool { return s.Pattern.Consults&pattern.Numbering != 0 }

// Matters reports whether the content of a link can still affect a run: its
// receiver can read it, or losing it is counted.
func (c *Config) Matters(id LinkID) bool {
	return !c.End(id.Target()).Closed || c.Service(id.Target()) != nil ||
		c.Pattern.Consults.Has(term.FactLosses) && c.Held(c.Session(id.Session))
}

// Kept reports whether the key holds the content of a link: it matters, or asking `ml` about it could fail.
func (c *Config) Kept(id LinkID) bool { return c.Pattern.Fallible[ir.MayLose] || c.Matters(id) }

// Key is the same for configurations of one Setup that differ only in what no
// step, pattern or property can notice.
func (c *Config) Key() string { return string(c.AppendKey(nil)) }

// AppendKey appends the key to buffer.
func (c *Config) AppendKey(buffer []byte) []byte {
	k := keyWriter{Config: c, key: buffer}
	k.write()
	return k.key
}

// SessionOrder lists the IDs of the sessions that the key holds, in its order.
// If two configurations have the same key, the sessions at the same index correspond.
func (c *Config) SessionOrder() []int {
	k := keyWriter{Config: c}
	k.write()
	return k.sessions
}

// HandlerOrder lists the threads of all handlers, in the order of the key.
// If two configurations have the same key, the threads at the same index correspond.
func (c *Config) HandlerOrder() []*Thread {
	k := keyWriter{Config: c}
	k.write()
	return k.handlers
}

type keyWriter struct {
	*Config
	key []byte
	// sessions names each session by when the key first meets one of its endpoints.
	sessions []int
	// handlers holds the threads of handlers, in the order in which the key has them.
	handlers []*Thread
}

func (k *keyWriter) number(n int) { k.key = binary.AppendVarint(k.key, int64(n)) }

func (k *keyWriter) text(s string) {
	k.number(len(s))
	k.key = append(k.key, s...)
}

func (k *keyWriter) flag(b bool) {
	if b {
		k.key = append(k.key, 1)
	} else {
		k.key = append(k.key, 0)
	}
}

func (k *keyWriter) values(vs []value.Value) {
	k.number(len(vs))
	for _, v := range vs {
		k.key = value.AppendKey(k.key, v)
	}
}

func (k *keyWriter) write() {
	k.flag(k.Stable)
	if k.Trusted == (value.Role{}) {
		k.number(-1)
	} else {
		k.number(value.Ordinal(k.Trusted))
	}
	k.counter(term.FactCrashes, k.Crashes)
	k.counter(term.FactLosses, k.Losses)
	k.counter(term.FactDuplicates, k.Duplicates)
	k.values(k.Ghosts)
	for _, p := range k.Processes {
		k.flag(p.Crashed)
		k.values(p.State)
		k.number(len(p.Threads))
		for _, t := range p.Threads {
			if t.Handler == 0 {
				k.thread(t)
			}
		}
		k.number(-1)
	}
	if k.serves {
		k.services()
	}
	// A queue can hold an endpoint of a session that is not named yet.
	for i := 0; i < len(k.sessions); i++ {
		k.session(k.Session(k.sessions[i]))
	}
	for _, s := range k.Sessions {
		if k.Pattern.Fallible[ir.MayLose] && !slices.Contains(k.sessions, s.ID) {
			k.session(s)
		}
	}
}

func (k *keyWriter) counter(fact term.Fact, n int) {
	if k.Pattern.Consults.Has(fact) {
		k.number(k.Pattern.Count(fact, n))
	}
}

func (k *keyWriter) roles(roles []value.Role) {
	k.number(len(roles))
	for _, r := range roles {
		k.number(value.Ordinal(r))
	}
}

// services writes what each process serves and its handlers, and names the sessions that only requests keep alive.
// Handlers and such sessions are ordered by their content, since their age does not matter.
func (k *keyWriter) services() {
	for _, p := range k.Processes {
		k.number(len(p.Services))
		for _, s := range p.Services {
			k.number(s.Node.ID)
			for _, slot := range s.Node.Captured() {
				k.key = value.AppendKey(k.key, s.Locals[slot])
			}
		}
		handlers := lists.Filter(p.Threads, func(t *Thread) bool { return t.Handler > 0 })
		for _, t := range byContent(k, handlers, (*keyWriter).thread) {
			k.handlers = append(k.handlers, t)
			k.thread(t)
		}
	}
	unnamed := lists.Filter(k.Sessions, func(s *Session) bool { return s.HasRequests() && !slices.Contains(k.sessions, s.ID) })
	for _, s := range byContent(k, unnamed, (*keyWriter).session) {
		k.sessions = append(k.sessions, s.ID)
	}
}

// byContent sorts items by what k would write for each next, with the sessions that it would name. Equal ones keep their order.
func byContent[T comparable](k *keyWriter, items []T, write func(*keyWriter, T)) []T {
	if len(items) < 2 {
		return items
	}
	content := map[T]string{}
	for _, item := range items {
		trial := &keyWriter{Config: k.Config, sessions: slices.Clip(k.sessions)}
		write(trial, item)
		for _, id := range trial.sessions[len(k.sessions):] {
			trial.session(k.Session(id))
		}
		content[item] = string(trial.key)
	}
	slices.SortStableFunc(items, func(a, b T) int { return strings.Compare(content[a], content[b]) })
	return items
}

func (k *keyWriter) thread(t *Thread) {
	k.values(t.Path)
	k.number(t.Node.ID)
	for _, slot := range t.Node.Live {
		k.key = value.AppendKey(k.key, t.Locals[slot])
	}
	k.values(t.Values)
	if t.Node.Many {
		k.roles(t.Peers)
	}
	k.number(len(t.Endpoints))
	for i := range t.Endpoints {
		k.number(t.Endpoints[i].Slot)
		k.endpoint(&t.Endpoints[i])
	}
}

func (k *keyWriter) endpoint(e *Endpoint) {
	name := slices.Index(k.sessions, e.End.Session)
	if name < 0 {
		name = len(k.sessions)
		k.sessions = append(k.sessions, e.End.Session)
	}
	k.number(name)
	k.number(value.Ordinal(e.End.Role))
	if k.serves {
		k.roles(e.Replied)
	}
	// The local type matters only to Crash, which asks whether anything strongly reliable is ahead.
	if k.Pattern.Answers[ir.MayCrash] != pattern.Never && e.Type.Reliable() {
		k.number(k.typeID(e.Type))
	} else {
		k.number(-1)
	}
}

func (s *Setup) typeID(t ir.LocalType) int {
	ids := &s.typeIDs
	ids.Lock()
	defer ids.Unlock()
	id, known := ids.of[t]
	if !known {
		id = len(ids.of)
		ids.of[t] = id
	}
	return id
}

func (k *keyWriter) session(s *Session) {
	k.text(s.Global.Name)
	k.values(s.Args)
	// Whether an endpoint is open need not be written: it is open if a thread or a queue holds it.
	for _, r := range s.Roles {
		end := k.End(EndID{s.ID, r})
		k.number(value.Ordinal(end.Holder))
		if k.Pattern.TellsIncarnations() {
			k.flag(end.Stale)
			k.flag(end.Delivered)
		}
	}
	if len(s.Services) > 0 {
		k.number(value.Ordinal(s.Requester))
	}
	for _, l := range s.Links {
		if len(l.Queue) == 0 && (l.Sent == l.Received && !k.serves || !k.Numbered()) {
			continue
		}
		if lead := k.Lead(l); k.Kept(l.ID) && (lead != 0 || len(l.Queue) > 0) {
			k.number(l.ID.order())
			k.number(lead)
			k.queue(l)
		}
	}
	k.number(-1)
}

// Lead is how many unreliable messages the sender of a link is ahead of its
// receiver, as far as that can still matter.
func (c *Config) Lead(l *Link) int {
	if !c.Numbered() {
		return 0
	}
	if c.serves {
		if lead, served := c.servedLead(l); served {
			return lead
		}
	}
	lead := l.Sent - l.Received
	if c.End(l.ID.Source()).Closed {
		// The sender will number no more messages, so only the fact `lost` depends on the lead.
		if !c.Pattern.Consults.Has(term.FactLost) {
			return 0
		}
		lead = max(lead, 0)
	}
	if c.End(l.ID.Target()).Closed {
		// The receiver will never advance, so all numbers past its next receive are alike.
		lead = min(lead, 1)
	}
	return lead
}

// servedLead is Lead for a link with a served end. Of a request, it matters only whether it is still
// to come. Replies are numbered from the start of their handler, so their receiver's own count matters.
func (c *Config) servedLead(l *Link) (lead int, served bool) {
	toService, fromService := c.Service(l.ID.Target()) != nil, c.Service(l.ID.Source()) != nil
	switch {
	case toService && !fromService && !c.End(l.ID.Source()).Closed:
		return min(l.Sent, 1), true
	case fromService && !toService && c.Matters(l.ID):
		return -l.Received, true
	}
	return 0, toService || fromService
}

// queue writes the messages that keep their order, and then the others, ordered by content.
func (k *keyWriter) queue(l *Link) {
	k.number(len(l.Queue))
	requests := k.Service(l.ID.Target()) != nil
	unread := k.End(l.ID.Target()).Closed && !requests
	write := func(k *keyWriter, m *Message) {
		k.text(string(m.Rule))
		k.text(m.Label)
		if m.Unreliable() && k.Numbered() && !requests {
			ahead := max(m.Number-l.Received, 0)
			if unread {
				ahead = min(ahead, 2)
			}
			k.number(ahead)
		}
		if k.serves && k.Pattern.Merges() && !requests && k.Service(l.ID.Source()) != nil && m.Unreliable() {
			k.number(m.Number) // only replies with one number count once
		}
		if unread {
			return
		}
		k.values(m.Values)
		if m.Endpoint != nil {
			k.endpoint(m.Endpoint)
		}
	}
	var unordered []*Message
	for i := range l.Queue {
		if m := &l.Queue[i]; requests || m.Unreliable() && k.Pattern.Answers[ir.MayReorder] == pattern.Always {
			unordered = append(unordered, m)
		} else {
			write(k, m)
		}
	}
	for _, m := range byContent(k, unordered, write) {
		write(k, m)
	}
}
