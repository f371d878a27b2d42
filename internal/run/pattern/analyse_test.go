package pattern_test

import (
	"testing"

	"github.com/stretchr/testify/assert"

	"github.com/ftmpst/mpst/internal/core/ir"
	"github.com/ftmpst/mpst/internal/core/model"
	"github.com/ftmpst/mpst/internal/core/term"
	"github.com/ftmpst/mpst/internal/run/pattern"
	"github.com/ftmpst/mpst/internal/testkit/modeltest"
)

func analyse(t *testing.T, clauses, rest string) pattern.Analysis {
	t.Helper()
	m := model.IR(modeltest.Load(t, `role A  param budget = 2
		failures f extends none { `+clauses+` }
		failures none { uget = false  uskip = false  ml = false  wskip = false }
		fun below(a: Nat, b: Nat): Bool = a < b `+rest))
	return pattern.Analyse(m, m.Failures[0])
}

func TestFolding(t *testing.T) {
	const live = "eventually e = true"
	lost, suspected, losses := pattern.SetOf(term.FactLost), pattern.SetOf(term.FactSuspected), pattern.SetOf(term.FactLosses)
	for _, c := range []struct {
		clauses, rest string
		answer        pattern.Answer
		consults      pattern.Set
	}{
		{"uskip = lost", "", pattern.Depends, lost},
		{"uskip = budget > 1 or lost", "", pattern.Always, 0},
		{"uskip = lost or budget > 1", "", pattern.Always, 0},
		{"uskip = lost and below(budget, 1)", "", pattern.Never, 0},
		{"uskip = budget == 0 implies lost", "", pattern.Always, 0},
		{"uskip = budget == 2 implies not lost", "", pattern.Depends, lost},
		{"uskip = if budget == 2 then lost else empty", "", pattern.Depends, lost},
		{"uskip = crashed(A)", "", pattern.Depends, 0},
		{"uskip = suspected or lost", "", pattern.Depends, suspected | lost},
		{"detector strong  uskip = suspected or lost", "", pattern.Depends, suspected | lost},
		{"detector eventuallyWeak  uskip = suspected or lost", "", pattern.Always, 0},
		{"detector eventuallyWeak  uskip = suspected and lost", "", pattern.Depends, lost},
		{"detector eventuallyWeak  uskip = suspected or lost", live, pattern.Depends, suspected | lost},
		// Folding must not hide a run-time error.
		{"uskip = 1 / losses == 1 or true", "", pattern.Depends, losses},
		{"uskip = 1 / (budget - 2) == 1 or true", "", pattern.Depends, 0},
	} {
		a := analyse(t, c.clauses, c.rest)
		assert.Equal(t, c.answer, a.Answers[ir.MaySkip], c.clauses)
		assert.Equal(t, c.consults, a.Consults, c.clauses)
	}
}

func TestCount(t *testing.T) {
	const many = 1000
	for clauses, want := range map[string]int{
		"ml = losses < budget":                          3,
		"ml = losses < 1  uskip = 2 * budget == losses": 5,
		"ml = losses < 1 or losses % 2 == 0":            many,
		"ml = losses < crashes":                         many,
		"ml = below(losses, 2)":                         many,
		"ml = some n in 1 .. 3 has losses == n":         many,
	} {
		a := analyse(t, clauses, "")
		assert.Equal(t, want, a.Count(term.FactLosses, many), clauses)
	}
}
