package scenario_test

import (
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
)

const retries = `role C, S
	global Call { C ->u S : ask(Nat)  S ->u C : ok(Nat) }
	process S {
		var calls = 0
		serve s: Call { s[C] ?u ask(_)  calls := min(calls + 1, 2)  s[C] !u ok(calls) }
	}
	process C {
		var got = 0
		rec Retry { request s: Call  s[S] !u ask(1)  s[S] ?u ok(x) else 0  got := x  if x == 0 { continue Retry } }
	}
	failures restarting extends async { crash = self == S  recover = true }
	failures once extends restarting { duplicate = duplicates < 5  crash = crashes < 5 }
	eventually answered = C.got > 0
	`

func TestSuffixesPickTheHandlerAndTheMessage(t *testing.T) {
	const twoHandlers = retries + `scenario x under async {
		Init C Call
		USend C -> S ask
		UGet C -> S ask keeping
		UGet C -> S ask
		`
	r, err := replay(t, twoHandlers+"USend S -> C ok handler 2  USend S -> C ok  UGet S -> C ok at 2  expect C.got == 1 }")
	require.NoError(t, err)
	assert.Equal(t, 1, r.Expects)

	_, err = replay(t, twoHandlers+"USend S -> C ok }")
	require.ErrorContains(t, err, "ambiguous")
	_, err = replay(t, twoHandlers+"UGet C -> S ask }")
	require.ErrorContains(t, err, "cannot be taken", "only `keeping` leaves the request")
}

func TestALoopClosesOnceSpareCopiesAreDropped(t *testing.T) {
	const (
		try     = "Init C Call  USend C -> S ask  USkip S -> C ok\n"
		restart = "Crash S  Recover S\n"
	)
	for name, c := range map[string]struct{ pattern, lines, findings, refusal string }{
		"the first request waits for ever": {"async", try + "loop {" + try + "}", "", ""},
		"each is lost":                     {"async", "loop {" + try + "ML C -> S ask }", "answered@4", ""},
		"a restart":                        {"restarting", "loop {" + try + restart + "ML C -> S ask }", "answered@6", ""},
		"without duplicates each counts":   {"lossy", try + "loop {" + try + "}", "", "the number of queued requests has changed from 1 to 2"},
		"crashes are counted":              {"once", "loop {" + restart + "}", "", "the count of crashes"},
		"it ends after a Recover":          {"restarting", "Crash S  loop { Recover S }", "", "S has recovered"},
	} {
		r, err := replay(t, retries+"scenario x under "+c.pattern+" {"+c.lines+"}")
		if c.refusal != "" {
			require.ErrorContains(t, err, c.refusal, name)
			continue
		}
		require.NoError(t, err, name)
		assert.GreaterOrEqual(t, r.Loop, 0, name)
		assert.Equal(t, c.findings, findings(r), name)
	}
}

func TestALoopThatChangesAGhostStaysOpen(t *testing.T) {
	_, err := replay(t, `role A  ghost var turns = 0
		process A { rec X { await true  turns := turns + 1  continue X } }
		scenario x { loop { Await A } }`)
	require.ErrorContains(t, err, "turns was 0, and is now 1")
}

func TestAnInitNamesTheHandlerThatAccepts(t *testing.T) {
	const twoAccept = `role C, S, W
		global Call { C ->u S : ask }
		global Work { W ->r S : go }
		process C { request s: Call  s[S] !u ask }
		process W { request w: Work  w[S] !r go }
		process S {
			var calls = 0  var first = 0
			serve s: Call { s[C] ?u ask  calls := calls + 1  let me = calls  accept w: Work  first := me  w[W] ?r go }
		}
		scenario x under async { Init C Call  USend C -> S ask  UGet C -> S ask keeping  UGet C -> S ask  Init W Work `
	r, err := replay(t, twoAccept+"with S handler 2 thread ()  expect S.first == 2 }")
	require.NoError(t, err)
	assert.Equal(t, "Init W Work with S handler 2 thread ()", r.Steps[4].String())

	_, err = replay(t, twoAccept+"}")
	require.ErrorContains(t, err, "ambiguous")
	_, err = replay(t, twoAccept+"with S thread () }")
	require.ErrorContains(t, err, "cannot be taken", "only handlers accept")
}
