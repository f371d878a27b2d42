package fair_test

import (
	"testing"

	"github.com/stretchr/testify/assert"

	"github.com/ftmpst/mpst/internal/testkit/claim"
)

// calls has a client that sends two requests, and then spins.
const calls = `role C role S
	global G(n: Nat) { C ->u S : m }
	process C { for n in 1 .. 2 { request s: G(n)  s[S] !u m }  rec Spin { await true  continue Spin } }
	process S { serve s: G(_) { s[C] ?u m } }
	failures copying { duplicate = true }
	failures restarts { crash = self == S  recover = true }
	failures keeping extends restarts { ml = false }
	failures stopping { crash = self == S }`

const waiting = `role C role S
	global G(n: Nat) { C ->u S : m }
	process C { for n in 1 .. 2 { request s: G(n)  s[S] !u m } }
	process S { serve s: G(_) { s[C] ?u m  rec Spin { await true  continue Spin } } }`

const gathering = `role A role B[1 .. 2]
	global G { B ->u A : m }
	process A { request s: G  s[B] ?u m(got) until size(got) == 1 }
	process B { accept s: G  await self == B[1]  s[A] !u m }
	failures hasty { detector eventuallyStrong  uskip = suspected  crash = true }
	eventually over = ended(A)`

func TestWhoMustMoveInAFairRun(t *testing.T) {
	const sent, served = "Init C G  USend C -> S m  Init C G  USend C -> S m  ", "UGet C -> S m in G(1)  UGet C -> S m  "
	const trusted = "Init A G  Stabilise trusting A  "
	for name, c := range map[string]struct {
		model, under, steps string
		fair                bool
	}{
		"a request is left":              {calls, "reliable", sent + "UGet C -> S m in G(1)  loop { Await C }", false},
		"both requests are delivered":    {calls, "reliable", sent + served + "loop { Await C }", true},
		"one request starves the other":  {calls, "copying", sent + "loop { Await C  UGet C -> S m keeping in G(1) }", false},
		"both are delivered for ever":    {calls, "copying", sent + "loop { Await C  UGet C -> S m keeping in G(1)  UGet C -> S m keeping in G(2) }", true},
		"a server does not recover":      {calls, "restarts", sent + served + "Crash S  loop { Await C }", false},
		"it cannot recover":              {calls, "stopping", sent + served + "Crash S  loop { Await C }", true},
		"it crashes before each request": {calls, "keeping", sent + "loop { Await C  Crash S  Recover S }", true},
		"a request could always move":    {calls, "restarts", sent + "loop { Await C  Crash S  Recover S }", false},
		"a duplicate is never lost":      {calls, "async", sent + "UGet C -> S m in G(1)  loop { Await C  UGet C -> S m keeping }", true},
		"one handler starves the other":  {waiting, "reliable", sent + served + "loop { Await S handler 1 }", false},
		"both handlers move":             {waiting, "reliable", sent + served + "loop { Await S handler 1  Await S handler 2 }", true},

		"a gather could end by a wrong suspicion": {gathering, "hasty", trusted + "Crash B[1]", true},
		"it must suspect all who are missing":     {gathering, "hasty", trusted + "Crash B[1]  Crash B[2]", false},
		"its condition holds":                     {gathering, "hasty", trusted + "Await B[1]  USend B[1] -> A m  UGet B[1] -> A m", false},
	} {
		run := claim.Replay(t, c.model+"\nscenario s under "+c.under+" { "+c.steps+" }", "s")
		assert.Equal(t, c.fair, run.Fair, name)
	}
}
