package state

import (
	"slices"
	"sync"

	"github.com/ftmpst/mpst/internal/core/ir"
	"github.com/ftmpst/mpst/internal/core/term"
	"github.com/ftmpst/mpst/internal/core/value"
	"github.com/ftmpst/mpst/internal/run/pattern"
)

// A Config is the world in which properties, bounds and failure patterns are evaluated.
// This file has what they can read of it.

// Field is state variable slot of r.
func (c *Config) Field(r value.Role, slot int) value.Value { return c.Process(r).State[slot] }

// Ghost is ghost slot of the model.
func (c *Config) Ghost(slot int) value.Value { return c.Ghosts[slot] }

// Crashed reports whether r has crashed.
func (c *Config) Crashed(r value.Role) bool { return c.Has(r) && c.Process(r).Crashed }

// Ended reports whether r has ended without a crash.
func (c *Config) Ended(r value.Role) bool { return c.Has(r) && c.Process(r).Ended() }

// Has reports whether r is a role of c's model.
func (c *Config) Has(r value.Role) bool {
	if value.FamilyOf(r) == nil {
		return false
	}
	i := value.Ordinal(r)
	return i < len(c.Processes) && c.Processes[i].Role == r
}

// Variable is the state variable of r that has this name.
func (c *Config) Variable(r value.Role, name string) (value.Value, bool) {
	if !c.Has(r) || c.Process(r).Code == nil {
		return value.Value{}, false
	}
	p := c.Process(r)
	if slot := slices.IndexFunc(p.Code.State, func(v ir.Variable) bool { return v.Name == name }); slot >= 0 {
		return p.State[slot], true
	}
	return value.Value{}, false
}

var envs = sync.Pool{New: func() any { return new(term.Env) }}

// Eval evaluates the expression of a property, a bound or a scenario.
func (c *Config) Eval(e *term.Expr) (value.Value, error) { return c.EvalPremises(e, nil) }

// EvalPremises is Eval, and adds each `implies` whose left side is true to premises.
func (c *Config) EvalPremises(e *term.Expr, premises map[*term.Expr]bool) (value.Value, error) {
	env := envs.Get().(*term.Env)
	defer envs.Put(env)
	env.World, env.Premises = c, premises
	return e.Eval(env)
}

// Holds is Eval for a condition.
func (c *Config) Holds(e *term.Expr) (bool, error) {
	v, err := c.Eval(e)
	return v.Bool(), err
}

// InBound reports whether every `bound` holds.
func (c *Config) InBound() (bool, error) {
	broken, err := c.BrokenBound()
	return broken == nil, err
}

// BrokenBound is the first `bound` that is false or fails to evaluate, or nil.
func (c *Config) BrokenBound() (*term.Expr, error) {
	for _, e := range c.Model.Bounds {
		if ok, err := c.Holds(e); !ok {
			return e, err
		}
	}
	return nil, nil
}

// Idle reports whether an `idle` condition is true.
func (c *Config) Idle() bool { return c.IdleCondition() != nil }

// IdleCondition is the first `idle` condition that is true, or nil. One that raises an error counts as false.
func (c *Config) IdleCondition() *term.Expr {
	for _, e := range c.Model.Idle {
		if holds, err := c.Holds(e); holds && err == nil {
			return e
		}
	}
	return nil
}

// Head is the first message of the queue, or nil.
func (l *Link) Head() *Message {
	if len(l.Queue) == 0 {
		return nil
	}
	return &l.Queue[0]
}

// Current reports whether the head was sent for the receiver's next unreliable receive.
func (l *Link) Current() bool {
	head := l.Head()
	return head != nil && head.Unreliable() && head.Number == l.Received+1
}

// Outdated reports whether the head was sent for an earlier unreliable receive.
func (l *Link) Outdated() bool {
	head := l.Head()
	return head != nil && head.Unreliable() && head.Number <= l.Received
}

// Lost reports whether the message for the next unreliable receive was sent or
// omitted, and is not in the queue.
func (l *Link) Lost() bool {
	for i := range l.Queue {
		if m := &l.Queue[i]; m.Unreliable() && m.Number == l.Received+1 {
			return false
		}
	}
	return l.Sent > l.Received
}

// Bystander reports whether either end of a link is a bystander.
func (c *Config) Bystander(id LinkID) bool {
	s := c.Session(id.Session)
	return s.Bystander(id.From) || s.Bystander(id.To)
}

// guaranteed reports whether the failure detector's guarantee holds by now.
func (c *Config) guaranteed() bool { return c.Stable || !c.Pattern.Detector.Eventual() }

// MaySuspect reports whether a detector may suspect r now.
func (c *Config) MaySuspect(r value.Role) bool {
	switch {
	case !c.guaranteed():
		return true
	case c.Pattern.Detector.Trusts():
		return r != c.Trusted
	}
	return c.Crashed(r)
}

// MustSuspect reports whether r has to be suspected now: by every process or,
// if the detector is eventuallyWeak, by at least one.
func (c *Config) MustSuspect(r value.Role) bool { return c.guaranteed() && c.Crashed(r) }

// aboutCrash fills in the facts that `crash` can use.
func (c *Config) aboutCrash(q *pattern.Query, self value.Role) {
	q.Self, q.World, q.Err = self, c, nil
	q.Facts = [term.FactCount]value.Value{
		term.FactStable:  value.Bool(c.Stable),
		term.FactCrashes: value.Nat(uint64(c.Crashes)),
		term.FactLosses:  value.Nat(uint64(c.Losses)),
	}
}

// aboutLink fills in the facts about a step on a link.
func (c *Config) aboutLink(q *pattern.Query, l *Link, label string) {
	c.aboutCrash(q, value.Role{})
	sender := c.End(l.ID.Source()).Holder
	q.Facts[term.FactSender] = value.OfRole(sender)
	q.Facts[term.FactReceiver] = value.OfRole(c.End(l.ID.Target()).Holder)
	if c.Pattern.Mentions.Has(term.FactLabel) {
		q.Facts[term.FactLabel] = value.String(label)
	}
	q.Facts[term.FactEmpty] = value.Bool(len(l.Queue) == 0)
	q.Facts[term.FactCurrent] = value.Bool(l.Current())
	q.Facts[term.FactOutdated] = value.Bool(l.Outdated())
	q.Facts[term.FactLost] = value.Bool(l.Lost())
	q.Facts[term.FactBystander] = value.Bool(c.Bystander(l.ID))
	q.Facts[term.FactSuspected] = value.Bool(c.MaySuspect(sender))
}
