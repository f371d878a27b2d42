package gen_test

import (
	"fmt"
	"math/rand/v2"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/ftmpst/mpst"
	"github.com/ftmpst/mpst/calculus"
	"github.com/ftmpst/mpst/internal/core/ir"
	"github.com/ftmpst/mpst/internal/core/typegraph"
	"github.com/ftmpst/mpst/internal/run/handle"
	"github.com/ftmpst/mpst/internal/run/state"
	"github.com/ftmpst/mpst/internal/testkit/cases"
	"github.com/ftmpst/mpst/internal/testkit/gen"
)

const restarts = "\nfailures restarts extends async { crash = crashes < 3  recover = true }\n"

// The models assert the sort of each value that they receive, and the interpreter fails on a message that does not fit.
func TestWellTypedModelsMeetNoWrongMessageUnderAsyncWithRestarts(t *testing.T) {
	taken := map[string]int{}
	for seed := range cases.Seeds(30) {
		withSets := optionsFor(seed)
		withSets.Sets = true
		for _, text := range []string{gen.Services(seed, serviceOptions(seed)), gen.Model(seed, withSets)} {
			m, err := mpst.Load("generated.gt", []byte(text+restarts))
			require.NoError(t, err, "seed %d\n%s", seed, text)
			for run := range uint64(4) {
				steps, err := runAtRandom(m, rand.New(rand.NewPCG(seed, run)), taken)
				require.NoError(t, err, "seed %d, after %v\n%s", seed, steps, text)
			}
		}
	}
	t.Logf("%d models with services, and as many with sets: %v", cases.Count(30), taken)
	for _, kind := range []string{"delivery", "duplicate", "overtaking", "Gather", "Recover"} {
		assert.NotZero(t, taken[kind], kind)
	}
}

// runAtRandom follows one run of the model's own pattern, and counts the kinds of its steps.
func runAtRandom(m *mpst.Model, random *rand.Rand, taken map[string]int) (run []calculus.Step, err error) {
	c, err := calculus.Start(m, nil)
	for err == nil && len(run) < 80 {
		if fault := misfit(handle.State(c)); fault != nil {
			return run, fault
		}
		var steps []calculus.Step
		if steps, err = c.Steps(); err != nil || len(steps) == 0 {
			break
		}
		step := steps[random.IntN(len(steps))]
		// Failures are nearly always possible, and would crowd out the other steps.
		for tries := 0; tries < 2 && isFailure(step.Rule); tries++ {
			step = steps[random.IntN(len(steps))]
		}
		count(handle.Move(step), step.Rule, taken)
		run = append(run, step)
		c, err = c.Take(step)
	}
	return run, err
}

func isFailure(rule calculus.Rule) bool {
	return rule == calculus.ML || rule == calculus.USkip || rule == calculus.Crash || rule == calculus.Gather
}

func count(m *state.Move, rule calculus.Rule, taken map[string]int) {
	for kind, is := range map[string]bool{
		"step": true, string(rule): true, "delivery": m.Delivers, "duplicate": m.Keeping, "overtaking": m.Rule == ir.RuleUGet && m.Place > 0,
	} {
		if is {
			taken[kind]++
		}
	}
}

// misfit finds a request that is not the one for which its served role waits. No step would ever fail on it.
func misfit(c *state.Config) error {
	for _, s := range c.Sessions {
		for _, link := range s.Links {
			service := s.Service(link.ID.To)
			if service == nil {
				continue
			}
			place, _ := s.Place(link.ID.To)
			first := s.Types[place].(*typegraph.State)
			for _, m := range link.Queue {
				if link.ID.From != service.Caller || first.Follow(m.Label) == nil || len(m.Values) != len(first.Site.Sorts) {
					return fmt.Errorf("%s sent %s to %s, which must %s", link.ID.From, &m, link.ID.To, first.Duty())
				}
			}
		}
	}
	return nil
}
