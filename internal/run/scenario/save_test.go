package scenario_test

import (
	"context"
	"fmt"
	"math/rand/v2"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/ftmpst/mpst"
	"github.com/ftmpst/mpst/calculus"
	"github.com/ftmpst/mpst/examples"
	"github.com/ftmpst/mpst/internal/core/model"
	"github.com/ftmpst/mpst/internal/run/handle"
	"github.com/ftmpst/mpst/internal/run/scenario"
	"github.com/ftmpst/mpst/internal/run/state"
	"github.com/ftmpst/mpst/internal/search"
	"github.com/ftmpst/mpst/internal/search/reference"
	"github.com/ftmpst/mpst/internal/testkit/modeltest"
)

// wildRun takes any possible step with the same chance, and ignores the bound.
func wildRun(t *testing.T, m *mpst.Model, seed uint64) *scenario.Run {
	t.Helper()
	random := rand.New(rand.NewPCG(seed, 5))
	c, err := calculus.Start(m, nil)
	require.NoError(t, err)
	var taken []calculus.Step
	for err == nil && len(taken) < 60 {
		steps, _ := c.Steps()
		if len(steps) == 0 {
			break
		}
		taken = append(taken, steps[random.IntN(len(steps))])
		c, err = c.Take(taken[len(taken)-1])
	}
	r, err := scenario.Follow(context.Background(), m, nil, taken, nil)
	require.NoError(t, err)
	return r
}

// roundTrip saves runs of the model in text, and checks that they replay as the very same steps.
func roundTrip(t *testing.T, text string, runs ...*scenario.Run) {
	t.Helper()
	for i, r := range runs {
		text += "\n" + scenario.Save(r, "saved-"+string(rune('a'+i)))
	}
	m := modeltest.Load(t, text)
	all := model.IR(m).Scenarios
	for i, sc := range all[len(all)-len(runs):] {
		again, err := scenario.Replay(context.Background(), m, nil, sc)
		require.NoError(t, err, text)
		require.Equal(t, scenario.Save(runs[i], ""), scenario.Save(again, ""))
		require.Equal(t, findings(runs[i]), findings(again))
		for j, s := range runs[i].Steps {
			if s.After != nil {
				require.Equal(t, identity(s), identity(again.Steps[j]), "step %d of\n%s", j+1, text)
			}
		}
	}
}

// identity tells a step from any other, in terms that two loads of a model share.
func identity(s scenario.Taken) string {
	m := handle.Move(s.Step)
	id := fmt.Sprint(m.Rule, m.Process, m.Link, m.Values, m.Place, m.Keeping)
	for _, t := range append([]*state.Thread{m.Thread}, m.Partners...) {
		if t != nil {
			id += fmt.Sprint(t.Self, t.Path, t.Handler, t.Node.ID)
		}
	}
	return id
}

func wildRuns(t *testing.T, text string, n uint64) (runs []*scenario.Run) {
	t.Helper()
	m := modeltest.Load(t, text)
	for seed := range n {
		runs = append(runs, wildRun(t, m, seed))
	}
	return runs
}

func TestRunsOfGeneratedModelsRoundTrip(t *testing.T) {
	modeltest.Generated(t, 60, func(t *testing.T, _ uint64, text string) { roundTrip(t, text, wildRuns(t, text, 3)...) })
}

func TestRunsWithServicesRoundTrip(t *testing.T) {
	modeltest.GeneratedServices(t, 20, func(t *testing.T, _ uint64, text string) { roundTrip(t, text, wildRuns(t, text, 3)...) })
}

func TestRunsOfBundledModelsRoundTrip(t *testing.T) {
	texts := []string{modeltest.Source(t, "paxos"), modeltest.Source(t, "synod")}
	for _, name := range examples.Names() {
		text, _ := examples.Source(name)
		texts = append(texts, string(text))
	}
	for _, text := range texts {
		roundTrip(t, text, wildRuns(t, text, 3)...)
	}
}

func TestRunsThatNeedSuffixesRoundTrip(t *testing.T) {
	for name, text := range map[string]string{
		"alike sessions and threads": `role A role B
			global G { A ->u B : m(Nat)  B ->w A { default end: } }
			process A { par i in 1 .. 2 { par { request s: G  s[B] !u m(0)  s[B] ?w { default end: } } and { either { } or { } } } }
			process B { par i in {(1, "x"), (2, "y")} { accept s: G  s[A] ?u m(_)  s[A] !w end } }
			failures f extends chaos { detector strong  wskip = suspected and stable }`,
		"one process at two ends": `role A role B role C
			global G { A ->u C : m(Nat)  B ->u C : m(Nat) }
			global H { B ->r A : over(G@B) }
			process A { request s: G  accept h: H  h[B] ?r over(t)  par { s[C] !u m(0) } and { t[C] !u m(0) } }
			process B { accept s: G  request h: H  h[A] !r over(s) }
			process C { accept s: G  s[A] ?u m(_)  s[B] ?u m(_) }
			failures f extends lossy {}`,
		"handlers that accept": `role C role S role T
			global G { C ->u S : m(Nat) }
			global K { T ->u S : k }
			process C { for i in 1 .. 2 { request s: G  s[S] !u m(i) } }
			process S { var n = 0  serve s: G { s[C] ?u m(i)  accept t: K  t[T] ?u k  n := i } }
			process T { for i in 1 .. 2 { await true  await true  request t: K  t[S] !u k } }`,
		"awkward values": `role A role B  param none: Set[Nat] = {}  param who = B  param text = "a\"\n\\"
			global G { A ->r B : in(Map[Nat, Set[Role]], Maybe[Map[Nat, Nat]], Set[Nat]) }
			process A {
				choose (a, _) in {(none, 1), ({1}, 2)}
				request s: G  s[B] !r in({1: {}}, Just({}), {})
				par set in {a, {2}} { if set != {2} { await true } }
			}
			process B { var m: Map[Nat, Nat] = {}  accept s: G  s[A] ?r in(_, _, _)  choose x in {m}  var l: List[Nat?] = [⊥, 1]  choose y in {(l, text, Just({A, B}), [m])} }`,
	} {
		t.Run(name, func(t *testing.T) { roundTrip(t, text, wildRuns(t, text, 20)...) })
	}
}

func TestCounterexamplesRoundTrip(t *testing.T) {
	text := strings.Replace(chooser, "bound A.n == 0", "bound A.n != 3 and A.n != 5", 1)
	m := modeltest.Load(t, text)
	result, err := reference.Search(t.Context(), m, nil, search.Options{KeepGoing: true})
	require.NoError(t, err)
	require.Len(t, result.Violations, 4)
	for _, v := range result.Violations {
		r, err := scenario.Follow(context.Background(), m, nil, v.Steps, v.Loop)
		require.NoError(t, err)
		assert.Contains(t, findings(r), v.Name+"@")
		assert.Equal(t, v.Name == "one", r.Loop >= 0)
		roundTrip(t, text, r)
	}
}

func TestANameIsMadeReadable(t *testing.T) {
	r := wildRuns(t, "role A", 1)[0]
	for name, want := range map[string]string{"if": "run_if", "1st try": "run_1st_try", "größe'": "größe'"} {
		assert.Equal(t, "scenario "+want+" under reliable {\n}\n", scenario.Save(r, name))
	}
}
