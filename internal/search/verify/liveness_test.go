package verify_test

import (
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/ftmpst/mpst/internal/run/scenario"
	"github.com/ftmpst/mpst/internal/search"
	"github.com/ftmpst/mpst/internal/search/verify"
	"github.com/ftmpst/mpst/internal/testkit/modeltest"
)

func TestAfterAndAlways(t *testing.T) {
	const (
		holds, stops, loops = "holds", "stops", "loops"
		within              = "holds within the bound"
		cutBefore           = "not decided: the bound cuts runs before it holds, and no other run breaks it"
		cutAnywhere         = "not decided: the bound cuts runs that could still make it false, and no other run breaks it"

		upTo3   = "await true  n := 1  await true  n := 2  await true  n := 3"
		circle  = "rec X { await true  n := (n + 1) % 3  continue X }"
		settles = upTo3 + "  rec X { await true  continue X }"
		// The state with n = 5 is reached both with and without passing n = 1, and the shorter way is without.
		twoWays = "choose x in 0 .. 1  if x == 1 { n := 1  await true }  n := 5"
	)
	for name, c := range map[string]struct{ code, claims, want string }{
		"it follows":                     {upTo3, "eventually e after A.n == 1 = A.n == 2", holds},
		"it holds at the same time":      {upTo3, "eventually e after A.n == 3 = A.n >= 3", holds},
		"it held only before":            {upTo3, "eventually e after A.n == 2 = A.n == 1", stops},
		"the first state demands it":     {upTo3, "eventually e after A.n == 0 = A.n == 9", stops},
		"only the first time is met":     {upTo3, "eventually e after A.n % 2 == 1 = A.n == 2", stops},
		"each time round":                {circle, "eventually e after A.n == 2 = A.n == 1", holds},
		"a loop never gets there":        {circle, "eventually e after A.n == 2 = A.n == 3", loops},
		"it is demanded before the loop": {settles, "eventually e after A.n == 2 = A.n == 1", loops},
		"a loop owes nothing":            {settles, "eventually e after A.n == 1 = A.n == 2", holds},
		"the way to a state matters":     {twoWays, "eventually e after A.n == 1 = false", stops},
		"a cut while it is open":         {upTo3, "eventually e after A.n == 1 = A.n == 3  bound A.n < 3", cutBefore},
		"a cut after it has held":        {upTo3, "eventually e after A.n == 1 = A.n == 2  bound A.n < 3", within},

		"it stays to the end":      {upTo3, "eventually always e = A.n >= 2", holds},
		"it is lost again":         {upTo3, "eventually always e = A.n < 3", stops},
		"it stays in a loop":       {settles, "eventually always e = A.n == 3", holds},
		"it comes and goes":        {circle, "eventually always e = A.n != 2", loops},
		"a cut while it is true":   {upTo3, "eventually always e = A.n < 3  bound A.n < 3", cutAnywhere},
		"an unfair loop is no run": {"par { rec X { await n < 3  n := (n + 1) % 3  continue X } } and { await true  n := 3 }", "eventually always e = A.n == 3", holds},
	} {
		m := modeltest.Load(t, "role A process A { var n = 0  "+c.code+" }\nidle A.n == 3\n"+c.claims)
		for _, reference := range []bool{false, true} {
			r, err := verify.Search(t.Context(), m, nil, search.Options{Reference: reference, Workers: 1, Audit: new(uint64(5))})
			require.NoError(t, err, name)
			require.False(t, r.Missed(), name)
			assert.Empty(t, r.Warnings, name)
			got := r.Properties[0].Detail
			if v := r.Counterexample(); v != nil {
				got = map[bool]string{false: stops, true: loops}[len(v.Loop) > 0]
				run, err := scenario.Follow(t.Context(), m, nil, v.Steps, v.Loop)
				require.NoError(t, err, name)
				assert.Len(t, run.Findings, 1, name)
			}
			assert.Equal(t, c.want, got, "%s, reference: %v", name, reference)
		}
	}
}

func TestAnAfterThatIsNeverTrueIsVacuous(t *testing.T) {
	m := modeltest.Load(t, "role A process A { var n = 0  await true  n := 1 } eventually e after A.n == 2 = false")
	for _, reference := range []bool{false, true} {
		r, err := verify.Search(t.Context(), m, nil, search.Options{Reference: reference})
		require.NoError(t, err)
		assert.Equal(t, search.Holds, r.Verdict())
		require.Len(t, r.Warnings, 1)
		assert.Equal(t, "A.n == 2", r.Warnings[0].At.Text())
	}
}
