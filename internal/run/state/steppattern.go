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
	// From is the sender, or the one process of Init, Crash, Recover, Choose, Await and Gather.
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
	// Keeping must equal that of the step.
	Keeping bool
	// At is the message's place in its queue, and Handler the rank of the thread's handler, both from 1.
	At, Handler int
}

// Partner is an accepting thread of an Init.
type Partner struct {
	Role   value.Role
	Thread []value.Value
	// Handler is the rank of the thread's handler, or 0 for a thread outside a `serve`.
	Handler int
}

// Select returns the moves that sp describes. Among copies of one message, it describes the oldest.
func (sp *StepPattern) Select(moves []*Move) []*Move { return oldestCopies(sp.fitting(moves)) }

// oldestCopies leaves out each move whose message is a later copy of another move's.
func oldestCopies(moves []*Move) []*Move {
	return lists.Filter(moves, func(m *Move) bool { return !slices.ContainsFunc(moves, m.copies) })
}

func (m *Move) copies(older *Move) bool {
	if m.Message == nil || older.Message == nil || !m.Message.Equal(*older.Message) {
		return false
	}
	c, a, b := m.Before, m.Link, older.Link
	if a == b {
		return older.Place < m.Place
	}
	return c.Service(a.Target()) != nil && a.From == b.From && a.To == b.To && b.Session < a.Session && c.Alike(c.Session(a.Session), c.Session(b.Session))
}

// fitting returns the moves that fit sp. From and To mean the processes
// that hold a link's endpoints. After a delegation these differ from the session's own
// roles, which then decide between several steps that fit, or are tried if none does.
func (sp *StepPattern) fitting(moves []*Move) []*Move {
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
		sp.fitsValues(m) && sp.Keeping == m.Keeping &&
		(sp.At == 0 || m.Message != nil && sp.At == m.Place+1) &&
		(sp.Handler == 0 || sp.Handler == m.handlerRank()) &&
		(sp.Thread == nil || m.Thread != nil && SameValues(sp.Thread, m.Thread.Path)) &&
		sp.fitsSession(m) && sp.fitsPartners(m)
}

// fitsValues also lets a line give the values of an unreliable message as its receiver sees them.
func (sp *StepPattern) fitsValues(m *Move) bool {
	unreliable := m.Rule == ir.RuleUSend || m.Message != nil && m.Message.Unreliable()
	return sp.Values == nil || SameValues(sp.Values, m.Values) ||
		unreliable && len(m.Values) != 1 && SameValues(sp.Values, []value.Value{ir.Pack(m.Values)})
}

func (m *Move) handlerRank() int {
	if m.Thread == nil || m.Delivers {
		return 0
	}
	return m.Before.HandlerRank(m.Thread)
}

func (sp *StepPattern) fitsSession(m *Move) bool {
	global, args := m.session()
	return (sp.Global == nil || sp.Global == global) &&
		(sp.Args == nil || SameValues(sp.Args, args)) &&
		(sp.Instance == 0 || sp.Instance == m.instance())
}

func (sp *StepPattern) fitsPartners(m *Move) bool {
	for _, p := range sp.Partners {
		fits := func(t *Thread) bool {
			return t.Self == p.Role && SameValues(p.Thread, t.Path) && p.Handler == m.Before.HandlerRank(t)
		}
		if !slices.ContainsFunc(m.Partners, fits) {
			return false
		}
	}
	return true
}

// session names the session that m is in, or opens.
func (m *Move) session() (*ir.Global, []value.Value) {
	switch {
	case m.SessionID() != 0:
		s := m.Before.Session(m.SessionID())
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
		if s.ID == m.SessionID() {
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
		return a == b || a != nil && b != nil && a.Self == b.Self && SameValues(a.Path, b.Path) && (m.Delivers || a.Handler == b.Handler)
	}
	sameMessage := m.Message == nil || other.Message == nil || m.Place == other.Place
	return m.Rule == other.Rule && m.Process == other.Process && m.Link == other.Link && m.Label == other.Label &&
		sameMessage && m.Keeping == other.Keeping && sameThread(m.Thread, other.Thread) && SameValues(m.Values, other.Values) &&
		slices.EqualFunc(m.Partners, other.Partners, sameThread)
}
