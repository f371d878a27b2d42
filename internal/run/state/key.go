package state

import (
	"encoding/binary"
	"slices"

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

var numbering = pattern.SetOf(term.FactCurrent, term.FactOutdated, term.FactLost)

// Numbered reports whether the pattern consults the numbers of messages.
func (s *Setup) Numbered() bool { return s.Pattern.Consults&numbering != 0 }

// Matters reports whether the content of a link can still affect a run: its
// receiver can read it, or losing it is counted.
func (c *Config) Matters(id LinkID) bool {
	return !c.End(id.Target()).Closed ||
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

type keyWriter struct {
	*Config
	key []byte
	// sessions names each session by when the key first meets one of its endpoints.
	sessions []int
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
	if k.Pattern.Consults.Has(term.FactLosses) {
		losses := uint64(k.Losses)
		if most := k.Pattern.LossCap; most > 0 {
			losses = min(losses, most)
		}
		k.number(int(losses))
	}
	for _, p := range k.Processes {
		k.flag(p.Crashed)
		k.values(p.State)
		k.number(len(p.Threads))
		for _, t := range p.Threads {
			k.thread(t)
		}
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

func (k *keyWriter) thread(t *Thread) {
	k.values(t.Path)
	k.number(t.Node.ID)
	for _, slot := range t.Node.Live {
		k.key = value.AppendKey(k.key, t.Locals[slot])
	}
	k.values(t.Values)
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
		k.number(value.Ordinal(k.End(EndID{s.ID, r}).Holder))
	}
	for _, l := range s.Links {
		if len(l.Queue) == 0 && (l.Sent == l.Received || !k.Numbered()) {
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

func (k *keyWriter) queue(l *Link) {
	k.number(len(l.Queue))
	unread := k.End(l.ID.Target()).Closed
	for i := range l.Queue {
		m := &l.Queue[i]
		k.text(string(m.Rule))
		k.text(m.Label)
		if m.Unreliable() && k.Numbered() {
			ahead := max(m.Number-l.Received, 0)
			if unread {
				ahead = min(ahead, 2)
			}
			k.number(ahead)
		}
		if unread {
			continue
		}
		k.values(m.Values)
		if m.Endpoint != nil {
			k.endpoint(m.Endpoint)
		}
	}
}
