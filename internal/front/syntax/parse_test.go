package syntax

import (
	"context"
	"fmt"
	"os"
	"slices"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/ftmpst/mpst/internal/base/diag"
	"github.com/ftmpst/mpst/internal/base/limits"
)

func parse(text string) (*File, []*diag.Error) {
	tree, err := Parse(context.Background(), &diag.File{Name: "m.gt", Text: text})
	return tree, diag.All(err)
}

func describe(e *diag.Error) string {
	text := e.Error()
	for _, n := range e.Notes {
		text += "; " + n.Message
	}
	return text
}

// everything has each form of the language.
func everything(t testing.TB) string {
	var all []byte
	for _, name := range []string{"everything.gt", "services.gt"} {
		text, err := os.ReadFile("../format/testdata/" + name)
		require.NoError(t, err)
		all = append(all, text...)
	}
	return string(all)
}

func kinds(list []Construct) string {
	var names []string
	for _, c := range list {
		names = append(names, strings.TrimPrefix(fmt.Sprintf("%T", c), "*syntax."))
	}
	return strings.Join(names, " ")
}

func TestKeywordsAreKnownByContext(t *testing.T) {
	for text, want := range map[string]string{
		"accept s: G  accept := request  request[1] := 2  request t: G":                             "Open Assign Assign Open",
		"end[p] !u end(end)  omit[p] omit omit  end":                                                "Send Omit End",
		"assert [true][0]  omit := 1  assert[1] := 2  await (await)":                                "Check Assign Assign Check",
		"end ->r do : if  do(1) ->u rec[1] : 2b(Nat)  do do  rec rec {}":                            "Message Message Do Rec",
		"default := 1  default[p] ?r { case default: default case: }":                               "Assign Receive",
		"while := exists  choose x in forall  assert exists not in S":                               "Assign Choose Check",
		"s[p] !r A  s[p] ?r B  choose choose in S  either {} or {}":                                 "Send Receive Choose Either",
		"let x = a in S  let y = let z = 1 in z;; par par in P {}":                                  "Let Let Par",
		"serve := 1  serve[q] !u serve  serve[q] omit l  serve serve: serve(serve) {}":              "Assign Send Omit Serve",
		"ghost := durable  var x = ghost  let y = 1  ghost[q] !u l(1)  durable[0] := 1":             "Assign Var Let Send Assign",
		"ghost var ghost = ghost  durable var durable = 1  ghost let until = 1":                     "Var Var Let",
		"s[p] ?u l(x)  until := 1  s[p] ?u l  until[q] !u l(1)  s[p] ?u l(x) else 0  until[0] := 1": "Receive Assign Receive Send Receive Assign",
		"s[R] ?u until(until) until until  until := 1  s[R] ?u l until (a)  omit := 1":              "Receive Assign Receive Assign",
		"R - {p} ->u p : l  end + f(1)[0] ->r p : l  assert (a) - b > 0  await (a) + b":             "Message Message Check Check",
	} {
		tree, errs := parse("process P { " + text + " }")
		require.Empty(t, errs, text)
		assert.Equal(t, want, kinds(tree.Decls[0].(*Process).Body.Body.List), text)
	}
	tree, errs := parse("param role = 1 let bound = role bound bound role sort invariant in = true")
	require.Empty(t, errs)
	assert.Equal(t, "Constant Constant Bound Roles Property", kinds(tree.Decls))
}

func TestAlwaysAndAfterAreKnownByContext(t *testing.T) {
	for text, want := range map[string]string{
		"always = q":                     "always",
		"always when c = q":              "always when",
		"always after p = q":             "always after",
		"always always = always":         "(always) always",
		"always 1a when c = q":           "(always) 1a when",
		"after = after":                  "after",
		"after when after = q":           "after when",
		"when when when after after = q": "when when after",
	} {
		tree, errs := parse("eventually " + text)
		require.Empty(t, errs, text)
		p := tree.Decls[0].(*Property)
		got := p.Name.Text
		if p.Always != nil {
			got = "(always) " + got
		}
		if p.When != nil {
			got += " when"
		}
		if p.After != nil {
			got += " after"
		}
		assert.Equal(t, want, got, text)
	}
}

func TestStepsNeedNoLineEnds(t *testing.T) {
	tree, errs := parse(`scenario s { Stabilise Crash A Init A G WSel A -> B - {C} in in G thread (1) WSkip A -> B in G
		Choose A (x, y) = (1, 2) in G UGet A -> B thread ML A -> B Crash expect x in S Await A loop { Stabilise trusting A } }`)
	require.Empty(t, errs)
	steps := tree.Decls[0].(*Scenario).Steps.List
	assert.Equal(t, "Stabilise Solo Init Transfer Skip Pick Transfer Transfer Expect Solo Loop", kinds(steps))
	assert.Equal(t, "in", steps[3].(*Transfer).Label.Text)
	assert.Equal(t, "(x, y)", steps[5].(*Pick).Pattern.String())
	assert.Equal(t, "G", steps[5].(*Pick).Suffixes[0].Session.Text)
}

func TestErrors(t *testing.T) {
	for text, want := range map[string]string{
		"param = 1":                                "1:7: expected a name, but found `=`; the form is `param name = value`",
		"param if = 1":                             "1:7: expected a name, but found `if`; `if` is a reserved word",
		"param 1a = 1":                             "only a label can start with a digit",
		"param a 1":                                "1:9: expected `=`, but found `1`; the form is `param name = value`",
		"param a = ":                               "expected an expression, but found the end of the text",
		"param a = -1":                             "there are no negative numbers",
		"param a = 1.5":                            "1:13: expected a name, but found `5`",
		"param a = 18446744073709551616":           "too large",
		"param a = 1 < 2 < 3":                      "1:17: `<` cannot follow `<` without parentheses",
		"param a = !b":                             "negation is written `not`",
		"param a = b && c":                         "1:13: `&&` is not in the language; write `and`",
		"param a = [1 2]":                          "expected `,` or `]`, but found `2`",
		"param a = [1,,]":                          "expected an expression, but found `,`",
		"param a = if b { 1 }":                     "expected `then`, but found `{`; the form is `if condition then a else b`",
		"param a = each x in S: p":                 "expected `has`",
		"param a = {x for x in S where p}":         "expected `for`, `if` or `}`, but found `where`",
		"param a = match b {}":                     "expected `case`",
		"invariant a = b = c":                      "`==` compares",
		"# note":                                   "a comment starts with `//`",
		"proces P {}":                              "did you mean `process`?",
		"role A }":                                 "closes nothing",
		"alias A = Set<Nat>":                       "square brackets, as in `Set[…]`",
		"invariant a = b → c":                      "an implication is written `implies`",
		"fun f(x) = x":                             "1:8: expected `:`, but found `)`",
		"fun f(x: Nat y: Nat) = x":                 "expected `,` or `)`, but found `y`",
		"fun f = 1":                                "expected `(`, but found `=`",
		"global G":                                 "expected `{`, but found the end of the text",
		"global G { A -> B : l }":                  "expected `r` (reliable), `u` (unreliable) or `w` (weakly reliable), but found `B`",
		"global G { A ->r B l }":                   "1:20: expected `:` or `{`, but found `l`",
		"global G { A ->r B { L: } }":              "expected `}`, but found `L`; the form is",
		"global G { A ->r B : l(1) }":              "expected a sort",
		"process P { n += 2 }":                     "write `n := n + …`",
		"process P { m[k] -= 2 }":                  "write `m[…] := m[…] - …`",
		"process P { self.n := 2 }":                "without `self.`",
		"process P { while true {} }":              "there is no `while`",
		"global G { rec X { A ->r B : m X } }":     "write `continue X`",
		"global G { A ->r B : m(Nat). end }":       "without `.`",
		"global G { A ->r B : m. end }":            "without `.`",
		"invariant i = forall a in S: a > 0":       "write `each a in S has condition`",
		"invariant i = exists a in S: a > 0":       "write `some a in S has condition`",
		"process P { x = 1 }":                      "expected `:=`, but found `=`",
		"process P { s[p] l(x) }":                  "expected `!`, `?`, `omit`, `:=` or `->`, but found `l`",
		"process P { s[p !u l(x) end }":            "1:17: expected `]`, but found `!`",
		"process P { s[p] ?r }":                    "expected a label",
		"process P { reqest s: G }":                "did you mean `request`?",
		"process P { for x of S {} }":              "expected `in`, but found `of`; the form is `for x in S where condition { … }`",
		"process P { if a {} else b }":             "expected `if` or `{`, but found `b`",
		"process P { if a {} else {} else {} }":    "already has its last `else`",
		"process P { either {} }":                  "expected `or`",
		"process P { case A: }":                    "expected `}`, but found `case`",
		"process P {\n rec X {\n}\nglobal G {}":    "4:1: expected a statement or `}`, but found `global`; this `{`, or one within it, is never closed",
		"process P { serve s: G(self) {} }":        "1:24: the arguments of `serve` are patterns, and `self` is none; write a name or `_`",
		"process P { serve s: G(C[1]) {} }":        "bind a name, and test it in the block",
		"process P { serve s: G end }":             "expected `{`, but found `end`; the form is `serve s: Global(patterns) { … }`",
		"process P { durable let x = 1 }":          "only the `var`s that open a process can be durable",
		"process P { durable ghost var x = 1 }":    "not both",
		"process P { ghost x = 1 }":                "write `ghost var x = …`",
		"process P { s[R] !u l until c }":          "`until` follows only a receive from a set",
		"process P { s[R] ?u l until }":            "expected an expression, but found `}`",
		"durable var x = 1":                        "among the `var`s that open a process",
		"ghost x = 1":                              "the form is `ghost var name: Sort = value`",
		"eventually a b = c":                       "`eventually always name = q`",
		"scenario s { UGet A -> B l at first }":    "expected a number",
		"scenario s { Gather A }":                  "expected a label",
		"failures f { uskip true }":                "expected `=`, but found `true`",
		"scenario s { Usend A -> B l }":            "did you mean `USend`?",
		"scenario s { USend A B l }":               "expected `->`, but found `B`",
		"scenario s { Init A G with B }":           "expected `thread`",
		"scenario s { WSkip A -> B in G # first }": "expected a number",
		"let a = \"open\nlet b = 1":                "1:9: this string is not closed on its line",
		`let a = "\q"`:                             "bad escape",
		"let a = 1 /* open":                        "1:11: this comment is not closed",
		"let é = 1 … 3":                            "1:11: `…` is an ellipsis",
		"let a = ‘b’":                              "a string stands in double quotes",
		"let a = \"b”":                             "which a curly one does not close",
		"let a = b ≦ c":                            "1:11: `≦` is not in the language; write `<=`",
		"let a = b ≧ c":                            "1:11: `≧` is not in the language; write `>=`",
		"let a = b ≮ c":                            "1:11: `≮` is not in the language; write `>=`",
		"let a = b ≯ c":                            "1:11: `≯` is not in the language; write `<=`",
		"let a = b\u00a0∧ c":                       "1:11: `∧` is not in the language; write `and`",
		"let a = \x01":                             "unprintable character U+0001",
		"let a = \u0301b":                          "stands on no letter",
		"let a\ufffd = 1":                          "a character was lost here",
	} {
		_, errs := parse(text)
		if assert.Len(t, errs, 1, text) {
			assert.Contains(t, describe(errs[0]), want, text)
		}
	}
}

func TestContinueIsSuggestedOnlyWithinItsRec(t *testing.T) {
	for _, text := range []string{"process P { skip }", "process P { rec X { end } X }", "global G { rec X {} } process P { X }"} {
		_, errs := parse(text)
		require.Len(t, errs, 1, text)
		assert.NotContains(t, describe(errs[0]), "continue", text)
	}
}

// Leaving out or replacing any one token gives errors that say what the language wants, and few of them.
func TestEveryErrorSpeaksOfTheLanguage(t *testing.T) {
	text := everything(t)
	tree, errs := parse(text)
	require.Empty(t, errs)
	for _, d := range tree.Decls {
		for _, token := range tree.Tokens {
			at, whole := RangeOf(&token), d.Range()
			if at.Start < whole.Start || at.Start >= whole.End {
				continue
			}
			for _, other := range []string{" ", " @ "} {
				changed := text[whole.Start:at.Start] + other + text[at.End:whole.End]
				_, errs := parse(changed)
				require.LessOrEqual(t, len(errs), 2, changed)
				for _, e := range errs {
					require.NotRegexp(t, `something else|unexpected token|Block|Cases|Args|Parameters|Guarded|Expr|Payload|Name\b`, e.Message, changed)
				}
			}
		}
	}
}

func TestPastedTextReadsAsTheCleanText(t *testing.T) {
	spell := func(text string) (words []string) {
		tree, errs := parse(text)
		require.Empty(t, errs, text)
		for _, token := range tree.Tokens {
			words = append(words, token.Value)
		}
		return words
	}
	for pasted, clean := range map[string]string{
		"let\u00a0a\u2003=\u202f1\u3000":                    "let a = 1",
		"\ufefflet nu\u200bm\u00adber :\u2060Nat = \u200e1": "let number: Nat = 1",
		"let a = b =\u200b= c /\u200b/ comment":             "let a = b == c",
		"let a = “ﬁrst\u00a0one” + „b“ + «c» + “d\"":        `let a = "first one" + "b" + "c" + "d"`,
		"let n’ = m′ + k″ + jʼ":                             "let n' = m' + k'' + j'",
		"let deﬁned = 𝑥 ∗ x₁ × ｙ":                           "let defined = x * x1 * y",
		"let a = 1 – 2 − 3 — 4 ‐ 5":                         "let a = 1 - 2 - 3 - 4 - 5",
		"let a = （b ≤ c） ≠ (d ≥ ⟂，)":                        "let a = (b <= c) != (d >= ⊥)",
		"global G { A –>r B : l A →r B : l A −→r B : l }":   "global G { A ->r B : l A ->r B : l A ->r B : l }",
		"let cafe\u0301 = नमस्ते + 数 + مرحبا":               "let café = नमस्ते + 数 + مرحبا",
	} {
		assert.Equal(t, spell(clean), spell(pasted), pasted)
	}
	assert.Contains(t, spell("let a = \"“ﬁ”\""), "\"“ﬁ”\"", "straight quotes keep their content")

	_, errs := parse("let\u00a0ﬁ\u200b’ = “ﬂ” – )")
	require.Len(t, errs, 1)
	assert.Equal(t, "m.gt:1:17", errs[0].Span.String())
}

func TestNestingIsLimited(t *testing.T) {
	for name, nest := range map[string]func(n int) string{
		"brackets": func(n int) string { return "let a = " + strings.Repeat("(", n) + "1" + strings.Repeat(")", n) },
		"blocks": func(n int) string {
			return "global G " + strings.Repeat("{ rec X ", n-1) + "{" + strings.Repeat("}", n)
		},
		"sorts":     func(n int) string { return "alias A = " + strings.Repeat("Set[", n) + "Nat" + strings.Repeat("]", n) },
		"operators": func(n int) string { return "let a = 1" + strings.Repeat(" + 1", n) },
		"implies":   func(n int) string { return "let a = b" + strings.Repeat(" implies b", n) },
		"not":       func(n int) string { return "let a = " + strings.Repeat("not ", n) + "b" },
		"else":      func(n int) string { return "let a = " + strings.Repeat("if b then 1 else ", n) + "2" },
		"fields":    func(n int) string { return "let a = b" + strings.Repeat(".c", n) },
		"clauses":   func(n int) string { return "let a = {1" + strings.Repeat(" for x in S", n) + "}" },
	} {
		_, errs := parse(nest(limits.Nesting))
		assert.Empty(t, errs, name)
		for _, n := range []int{limits.Nesting + 1, 8 * limits.Nesting} {
			if _, errs = parse(nest(n)); assert.Len(t, errs, 1, name) {
				assert.Equal(t, "limit-nesting", errs[0].Code, name)
			}
		}
	}
}

func FuzzParse(f *testing.F) {
	for part := range strings.SplitSeq(everything(f), "\n\n") {
		f.Add(part)
	}
	f.Add("let n’ = “ﬁ” –> \u200b… ‘a’ /* ≠")
	f.Fuzz(func(t *testing.T, text string) {
		tree, errs := parse(text)
		require.True(t, tree != nil || len(errs) > 0)
		for _, e := range errs {
			require.True(t, 0 <= e.Span.Start && e.Span.Start <= e.Span.End && e.Span.End <= len(text), e)
			require.True(t, slices.Contains([]string{"syntax", "bad-text", "limit-nesting"}, e.Code), e)
			require.NotContains(t, e.Message, "expected something else")
		}
		_, _ = ParseExpr(&diag.File{Text: text})
	})
}
