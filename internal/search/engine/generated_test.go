package engine_test

import (
	"context"
	"slices"
	"strings"
	"testing"

	"github.com/stretchr/testify/require"
	"pgregory.net/rapid"

	"github.com/ftmpst/mpst"
	"github.com/ftmpst/mpst/internal/run/state"
	"github.com/ftmpst/mpst/internal/search"
	"github.com/ftmpst/mpst/internal/search/verify"
	"github.com/ftmpst/mpst/internal/testkit/cases"
	"github.com/ftmpst/mpst/internal/testkit/gen"
)

// generators lists each with its number of models in a quick run, and what those must have exercised.
var generators = []struct {
	name   string
	write  func(dice) string
	models uint64
	// unreduced is how many states the engine without reductions may need, where it stands in for the reference search.
	unreduced uint64
	exercises []string
}{
	{"loops", loopsModel, 1200, 12_000, []string{"with symmetry of W", "broke error"}},
	{"sessions", sessionsModel, 1200, 12_000, []string{"with late receives", "broke e by a loop", "broke stays by a loop", "broke follows by a loop", handed}},
	{"star", starModel, 700, 12_000, []string{"with symmetry of W", "with unseen crashes", "broke i", "broke stuck", "broke e", "broke stays", "broke follows"}},
	{"mesh", meshModel, 60, 12_000, nil},
	{"projected", projectedModel, 40, 12_000, nil},
	{"services", finite(servicesModel), 45, 2000, []string{"with links as sets", "with symmetry of S"}},
	{"sets", finite(setsModel), 15, 2000, []string{"with symmetry of W"}},
	{"networks", finite(networkModel), 10, 2000, nil},
}

// projectedModel has processes that are written from the projections of any global type. It does not shrink.
func projectedModel(d dice) string {
	text := gen.Model(uint64(d.below(1<<30)), gen.Options{Size: 4})
	var v vocabulary
	for line := range strings.Lines(text) {
		if name, ok := strings.CutPrefix(strings.TrimSuffix(line, " {\n"), "process "); ok {
			group := "{" + name + "}"
			if strings.Contains(text, "role "+name+"[") {
				group = name
			}
			v.groups, v.numbers = append(v.groups, group), append(v.numbers, "max({r.got for r in "+group+"})")
		}
	}
	return d.finish(text, v)
}

// finite draws models until one does not seem to grow without end. Searches probe such a model for a second or more.
func finite(write func(dice) string) func(dice) string {
	return func(d dice) string {
		for {
			if text := write(d); !grows(withGhosts(text)) {
				return text
			}
		}
	}
}

// grows looks depth first for a state with many messages, sessions or handlers.
func grows(text string) bool {
	const states, many = 150, 6
	m, err := mpst.Load("m.gt", []byte(text))
	if err != nil {
		return false
	}
	start, err := search.Start(m, nil)
	if err != nil {
		return false
	}
	seen := map[string]bool{}
	for todo := []*state.Move{nil}; len(todo) > 0 && len(seen) < states; {
		c, move := start, todo[len(todo)-1]
		if todo = todo[:len(todo)-1]; move != nil {
			c, _ = move.Take() // a step that fails leads nowhere
		}
		if c == nil || seen[c.Key()] {
			continue
		}
		seen[c.Key()] = true
		backlog, _ := search.Backlog(c)
		if max(backlog, len(c.SessionOrder()), len(c.HandlerOrder())) >= many {
			return true
		}
		moves, _ := c.Moves()
		if i := slices.IndexFunc(moves, func(m *state.Move) bool { return m.Spare }); i >= 0 {
			moves = moves[i : i+1]
		}
		todo = append(todo, moves...)
	}
	return false
}

// check runs a property on so many models, or on fewer under -short.
func check(t *testing.T, models uint64, property func(*rapid.T)) {
	t.Helper()
	if testing.Short() {
		models = max(models/16, 1)
	}
	cases.Check(t, models, property)
}

func TestGeneratedModelsAgreeWithTheReferenceSearch(t *testing.T) {
	for _, g := range generators {
		t.Run(g.name, func(t *testing.T) {
			counts := tally{}
			check(t, g.models, func(t *rapid.T) { counts.compareUpTo(t, g.write(dice{t}), 600, g.unreduced) })
			counts.log(t)
			for _, what := range append(g.exercises, compared) {
				require.True(t, counts[what] > 0 || testing.Short(), "no model: %s", what)
			}
		})
	}
}

func TestTheAuditAcceptsARightSearch(t *testing.T) {
	for _, g := range generators {
		t.Run(g.name, func(t *testing.T) {
			check(t, g.models/10, func(t *rapid.T) {
				text := g.write(dice{t})
				m, err := mpst.Load("m.gt", []byte(text))
				require.NoError(t, err, text)
				result, err := verify.Search(context.Background(), m, nil, search.Options{KeepGoing: true, MaxStates: 2000, Audit: new(uint64(10))})
				require.NotNil(t, result, "%v\n%s", err, text)
				for _, v := range result.Violations {
					require.False(t, v.Missed, "%s\n%s", v.Name, text)
				}
			})
		})
	}
}
