package compile_test

import (
	"fmt"
	"os"
	"path/filepath"
	"regexp"
	"slices"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/ftmpst/mpst/internal/base/diag"
	"github.com/ftmpst/mpst/internal/core/ir"
	"github.com/ftmpst/mpst/internal/core/model"
	"github.com/ftmpst/mpst/internal/core/term"
	"github.com/ftmpst/mpst/internal/front/compile"
	"github.com/ftmpst/mpst/internal/front/load"
)

func file(text string) *diag.File { return &diag.File{Name: "m.gt", Text: text} }

type unit struct {
	*ir.Model
	model.Scope
}

func compiled(t *testing.T, text string, set ...ir.Setting) unit {
	t.Helper()
	m, scope, err := load.Compile(t.Context(), file(text), load.Options{Set: set})
	require.NoError(t, err)
	return unit{m, scope}
}

func read(t testing.TB, name string) string {
	text, err := os.ReadFile(name)
	require.NoError(t, err)
	return string(text)
}

// wording is an error's message with its notes.
func wording(e *diag.Error) string {
	text := e.Message
	for _, n := range e.Notes {
		text += "; " + n.Message
	}
	return text
}

var marked = regexp.MustCompile(`ERROR ([a-z-]+)(?: "([^"]*)")?`)

// Each file in testdata marks its errors as `// ERROR code "part of the wording"`, and has no others.
func TestMarkedErrors(t *testing.T) {
	names, err := filepath.Glob("testdata/*.gt")
	require.NoError(t, err)
	require.NotEmpty(t, names)
	for _, name := range names {
		t.Run(filepath.Base(name), func(t *testing.T) {
			text := read(t, name)
			_, _, err := load.Compile(t.Context(), &diag.File{Name: name, Text: text}, load.Options{})
			found := diag.All(err)
			for i, line := range strings.Split(text, "\n") {
				for _, mark := range marked.FindAllStringSubmatch(line, -1) {
					at := slices.IndexFunc(found, func(e *diag.Error) bool {
						n, _ := e.Span.Position()
						return n == i+1 && e.Code == mark[1] && strings.Contains(wording(e), mark[2])
					})
					if at < 0 {
						t.Errorf("%s:%d: missing %s", name, i+1, mark[0])
					} else {
						found = slices.Delete(found, at, at+1)
					}
				}
			}
			for _, e := range found {
				t.Errorf("%s: unexpected %s: %s", e.Span, e.Code, wording(e))
			}
		})
	}
}

// expressions lists every expression that a model holds at its top.
func expressions(m *ir.Model) []*term.Expr {
	all := slices.Concat(m.Bounds, m.Idle)
	for _, n := range m.Nodes {
		all = append(all, n.Exprs()...)
	}
	for _, p := range m.Properties {
		all = append(all, p.Exprs()...)
	}
	for _, f := range m.Failures {
		all = append(all, f.Predicates[:]...)
	}
	return all
}

// checkWhole checks what later phases rely on in a model without errors.
func checkWhole(t *testing.T, m *ir.Model) {
	require.False(t, m.Incomplete)
	for _, top := range expressions(m) {
		require.NotNil(t, top)
		top.Reach(func(e *term.Expr) {
			if e.Sort == nil || e.Sort == compile.Invalid || e.Span.Text() == "" {
				require.Fail(t, "an expression lacks its sort or its place", "%s", e.Span)
			}
		})
	}
	for i, n := range m.Nodes {
		require.Equal(t, i, n.ID)
		require.NotContains(t, n.Successors(), (*ir.Node)(nil), n.Span)
		require.Equal(t, n.Kind == ir.End, len(n.Successors()) == 0, n.Span)
		require.False(t, slices.Contains(n.Sorts, compile.Invalid), n.Span)
	}
	for _, p := range m.Processes {
		require.Empty(t, p.Entry.Live, "a local is read before it is bound")
	}
}

func TestBundledModelsAreWhole(t *testing.T) {
	names, err := filepath.Glob("../../../*/*.gt")
	require.NoError(t, err)
	require.NotEmpty(t, names)
	for _, name := range names {
		t.Run(filepath.Base(name), func(t *testing.T) { checkWhole(t, compiled(t, read(t, name)).Model) })
	}
}

func TestBrokenDeclarationsAreLeftOut(t *testing.T) {
	m, _, err := load.Compile(t.Context(), file(`role A, B, C
		global Good { A ->r B : l(Nat) }
		global Bad { A ->r B : l(Nta) }
		global User { do Bad }
		process A { request s: Good s[B] !r l(typo) }
		process B { accept s: Good if typo { s[A] ?r l(x) } }
		process C { request s: User }
		invariant good = true
		invariant bad = typo`), load.Options{})
	require.Len(t, diag.All(err), 4)
	assert.True(t, m.Incomplete)
	require.Len(t, m.Globals, 1)
	require.Len(t, m.Properties, 1)
	require.Len(t, m.Processes, 1, "a broken value does not hide what A does, but B's condition may have been static")
	assert.Equal(t, "A", m.Processes[0].Family.Name)
}

func TestSettings(t *testing.T) {
	const text = `param n = 3 param half = n / 2 param name = "a" param chosen: Map[A, Nat] = {} param open = ⊥
		param unused = 1 / (n - 9) role A[1 .. n] role B`
	set := func(pairs ...string) (all []ir.Setting) {
		for pair := range slices.Chunk(pairs, 2) {
			all = append(all, ir.Setting{Name: pair[0], Text: pair[1]})
		}
		return all
	}
	m := compiled(t, text, set("n", "1", "n", "2 * 4", "name", "b c", "chosen", "{A[8]: half}", "open", "B", "unused", "0")...)
	var got []string
	for _, p := range m.Params {
		got = append(got, fmt.Sprint(p.Name, "=", p.Value, " ", p.Set))
	}
	assert.Equal(t, []string{"n=8 true", "half=4 false", `name="b c" true`, "chosen={A[8]: 4} true", "open=B true", "unused=0 true"}, got)
	assert.Equal(t, 8, m.Families[1].Offset)
	assert.Len(t, m.Roles, 9)

	for _, c := range []struct{ name, value, want string }{
		{"hlaf", "1", "did you mean `half`"},
		{"other", "1", "the parameters are chosen, half, n"},
		{"n", "true", "needs Nat"},
		{"n", "1 +", "expected an expression"},
		{"n", "", "expected an expression"},
		{"n", "1 - 2", "cannot set `n` to `1 - 2`"},
		{"n", "n + 1", "in terms of itself"},
	} {
		_, _, err := load.Compile(t.Context(), file(text), load.Options{Set: set("unused", "0", c.name, c.value)})
		require.Len(t, diag.All(err), 1, c)
		assert.Equal(t, "bad-setting", diag.All(err)[0].Code, c)
		assert.Contains(t, wording(diag.All(err)[0]), c.want)
	}
}

func TestPropertiesForSomeInstances(t *testing.T) {
	const text = "param n = 1 reachable when when n == 2 = true invariant always = true"
	assert.Len(t, compiled(t, text).Properties, 1)
	assert.Len(t, compiled(t, text, ir.Setting{Name: "n", Text: "2"}).Properties, 2)
}

func TestIdleIsNoBound(t *testing.T) {
	m := compiled(t, "let idle = true  bound idle  idle idle  idle not idle")
	assert.Len(t, m.Bounds, 1)
	assert.Len(t, m.Idle, 2)
}

func TestPatternsInherit(t *testing.T) {
	m := compiled(t, `param current = 1
		failures first extends second { uget = false }
		failures second extends lossy { detector strong crash = stable }
		failures crashstop { ml = false }`)
	var got []string
	for _, f := range m.Failures {
		got = append(got, fmt.Sprintln(f.Name, f.BuiltIn, f.Detector, f.Predicates[ir.MayGet].Span.Text(),
			f.Predicates[ir.MayLose].Span.Text()[:4], f.Predicates[ir.MayCrash].Span.Text()))
	}
	assert.Equal(t, []string{
		"first false strong false true stable\n",
		"second false strong current true stable\n",
		"crashstop false perfect current fals false\n",
		"reliable true perfect current outd false\n",
		"lossy true perfect current true false\n",
		"chaos true perfect true true true\n",
		"async true perfect true true false\n",
	}, got)
}

func TestScenarioFile(t *testing.T) {
	model := file(`param n = 1 role A[1 .. n] global G(k: Nat) { A[1] ->u A[2] : l(Map[Nat, Nat]) } scenario own {}`)
	m, _, err := load.Compile(t.Context(), model, load.Options{Scenarios: &diag.File{Name: "run.gt", Text: `scenario saved under chaos with n = 1+2 {
		Init A[3] G with A[1] thread (1, 2), A[2] thread () USend A[1] -> A[2] l({}) in G(1) #2 thread ()
		UGet A[1] -> A[2] l loop { Stabilise trusting A[1] Stabilise } }`}})
	require.NoError(t, err)
	require.Len(t, m.Scenarios, 2)
	s := m.Scenarios[0]
	assert.Equal(t, []any{"saved", "chaos", []ir.Setting{{Name: "n", Text: "1+2"}}}, []any{s.Name, s.Under, s.With})
	require.Len(t, s.Lines, 3)
	assert.Len(t, s.Lines[0].Partners[0].Thread, 2)
	send, get := s.Lines[1], s.Lines[2]
	assert.Equal(t, term.OpMap, send.Values[0].Op)
	assert.Equal(t, 2, send.Instance)
	assert.NotNil(t, send.Thread, "thread () names the first thread")
	assert.True(t, get.Thread == nil && get.Values == nil && get.Global == nil)
	require.Len(t, s.Loop, 2)
	assert.NotNil(t, s.Loop[0].Trusted)

	for _, text := range []string{"", "param m = 1"} {
		_, _, err = load.Compile(t.Context(), model, load.Options{Scenarios: file(text)})
		require.Error(t, err)
		assert.Equal(t, "not-a-scenario", diag.All(err)[0].Code)
	}
}
