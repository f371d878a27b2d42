package state

import (
	"strings"

	"github.com/ftmpst/mpst/internal/base/diag"
	"github.com/ftmpst/mpst/internal/core/ir"
	"github.com/ftmpst/mpst/internal/core/term"
	"github.com/ftmpst/mpst/internal/core/value"
)

// MessageID names one message of a run, whether or not it was ever queued.
type MessageID struct {
	Link       LinkID
	Unreliable bool
	// Copy tells apart the replies of several handlers, which have the same numbers.
	Number, Copy int
}

// Omission is an `omit` that ran within a step. Its label is the node's.
type Omission struct {
	Process  value.Role
	Node     *ir.Node
	Receiver value.Role
	ID       MessageID
}

// Change is a state variable or a ghost that a step gave another value.
type Change struct {
	// Role is the zero Role for a ghost of the model.
	Role     value.Role
	Slot     int
	Name     string
	Old, New value.Value
}

// Detail is everything that a step did, for showing it.
type Detail struct {
	*Move
	// After is nil, and Err set, if the step failed.
	After *Config
	Err   error
	// Session is the one that the step is in, or that an Init opened.
	Session *Opening
	// Messages names what the step sent (for a WSel, one for each receiver),
	// took or lost, or the send that a USkip stood for, which may be yet to come. A Gather has one for each member that it skipped.
	Messages []MessageID
	Omits    []Omission
	Changes  []Change
	// ClauseAt is the alternative of a declared failure pattern that allowed the step, if one was asked.
	ClauseAt diag.Span
}

// Detail takes the step, and tells what it did.
func (m *Move) Detail() *Detail {
	d := &Detail{Move: m}
	if id := m.SessionID(); id != 0 {
		d.Session = m.Before.Session(id).Opening
	}
	if which, asked := m.Predicate(); asked {
		d.ClauseAt = m.clause(which)
	}
	d.After, d.Err = m.Before.apply(m, d)
	if d.Err != nil {
		return d
	}
	for i, p := range d.After.Processes {
		for slot, v := range p.State {
			if old := m.Before.Processes[i].State[slot]; !old.Equal(v) {
				d.Changes = append(d.Changes, Change{p.Role, slot, p.Code.State[slot].Name, old, v})
			}
		}
	}
	for slot, v := range d.After.Ghosts {
		if old := m.Before.Ghosts[slot]; !old.Equal(v) {
			d.Changes = append(d.Changes, Change{Slot: slot, Name: m.Before.Model.Ghosts[slot].Name, Old: old, New: v})
		}
	}
	return d
}

// clause finds the alternative of a declared predicate that allows m. It prefers one that
// does not consult the failure detector, since that tells the reader more.
func (m *Move) clause(which ir.Predicate) diag.Span {
	declared := m.Before.Pattern.Declared
	if declared == nil {
		return diag.Span{}
	}
	e := declared.Predicates[which]
	q := m.Query()
	if m.OnLink() && q.Facts[term.FactSuspected].Bool() {
		accurate := m.Query()
		accurate.Facts[term.FactSuspected] = value.Bool(m.Before.Gone(m.Link.Source()))
		if at, ok := accurate.Clause(e); ok && !mentionsSuspicion(e, at) {
			return at
		}
	}
	if at, allowed := q.Clause(e); allowed {
		return at
	}
	return diag.Span{} // a repeated request or reply is lost under any pattern
}

// mentionsSuspicion reports whether the alternative of e at a span consults the detector.
func mentionsSuspicion(e *term.Expr, at diag.Span) bool {
	found := false
	e.Walk(func(x *term.Expr) {
		found = found || x.Op == term.OpFact && x.Fact == term.FactSuspected && x.Span.Start >= at.Start && x.Span.End <= at.End
	})
	return found
}

// OneLine is the source at a span, on one line.
func OneLine(at diag.Span) string { return strings.Join(strings.Fields(at.Text()), " ") }
