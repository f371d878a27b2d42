package main

import (
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/ftmpst/mpst/internal/search"
	"github.com/ftmpst/mpst/internal/testkit/modeltest"
)

func TestNothingHoldsOnceTheSearchHasMissedAViolation(t *testing.T) {
	s, err := newSubject(modeltest.Load(t, "role A  invariant broken = false  invariant other = true  reachable met = true"), "")
	require.NoError(t, err)
	x := &exploration{subject: s, Result: &search.Result{
		Exhausted: true, Reached: map[string]bool{"met": true}, Violations: []search.Violation{{Name: "broken", Missed: true}},
	}}
	for _, p := range s.ir.Properties {
		x.Properties = append(x.Properties, x.Judge(p, search.Options{}))
	}
	data := x.json()
	assert.Equal(t, "violated", data.Verdict)
	assert.Equal(t, []string{"violated", "incomplete", "incomplete"}, mapped(data.Properties, func(p propertyJSON) string { return p.Verdict }))
	assert.Contains(t, data.Note, "the search missed")
	assert.Contains(t, x.remark(), "the search missed")

	var text strings.Builder
	x.summary(printer{Writer: &text}, func() {})
	assert.Regexp(t, "the search missed .*report it.\nviolated: broken .*\n$", text.String())
	assert.NotContains(t, text.String(), "holds")
}
