package compile_test

import (
	"fmt"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/ftmpst/mpst/internal/base/diag"
	"github.com/ftmpst/mpst/internal/base/limits"
	"github.com/ftmpst/mpst/internal/front/compile"
	"github.com/ftmpst/mpst/internal/front/load"
	"github.com/ftmpst/mpst/internal/front/syntax"
)

// numbered repeats a format, in which %[1]d counts from 0 and %[2]d from 1.
func numbered(n int, format string) string {
	var b strings.Builder
	for i := range n {
		fmt.Fprintf(&b, format+"%.0[2]s", i, number(i+1))
	}
	return b.String()
}

// number prints as nothing under %.0s, so that a format need not use it.
type number int

func (number) String() string { return "" }

// pigeons is a match that is exhaustive because n+1 pigeons do not fit n holes, which takes exponential work to see.
func pigeons(n int) string {
	row := func(set map[int]string) string {
		parts := make([]string, n*(n+1))
		for i := range parts {
			if parts[i] = set[i]; parts[i] == "" {
				parts[i] = "_"
			}
		}
		return "case (" + strings.Join(parts, ",") + "): 0\n"
	}
	cases := ""
	for p := range n + 1 {
		nowhere := map[int]string{}
		for h := range n {
			nowhere[p*n+h] = "false"
			for q := range p {
				cases += row(map[int]string{p*n + h: "true", q*n + h: "true"})
			}
		}
		cases += row(nowhere)
	}
	return "let a = match (" + strings.Repeat("true,", n*(n+1)) + ") {" + cases + "}"
}

func TestLimits(t *testing.T) {
	for _, c := range []struct{ name, text, code string }{
		{"one family", "role A[0 .. 18446744073709551615]", "limit-roles"},
		{"many families", numbered(5, "role A%[1]d[1 .. 400] "), "limit-roles"},
		{"else if", "role A process A {" + strings.Repeat("if true {} else ", limits.Nesting+2) + "{} }", "limit-nesting"},
		{"else if in a type", "global G {" + strings.Repeat("if true {} else ", limits.Nesting+2) + "{} }", "limit-nesting"},
		{"later definitions", numbered(3*limits.Nesting, "let a%[1]d = a%[2]d ") + fmt.Sprintf("let a%d = 1", 3*limits.Nesting), "limit-nesting"},
		{"a sort that doubles", "let a0 = 1 " + numbered(80, "let a%[2]d = (a%[1]d, a%[1]d) "), "limit-sort-size"},
		{"a sort that a pattern unfolds", "sort T[X] = C(T[(X, X)]) | N fun f(t: T[Nat]) = {1 for " + strings.Repeat("C(", 80) + "x" + strings.Repeat(")", 80) + " in {t}}", "limit-sort-size"},
		{"generic parameters", "alias A[" + numbered(compile.MaxGenerics+1, "T%[1]d,") + "] = Nat", "limit-sort-size"},
		{"names alive", "role A process A {" + numbered(8000, "let a%[1]d = 1 ") + numbered(8000, "assert a%[1]d == 1 ") + "}", "limit-unrolled"},
		{"endpoints closed", "role A global G {} process A { rec X {" + numbered(1000, "request s%[1]d: G ") + strings.Repeat("if true { continue X } ", 1000) + "} }", "limit-unrolled"},
		{"a hard match", pigeons(8), "limit-match"},
		{"endless parameters", "fun f(n: Nat): Nat = f(n) " + numbered(50, "param p%[1]d = f(1) "), "limit-eval-depth"},
	} {
		t.Run(c.name, func(t *testing.T) {
			_, _, err := load.Compile(t.Context(), file(c.text), load.Options{})
			require.Len(t, diag.All(err), 1)
			assert.Equal(t, c.code, diag.All(err)[0].Code)
		})
	}
}

func TestWithinLimits(t *testing.T) {
	compiled(t, pigeons(3))
	compiled(t, "role A process A { rec X {"+numbered(5000, "let a%[1]d = 1 for i in 1 .. 2 { await a%[1]d > i } ")+"continue X } }")
	compiled(t, "let a0 = 1 "+numbered(3*limits.Nesting, "let a%[2]d = a%[1]d "))
	compiled(t, "role A process A {"+strings.Repeat("if true {} else ", 2000)+strings.Repeat("{ rec X ", 2000)+"{}"+strings.Repeat("}", 2001))
}

func TestErrorsAreCapped(t *testing.T) {
	_, _, err := load.Compile(t.Context(), file(numbered(2*syntax.MaxErrors, "let a%[1]d = b ")), load.Options{})
	assert.Len(t, diag.All(err), syntax.MaxErrors)
}

// Time and memory should grow tenfold from one size to the next.
func BenchmarkFile(b *testing.B) {
	for _, n := range []int{1000, 10000} {
		text := "role A, B global G {" + numbered(n, "A ->r B { case Yes: B ->u A : m%[1]d(Nat) case No: }\n") +
			"} process A { var total = 0 request s: G " +
			numbered(n, "if total > %[1]d { s[B] !r Yes s[B] ?u m%[1]d(x) if x != ⊥ { total := total + x } } else { s[B] !r No }\n") + "}"
		b.Run(fmt.Sprint(n), func(b *testing.B) {
			b.ReportAllocs()
			b.SetBytes(int64(len(text)))
			for b.Loop() {
				_, _, err := load.Compile(b.Context(), file(text), load.Options{})
				require.NoError(b, err)
			}
		})
	}
}
