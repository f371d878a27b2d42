package calculus_test

import (
	"context"
	"slices"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/ftmpst/mpst/internal/core/model"
	"github.com/ftmpst/mpst/internal/run/scenario"
	"github.com/ftmpst/mpst/internal/testkit/modeltest"
)

const reliable = `
role A role B
global G { A ->r B : m(Nat, Bool)  B ->r A { case Yes: case No: } }
process A { var yes = false  request s: G  s[B] !r m(1, true)  s[B] ?r { case Yes: yes := true case No: } }
process B { var got = 0  accept s: G  s[A] ?r m(n, b)  got := n  if b { s[A] !r Yes } else { s[A] !r No } }`

const unreliable = `
role A role B
global G { A ->u B : m(Nat)  A ->u B : m(Nat)  A ->u B : n(Nat)  A ->r B : bye() }
process A { request s: G  s[B] !u m(1)  s[B] !u m(2)  s[B] omit n  s[B] !r bye() }
process B {
  var got: List[Nat] = []
  accept s: G
  s[A] ?u m(x) else 7  got := got + [x]
  s[A] ?u m(y) else x + 1  got := got + [y]
  s[A] ?u n(z)  if z == ⊥ { got := got + [0] }
  s[A] ?r bye()
}
failures credulous extends lossy { uget = true }`

const weak = `
role A role B[1 .. 3]
global G(q: Set[B]) among A, B { A ->u B[1] : m(Nat)  A ->w q { case Go: default Stop: } }
process A { request s: G({B[1], B[2]})  s[B[1]] !u m(1)  s[{B[1], B[2]}] !w Go }
process B {
  var went = 0
  accept s: G(_)
  if self == B[1] { s[A] ?u m(_) }
  s[A] ?w { case Go: went := 1 default Stop: went := 2 }
}
failures hasty { wskip = true }`

const delegation = `
role A role B role C
global Sale { A ->u B : pay(Nat)  B ->u A : receipt(Nat) }
global Help { B ->r C : over(Sale@B) }
process A { var got = 0  request s: Sale  s[B] !u pay(5)  s[B] ?u receipt(n) else 0  got := n }
process B { accept s: Sale  request h: Help  h[C] !r over(s) }
process C { accept h: Help  h[B] ?r over(s)  s[A] ?u pay(n) else 0  s[A] !u receipt(n + 1) }
failures gone { uskip = ended(sender) or lost }`

const opening = `
role A[1 .. 2] role B
global G(a: A) { a ->u B : m(Nat) }
process A { request s: G(self)  s[B] !u m(1) }
process B { for a in A { accept s: G(a)  s[a] ?u m(_) } }`

const local = `
role A
process A {
  var n = 0
  par { choose x in 1 .. 3 where x != 2  n := x } and { await n == 3  choose y in 1 .. 3 where y > n }
}
failures plain {}
failures timed { crash = stable }
failures strong { detector strong  crash = true  uskip = suspected }`

const impatient = `
role A
process A { var n = 0  choose x in 0 .. 2  n := x  await n == 0 or n == 1 and timeout }
failures patient { timeout = false }`

// ruleCase is a scenario. If refused is set, its last line must be refused for that reason.
type ruleCase struct{ model, under, steps, refused string }

var ruleCases = []ruleCase{
	{opening, "reliable", "Init A[1] G; USend A[1] -> B m; UGet A[1] -> B m; Init A[2] G", ""},
	{opening, "reliable", "Init A[2] G", "B does not stand at an accept with these arguments"},
	{opening, "reliable", "Init A[1] G; Init A[2] G", "B does not stand at an accept"},

	{reliable, "reliable", "Init A G; RSend A -> B m(1, true)", ""},
	{reliable, "reliable", "RSend A -> B m", "A requests G"},
	{reliable, "reliable", "Init A G; RSend A -> B m(2, true)", "the message is m(1, true), not m(2, true)"},
	{reliable, "reliable", "Init A G; RSend A -> B m; RGet A -> B m(1, true); expect B.got == 1", ""},
	{reliable, "reliable", "Init A G; RGet A -> B m", "the queue is empty"},
	{unreliable, "lossy", "Init A G; USend A -> B m; USkip A -> B m; USkip A -> B m; USkip A -> B n; RGet A -> B bye", "another kind of message"},
	{reliable, "reliable", "Init A G; RSend A -> B m; RGet A -> B m; RSel B -> A Yes", ""},
	{reliable, "reliable", "Init A G; RSend A -> B m; RGet A -> B m; RSel B -> A No", "about to send the reliable selection Yes"},
	{reliable, "reliable", "Init A G; RSend A -> B m; RGet A -> B m; RSel B -> A Yes; RBran B -> A Yes; expect A.yes and ended(A)", ""},
	{reliable, "reliable", "Init A G; RSend A -> B m; RBran B -> A Yes", "the queue is empty"},
	{reliable, "reliable", "Init A G; RSend A -> B m; RGet A -> B m; RSel B -> A Yes; RBran B -> A No", "the head of the queue is Yes, not No"},

	{unreliable, "reliable", "Init A G; USend A -> B m(1); USend A -> B m(2)", ""},
	{unreliable, "reliable", "Init A G; USend A -> B m; USend A -> B m; USend A -> B n", "about to send the reliable message bye"},
	{unreliable, "reliable", "Init A G; USend A -> B m; USend A -> B m; UGet A -> B m(1); UGet A -> B m(2); expect B.got == [1, 2]", ""},
	{unreliable, "credulous", "Init A G; USend A -> B m; USkip A -> B m; UGet A -> B m(1); expect B.got == [7, 1]", ""},
	{unreliable, "lossy", "Init A G; USend A -> B m; USkip A -> B m; UGet A -> B m", "`uget = current`, which is false"},
	{unreliable, "lossy", "Init A G; USend A -> B m; ML A -> B m; USend A -> B m; UGet A -> B m", "`uget = current`, which is false"},
	{unreliable, "credulous", "Init A G; USend A -> B m; USkip A -> B m; USkip A -> B m; UGet A -> B n", "another label"},
	{unreliable, "lossy", "Init A G; USkip A -> B m; USkip A -> B m; USkip A -> B n; expect B.got == [7, 8, 0]", ""},
	{unreliable, "reliable", "Init A G; USend A -> B m; USend A -> B m; UGet A -> B m; UGet A -> B m; USkip A -> B n", ""},
	{unreliable, "reliable", "Init A G; USend A -> B m; USkip A -> B m", "`uskip = lost or"},
	{reliable, "lossy", "Init A G; USkip A -> B m", "waits for the reliable message m"},
	{unreliable, "lossy", "Init A G; USend A -> B m; USend A -> B m; ML A -> B m(1); ML A -> B m(2)", ""},
	{unreliable, "lossy", "Init A G; USend A -> B m; USend A -> B m; ML A -> B m(2)", "the message is m(1), not m(2)"},
	{unreliable, "reliable", "Init A G; USend A -> B m; ML A -> B m", "`ml = outdated or"},
	{reliable, "lossy", "Init A G; RSend A -> B m; ML A -> B m", "another kind of message"},
	{weak, "lossy", "Init A G; USend A -> B[1] m; WSel A -> {B[1], B[2]} Go; ML A -> B[2] Go", "another kind of message"},

	{weak, "reliable", "Init A G; USend A -> B[1] m; WSel A -> {B[2], B[1]} Go", ""},
	{weak, "reliable", "Init A G; USend A -> B[1] m; WSel A -> B[1] Go", "selection Go to {B[1], B[2]}"},
	{weak, "reliable", "Init A G; USend A -> B[1] m; WSel A -> {B[1], B[2]} Go; WBran A -> B[2] Go; expect B[2].went == 1", ""},
	{weak, "reliable", "Init A G; USend A -> B[1] m; WSel A -> {B[1], B[2]} Go; WBran A -> B[3] Go", "the queue is empty"},
	{weak, "lossy", "Init A G; USend A -> B[1] m; WSel A -> {B[1], B[2]} Go; USkip A -> B[1] m; WBran A -> B[1] Go", "another kind of message"},
	{weak, "reliable", "Init A G; WSkip A -> B[3]; expect B[3].went == 2", ""},
	{weak, "crashstop", "Init A G; Crash A; WSkip A -> B[2]; expect B[2].went == 2", ""},
	{weak, "hasty", "Init A G; USend A -> B[1] m; WSel A -> {B[1], B[2]} Go; WSkip A -> B[2]", ""},
	{weak, "chaos", "Init A G; WSkip A -> B[2]", "`wskip = bystander or"},

	{delegation, "reliable", "Init A Sale; Init B Help; Deleg B -> C over; expect ended(B)", ""},
	{delegation, "reliable", "Init A Sale; Deleg B -> C over", "B requests Help"},
	{delegation, "reliable", `Init A Sale; USend A -> B pay; Init B Help; Deleg B -> C over; SRecv B -> C over
		UGet A -> C pay(5); USend C -> A receipt(6); UGet C -> A receipt; expect A.got == 6`, ""},
	{delegation, "reliable", "Init A Sale; Init B Help; SRecv B -> C over", "the queue is empty"},
	// B has ended, but the endpoint that it sent is alive.
	{delegation, "gone", "Init A Sale; USend A -> B pay; Init B Help; Deleg B -> C over; USkip C -> A receipt", "which is false"},

	{weak, "crashstop", "Init A G; Crash B[1]; expect crashed(B[1]) and not ended(B[1]) and B[1].went == 0", ""},
	{reliable, "crashstop", "Init A G; RSend A -> B m; RGet A -> B m; Crash B", "strongly reliable interaction ahead"},
	{unreliable, "crashstop", "Init A G; Crash A", "strongly reliable interaction ahead"},
	{weak, "lossy", "Init A G; Crash A", "`crash = false`"},
	{weak, "crashstop", "Crash A", "still has a session to request or accept"},
	{opening, "crashstop", "Init A[1] G; Crash B", "still has a session to request or accept"},
	{weak, "crashstop", "Init A G; WSkip A -> B[3]; Crash B[3]", "it has ended"},
	{weak, "crashstop", "Init A G; Crash A; Crash A", "it has crashed already"},
	{weak, "crashstop", "Init A G; Crash A; USend A -> B[1] m", "A has crashed"},
	{local, "strong", "Stabilise trusting A; Crash A", "the failure detector trusts"},

	{local, "plain", "Choose A x = 1; expect A.n == 1", ""},
	{local, "plain", "Choose A x = 2", "2 is not among the elements that fit"},
	{local, "plain", "Choose A x = 3; Await A; Choose A y = 3", "no element fits"},
	{local, "plain", "Choose A x = 3; Await A", ""},
	{local, "plain", "Choose A x = 1; Await A", "its condition is false"},
	{impatient, "reliable", "Choose A x = 1; Await A", ""},
	{impatient, "patient", "Choose A x = 0; Await A", ""},
	{impatient, "patient", "Choose A x = 1; Await A", "allows no time-out"},
	{impatient, "reliable", "Choose A x = 2; Await A", "its condition is false"},

	{local, "timed", "Stabilise; Crash A", ""},
	{local, "timed", "Crash A", "`crash = stable`"},
	{local, "timed", "Stabilise; Stabilise", "has started already"},
	{local, "plain", "Stabilise", "the model has none"},
	{local, "strong", "Choose A x = 1", "must first pick the process that it trusts"},
}

func TestEachRuleAppliesWhereItShouldAndNowhereElse(t *testing.T) {
	applied, refused := map[string]bool{}, map[string]bool{}
	for _, c := range slices.Concat(ruleCases, setCases, networkCases, serviceCases, restartCases, ghostCases) {
		lines := strings.FieldsFunc(c.steps, func(r rune) bool { return r == ';' || r == '\n' })
		rule := strings.Fields(lines[len(lines)-1])[0]
		t.Run(rule, func(t *testing.T) {
			m := modeltest.Load(t, c.model+"\nscenario test under "+c.under+" { "+c.steps+" }")
			run, err := scenario.Replay(context.Background(), m, nil, model.IR(m).Scenarios[0])
			if c.refused != "" {
				require.ErrorContains(t, err, c.refused, c.steps)
				assert.Len(t, run.Steps, len(lines)-1, "only the last step is refused")
				refused[rule] = true
				return
			}
			require.NoError(t, err, c.steps)
			for _, s := range run.Steps {
				require.NotNil(t, s.After)
				applied[string(s.Rule)] = true
			}
		})
	}
	for rule := range strings.FieldsSeq("Init RSend RGet USend UGet USkip ML RSel RBran WSel WBran WSkip Deleg SRecv Crash Choose Await Stabilise Gather Recover") {
		assert.True(t, applied[rule], "no case applies %s", rule)
		assert.True(t, refused[rule], "no case refuses %s", rule)
	}
}
