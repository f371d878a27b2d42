package global_test

import (
	"fmt"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/ftmpst/mpst"
	"github.com/ftmpst/mpst/expr"
	"github.com/ftmpst/mpst/global"
	"github.com/ftmpst/mpst/internal/core/typegraph"
)

const source = `role A, B, Idle
role W[1 .. 3]
global Pair(p: W, q: W) { p ->r q : m() }
global Team(team: Set[W]) among Idle, A, team { for w in team { A ->u w : m(Nat) } }
global Halves(n: Nat) { if n > 0 { A ->r B { case Left: do Halves(n - 1) case Right: do Halves(n - 1) } } }
global Nested(n: Nat) { if n > 0 { A ->r B : open(); do Nested(n - 1); A ->r B : close() } }
global Poll(p: W, team: Set[W]) { p ->u team : ask  team ->r p : vote(Nat, Bool) }
global Forever { rec X { A ->r B : m(); continue X } }
global Dead { do Forever; A ->r Idle : m() }`

func instantiate(t *testing.T, name string, args ...string) (global.Type, error) {
	m, err := mpst.Load("test.gt", []byte(source))
	require.NoError(t, err)
	values := make([]expr.Value, len(args))
	for i, arg := range args {
		values[i], err = m.Eval(arg)
		require.NoError(t, err)
	}
	return global.Instantiate(m, name, values...)
}

func TestRoles(t *testing.T) {
	for want, call := range map[string][]string{
		"Pair(W[3], W[1]) [W[1] W[3]]": {"Pair", "W[3]", "W[1]"},
		"Team({W[2]}) [A Idle W[2]]":   {"Team", "{W[2]}"},
		"Poll(W[1], {}) []":            {"Poll", "W[1]", "{}"},
		"Halves(0) []":                 {"Halves", "0"},
		"Dead [A B]":                   {"Dead"},
	} {
		g, err := instantiate(t, call[0], call[1:]...)
		require.NoError(t, err)
		assert.Equal(t, want, fmt.Sprint(g, g.Roles()))
	}
	assert.Equal(t, "end []", fmt.Sprint(global.Type{}, global.Type{}.Roles()))
}

func TestRefusals(t *testing.T) {
	for want, call := range map[string][]string{
		"there is no global type Piar; did you mean Pair?": {"Piar"},
		"Pair takes 2 arguments, not 1":                    {"Pair", "W[1]"},
		"q has sort W, which A has not":                    {"Pair", "W[1]", "A"},
		"team has sort Set[W], which {1} has not":          {"Team", "{1}"},
		"W[2] sends ask to itself":                         {"Poll", "W[2]", "W"},
		"W[1] sends m to itself":                           {"Pair", "W[1]", "W[1]"},
	} {
		_, err := instantiate(t, call[0], call[1:]...)
		assert.ErrorContains(t, err, want)
	}
}

func TestASetStandsForItsMembersInAscendingOrder(t *testing.T) {
	g, err := instantiate(t, "Poll", "W[2]", "{W[3], W[1]}")
	require.NoError(t, err)
	var got []string
	for _, b := range typegraph.GraphOf(g).Blocks {
		for _, m := range b.Messages {
			got = append(got, fmt.Sprintf("%s %s %s", m.From, m.To, m.Site.Signature))
		}
	}
	assert.Equal(t, []string{"W[2] W[1] ask()", "W[2] W[3] ask()", "W[1] W[2] vote(Nat, Bool)", "W[3] W[2] vote(Nat, Bool)"}, got)
}

func TestBranchesShareWhatTheyDo(t *testing.T) {
	g, err := instantiate(t, "Halves", "200")
	require.NoError(t, err)
	assert.Less(t, len(typegraph.GraphOf(g).Blocks), 1000)
}

func TestDeepDoNeedsNoStack(t *testing.T) {
	g, err := instantiate(t, "Nested", "30000")
	require.NoError(t, err)
	assert.Len(t, typegraph.GraphOf(g).Acts[g.Roles()[0]], 60000)
}
