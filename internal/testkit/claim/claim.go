// Package claim tests what the bundled models claim, by search and by replay.
package claim

import (
	"context"
	"slices"
	"strings"
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/ftmpst/mpst"
	"github.com/ftmpst/mpst/calculus"
	"github.com/ftmpst/mpst/explore"
	"github.com/ftmpst/mpst/internal/base/diag"
	"github.com/ftmpst/mpst/internal/core/ir"
	"github.com/ftmpst/mpst/internal/core/model"
	"github.com/ftmpst/mpst/internal/front/compile"
	"github.com/ftmpst/mpst/internal/front/load"
	"github.com/ftmpst/mpst/internal/front/source"
	"github.com/ftmpst/mpst/internal/run/scenario"
	"github.com/ftmpst/mpst/internal/testkit/modeltest"
)

// maxStates makes a model that has lost its finite state space fail, not hang.
const maxStates = 5_000_000

// Mutate replaces old, which must occur exactly once in text.
func Mutate(t testing.TB, text, old, replacement string) string {
	t.Helper()
	require.Equal(t, 1, strings.Count(text, old), "occurrences of %q", old)
	return strings.Replace(text, old, replacement, 1)
}

// Search explores m under one of its patterns, or its default for "", and must come to a verdict.
func Search(t testing.TB, m *mpst.Model, pattern string, o explore.Options) *explore.Result {
	t.Helper()
	o.Pattern, o.MaxStates = modeltest.Pattern(t, m, pattern), maxStates
	result, err := explore.Search(t.Context(), m, o)
	require.NoError(t, err)
	require.Empty(t, result.Stopped)
	return result
}

// Violated names what a search found broken.
func Violated(r *explore.Result) []string {
	var names []string
	for _, v := range r.Violations {
		names = append(names, v.Name)
	}
	return names
}

// Broken names what a run shows to be broken.
func Broken(r *scenario.Run) []string {
	var names []string
	for _, f := range r.Findings {
		names = append(names, f.Name)
	}
	return names
}

// True asserts that an expression holds in c.
func True(t testing.TB, c *calculus.Config, condition string) {
	t.Helper()
	v, err := c.Eval(condition)
	require.NoError(t, err)
	require.True(t, v.Bool(), condition)
}

// Scenarios names the scenarios in a model's text.
func Scenarios(t testing.TB, text string) []string {
	t.Helper()
	var names []string
	for _, sc := range model.IR(modeltest.Load(t, text)).Scenarios {
		names = append(names, sc.Name)
	}
	return names
}

// Replay takes every step of a scenario in a model's text, with the scenario's parameters and pattern.
func Replay(t testing.TB, text, name string) *scenario.Run {
	t.Helper()
	i := slices.Index(Scenarios(t, text), name)
	require.GreaterOrEqual(t, i, 0, "no scenario %s", name)
	return replay(t, text, compile.Options{}, i)
}

// ReplaySaved is Replay for the first scenario of another text.
func ReplaySaved(t testing.TB, text, saved string) *scenario.Run {
	t.Helper()
	return replay(t, text, compile.Options{Scenarios: File(t, saved)}, 0)
}

func replay(t testing.TB, text string, o compile.Options, i int) *scenario.Run {
	t.Helper()
	loaded := func() (*mpst.Model, *ir.Scenario) {
		m, err := load.File(context.Background(), File(t, text), o)
		require.NoError(t, err)
		return m, model.IR(m).Scenarios[i]
	}
	_, sc := loaded()
	o.Set = sc.With
	m, sc := loaded()
	run, err := scenario.Replay(context.Background(), m, nil, sc)
	require.NoError(t, err)
	return run
}

// File makes a source file of text.
func File(t testing.TB, text string) *diag.File {
	t.Helper()
	f, err := source.Decode("m.gt", []byte(text))
	require.NoError(t, err)
	return f
}
