package graph_test

import (
	"fmt"
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/ftmpst/mpst/internal/base/graph"
	"github.com/ftmpst/mpst/internal/testkit/cases"
)

type transition struct{ From, To, Letter int }

// renumbered numbers classes by their first members, so that equal partitions are equal slices.
func renumbered[T comparable](class []T) []int {
	var numbers graph.Numbering[T]
	out := make([]int, len(class))
	for i, c := range class {
		out[i] = numbers.Add(c)
	}
	return out
}

// refineNaively is Moore's algorithm. The transitions of a state come in the order of their letters.
func refineNaively(class []int, transitions []transition) []int {
	for range class {
		signatures := make([]string, len(class))
		for state, c := range class {
			signatures[state] = fmt.Sprint(c)
		}
		for _, t := range transitions {
			signatures[t.From] += fmt.Sprintf(" %d:%d", t.Letter, class[t.To])
		}
		class = renumbered(signatures)
	}
	return class
}

func TestMinimiseAgreesWithNaiveRefinement(t *testing.T) {
	for seed := range cases.Seeds(3000) {
		r := rand.New(rand.NewPCG(seed, 0))
		// The states are copies of a few, so that many are equivalent. Some classes start empty.
		kinds, copies, count, letters := 1+r.IntN(8), 1+r.IntN(4), 1+r.IntN(3), r.IntN(4)
		class := make([]int32, kinds*copies)
		var transitions []transition
		for kind := range kinds {
			c := int32(r.IntN(count))
			for i := range copies {
				class[kind*copies+i] = c
			}
			for letter := range letters {
				to, present := r.IntN(kinds), r.IntN(4) > 0
				for i := range copies {
					if present && r.IntN(30) > 0 {
						transitions = append(transitions, transition{From: kind*copies + i, To: to*copies + r.IntN(copies), Letter: letter})
					}
				}
			}
		}
		empty := count - 1 - slices.Max(renumbered(class))
		want := refineNaively(renumbered(class), transitions)
		count = graph.Minimise(class, count, func(add func(from, to, letter int)) {
			for _, t := range transitions {
				add(t.From, t.To, t.Letter)
			}
		})
		require.Equal(t, want, renumbered(class), "seed %d", seed)
		require.Equal(t, slices.Max(want)+1+empty, count, "seed %d", seed)
	}
}
