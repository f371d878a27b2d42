package scribble_test

import (
	"fmt"
	"io"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/ftmpst/mpst/internal/base/limits"
	"github.com/ftmpst/mpst/internal/scribble"
)

// numbered repeats text with # as 0 to n-1, and + as the next number.
func numbered(n int, text string) string {
	var b strings.Builder
	for i := range n {
		b.WriteString(strings.NewReplacer("#", fmt.Sprint(i), "+", fmt.Sprint(i+1)).Replace(text))
	}
	return b.String()
}

func pairs(n int, body string) string {
	return "module m; protocol P(" + strings.TrimSuffix(numbered(n, "role L#, role R#, "), ", ") + ") {\n" + body + "}"
}

// shapes are protocols that grow with n, and whose check should grow no faster.
var shapes = []struct {
	name string
	text func(n int) string
}{
	{"messages", func(n int) string { return protocol(strings.Repeat("A>B:m B>C:m C>A:m(int)\n", n)) }},
	{"choices", func(n int) string {
		return protocol(strings.Repeat("choice at A { A>B:yes B>C:yes } or { A>B:no B>C:no C>A:why }\n", n))
	}},
	{"choices in a loop", func(n int) string {
		return module + protocol("rec X {"+strings.Repeat("choice at A { A>BC:yes } or { A>BC:no B>A:why }\n", n)+"continue X; }")
	}},
	{"choices by do", func(n int) string {
		return protocol("do Q0(A, B);") + spelt(numbered(n, "aux protocol Q#(role A, role B) { choice at A { A>B:yes do Q+(B, A); } or { A>B:no do Q+(B, A); } }\n")+
			fmt.Sprintf("aux protocol Q%d(role A, role B) { A>B:bye }", n))
	}},
	{"loops", func(n int) string {
		return module + protocol(strings.Repeat("rec X { choice at A { A>BC:more continue X; } or { A>BC:next } }\n", n))
	}},
	{"branches", func(n int) string {
		return protocol("choice at A { A>BC:m }" + numbered(n, " or { A>BC:m# B>C:k# }\n"))
	}},
	{"independent roles", func(n int) string {
		return pairs(n/40, strings.Repeat(numbered(n/40, "choice at L# { a() from L# to R#; } or { b() from L# to R#; c() from R# to L#; }\n"), 4))
	}},
	{"independent loops", func(n int) string {
		return pairs(n/40, numbered(n/40, "choice at L# { rec X { a() from L# to R#; continue X; } } or { b() from L# to R#; }\n"))
	}},
}

func TestLargeProtocolsStayLinear(t *testing.T) {
	for _, shape := range shapes {
		t.Run(shape.name, func(t *testing.T) {
			measure := func(n int) (states, printed int) {
				report := accepted(t, shape.text(n))
				var b strings.Builder
				require.NoError(t, report.Project(&b, "", ""))
				return report.Exploration().States, b.Len()
			}
			n := 800
			if shape.name == "choices" {
				n = 2000
			}
			fewStates, shortText := measure(n / 10)
			states, text := measure(n)
			assert.LessOrEqual(t, states, 12*fewStates)
			assert.LessOrEqual(t, text, 12*shortText)
		})
	}
}

// C counts how many y may still come, so its machine is quadratic, but the product need not be.
func TestProductForgetsWhatCannotMatter(t *testing.T) {
	const n = 500
	report := accepted(t, protocol(strings.Repeat("choice at A { A>B:x } or { A>BC:y }", n)+"A>C:z"))
	assert.Equal(t, 4*n+2, report.Exploration().States)
}

func TestLimits(t *testing.T) {
	if testing.Short() {
		t.Skip("reaching the limits takes seconds")
	}
	const rounds = 24
	for want, text := range map[string]string{
		"limit-roles": pairs(limits.Roles/2+1, ""),
		"limit-unrolled": protocol("do Q0(A, B);") + numbered(40, "aux protocol Q#(role A, role B) { do Q+(A, B); do Q+(A, B); }\n") +
			spelt("aux protocol Q40(role A, role B) { A>B:m }"),
		// C would have to remember which of its last messages were x.
		"limit-subsets": protocol("rec X { choice at A { A>B:m A>C:x continue X; } or { A>B:n A>C:y continue X; } or { A>B:o A>C:x " +
			strings.Repeat("choice at A { A>BC:x } or { A>BC:y }", rounds) + "A>C:z } }"),
		// Each pair may or may not be left in its loop when its last message is due.
		"limit-product": pairs(rounds, numbered(rounds, "choice at L# { rec X { a() from L# to R#; continue X; } } or { b() from L# to R#; }\n")+
			numbered(rounds, "c() from L# to R#;\n")),
	} {
		t.Run(want, func(t *testing.T) {
			report, err := check(text, scribble.Options{})
			assert.Nil(t, report)
			require.Equal(t, want, code(err), err)
			assert.ErrorContains(t, err, "the limit on")
			assert.False(t, scribble.NoVerdict(err))
		})
	}
}

func BenchmarkCheck(b *testing.B) {
	for _, shape := range shapes {
		for _, n := range []int{2000, 20000} {
			b.Run(fmt.Sprint(shape.name, "/", n), func(b *testing.B) {
				text := shape.text(n)
				b.ReportAllocs()
				for b.Loop() {
					accepted(b, text)
				}
			})
		}
	}
}

func BenchmarkProject(b *testing.B) {
	for _, n := range []int{2000, 20000} {
		b.Run(fmt.Sprint(n), func(b *testing.B) {
			text := shapes[1].text(n)
			for b.Loop() {
				require.NoError(b, accepted(b, text).Project(io.Discard, "", ""))
			}
		})
	}
}
