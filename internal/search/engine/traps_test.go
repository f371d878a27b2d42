package engine_test

import (
	"os"
	"path/filepath"
	"strings"
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/ftmpst/mpst/internal/run/judge"
	"github.com/ftmpst/mpst/internal/search"
	"github.com/ftmpst/mpst/internal/search/verify"
	"github.com/ftmpst/mpst/internal/testkit/modeltest"
)

// suspecting has B wait for a message that A may crash before it sends.
func suspecting(detector string) string {
	return `global G { A ->u B : m(Nat) }
		process A { request s: G  s[B] !u m(1) }
		process B { accept s: G  s[A] ?u m(_) }
		failures f { detector ` + detector + `  uskip = suspected  crash = self == A }
		eventually over = ended(B)`
}

// behind has one member send what fails an assertion, and the other never send.
const behind = `role W[1 .. 2]
	role C, D
	global Pick(one: W) { for w in W { D ->r w : turn(Bool) } }
	global G { for w in W { w ->r C : tell(Nat) } }
	process D { choose one in W  request t: Pick(one)  for w in W { t[w] !r turn(w == one) } }
	process W { accept s: G  accept t: Pick(_)  t[D] ?r turn(mine)
	  if mine { s[C] !r tell(0) } else { await false  s[C] !r tell(1) } }
	process C { request s: G  for w in W { s[w] ?r tell(v)  assert v == 1 } }
	idle true`

// Each model has a run that a reduction would lose if it overlooked one part of its condition.
func TestNoReductionLosesARun(t *testing.T) {
	for _, c := range []struct {
		name, text string
		violated   []string
	}{
		{"a read that another thread's write makes stale", `role A
			process A { var x = 0  var y = 0
			  par { choose k in {0}  let old = x  choose j in {0}  y := x - old } and { choose k in {0}  x := 1 } }
			invariant i = A.y == 0`, []string{"i"}},
		{"a write that changes nothing when it comes first", `role A
			process A { var x = 0  var y = 0
			  par { choose k in {0}  x := 0 } and { choose k in {0}  x := 1  y := 1 } }
			invariant i = A.y == 0 or A.x == 1`, []string{"i"}},
		{"a write that a property sees between two receives", `role A, B
			global G { A ->r B : m()  A ->r B : m() }
			process A { request s: G  s[B] !r m()  s[B] !r m() }
			process B { var x = 0  accept s: G  s[A] ?r m()  x := 1  s[A] ?r m()  x := 0 }
			invariant i = B.x == 0`, []string{"i"}},
		{"an accept that comes later than its rival", `role C, S
			global G { C ->r S : m() }
			process C { request s: G  s[S] !r m() }
			process S { var first = 0
			  par { accept s: G  s[C] ?r m()  first := 1 } and { await first < 2  accept s: G  s[C] ?r m()  first := 2 } }
			idle true
			invariant i = S.first != 2`, []string{"i"}},
		{"an outdated message that is read", `role A, B
			global G { A ->u B : m(Nat)  A ->u B : m(Nat) }
			process A { request s: G  s[B] !u m(1)  s[B] !u m(2) }
			process B { var x = 0  accept s: G  s[A] ?u m(_)  s[A] ?u m(v) else 0  x := v }
			failures f extends lossy { uget = current or outdated }
			invariant i = B.x != 1`, []string{"i"}},
		{"an outdated message that blocks its link", `role A, B
			global G { A ->u B : m(Nat)  A ->r B : n() }
			process A { request s: G  s[B] !u m(1)  s[B] !r n() }
			process B { accept s: G  s[A] ?u m(_)  s[A] ?r n() }
			failures f extends lossy { ml = current }`, []string{judge.Stuck}},
		{"an error behind a member that never answers", behind, []string{judge.Assert}},
		{"the same, with the members the other way round", strings.Replace(behind, "if mine", "if not mine", 1), []string{judge.Assert}},
		{"an error in a step that the bound cuts", `role W[1 .. 2]
			role C
			global G { for w in W { C ->u w : ask(Nat) } }
			process C { var n = 0  request s: G  choose odd in W  n := 1
			  for w in W { assert w != odd  s[w] !u ask(1) } }
			process W { accept s: G  s[C] ?u ask(_) }
			bound C.n == 0`, []string{judge.Assert}},

		{"suspicions that the detector need not have", `role N[1 .. 2]
			global G { N[1] ->u N[2] : m(Nat) }
			global H { N[2] ->u N[1] : m(Nat) }
			process N {
			  if self == N[1] { request s: G  accept t: H  t[N[2]] ?u m(_)  s[N[2]] !u m(1) }
			  else { accept s: G  request t: H  s[N[1]] ?u m(_)  t[N[1]] !u m(1) } }
			failures f { detector strong  uskip = suspected }
			eventually over = each n in N has ended(n)`, []string{"over"}},
		{"a suspicion that everyone owes", "role A, B, Other\n" + suspecting("eventuallyStrong"), nil},
		{"a suspicion that another may have instead", "role A, B, Other\n" + suspecting("eventuallyWeak"), []string{"over"}},
		{"a suspicion that nobody else can have", "role A, B\n" + suspecting("eventuallyWeak"), nil},
	} {
		t.Run(c.name, func(t *testing.T) {
			counts := tally{}
			counts.compare(t, c.text, 50_000)
			require.Equal(t, 1, counts[compared])
			m := modeltest.Load(t, c.text)
			require.Equal(t, c.violated, findingsOf(m, explore(t, m, "", search.Options{KeepGoing: true})).Violated)
		})
	}
}

// eachTrap runs a test on each model in testdata/traps. Its second line lists what it violates.
func eachTrap(t *testing.T, test func(t *testing.T, text string, violated []string)) {
	t.Helper()
	files, err := filepath.Glob("testdata/traps/*.gt")
	require.NoError(t, err)
	require.NotEmpty(t, files)
	for _, file := range files {
		t.Run(filepath.Base(file), func(t *testing.T) {
			text, err := os.ReadFile(file)
			require.NoError(t, err)
			violated, listed := strings.CutPrefix(strings.Split(string(text), "\n")[1], "// violated:")
			require.True(t, listed)
			test(t, string(text), strings.Fields(violated))
		})
	}
}

func TestTrapsGetTheirVerdicts(t *testing.T) {
	eachTrap(t, func(t *testing.T, text string, violated []string) {
		t.Helper()
		counts := tally{}
		counts.compare(t, text, 50_000)
		require.Zero(t, counts[tooLarge])
		result, err := verify.Search(t.Context(), modeltest.Load(t, text), nil, search.Options{KeepGoing: true, Audit: new(uint64(0))})
		require.NotNil(t, result, "%v", err)
		require.Equal(t, counts[endless] > 0, err != nil)
		found := []string{}
		for _, v := range result.Violations {
			found = append(found, v.Name)
		}
		require.ElementsMatch(t, violated, found)
	})
}

// With a fault seeded into the engine, this fails only if the audit notices.
func TestTheAuditFindsNothingInTheTraps(t *testing.T) {
	eachTrap(t, func(t *testing.T, text string, _ []string) {
		t.Helper()
		result, err := verify.Search(t.Context(), modeltest.Load(t, text), nil, search.Options{})
		if result == nil {
			require.NotRegexp(t, "the audit|does not replay", err.Error())
		} else {
			require.False(t, result.Missed())
		}
	})
}
