package term

import (
	"sync/atomic"

	"github.com/ftmpst/mpst/internal/base/diag"
	"github.com/ftmpst/mpst/internal/base/limits"
	"github.com/ftmpst/mpst/internal/core/value"
)

// An expression is compiled to a tree of closures on its first evaluation, and Eval
// runs those. Bound names live on a stack in the Env, which is reused, so evaluation
// allocates only for the values that it builds. Every loop and call, and every
// operation whose time grows with its operands, charges steps against a budget.
// So an evaluation always ends, with a value or with an error.

// code computes one expression. It reports an error by panicking with a fault,
// which Eval catches: that keeps error checks off the hot path.
type code func(*Env) value.Value

// program is a compiled expression that owns its bound slots: one that Eval
// was called on, or the body of a function.
type program struct {
	run    code
	slots  int
	cost   int // steps charged for one run, apart from its loops and calls
	height int // nesting, which bounds the Go stack that one run needs
}

type compiled struct{ atomic.Pointer[program] }

// machine is the scratch space of an evaluation, kept for the next one.
type machine struct {
	stack     []value.Value // the current frame is stack[base:top]
	base, top int
	items     []value.Value // elements of the collections being built
	steps     int           // left
	depth     int
	height    int
	caller    *Expr // the outermost call in progress
}

const (
	// maxHeight keeps deep recursion through deeply nested bodies within Go's stack.
	maxHeight = 50 * limits.EvalDepth
	// keptScratch is the most scratch space that an Env holds between evaluations.
	keptScratch = 1 << 16
)

type fault struct{ err *diag.Error }

// Eval evaluates e, compiling it on first use; e must not change after that.
// An error is a *diag.Error.
func (e *Expr) Eval(env *Env) (v value.Value, err error) {
	if e.Op == OpConst {
		return e.Value, nil
	}
	p := e.program()
	m := &env.machine
	m.base, m.top, m.depth, m.height, m.steps = 0, 0, 0, 0, limits.EvalSteps
	m.push(p.slots)
	finished := false
	defer func() {
		if !finished {
			err = m.caught(recover())
		}
		if cap(m.items)+len(m.stack) > keptScratch {
			m.items, m.stack = nil, nil
		}
	}()
	v = p.run(env)
	finished = true
	return v, nil
}

func (m *machine) caught(thrown any) error {
	if thrown == nil {
		return nil // the goroutine is exiting
	}
	f, ok := thrown.(fault)
	if !ok {
		panic(thrown)
	}
	m.items = m.items[:0]
	if m.depth > 0 && m.caller.Span != f.err.Span {
		f.err.Notef(m.caller.Span, "while evaluating %s here", m.caller.Func.Name)
	}
	return f.err
}

func (e *Expr) program() *program {
	if p := e.compiled.Load(); p != nil {
		return p
	}
	// Goroutines that race here build equal programs, so either may win.
	p := compileProgram(e)
	e.compiled.Store(p)
	return p
}

// push reserves n slots above the current frame, and returns the first.
func (m *machine) push(n int) int {
	first := m.top
	m.top += n
	if m.top > len(m.stack) {
		m.grow()
	}
	return first
}

func (m *machine) grow() {
	stack := make([]value.Value, 2*m.top+4)
	copy(stack, m.stack)
	m.stack = stack
}

// charge takes n steps from the evaluation's budget.
func (m *machine) charge(e *Expr, n int) {
	m.steps -= n
	if m.steps < 0 {
		panic(tooLong(e))
	}
}

// objectCost is what a compound value takes beside its parts, in steps of 16 bytes.
const objectCost = 4

// built charges for a new value, and refuses one that sharing has made too
// large to compare or print.
func (m *machine) built(e *Expr, v value.Value) value.Value {
	if value.Weight(v) > limits.ValueSize {
		panic(tooLarge(e))
	}
	m.charge(e, objectCost+v.Len())
	return v
}

// take removes the items from mark on, and returns a copy of them.
func (m *machine) take(mark int) []value.Value {
	items := make([]value.Value, len(m.items)-mark)
	copy(items, m.items[mark:])
	m.items = m.items[:mark]
	return items
}

// Spent is the number of steps that the evaluation of e, the last one in env, took.
func Spent(e *Expr, env *Env) int {
	if e.Op == OpConst {
		return 0
	}
	return e.program().cost + limits.EvalSteps - env.machine.steps
}
