package failurepatterns_test

import (
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/ftmpst/mpst/expr"
	fp "github.com/ftmpst/mpst/failurepatterns"
	"github.com/ftmpst/mpst/internal/testkit/modeltest"
)

type optional struct{ reorder, duplicate, recover bool }

func optionalAnswers(t *testing.T, p fp.Pattern, s fp.Situation) optional {
	t.Helper()
	require.Implements(t, (*complete)(nil), p)
	f, all := s.Facts(), p.(complete)
	a := optional{all.Reorder(f), all.Duplicate(f), all.Recover(f)}
	require.NoError(t, f.Err())
	return a
}

// Each of these has one optional method.
type (
	shuffling  struct{ fp.Pattern }
	echoing    struct{ fp.Pattern }
	restarting struct{ fp.Pattern }
)

func (shuffling) Reorder(fp.Facts) bool   { return true }
func (echoing) Duplicate(f fp.Facts) bool { return f.Duplicates() < 1 }
func (restarting) Recover(fp.Facts) bool  { return true }

func TestOptionalPredicatesOfEachBuiltIn(t *testing.T) {
	m := modeltest.Load(t, "role A role B")
	for name, inGo := range map[string]fp.Pattern{
		"reliable": fp.Reliable(), "lossy": fp.Lossy(), "crashstop": fp.CrashStop(), "chaos": fp.Chaos(), "async": fp.Async(),
	} {
		want := optional{reorder: name == "async", duplicate: name == "async"}
		assert.Equal(t, want, optionalAnswers(t, inGo, fp.Situation{}), name)
		assert.Equal(t, want, optionalAnswers(t, modeltest.Pattern(t, m, name), fp.Situation{}), name)
	}
}

func TestCombinatorsKeepOptionalPredicates(t *testing.T) {
	shuffles, echoes, restarts := shuffling{fp.Reliable()}, echoing{fp.Reliable()}, restarting{fp.CrashStop()}
	for i, c := range []struct {
		pattern fp.Pattern
		want    optional
	}{
		{fp.Any(shuffles), optional{reorder: true}},
		{fp.Any(fp.Lossy(), echoes), optional{duplicate: true}},
		{fp.Any(shuffles, echoes, restarts), optional{true, true, true}},
		{fp.All(fp.Async(), shuffles), optional{reorder: true}},
		{fp.All(shuffles, fp.Async(), fp.Lossy()), optional{}},
		{fp.Any(fp.All(shuffles, echoes), restarts), optional{recover: true}},
		{fp.AtMostCrashes(fp.Any(fp.Async(), restarts), 0), optional{true, true, true}},
		{fp.WithDetector(restarts, fp.Strong), optional{recover: true}},
		{fp.Using(echoes, fp.Duplicates), optional{duplicate: true}},
		{fp.Using(fp.Async()), optional{reorder: true, duplicate: true}},
		{fp.Any(restarting{fp.Async()}), optional{true, true, true}},
		{fp.Any(&struct{ restarting }{restarting{shuffles}}), optional{reorder: true, recover: true}},
	} {
		assert.Equal(t, c.want, optionalAnswers(t, c.pattern, fp.Situation{}), i)
	}
}

func TestDuplicatesIsAFact(t *testing.T) {
	echoes := echoing{fp.Reliable()}
	assert.False(t, optionalAnswers(t, fp.Any(echoes), fp.Situation{Duplicates: 1}).duplicate)

	f := fp.Situation{}.Facts()
	fp.Using(echoes, fp.Losses).(fp.Duplicating).Duplicate(f)
	assert.ErrorContains(t, f.Err(), "asks for `duplicates`")
}

func TestLookupGivesOptionalPredicates(t *testing.T) {
	m := modeltest.Load(t, `role A role B  global G { A ->u B : m(Nat) }
		failures rough { reorder = label == "m"  duplicate = duplicates < 2  recover = self == A }`)
	rough, roles := modeltest.Pattern(t, m, "rough"), m.Roles()
	assert.Contains(t, rough.(fp.Limited).Uses(), fp.Duplicates)
	for _, p := range []fp.Pattern{rough, fp.Any(fp.Lossy(), rough), fp.AtMostCrashes(rough, 1)} {
		assert.Equal(t, optional{true, true, true}, optionalAnswers(t, p, fp.Situation{Label: "m", Duplicates: 1, Self: roles[0], Crashed: []expr.Role{roles[0]}}))
		assert.Equal(t, optional{}, optionalAnswers(t, p, fp.Situation{Label: "n", Duplicates: 2, Self: roles[1], Crashed: []expr.Role{roles[1]}}))
	}
}

type complete interface {
	fp.Reordering
	fp.Duplicating
	fp.Recovering
}
