package load

import (
	"regexp"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
)

var suggested = regexp.MustCompile("`([^`]*)`")

// advice is the last note of the one error in text.
func advice(t *testing.T, text string) string {
	t.Helper()
	errs := errorsOf(text)
	require.Len(t, errs, 1, text)
	if len(errs[0].Notes) == 0 {
		return ""
	}
	return errs[0].Notes[len(errs[0].Notes)-1].Message
}

func TestASuggestedOmitMendsTheModel(t *testing.T) {
	model := func(sends, rest string) string {
		return `role A, B[1 .. 2]
			global G { for r in B { A ->u r : m(Nat) } }
			process B { accept s: G  s[A] ?u m(_) }
			process A { var go = true  request s: G  let all = B  if go { ` + sends + ` } ` + rest + ` }`
	}
	for _, sends := range []string{
		"for r in B { s[r] !u m(1) }",
		"for r in all where index(r) > 0 { let v = 1  s[r] !u m(v) }",
		"let n = 2  for i in 1 .. n { let r = B[i]  s[r] !u m(i) }",
		"for q in {B} { for r in q { s[r] !u m(1) } }",
		"for i in 1 .. 2 { go := false }  for r in B { s[r] !u m(1) }",
	} {
		code := suggested.FindStringSubmatch(advice(t, model(sends, "")))
		require.NotNil(t, code, sends)
		assert.Empty(t, errorsOf(model(sends, code[1])), code[1])
	}
	for _, sends := range []string{
		"choose r in {B[1]}  s[r] !u m(1)  s[B[2]] !u m(1)",
		"match B { case q: for r in q { s[r] !u m(1) } }",
		"for i in 0 .. 2 { if i > 0 { s[B[i]] !u m(1) } }",
	} {
		assert.Equal(t, "when this is false, nothing is sent; to stay silent, omit each m that the other arm sends", advice(t, model(sends, "")), sends)
	}
}

func TestAnOmitIsSuggestedOnlyIfItMakesTheWholeArmRight(t *testing.T) {
	const prose = "omit each m that the other arm sends"
	for _, c := range []struct{ global, body, want string }{
		{"A ->u B : m(Nat)  A ->u B : n(Nat)", "if go { s[B] !u m(1)  s[B] !u n(2) }", prose},
		{"A ->u B : m(Nat)  B ->u A : k(Nat)", "if go { s[B] !u m(1)  s[B] ?u k(_) }", prose},
		{"A ->u B : m(Nat)  A ->r B : z", "if go { s[B] !u m(1)  s[B] !r z } else { go := true }", prose},
		{"A ->u B : m(Nat)  A ->u B : m(Nat)", "if go { s[B] !u m(1)  s[B] !u m(2) }", prose},
		{"rec X { A ->u B : m(Nat)  continue X }", "rec X { if go { s[B] !u m(1)  continue X } }", prose},
		{"A ->u B : m(Nat)  A ->u B : n(Nat)", "if go { s[B] !u m(1) }  s[B] !u n(2)", "write `else { s[B] omit m }`"},
		{"A ->u B : m(Nat)  A ->u B : n(Nat)", "if go { s[B] !u m(1)  s[B] !u n(2) } else { s[B] omit n }", "write `s[B] omit m`"},
	} {
		peer := strings.NewReplacer("A ->u B : ", "s[A] ?u ", "A ->r B : ", "s[A] ?r ", "B ->u A : k(Nat)", "s[A] !u k(1)", "Nat", "_").Replace(c.global)
		text := "role A, B  global G { " + c.global + " }  process B { accept s: G  " + peer + " }  process A { var go = true  request s: G  " + c.body + " }"
		assert.Contains(t, advice(t, text), c.want, c.body)
	}
}

func TestSuggestedCodeCompiles(t *testing.T) {
	const model = `role A, B[1 .. 2]
		global G { for b in B { A ->r b : m(Nat) } }
		process B { var got: Nat? = ⊥  var peer: Role = A  var k = 0  accept s: G  s[A] ?r m(_) }
		process A { var n = 0  request s: G  for b in B { s[b] !r m(1) } }
		`
	long := strings.Repeat("1 + ", 20) + "1"
	// In mended, $1 and $2 are the pieces of code in the hint, and fill takes the place of `…`.
	for _, c := range []struct{ wrong, mended, fill string }{
		{"invariant i = n == 0", "invariant i = $1 == 0", ""},
		{"invariant i = k == 0", "invariant i = $1 == 0", "1"},
		{"let r = 1 invariant i = B.k == r", "let r = 1 invariant i = $1", "== r"},
		{"let x = 1 invariant i = B[1].got + x > 0", "let x = 1 invariant i = $1 $2 and x > 0", ""},
		{"failures f { ml = sender.n == 0 }", "failures f { ml = $1 }", "sender.n == 0"},
		{"invariant i = B[1].peer.n == 0", "invariant i = $1 $2 and x.n == 0", ""},
		{"let m: Maybe[Nat] = " + long, "let m: Maybe[Nat] = $1", long},
		{"global H(q: A) { q ->r B { case l: } }", "global H(q: A) { $1 }", "q ->r q' { case l: }"},
	} {
		mended := c.mended
		for i, code := range suggested.FindAllStringSubmatch(advice(t, model+c.wrong), -1) {
			mended = strings.Replace(mended, []string{"$1", "$2"}[i], strings.Replace(code[1], "…", c.fill, 1), 1)
		}
		assert.Empty(t, errorsOf(model+mended), mended)
	}
	for _, wrong := range []string{
		"scenario s { Crash B }", "global H { if B.k > 0 { A ->r B[1] : l } }", "failures f { ml = sender.none }", "let s = {1} + A",
	} {
		assert.Empty(t, advice(t, model+wrong), "no code could mend %s", wrong)
	}
}
