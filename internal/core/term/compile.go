package term

import (
	"github.com/ftmpst/mpst/internal/base/limits"
	"github.com/ftmpst/mpst/internal/core/value"
)

// foldSteps is the work that compiling one program may spend on its constants.
const foldSteps = 200_000

// compiler turns one program's expressions into closures.
type compiler struct {
	slots         int
	cost          int
	depth, height int
	constants     map[*Expr]value.Value
	folder        Env
}

func compileProgram(e *Expr) *program {
	c := compiler{}
	c.folder.machine.steps = foldSteps
	run := c.expr(e)
	return &program{run: run, slots: c.slots, cost: c.cost, height: c.height}
}

func (c *compiler) enter() {
	c.cost++
	c.depth++
	c.height = max(c.height, c.depth)
}

func (c *compiler) expr(e *Expr) code {
	cost := c.cost
	c.enter()
	run := c.form(e)
	c.depth--
	if v, ok := c.fold(e, run); ok {
		if c.constants == nil {
			c.constants = map[*Expr]value.Value{}
		}
		c.constants[e] = v
		c.cost = cost + 1
		return func(*Env) value.Value { return v }
	}
	return run
}

func (c *compiler) exprs(all []*Expr) []code {
	runs := make([]code, len(all))
	for i, e := range all {
		runs[i] = c.expr(e)
	}
	return runs
}

// constant gives the value of an expression that was compiled to a constant.
func (c *compiler) constant(e *Expr) (value.Value, bool) {
	if e.Op == OpConst {
		return e.Value, true
	}
	v, ok := c.constants[e]
	return v, ok
}

// fold evaluates an operator on constants now. If that fails, the error is
// left for a run that gets there.
func (c *compiler) fold(e *Expr, run code) (v value.Value, ok bool) {
	if pure := e.Op == OpMember || e.Op == OpBuiltin || e.Op >= OpNot && e.Op <= OpData; !pure {
		return v, false
	}
	for _, arg := range e.Args {
		if _, known := c.constant(arg); !known {
			return v, false
		}
	}
	defer func() {
		if !ok {
			_ = c.folder.machine.caught(recover())
		}
	}()
	return run(&c.folder), true
}

func (c *compiler) form(e *Expr) code {
	switch e.Op {
	case OpConst, OpLocal, OpBound, OpState, OpGhost, OpSelf, OpFact:
		return c.name(e)
	case OpField:
		return c.field(e)
	case OpMember:
		return c.member(e)
	case OpCrashed, OpEnded, OpNot, OpAnd, OpOr, OpImplies, OpEq, OpNe, OpLt, OpLe, OpGt, OpGe, OpIn, OpSome, OpEach:
		holds := c.condition(e)
		return func(env *Env) value.Value { return value.Bool(holds(env)) }
	case OpRange, OpAdd, OpSub, OpMul, OpDiv, OpMod, OpIndex:
		return c.operator(e)
	case OpIf:
		holds, yes, no := c.test(e.Args[0]), c.expr(e.Args[1]), c.expr(e.Args[2])
		return func(env *Env) value.Value {
			if holds(env) {
				return yes(env)
			}
			return no(env)
		}
	case OpTuple, OpList, OpSet, OpMap, OpData:
		return c.literal(e)
	case OpCall:
		return c.call(e)
	case OpBuiltin:
		return c.builtin(e)
	case OpMatch:
		return c.match(e)
	case OpSetOf, OpListOf, OpMapOf:
		return c.comprehension(e)
	}
	return failing(e, "no-value", "this expression has no value")
}

func (c *compiler) name(e *Expr) code {
	slot := e.Slot
	switch e.Op {
	case OpLocal:
		return func(env *Env) value.Value {
			if slot >= len(env.Locals) {
				panic(unavailable(e, e.Name))
			}
			return env.Locals[slot]
		}
	case OpBound:
		c.slots = max(c.slots, slot+1)
		return func(env *Env) value.Value { return env.machine.stack[env.machine.base+slot] }
	case OpState:
		bit := StateBit(slot)
		return func(env *Env) value.Value {
			if slot >= len(env.State) {
				panic(unavailable(e, e.Name))
			}
			env.Read |= bit
			return env.State[slot]
		}
	case OpGhost:
		return func(env *Env) value.Value {
			env.ReadGhost = true
			return world(e, env).Ghost(slot)
		}
	case OpSelf:
		return func(env *Env) value.Value {
			if env.Self == (value.Role{}) {
				panic(unavailable(e, "self"))
			}
			return value.OfRole(env.Self)
		}
	case OpFact:
		fact := e.Fact
		return func(env *Env) value.Value {
			if env.Facts == nil {
				panic(unavailable(e, "a fact of failure patterns"))
			}
			return env.Facts[fact]
		}
	default:
		v := e.Value
		return func(*Env) value.Value { return v }
	}
}

func (c *compiler) field(e *Expr) code {
	owner := c.expr(e.Args[0])
	return func(env *Env) value.Value {
		r := asRole(e.Args[0], owner(env))
		if e.Family != nil && value.FamilyOf(r) != e.Family {
			panic(wrongKind(e.Args[0], value.OfRole(r), "a member of "+e.Family.Name))
		}
		return world(e, env).Field(r, e.Slot)
	}
}

func world(e *Expr, env *Env) World {
	if env.World == nil {
		panic(unavailable(e, "the state of a process"))
	}
	return env.World
}

func (c *compiler) member(e *Expr) code {
	index, f := c.expr(e.Args[0]), e.Family
	return func(env *Env) value.Value {
		i := asNat(e.Args[0], index(env))
		switch {
		case f.Size == 0:
			panic(faultf(e, "no-such-member", "there is no %s[%d]: the family is empty", f.Name, i))
		case i < f.First || i-f.First >= uint64(f.Size):
			panic(faultf(e, "no-such-member", "there is no %s[%d]: the members are %s to %s", f.Name, i, f.Member(0), f.Member(f.Size-1)))
		}
		return value.OfRole(f.Member(int(i - f.First)))
	}
}

func (c *compiler) literal(e *Expr) code {
	parts := c.exprs(e.Args)
	evaluate := func(env *Env) []value.Value {
		items := make([]value.Value, len(parts))
		for i, part := range parts {
			items[i] = part(env)
		}
		return items
	}
	switch e.Op {
	case OpTuple:
		return func(env *Env) value.Value { return env.machine.built(e, value.Tuple(evaluate(env)...)) }
	case OpList:
		return func(env *Env) value.Value { return env.machine.built(e, value.List(evaluate(env)...)) }
	case OpSet:
		return func(env *Env) value.Value { return env.machine.set(e, evaluate(env)) }
	case OpMap:
		return func(env *Env) value.Value {
			flat, pairs := evaluate(env), make([]value.Value, len(parts)/2)
			for i := range pairs {
				pairs[i] = env.machine.built(e, value.Tuple(flat[2*i:2*i+2]...))
			}
			return env.machine.mapOf(e, pairs)
		}
	default:
		return func(env *Env) value.Value { return env.machine.built(e, value.Data(e.Ctor, evaluate(env)...)) }
	}
}

// call compiles the function's body at its first call, so that a recursive function is compiled once.
func (c *compiler) call(e *Expr) code {
	args := c.exprs(e.Args)
	return func(env *Env) value.Value {
		body := e.Func.Body
		if body == nil {
			panic(unavailable(e, e.Func.Name))
		}
		p, m := body.program(), &env.machine
		frame := m.push(max(p.slots, len(args)))
		for i, arg := range args {
			v := arg(env) // may move the stack
			m.stack[frame+i] = v
		}
		if m.depth == 0 {
			m.caller = e
		}
		m.depth++
		m.height += p.height
		if m.depth > limits.EvalDepth || m.height > maxHeight {
			panic(tooDeep(e))
		}
		m.charge(e, p.cost)
		base := m.base
		m.base = frame
		v := p.run(env)
		m.base, m.top = base, frame
		m.depth--
		m.height -= p.height
		return v
	}
}

// pattern reserves the slots that p binds, and charges for matching it.
func (c *compiler) pattern(p *Pattern) {
	c.cost++
	if p.Kind == PatBind {
		c.slots = max(c.slots, p.Slot+1)
	}
	if p.Kind == PatConst {
		c.cost += value.Weight(p.Value)
	}
	for _, arg := range p.Args {
		c.pattern(arg)
	}
}

func (c *compiler) match(e *Expr) code {
	subject, cases := c.expr(e.Args[0]), e.Cases
	bodies := make([]code, len(cases))
	for i, arm := range cases {
		c.pattern(arm.Pattern)
		bodies[i] = c.expr(arm.Body)
	}
	return func(env *Env) value.Value {
		v := subject(env)
		frame := env.machine.stack[env.machine.base:]
		for i := range cases {
			if cases[i].Pattern.Match(v, frame) {
				return bodies[i](env)
			}
		}
		panic(faultf(e, "no-match", "no case matches %s", brief(v)))
	}
}
