package reference_test

import (
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"

	"github.com/ftmpst/mpst/internal/search"
)

const (
	spinner = " role Z process Z { rec X { await true  continue X } } "
	setter  = " role A process A { var done = false  await true  done := true } eventually e = A.done "

	// A and C wait for B, which can crash.
	waiting = `role A role B role C
		global G { B ->u A : m(Nat)  B ->u C : m(Nat) }
		process B { request s: G  s[A] !u m(1)  s[C] !u m(1) }
		process A { accept s: G  s[B] ?u m(_) }
		process C { accept s: G  s[B] ?u m(_) }
		failures base { uskip = suspected  crash = self == B } `

	// B asks again until the message arrives.
	retry = `role A role B
		global G { rec X { A ->u B : m(Nat)  B ->w A { case Again: continue X default Done: } } }
		process A { request s: G  rec X { s[B] !u m(1)  s[B] ?w { case Again: continue X default Done: } } }
		process B { accept s: G  rec X { s[A] ?u m(x)  if x == ⊥ { s[A] !w Again  continue X } else { s[A] !w Done } } }
		eventually e = ended(B) `

	// A skipped message blocks the link until ML drops it. Z opens sessions for ever meanwhile.
	blocked = `role Z role Y role A role B
		global G { A ->u B : m(Nat)  A ->r B : bye() }
		global H { Z ->r Y : tick() }
		process Z { rec X { request h: H  h[Y] !r tick()  continue X } }
		process Y { rec X { accept h: H  h[Z] ?r tick()  continue X } }
		process A { request s: G  s[B] !u m(1)  s[B] !r bye() }
		process B { accept s: G  s[A] ?u m(_)  s[A] ?r bye() }
		eventually e = ended(B) `
)

func TestEventually(t *testing.T) {
	const holds, stops, loops = "holds", "stops", "loops"
	for name, c := range map[string]struct{ text, want string }{
		"a thread that stays possible moves": {setter + spinner, holds},
		"it may hold only in passing":        {"role A process A { var n = 0  await true  n := 1  await true  n := 0 } eventually e = A.n == 1", holds},
		"it may hold at the start":           {"role A process A { var n = 0  await true  n := 1 } eventually e = A.n == 0", holds},
		"a run ends without it":              {"role A process A { var n = 0  choose x in 0 .. 1  n := x } eventually e = A.n == 1", stops},
		"a choice need not be fair": {
			"role A process A { rec X { choose x in 0 .. 1  if x == 0 { continue X } } } eventually e = ended(A)", loops},
		"fairness is weak": {`role A process A { var on = false  var done = false
			par { rec X { await true  on := not on  continue X } } and { await on  done := true } } eventually e = A.done`, loops},
		"threads are fair one by one": {`role A process A { var done = false
			par { rec X { await true  continue X } } and { await true  done := true } } eventually e = A.done`, holds},
		"Init is fair to each accepter": {`role A role B  global G among A, B { end }
			process A { rec X { request s: G  continue X } }
			process B { var done = false  par { rec X { accept s: G  continue X } } and { accept t: G  done := true } }
			eventually e = B.done`, holds},
		"a crash can happen":    {setter + "failures f { crash = true }", stops},
		"a crash need not":      {spinner + "failures f { crash = true } eventually e = crashed(Z)", loops},
		"a cut step is no stop": {setter + "bound not A.done", string(search.Incomplete)},
		"nor is it ignored":     {setter + spinner + "bound not A.done", string(search.Incomplete)},

		"losses for ever":         {retry + "failures f { ml = true }", loops},
		"a budget of losses":      {retry + "failures f { ml = losses < 2 }", holds},
		"losses until it is calm": {retry + "failures f { ml = not stable }", holds},
		"ML is fair":              {blocked + "failures f { uskip = true }", holds},
		"unless it rests on a suspicion": {
			blocked + "failures f { detector eventuallyStrong  uskip = true  ml = suspected }", loops},

		"everyone suspects the crashed": {
			waiting + "failures f extends base { detector eventuallyStrong } eventually e = ended(A) and ended(C)", holds},
		"under eventuallyWeak only one": {
			waiting + "failures f extends base { detector eventuallyWeak } eventually e = ended(A) and ended(C)", stops},
		"but one does": {
			waiting + "failures f extends base { detector eventuallyWeak } eventually e = ended(A) or ended(C)", holds},
		"which may be one that is not asked": {
			waiting + spinner + "failures f extends base { detector eventuallyWeak } eventually e = ended(A) or ended(C)", loops},
	} {
		pattern := "reliable"
		if strings.Contains(c.text, "failures f") {
			pattern = "f"
		}
		r := explore(t, c.text, pattern, search.Options{})
		got := string(r.Verdict())
		if len(r.Violations) == 1 && r.Violations[0].Name == "e" {
			if got = stops; len(r.Violations[0].Loop) > 0 {
				got = loops
			}
		}
		assert.Equal(t, c.want, got, name)
	}
}
