package gen_test

import (
	"slices"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/ftmpst/mpst"
	"github.com/ftmpst/mpst/calculus"
	"github.com/ftmpst/mpst/failurepatterns"
	"github.com/ftmpst/mpst/internal/core/ir"
	"github.com/ftmpst/mpst/internal/run/handle"
	"github.com/ftmpst/mpst/internal/run/state"
	"github.com/ftmpst/mpst/internal/search"
	"github.com/ftmpst/mpst/internal/search/reference"
	"github.com/ftmpst/mpst/internal/testkit/cases"
	"github.com/ftmpst/mpst/internal/testkit/gen"
)

func optionsFor(seed uint64) gen.Options {
	return gen.Options{Size: 2 + int(seed%5), Crashable: seed%7 == 0, NoLoops: seed%11 == 0, Sets: seed%4 == 1}
}

func TestModelsDependOnlyOnTheSeed(t *testing.T) {
	for seed := range uint64(20) {
		first := gen.Model(seed, gen.Options{})
		assert.Equal(t, first, gen.Model(seed, gen.Options{}))
		assert.NotEqual(t, first, gen.Model(seed+1, gen.Options{}))
	}
}

func TestModelsTypeCheck(t *testing.T) {
	constructs := []string{"->r", "->u", "->w", "rec ", "do Part", "(q, p)", "par {", "@", "Handover", "among", "for ", "omit", "  end"}
	seen := map[string]int{}
	for seed := range cases.Seeds(100) {
		text := gen.Model(seed, gen.Options{Size: 1 + int(seed%16)})
		_, err := mpst.Load("generated.gt", []byte(text))
		require.NoError(t, err, "seed %d\n%s", seed, text)
		for _, construct := range constructs {
			if strings.Contains(text, construct) {
				seen[construct]++
			}
		}
	}
	t.Logf("%d models: %v", cases.Count(100), seen)
	assert.Len(t, seen, len(constructs))
}

func TestOptionsLeaveConstructsOut(t *testing.T) {
	for seed := range uint64(30) {
		assert.NotContains(t, gen.Model(seed, gen.Options{Crashable: true}), "->r")
		assert.NotContains(t, gen.Model(seed, gen.Options{NoLoops: true}), "continue")
	}
}

// tally counts the searches of a test.
type tally struct{ searches, exhausted, states uint64 }

// requireSafe searches a model under the patterns for which typing promises progress.
func (sum *tally) requireSafe(t *testing.T, seed uint64, text string) {
	m, err := mpst.Load("generated.gt", []byte(text))
	require.NoError(t, err, "seed %d\n%s", seed, text)
	for _, name := range []string{"reliable", "lossy", "crashstop"} {
		pattern, err := failurepatterns.Lookup(m, name)
		require.NoError(t, err)
		result, err := reference.Search(t.Context(), m, pattern, search.Options{MaxStates: min(cases.Count(1500), 10_000)})
		require.NoError(t, err, "seed %d under %s\n%s", seed, name, text)
		for _, v := range result.Violations {
			require.Fail(t, v.Name, "seed %d under %s: %v\n%v\n%s", seed, name, v.Cause, v.Steps, text)
		}
		sum.searches++
		if sum.states += result.States; result.Exhausted {
			sum.exhausted++
		}
		requireFittingHeads(t, m, pattern, seed)
	}
}

// requireFittingHeads follows one run, and looks at the message that each waiting thread meets. An unreliable
// one may be late, and one that is awaited may be lost; any other must be what the thread waits for.
func requireFittingHeads(t *testing.T, m *mpst.Model, pattern failurepatterns.Pattern, seed uint64) {
	c, err := calculus.Start(m, pattern)
	require.NoError(t, err)
	for turn := range uint64(200) {
		config := handle.State(c)
		for _, p := range config.Processes {
			for _, thread := range p.Threads {
				n := thread.Node
				if n.Kind != ir.Receive && n.Kind != ir.ReceiveEndpoint && n.Kind != ir.Branch || n.Reliability == ir.Unreliable || n.Many {
					continue
				}
				require.True(t, headFits(config, thread), "seed %d: %s at %s", seed, p.Role, n.Span)
			}
		}
		steps, err := c.Steps()
		require.NoError(t, err)
		if len(steps) == 0 {
			return
		}
		c, err = c.Take(steps[((seed+turn)*0x9e3779b97f4a7c15>>40)%uint64(len(steps))])
		require.NoError(t, err)
	}
}

func TestWellTypedModelsDoNotGoWrong(t *testing.T) {
	var sum tally
	for seed := range cases.Seeds(25) {
		sum.requireSafe(t, seed, gen.Model(seed, optionsFor(seed)))
	}
	t.Logf("%d models: %+v", cases.Count(25), sum)
	assert.Greater(t, sum.exhausted, sum.searches/2)
}

// These global types are not well formed by construction, so only the checker stands between them and a stuck run.
func TestWhatIsAcceptedOfWildTypesDoesNotGoWrong(t *testing.T) {
	var sum tally
	refused := uint64(0)
	for seed := range cases.Seeds(40) {
		o := optionsFor(seed)
		o.Wild = true
		globals := gen.Globals(seed, o)
		text, err := gen.Processes(seed, globals)
		if err != nil {
			refused++
			require.Contains(t, []string{"cannot-project", "par-shares-role", "bystander-reliable"}, mpst.Diagnostics(err)[0].Code, "%v\n%s", err, globals)
			continue
		}
		sum.requireSafe(t, seed, text)
	}
	t.Logf("%d global types, %d refused: %+v", cases.Count(40), refused, sum)
	assert.NotZero(t, refused)
	assert.NotZero(t, sum.exhausted)
}

// requireMutantsRefused checks so many mutants of each of so many models, and counts the codes of their errors.
func requireMutantsRefused(t *testing.T, models, each uint64, write func(seed uint64) string, mutate func(uint64, string) (mutant, how string)) map[string]int {
	t.Helper()
	kinds, codes := map[string]int{}, map[string]int{}
	for seed := range cases.Seeds(models) {
		text := write(seed)
		for i := range each {
			mutant, how := mutate(each*seed+i, text)
			_, err := mpst.Load("mutant.gt", []byte(mutant))
			require.Error(t, err, "seed %d, %s\n%s", seed, how, mutant)
			code := mpst.Diagnostics(err)[0].Code
			require.NotContains(t, code, "syntax", "seed %d, %s: %v\n%s", seed, how, err, mutant)
			kinds[how]++
			codes[code]++
		}
	}
	t.Logf("%d mutants: %v\nrefused as: %v", each*cases.Count(models), kinds, codes)
	assert.Greater(t, len(kinds), 10)
	return codes
}

func TestMutantsAreRefused(t *testing.T) {
	requireMutantsRefused(t, 40, 8, func(seed uint64) string { return gen.Model(seed, gen.Options{Size: 1 + int(seed%10)}) }, gen.Mutate)
}

func headFits(c *state.Config, thread *state.Thread) bool {
	n, queue := thread.Node, c.Link(thread.Incoming()).Queue
	i := slices.IndexFunc(queue, func(m state.Message) bool { return !m.Unreliable() })
	if i < 0 {
		return true
	}
	switch m := queue[i]; n.Kind {
	case ir.Receive:
		return m.Rule == ir.RuleRSend && m.Label == n.Label && len(m.Values) == len(n.Binds)
	case ir.ReceiveEndpoint:
		return m.Rule == ir.RuleDeleg && m.Label == n.Label
	default:
		return m.Rule == map[ir.Reliability]ir.Rule{ir.Reliable: ir.RuleRSel, ir.Weak: ir.RuleWSel}[n.Reliability] &&
			slices.ContainsFunc(n.Arms, func(arm ir.Arm) bool { return arm.Label == m.Label })
	}
}
