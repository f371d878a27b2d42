package search

import (
	"math/big"
	"slices"

	"github.com/ftmpst/mpst/internal/ir"
	"github.com/ftmpst/mpst/internal/term"
	"github.com/ftmpst/mpst/internal/value"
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
	keys     map[string]bool
}

// observable is a state variable of a process, or whether it has crashed or ended.
type observable struct {
	op   term.Op
	role value.Role
	slot int
}

// NewValuationSet makes an empty set for m.
func NewValuationSet(m *ir.Model) *ValuationSet {
	set := &ValuationSet{keys: map[string]bool{}}
	claims := slices.Concat(m.Bounds, m.Idle)
	for _, p := range m.Properties {
		claims = append(claims, p.Expr)
	}
	known := map[observable]bool{}
	(&term.Expr{Args: claims}).Reach(func(x *term.Expr) {
		family := x.Family
		switch x.Op {
		case term.OpField:
		case term.OpCrashed, term.OpEnded:
			family = x.Args[0].Sort.Family
		default:
			return
		}
		for _, r := range m.Roles {
			o := observable{x.Op, r, x.Slot}
			if !known[o] && (family == nil || family == value.FamilyOf(r)) {
				known[o], set.observed = true, append(set.observed, o)
			}
		}
	})
	return set
}

func (s *ValuationSet) key(w term.World) string {
	var key []byte
	for _, o := range s.observed {
		switch o.op {
		case term.OpCrashed:
			key = value.AppendKey(key, value.Bool(w.Crashed(o.role)))
		case term.OpEnded:
			key = value.AppendKey(key, value.Bool(w.Ended(o.role)))
		default:
			key = value.AppendKey(key, w.Field(o.role, o.slot))
		}
	}
	return string(key)
}

// Add adds the valuation of w, and reports whether it is new.
func (s *ValuationSet) Add(w term.World) bool {
	before := len(s.keys)
	s.keys[s.key(w)] = true
	return len(s.keys) > before
}

// Has reports whether the valuation of w is in s.
func (s *ValuationSet) Has(w term.World) bool { return s.keys[s.key(w)] }

// Count is the size of s.
func (s *ValuationSet) Count() *big.Int { return big.NewInt(int64(len(s.keys))) }
