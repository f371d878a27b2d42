package state

import (
	"slices"

	"github.com/ftmpst/mpst/internal/core/ir"
	"github.com/ftmpst/mpst/internal/core/term"
	"github.com/ftmpst/mpst/internal/core/value"
	"github.com/ftmpst/mpst/internal/run/pattern"
)

// This file has the facts of a link, which a failure pattern can read, and tells which of its messages are in reach.

// NoPlace stands for a step that is about no one message of a queue, as a skip is.
const NoPlace = -1

// Head is the first message of the queue, or nil.
func (l *Link) Head() *Message {
	if len(l.Queue) == 0 {
		return nil
	}
	return &l.Queue[0]
}

// Current reports whether the message at a place was sent for the receiver's next unreliable receive. A request always is.
func (c *Config) Current(l *Link, place int) bool {
	m := &l.Queue[place]
	return m.Unreliable() && (m.Number == l.Received+1 || c.Service(l.ID.Target()) != nil)
}

// Outdated reports whether the message at a place was sent for an earlier unreliable receive.
func (l *Link) Outdated(place int) bool {
	m := &l.Queue[place]
	return m.Unreliable() && m.Number <= l.Received
}

// Lost reports whether the message for the next unreliable receive is not in the queue, and can no longer come.
// It was sent or omitted or, if it is a reply, nothing is left that could send it.
func (c *Config) Lost(l *Link) bool {
	for i := range l.Queue {
		if c.Current(l, i) {
			return false
		}
	}
	if c.Service(l.ID.Source()) != nil {
		return !c.mayReply(l.ID, l.Received+1, len(c.Processes))
	}
	return l.Sent > l.Received
}

// Bystander reports whether either end of a link is a bystander.
func (c *Config) Bystander(id LinkID) bool {
	s := c.Session(id.Session)
	return s.Bystander(id.From) || s.Bystander(id.To)
}

// reorders reports whether the message at a place is free of the order of its queue. Requests always are.
func (c *Config) reorders(l *Link, place int) (bool, error) {
	m := &l.Queue[place]
	switch answer := c.Pattern.Answers[ir.MayReorder]; {
	case c.Service(l.ID.Target()) != nil:
		return true, nil
	case !m.Unreliable() || answer != pattern.Depends:
		return m.Unreliable() && answer == pattern.Always, nil
	}
	q := new(pattern.Query)
	c.aboutLink(q, l, place, m.Label)
	return c.Pattern.Ask(ir.MayReorder, q) && q.Err == nil, q.Err
}

// justHead is what InReach returns for every queue that keeps its order.
var justHead = []int{0}

// InReach lists the places of the messages that can be taken or lost: all that may
// be reordered, and the first of the others. The caller must not change the list.
func (c *Config) InReach(l *Link) (places []int, err error) {
	if len(l.Queue) > 0 && c.Pattern.Answers[ir.MayReorder] == pattern.Never && c.Service(l.ID.Target()) == nil {
		return justHead, nil
	}
	blocked := false
	for i := range l.Queue {
		free, failure := c.reorders(l, i)
		if err == nil {
			err = failure
		}
		if free || !blocked {
			places = append(places, i)
		}
		blocked = blocked || !free
	}
	return places, err
}

// Gone reports whether the incarnation that holds an endpoint, or held it last, has crashed.
// A served role passes to the next incarnation while its request is queued.
func (c *Config) Gone(id EndID) bool {
	end := c.End(id)
	return c.Crashed(end.Holder) || end.Stale && !c.requested(id)
}

// guaranteed reports whether the failure detector's guarantee holds by now.
func (c *Config) guaranteed() bool { return c.Stable || !c.Pattern.Detector.Eventual() }

// MaySuspect reports whether a detector may suspect the holder of an endpoint now.
func (c *Config) MaySuspect(id EndID) bool {
	return !c.guaranteed() || c.Gone(id) || c.Pattern.Detector.Trusts() && c.End(id).Holder != c.Trusted
}

// MustSuspect reports whether the holder of an endpoint has to be suspected now: by
// every process or, if the detector is eventuallyWeak, by at least one.
func (c *Config) MustSuspect(id EndID) bool { return c.guaranteed() && c.Gone(id) }

// incarnations is the world of a link's predicates, in which its ends stay crashed after a Recover.
type incarnations struct {
	*Config
	link LinkID
}

func (w incarnations) Crashed(r value.Role) bool {
	gone := func(id EndID) bool { return w.End(id).Holder == r && w.Gone(id) }
	return w.Config.Crashed(r) || gone(w.link.Source()) || gone(w.link.Target())
}

// aboutProcess fills in the facts that `crash` and `recover` can use.
func (c *Config) aboutProcess(q *pattern.Query, self value.Role) {
	q.Self, q.World, q.Err = self, c, nil
	q.Facts = [term.FactCount]value.Value{
		term.FactStable:     value.Bool(c.Stable),
		term.FactCrashes:    value.Nat(uint64(c.Crashes)),
		term.FactLosses:     value.Nat(uint64(c.Losses)),
		term.FactDuplicates: value.Nat(uint64(c.Duplicates)),
	}
}

// aboutLink fills in the facts about a step on a link. With NoPlace, `current` and
// `outdated` tell whether some message in reach is so.
func (c *Config) aboutLink(q *pattern.Query, l *Link, place int, label string) {
	c.aboutProcess(q, value.Role{})
	if c.Recovered {
		q.World = incarnations{c, l.ID}
	}
	places := []int{place}
	if place == NoPlace {
		places, _ = c.InReach(l) // the rule ML reports an error
	}
	q.Facts[term.FactSender] = value.OfRole(c.End(l.ID.Source()).Holder)
	q.Facts[term.FactReceiver] = value.OfRole(c.End(l.ID.Target()).Holder)
	if c.Pattern.Mentions.Has(term.FactLabel) {
		q.Facts[term.FactLabel] = value.String(label)
	}
	q.Facts[term.FactEmpty] = value.Bool(len(l.Queue) == 0)
	q.Facts[term.FactCurrent] = value.Bool(slices.ContainsFunc(places, func(i int) bool { return c.Current(l, i) }))
	q.Facts[term.FactOutdated] = value.Bool(slices.ContainsFunc(places, l.Outdated))
	q.Facts[term.FactLost] = value.Bool(c.Lost(l))
	q.Facts[term.FactBystander] = value.Bool(c.Bystander(l.ID))
	q.Facts[term.FactSuspected] = value.Bool(c.MaySuspect(l.ID.Source()))
}
