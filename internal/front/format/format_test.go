package format

import (
	"context"
	"fmt"
	"os"
	"path/filepath"
	"reflect"
	"strings"
	"testing"
	"unicode"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
	"pgregory.net/rapid"

	"github.com/ftmpst/mpst/internal/base/diag"
	"github.com/ftmpst/mpst/internal/front/syntax"
	"github.com/ftmpst/mpst/internal/testkit/cases"
)

func file(text string) *diag.File { return &diag.File{Name: "m.gt", Text: text} }

// samples holds files in the canonical layout.
func samples(t testing.TB) []string {
	var texts []string
	for _, name := range []string{"testdata/everything.gt", "testdata/services.gt", "../../../paxos/paxos.gt", "../../../paxos/synod.gt"} {
		text, err := os.ReadFile(filepath.FromSlash(name))
		require.NoError(t, err)
		texts = append(texts, string(text))
	}
	return texts
}

func TestCanonicalFilesStayAsTheyAre(t *testing.T) {
	for _, text := range samples(t) {
		got, err := Format(t.Context(), file(text))
		require.NoError(t, err)
		assert.Equal(t, text, got)
	}
}

func TestLayout(t *testing.T) {
	for _, c := range []struct{ name, text, want string }{
		{"nothing", " \n", ""},
		{"only comments", "\n\n// a  \n\n\n/* b */", "// a\n\n/* b */\n"},
		{"separators go", "param a=1;;let b=[1,2,];", "param a = 1\nlet b = [1, 2]\n"},
		{"one spelling", "let a = bot ≠ “ﬁn” or x’ ≤ 2 − 1", "let a = ⊥ != \"fin\" or x' <= 2 - 1\n"},
		{"a label keeps its spelling", "global G{A→r B:bot}", "global G { A ->r B : bot }\n"},
		{"optional tokens go", "sort S = | A | B failures f { detector = strong }", "sort S = A | B\n\nfailures f {\n  detector strong\n}\n"},
		{"short blocks join", "process P {\n\n  if a {\n end\n\n}\n else\n{ x:=1 } }", "process P {\n  if a { end } else { x := 1 }\n}\n"},
		{"a comment keeps a block open", "process P { end // why\n}", "process P {\n  end // why\n}\n"},
		{"a comment alone in a block", "process P { /* later */ }", "process P { /* later */ }\n"},
		{"a comment before else", "process P { if a { end }\n// why\nelse { end } }", "process P {\n  if a {\n    end\n  }\n  // why\n  else {\n    end\n  }\n}\n"},
		{"comments in a list", "let a = [1, // one\n2 // two\n]", "let a = [1, // one\n  2 // two\n]\n"},
		{"aligned comments", "param a=1      // a\nparam b = 2\nparam ccc=3    /* c */\nlet d=4 // d", "param a = 1   // a\nparam b = 2\nparam ccc = 3 /* c */\nlet d = 4 // d\n"},
		{"aligned by tabs, and past wide letters", "let a=1\t\t// a\nlet 价格=2\t// b", "let a = 1    // a\nlet 价格 = 2 // b\n"},
		{"a blank line ends an alignment", "let a = 1   // a\n\nlet bcd = 2 // b", "let a = 1 // a\n\nlet bcd = 2 // b\n"},
		{"a comment that goes on below", "role A   // a\n         // b\n// c\nprocess A {}", "role A // a\n       // b\n\n// c\nprocess A {}\n"},
		{"an accent stays apart", "let a = \"e\\u0301\\xff\u200b\u202e\" + “e\u200b\u0301”", "let a = \"e\\u0301\\xff\u200b\u202e\" + \"e\\u0301\"\n"},
		{"patterns may follow an empty one", "failures a {} failures b { ml = true } failures c {} role A", "failures a {}\nfailures b {\n  ml = true\n}\n\nfailures c {}\n\nrole A\n"},
		{"blank lines shrink", "param a = 1\n\n\n\nparam b = 2", "param a = 1\n\nparam b = 2\n"},
	} {
		t.Run(c.name, func(t *testing.T) {
			got, err := Format(t.Context(), file(c.text))
			require.NoError(t, err)
			assert.Equal(t, c.want, got)
		})
	}
}

func TestAlignedCommentsStayAligned(t *testing.T) {
	text, err := os.ReadFile("testdata/aligned.gt")
	require.NoError(t, err)
	got := checkFormat(t, string(text))
	assert.Contains(t, got, "param n = 2          // c01 members\nparam longerName = 3 // c02 rounds\n")
	assert.Contains(t, got, "  Yes                  // c05 agrees\n  | No                 // c06 refuses\n  | Abstain            // c07\n")
}

func TestSyntaxErrorsAreReported(t *testing.T) {
	_, err := Format(t.Context(), file("param = 1"))
	require.Error(t, err)
	assert.Equal(t, "syntax", diag.All(err)[0].Code)
}

// meaning spells a tree without its positions.
func meaning(b *strings.Builder, v reflect.Value) {
	switch v.Kind() {
	case reflect.Pointer, reflect.Interface:
		if e, ok := v.Interface().(*syntax.Expr); ok && e != nil && e.Kind == syntax.ExprBottom {
			b.WriteString("⊥")
		} else if !v.IsNil() {
			meaning(b, v.Elem())
		}
	case reflect.Slice:
		for i := range v.Len() {
			meaning(b, v.Index(i))
		}
	case reflect.Struct:
		if t := v.Type(); t != reflect.TypeFor[syntax.Range]() && t != reflect.TypeFor[syntax.Node]() {
			b.WriteString(t.Name() + "(")
			for i := range v.NumField() {
				if t.Field(i).IsExported() {
					meaning(b, v.Field(i))
				}
			}
			b.WriteString(")")
		}
	default:
		fmt.Fprint(b, v)
	}
	b.WriteString(",")
}

// content gives what a text says: its tree, and its comments.
func content(t require.TestingT, text string) string {
	tree, err := syntax.Parse(context.Background(), file(text))
	require.NoError(t, err)
	var b strings.Builder
	meaning(&b, reflect.ValueOf(tree.Decls))
	for _, c := range tree.Comments {
		b.WriteString("\n" + strings.TrimRightFunc(text[c.Start:c.End], unicode.IsSpace))
	}
	return b.String()
}

func checkFormat(t require.TestingT, text string) string {
	once, err := Format(context.Background(), file(text))
	require.NoError(t, err)
	require.Equal(t, content(t, text), content(t, once))
	twice, err := Format(context.Background(), file(once))
	require.NoError(t, err)
	require.Equal(t, once, twice)
	return once
}

// respaced draws a declaration of the samples, and gives it twice: with single spaces, and with the gaps that gap draws.
func respaced(t *testing.T, gap *rapid.Generator[string]) func(*rapid.T) (plain, varied string) {
	var decls [][]string
	for _, text := range samples(t) {
		tree, err := syntax.Parse(t.Context(), file(text))
		require.NoError(t, err)
		for _, d := range tree.Decls {
			var words []string
			for _, token := range tree.Tokens {
				if at := token.Pos.Offset; d.Range().Start <= at && at < d.Range().End {
					words = append(words, token.Value)
				}
			}
			decls = append(decls, words)
		}
	}
	return func(t *rapid.T) (string, string) {
		words := decls[rapid.IntRange(0, len(decls)-1).Draw(t, "declaration")]
		gaps := rapid.MapOfN(rapid.IntRange(0, len(words)), gap, 0, 12).Draw(t, "gaps")
		var b strings.Builder
		for i, word := range append(words, "") {
			b.WriteString(" " + gaps[i] + word)
		}
		return strings.Join(words, " "), b.String()
	}
}

func TestLayoutDoesNotDependOnSpacing(t *testing.T) {
	draw := respaced(t, rapid.SampledFrom([]string{"\n", "\t", "\n      ", "\u00a0\u200b"}))
	cases.Check(t, 100, func(t *rapid.T) {
		plain, varied := draw(t)
		require.Equal(t, checkFormat(t, plain), checkFormat(t, varied))
	})
}

func TestCommentsAnywhereAreKeptAndSettle(t *testing.T) {
	pieces := rapid.SampledFrom([]string{"\n", "\n\n", "    ", "// a\n", "/* b */", "/* c\n d */", "/* " + strings.Repeat("long ", 15) + "*/"})
	draw := respaced(t, rapid.Map(rapid.SliceOfN(pieces, 1, 4), func(parts []string) string { return strings.Join(parts, "") }))
	cases.Check(t, 100, func(t *rapid.T) {
		_, varied := draw(t)
		checkFormat(t, varied)
	})
}

func TestAlignedCommentsSettle(t *testing.T) {
	draw := respaced(t, rapid.SampledFrom([]string{"\n", "\n\n", "// a\n", "// a\n// b\n", "/* c */\n"}))
	cases.Check(t, 100, func(t *rapid.T) {
		_, varied := draw(t)
		var b strings.Builder
		for line := range strings.Lines(varied) {
			if i := max(strings.Index(line, "// "), strings.Index(line, "/* ")); i >= 0 {
				line = fmt.Sprintf("%-*s%s", rapid.SampledFrom([]int{0, 30, 60}).Draw(t, "column"), line[:i], line[i:])
			}
			b.WriteString(line)
		}
		checkFormat(t, b.String())
	})
}

func FuzzFormat(f *testing.F) {
	for _, text := range samples(f) {
		for part := range strings.SplitSeq(text, "\n}\n") {
			f.Add(part + "\n}\n")
		}
	}
	f.Fuzz(func(t *testing.T, text string) {
		if _, err := syntax.Parse(t.Context(), file(text)); err == nil {
			checkFormat(t, text)
		}
	})
}
