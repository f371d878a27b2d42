package compile_test

import (
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
	"pgregory.net/rapid"

	"github.com/ftmpst/mpst/internal/core/term"
	"github.com/ftmpst/mpst/internal/core/value"
	"github.com/ftmpst/mpst/internal/front/load"
	"github.com/ftmpst/mpst/internal/testkit/cases"
)

const data = `role A[2 .. 4] role B
sort Tree[T] = Leaf | Node(Tree[T], T, Tree[T])
fun items[T](t: Tree[T]): List[T] = match t { case Leaf: [] case Node(l, x, r): items(l) + [x] + items(r) }
fun same(m: Map[Nat, Nat]): Map[Nat, Nat] = m`

func TestExpressions(t *testing.T) {
	m := compiled(t, data)
	for _, c := range [][3]string{
		{"1 + 2 * 3 - 4 / 2 % 3", "Nat", "5"},
		{"10 - 3 - 2", "Nat", "5"},
		{"false implies false implies false", "Bool", "true"},
		{"true or true and false", "Bool", "true"},
		{"not 1 == 2 and not not true", "Bool", "true"},
		{"2 in 1 .. 1 + 1 and 3 not in [1, 2]", "Bool", "true"},
		{"1 + if false then 1 else 2 + 3", "Nat", "6"},
		{"true and each x in {1, 2}, y in {x} where y > 1 has x == 2 or false", "Bool", "true"},
		{"some (1, x) in [(2, 0), (1, 5)] has x == 0", "Bool", "false"},
		{"let x = 1 in let x = x + 1 in x in {2}", "Bool", "true"},
		{"let b = (1 in {1}) in if 2 in {1} then false else b", "Bool", "true"},
		{"[x + y for x in 1 .. 2 for y in [10, 20] if x + y != 21]", "List[Nat]", "[11, 12, 22]"},
		{`{v: k for (k, v) in {1: "a", 2: "b",}}`, "Map[String, Nat]", `{"a": 1, "b": 2}`},
		{"{B} + A - {A[3]}", "Set[Role]", "{A[2], A[4], B}"},
		{"items(Node(Node(Leaf, A[2], Leaf), B, Leaf))", "List[Role]", "[A[2], B]"},
		{"[1, bot]", "List[Nat?]", "[1, ⊥]"},
		{"(Nothing, {}, ⊥)", "(Maybe[_], Set[_], ⊥)", "(Nothing, {}, ⊥)"},
		{"match (1, B) { case (0, _): 0; case (n, B): n }", "Nat", "1"},
		{"same({}) == {} and [{}] == [remove({1: 1}, 1)] and {} in {same({})}", "Bool", "true"},
		{"same(if true then match 1 { case _: {} } else {}) == same({})", "Bool", "true"},
		{"get({1: 2}, 3, ⊥)", "Nat?", "⊥"},
		{`(keys({1: "a"}), values({1: "a"}), put({}, 1, true), {1: 2}[1])`, "(Set[Nat], Set[String], Map[Nat, Bool], Nat)", `({1}, {"a"}, {1: true}, 2)`},
		{"tail(reverse(take(drop(toList(1 .. 9), 1), 3))) + [head([7])]", "List[Nat]", "[3, 2, 7]"},
		{"(sum([1, 1]), union(subsets(toSet([1, 2]))), isPrefix([], [1]))", "(Nat, Set[Nat], Bool)", "(2, {1, 2}, true)"},
		{`(max(A), min(3, 2), index(A[3]), size("ab"))`, "(A, Nat, Nat, Nat)", "(A[4], 2, 3, 2)"},
	} {
		e, err := m.Expression(c[0])
		require.NoError(t, err, c[0])
		v, err := e.Eval(&term.Env{})
		require.NoError(t, err, c[0])
		assert.Equal(t, c, [3]string{c[0], e.Sort.String(), v.String()})
	}
}

// The symmetry analysis must see each use of a role's index or order.
func TestNothingIsFolded(t *testing.T) {
	e, err := compiled(t, data).Expression("index(A[2]) > 0 and A[2] < A[3]")
	require.NoError(t, err)
	var ops []term.Op
	e.Walk(func(x *term.Expr) { ops = append(ops, x.Op) })
	assert.Subset(t, ops, []term.Op{term.OpBuiltin, term.OpMember, term.OpLt})
}

// drawSort draws a sort, as source text, with a generator of its values.
func drawSort(t *rapid.T, depth int) (string, *rapid.Generator[value.Value]) {
	kind := rapid.IntRange(0, min(2+6*depth, 8)).Draw(t, "kind")
	switch kind {
	case 0:
		return "Nat", rapid.Map(rapid.Uint64(), value.Nat)
	case 1:
		return "Bool", rapid.Map(rapid.Bool(), value.Bool)
	case 2:
		return "String", rapid.Map(rapid.OneOf(rapid.String(), rapid.StringOf(rapid.RuneFrom([]rune("\"\\\n“”’\u200b\u00a0ﬁ/*")))), value.String)
	}
	a, first := drawSort(t, depth-1)
	b, second := drawSort(t, depth-1)
	pair := rapid.Custom(func(t *rapid.T) value.Value { return value.Tuple(first.Draw(t, "a"), second.Draw(t, "b")) })
	switch kind {
	case 3:
		return "(" + a + ", " + b + ")", pair
	case 4:
		return "List[" + a + "]", rapid.Map(rapid.SliceOfN(first, 0, 3), func(vs []value.Value) value.Value { return value.List(vs...) })
	case 5:
		return "Set[" + a + "]", rapid.Map(rapid.SliceOfN(first, 0, 3), func(vs []value.Value) value.Value { return value.Set(vs...) })
	case 6:
		return "Map[" + a + ", " + b + "]", rapid.Map(rapid.SliceOfN(pair, 0, 3), func(pairs []value.Value) value.Value {
			m := value.Map()
			for _, p := range pairs {
				m = value.Put(m, p.At(0), p.At(1))
			}
			return m
		})
	case 7:
		return "Maybe[" + a + "]", rapid.OneOf(rapid.Just(value.Data(value.Nothing)), rapid.Map(first, func(v value.Value) value.Value { return value.Data(value.Just, v) }))
	}
	return "(" + a + ")?", rapid.OneOf(rapid.Just(value.Value{}), first)
}

func TestPrintedValuesReadBack(t *testing.T) {
	cases.Check(t, 100, func(t *rapid.T) {
		sort, values := drawSort(t, 3)
		v := values.Draw(t, "value")
		m, _, err := load.Compile(t.Context(), file("param p: "+sort+" = "+v.String()), load.Options{})
		require.NoError(t, err)
		require.True(t, v.Equal(m.Params[0].Value), "%s: %s", sort, v)
	})
}

// drawPattern draws a pattern for (Bool, Maybe[Bool]?, Nat).
func drawPattern(t *rapid.T) string {
	pick := func(options ...string) string { return rapid.SampledFrom(options).Draw(t, "pattern") }
	return "(" + pick("_", "true", "false") + ", " + pick("_", "⊥", "Nothing", "Just(_)", "Just(true)", "Just(false)") + ", " + pick("_", "_", "0") + ")"
}

func TestCoverageAgreesWithTryingEveryValue(t *testing.T) {
	const values = "[(b, m, n) for b in [true, false] for m in [⊥, Nothing, Just(true), Just(false)] for n in [0, 1]]"
	m := compiled(t, "")
	cases.Check(t, 100, func(t *rapid.T) {
		cases := ""
		for _, p := range rapid.SliceOfN(rapid.Custom(drawPattern), 1, 20).Draw(t, "patterns") {
			cases += " case " + p + ": true"
		}
		total, err := m.Expression("each v in " + values + " has match v {" + cases + " case _: false }")
		require.NoError(t, err)
		covered, err := total.Eval(&term.Env{})
		require.NoError(t, err)
		_, err = m.Expression("each v in " + values + " has match v {" + cases + " }")
		require.Equal(t, covered.Bool(), err == nil, cases)
	})
}
