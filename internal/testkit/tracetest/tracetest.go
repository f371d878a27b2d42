// Package tracetest makes runs for the tests of the packages that show them.
package tracetest

import (
	"context"
	"embed"
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/ftmpst/mpst/internal/base/diag"
	"github.com/ftmpst/mpst/internal/core/ir"
	"github.com/ftmpst/mpst/internal/core/model"
	"github.com/ftmpst/mpst/internal/front/load"
	"github.com/ftmpst/mpst/internal/run/scenario"
	"github.com/ftmpst/mpst/internal/search/simulate"
	"github.com/ftmpst/mpst/internal/show/trace"
	"github.com/ftmpst/mpst/internal/testkit/modeltest"
	"github.com/ftmpst/mpst/paxos"
)

//go:embed testdata/*.gt
var models embed.FS

// File is a model of the testdata folder, or a bundled Paxos model.
func File(t testing.TB, name string) *diag.File {
	t.Helper()
	text, bundled := paxos.Source(name)
	if !bundled {
		var err error
		text, err = models.ReadFile("testdata/" + name)
		require.NoError(t, err)
	}
	return &diag.File{Name: name, Text: string(text)}
}

// Load loads a model that must be sound. The settings are a name, a value, a name, and so on.
func Load(t testing.TB, f *diag.File, settings ...string) *model.Model {
	t.Helper()
	var o load.Options
	for i := 0; i < len(settings); i += 2 {
		o.Set = append(o.Set, ir.Setting{Name: settings[i], Text: settings[i+1]})
	}
	m, err := load.File(context.Background(), f, o)
	require.NoError(t, err)
	return m
}

// Replay describes the run of a scenario of f or, if it is not nil, of saved.
func Replay(t testing.TB, f, saved *diag.File, name string) *trace.Run {
	t.Helper()
	return trace.Build(modeltest.Replay(t, f, saved, name))
}

// Scenario is Replay for a model that File knows.
func Scenario(t testing.TB, file, name string) *trace.Run {
	t.Helper()
	return Replay(t, File(t, file), nil, name)
}

// Walk makes a random run.
func Walk(t testing.TB, m *model.Model, pattern string, seed uint64, steps int) *scenario.Run {
	t.Helper()
	run, err := simulate.Single(context.Background(), m, modeltest.Pattern(t, m, pattern), seed, steps)
	require.NoError(t, err)
	return run
}

// MermaidKeywords holds text that Mermaid could take for its own within a label.
var MermaidKeywords = []string{
	"direction LR", "direction TD", "C4Container", "C4Deployment", "end", "subgraph", "style a:#f;", "classDef a:#f;", "click a",
	"accTitle: a", "title a", "wrap: a", "loop", "as", "%%{init: {}}%%", "%% a", "---", "a --> b", "fa:fa-car", "[a](b)", "![a](b)", "1) a", "a@{b}",
}
