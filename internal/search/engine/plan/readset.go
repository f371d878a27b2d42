package plan

import (
	"slices"

	"github.com/ftmpst/mpst/internal/base/diag"
	"github.com/ftmpst/mpst/internal/core/ir"
	"github.com/ftmpst/mpst/internal/core/term"
	"github.com/ftmpst/mpst/internal/core/value"
	"github.com/ftmpst/mpst/internal/run/pattern"
)

// ReadSet is the part of a configuration that some expressions can read. Its
// lists are indexed by the rank of a family.
type ReadSet struct {
	// Fields holds term.StateBit of each state variable.
	Fields  []uint64
	Crashed []bool
	Ended   []bool
	// Ghosts holds term.StateBit of each ghost of the model.
	Ghosts uint64
	// Global is set if they read a counter, or the state of the detector.
	Global bool
}

func newReadSet(m *ir.Model) ReadSet {
	n := len(m.Families)
	return ReadSet{Fields: make([]uint64, n), Crashed: make([]bool, n), Ended: make([]bool, n)}
}

func (s *ReadSet) add(e *term.Expr) {
	e.Reach(func(x *term.Expr) {
		switch x.Op {
		case term.OpField:
			s.Fields[x.Family.Rank] |= term.StateBit(x.Slot)
		case term.OpGhost:
			s.Ghosts |= term.StateBit(x.Slot)
		case term.OpCrashed:
			mark(s.Crashed, x.Args[0].Sort)
		case term.OpEnded:
			mark(s.Ended, x.Args[0].Sort)
		case term.OpFact:
			s.Global = s.Global || dependenceOf(x) == onOthers
			if x.Fact == term.FactSuspected {
				mark(s.Crashed, nil)
			}
		default:
		}
	})
}

func (s *ReadSet) addOpaque(f *pattern.Formula) {
	for _, leaf := range opaqueLeaves(f) {
		s.add(leaf.Expr)
	}
}

// mark sets the families whose members a role, or a set of roles, of sort s may be.
func mark(families []bool, s *term.Sort) {
	f := familyOf(s)
	for rank := range families {
		families[rank] = families[rank] || f == nil || f.Rank == rank
	}
}

// familyOf is the one family that a role or a set of roles belongs to, or nil for any.
func familyOf(s *term.Sort) *value.Family {
	if s != nil && s.Kind == term.SortSet {
		s = s.Args[0]
	}
	if s == nil {
		return nil
	}
	return s.Family
}

// whoAsksGone finds a crashed(r) or ended(r) in the properties and bounds.
func (p *Plan) whoAsksGone() (at diag.Span) {
	for _, e := range p.conditions() {
		e.Reach(func(x *term.Expr) {
			if at.File == nil && (x.Op == term.OpCrashed || x.Op == term.OpEnded) {
				at = x.Span
			}
		})
	}
	return at
}

func (p *Plan) conditions() []*term.Expr {
	all := slices.Concat(p.Model.Bounds, p.Model.Idle)
	for _, property := range p.Model.Properties {
		all = append(all, property.Exprs()...)
	}
	return all
}
