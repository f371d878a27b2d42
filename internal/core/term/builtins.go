package term

import (
	"slices"
	"unicode/utf8"

	"github.com/ftmpst/mpst/internal/core/value"
)

func (c *compiler) builtin(e *Expr) code {
	if e.Builtin == Size && len(e.Args) == 1 && e.Args[0].Op == OpSetOf {
		return c.count(e.Args[0])
	}
	args := c.exprs(e.Args)
	if f := unary[e.Builtin]; f != nil && len(args) == 1 {
		a := args[0]
		return func(env *Env) value.Value { return f(&env.machine, e, a(env)) }
	}
	if f := binary[e.Builtin]; f != nil && len(args) == 2 {
		a, b := args[0], args[1]
		return func(env *Env) value.Value { return f(&env.machine, e, a(env), b(env)) }
	}
	if f := ternary[e.Builtin]; f != nil && len(args) == 3 {
		a, b, c := args[0], args[1], args[2]
		return func(env *Env) value.Value { return f(&env.machine, e, a(env), b(env), c(env)) }
	}
	return failing(e, "no-value", "this function does not take %d arguments", len(args))
}

const builtinCount = IsPrefix + 1

var unary = [builtinCount]func(*machine, *Expr, value.Value) value.Value{
	Size:    (*machine).size,
	Max:     (*machine).extreme,
	Min:     (*machine).extreme,
	Subsets: (*machine).subsets,
	Index:   (*machine).roleIndex,
	Keys:    (*machine).keysOrValues,
	Values:  (*machine).keysOrValues,
	Head:    (*machine).head,
	Tail:    (*machine).tail,
	Reverse: (*machine).reverse,
	ToList:  (*machine).toList,
	ToSet:   (*machine).toSet,
	Sum:     (*machine).sum,
	Union:   (*machine).unionOfAll,
}

var binary = [builtinCount]func(*machine, *Expr, value.Value, value.Value) value.Value{
	Max:      (*machine).extremeOfTwo,
	Min:      (*machine).extremeOfTwo,
	Remove:   (*machine).remove,
	Take:     (*machine).takeOrDrop,
	Drop:     (*machine).takeOrDrop,
	IsPrefix: (*machine).isPrefix,
}

var ternary = [builtinCount]func(*machine, *Expr, value.Value, value.Value, value.Value) value.Value{
	Get: (*machine).get,
	Put: (*machine).put,
}

func (m *machine) size(e *Expr, v value.Value) value.Value {
	if v.Kind() == value.KindString {
		m.charge(e, value.Weight(v))
		return value.Nat(uint64(utf8.RuneCountInString(v.Text())))
	}
	return value.Nat(uint64(len(asCollection(e.Args[0], v))))
}

// extreme is max or min of a collection.
func (m *machine) extreme(e *Expr, v value.Value) value.Value {
	items := asCollection(e.Args[0], v)
	switch {
	case len(items) == 0 && e.Builtin == Max:
		panic(faultf(e, "empty-collection", "%s is empty, so it has no max", v))
	case len(items) == 0:
		panic(faultf(e, "empty-collection", "%s is empty, so it has no min", v))
	case v.Kind() == value.KindList:
		best := items[0]
		for _, item := range items[1:] {
			best = m.extremeOfTwo(e, best, item)
		}
		return best
	case e.Builtin == Max:
		return items[len(items)-1]
	}
	return items[0]
}

// extremeOfTwo is max or min of two values.
func (m *machine) extremeOfTwo(e *Expr, a, b value.Value) value.Value {
	if (m.compare(e, a, b) < 0) == (e.Builtin == Max) {
		return b
	}
	return a
}

func (*machine) roleIndex(e *Expr, v value.Value) value.Value {
	return value.Nat(asRole(e.Args[0], v).Index())
}

func (m *machine) keysOrValues(e *Expr, v value.Value) value.Value {
	pairs, part := asMap(e.Args[0], v), 0
	if e.Builtin == Values {
		part = 1
	}
	items := make([]value.Value, len(pairs))
	for i, pair := range pairs {
		items[i] = pair.At(part)
	}
	return m.set(e, items)
}

func (m *machine) get(e *Expr, v, key, otherwise value.Value) value.Value {
	asMap(e.Args[0], v)
	m.chargeSearch(e, key, v)
	if found, ok := value.Lookup(v, key); ok {
		return found
	}
	return otherwise
}

func (m *machine) put(e *Expr, v, key, bound value.Value) value.Value {
	asMap(e.Args[0], v)
	m.chargeSearch(e, key, v)
	m.charge(e, objectCost+2)
	return m.built(e, value.Put(v, key, bound))
}

func (m *machine) remove(e *Expr, v, key value.Value) value.Value {
	pairs := asMap(e.Args[0], v)
	m.charge(e, value.Weight(v))
	i := slices.IndexFunc(pairs, func(pair value.Value) bool { return pair.At(0).Equal(key) })
	if i < 0 {
		return v
	}
	return m.built(e, value.Map(slices.Concat(pairs[:i], pairs[i+1:])...))
}

func (*machine) head(e *Expr, v value.Value) value.Value {
	if len(asList(e.Args[0], v)) == 0 {
		panic(faultf(e, "empty-collection", "[] is empty, so it has no head"))
	}
	return v.At(0)
}

func (m *machine) tail(e *Expr, v value.Value) value.Value {
	if len(asList(e.Args[0], v)) == 0 {
		panic(faultf(e, "empty-collection", "[] is empty, so it has no tail"))
	}
	return m.built(e, value.List(value.Items(v)[1:]...))
}

func (m *machine) takeOrDrop(e *Expr, v, count value.Value) value.Value {
	items := asList(e.Args[0], v)
	n := min(asNat(e.Args[1], count), uint64(len(items)))
	if e.Builtin == Take {
		return m.built(e, value.List(items[:n:n]...))
	}
	return m.built(e, value.List(items[n:]...))
}

func (m *machine) reverse(e *Expr, v value.Value) value.Value {
	items := slices.Clone(asList(e.Args[0], v))
	slices.Reverse(items)
	return m.built(e, value.List(items...))
}

func (m *machine) toList(e *Expr, v value.Value) value.Value {
	return m.built(e, value.List(asCollection(e.Args[0], v)...))
}

func (m *machine) toSet(e *Expr, v value.Value) value.Value {
	return m.set(e, slices.Clone(asCollection(e.Args[0], v)))
}

func (m *machine) sum(e *Expr, v value.Value) value.Value {
	m.charge(e, v.Len())
	var total uint64
	for _, item := range asCollection(e.Args[0], v) {
		total = add(e, total, asNat(e.Args[0], item))
	}
	return value.Nat(total)
}

func (m *machine) unionOfAll(e *Expr, v value.Value) value.Value {
	m.charge(e, value.Weight(v))
	mark := len(m.items)
	for _, set := range asCollection(e.Args[0], v) {
		m.items = append(m.items, asSet(e.Args[0], set)...)
	}
	return m.set(e, m.take(mark))
}

func (m *machine) isPrefix(e *Expr, a, b value.Value) value.Value {
	short, long := asList(e.Args[0], a), asList(e.Args[1], b)
	m.charge(e, value.Weight(a))
	return value.Bool(len(short) <= len(long) && slices.EqualFunc(short, long[:len(short)], value.Value.Equal))
}
