package state

import (
	"slices"

	"github.com/ftmpst/mpst/internal/core/ir"
	"github.com/ftmpst/mpst/internal/core/value"
)

// StepPattern describes a step. A field that is zero, or nil, fits anything.
type StepPattern struct {
	Rule ir.Rule
	// From is the sender, or the one process of Init, Crash, Choose and Await.
	From value.Role
	// To holds the receivers, in any order.
	To []value.Role
	// Mover is the process whose thread moves, whichever end of the link it holds.
	Mover  value.Role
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

// Select returns the moves that w describes. From and To mean the processes
// that hold a link's endpoints. After a delegation, the session's own roles
// break a tie, and serve if no holders fit.
func (w *StepPattern) Select(moves []*Move) []*Move {
	var byHolder, byRole, byBoth []*Move
	for _, m := range moves {
		if !w.fitsApartFromEnds(m) {
			continue
		}
		holders := w.fitsEnds(m.Sender(), m.Receivers())
		roles := m.OnLink() && w.fitsEnds(m.Link.From, m.roles())
		if holders {
			byHolder = append(byHolder, m)
		}
		if roles {
			byRole = append(byRole, m)
		}
		if holders && roles {
			byBoth = append(byBoth, m)
		}
	}
	switch {
	case len(byHolder) == 0:
		return byRole
	case len(byBoth) > 0 && inOneSession(byHolder):
		return byBoth
	}
	return byHolder
}

func inOneSession(moves []*Move) bool {
	return !slices.ContainsFunc(moves, func(m *Move) bool { return m.Link.Session != moves[0].Link.Session })
}

func fitsRole(wanted, r value.Role) bool { return wanted == value.Role{} || wanted == r }

func (w *StepPattern) fitsEnds(from value.Role, to []value.Role) bool {
	within := func(some, all []value.Role) bool {
		return !slices.ContainsFunc(some, func(r value.Role) bool { return !slices.Contains(all, r) })
	}
	return fitsRole(w.From, from) && (w.To == nil || within(w.To, to) && within(to, w.To))
}

func (w *StepPattern) fitsApartFromEnds(m *Move) bool {
	return w.Rule == m.Rule &&
		fitsRole(w.Mover, m.Process) && fitsRole(w.Trusted, m.Process) &&
		(w.Label == "" || w.Label == m.Label) &&
		(w.Values == nil || SameValues(w.Values, m.Values)) &&
		(w.Thread == nil || m.Thread != nil && SameValues(w.Thread, m.Thread.Path)) &&
		w.fitsSession(m) && w.fitsPartners(m)
}

func (w *StepPattern) fitsSession(m *Move) bool {
	global, args := m.session()
	return (w.Global == nil || w.Global == global) &&
		(w.Args == nil || SameValues(w.Args, args)) &&
		(w.Instance == 0 || w.Instance == m.instance())
}

func (w *StepPattern) fitsPartners(m *Move) bool {
	for _, p := range w.Partners {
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

// SameValues compares values as they are written, where `{}` is a set or a map.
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
