package term_test

import (
	"fmt"
	"maps"
	"slices"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
	"pgregory.net/rapid"

	"github.com/ftmpst/mpst/internal/base/diag"
	"github.com/ftmpst/mpst/internal/core/term"
	"github.com/ftmpst/mpst/internal/core/value"
	"github.com/ftmpst/mpst/internal/front/load"
	"github.com/ftmpst/mpst/internal/testkit/cases"
)

const prelude = `
role A[1 .. 3]
sort Tree = Leaf | Node(Tree, Tree)
fun id[T](x: T): T = x
fun down(n: Nat): Nat = if n == 0 then 0 else 1 + down(n - 1)
fun fib(n: Nat): Nat = if n < 2 then n else fib(n - 1) + fib(n - 2)
fun even(n: Nat): Bool = n == 0 or odd(n - 1)
fun odd(n: Nat): Bool = n != 0 and even(n - 1)
fun grow(t: Tree, n: Nat): Tree = if n == 0 then t else grow(Node(t, t), n - 1)
fun double(s: String, n: Nat): String = if n == 0 then s else double(s + s, n - 1)
fun below(n: Nat): Set[Nat] = {m for m in 0 .. n if m < n}
fun none(): List[Nat] = []
`

// parser returns a function that checks expressions in the scope of the prelude.
func parser(t testing.TB) func(string) *term.Expr {
	_, m, err := load.Compile(t.Context(), &diag.File{Name: "prelude.gt", Text: prelude}, load.Options{})
	require.NoError(t, err)
	return func(text string) *term.Expr {
		e, err := m.Expression(text)
		require.NoError(t, err, text)
		return e
	}
}

func TestValues(t *testing.T) {
	parse, env := parser(t), &term.Env{}
	for text, want := range map[string]string{
		`7 / 2 * 2 + 7 % 2 - 1`:                                "6",
		`id(18446744073709551614) + 1`:                         "18446744073709551615",
		`[1 < 2, 2 < 2, 2 <= 2, 3 <= 2, 2 > 2, 3 > 2, 2 >= 2]`: "[true, false, true, false, false, true, true]",
		`[Nothing < Just(0), (1, 9) < (2, 0), "b" <= "a"]`:     "[true, true, false]",
		`[id({1, 2}) == {2, 1}, id([1, 2]) != [2, 1]]`:         "[true, true]",
		`[2 in 1 .. 3, 4 in 1 .. 3, 2 in [2], 1 in {2: 1}]`:    "[true, false, true, false]",
		`id("ab") + "c"`:               `"abc"`,
		`[1] + [1, 2]`:                 "[1, 1, 2]",
		`(3 .. 2, 2 .. 2, id(1) .. 3)`: "({}, {2}, {1, 2, 3})",
		`({1: "a", 0: "b"}[1], [5, 6][1], (7, 8)[0], A[id(3)])`: `("a", 6, 7, A[3])`,

		`false and 1 / id(0) == 1`:          "false",
		`true or 1 / id(0) == 1`:            "true",
		`false implies 1 / id(0) == 1`:      "true",
		`if id(true) then 1 else 1 / id(0)`: "1",

		`(fib(15), even(101), down(9999))`:                            "(610, false, 9999)",
		`match Just(2) { case Just(1): 0 case Just(n): n case _: 9 }`: "2",
		`let x = 2 in (let y = fib(x + 5) in x + y)`:                  "15",
		`{x % 3 for x in 1 .. 10}`:                                    "{0, 1, 2}",
		`size({x % 3 for x in 1 .. 10})`:                              "3",
		`[(x, y) for x in 1 .. 3 for y in below(x) if x + y > 2]`:     "[(2, 1), (3, 0), (3, 1), (3, 2)]",
		`[size(below(x)) for x in 2 .. 4]`:                            "[2, 3, 4]",
		`{n for Just(n) in [Just(1), Nothing]}`:                       "{1}",
		`{v: k for (k, v) in {1: "b", 2: "a"}}`:                       `{"a": 2, "b": 1}`,
		`[x for x in 18446744073709551615 .. 18446744073709551615]`:   "[18446744073709551615]",
		`[some x in 1 .. 0 has true, each x in 1 .. 0 has false]`:     "[false, true]",
		`[some a in A has index(a) == 1, each a in A has a != A[1]]`:  "[true, false]",
		`some x in 1 .. 1000000000000 has x == 3`:                     "true",
		`each x in {1, 2} has 1 / (2 - x) == 0`:                       "false",

		`(size("né"), size([1, 1]), size({1: 2}), size(A))`:                     "(2, 2, 1, 3)",
		`(max({1, 3}), min({1, 3}), max([2, 5, 1]), min([2, 1, 5]))`:            "(3, 1, 5, 1)",
		`(max(1, 2), min(1, 2))`:                                                "(2, 1)",
		`subsets({1, 2, 3})`:                                                    "{{}, {1}, {1, 2}, {1, 2, 3}, {1, 3}, {2}, {2, 3}, {3}}",
		`subsets(1 .. 5) == {s for s in subsets(1 .. 5)}`:                       "true",
		`(keys({1: 5, 2: 5}), values({1: 5, 2: 5}))`:                            "({1, 2}, {5})",
		`(get({1: 5}, 1, 0), get({1: 5}, 2, 0))`:                                "(5, 0)",
		`(put({1: 5}, 1, 6), put({1: 5}, 0, 6))`:                                "({1: 6}, {0: 6, 1: 5})",
		`(remove({1: 5, 2: 6}, 1), remove({1: 5}, 2))`:                          "({2: 6}, {1: 5})",
		`(head([1, 2]), tail([1, 2]), reverse([1, 2]))`:                         "(1, [2], [2, 1])",
		`(take([1, 2], 1), take([1], 9), drop([1, 2], 1), drop([1], 9))`:        "([1], [1], [2], [])",
		`(toList({2, 1}), toSet([2, 1, 2]), sum([2, 2]), sum({2, 3}))`:          "([1, 2], {1, 2}, 4, 5)",
		`union({{1, 3}, {2, 3}})`:                                               "{1, 2, 3}",
		`[isPrefix([1], [1, 2]), isPrefix([2], [1, 2]), isPrefix([1, 2], [1])]`: "[true, false, false]",
	} {
		v, err := parse(text).Eval(env)
		if assert.NoError(t, err, text) {
			assert.Equal(t, want, v.String(), text)
		}
	}
}

func TestErrors(t *testing.T) {
	parse, env := parser(t), &term.Env{}
	for _, c := range []struct{ text, code, at string }{
		{`1 + (id(1) - 2) * 3`, "below-zero", "id(1) - 2"},
		{`id(18446744073709551615) + 1`, "overflow", ""},
		{`id(4294967296) * 4294967296`, "overflow", ""},
		{`sum(id([18446744073709551615, 1]))`, "overflow", ""},
		{`1 / id(0)`, "division-by-zero", ""},
		{`1 % id(0)`, "division-by-zero", ""},
		{`[1][id(1)]`, "missing-index", ""},
		{`{1: 2}[id(2)]`, "missing-key", ""},
		{`{x / 2: x for x in 0 .. 1}`, "duplicate-key", ""},
		{`max(below(0))`, "empty-collection", ""},
		{`head(none())`, "empty-collection", ""},
		{`tail(none())`, "empty-collection", ""},
		{`A[id(4)]`, "no-such-member", ""},
		{`A[id(0)]`, "no-such-member", ""},
		// The first member decides these, but another order of roles would meet the error first.
		{`some a in A has 1 / (3 - index(a)) == 0`, "division-by-zero", "1 / (3 - index(a))"},
		{`each a in A has 1 / (3 - index(a)) == 9`, "division-by-zero", "1 / (3 - index(a))"},
		{`down(10000)`, "limit-eval-depth", "down(n - 1)"},
		{`fib(90)`, "limit-eval-steps", "fib(n - "},
		{`each x in 1 .. 1000000000000 has x > 0`, "limit-eval-steps", ""},
		{`[1 .. 1000000 + x for x in 1 .. 1000]`, "limit-eval-steps", "1 .. 1000000"},
		{`id(0) .. 18446744073709551615`, "limit-value-size", ""},
		{`subsets(id(1 .. 25))`, "limit-value-size", ""},
		{`grow(Leaf, 100)`, "limit-value-size", "Node(t, t)"},
		{`double("s", 100)`, "limit-value-size", "s + s"},
	} {
		_, err := parse(c.text).Eval(env)
		require.Error(t, err, c.text)
		e := diag.All(err)[0]
		assert.Equal(t, c.code, e.Code, c.text)
		if c.at == "" {
			c.at = c.text
		}
		assert.Contains(t, e.Span.Text(), c.at)

		v, err := parse(`[size(below(x)) for x in 1 .. 2]`).Eval(env)
		require.NoError(t, err, "the Env must serve again after %s", c.text)
		assert.Equal(t, "[1, 2]", v.String())
	}
}

func TestAnErrorInAFunctionPointsAtTheCallToo(t *testing.T) {
	_, err := parser(t)(`1 + down(20000)`).Eval(&term.Env{})
	notes := diag.All(err)[0].Notes
	assert.Equal(t, "down(20000)", notes[len(notes)-1].Span.Text())
}

func TestSetOperationsAgreeWithMaps(t *testing.T) {
	parse := parser(t)
	spell := func(set map[int]bool) string {
		return "{" + strings.ReplaceAll(strings.Trim(fmt.Sprint(slices.Sorted(maps.Keys(set))), "[]"), " ", ", ") + "}"
	}
	sets := rapid.MapOf(rapid.IntRange(0, 9), rapid.Just(true))
	cases.Check(t, 100, func(t *rapid.T) {
		a, b := sets.Draw(t, "a"), sets.Draw(t, "b")
		union, difference := maps.Clone(a), maps.Clone(a)
		for n := range b {
			union[n] = true
			delete(difference, n)
		}
		x, y := "(below(0) + "+spell(a)+")", "(below(0) + "+spell(b)+")"
		v, err := parse("[" + x + " + " + y + ", " + x + " - " + y + "]").Eval(&term.Env{})
		require.NoError(t, err)
		assert.Equal(t, "["+spell(union)+", "+spell(difference)+"]", v.String())
	})
}

func TestAQuorumTestDoesNotAllocate(t *testing.T) {
	e, env := parser(t)(`size({a for a in A if index(a) + down(2) > 3}) >= 2`), &term.Env{}
	var v value.Value
	assert.Zero(t, testing.AllocsPerRun(10, func() { v, _ = e.Eval(env) }))
	assert.True(t, v.Bool())
}

func BenchmarkEval(b *testing.B) {
	for name, text := range map[string]string{
		"calls":  `fib(10)`,
		"quorum": `size({a for a in A if index(a) > 1}) >= 2`,
		"sets":   `below(8) + {id(9)} - {3}`,
	} {
		b.Run(name, func(b *testing.B) {
			e, env := parser(b)(text), &term.Env{}
			b.ReportAllocs()
			for b.Loop() {
				if _, err := e.Eval(env); err != nil {
					b.Fatal(err)
				}
			}
		})
	}
}
