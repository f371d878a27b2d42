package service

import (
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/ftmpst/mpst/internal/search"
	"github.com/ftmpst/mpst/internal/testkit/modeltest"
)

func TestNothingHoldsOnceTheSearchHasMissedAViolation(t *testing.T) {
	m, err := newModel(modeltest.Load(t, "role A  invariant broken = false  invariant other = true  reachable met = true"), Options{})
	require.NoError(t, err)
	found := &search.Result{
		Exhausted: true, Reached: map[string]bool{"met": true}, Violations: []search.Violation{{Name: "broken", Missed: true}},
	}
	for _, p := range m.ir.Properties {
		found.Properties = append(found.Properties, found.Judge(p, search.Options{}))
	}
	x := m.exploration(found, nil, search.Options{}, 0)
	assert.Equal(t, search.Violated, x.Verdict)
	assert.Equal(t, "violated incomplete incomplete", joined(x.Properties, " ", func(p Property) string { return string(p.Verdict) }))
	assert.Contains(t, x.Note, "the search missed")
	assert.Contains(t, x.comment(), "the search missed")

	var text strings.Builder
	x.WriteSummary(&text, View{})
	assert.Regexp(t, "the search missed .*report it.\nviolated: broken .*\n$", text.String())
	assert.NotContains(t, text.String(), "holds")
}
