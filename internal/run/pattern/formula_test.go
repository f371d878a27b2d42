package pattern_test

import (
	"fmt"
	"testing"

	"github.com/stretchr/testify/require"
	"pgregory.net/rapid"

	"github.com/ftmpst/mpst"
	"github.com/ftmpst/mpst/internal/core/ir"
	"github.com/ftmpst/mpst/internal/core/model"
	"github.com/ftmpst/mpst/internal/core/term"
	"github.com/ftmpst/mpst/internal/core/value"
	"github.com/ftmpst/mpst/internal/run/pattern"
	"github.com/ftmpst/mpst/internal/testkit/cases"
)

// The operands that fail do so in different ways, so that the order of evaluation shows.
var operands = []string{
	"true", "false", "budget > 1", "budget == 0", "lost", "empty", "suspected", "stable", "losses < 2",
	"1 / losses == 1", "1 - crashes > 0", "1 / (budget - 2) == 1", "2 - crashes > 0",
}

var forms = []string{"not (%[1]s)", "(%[1]s) and (%[2]s)", "(%[1]s) or (%[2]s)", "(%[1]s) implies (%[2]s)", "(%[1]s) == (%[2]s)", "if (%s) then (%s) else (%s)"}

func condition(t *rapid.T, depth int) string {
	if depth == 0 || rapid.IntRange(0, 4).Draw(t, "size") == 4 {
		return rapid.SampledFrom(operands).Draw(t, "operand")
	}
	return fmt.Sprintf(rapid.SampledFrom(forms).Draw(t, "form"), condition(t, depth-1), condition(t, depth-1), condition(t, depth-1))
}

type facts = [term.FactCount]value.Value

// allFacts lists every combination of the facts that the operands read.
func allFacts(alwaysSuspected bool) []facts {
	var all []facts
	for i := range uint64(16 * 9) {
		var f facts
		for bit, fact := range []term.Fact{term.FactLost, term.FactEmpty, term.FactStable, term.FactSuspected} {
			f[fact] = value.Bool(i>>bit&1 == 1)
		}
		f[term.FactCrashes], f[term.FactLosses] = value.Nat(i/16%3), value.Nat(i/16/3)
		if f[term.FactSuspected].Bool() || !alwaysSuspected {
			all = append(all, f)
		}
	}
	return all
}

// outcome is "true", "false" or the error.
func outcome(holds bool, err error) string {
	if err != nil {
		return err.Error()
	}
	return fmt.Sprint(holds)
}

func evaluate(e *term.Expr, f facts) (bool, error) {
	q := pattern.Query{Facts: f}
	holds := q.Holds(e)
	return holds, q.Err
}

func TestFoldingAgreesWithEvaluation(t *testing.T) {
	cases.Check(t, 600, func(t *rapid.T) {
		detector := rapid.SampledFrom([]string{"perfect", "eventuallyWeak"}).Draw(t, "detector")
		text := fmt.Sprintf("role A, B  param budget = 2  process A {}  process B {}\nfailures f { detector %s  crash = true  uskip = %s }", detector, condition(t, 3))
		t.Log(text)
		loaded, err := mpst.Load("m.gt", []byte(text))
		require.NoError(t, err)
		m := model.IR(loaded)
		p := pattern.Declared(m, m.Failures[0])
		e := p.Declared.Predicates[ir.MaySkip]

		folded, split := p.Fold(e, pattern.Leaf, false), p.Fold(e, pattern.Leaf, true)
		known := rapid.SampledFrom([]term.Fact{term.FactLost, term.FactEmpty, term.FactCrashes}).Draw(t, "known")

		byConsulted := map[string]string{}
		for _, f := range allFacts(p.Detector.Eventual() && !p.Timing.Stabilises) {
			holds, err := evaluate(e, f)
			want := outcome(holds, err)

			substituted := split.Substitute(func(leaf *pattern.Formula) *pattern.Formula {
				if pattern.IsFact(leaf.Expr, known) {
					return pattern.Constant(f[known].Bool())
				}
				return leaf
			})
			for _, formula := range []*pattern.Formula{folded, split, substituted} {
				require.Equal(t, want, outcome(formula.Eval(func(leaf *pattern.Formula) (bool, error) { return evaluate(leaf.Expr, f) })))
			}

			if answer := p.Answers[ir.MaySkip]; answer != pattern.Depends {
				require.Equal(t, want, outcome(answer == pattern.Always, nil))
			}
			require.True(t, err == nil || p.Fallible[ir.MaySkip], "it fails, but is not fallible")
			given := pattern.Given{Facts: map[term.Fact]value.Value{known: f[known]}}
			if answer := p.Answer(ir.MaySkip, given); answer != pattern.Depends && err == nil {
				require.Equal(t, holds, answer == pattern.Always)
			}

			consulted := ""
			for fact := range term.FactCount {
				if p.Consults.Has(fact) {
					consulted += f[fact].String() + " "
				}
			}
			if earlier, seen := byConsulted[consulted]; seen {
				require.Equal(t, earlier, want, "it depends on a fact that it does not consult")
			}
			byConsulted[consulted] = want
		}
	})
}
