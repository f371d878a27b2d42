package typeview_test

import (
	"context"
	"fmt"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/ftmpst/mpst"
	"github.com/ftmpst/mpst/internal/show/typeview"
	"github.com/ftmpst/mpst/paxos"
)

func load(t testing.TB, text string) *mpst.Model {
	t.Helper()
	m, err := mpst.Load("test.gt", []byte(text))
	require.NoError(t, err)
	return m
}

func loadPaxos(t testing.TB) *mpst.Model {
	text, _ := paxos.Source("paxos")
	return load(t, string(text))
}

func show(t testing.TB, m *mpst.Model, o typeview.Options) string {
	t.Helper()
	var out strings.Builder
	require.NoError(t, typeview.Write(context.Background(), &out, m, o))
	return out.String()
}

func TestPaxos(t *testing.T) {
	assert.Equal(t, `global Paxos(p: Proposer, quorum: Set[Acceptor])

  p:
    rec X {
      for a in quorum { [a] !u l1a(Nat) }
      for a in quorum { [a] ?u l1b(Promise[Value]) }
      [quorum] !w {
      case Accept:
        for a in quorum { [a] !u l2a(Proposal[Value]) }
      case Restart:
        continue X
      default Abort:
        end
      }
    }

  a in quorum:
    rec X {
      [p] ?u l1a(Nat)
      [p] !u l1b(Promise[Value])
      [p] ?w {
      case Accept:
        [p] ?u l2a(Proposal[Value])
      case Restart:
        continue X
      default Abort:
        end
      }
    }

  // Any Acceptor outside quorum is a bystander: it follows the type of a member, but nobody talks to it.
`, show(t, loadPaxos(t), typeview.Options{Global: "Paxos"}))
}

func TestSelection(t *testing.T) {
	m := loadPaxos(t)
	const instance = "Paxos(Proposer[5], {Acceptor[1], Acceptor[3]})"
	for o, want := range map[typeview.Options][]string{
		{}:                                     {"last", "p in Proposer", "p", "a in quorum"},
		{Role: "Acceptor"}:                     {"a in quorum"},
		{Role: "a"}:                            {"a in quorum"},
		{Role: "quorum"}:                       {"a in quorum"},
		{Role: "Acceptor[2]"}:                  {"Acceptor[2] as a in quorum"},
		{Global: "Paxos", Role: "p"}:           {"p"},
		{Global: "Paxos", Role: "Proposer[4]"}: {"Proposer[4] as p"},
		{Global: instance}:                     {"Proposer[5]", "Acceptor[1]", "Acceptor[3]", "Acceptor[2], a bystander"},
		{Global: instance, Role: "quorum"}:     {"Acceptor[1]", "Acceptor[3]"},
		{Global: instance, Role: "p"}:          {"Proposer[5]"},
	} {
		locals, err := typeview.Locals(context.Background(), m, o)
		require.NoError(t, err, o)
		var got []string
		for _, l := range locals {
			got = append(got, l.Role)
		}
		assert.Equal(t, want, got, o)
	}
}

func TestBadSelection(t *testing.T) {
	m := loadPaxos(t)
	for o, want := range map[typeview.Options]string{
		{Global: "Paxso"}:                   "did you mean Paxos?",
		{Global: "Paxos(Proposer[4])"}:      "takes 2 arguments",
		{Global: "Paxos(Acceptor[1], {})"}:  "p has sort Proposer",
		{Global: "Paxos(Proposer[4], {"}:    "cannot read the arguments",
		{Global: "Paxos(1) == (0, 1)"}:      "cannot read the arguments",
		{Role: "Aceptor"}:                   "did you mean Acceptor?",
		{Role: "Aceptor[1]"}:                "did you mean Acceptor?",
		{Role: "Acceptor[9]"}:               "Acceptor[9]",
		{Role: "acceptors"}:                 "there is no role",
		{Global: "Outer", Role: "Acceptor"}: "Acceptor takes no part in Outer",
		{Format: "mermiad"}:                 "did you mean mermaid?",
		{Whole: true, Role: "p"}:            "no one role",
	} {
		var out strings.Builder
		err := typeview.Write(context.Background(), &out, m, o)
		require.ErrorContains(t, err, want, o)
		assert.Equal(t, "bad-selection", mpst.Diagnostics(err)[0].Code)
		assert.Empty(t, out.String())
	}
}

func TestFolding(t *testing.T) {
	const header = `role W[1 .. 3]
		role A, B
		global Ask(p: Role, those: Set[W]) { for w in those { p ->u w : ask(Nat) } }
		global Rally(p: Role, q: Role) { p ->r q { case Hit: do Rally(q, p) case Miss: } }
		global G `
	for _, c := range []struct{ global, role, want string }{
		{"{ for v in W { for w in W where w != v { v ->r w : m() } } }", "W",
			"for v in W { for w in W where w != v { if self == v { [w] !r m() } else if self == w { [v] ?r m() } } }"},
		{"{ for w in W where index(w) > 1 { A ->r w : m() } }", "W", "if index(self) > 1 { [A] ?r m() }"},
		{"{ for w in W where index(w) > 1 { A ->r w : m() } }", "W[2]", "[A] ?r m()"},
		{"{ do Ask(A, W - {W[1]}) }", "A", "for w in (W - {W[1]}) { [w] !u ask(Nat) }"},
		{"{ for w in W { do Ask(A, W) } }", "A", "for w in W { for w' in W { [w'] !u ask(Nat) } }"},
		{"{ let n = (1 + 1) * /* twice */ 1 let unused = 2 let w = W[n] A ->r w : m() }", "A", "let n = (1 + 1) * 1 let w = W[n] [w] !r m()"},
		{"{ A ->r B { case L: for w in W { B ->r w { case L: } } case R: for w in W { B ->r w { case R: } } } }", "W", "[B] ?r { case L: case R: }"},
		{"{ rec X { A ->r B { case More: continue X case Stop: } } for w in W { A ->r w : m() } }", "W", "[A] ?r m()"},
		{"{ for w in W { A ->r w : m() } rec X { A ->r B : m(); continue X } }", "W", "[A] ?r m() end"},
		{"{ A ->u W - {W[1]} : m(Nat, Bool)  W ->r A : n }", "A", "[W - {W[1]}] !u m(Nat, Bool) [W] ?r n()"},
		{"{ A ->u W - {W[1]} : m(Nat, Bool)  W ->r A : n }", "W", "if self in (W - {W[1]}) { [A] ?u m(Nat, Bool) } [A] !r n()"},
		{"{ A ->r B { case L: W - W ->u W[1] : m  B ->r W[1] { case L: } case R: B ->r W[1] { case R: } } }", "W[1]", "[B] ?r { case L: case R: }"},
		{"{ do Rally(A, B) }", "A", "rec X { [B] !r { case Hit: [B] ?r { case Hit: continue X case Miss: end } case Miss: end } }"},
	} {
		locals, err := typeview.Locals(context.Background(), load(t, header+c.global), typeview.Options{Global: "G", Role: c.role})
		require.NoError(t, err)
		require.Len(t, locals, 1, c.global)
		assert.Equal(t, c.want, strings.Join(strings.Fields(locals[0].Type), " "), c.global)
	}
}

func TestAMessageToASetIsShownAsOne(t *testing.T) {
	m := load(t, `role W[1 .. 3]
		global G(c: W) { c ->u W - {c} : ask  W - {c} ->u c : vote(Nat, Bool)  for w in W - {c} { c ->u w : bye } }`)
	for o, wants := range map[typeview.Options][]string{
		{}:                                 {"[W - {c}] !u ask()", "[W - {c}] ?u vote(Nat, Bool)", "[c] !u vote(Nat, Bool)"},
		{Whole: true}:                      {"  c ->u W - {c} : ask()\n  W - {c} ->u c : vote(Nat, Bool)\n"},
		{Format: "dot"}:                    {"[W - {c}] !u ask()"},
		{Format: "mermaid"}:                {"[W #45; {c}] ?u vote(Nat, Bool)"},
		{Format: "latex"}:                  {`[{\mathit{W}}-\{{\mathit{c}}\}]{!}_{u}\,{\mathit{ask}}\langle \rangle`},
		{Global: "G(W[2])"}:                {"[{W[1], W[3]}] !u ask()", "[{W[1], W[3]}] ?u vote(Nat, Bool)", "[W[1]] !u bye()\n    [W[3]] !u bye()"},
		{Global: "G(W[2])", Format: "dot"}: {"[{W[1], W[3]}] !u ask()"},
		{Global: "G(W[2])", Format: "dot", Whole: true}: {"W[2] ->u {W[1], W[3]} : ask()", "{W[1], W[3]} ->u W[2] : vote(Nat, Bool)", "W[2] ->u W[3] : bye()"},
	} {
		for _, want := range wants {
			assert.Contains(t, show(t, m, o), want, o)
		}
	}
}

func TestWhatCannotBeFoldedSaysWhichSessionItShows(t *testing.T) {
	m := load(t, `role W[1 .. 2]
		global Rally(p: W, q: W) { p ->r q { case Hit: do Rally(q, p) case Miss: } }`)
	assert.Contains(t, show(t, m, typeview.Options{}), "// p is shown for Rally(W[1], W[2]), since its type has no folded form.")
}

func TestOutputStaysLinearWhereBranchesRejoin(t *testing.T) {
	for _, step := range []string{
		"P ->r Q { case A: Q ->r R { case A: R ->r P : m() } case B: Q ->r R { case B: R ->r P : m() } }",
		"P ->r Q { case A: Q ->r R { case Sometimes: } case B: }",
		"P ->r Q { case A: case B: Q ->r R { case Quit: end } }",
	} {
		for _, o := range []typeview.Options{{}, {Global: "G()"}, {Format: "dot"}, {Format: "latex"}, {Format: "mermaid", Whole: true}} {
			size := func(n int) int {
				return len(show(t, load(t, fmt.Sprintf("role P, Q, R global G { %s Q ->r R { case Done: } }", strings.Repeat(step+"\n", n))), o))
			}
			assert.Less(t, size(200), 5*size(50), "%s %v", step, o)
		}
	}
}

func TestAutomata(t *testing.T) {
	a := []typeview.Automaton{{Name: "G", States: 2, Edges: []typeview.Edge{{From: 0, To: 1, Label: "a\"b"}, {From: 0, To: 0, Label: "c"}}}}
	for format, wants := range map[string][]string{
		"dot":     {`s0_0 -> s0_1 [label=" a\"b  \l"]`, `s0_1 [label="1", shape=doublecircle]`, "start0 -> s0_0"},
		"mermaid": {`s0_0 -->|"a#34;b"| s0_1`, "s0_1(((1)))", `s0_0 -->|"c"| s0_0`},
		"latex":   {`S_{1} = \mathrm{end}`, `\mpstcode{c}$\,.\,S_{0}`},
	} {
		var out strings.Builder
		require.NoError(t, typeview.WriteAutomata(&out, format, a))
		for _, want := range wants {
			assert.Contains(t, out.String(), want)
		}
	}
	assert.Error(t, typeview.WriteAutomata(&strings.Builder{}, "text", a))
}

func TestDrawingAnInstance(t *testing.T) {
	out := show(t, loadPaxos(t), typeview.Options{Global: "Paxos(Proposer[4], {Acceptor[2]})", Whole: true, Format: "dot"})
	for _, edge := range []string{
		`s0_0 -> s0_1 [label=" Proposer[4] ->u Acceptor[2] : l1a(Nat)`,
		`s0_2 -> s0_0 [label=" Proposer[4] ->w Acceptor[2] : Restart`,
		`s0_2 -> s0_4 [label=" Proposer[4] ->w Acceptor[2] : Abort (default)`,
		`s0_3 -> s0_4 [label=" Proposer[4] ->u Acceptor[2] : l2a(Proposal[Value])`,
	} {
		assert.Contains(t, out, edge)
	}
}
