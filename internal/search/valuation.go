package search

import (
	"math/big"
	"slices"

	"github.com/ftmpst/mpst/internal/core/ir"
	"github.com/ftmpst/mpst/internal/core/term"
	"github.com/ftmpst/mpst/internal/core/value"
)

// Valuations is what a search saw of the observed state: all that the properties,
// the bounds and the `idle` conditions can read. No reduction may change this set.
// It is not safe for concurrent use.
type Valuations interface {
	Has(term.World) bool
	Count() *big.Int
}

// ValuationSet holds valuations one by one.
type ValuationSet struct {
	observed []observable
	byKey    map[string][]value.Value
}

// observable is a ghost, a state variable of a process, or whether a process has crashed or ended.
type observable struct {
	op   term.Op
	role value.Role
	slot int
}

// NewValuationSet makes an empty set for m.
func NewValuationSet(m *ir.Model) *ValuationSet {
	set := &ValuationSet{byKey: map[string][]value.Value{}}
	claims := slices.Concat(m.Bounds, m.Idle)
	for _, p := range m.Properties {
		claims = append(claims, p.Exprs()...)
	}
	known := map[observable]bool{}
	observe := func(o observable) {
		if !known[o] {
			known[o] = true
			set.observed = append(set.observed, o)
		}
	}
	(&term.Expr{Args: claims}).Reach(func(x *term.Expr) {
		family := x.Family
		switch x.Op {
		case term.OpField:
		case term.OpCrashed, term.OpEnded:
			family = x.Args[0].Sort.Family
		case term.OpGhost:
			observe(observable{op: x.Op, slot: x.Slot})
			return
		default:
			return
		}
		for _, r := range m.Roles {
			if family == nil || family == value.FamilyOf(r) {
				observe(observable{x.Op, r, x.Slot})
			}
		}
	})
	return set
}

func (s *ValuationSet) read(w term.World) (values []value.Value, key string) {
	var bytes []byte
	for _, o := range s.observed {
		var v value.Value
		switch o.op {
		case term.OpCrashed:
			v = value.Bool(w.Crashed(o.role))
		case term.OpEnded:
			v = value.Bool(w.Ended(o.role))
		case term.OpGhost:
			v = w.Ghost(o.slot)
		default:
			v = w.Field(o.role, o.slot)
		}
		values = append(values, v)
		bytes = value.AppendKey(bytes, v)
	}
	return values, string(bytes)
}

// Add adds the valuation of w, and reports whether it is new.
func (s *ValuationSet) Add(w term.World) bool {
	values, key := s.read(w)
	_, known := s.byKey[key]
	s.byKey[key] = values
	return !known
}

// Has reports whether the valuation of w is in s.
func (s *ValuationSet) Has(w term.World) bool {
	_, key := s.read(w)
	_, known := s.byKey[key]
	return known
}

// Count is the size of s.
func (s *ValuationSet) Count() *big.Int { return big.NewInt(int64(len(s.byKey))) }

// All yields each valuation as a world, in which all that is not observed is ⊥ or false.
func (s *ValuationSet) All(yield func(term.World) bool) {
	for _, values := range s.byKey {
		v := valuation{}
		for i, o := range s.observed {
			v[o] = values[i]
		}
		if !yield(v) {
			return
		}
	}
}

type valuation map[observable]value.Value

func (v valuation) Field(r value.Role, slot int) value.Value {
	return v[observable{term.OpField, r, slot}]
}

func (v valuation) Ghost(slot int) value.Value { return v[observable{op: term.OpGhost, slot: slot}] }

func (v valuation) Crashed(r value.Role) bool {
	return v[observable{op: term.OpCrashed, role: r}].Bool()
}

func (v valuation) Ended(r value.Role) bool { return v[observable{op: term.OpEnded, role: r}].Bool() }
