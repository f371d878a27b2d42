// Package claim tests what the bundled models claim, by search and by replay.
package claim

import (
	"strings"
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/ftmpst/mpst"
	"github.com/ftmpst/mpst/calculus"
	"github.com/ftmpst/mpst/explore"
	"github.com/ftmpst/mpst/internal/base/diag"
	"github.com/ftmpst/mpst/internal/base/lists"
	"github.com/ftmpst/mpst/internal/core/ir"
	"github.com/ftmpst/mpst/internal/core/model"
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
	return lists.Map(r.Findings, func(f scenario.Finding) string { return f.Name })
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
	return lists.Map(model.IR(modeltest.Load(t, text)).Scenarios, func(sc *ir.Scenario) string { return sc.Name })
}

// Replay takes every step of a scenario in a model's text, with the scenario's parameters and pattern.
func Replay(t testing.TB, text, name string) *scenario.Run {
	t.Helper()
	run, err := modeltest.Replay(t, File(t, text), nil, name)
	require.NoError(t, err)
	return run
}

// ReplaySaved is Replay for the first scenario of another text.
func ReplaySaved(t testing.TB, text, saved string) *scenario.Run {
	t.Helper()
	run, err := modeltest.Replay(t, File(t, text), File(t, saved), "")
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
