package scribble_test

import (
	"context"
	"io"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/ftmpst/mpst/internal/base/diag"
	"github.com/ftmpst/mpst/internal/scribble"
)

func local(t *testing.T, text, role string) string {
	t.Helper()
	locals, err := accepted(t, text).Locals(role)
	require.NoError(t, err)
	require.Len(t, locals, 1)
	return locals[0].Type
}

func TestProjectionIsMinimalAndRejoins(t *testing.T) {
	text := protocol(`rec X { choice at A { A>B:x B>C:k(int) continue X; } or { A>B:y B>C:k(int) continue X; } or { A>B:z B>C:z } }
		choice at C { C>A:l } or { C>A:r A>C:why } C>B:bye`)
	assert.Equal(t, `local protocol P at C { // 5 states
  rec X1 {
    choice at B {
      k(int) from B;
      continue X1;
    } or {
      z() from B;
    }
  }
  choice at C {
    l() to A;
  } or {
    r() to A;
    why() from A;
  }
  bye() to B;
}`, local(t, text, "C"))
}

func TestInnerLoopKeepsItsName(t *testing.T) {
	text := protocol("rec X { A>B:open rec Y { A>B:part choice at B { B>A:more continue Y; } or { B>A:done continue X; } } }")
	for _, role := range []string{"A", "B"} {
		assert.Regexp(t, `(?s)// 3 states.*rec X1.*open.*rec X2.*part.*more.*continue X2.*done.*continue X1`, local(t, text, role))
	}
}

// tangle has n states that all lead to each other, which as nested loops would take n! lines.
func tangle(n int) string {
	return protocol("do Q0(A, B);") + spelt(strings.ReplaceAll(numbered(n, "aux protocol Q#(role A, role B) { B>A:at# choice at A { A>B:bye# } REST }\n"),
		"REST", numbered(n, "or { A>B:to# do Q#(A, B); } ")))
}

func TestTangledMachinesGetNamedStates(t *testing.T) {
	text := local(t, tangle(12), "A")
	assert.Equal(t, 12, strings.Count(text, "local protocol"))
	assert.Contains(t, text, "aux local protocol P_3 at A {\n  at3() from B;\n")
	assert.Contains(t, text, "    to0() to B;\n    do P;\n")
	assert.True(t, exercise(t, accepted(t, tangle(5))))
}

func TestPictures(t *testing.T) {
	report := accepted(t, protocol("A>B:m(int) B>A:n"))
	for _, format := range []string{"dot", "mermaid", "latex"} {
		var b strings.Builder
		require.NoError(t, report.Project(&b, "A", format))
		assert.Contains(t, b.String(), "B ! m(int)")
		assert.Contains(t, b.String(), "B ? n()")
		assert.NotContains(t, b.String(), "A ? m(int)")
	}
	assert.Equal(t, "bad-selection", code(report.Project(io.Discard, "A", "svg")))
	assert.Equal(t, "bad-selection", code(report.Project(io.Discard, "Z", "")))
}

func TestAuxOnRequest(t *testing.T) {
	text := "aux " + protocol("A>B:m")
	assert.ErrorContains(t, accepted(t, text).Project(io.Discard, "", ""), "all are aux")
	report, err := check(text, scribble.Options{Global: "P"})
	require.NoError(t, err)
	assert.True(t, exercise(t, report))
}

func TestConvert(t *testing.T) {
	text, err := accepted(t, `module m;
		type <java> "java.lang.String" from "rt.jar" as String;
		type <java> "java.lang.Integer" from "rt.jar" as Price;
		type <java> "shop.Card" from "shop.jar" as card;
		type <java> "java.util.List" from "rt.jar" as List;
		global protocol end(role self, role 2nd, role self_) {
			(String, List) from self to 2nd;
			choice at 2nd { 1(Price) from 2nd to self; m1() from self to self_; }
			or { else() from 2nd to self; case(card) from self to self_; }
			m() from self_ to 2nd;
		}`).Convert(context.Background(), false)
	require.NoError(t, err)
	assert.Equal(t, `// Converted from "p.scr".

role self_2
role R2nd
role self_

sort List_ = List_
alias Price = Nat
sort card = Card

global end_ {
  self_2 ->r R2nd : m_(String, List_)
  R2nd ->r self_2 {
    case m1_:
      R2nd ->r self_2 : m1_(Price)
      self_2 ->r self_ { case m1: }
    case else:
      self_2 ->r self_ {
        case case:
          self_2 ->r self_ : case(card)
      }
  }
  self_ ->r R2nd : m()
}
`, text)
}

func TestConvertKinds(t *testing.T) {
	for name, body := range map[string]string{
		"a branch opens with continue": "rec X { A>B:m choice at A { continue X; } or { A>B:n } }",
		"a branch opens with a choice": "choice at A { choice at A { A>B:x } or { A>B:y } } or { A>B:z }",
		"the same label":               "choice at A { A>B:m A>C:x } or { A>B:m A>C:y }",
		"told after a shared label":    "choice at A { A>B:m B>C:k A>C:x } or { A>B:n B>C:k A>C:y }",
		"told through continue":        "rec X { A>B:m(int) A>C:n choice at C { C>A:o continue X; } or { C>A:p A>B:q continue X; } }",
		"roles swap":                   "choice at A { A>B:hit do P(B, A); } or { A>B:miss }",
		"one label, two payloads":      "A>B:m(int) A>B:m(string, bool) B>A:m",
		"a role waits out a loop":      "rec X { choice at A { A>B:m continue X; } or { A>BC:n } }",
		"many choices in a row":        strings.Repeat("choice at A { A>BC:y } or { A>BC:n C>A:why } ", 100),
	} {
		t.Run(name, func(t *testing.T) { assert.True(t, exercise(t, accepted(t, protocol(body)))) })
	}
}

func TestEveryReservedNameConverts(t *testing.T) {
	for _, name := range scribble.Reserved {
		if name == "or" || name == "do" || name == "rec" || name == "continue" || name == "role" || name == "global" {
			continue // Scribble's keywords too
		}
		for _, place := range []string{"P", "A", "T"} {
			text := "protocol P(role A, role B) { choice at A { L(T) from A to B; } or { z() from A to B; } L() from B to A; }"
			text = strings.NewReplacer(place, name, "L", name).Replace(text)
			_, err := accepted(t, text).Convert(context.Background(), true)
			require.NoError(t, err, text)
		}
	}
}

func TestNoForm(t *testing.T) {
	for body, want := range map[string]string{
		"choice at A { A>BC:m } or {\nA>CB:n }":                                     "p.scr:3:1: there is no .gt form: this branch opens from A to C",
		"rec X { A>B:m continue X; }\nC>D:n":                                        "p.scr:3:1: there is no .gt form: this happens beside an earlier loop",
		"choice at A { A>B:m B>C:k(int) A>C:x } or {\nA>B:n B>C:k(int) A>C:y }":     "p.scr:3:1: there is no .gt form, since .gt is stricter here: C is not told",
		"choice at A { A>B:m A>C:k C>A:l A>C:x } or {\nA>B:n A>C:k C>A:l A>C:y }\n": "p.scr:3:1: there is no .gt form, since .gt is stricter here: C is not told",
	} {
		_, err := accepted(t, protocol(body)).Convert(context.Background(), false)
		require.Equal(t, "no-gt-form", code(err), body)
		assert.Contains(t, diag.All(err)[0].Error(), want)
	}
}
