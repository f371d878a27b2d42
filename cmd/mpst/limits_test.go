package main

import (
	"fmt"
	"os"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/ftmpst/mpst/internal/base/limits"
	"github.com/ftmpst/mpst/internal/base/words"
)

func TestEachLimitIsNamedAndDocumented(t *testing.T) {
	page, err := os.ReadFile("../../docs/reference/limits.md")
	require.NoError(t, err)
	const two = "role A, B\n"
	for _, c := range []struct{ name, value, command, text string }{
		{"file size", byteSize(limits.FileBytes).String(), "check", strings.Repeat(" ", limits.FileBytes+1)},
		{"nesting", words.Number(limits.Nesting), "check", "param x = " + strings.Repeat("(", 9000) + "1" + strings.Repeat(")", 9000)},
		{"roles", words.Number(limits.Roles), "check", "role A[1 .. 1000000000000]"},
		{"sort size", words.Number(limits.SortSize), "check", doubling(30, "alias T%d = (T%d, T%[2]d)\n") + "alias T0 = Nat"},
		{"unrolled size", words.Number(limits.Unrolled), "check", two + "global G { for i in 1 .. 9999 { for j in 1 .. 9999 { A ->r B : m(Nat) } } }"},
		{"evaluation depth", words.Number(limits.EvalDepth), "check", "fun f(n: Nat): Nat = f(n + 1) + 1\nparam x = f(0)"},
		{"evaluation steps", words.Number(limits.EvalSteps), "check", "fun f(n: Nat): Nat = if n < 2 then 1 else f(n - 1) + f(n - 2)\nparam x = f(99)"},
		{"value size", words.Number(limits.ValueSize), "check", "param x = subsets(1 .. 18)"},
		{"internal steps", words.Number(limits.InternalSteps), "explore", "role A\nprocess A { var x = 0 rec X { x := x + 1 continue X } }"},
		{"queue length", words.Number(limits.Queue), "explore", two + `global G { rec X { A ->r B : m(Nat) continue X } }
			process A { request s: G rec X { s[B] !r m(1) continue X } }
			process B { accept s: G rec X { s[A] ?r m(x) continue X } }`},
	} {
		t.Run(c.name, func(t *testing.T) {
			_, stderr, s := call(c.text, c.command, "-")
			assert.Equal(t, statusWrong, s)
			assert.Regexp(t, `^<stdin>:\d+:\d+: .*the limit on `+c.name, stderr)
			assert.Contains(t, string(page), "| "+c.name+" | "+c.value+" |")
		})
	}
	for name, value := range map[string]string{
		"matching": words.Number(limits.MatchSteps), "the work of checking": words.Number(limits.CheckWork),
		"the subset construction": words.Number(limits.Subsets), "product states": words.Number(limits.Product),
		"names and marks": words.Number(limits.Tokens), "memory": byteSize(limits.LoadBytes).String(), "combinations": words.Number(limits.Combinations),
	} {
		assert.Contains(t, string(page), "| "+name+" | "+value+" |")
	}
}

// doubling declares n things, each of two of the one before.
func doubling(n int, declaration string) string {
	var b strings.Builder
	for i := range n {
		fmt.Fprintf(&b, declaration, i+1, i)
	}
	return b.String()
}
