package calculus_test

import (
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/ftmpst/mpst"
	"github.com/ftmpst/mpst/calculus"
	"github.com/ftmpst/mpst/internal/testkit/modeltest"
)

func eval(t *testing.T, c *calculus.Config, text string) string {
	t.Helper()
	v, err := c.Eval(text)
	require.NoError(t, err)
	return v.String()
}

func TestInternalStatements(t *testing.T) {
	for body, want := range map[string]string{
		"for i in 1 .. 4 where i != 3 { log := log + [i] }":                                "[1, 2, 4]",
		"for i in [2, 1] { for j in 1 .. i { log := log + [10 * i + j] } }":                "[21, 22, 11]",
		"for (k, Just(v)) in {1: Just(5), 2: Nothing} { log := [k, v] }":                   "[1, 5]",
		"var i = 0  rec X { log := log + [i]  i := i + 1  if i < 3 { continue X } }":       "[0, 1, 2]",
		"match Just(4) { case Nothing: log := [0] case Just(n): log := [n] }":              "[4]",
		"log := [1, 2]  log[1] := 5":                                                       "[1, 5]",
		"var m = {1: [1, 2]}  m[1][0] := 3  m[2] := [4]  log := m[1] + m[2]":               "[3, 2, 4]",
		"par i in 1 .. 3 where size(log) == 0 { log := log + [i] }":                        "[1, 2, 3]",
		"var own = 3  par { own := own + 1  log := log + [own] } and { log := log + [0] }": "[4, 0]",
		"log := [1]  if size(log) == 1 { end }  log := [2]":                                "[1]",
		"var n = 0  for i in 1 .. 200000 + size(log) { n := n + 1 }  log := [n]":           "[200000]",
		"rec X { for i in 1 .. 2 { log := log + [i]  if size(log) < 2 { continue X } } }":  "[1, 1, 2]",
	} {
		c := modeltest.Start(t, "role A process A { var log: List[Nat] = []  log := []  "+body+" }", "")
		assert.Equal(t, want, eval(t, c, "A.log"), body)
		assert.True(t, c.Final(), body)
	}
}

func TestFailingStatements(t *testing.T) {
	for body, code := range map[string]string{
		"assert n == 2":                           "assertion-failed",
		"n := n - 2":                              "below-zero",
		"var l = [1]  l[n] := 2":                  "missing-index",
		"var m = {0: [1]}  m[n][0] := 2":          "missing-key",
		"rec X { if n == 1 { continue X } }":      "limit-internal-steps",
		"par { n := 0 } and { assert 1 / n > 0 }": "division-by-zero",
	} {
		c := modeltest.Start(t, "role A process A { var n = 1  await true  "+body+" }", "")
		_, err := c.Take(modeltest.Step(t, c, "Await A"))
		require.Error(t, err, body)
		assert.Equal(t, code, mpst.Diagnostics(err)[0].Code, body)
		assert.Equal(t, 1, mpst.Diagnostics(err)[0].Line, body)
		assert.Equal(t, "1", eval(t, c, "A.n"), "a failed step changes nothing")
	}
}

func TestASlowLoopMeetsTheLimitAfterFewTurns(t *testing.T) {
	const slow = "size({x for x in 1 .. 2 if big == big})"
	for _, body := range []string{"rec X { n := " + slow + "  continue X }", "choose y in big where " + slow + " == y"} {
		c, err := calculus.Start(modeltest.Load(t, "role A process A { var n = 1  let big = 1 .. 50000 + n  "+body+" }"), nil)
		if err == nil {
			_, err = c.Steps()
		}
		assert.ErrorContains(t, err, "the limit on internal steps", body)
	}
}

func TestStartCanFail(t *testing.T) {
	_, err := calculus.Start(modeltest.Load(t, "role A process A { var n = 1  assert n == 2 }"), nil)
	assert.ErrorContains(t, err, "A asserts n == 2, which is false")
}

func TestAGuardThatFailsLeavesTheOtherSteps(t *testing.T) {
	c := modeltest.Start(t, "role A process A { var n = 0  par { await 1 / n == 1 } and { await true } }", "")
	steps, err := c.Steps()
	require.ErrorContains(t, err, "0")
	assert.Len(t, steps, 1)
	assert.False(t, c.Stuck())
}

func TestASendCarriesWhatItSawOnArrival(t *testing.T) {
	c := modeltest.Start(t, `role A role B
		global G { A ->r B : m(Nat) }
		process A { var n = 1  par { request s: G  s[B] !r m(n) } and { await true  n := 2 } }
		process B { accept s: G  s[A] ?r m(_) }`, "")
	assert.Contains(t, modeltest.Lines(t, modeltest.After(t, c, "Init A G; Await A")), "RSend A -> B m(1)")
	assert.Contains(t, modeltest.Lines(t, modeltest.After(t, c, "Await A; Init A G")), "RSend A -> B m(2)")
}

func TestElseIsEvaluatedInTheSkip(t *testing.T) {
	c := modeltest.Start(t, `role A role B
		global G { A ->u B : m(Nat) }
		process A { request s: G  s[B] omit m }
		process B { var n = 1  var got = 0  par { accept s: G  s[A] ?u m(x) else n  got := x } and { await true  n := 2 } }`, "")
	assert.Equal(t, "2", eval(t, modeltest.After(t, c, "Init A G; Await B; USkip A -> B m"), "B.got"))
}

func TestAChooseOffersEachElementOnce(t *testing.T) {
	c := modeltest.Start(t, "role A process A { choose x in [2, 1, 2] }", "")
	assert.Equal(t, []string{"Choose A x = 1", "Choose A x = 2"}, modeltest.Lines(t, c))
}
