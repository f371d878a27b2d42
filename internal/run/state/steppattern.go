package state

import (
	"slices"

	"github.com/ftmpst/mpst/internal/base/lists"
	"github.com/ftmpst/mpst/internal/core/ir"
	"github.com/ftmpst/mpst/internal/core/value"
)

// StepPattern describes a step. A field that is zero, or nil, fits anything.
type StepPattern struct {
	Rule ir.Rule
	// From is the sender, or the one process of Init, Crash, Choose and Await.
	From value.Role
	// To holds the receivers, in any order.
	To     []value.Role
	Label  string
	Values []value.Value

	Global *ir.Global
	Args   []value.Value
	// Instance counts, from 1 and oldest first, the sessions with one global type and arguments.
	Instance int
	// Thread is the path of the thread that moves.
	Thread   []value.Value
	Partners []Partner
	Trusted  value.Role
}

// Partner is an accepting thread of an Init.
type Partner struct {
	Role   value.Role
	Thread []value.Value
}

// Select returns the moves that sp describes. From and To mean the processes
// that hold a link's endpoints. After a delegation these differ from the session's own
// roles, which then decide between several steps that fit, or are tried if none does.
func (sp *StepPattern) Select(moves []*Move) []*Move {
	moves = lists.Filter(moves, sp.fitsApartFromEnds)
	fitsRoles := func(m *Move) bool { return m.OnLink() && sp.fitsEnds(m.Link.From, m.roles()) }
	byHolder := lists.Filter(moves, func(m *Move) bool { return sp.fitsEnds(m.Sender(), m.Receivers()) })
	if len(byHolder) == 0 {
		return lists.Filter(moves, fitsRoles)
	}
	if byBoth := lists.Filter(byHolder, fitsRoles); len(byBoth) > 0 && inOneSession(byHolder) {
		return byBoth
	}
	return byHolder
}

func inOneSession(moves []*Move) bool {
	return !slices.ContainsFunc(moves, func(m *Move) bool { return m.Link.Session != moves[0].Link.Session })
}

func fitsRole(given, r value.Role) bool { return given == value.Role{} || given == r }

func (sp *StepPattern) fitsEnds(from value.Role, to []value.Role) bool {
	within := func(some, all []value.Role) bool {
		return !slices.ContainsFunc(some, func(r value.Role) bool { return !slices.Contains(all, r) })
	}
	return fitsRole(sp.From, from) && (sp.To == nil || within(sp.To, to) && within(to, sp.To))
}

func (sp *StepPattern) fitsApartFromEnds(m *Move) bool {
	return sp.Rule == m.Rule && fitsRole(sp.Trusted, m.Process) &&
		(sp.Label == "" || sp.Label == m.Label) &&
		(sp.Values == nil || SameValues(sp.Values, m.Values)) &&
		(sp.Thread == nil || m.Thread != nil && SameValues(sp.Thread, m.Thread.Path)) &&
		sp.fitsSession(m) && sp.fitsPartners(m)
}

func (sp *StepPattern) fitsSession(m *Move) bool {
	global, args := m.session()
	return (sp.Global == nil || sp.Global == global) &&
		(sp.Args == nil || SameValues(sp.Args, args)) &&
		(sp.Instance == 0 || sp.Instance == m.instance())
}

func (sp *StepPattern) fitsPartners(m *Move) bool {
	for _, p := range sp.Partners {
		if !slices.ContainsFunc(m.Partners, func(t *Thread) bool { return t.Self == p.Role && SameValues(p.Thread, t.Path) }) {
			return false
		}
	}
	return true
}

// session names the session that m is in, or opens.
func (m *Move) session() (*ir.Global, []value.Value) {
	switch {
	case m.OnLink():
		s := m.Before.Session(m.Link.Session)
		return s.Global, s.Args
	case m.Rule == ir.RuleInit:
		return m.Thread.Node.Global, m.Thread.Values
	}
	return nil, nil
}

func (m *Move) instance() int {
	global, args := m.session()
	n := 1
	for _, s := range m.Before.Sessions {
		if s.ID == m.Link.Session {
			break
		}
		if s.Global == global && SameValues(s.Args, args) {
			n++
		}
	}
	return n
}

// SameValues compares values as they are written, so the empty set equals the empty map.
func SameValues(a, b []value.Value) bool {
	return slices.EqualFunc(a, b, func(v, w value.Value) bool {
		if v.Equal(w) {
			return true
		}
		// A constructor's name is in Text; only compounds can hold a `{}`.
		if v.Kind() < value.KindTuple || w.Kind() < value.KindTuple || v.Text() != w.Text() {
			return false
		}
		if v.Kind() != w.Kind() {
			return v.Kind() >= value.KindSet && w.Kind() >= value.KindSet && v.Len()+w.Len() == 0
		}
		return SameValues(value.Items(v), value.Items(w))
	})
}

// Same reports whether m and other, which may be possible in different
// configurations of one run, are the same step by the same threads.
func (m *Move) Same(other *Move) bool {
	sameThread := func(a, b *Thread) bool {
		return a == b || a != nil && b != nil && a.Self == b.Self && SameValues(a.Path, b.Path)
	}
	return m.Rule == other.Rule && m.Process == other.Process && m.Link == other.Link && m.Label == other.Label &&
		sameThread(m.Thread, other.Thread) && SameValues(m.Values, other.Values) &&
		slices.EqualFunc(m.Partners, other.Partners, sameThread)
}
