// Package modeltest loads models and walks through their runs, for tests.
package modeltest

import (
	"slices"
	"strings"
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/ftmpst/mpst"
	"github.com/ftmpst/mpst/calculus"
	"github.com/ftmpst/mpst/failurepatterns"
	"github.com/ftmpst/mpst/internal/base/diag"
	"github.com/ftmpst/mpst/internal/base/lists"
	"github.com/ftmpst/mpst/internal/core/ir"
	"github.com/ftmpst/mpst/internal/core/model"
	"github.com/ftmpst/mpst/internal/front/load"
	"github.com/ftmpst/mpst/internal/run/scenario"
	"github.com/ftmpst/mpst/paxos"
)

// Load loads a model that must be well typed. Each setting is "name=value".
func Load(t testing.TB, text string, settings ...string) *mpst.Model {
	t.Helper()
	var options []mpst.Option
	for _, s := range settings {
		name, value, _ := strings.Cut(s, "=")
		options = append(options, mpst.Set(name, value))
	}
	m, err := mpst.Load("m.gt", []byte(text), options...)
	require.NoError(t, err)
	return m
}

// Source is the text of a model in package paxos.
func Source(t testing.TB, name string) string {
	t.Helper()
	text, ok := paxos.Source(name)
	require.True(t, ok, "no model %s", name)
	return string(text)
}

// Pattern looks up a pattern that m must have.
func Pattern(t testing.TB, m *mpst.Model, name string) failurepatterns.Pattern {
	t.Helper()
	p, err := failurepatterns.Lookup(m, name)
	require.NoError(t, err)
	return p
}

// Start loads a model, and starts it under one of its patterns.
func Start(t testing.TB, text, pattern string) *calculus.Config {
	t.Helper()
	m := Load(t, text)
	c, err := calculus.Start(m, Pattern(t, m, pattern))
	require.NoError(t, err)
	return c
}

// Replay replays a scenario of f or, if it is not nil, of saved, with the scenario's
// parameters and pattern. An empty name means the first. The error is that of the replay.
func Replay(t testing.TB, f, saved *diag.File, name string) (*scenario.Run, error) {
	t.Helper()
	m, err := load.File(t.Context(), f, load.Options{Scenarios: saved})
	require.NoError(t, err)
	i := slices.IndexFunc(model.IR(m).Scenarios, func(sc *ir.Scenario) bool { return sc.Name == name || name == "" })
	require.GreaterOrEqual(t, i, 0, "no scenario %s", name)
	m, err = load.File(t.Context(), f, load.Options{Scenarios: saved, Set: model.IR(m).Scenarios[i].With})
	require.NoError(t, err)
	return scenario.Replay(t.Context(), m, nil, model.IR(m).Scenarios[i])
}

// Lines spells the steps that are possible in c.
func Lines(t testing.TB, c *calculus.Config) []string {
	t.Helper()
	steps, err := c.Steps()
	require.NoError(t, err)
	return lists.Map(steps, calculus.Step.String)
}

// Step is the step of c that prints as line.
func Step(t testing.TB, c *calculus.Config, line string) calculus.Step {
	t.Helper()
	lines := Lines(t, c)
	require.Contains(t, lines, line)
	steps, _ := c.Steps()
	return steps[slices.Index(lines, line)]
}

// After takes the steps that print as these lines, which ";" separates.
func After(t testing.TB, c *calculus.Config, lines string) *calculus.Config {
	t.Helper()
	for line := range strings.SplitSeq(lines, ";") {
		if line := strings.TrimSpace(line); line != "" {
			var err error
			c, err = c.Take(Step(t, c, line))
			require.NoError(t, err)
		}
	}
	return c
}
