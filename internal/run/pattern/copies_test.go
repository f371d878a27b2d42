package pattern_test

import (
	"testing"

	"github.com/stretchr/testify/assert"

	"github.com/ftmpst/mpst/internal/core/model"
	"github.com/ftmpst/mpst/internal/run/pattern"
	"github.com/ftmpst/mpst/internal/testkit/modeltest"
)

func TestRequestsCountOnceOnlyWhileDuplicateLasts(t *testing.T) {
	for _, c := range []struct {
		clauses       string
		before, after bool
	}{
		{"", true, true},
		{"duplicate = false", false, false},
		{"duplicate = budget > 1", true, true},
		{`duplicate = label == "m" and sender == A`, true, true},
		{`duplicate = label == "n"`, false, false},
		{"duplicate = receiver == A", false, false},
		{"duplicate = duplicates < budget", false, false},
		{"uskip = duplicates > 0", false, false},
		{"duplicate = crashes == 0  crash = true", false, false},
		{"duplicate = A.x == 0", false, false},
		{"duplicate = stable", false, false},
		// A run can put Stabilise off only if that takes no step away from it.
		{"duplicate = not stable", true, false},
		{"duplicate = not stable  ml = not stable  uskip = lost or not stable  timeout = not stable", true, false},
		{"duplicate = not stable  uget = stable", false, false},
		{"duplicate = not stable  timeout = stable", false, false},
		// Dropping a copy is no loss, so the pattern must not need one.
		{"ml = losses < budget", true, true},
		{"uskip = losses > 0", false, false},
		{"ml = losses < budget and not stable", true, true},
		{"ml = losses < budget and stable", false, false},
		{"ml = losses < budget and A.x == 1", false, false},
		{"uget = losses < budget", false, false},
	} {
		m := model.IR(modeltest.Load(t, "role A, B  param budget = 2  process A { var x = 0 }  global G { A ->u B : m  A ->u B : n }  failures f extends async { "+c.clauses+" }"))
		p, route := pattern.Declared(m, m.Failures[0]), pattern.Route{Sender: m.Roles[0], Receiver: m.Roles[1], Label: "m"}
		assert.Equal(t, c.before, p.RequestCopies(route, false) == 1, "before Stabilise: %s", c.clauses)
		assert.Equal(t, c.after, p.RequestCopies(route, true) == 1, "after Stabilise: %s", c.clauses)
	}
}
