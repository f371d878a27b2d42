package calculus

import (
	"slices"

	"github.com/ftmpst/mpst/internal/core/ir"
	"github.com/ftmpst/mpst/internal/core/value"
	"github.com/ftmpst/mpst/internal/run/state"
)

// A thread at a gather holds the map m of what it has heard as its only value, and the members that are missing as its peers.

// UGet and RGet in a gather: s[R] ? l(m) . P | q→p: l(v)·M  →  s[R - {q}] ? l(m + {q: v}) . P | q→p: M   for any q in R
func hear(s *state.EnabledSteps, t *state.Thread) {
	for _, q := range t.Peers {
		add := func(succ *state.Successor, values []value.Value) error {
			next := without(t, q)
			next.Values = []value.Value{value.Put(t.Values[0], value.OfRole(q), ir.Pack(values))}
			succ.Replace(t.Self, t, []*state.Thread{next})
			return nil
		}
		if t.Node.Reliability == ir.Reliable {
			addRGet(s, t, t.From(q), add)
		} else {
			addUGets(s, t, t.From(q), add)
		}
	}
}

// Gather: s[R] ? l(m) until c . P  →  P   if c holds, or uskip holds for each q in R
//
// R holds the members that are missing. They count as skipped, and their queues are untouched.
func gather(s *state.EnabledSteps, t *state.Thread) {
	n, heard := t.Node, clone(t)
	if n.Pattern != nil {
		n.Pattern.Match(t.Values[0], heard.Locals)
	}
	enough := len(t.Peers) == 0
	if n.Where != nil {
		holds, err := eval(&s.Env, s.Config, heard, n.Where)
		if err != nil {
			s.Fail(err)
			return
		}
		enough = enough || holds.Bool()
	}
	awaited := func(q value.Role) bool {
		link := s.Link(t.From(q))
		return n.Reliability == ir.Reliable || !s.Allows(ir.MaySkip, &link, state.NoPlace, n.Label)
	}
	if !enough && slices.ContainsFunc(t.Peers, awaited) {
		s.Refuse(ir.RuleGather, "its condition is false, and a member that is missing may not be skipped")
		return
	}
	m := stepBy(t, ir.RuleGather, state.LinkID{}, func(succ *state.Successor) error {
		next := clone(heard)
		for _, q := range t.Peers {
			succ.Skip(t.From(q))
			advance(next, n, n.Label)
		}
		return resume(succ, t, next, n.Next)
	})
	m.TimedOut = !enough
	s.Add(m)
}

// without returns a clone of t that is still at its statement, but has dealt with the peer q.
func without(t *state.Thread, q value.Role) *state.Thread {
	next := after(t, t.Node.Label)
	next.Node, next.Values = t.Node, t.Values
	next.Peers = slices.DeleteFunc(slices.Clone(t.Peers), func(r value.Role) bool { return r == q })
	return next
}
