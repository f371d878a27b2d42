package term

import (
	"math/bits"
	"slices"

	"github.com/ftmpst/mpst/internal/base/limits"
	"github.com/ftmpst/mpst/internal/core/value"
)

var emptySet = value.Set()

// distinct sorts items in place, and drops repeats.
func (m *machine) distinct(e *Expr, items []value.Value) []value.Value {
	if len(items) < 2 {
		return items
	}
	weight := 0
	for _, item := range items {
		weight += value.Weight(item)
	}
	// Most comparisons of a sort end at the first part, so a fraction of the bound is charged.
	m.charge(e, weight*(1+bits.Len(uint(len(items)))/8))
	slices.SortFunc(items, value.Compare)
	return slices.CompactFunc(items, value.Value.Equal)
}

// set makes a set of items, and keeps the slice.
func (m *machine) set(e *Expr, items []value.Value) value.Value {
	if len(items) == 0 {
		return emptySet
	}
	kept := m.distinct(e, items)
	if 2*len(kept) < len(items) {
		kept = slices.Clone(kept)
	}
	return m.built(e, value.SortedSet(kept))
}

// mapOf makes a map of (key, value) tuples, and keeps the slice.
func (m *machine) mapOf(e *Expr, pairs []value.Value) value.Value {
	pairs = m.distinct(e, pairs)
	for i := 1; i < len(pairs); i++ {
		if a, b := pairs[i-1], pairs[i]; a.At(0).Equal(b.At(0)) {
			panic(faultf(e, "duplicate-key", "the key %s gets two values, %s and %s", brief(a.At(0)), brief(a.At(1)), brief(b.At(1))))
		}
	}
	return m.built(e, value.Map(pairs...))
}

func (m *machine) union(e *Expr, a, b value.Value) value.Value {
	x, y := value.Items(a), asSet(e.Args[1], b)
	m.charge(e, value.Weight(a)+value.Weight(b))
	mark := len(m.items)
	for len(x) > 0 && len(y) > 0 {
		switch order := value.Compare(x[0], y[0]); {
		case order < 0:
			m.items, x = append(m.items, x[0]), x[1:]
		case order > 0:
			m.items, y = append(m.items, y[0]), y[1:]
		default:
			m.items, x, y = append(m.items, x[0]), x[1:], y[1:]
		}
	}
	m.items = append(append(m.items, x...), y...)
	if len(m.items)-mark == b.Len() {
		a = b
	}
	return m.revised(e, a, mark)
}

func (m *machine) difference(e *Expr, a, b value.Value) value.Value {
	x, y := value.Items(a), asSet(e.Args[1], b)
	m.charge(e, value.Weight(a)+value.Weight(b))
	mark := len(m.items)
	for len(x) > 0 && len(y) > 0 {
		switch order := value.Compare(x[0], y[0]); {
		case order < 0:
			m.items, x = append(m.items, x[0]), x[1:]
		case order > 0:
			y = y[1:]
		default:
			x, y = x[1:], y[1:]
		}
	}
	m.items = append(m.items, x...)
	return m.revised(e, a, mark)
}

// revised is the set of the items from mark on, which are a subset or a
// superset of old. If nothing changed, nothing is allocated.
func (m *machine) revised(e *Expr, old value.Value, mark int) value.Value {
	if len(m.items)-mark == old.Len() {
		m.items = m.items[:mark]
		return old
	}
	return m.built(e, value.SortedSet(m.take(mark)))
}

// subsets builds the power set in ascending order, so that it needs no sorting.
func (m *machine) subsets(e *Expr, set value.Value) value.Value {
	items := asSet(e.Args[0], set)
	// Each element is in half of the subsets.
	if len(items) > 30 || (value.Weight(set)+1)<<len(items)/2 > limits.ValueSize {
		panic(tooLarge(e))
	}
	m.charge(e, (len(items)/2+objectCost)<<len(items))
	all := make([]value.Value, 0, 1<<len(items))
	var extend func(chosen, rest []value.Value)
	extend = func(chosen, rest []value.Value) {
		all = append(all, value.SortedSet(chosen))
		for i := range rest {
			extend(slices.Concat(chosen, rest[i:i+1]), rest[i+1:])
		}
	}
	extend(nil, items)
	return m.built(e, value.SortedSet(all))
}
