package verify_test

import (
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/ftmpst/mpst/internal/search"
	"github.com/ftmpst/mpst/internal/search/verify"
	"github.com/ftmpst/mpst/internal/testkit/modeltest"
)

func TestWitness(t *testing.T) {
	m := modeltest.Load(t, `role A
		process A { var n = 0  rec X { choose x in 1 .. 3  n := n + x  if n < 9 { continue X } } }
		reachable start = A.n == 0
		reachable seven = A.n == 7
		reachable twenty = A.n == 20`)
	for _, o := range []search.Options{{Workers: 1}, {Workers: 3}, {Reference: true}} {
		for name, steps := range map[string]int{"start": 0, "seven": 3, "twenty": -1, "": -1} {
			o.Witness = name
			r, err := verify.Search(t.Context(), m, nil, o)
			require.NoError(t, err)
			if steps < 0 {
				assert.Nil(t, r.Witness, name)
				continue
			}
			require.NotNil(t, r.Witness, name)
			assert.Equal(t, name, r.Witness.Name)
			assert.Len(t, r.Witness.Steps, steps)
			if steps > 0 {
				assert.Error(t, search.Confirm(m, nil, search.Violation{Name: name, Steps: r.Witness.Steps[1:]}))
			}
		}
	}
}
