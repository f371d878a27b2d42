package typecheck_test

import (
	"fmt"
	"os"
	"path/filepath"
	"regexp"
	"strings"
	"sync"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/ftmpst/mpst"
	"github.com/ftmpst/mpst/internal/base/diag"
	"github.com/ftmpst/mpst/internal/core/ir"
	"github.com/ftmpst/mpst/internal/core/model"
	"github.com/ftmpst/mpst/internal/core/value"
	"github.com/ftmpst/mpst/paxos"
	"github.com/ftmpst/mpst/typecheck"
)

var (
	marker = regexp.MustCompile(`// ERROR ([a-z-]+)(.*)`)
	quoted = regexp.MustCompile(`"([^"]*)"`)
)

// Each file has the errors that it marks, and no others. A mark is
// `// ERROR code "text" …`, where each text occurs in the message or in a note.
func TestRules(t *testing.T) {
	files, err := filepath.Glob("testdata/*.gt")
	require.NoError(t, err)
	require.NotEmpty(t, files)
	for _, file := range files {
		t.Run(filepath.Base(file), func(t *testing.T) {
			text, err := os.ReadFile(file)
			require.NoError(t, err)
			_, err = mpst.Load(file, text)
			found := map[int]mpst.Diagnostic{}
			for _, d := range mpst.Diagnostics(err) {
				assert.NotContains(t, found, d.Line, "a second error: %v", d)
				found[d.Line] = d
			}
			for i, line := range strings.Split(string(text), "\n") {
				mark := marker.FindStringSubmatch(line)
				if mark == nil {
					continue
				}
				d := found[i+1]
				delete(found, i+1)
				assert.Equal(t, mark[1], d.Code, "line %d: %s", i+1, d.Message)
				for _, part := range quoted.FindAllStringSubmatch(mark[2], -1) {
					assert.Contains(t, fmt.Sprint(d.Message, d.Notes), part[1], "line %d", i+1)
				}
			}
			assert.Empty(t, found, "errors that are not marked")
		})
	}
}

type typed struct {
	*ir.Model
	*ir.Typing
}

func load(t testing.TB, text string, options ...mpst.Option) typed {
	t.Helper()
	m, err := mpst.Load("test.gt", []byte(text), options...)
	require.NoError(t, err)
	return typed{model.IR(m), model.Typing(m)}
}

func paxosText(t testing.TB, name string) string {
	text, ok := paxos.Source(name)
	require.True(t, ok)
	return string(text)
}

func TestTheAcceptorOfTheThesisIsRefused(t *testing.T) {
	_, err := mpst.Load("paxos.gt", []byte(strings.Replace(paxosText(t, "paxos"), "s[p] omit l1b", "", 1)))
	var out strings.Builder
	diag.Render(&out, err, false)
	assert.Equal(t, "paxos.gt:107:7: Acceptor[1] waits for a branch from Proposer[4], but must first send l1b [wrong-action]\n"+
		"  107 |       s[p] ?w {\n"+
		"      |       ^^^^^^^\n"+
		"  paxos.gt:45:23: Paxos has l1b(Promise[Value]) here\n"+
		"  paxos.gt:98:10: this arm sends nothing; to stay silent, write `s[p] omit l1b`\n", out.String())
}

func TestSession(t *testing.T) {
	m := load(t, paxosText(t, "paxos"))
	args := []value.Value{value.OfRole(m.Roles[3]), value.Set(value.OfRole(m.Roles[0]))}
	sessions := make([]*ir.Session, 4)
	var wg sync.WaitGroup
	for i := range sessions {
		wg.Go(func() { sessions[i], _ = m.Session(m.Globals[1], args) })
	}
	wg.Wait()
	s := sessions[0]
	require.NotNil(t, s)
	assert.Same(t, s, sessions[3])
	assert.Equal(t, m.Roles[:4], s.Roles)
	assert.Equal(t, []bool{false, true, true, false}, s.Bystanders)

	acceptor := s.Types[1]
	assert.True(t, acceptor == s.Types[0], "a bystander has a member's type")
	assert.True(t, acceptor == acceptor.After("l1a").After("l1b").After("Restart"))
	assert.True(t, acceptor == acceptor.After("other"))
	assert.Equal(t, "end", acceptor.After("l1a").After("l1b").After("Abort").String())
	assert.False(t, acceptor.Reliable())
}

func TestReliableLooksDownEveryBranch(t *testing.T) {
	m := load(t, `role A, B
		global G { A ->u B : m(Nat); A ->w B { case Go: B ->r A : ack(); B ->u A : m(Nat) default Stop: } }`)
	s, err := m.Session(m.Globals[0], nil)
	require.NoError(t, err)
	a := s.Types[0]
	assert.True(t, a.Reliable())
	assert.True(t, a.After("m").After("Go").Reliable())
	assert.False(t, a.After("m").After("Go").After("ack").Reliable())
	assert.False(t, a.After("m").After("Stop").Reliable())
}

func TestOpenings(t *testing.T) {
	m := load(t, paxosText(t, "paxos"), mpst.Set("acceptors", "2"))
	var got []string
	for _, o := range m.Openings {
		got = append(got, fmt.Sprintf("%s(%s) %s %v", o.Process, ir.ThreadName(o.Thread), o.Node.Span.Text()[:6], o.Args))
	}
	assert.ElementsMatch(t, []string{
		"Acceptor[1](Proposer[3]) accept [Proposer[3] ⊥]", "Acceptor[1](Proposer[4]) accept [Proposer[4] ⊥]",
		"Acceptor[2](Proposer[3]) accept [Proposer[3] ⊥]", "Acceptor[2](Proposer[4]) accept [Proposer[4] ⊥]",
		"Proposer[3]() accept [Proposer[4]]", "Proposer[3]() reques [Proposer[3] {Acceptor[1], Acceptor[2]}]",
		"Proposer[4]() reques [Proposer[4]]", "Proposer[4]() reques [Proposer[4] {Acceptor[1], Acceptor[2]}]",
	}, got)
}

func TestCheckingAgainChangesNothing(t *testing.T) {
	m, err := mpst.Load("paxos.gt", []byte(paxosText(t, "paxos")))
	require.NoError(t, err)
	before := len(model.Typing(m).Openings)
	require.NoError(t, typecheck.Check(m))
	assert.Len(t, model.Typing(m).Openings, before)
}

func TestWhatWasChecked(t *testing.T) {
	m := load(t, `role A, B
		role W[1 .. 3]
		role Crowd[1 .. 40]
		role None[1 .. 0]
		global Plain { do Part(A) }
		global Part(p: Role) { p ->r B : m() }
		global Each(w: W) { A ->r w : m() }
		global Pairs(p: W, q: W) { p ->r q : m() }
		global Next(w: W) { w ->r W[index(w) + 1] : m() }
		global Many(p: Crowd, rest: Set[Crowd]) { for c in rest { p ->r c : m() } }
		global Times(n: Nat) { for i in 1 .. n { A ->r B : m() } }
		global Void(p: None) { p ->r A : m() }`)
	var got []string
	for _, c := range m.Checked {
		got = append(got, c.String())
	}
	assert.Equal(t, []string{
		"Plain: checked",
		"Part: checked as part of Plain",
		"Each: not requested; checked for all 3 choices of arguments",
		"Pairs: not requested; checked for all 6 choices of arguments with no empty set and no role twice",
		"Next: not requested; checked for all 2 choices of arguments; it is undefined for 1 more",
		"Many: not requested; checked for a sample of 32 choices of arguments",
		"Times: not requested; checked for a sample of 4 choices of arguments",
		"Void: not checked, since nobody requests it and its parameters have no values",
	}, got)
}

func TestLimits(t *testing.T) {
	for name, c := range map[string]struct{ code, text string }{
		"a long loop": {"limit-unrolled", `global G { for i in 1 .. 2000 { for j in 1 .. 2000 { A ->r B : m() } } }`},
		"a do that counts up": {"limit-unrolled", `global G { do From(0) }
			global From(n: Nat) { A ->r B : m(); do From(n + 1) }`},
		"static choices": {"limit-unrolled", `global G { rec X { A ->r B { case More: continue X } } }
			process A { request s: G; choose a in 1 .. 2000; choose b in 1 .. 2000; if a < b { s[B] !r More } rec X { s[B] !r More; continue X } }`},
		"handlers that count up": {"limit-unrolled", `global G(p: Role, q: Role, n: Nat) { p ->u q : m }
			process A { serve s: G(_, _, n) { s[B] ?u m  request t: G(A, B, n + 1)  t[B] !u m }  request t: G(A, B, 0)  t[B] !u m }
			process B { serve s: G(_, _, n) { s[A] ?u m  request t: G(B, A, n + 1)  t[A] !u m } }`},
		"costly conditions": {"limit-check-work", `global G { for i in 1 .. 100000 where size(1 .. 100000 + i) == 0 { A ->r B : m() } }`},
	} {
		t.Run(name, func(t *testing.T) {
			_, err := mpst.Load("large.gt", []byte("role A, B\n"+c.text))
			faults := mpst.Diagnostics(err)
			require.Len(t, faults, 1)
			assert.Equal(t, c.code, faults[0].Code)
			assert.NotZero(t, faults[0].Line)
		})
	}
}
