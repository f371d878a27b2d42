package term

import (
	"math/bits"
	"slices"

	"github.com/ftmpst/mpst/internal/core/value"
)

// test is code whose result is a Bool, unboxed.
type test func(*Env) bool

func (c *compiler) test(e *Expr) test {
	c.enter()
	defer func() { c.depth-- }()
	return c.condition(e)
}

func (c *compiler) condition(e *Expr) test {
	switch e.Op {
	case OpCrashed, OpEnded:
		who := c.expr(e.Args[0])
		return func(env *Env) bool {
			r := asRole(e.Args[0], who(env))
			if e.Op == OpCrashed {
				return world(e, env).Crashed(r)
			}
			return world(e, env).Ended(r)
		}
	case OpNot:
		a := c.test(e.Args[0])
		return func(env *Env) bool { return !a(env) }
	case OpAnd:
		a, b := c.test(e.Args[0]), c.test(e.Args[1])
		return func(env *Env) bool { return a(env) && b(env) }
	case OpOr:
		a, b := c.test(e.Args[0]), c.test(e.Args[1])
		return func(env *Env) bool { return a(env) || b(env) }
	case OpImplies:
		a, b := c.test(e.Args[0]), c.test(e.Args[1])
		return func(env *Env) bool {
			if !a(env) {
				return true
			}
			if env.Premises != nil {
				env.Premises[e] = true
			}
			return b(env)
		}
	case OpEq, OpNe:
		return c.equality(e)
	case OpLt, OpLe, OpGt, OpGe:
		return c.ordering(e)
	case OpIn:
		return c.membership(e)
	case OpSome:
		return c.clauses(e, e.Clauses, func() test { return c.test(e.Args[0]) })
	case OpEach:
		broken := c.clauses(e, e.Clauses, func() test {
			holds := c.test(e.Args[0])
			return func(env *Env) bool { return !holds(env) }
		})
		return func(env *Env) bool { return !broken(env) }
	default:
		run := c.form(e)
		return func(env *Env) bool { return asBool(e, run(env)) }
	}
}

func (c *compiler) equality(e *Expr) test {
	left, right, want := c.expr(e.Args[0]), c.expr(e.Args[1]), e.Op == OpEq
	if b, ok := c.constant(e.Args[1]); ok && value.Weight(b) == 1 {
		return func(env *Env) bool { return left(env).Equal(b) == want }
	}
	return func(env *Env) bool {
		a, b := left(env), right(env)
		same := a.Equal(b)
		if same { // hashes tell unequal values apart at once
			env.machine.charge(e, value.Weight(a))
		}
		return same == want
	}
}

func (c *compiler) ordering(e *Expr) test {
	left, right := c.expr(e.Args[0]), c.expr(e.Args[1])
	below, equal, above := e.Op == OpLt || e.Op == OpLe, e.Op == OpLe || e.Op == OpGe, e.Op == OpGt || e.Op == OpGe
	return func(env *Env) bool {
		a, b := left(env), right(env)
		if a.Kind() == value.KindNat && b.Kind() == value.KindNat {
			x, y := a.Nat(), b.Nat()
			return below && x < y || equal && x == y || above && x > y
		}
		order := env.machine.compare(e, a, b)
		return below && order < 0 || equal && order == 0 || above && order > 0
	}
}

func (m *machine) compare(e *Expr, a, b value.Value) int {
	m.charge(e, min(value.Weight(a), value.Weight(b)))
	return value.Compare(a, b)
}

// chargeSearch charges for a binary search for x.
func (m *machine) chargeSearch(e *Expr, x, within value.Value) {
	m.charge(e, min(value.Weight(x)*bits.Len(uint(within.Len())), value.Weight(within)))
}

func (c *compiler) membership(e *Expr) test {
	element := c.expr(e.Args[0])
	if e.Args[1].Op == OpRange {
		ends := c.ends(e.Args[1])
		return func(env *Env) bool {
			x := element(env)
			first, last := ends(env)
			return x.Kind() == value.KindNat && first <= x.Nat() && x.Nat() <= last
		}
	}
	collection := c.expr(e.Args[1])
	return func(env *Env) bool {
		x, all := element(env), collection(env)
		items := asCollection(e.Args[1], all)
		if all.Kind() == value.KindList {
			env.machine.charge(e, len(items)+value.Weight(x))
			return slices.ContainsFunc(items, x.Equal)
		}
		env.machine.chargeSearch(e, x, all)
		if all.Kind() == value.KindSet {
			return value.Contains(all, x)
		}
		_, found := value.Lookup(all, x)
		return found
	}
}
