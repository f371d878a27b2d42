package term

import (
	"math/bits"
	"slices"

	"github.com/ftmpst/mpst/internal/base/limits"
	"github.com/ftmpst/mpst/internal/core/value"
)

func (c *compiler) operator(e *Expr) code {
	if e.Op == OpRange {
		ends := c.ends(e)
		return func(env *Env) value.Value {
			first, last := ends(env)
			return env.machine.numbers(e, first, last)
		}
	}
	left, right := c.expr(e.Args[0]), c.expr(e.Args[1])
	switch e.Op {
	case OpAdd:
		return func(env *Env) value.Value {
			a, b := left(env), right(env)
			if a.Kind() == value.KindNat {
				return value.Nat(add(e, a.Nat(), asNat(e.Args[1], b)))
			}
			return env.machine.join(e, a, b)
		}
	case OpSub:
		return func(env *Env) value.Value {
			a, b := left(env), right(env)
			if a.Kind() == value.KindSet {
				return env.machine.difference(e, a, b)
			}
			x, y := asNat(e.Args[0], a), asNat(e.Args[1], b)
			if x < y {
				panic(faultf(e, "below-zero", "%d - %d is below 0, and a Nat cannot be", x, y))
			}
			return value.Nat(x - y)
		}
	case OpMul:
		return func(env *Env) value.Value {
			x, y := asNat(e.Args[0], left(env)), asNat(e.Args[1], right(env))
			high, low := bits.Mul64(x, y)
			if high != 0 {
				panic(faultf(e, "overflow", "%d * %d overflows the 64 bits of a Nat", x, y))
			}
			return value.Nat(low)
		}
	case OpDiv, OpMod:
		return func(env *Env) value.Value {
			x, y := asNat(e.Args[0], left(env)), asNat(e.Args[1], right(env))
			switch {
			case y == 0:
				panic(faultf(e, "division-by-zero", "%d is divided by 0", x))
			case e.Op == OpDiv:
				return value.Nat(x / y)
			}
			return value.Nat(x % y)
		}
	default:
		return func(env *Env) value.Value { return env.machine.index(e, left(env), right(env)) }
	}
}

// ends compiles the two ends of a range.
func (c *compiler) ends(e *Expr) func(*Env) (first, last uint64) {
	first, last := c.expr(e.Args[0]), c.expr(e.Args[1])
	return func(env *Env) (uint64, uint64) { return asNat(e.Args[0], first(env)), asNat(e.Args[1], last(env)) }
}

func add(e *Expr, x, y uint64) uint64 {
	if x+y < x {
		panic(faultf(e, "overflow", "%d + %d overflows the 64 bits of a Nat", x, y))
	}
	return x + y
}

func (m *machine) numbers(e *Expr, first, last uint64) value.Value {
	if last < first {
		return emptySet
	}
	if last-first >= limits.ValueSize {
		panic(tooLarge(e))
	}
	m.charge(e, int(last-first))
	items := make([]value.Value, last-first+1)
	for i := range items {
		items[i] = value.Nat(first + uint64(i))
	}
	return m.built(e, value.SortedSet(items))
}

// join is + on anything but numbers.
func (m *machine) join(e *Expr, a, b value.Value) value.Value {
	switch a.Kind() {
	case value.KindSet:
		return m.union(e, a, b)
	case value.KindList:
		return m.built(e, value.List(slices.Concat(value.Items(a), asList(e.Args[1], b))...))
	case value.KindString:
		if b.Kind() != value.KindString {
			panic(wrongKind(e.Args[1], b, "a string"))
		}
		m.charge(e, value.Weight(a)+value.Weight(b))
		return m.built(e, value.String(a.Text()+b.Text()))
	default:
		panic(wrongKind(e.Args[0], a, "a number, a set, a list or a string"))
	}
}

func (m *machine) index(e *Expr, whole, key value.Value) value.Value {
	switch whole.Kind() {
	case value.KindMap:
		m.chargeSearch(e, key, whole)
		v, found := value.Lookup(whole, key)
		if !found {
			panic(faultf(e, "missing-key", "the map %s has no key %s", brief(whole), brief(key)))
		}
		return v
	case value.KindList, value.KindTuple:
		i := asNat(e.Args[1], key)
		if i >= uint64(whole.Len()) {
			panic(faultf(e, "missing-index", "%s has no index %d: its size is %d, and indices start at 0", brief(whole), i, whole.Len()))
		}
		return whole.At(int(i))
	default:
		panic(wrongKind(e.Args[0], whole, "a list, a tuple or a map"))
	}
}
