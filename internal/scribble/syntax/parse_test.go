package syntax_test

import (
	"fmt"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/ftmpst/mpst/internal/base/diag"
	"github.com/ftmpst/mpst/internal/base/limits"
	"github.com/ftmpst/mpst/internal/scribble/syntax"
)

const header = "global protocol P(role A, role B) {\n"

func parse(text string) (*syntax.File, error) {
	return syntax.Parse(&diag.File{Name: "p.scr", Text: text})
}

func refusal(t *testing.T, text string) *diag.Error {
	t.Helper()
	_, err := parse(text)
	require.Error(t, err, text)
	return diag.All(err)[0]
}

// outline spells what was read, without its places.
func outline(t *testing.T, text string) string {
	t.Helper()
	f, err := parse(text)
	require.NoError(t, err, text)
	var b strings.Builder
	for _, declared := range f.Types {
		fmt.Fprintf(&b, "%s=%s ", declared.Name.Text, declared.External)
	}
	for _, p := range f.Protocols {
		fmt.Fprintf(&b, "%s%v aux=%v", p.Name.Text, syntax.Texts(p.Roles), p.Aux)
		p.Body.Walk(func(s *syntax.Statement) {
			fmt.Fprintf(&b, " %d:%s%v/%d", s.Kind, s.Signature(), syntax.Texts(s.Roles), len(s.Blocks))
		})
	}
	return b.String()
}

func TestEveryStatement(t *testing.T) {
	assert.Equal(t,
		"N=x.Num S=Text Q[A B C] aux=true 2:X()[]/1 1:()[A]/2 0:1a(N, a.b.S)[A B C]/0 3:X()[]/0 0:()[A B]/0 4:a.b.R()[B A]/0",
		outline(t, `module a.b; type <java> "x.Num" from "x.jar" as N; data <go> "Text" from "" as S;
			aux global protocol Q(role A, role B, role C) {
				rec X { choice at A { 1a(N, a.b.S) from A to B, C; continue X; } or { () from A to B; } }
				do a.b.R(B, A);
			}`))
}

func TestSpellingsOfOneProtocol(t *testing.T) {
	const clean = `type <j> "T" from "f" as T; global protocol Café(role A, role B) { fin(T) from A to B; }`
	for name, text := range map[string]string{
		"without global":   strings.Replace(clean, "global ", "", 1),
		"named payload":    strings.Replace(clean, "fin(T)", "fin(to: T)", 1),
		"nested comment":   "(* a (* b *) protocol *)" + clean,
		"pragma":           "(*# CheckDirectedChoiceDisabled, PrintUsage #*)\n" + clean,
		"line comment":     "(*) it's a \" line\n" + clean + "// no last line end",
		"switched on":      "//*\n" + clean + "\n/*/ protocol Q( \n//*/",
		"switched off":     "/*\n protocol Q( /*/" + clean + "\n//*/",
		"annotations":      strings.NewReplacer("B) {", `B) @"x" {`, "B; }", `B @"y > 0"; @"z" }`).Replace(clean),
		"no-break spaces":  strings.ReplaceAll(clean, " ", "\u00a0\u202f\t"),
		"curly quotes":     strings.NewReplacer(`"T"`, "“T”", `"f"`, "„f“").Replace(clean),
		"half curly":       strings.NewReplacer(`"T"`, "“T\"", `"f"`, "\"f”").Replace(clean),
		"decomposed":       strings.Replace(clean, "é", "e\u0301", 1),
		"ligature":         strings.Replace(clean, "fin", "ﬁn", 1),
		"invisible":        "\ufeff" + strings.Replace(clean, "protocol", "pro\u00adtocol\u200b", 1),
		"full width":       strings.NewReplacer("(", "（", ")", "）", ";", "；", ",", "，").Replace(clean),
		"typeset asterisk": "(∗ a – b ∗)" + clean,
	} {
		assert.Equal(t, outline(t, clean), outline(t, text), name)
	}
}

func TestLabels(t *testing.T) {
	for _, label := range []string{"1", "2b", "_", "do", "or", "from", "connect", "import", "data", "привет", "你好", "नमस्ते"} {
		assert.Equal(t, "P[A B] aux=false 1:()[A]/1 0:"+label+"()[A B]/0", outline(t, header+"choice at A {} "+label+"() from A to B; }"))
	}
	f, err := parse(header + "Hello from A to B; }")
	require.NoError(t, err)
	assert.True(t, f.Protocols[0].Body.Statements[0].Bare)
}

func TestErrors(t *testing.T) {
	for _, c := range []struct{ text, want, note string }{
		{"", "1:1: the file holds no protocol", ""},
		{"globl protocol P(role A) {}", "1:1: expected a protocol or a type declaration, but found `globl`; did you mean `global`?", ""},
		{"global protocl P(role A) {}", "1:8: expected `protocol`, but found `protocl`; did you mean `protocol`?", ""},
		{"aux P(role A) {}", "1:5: expected `protocol`, but found `P`", ""},
		{"protocol (role A) {}", "1:10: expected a name, but found `(`", ""},
		{"protocol P() {}", "1:12: expected `role`, but found `)`", ""},
		{"protocol P(role A role B) {}", "1:19: expected `,` or `)`, but found `role`", ""},
		{"protocol P(role A, rol B) {}", "1:20: expected `role`, but found `rol`; did you mean `role`?", ""},
		{"protocol P(role to) {}", "1:17: expected the name of a role, but found `to`", "is a keyword"},
		{"protocol P(role A);", "1:19: expected `{`, but found `;`", ""},
		{"module a.; ", "1:10: expected a name, but found `;`", ""},
		{"module a; module b;", "1:11: expected a protocol or a type declaration", "one `module` line"},
		{"type <j> ‘x’ as T;", "1:10: expected a string in double quotes, but found `‘` (U+2018)", "double quotes"},
		{"type <j> \"x as T;\n\"", "1:10: this string is never closed", ""},
		{"/* a", "1:1: this comment is never closed with `*/`", ""},
		{"(* (* a *)", "1:1: this comment is never closed with `*)`", ""},
		{header + "m() form A to B; }", "2:5: expected `from`, but found `form`; did you mean `from`?", ""},
		{header + "m() from A B; }", "2:12: expected `to`, but found `B`", ""},
		{header + "m() from A to B\nn() from A to B; }", "2:15: expected `;` after `B`, but found `n`", ""},
		{header + "m(int, ) from A to B; }", "2:8: expected a payload type, but found `)`", ""},
		{header + "m( from A to B; }", "2:4: expected a name or `)`, but found `from`", ""},
		{header + "choise at A {} }", "2:1: `choise` starts no statement; did you mean `choice`?", ""},
		{header + "contnue X; }", "2:1: `contnue` starts no statement; did you mean `continue`?", ""},
		{header + "choice A {} }", "2:8: expected `at`, but found `A`", ""},
		{header + "rec X {} or {} }", "2:10: expected a message, `choice`, `rec`, `continue`, `do` or `}`, but found `or`", "between the blocks"},
		{header + "é\u00a0sign–in() from A to B; }", "2:3: expected `from`, but found `sign`", ""},
		{header + "sign–in() from A to B; }", "2:5: expected `from`, but found `–` (U+2013)", "cannot hold a dash"},
		{header + "m() from A → B; }", "2:12: expected `to`, but found `→` (U+2192)", ""},
		{header + "\x01 }", "but found the character U+0001", ""},
		{header + "rec X {}", "2:9: expected a message, `choice`, `rec`, `continue`, `do` or `}`, but found the end of the file", "still open"},
		{header + header + "}", "2:1: expected a message", "still open"},
	} {
		e := refusal(t, c.text)
		assert.Equal(t, "syntax", e.Code, c.text)
		assert.Contains(t, e.Error(), c.want)
		if c.note != "" && assert.NotEmpty(t, e.Notes, c.text) {
			assert.Contains(t, e.Notes[0].Message, c.note)
		}
	}
}

func TestUnsupported(t *testing.T) {
	for text, feature := range map[string]string{
		"module m; import a.b as c;":                                "imports",
		"module m; from a.b import C;":                              "imports",
		`sig <java> "M" from "M.java" as M;`:                        "signature declarations",
		"global protocol P<sig M>(role A) {}":                       "signature and type parameters",
		header + "do Q<m()>(A, B); }":                               "signature and type parameters",
		"explicit global protocol P(role A) {}":                     "explicit connections",
		header + "hello() connect A to B; }":                        "explicit connections",
		header + "disconnect A and B; }":                            "explicit connections",
		header + "m(x: int{x > 0 && x <> 3}) from A to B; }":        "refinements",
		header + "rec X [n<A>: int = 0] { continue X [n + 1]; } }":  "refinements",
		header + "m(x: int) from A to B; @'x > 0' }":                "refinements",
		"nested protocol N(role A; new role B) {}":                  "nested protocols",
		header + "A calls N(A, B); }":                               "nested protocols",
		header + "protocol Inner(role C) {} }":                      "nested protocols",
		header + "m(Game@A) from A to B; }":                         "delegated sessions",
		header + "par { } and { } }":                                "parallel blocks",
		header + "interruptible { } with { m() by A; } }":           "interruptible blocks",
		"local protocol P at A(role A, role B) { m() to B; }":       "local protocols",
		"global protocol P(role A, role B) instantiates Q(A, B);":   "protocol instances",
		"global protocol P(role W[1..n]) { m() from W[1] to W[2];}": "indexed roles",
	} {
		e := refusal(t, text)
		assert.Equal(t, syntax.Unsupported, e.Code, text)
		assert.Contains(t, e.Message, feature+" are not supported", text)
	}
}

func TestNesting(t *testing.T) {
	nested := func(n int) string { return header + strings.Repeat("rec X {", n-1) + strings.Repeat("}", n) }
	_, err := parse(nested(limits.Nesting))
	require.NoError(t, err)
	assert.Equal(t, "limit-nesting", refusal(t, nested(limits.Nesting+1)).Code)
}

func TestTokenLimit(t *testing.T) {
	assert.Equal(t, "limit-tokens", refusal(t, strings.Repeat(";", limits.Tokens+1)).Code)
}

func TestSniff(t *testing.T) {
	for text, want := range map[string]bool{
		"// a\nmodule m;": true, "(* a *) protocol P(": true, header: true, "type <java>": true,
		"role A": false, "global protocol(p: Role) {}": false, "global G {}": false, "": false, "/*": false,
	} {
		assert.Equal(t, want, syntax.Sniff(text), text)
	}
}

func FuzzParse(f *testing.F) {
	f.Add(`module a.b; type <java> "x" from "y" as T; aux global protocol P(role A, role B) { 1(x: T, T) from A to B, C; do a.b.P(B, A); }`)
	f.Add("(*# a #*) (* (* b *) *) (*) c\n//*\n" + header + "rec X { choice at A { M from A to B; @“n” continue X; } or {} } }\n/*/ */")
	f.Add("import a; explicit protocol P<sig M>(role A; new role B) { connect A to B; m(x: int{x>0}, G@A) from A to B; rec X [ é\u0301ﬁ\u00ad")
	f.Fuzz(func(t *testing.T, text string) {
		file, err := parse(text)
		require.NotEqual(t, file == nil, err == nil)
		for _, e := range diag.All(err) {
			require.NotNil(t, e.Span.File, e.Message)
			require.True(t, e.Span.Start <= e.Span.End && e.Span.End <= len(text), e.Message)
			if said, _, _ := strings.Cut(e.Message, "found"); strings.HasPrefix(said, "expected") && !strings.Contains(text, "Rule") {
				require.NotContains(t, said, "Rule")
				require.NotContains(t, said, "<word>")
			}
		}
	})
}
