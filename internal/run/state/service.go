package state

import (
	"slices"

	"github.com/ftmpst/mpst/internal/core/ir"
	"github.com/ftmpst/mpst/internal/core/value"
	"github.com/ftmpst/mpst/internal/run/pattern"
)

// No thread holds the endpoint of a served role until a request is delivered, and then
// each handler holds it. A *request* is a message to a served role, and a *reply* is one from it.
// A session is *abandoned* once every role that is not served has closed its endpoint.

// Serving is a `serve` that a process has run.
type Serving struct {
	Node *ir.Node
	// Locals are those of the thread that ran it. Only those in Node.Captured matter.
	Locals []value.Value
}

// Service is the service that plays a role of a session, or nil if the role is not served.
func (c *Config) Service(id EndID) *ir.Service {
	if !c.serves {
		return nil
	}
	return c.Session(id.Session).Service(id.Role)
}

// Service is the service that plays r, or nil if r is not served.
func (o *Opening) Service(r value.Role) *ir.Service {
	if len(o.Services) == 0 {
		return nil
	}
	i, _ := o.Place(r)
	return o.Served(i, o.Requester)
}

// requested reports whether id is a served role with a request in its queue.
func (c *Config) requested(id EndID) bool {
	service := c.Service(id)
	return service != nil && service.Caller != value.Role{} && len(c.Link(LinkID{id.Session, service.Caller, id.Role}).Queue) > 0
}

// HasRequests reports whether a request of s is queued.
func (s *Session) HasRequests() bool {
	return len(s.Services) > 0 && slices.ContainsFunc(s.Links, func(l *Link) bool { return len(l.Queue) > 0 && s.Service(l.ID.To) != nil })
}

// Abandoned reports whether only served roles can still act in s.
func (c *Config) Abandoned(s *Session) bool {
	return !slices.ContainsFunc(s.Roles, func(r value.Role) bool { return s.Service(r) == nil && !c.End(EndID{s.ID, r}).Closed })
}

// Alike reports whether a and b are one session, or abandoned ones that nothing tells apart but what is under way in them.
func (c *Config) Alike(a, b *Session) bool {
	if a.ID == b.ID {
		return true
	}
	return a.Global == b.Global && a.Requester == b.Requester && slices.EqualFunc(a.Args, b.Args, value.Value.Equal) && c.Abandoned(a) && c.Abandoned(b)
}

// mayReply reports whether the served sender of a link can still send the message
// with this number: a handler has yet to send it, or a request is queued or still to come.
// Requests are followed back through at most depth services.
func (c *Config) mayReply(id LinkID, number, depth int) bool {
	for _, t := range c.Process(id.From).Threads {
		if slices.ContainsFunc(t.Endpoints, func(e Endpoint) bool { return e.End == id.Source() && e.NextReply(id.To) <= number }) {
			return true
		}
	}
	request := LinkID{id.Session, c.Service(id.Source()).Caller, id.From}
	switch {
	case request.From == value.Role{}, depth == 0:
		return false
	case c.requested(id.Source()):
		return true
	case c.Service(request.Source()) != nil:
		return c.mayReply(request, 1, depth-1)
	}
	return c.Link(request).Sent == 0 && !c.End(request.Source()).Closed
}

// NextReply is the number that a handler gives its next unreliable message to a role.
func (e Endpoint) NextReply(to value.Role) int {
	number := 1
	for _, r := range e.Replied {
		if r == to {
			number++
		}
	}
	return number
}

// Copy tells whether a message adds anything to the others that are under way.
type Copy uint8

// The kinds of copy.
const (
	// Needed: it may add something.
	Needed Copy = iota
	// Twin: an equal message in its link may be reordered and duplicated, so no run needs it.
	Twin
	// Repeat: it repeats an older request or reply, and the two count once. ML may drop it under any pattern.
	Repeat
)

// CopyAt tells what kind of copy the message at a place is.
func (c *Config) CopyAt(l *Link, place int) Copy {
	m := &l.Queue[place]
	if !m.Unreliable() || !c.Pattern.Merges() {
		return Needed
	}
	route := pattern.Route{Sender: c.End(l.ID.Source()).Holder, Receiver: c.End(l.ID.Target()).Holder, Label: m.Label}
	if c.Service(l.ID.Target()) != nil {
		if c.Pattern.RequestCopies(route, c.Stable) == 1 && c.repeatsRequest(l, place) {
			return Repeat
		}
		return Needed
	}
	unordered := c.Pattern.Lasts(ir.MayReorder, route, c.Stable)
	if service := c.Service(l.ID.Source()); service != nil && (unordered || c.Pattern.Answers[ir.MayReorder] == pattern.Never) {
		if l.repeats(place, unordered) >= c.Pattern.ReplyCopies(service, route, c.Stable) {
			return Repeat
		}
	}
	if c.Pattern.DropsTwins(route, c.Stable) && slices.ContainsFunc(l.Queue[:place], m.Equal) {
		return Twin
	}
	return Needed
}

// Equal reports whether two messages have the same kind, label and values.
func (m *Message) Equal(other Message) bool {
	return m.Rule == other.Rule && m.Label == other.Label && slices.EqualFunc(m.Values, other.Values, value.Value.Equal)
}

// repeats counts the earlier copies of the reply at a place. In a queue that keeps its order, they must stand directly before it.
func (l *Link) repeats(place int, unordered bool) int {
	m, copies := &l.Queue[place], 0
	for _, earlier := range slices.Backward(l.Queue[:place]) {
		if m.Equal(earlier) && m.Number == earlier.Number {
			copies++
		} else if !unordered {
			break
		}
	}
	return copies
}

// repeatsRequest reports whether an equal request stands earlier in the queue, or in an older session that is alike.
func (c *Config) repeatsRequest(l *Link, place int) bool {
	m, own := &l.Queue[place], c.Session(l.ID.Session)
	for _, s := range c.Sessions {
		if s.ID == own.ID {
			break
		}
		id := LinkID{s.ID, l.ID.From, l.ID.To}
		if i, used := s.findLink(id); used && slices.ContainsFunc(s.Links[i].Queue, m.Equal) && c.Alike(s, own) && !c.toldApart(id, l.ID) {
			return true
		}
	}
	return slices.ContainsFunc(l.Queue[:place], m.Equal)
}

// toldApart reports whether the pattern may tell that different processes, or incarnations, sent the requests on two links.
func (c *Config) toldApart(a, b LinkID) bool {
	return c.End(a.Source()).Holder != c.End(b.Source()).Holder ||
		c.Pattern.AsksRequester && c.Gone(a.Source()) != c.Gone(b.Source())
}

// HandlerRank counts t's handler among the running handlers of its process, from 1 and oldest first. It is 0 for any other thread.
func (c *Config) HandlerRank(t *Thread) int {
	rank, last := 0, 0
	for _, other := range c.Process(t.Self).Threads {
		if other.Handler > last && other.Handler <= t.Handler {
			rank++
			last = other.Handler
		}
	}
	return rank
}
