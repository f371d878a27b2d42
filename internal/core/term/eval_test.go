package term

import (
	"errors"
	"math/rand/v2"
	"sync"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/ftmpst/mpst/internal/base/diag"
	"github.com/ftmpst/mpst/internal/core/value"
	"github.com/ftmpst/mpst/internal/testkit/cases"
)

func op(o Op, args ...*Expr) *Expr      { return &Expr{Op: o, Args: args} }
func constant(v value.Value) *Expr      { return &Expr{Op: OpConst, Value: v} }
func nat(n uint64) *Expr                { return constant(value.Nat(n)) }
func slot(o Op, n int) *Expr            { return &Expr{Op: o, Slot: n} }
func call(f *Func, args ...*Expr) *Expr { return &Expr{Op: OpCall, Func: f, Args: args} }

func TestReadHoldsOnlyTheStateThatWasRead(t *testing.T) {
	state := make([]value.Value, 70)
	state[0], state[1], state[2], state[69] = value.Bool(true), value.Bool(false), value.Bool(true), value.Bool(true)
	yes, no, other := slot(OpState, 0), slot(OpState, 1), slot(OpState, 2)
	for i, c := range []struct {
		e    *Expr
		read uint64
	}{
		{op(OpOr, yes, other), 0b001},
		{op(OpOr, no, other), 0b110},
		{op(OpAnd, no, other), 0b010},
		{op(OpImplies, no, other), 0b010},
		{op(OpIf, yes, no, other), 0b011},
		{slot(OpState, 69), 1 << 63},
	} {
		env := Env{State: state}
		_, err := c.e.Eval(&env)
		require.NoError(t, err)
		assert.Equal(t, c.read, env.Read, i)
	}
}

func TestOneExpressionServesManyGoroutines(t *testing.T) {
	n, fib := slot(OpBound, 0), &Func{Name: "fib"}
	fib.Body = op(OpIf, op(OpLt, n, nat(2)), n, op(OpAdd, call(fib, op(OpSub, n, nat(1))), call(fib, op(OpSub, n, nat(2)))))
	e := call(fib, nat(20))
	var wg sync.WaitGroup
	for range 8 {
		wg.Go(func() {
			v, err := e.Eval(&Env{})
			assert.NoError(t, err)
			assert.Equal(t, uint64(6765), v.Nat())
		})
	}
	wg.Wait()
}

func TestDeepBodiesCannotOverflowTheStack(t *testing.T) {
	f := &Func{Name: "f"}
	f.Body = call(f)
	for range 2000 {
		f.Body = op(OpAdd, f.Body, nat(1))
	}
	_, err := call(f).Eval(&Env{})
	require.Error(t, err)
	assert.Equal(t, "limit-eval-depth", diag.All(err)[0].Code)
}

// The sort checker rules these expressions out, but a fault in it must not become a panic.
func TestIllSortedExpressionsGiveErrors(t *testing.T) {
	family := value.NewFamily(value.Family{Name: "A", Indexed: true, First: 1, Size: 2})
	one := value.Nat(1)
	values := []value.Value{
		{}, value.Bool(true), value.Nat(0), one, value.String("s"), value.OfRole(family.Member(0)), family.Members(), value.Set(),
		value.List(one), value.List(), value.Tuple(one, one), value.Map(value.Tuple(one, one)), value.Data(value.Just, one),
	}
	random := rand.New(rand.NewPCG(cases.FirstSeed()+1, 2))
	var generate func(depth int) *Expr
	generate = func(depth int) *Expr {
		if depth == 0 {
			return []*Expr{constant(values[random.IntN(len(values))]), slot(OpLocal, random.IntN(len(values)+1))}[random.IntN(2)]
		}
		e := &Expr{Op: Op(random.IntN(int(OpMapOf) + 1)), Family: family, Ctor: value.Just, Builtin: Builtin(random.IntN(int(builtinCount)))}
		arity := 3
		if e.Op == OpBuiltin {
			arity = 1 + random.IntN(3)
		}
		for range arity {
			e.Args = append(e.Args, generate(random.IntN(depth)))
		}
		pattern := &Pattern{Kind: PatternKind(random.IntN(int(PatData) + 1)), Args: []*Pattern{{Kind: PatBind}, {}}}
		e.Clauses, e.Cases = []Clause{{pattern, generate(0)}}, []Case{{pattern, generate(0)}}
		e.Func = &Func{Body: generate(0)}
		return e
	}
	env, codes := Env{Locals: values}, map[string]int{}
	for range cases.Count(30_000) {
		if _, err := generate(3).Eval(&env); err != nil {
			e, ok := errors.AsType[*diag.Error](err)
			require.True(t, ok)
			codes[e.Code]++
		}
	}
	assert.Greater(t, codes["wrong-kind"], 1000)
}
