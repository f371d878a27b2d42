package verify_test

import (
	"maps"
	"slices"
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/ftmpst/mpst/internal/search"
	"github.com/ftmpst/mpst/internal/search/verify"
	"github.com/ftmpst/mpst/internal/testkit/modeltest"
)

func TestAnErrorLeavesOpenWhatItKeepsFromBeingJudged(t *testing.T) {
	const model = `role A, B
		global G { A ->u B : m(Nat) }
		process A { request s: G  s[B] !u m(1) }
		process B { var x = 0  accept s: G  s[A] ?u m(v) else 0  x := v }
		invariant i = B.x < 2
		`
	for more, want := range map[string][]string{
		"invariant j = 1 / B.x < 2":                      {"j"},
		"reachable r = 1 / B.x > 1":                      {"r"},
		"bound 1 / (1 - B.x) > 0":                        {"i"},
		"failures f { uget = 1 / B.x > 0 }":              {"i"},
		"failures f { crash = 1 / B.x > 0 }":             {"i"},
		"role C  process C { assert false }":             {"i"},
		"role C  process C { await true  assert false }": nil,
	} {
		for _, reference := range []bool{false, true} {
			r, err := verify.Search(t.Context(), modeltest.Load(t, model+more), nil, search.Options{KeepGoing: true, Reference: reference})
			require.NoError(t, err)
			require.Equal(t, want, slices.Sorted(maps.Keys(r.Unevaluated)), more)
			require.Len(t, r.Violations, 1, more)
		}
	}
}
