package explore_test

import (
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/ftmpst/mpst/calculus"
	"github.com/ftmpst/mpst/explore"
	fp "github.com/ftmpst/mpst/failurepatterns"
	"github.com/ftmpst/mpst/internal/base/lists"
	"github.com/ftmpst/mpst/internal/testkit/modeltest"
)

// Each invariant is broken by one kind of fault.
const fragile = `role A, B, Store
	global Two { A ->u B : m(Nat)  A ->u B : m(Nat) }
	global Put { A ->u Store : put  Store ->u A : done }
	process A {
	  request s: Two  s[B] !u m(1)  s[B] !u m(2)
	  request t: Put  t[{Store}] !u put  t[{Store}] ?u done
	}
	process B {
	  var first = 0  var second = 0
	  accept s: Two
	  s[A] ?u m(x) else 0  first := x
	  s[A] ?u m(y) else 0  second := y
	}
	process Store {
	  durable var stored = false  var cached = false
	  serve t: Put { t[A] ?u put  stored := true  cached := true  t[A] !u done }
	}
	invariant ordered = not (B.first == 2 and B.second == 1)
	invariant once = B.first == 0 or B.first != B.second
	invariant coherent = Store.stored == Store.cached`

// faulty takes any message that is in reach, and has the faults that are set.
type faulty struct {
	fp.Pattern
	reorders, duplicates, restarts bool
}

func (faulty) UGet(fp.Facts) bool          { return true }
func (p faulty) Reorder(fp.Facts) bool     { return p.reorders }
func (p faulty) Duplicate(f fp.Facts) bool { return p.duplicates && f.Duplicates() < 1 }
func (p faulty) Recover(fp.Facts) bool     { return p.restarts }
func (p faulty) Crash(f fp.Facts) bool     { return f.Self().Name() == "Store" && f.Crashes() < 1 }

func TestAPatternInGoReordersDuplicatesAndRecovers(t *testing.T) {
	m := modeltest.Load(t, fragile)
	for p, want := range map[faulty][]string{
		{}:                 {},
		{reorders: true}:   {"ordered"},
		{duplicates: true}: {"once"},
		{restarts: true}:   {"coherent"},
	} {
		p.Pattern = fp.Reliable()
		r, err := explore.Search(t.Context(), m, explore.Options{Pattern: p, KeepGoing: true})
		require.NoError(t, err)
		assert.ElementsMatch(t, want, lists.Map(r.Violations, func(v explore.Violation) string { return v.Name }), "%+v", p)
	}
}

func TestStepsWrittenByHandKeepGatherAndRecover(t *testing.T) {
	m := modeltest.Load(t, fragile)
	a, store := m.Roles()[0], m.Roles()[2]
	c, err := calculus.Start(m, faulty{fp.Reliable(), true, true, true})
	require.NoError(t, err)
	take := func(steps ...calculus.Step) {
		for _, s := range steps {
			c, err = c.Take(s)
			require.NoError(t, err)
		}
	}
	put, keep := calculus.Step{Rule: calculus.UGet, Label: "put"}, calculus.Step{Rule: calculus.UGet, Label: "put", Keeping: true}
	open, send := calculus.Step{Rule: calculus.Init}, calculus.Step{Rule: calculus.USend, From: a}
	take(open, send, send, open, send, keep)
	assert.Equal(t, 3, c.Queued(), "the request is still there")
	_, err = c.Take(keep)
	require.Error(t, err, "the pattern allows one duplicate")

	take(calculus.Step{Rule: calculus.Crash, From: store}, calculus.Step{Rule: calculus.Recover})
	restarted, err := c.Eval("Store.stored and not Store.cached and not crashed(Store)")
	require.NoError(t, err)
	assert.True(t, restarted.Bool())

	take(put, calculus.Step{Rule: calculus.USend, From: store}, calculus.Step{Rule: calculus.UGet, Label: "done"}, calculus.Step{Rule: calculus.Gather})
	assert.True(t, c.Ended(a))
	assert.False(t, c.Ended(store), "it still serves")
}
