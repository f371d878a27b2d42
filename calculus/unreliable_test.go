package calculus_test

const network = `
role A role B
global G { A ->u B : m(Nat)  A ->u B : m(Nat)  A ->r B : sync  A ->u B : n(Nat) }
process A { request s: G  s[B] !u m(1)  s[B] !u m(2)  s[B] !r sync  s[B] !u n(3) }
process B {
  var got: List[Nat] = []
  accept s: G
  s[A] ?u m(x) else 0  got := got + [x]
  s[A] ?u m(y) else 0  got := got + [y]
  s[A] ?r sync
  s[A] ?u n(_)
}
failures numbered extends lossy { reorder = true }
failures tidy extends numbered { ml = outdated }
failures partly extends async { reorder = label == "n" }
failures ordered extends async { reorder = false }
failures once extends async { duplicate = duplicates < 1 }
failures noticed extends async { uskip = duplicates > 0 }
failures settling extends async { duplicate = not stable }`

const sent = "Init A G; USend A -> B m(1); USend A -> B m(2); RSend A -> B sync; USend A -> B n(3); "

const twins = `
role A role B
global G { A ->u B : m(Nat)  A ->u B : m(Nat)  A ->u B : m(Nat) }
process A { request s: G  s[B] !u m(1)  s[B] !u m(2)  s[B] !u m(1) }
process B { accept s: G  s[A] ?u m(_)  s[A] ?u m(_)  s[A] ?u m(_) }
failures numbered extends lossy { reorder = true }`

const sentTwins = "Init A G; USend A -> B m; USend A -> B m; USend A -> B m; "

const timer = `
role A
process A { await timeout }
failures calming { timeout = not stable }
failures late { timeout = stable }`

var networkCases = []ruleCase{
	// reorder lets UGet and ML have any unreliable message, and such messages block nothing.
	{network, "async", sent + "UGet A -> B m(2); UGet A -> B m(1); expect B.got == [2, 1]", ""},
	{network, "ordered", sent + "UGet A -> B m(2)", "the message is m(1), not m(2)"},
	{network, "async", sent + "ML A -> B n(3); ML A -> B m(2)", ""},
	{network, "ordered", sent + "ML A -> B n", "the head of the queue is m, not n"},
	{network, "async", sent + "USkip A -> B m; USkip A -> B m; RGet A -> B sync; UGet A -> B n(3)", ""},
	{network, "ordered", sent + "USkip A -> B m; USkip A -> B m; RGet A -> B sync", "another kind of message"},
	{network, "async", sent + "ML A -> B sync", "not sync"},
	{network, "partly", sent + "ML A -> B n(3)", ""},
	{network, "partly", sent + "ML A -> B m(2)", "the message is m(1), not m(2)"},
	// current and outdated are about that message.
	{network, "numbered", sent + "USkip A -> B m; UGet A -> B m(2)", ""},
	{network, "numbered", sent + "UGet A -> B m(2)", "the message is m(1), not m(2)"},
	{network, "tidy", sent + "USkip A -> B m; USkip A -> B m; ML A -> B m(2)", ""},
	{network, "tidy", sent + "USkip A -> B m; ML A -> B m(2)", "the message is m(1), not m(2)"},

	// duplicate lets a UGet keep its message, and only a line that says so does.
	{network, "async", sent + "UGet A -> B m(1) keeping; UGet A -> B m(1); expect B.got == [1, 1]", ""},
	{network, "async", sent + "UGet A -> B m(1); UGet A -> B m(1)", "the message is m(2), not m(1)"},
	{network, "chaos", sent + "UGet A -> B m(1) keeping", "`duplicate = false`"},
	{network, "once", sent + "UGet A -> B m(2); UGet A -> B m(1) keeping", ""},
	{network, "once", sent + "UGet A -> B m(2) keeping; UGet A -> B m(1) keeping", "`duplicate = duplicates < 1`"},
	{network, "noticed", sent + "UGet A -> B m(1) keeping; USkip A -> B m", ""},
	{network, "noticed", sent + "UGet A -> B m(1); USkip A -> B m", "`uskip = duplicates > 0`"},
	{network, "settling", sent + "Stabilise; UGet A -> B m(1) keeping", "`duplicate = not stable`"},
	{twins, "async", "Init A G; Crash A", "`crash = false`"},

	// `at` names a place in the queue. Without it, a line means the oldest of equal messages.
	{twins, "numbered", sentTwins + "ML A -> B m(1) at 3; UGet A -> B m(1)", ""},
	{twins, "numbered", sentTwins + "ML A -> B m(1); UGet A -> B m(1)", "`uget = current`"},
	{twins, "async", sentTwins + "UGet A -> B m at 2 keeping; UGet A -> B m(2) keeping at 2", ""},
	{twins, "async", sentTwins + "UGet A -> B m at 4", "at place 4"},
	{twins, "async", sentTwins + "UGet A -> B m", "fits 2 steps"},

	{timer, "calming", "Await A", ""},
	{timer, "calming", "Stabilise; Await A", "allows no time-out"},
	{timer, "late", "Stabilise; Await A", ""},
	{timer, "late", "Await A", "allows no time-out"},
}
