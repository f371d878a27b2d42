package calculus_test

import (
	"slices"
	"testing"

	"github.com/stretchr/testify/assert"

	"github.com/ftmpst/mpst/internal/run/handle"
	"github.com/ftmpst/mpst/internal/run/state"
	"github.com/ftmpst/mpst/internal/testkit/modeltest"
)

const networks = `
failures copying { duplicate = true }
failures losing { ml = true }
failures counted extends async { duplicate = duplicates < 9 }
failures settling extends async { duplicate = not stable }
failures restarts extends crashstop { recover = true }`

// counter has a client that calls twice.
const counter = `
role C role S
global Add { C ->u S : add(Nat)  S ->u C : total(Nat) }
process C {
  var got: List[Nat] = []
  for n in 1 .. 2 { request s: Add  s[S] !u add(n)  s[S] ?u total(t) else 0  got := got + [t] }
}
process S { var n = 0  serve s: Add { s[C] ?u add(k)  n := n + k  s[C] !u total(n) } }` + networks

const (
	requested = "Init C Add; USend C -> S add(1); "
	twice     = requested + "UGet C -> S add keeping; UGet C -> S add; "
)

// late serves only after a step, with a name from before, and then goes on.
const late = `
role C[1 .. 2] role S
global Tell(c: C) { c ->u S : tell }
process C { request s: Tell(self)  s[S] !u tell }
process S {
  var last = 0  var open = false
  choose base in {10}
  serve s: Tell(c) { s[c] ?u tell  last := base + index(c) }
  open := true
}` + networks

const lookup = `
role C role S
global Get { C ->r S : get(Nat)  S ->r C { case Yes: S ->r C : value(Nat) case No: } }
process C { var got = 0  request s: Get  s[S] !r get(4)  s[S] ?r { case Yes: s[S] ?r value(v)  got := v case No: } }
process S { serve s: Get { s[C] ?r get(k)  if k > 0 { s[C] !r Yes  s[C] !r value(k + 1) } else { s[C] !r No } } }` + networks

// stream replies twice, after a wait.
const stream = `
role C role S
global Get { C ->u S : get  S ->u C : part(Nat)  S ->u C : part(Nat) }
process C { request s: Get  s[S] !u get  s[S] ?u part(_)  s[S] ?u part(_) }
process S { serve s: Get { s[C] ?u get  either { s[C] !u part(1) } or { s[C] omit part }  s[C] !u part(2) } }` + networks

const streaming = "Init C Get; USend C -> S get; UGet C -> S get keeping; Choose S either = 1; USend S -> C part(1); "

// chain has a service that passes the request on, and another that replies.
const chain = `
role C role S role T
global Get { C ->u S : get  S ->u T : pass  T ->u C : value(Nat) }
process C { request s: Get  either { s[S] !u get } or { s[S] omit get }  s[T] ?u value(_) }
process S { serve s: Get { s[C] ?u get  s[T] !u pass } }
process T { serve s: Get { s[S] ?u pass  s[C] !u value(1) } }` + networks

const passing = "Init C Get; Choose C either = 1; USend C -> S get; "

// proxy has a handler that opens a session of its own, beside a role that accepts.
const proxy = `
role C role S role T role W
global Outer { C ->u S : get  S ->u C : value(Nat)  S ->u W : note }
global Inner { S ->u T : fetch  T ->u S : found(Nat) }
process C { var got = 0  request s: Outer  s[S] !u get  s[S] ?u value(v) else 0  got := v }
process S { serve s: Outer { s[C] ?u get  request t: Inner  t[T] !u fetch  t[T] ?u found(v) else 0  s[C] !u value(v)  s[W] !u note } }
process T { serve t: Inner { t[S] ?u fetch  t[S] !u found(8) } }
process W { await true  accept s: Outer  s[S] ?u note }` + networks

var serviceCases = []ruleCase{
	// A request does not wait for served roles, but for all others.
	{late, "reliable", "Init C[1] Tell; USend C[1] -> S tell; Choose S base = 10; expect S.open; UGet C[1] -> S tell; expect S.last == 11", ""},
	{late, "reliable", "Init C[1] Tell; USend C[1] -> S tell; UGet C[1] -> S tell", "has not reached its `serve`"},
	{proxy, "reliable", "Init C Outer", "W does not stand at an accept"},
	{late, "reliable", "Choose S base = 10; Init C[1] Tell; Init C[2] Tell; USend C[1] -> S tell; USend C[2] -> S tell; UGet C[2] -> S tell; expect S.last == 12", ""},

	// Each delivery starts a handler, which computes in the same step, and never skips its request.
	{counter, "reliable", requested + "UGet C -> S add(1); expect S.n == 1; USend S -> C total(1); UGet S -> C total(1)", ""},
	{counter, "lossy", "Init C Add; USkip C -> S add", "no such request is queued"},
	{counter, "reliable", requested + "UGet C -> S add; UGet C -> S add", "no such request is queued"},
	{counter, "reliable", requested + "UGet C -> S add keeping", "`duplicate = false`"},
	{counter, "copying", twice + "expect S.n == 2; USend S -> C total(2); USend S -> C total(1)", ""},
	{counter, "copying", twice + "USend S -> C total", "fits 2 steps"},
	{counter, "copying", twice + "USend S -> C total(2) handler 2; USend S -> C total(1) handler 1", ""},
	{counter, "copying", twice + "USend S -> C total(1) handler 1; USend S -> C total(2) handler 1", ""},
	{counter, "copying", twice + "USend S -> C total handler 3", "has no handler 3"},
	{lookup, "reliable", "Init C Get; RSend C -> S get; RGet C -> S get(4); RSel S -> C Yes; RSend S -> C value; RBran S -> C Yes; RGet S -> C value; expect C.got == 5", ""},
	{lookup, "async", "Init C Get; RSend C -> S get; ML C -> S get", "another kind of message"},
	{proxy, "reliable", `Await W; Init C Outer; USend C -> S get; UGet C -> S get; Init S Inner; USend S -> T fetch; UGet S -> T fetch
		USend T -> S found; UGet T -> S found; USend S -> C value; UGet S -> C value; expect C.got == 8; USend S -> W note; UGet S -> W note`, ""},

	// Each handler numbers its replies afresh.
	{counter, "copying", twice + "USend S -> C total(2); USend S -> C total(1); UGet S -> C total(2); ML S -> C total(1)", ""},
	{stream, "copying", streaming + "UGet S -> C part(1); UGet C -> S get; Choose S either = 1; USend S -> C part(1); UGet S -> C part", "`uget = current`"},
	{stream, "copying", streaming + "UGet S -> C part(1); UGet C -> S get; Choose S either = 1; USend S -> C part(1); ML S -> C part(1)", ""},
	// A reply never reaches a later session.
	{counter, "async", requested + "UGet C -> S add; USend S -> C total; USkip S -> C total; Init C Add; USend C -> S add; UGet S -> C total", "the queue is empty"},

	// A reply is lost once neither it, its request, nor a handler that could send it remains.
	{counter, "losing", requested + "USkip S -> C total", "`uskip = lost or"},
	{counter, "losing", requested + "ML C -> S add; USkip S -> C total", ""},
	{counter, "losing", requested + "UGet C -> S add; USkip S -> C total", "`uskip = lost or"},
	{counter, "losing", requested + "UGet C -> S add; USend S -> C total; USkip S -> C total", "`uskip = lost or"},
	{counter, "losing", requested + "UGet C -> S add; USend S -> C total; ML S -> C total; USkip S -> C total", ""},
	{stream, "reliable", "Init C Get; USend C -> S get; UGet C -> S get; Choose S either = 2; USkip S -> C part", ""},
	{stream, "reliable", "Init C Get; USend C -> S get; UGet C -> S get; Choose S either = 2; USkip S -> C part; USkip S -> C part", "`uskip = lost or"},
	{stream, "copying", "Init C Get; USend C -> S get; UGet C -> S get keeping; Choose S either = 2; USkip S -> C part", "`uskip = lost or"},
	{chain, "losing", "Init C Get; Choose C either = 2; USkip T -> C value", ""},
	{chain, "losing", passing + "USkip T -> C value", "`uskip = lost or"},
	{chain, "losing", passing + "ML C -> S get; USkip T -> C value", ""},
	{chain, "losing", passing + "UGet C -> S get; USkip T -> C value", "`uskip = lost or"},
	{chain, "losing", passing + "UGet C -> S get; USend S -> T pass; USkip T -> C value", "`uskip = lost or"},
	{chain, "losing", passing + "UGet C -> S get; USend S -> T pass; ML S -> T pass; USkip T -> C value", ""},
	{chain, "reliable", passing + "UGet C -> S get; USend S -> T pass; UGet S -> T pass; USend T -> C value; UGet T -> C value(1)", ""},
	// A served role holds its endpoint, so a request outlives its sender.
	{late, "reliable", "Init C[1] Tell; USend C[1] -> S tell; ML C[1] -> S tell", "`ml = outdated or"},

	// Only what is strongly reliable, or needs an accept, keeps a process from crashing.
	{counter, "crashstop", "Crash S; Crash C", ""},
	{late, "crashstop", "Crash S; Init C[1] Tell", ""},
	{counter, "crashstop", requested + "UGet C -> S add; Crash S; USend S -> C total", "S has crashed"},
	{counter, "crashstop", requested + "Crash S; UGet C -> S add", "S has crashed"},
	{lookup, "crashstop", "Crash S", "serves strongly reliable requests"},
	{lookup, "crashstop", "Crash C", "still has a session to request"},
	{proxy, "crashstop", "Crash C", "still has a session to request"},
}

func TestWhenAStateWithServicesIsFinalOrStuck(t *testing.T) {
	const told = "Choose S base = 10; Init C[1] Tell; USend C[1] -> S tell; UGet C[1] -> S tell; Init C[2] Tell; USend C[2] -> S tell; "
	const waits = `role C role S
		global G { C ->u S : m }
		process C { request s: G  s[S] !u m }
		process S { serve s: G { s[C] ?u m  await false } }
		failures deaf { uget = false }`
	for _, c := range []struct{ model, under, steps, want string }{
		{late, "reliable", told + "UGet C[2] -> S tell", "final"},
		{late, "reliable", told, "running"},
		{late, "copying", told + "UGet C[2] -> S tell keeping", "running"},
		{late, "crashstop", told + "Crash S", "final"},
		{late, "restarts", told + "Crash S", "running"},
		{waits, "deaf", "Init C G; USend C -> S m", "final"},
		{waits, "reliable", "Init C G; USend C -> S m; UGet C -> S m", "stuck"},
		{waits + " idle true", "reliable", "Init C G; USend C -> S m; UGet C -> S m", "running"},
	} {
		last := modeltest.After(t, modeltest.Start(t, c.model, c.under), c.steps)
		assert.Equal(t, c.want == "final", last.Final(), "%s: %s", c.under, c.steps)
		assert.Equal(t, c.want == "stuck", last.Stuck(), "%s: %s", c.under, c.steps)
		assert.Equal(t, "false", eval(t, last, "ended(S)"))
	}
}

// retries has a client that sends the same request in one session after another. The handler's code goes in its gap.
func retries(value, handler string) string {
	return `role C role S
		global G { C ->u S : get(Nat)  S ->u C : value(Nat) }
		process C { for n in 1 .. 3 { request s: G  s[S] !u get(` + value + `)  s[S] ?u value(_) } }
		process S { var n = 0  serve s: G { s[C] ?u get(_)  ` + handler + ` } }` + networks
}

func TestWhatCountsOnce(t *testing.T) {
	const (
		ask, giveUp = "Init C G; USend C -> S get(1); ", "USkip S -> C value; "
		keep        = "UGet C -> S get(1) keeping; "
		reply       = "s[C] !u value(n)"
	)
	same := retries("1", reply)
	for name, c := range map[string]struct {
		model, under, steps string
		spare, handlers     int
	}{
		"requests of abandoned sessions":   {same, "async", ask + giveUp + ask + giveUp, 1, 0},
		"not while one session is awaited": {same, "async", ask + giveUp + ask, 0, 0},
		"not if they differ":               {retries("n", reply), "async", ask + giveUp + "Init C G; USend C -> S get(2); " + giveUp, 0, 0},
		"not without duplicates":           {same, "lossy", ask + giveUp + ask + giveUp, 0, 0},
		"not if duplicates are counted":    {same, "counted", ask + giveUp + ask + giveUp, 0, 0},
		"until the network settles":        {same, "settling", ask + giveUp + ask + giveUp, 1, 0},
		"but not afterwards":               {same, "settling", "Stabilise; " + ask + giveUp + ask + giveUp, 0, 0},

		"equal replies":       {same, "async", ask + keep + "USend S -> C value(0); " + keep + "USend S -> C value(0)", 1, 0},
		"not unequal replies": {retries("1", "n := n + 1  "+reply), "async", ask + keep + "USend S -> C value(1); " + keep + "USend S -> C value(2)", 0, 0},
		"twins":               {twins, "async", "Init A G; USend A -> B m(1); USend A -> B m(2); USend A -> B m(1)", 1, 0},
		"not numbered twins":  {twins + " failures f extends async { uget = current }", "f", "Init A G; USend A -> B m(1); USend A -> B m(2); USend A -> B m(1)", 0, 0},

		"equal handlers":                       {same, "async", ask + keep + keep + keep, 0, 1},
		"not handlers of counted duplicates":   {same, "counted", ask + keep + keep + keep, 0, 3},
		"not handlers with unequal replies":    {retries("1", "n := n + 1  "+reply), "async", ask + keep + keep, 0, 2},
		"not handlers that wait":               {retries("1", "await true  "+reply), "async", ask + keep + keep, 0, 2},
		"not handlers that have yet to assign": {retries("1", reply+"  n := n + 1"), "async", ask + keep + keep, 0, 2},
	} {
		last := handle.State(modeltest.After(t, modeltest.Start(t, c.model, c.under), c.steps))
		moves, _ := last.Moves()
		assert.Len(t, slices.DeleteFunc(moves, func(m *state.Move) bool { return !m.Spare }), c.spare, name)
		handlers := slices.DeleteFunc(slices.Clone(last.Processes[1].Threads), func(t *state.Thread) bool { return t.Handler == 0 })
		assert.Len(t, handlers, c.handlers, name)
	}
}
