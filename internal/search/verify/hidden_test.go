package verify_test

import (
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/ftmpst/mpst/internal/search"
	"github.com/ftmpst/mpst/internal/search/verify"
	"github.com/ftmpst/mpst/internal/testkit/modeltest"
)

// assertReached checks a model's `reachable it` in both searches. They share the rules that
// could hide such a state, so comparing them would not show that it is missing.
func assertReached(t *testing.T, want bool, text string) {
	t.Helper()
	m := modeltest.Load(t, text)
	for _, reference := range []bool{false, true} {
		r, err := verify.Search(t.Context(), m, nil, search.Options{Reference: reference, KeepGoing: true, Workers: 1, Audit: new(uint64(0))})
		require.NoError(t, err, text)
		assert.Equal(t, want, r.Reached["it"], "reference: %v\n%s", reference, text)
	}
}

func TestEqualHandlersCanReplyOnBothSidesOfAnother(t *testing.T) {
	assertReached(t, true, `role C, S
		global G { C ->u S : ask  for i in 1 .. 4 { S ->u C : ok(Nat) } }
		process C {
			var got: List[Nat] = []
			request s: G  s[S] !u ask
			for i in 1 .. 4 { s[S] ?u ok(x) else 0  got := got + [x] }
		}
		process S {
			var calls = 0
			serve s: G {
				s[C] ?u ask
				calls := calls + 1
				for i in 1 .. 3 { s[C] omit ok }
				s[C] !u ok(max(calls, 2) - 1)
			}
		}
		failures f { uget = S.calls == 4 or label == "ask"  duplicate = true }
		bound S.calls <= 4 and isPrefix(C.got, [2, 1, 3, 1])
		reachable it = size(C.got) == 4`)
}

func TestCopiesDoNotCountOnceAcrossADelegation(t *testing.T) {
	const requests = `role A, B, S
		global G { A ->u S : ask }
		global Hand { A ->r B : over(G@A)  B ->r A : done }
		process A { request h: Hand  request s: G  h[B] !r over(s)  h[B] ?r done  request t: G  t[S] !u ask }
		process B { accept h: Hand  h[A] ?r over(s)  s[S] !u ask  h[A] !r done }
		process S { var calls = 0  serve s: G { s[A] ?u ask  calls := min(calls + 1, 3) } }
		`
	assertReached(t, true, requests+"failures f { duplicate = sender == A  uget = ended(A) }  reachable it = S.calls == 3")
	assertReached(t, true, requests+"failures f { duplicate = true  uget = sender == A }  reachable it = S.calls == 1")
	assertReached(t, true, `role A, B, R
		global G { A ->u R : m(Nat)  A ->u R : m(Nat) }
		global Rest among A {}
		global Hand { A ->r B : over(Rest@A) }
		process A { request h: Hand  request s: G  s[R] !u m(1)  s[R] !u m(1)  h[B] !r over(s) }
		process B { accept h: Hand  h[A] ?r over(s) }
		process R { var sum = 0  accept s: G  s[A] ?u m(x) else 0  s[A] ?u m(y) else 0  sum := x + y }
		failures f extends async { duplicate = sender == A  uget = sender == B }
		reachable it = R.sum == 2`)
}

func TestCodeThatNeverRunsDoesNotKeepAProcessFromCrashing(t *testing.T) {
	assertReached(t, true, `role C, S
		param retries = 0
		global G { C ->u S : ask }
		process C { await true  for i in 1 .. retries { request s: G  s[S] !u ask } }
		process S { serve s: G { s[C] ?u ask } }
		failures f { crash = true }
		reachable it = crashed(C)`)
	const mixed = `role C  role S[1 .. 2]
		global G(safe: S) { C ->r safe : sure  C ->u S - {safe} : ask }
		process C { request s: G(S[1])  s[S[1]] !r sure  s[S[2]] !u ask }
		process S { serve s: G(safe) { if self == safe { s[C] ?r sure } else { s[C] ?u ask } } }
		failures f { crash = true }
		`
	assertReached(t, true, mixed+"reachable it = crashed(S[2])")
	assertReached(t, false, mixed+"reachable it = crashed(S[1])")
}
