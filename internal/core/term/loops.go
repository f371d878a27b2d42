package term

import "github.com/ftmpst/mpst/internal/core/value"

// clauses compiles a search for a binding under which the test that body
// compiles is true.
func (c *compiler) clauses(e *Expr, clauses []Clause, body func() test) test {
	if len(clauses) == 0 {
		return body()
	}
	c.enter()
	defer func() { c.depth-- }()
	first := clauses[0]
	if first.Pattern == nil {
		holds, next := c.test(first.Expr), c.clauses(e, clauses[1:], body)
		return func(env *Env) bool { return holds(env) && next(env) }
	}

	// What is inside the loop is charged for each element, not to the program.
	outside := c.cost
	c.pattern(first.Pattern)
	l := loop{at: e, pattern: first.Pattern, next: c.clauses(e, clauses[1:], body)}
	l.cost = c.cost - outside
	c.cost = outside + len(first.Pattern.Slots())
	if first.Expr.Op == OpRange {
		return l.overRange(c.ends(first.Expr))
	}
	return l.over(first.Expr, c.expr(first.Expr))
}

// loop is one `for` clause.
type loop struct {
	at      *Expr
	pattern *Pattern
	next    test
	cost    int
}

func (l *loop) try(env *Env, item value.Value) bool {
	m := &env.machine
	m.charge(l.at, l.cost)
	if l.pattern.Kind == PatBind {
		m.stack[m.base+l.pattern.Slot] = item
	} else if !l.pattern.Match(item, m.stack[m.base:]) {
		return false
	}
	return l.next(env)
}

// over stops at the first success unless the elements hold roles. Symmetry
// may reorder those, and whether an error happens must not depend on the order.
func (l *loop) over(source *Expr, collection code) test {
	return func(env *Env) bool {
		all, found := collection(env), false
		for _, item := range asCollection(source, all) {
			if l.try(env, item) {
				if !value.HasRoles(all) {
					return true
				}
				found = true
			}
		}
		return found
	}
}

func (l *loop) overRange(ends func(*Env) (first, last uint64)) test {
	return func(env *Env) bool {
		for i, last := ends(env); i <= last; i++ {
			if l.try(env, value.Nat(i)) {
				return true
			}
			if i == last { // i++ could wrap
				break
			}
		}
		return false
	}
}

// gather compiles a comprehension so that it leaves its elements on the
// machine's items, from the mark that it returns.
func (c *compiler) gather(e *Expr) func(*Env) int {
	run := c.clauses(e, e.Clauses, func() test {
		element := c.expr(e.Args[0])
		if e.Op == OpMapOf {
			key, bound := element, c.expr(e.Args[1])
			element = func(env *Env) value.Value { return env.machine.built(e, value.Tuple(key(env), bound(env))) }
		}
		c.cost += 2 // the element is stored, and then copied
		return func(env *Env) bool {
			v := element(env)
			env.machine.items = append(env.machine.items, v)
			return false
		}
	})
	return func(env *Env) int {
		mark := len(env.machine.items)
		run(env)
		return mark
	}
}

func (c *compiler) comprehension(e *Expr) code {
	gather := c.gather(e)
	return func(env *Env) value.Value {
		m := &env.machine
		items := m.take(gather(env))
		switch e.Op {
		case OpSetOf:
			return m.set(e, items)
		case OpMapOf:
			return m.mapOf(e, items)
		default:
			return m.built(e, value.List(items...))
		}
	}
}

// count is size({… for …}), which quorum tests are made of, without building the set.
func (c *compiler) count(set *Expr) code {
	gather := c.gather(set)
	return func(env *Env) value.Value {
		m, mark := &env.machine, gather(env)
		n := len(m.distinct(set, m.items[mark:]))
		m.items = m.items[:mark]
		return value.Nat(uint64(n))
	}
}
