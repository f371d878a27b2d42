package verify_test

import (
	"fmt"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/ftmpst/mpst/failurepatterns"
	"github.com/ftmpst/mpst/internal/search"
	"github.com/ftmpst/mpst/internal/search/verify"
	"github.com/ftmpst/mpst/internal/testkit/modeltest"
)

// bothSearches returns what describe makes of a result, which must not depend on the search.
func bothSearches(t *testing.T, text, pattern string, describe func(*search.Result) []string) []string {
	t.Helper()
	m := modeltest.Load(t, text)
	var found [][]string
	for _, o := range []search.Options{{}, {NoReduce: true}, {Reference: true}} {
		r, err := verify.Search(t.Context(), m, modeltest.Pattern(t, m, pattern), o)
		require.NoError(t, err)
		found = append(found, describe(r))
		assert.Equal(t, found[0], found[len(found)-1], "%+v under %s:\n%s", o, pattern, text)
	}
	return found[0]
}

func codes(r *search.Result) (all []string) {
	for _, a := range r.Assumptions {
		all = append(all, a.Code)
	}
	return all
}

func warnings(r *search.Result) (all []string) {
	for _, w := range r.Warnings {
		all = append(all, fmt.Sprintf("%v: %s", w.At, w.Message))
	}
	return all
}

const (
	twice = `role A role B
global G { A ->u B : m(Nat)  A ->u B : m(Nat) }
process A { request s: G  s[B] !u m(1)  s[B] !u m(2) }
process B { accept s: G  s[A] ?u m(_)  s[A] ?u m(_) }
`
	eachPeer = `role A[1 .. 2] role B
global G { for a in A { a ->u B : m(Nat) } }
process A { accept s: G  s[B] !u m(1) }
process B { request s: G  for a in A { s[a] ?u m(_) } }
`
	otherLabels = `role A role B
global G { A ->u B : m(Nat)  A ->u B : n(Nat) }
process A { request s: G  s[B] !u m(1)  s[B] !u n(2) }
process B { accept s: G  s[A] ?u m(_)  s[A] ?u n(_) }
`
	eachSession = `role A role B
global G { A ->u B : m(Nat) }
process A { for i in 1 .. 2 { request s: G  s[B] !u m(i) } }
process B { for i in 1 .. 2 { accept s: G  s[A] ?u m(_) } }
`
	delegated = `role A role B role C
global G { A ->u B : m(Nat)  A ->u B : m(Nat) }
global H { B ->r C : take(G@B) }
process A { request s: G  s[B] !u m(1)  s[B] !u m(2) }
process B { accept s: G  request h: H  h[C] !r take(s) }
process C { accept h: H  h[B] ?r take(s)  s[A] ?u m(_)  s[A] ?u m(_) }
`
	reopened = `role A role B
global H { A ->u B : k(Nat) }
global G { A ->u B : m(Nat)  A ->u B : m(Nat) }
process A { request s: H  s[B] !u k(0)  request s: G  s[B] !u m(1)  s[B] !u m(2) }
process B { accept s: H  s[A] ?u k(_)  accept s: G  s[A] ?u m(_)  s[A] ?u m(_) }
`
	bystanders = `role A[1 .. 2] role C
global G(q: Set[A]) among C, A { for a in q { for b in A - q { a ->u b : m(Nat)  b ->u a : m(Nat) } } }
process C { request s: G({}) }
process A { accept s: G({})  for b in A - {self} { s[b] !u m(1)  s[b] ?u m(_) } }
`
	reliably = `role A role B
global G { A ->r B : m(Nat) }
process A { request s: G  s[B] !r m(1) }
process B { accept s: G  s[A] ?r m(_) }
`
	counter = `role A
process A { var n = 0  rec X { await n < 5  n := n + 1  continue X } }
`
)

func TestOnlyTheAssumptionsThatApplyAreListed(t *testing.T) {
	for _, c := range []struct{ text, pattern, want string }{
		{"role A", "", ""},
		{twice, "reliable", "no-loss no-crash"},
		{twice, "lossy", "late-discarded no-crash"},
		{twice, "crashstop", "no-loss"},
		{twice, "chaos", ""},
		{twice + "failures f { uskip = true }", "", "late-discarded no-loss no-crash"},
		{twice + "failures f { ml = true }", "", "no-crash"},
		{twice + `failures f { ml = label == "m" }`, "", "no-crash"},
		{twice + "failures f { ml = outdated or losses < 1 }", "", "no-crash"},
		{twice + "failures f { ml = outdated or losses < 0 }", "", "no-loss no-crash"},
		{twice + "failures f { crash = crashes < 0 }", "", "no-loss no-crash"},
		{twice + "failures f extends lossy { uget = current or outdated }", "", "no-crash"},
		{twice + `failures f extends lossy { uget = current or label == "m" }`, "", "no-crash"},
		{twice + `failures f extends lossy { uget = current or label != "m" }`, "", "late-discarded no-crash"},
		{eachPeer, "lossy", "no-crash"},
		{otherLabels, "lossy", "no-crash"},
		{eachSession, "lossy", "no-crash"},
		{delegated, "lossy", "late-discarded no-crash"},
		{reopened, "lossy", "late-discarded no-crash"},
		{bystanders, "reliable", "no-loss no-crash"},
		{twice + "failures f { uget = not suspected  uskip = suspected  ml = false  crash = self == A }", "", "late-discarded no-loss"},
		{reliably, "crashstop", "no-crash"},
		{counter + "idle A.n == 9  idle A.n == 5  bound A.n < 9", "", "no-crash idle"},
		{counter + "idle true  bound A.n < 9  bound A.n < 3", "", "no-crash bound"},
		{counter + "bound A.n < 4  invariant low = A.n < 2", "", ""},
	} {
		assert.Equal(t, c.want, strings.Join(bothSearches(t, c.text, c.pattern, codes), " "), "under %s:\n%s", c.pattern, c.text)
	}
}

func TestAnAssumptionPointsAtItsDeclaration(t *testing.T) {
	places := func(r *search.Result) (all []string) {
		for _, a := range r.Assumptions {
			all = append(all, a.At.String()+" "+a.At.Text())
		}
		return all
	}
	assert.Equal(t, []string{"built-in reliable:3:10 current", "m.gt:5:36 false"},
		bothSearches(t, twice+"failures f extends lossy { crash = false }", "", places))
	assert.Equal(t, []string{"m.gt:4:7 A.n < 3"}, bothSearches(t, counter+"bound A.n < 9\nbound A.n < 3", "", places)[1:])
}

type opaque struct{ failurepatterns.Pattern }

func TestAPatternInGoMayDiscardLateMessages(t *testing.T) {
	r, err := verify.Search(t.Context(), modeltest.Load(t, twice), opaque{failurepatterns.Lossy()}, search.Options{})
	require.NoError(t, err)
	assert.Equal(t, []string{"late-discarded", "no-crash"}, codes(r))
}

func TestATypeThatRulesOutACrashIsWarnedOf(t *testing.T) {
	const ofB = "m.gt:2:12: failures f allows B to crash, but it cannot while this `->r` is ahead of it"
	assert.Len(t, bothSearches(t, reliably, "crashstop", warnings), 2)
	assert.Equal(t, []string{ofB}, bothSearches(t, reliably+"failures f { crash = crashes < 1 and self == B }", "", warnings))
	assert.Empty(t, bothSearches(t, reliably+"failures f { crash = crashes < 0 }", "", warnings))
	assert.Empty(t, bothSearches(t, reliably, "lossy", warnings))
	assert.Empty(t, bothSearches(t, twice, "crashstop", warnings))
}

func TestALoopThatRulesOutACrashIsWarnedOf(t *testing.T) {
	const server = `role A role B
global G { A ->u B : m(Nat) }
process A { for i in 1 .. 2 { request s: G  s[B] !u m(1)  rec X { if false { continue X } } } }
process B { rec X { accept s: G  s[A] ?u m(_)  continue X } }
idle true
`
	assert.Equal(t, []string{"m.gt:4:21: failures crashstop allows B to crash, but it cannot while its loop can come back to this `accept`"},
		bothSearches(t, server, "crashstop", warnings))
	assert.Empty(t, bothSearches(t, server+"failures f { crash = self == A }", "", warnings))
	strong := strings.NewReplacer("->u", "->r", "!u", "!r", "?u", "?r").Replace(server)
	assert.NotContains(t, strings.Join(bothSearches(t, strong, "crashstop", warnings), " "), "loop")
}

func TestAPremiseOnParametersIsToldOfWhen(t *testing.T) {
	found := bothSearches(t, counter+`idle true  param size = 1
fun above(n: Nat): Bool = n > 7
fun safe(b: Bool): Bool = b implies false
let high = A.n > 7
invariant a = above(size) implies false
invariant b = safe(A.n > 7)
invariant c = high implies false`, "", warnings)
	require.Len(t, found, 3)
	assert.Contains(t, found[0], "give it a `when`")
	assert.NotContains(t, found[1]+found[2], "`when`")
}

func TestAPremiseThatIsNeverTrueIsWarnedOf(t *testing.T) {
	const text = counter + `idle true
fun safe(n: Nat): Bool = n > 7 implies false
invariant tested = A.n == 5 implies A.n > 0
invariant direct = A.n == 6 implies false
invariant called = safe(A.n)
invariant again = safe(A.n + 1)
reachable other = A.n == 6 implies false`
	assert.Equal(t, []string{
		"m.gt:6:20: the left side of this `implies` is never true, so invariant direct does not test its right side",
		"m.gt:4:26: the left side of this `implies` is never true, so invariant called does not test its right side",
	}, bothSearches(t, text, "", warnings))
	assert.Empty(t, bothSearches(t, text+"  invariant early = A.n < 2", "", warnings), "the search has not seen every state")
}
