package skeleton_test

import (
	"context"
	"fmt"
	"io"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/ftmpst/mpst"
	"github.com/ftmpst/mpst/internal/base/diag"
	"github.com/ftmpst/mpst/internal/front/load"
	"github.com/ftmpst/mpst/internal/show/skeleton"
	"github.com/ftmpst/mpst/internal/show/typeview"
	"github.com/ftmpst/mpst/internal/testkit/cases"
	"github.com/ftmpst/mpst/internal/testkit/gen"
)

// added gives what Add appends to text.
func added(t *testing.T, text string) string {
	t.Helper()
	out, err := skeleton.Add(context.Background(), &diag.File{Name: "test.gt", Text: text}, load.Options{})
	require.NoError(t, err)
	_, err = mpst.Load("out.gt", []byte(out))
	require.NoError(t, err)
	rest, kept := strings.CutPrefix(out, text)
	require.True(t, kept)
	return rest
}

func TestAdd(t *testing.T) {
	assert.Equal(t, `

process Boss {
  let team = Worker
  request s: Shift(team)
  rec X {
    for w in team { s[w] !u job(0) }
    either {
      s[team] !w Again
      continue X
    } or {
      s[team] !w Stop
    }
  }
}

process Worker {
  let team = Worker
  accept s: Shift(team)
  rec X {
    s[Boss] ?u job(x)
    s[Boss] ?w {
    case Again:
      continue X
    default Stop:
    }
  }
}
`, added(t, `role Boss
role Worker[1 .. 3]
global Shift(team: Set[Worker]) {
  rec X {
    for w in team { Boss ->u w : job(Nat) }
    Boss ->w team { case Again: continue X default Stop: }
  }
}`))
}

func TestDefaultValues(t *testing.T) {
	out := added(t, `role A, B
		role W[2 .. 3]
		sort Tree[T] = Node(Tree[T], Tree[T]) | Leaf(T)
		sort Endless = Endless(Endless)
		global G {
		  A ->r B : m(Nat, Bool, String, List[Nat], Set[W], Map[Nat, W], Nat?, (W, Role), Maybe[Nat], Tree[Tree[Bool]])
		  A ->r B : m(Bool)
		  A ->u B : none(Endless)
		}`)
	assert.Contains(t, out, `s[B] !r m(0, false, "", [], {}, {}, ⊥, (W[2], A), Nothing, Leaf(Leaf(false)))`)
	assert.Contains(t, out, "s[A] ?r m(x: Bool)")
	assert.Contains(t, out, "s[B] omit none")
}

func TestSetsAndPayloads(t *testing.T) {
	out := added(t, `role A
		role W[1 .. 3]
		global G { A ->u W : ask(Nat, Bool)  W - {W[1]} ->u A : vote  W ->r A : done(Nat, Nat) }`)
	assert.Contains(t, out, "  s[W] !u ask(0, false)\n  s[W - {W[1]}] ?u vote(heard)\n  s[W] ?r done(heard)\n")
	assert.Contains(t, out, "  s[A] ?u ask(x)\n  if self in (W - {W[1]}) { s[A] !u vote() }\n  s[A] !r done(0, 0)\n")
}

func TestNamesOfTheSourceAreNotHidden(t *testing.T) {
	assert.Contains(t, added(t, "role s, x\nglobal G { s ->r x : m(Nat) }"), "s'[s] ?r m(x')")
}

func TestDelegation(t *testing.T) {
	const roles = "role Buyer, Friend, Bank\nglobal Pay { Buyer ->r Bank : coin(Nat) }\n"
	out := added(t, roles+"global Help { Buyer ->r Friend : take(Pay@Buyer) }")
	assert.Contains(t, out, "  request t: Pay\n  s[Friend] !r take(t)\n")
	assert.Contains(t, out, "  s[Buyer] ?r take(t)\n  t[Bank] !r coin(0)\n")

	assert.Contains(t, added(t, roles+"global Help { Friend ->r Bank : take(Pay@Buyer) }"), "global Handover1 { Buyer ->r Friend : endpoint(Pay@Buyer) }")
	assert.Contains(t, added(t, `role A, B, C
		global Ticks { rec X { A ->r C : tick(); continue X } }
		global Help { A ->r B : take(Ticks@A); B ->r A : thanks() }`), "} and {\n    s[A] !r thanks()")
}

func TestRefusals(t *testing.T) {
	for text, want := range map[string]string{
		"role A process A {}":               "has processes already",
		"role A":                            "has no global type",
		"role A global G { A ->r A : m() }": "to itself",
		"role A, B sort S = S(S) global G { A ->r B : m(S) }": "S has no value",
		"role A, B global Token { A ->r B : pass(Token@B) }":  "without end",
	} {
		_, err := skeleton.Add(context.Background(), &diag.File{Name: "test.gt", Text: text}, load.Options{})
		assert.ErrorContains(t, err, want)
	}
}

func TestSizeStaysLinearWhereBranchesRejoin(t *testing.T) {
	for _, step := range []string{
		"P ->r Q { case A: Q ->r R { case A: R ->r P : m() } case B: Q ->r R { case B: R ->r P : m() } }",
		"P ->r Q { case A: case B: Q ->r R { case Quit: end } }",
		"P ->r Q { case A: Q ->r R { case Sometimes: } case B: }",
		"rec X { P ->w {Q, R} { case Again: continue X default On: Q ->r R : m() } }",
	} {
		for _, unfolded := range []bool{false, true} {
			size := func(n int) int {
				text := fmt.Sprintf("role P, Q, R global G { %s Q ->r R { case Done: } }", strings.Repeat(step+"\n", n))
				out, err := skeleton.Styled(context.Background(), &diag.File{Name: "test.gt", Text: text}, load.Options{}, skeleton.Style{Unfolded: unfolded})
				require.NoError(t, err, step)
				return len(out)
			}
			assert.Less(t, size(120), 5*size(30), step)
		}
	}
}

// A folded type is only trusted as far as processes written from it check against the true projection.
func TestFoldedAndUnfoldedCodeBothCheck(t *testing.T) {
	accepted := 0
	for seed := range cases.Seeds(150) {
		text := gen.Globals(seed, gen.Options{Size: 1 + int(seed%13), Wild: seed%2 == 0, Sets: seed%3 == 0})
		m, err := mpst.Load("generated.gt", []byte(text))
		if err != nil {
			continue
		}
		accepted++
		for _, unfolded := range []bool{false, true} {
			_, err := skeleton.Attempt(t.Context(), m, load.Options{}, skeleton.Style{Unfolded: unfolded})
			require.NoError(t, err, "seed %d, unfolded %v\n%s", seed, unfolded, text)
		}
	}
	t.Logf("%d global types", accepted)
	assert.Greater(t, accepted, 75)
}

// FuzzGlobals moves whole lines of generated global types about. Whatever is
// then accepted can be shown in each format, and folds to code that checks.
func FuzzGlobals(f *testing.F) {
	for seed := range uint64(8) {
		f.Add(seed, []byte{0, 5, 7})
	}
	f.Fuzz(func(t *testing.T, seed uint64, edits []byte) {
		lines := strings.Split(gen.Globals(seed, gen.Options{Size: 1 + int(seed%8), Wild: seed%3 == 0, Sets: seed%4 == 1}), "\n")
		extras := []string{"end", "continue X1", "do Main", "let k = 1", "if 1 < 2 { end }", "rec X1 { }", "for w in {} { }", "A ->r B { case L2: }"}
		for edits = edits[:min(len(edits), 24)]; len(edits) >= 3; edits = edits[3:] {
			from, to := int(edits[1])%len(lines), int(edits[2])%len(lines)
			switch edits[0] % 4 {
			case 0:
				lines[to] += " " + lines[from]
			case 1:
				lines[to], lines[from] = lines[from], lines[to]
			case 2:
				lines[to] += " " + extras[int(edits[1])%len(extras)]
			default:
				lines[to] = ""
			}
			if len(lines[to]) > 2000 {
				return
			}
		}
		text := strings.Join(lines, "\n")
		m, err := mpst.Load("fuzz.gt", []byte(text))
		if err != nil || len(m.Globals()) == 0 {
			return
		}
		for _, format := range typeview.Formats {
			require.NoError(t, typeview.Write(context.Background(), io.Discard, m, typeview.Options{Format: format, Whole: seed%2 == 0}), text)
		}
		if _, err := skeleton.Attempt(t.Context(), m, load.Options{}, skeleton.Style{}); !strings.Contains(text, "@") {
			require.NoError(t, err, text)
		}
	})
}
