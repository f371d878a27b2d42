package load

import (
	"context"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/ftmpst/mpst/internal/base/diag"
	"github.com/ftmpst/mpst/internal/front/syntax"
)

func errorsOf(text string) []*diag.Error {
	_, err := File(context.Background(), &diag.File{Name: "m.gt", Text: text}, Options{})
	return diag.All(err)
}

func TestASyntaxErrorBringsNoFalseOne(t *testing.T) {
	const two = "role A, B\nglobal G { A ->r B : m(Nat) }\nprocess B { accept s: G  s[A] ?r m(_) }\n"
	for text, want := range map[string]string{
		"role A\ninvariant a = 1 ∈ {1, 2} ∧ ¬ false":                                 "`∈` is not in the language; write `in`",
		"invariant a = {1}\n  ⊆ {1, 2}":                                              "`⊆` is not in the language; write `each x in A has x in B`",
		"invariant a = size({1}) = 1":                                                "found `=`",
		"invariant a = 1 elem {1}":                                                   "found `elem`",
		"invariant a = n > 1\nlet n = {1} ∩ {2}":                                     "`∩`",
		"let a = f(1, 2)\nfun f(x: Nat, y: Nat): Nat = {x} ∪ {y}":                    "`∪`",
		"let a = sum(1, 2)\nfun sum(x: Nat, y: Nat) = (x ÷ y)":                       "`÷`",
		"let a = Just(1, 2)\nsort Two = Nothing | Just(Nat; Nat)":                    "found `;`",
		"let a = b\n/* open\nlet b = 1":                                              "not closed",
		"let a = b\nlet c = \"open  let b = 1":                                       "not closed",
		"scenario s under 1a {}\nfailures 1a { ml true }":                            "found `true`",
		two + "process A {\n  request s: G }\n  let x = self\n  s[B] !r m(1)\n}":     "found `s`",
		two + "process A {\n  request s: G }\n  if true { s[B] !r m(1) } else {}\n}": "found `if`",
	} {
		errs := errorsOf(text)
		if assert.Len(t, errs, 1, text) {
			assert.Contains(t, errs[0].Message, want)
		}
	}
}

func TestASyntaxErrorHidesNoIndependentOne(t *testing.T) {
	for _, text := range []string{
		"invariant a = 1\nproces A {}",
		"invariant a = 1\ninvariant b = 1 ∈ {1}",
		"invariant a = size(1) > 0\nfun f(x: Nat) = size({x} ∩ {1})",
	} {
		assert.Len(t, errorsOf(text), 2, text)
	}
}

// The model is right but for one stray token, so any error that is not about syntax is false.
func TestAStrayTokenGivesOnlySyntaxErrors(t *testing.T) {
	const text = `param n = 1 + 1
role A, B[1 .. n]
sort Vote = Yes | No(Nat)
fun sum(a: Nat, b: Nat): Bool = a + b > 0
global G { for b in B { A ->u b : m(Vote) } }
process A {
  var done = false
  request s: G
  let v = No(n)
  for b in B { s[b] !u m(v) }
  done := sum(1, 2)
}
process B { accept s: G  s[A] ?u m(_) }
failures f extends lossy { ml = n > 1 }
invariant i = n in {2} or A.done
scenario one under f with n = 1 { Init A G  USend A -> B[1] m(No(1)) }`
	require.Empty(t, errorsOf(text))
	tree, err := syntax.Parse(t.Context(), &diag.File{Text: text})
	require.NoError(t, err)
	for _, token := range tree.Tokens {
		for _, stray := range []string{" ∈ ", " } ", " ) ", " = ", ` " `, " /* "} {
			changed := text[:token.Pos.Offset] + stray + text[token.Pos.Offset:]
			for _, e := range errorsOf(changed) {
				require.Contains(t, []string{"syntax", "bad-text"}, e.Code, "%v in\n%s", e, changed)
			}
		}
	}
}
