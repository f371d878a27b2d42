package calculus_test

const poll = `
role A role B[1 .. 3]
global G { A ->u B : ask(Nat)  B ->u A : vote(Nat, Bool)  A ->u B : done }
process A {
  var n = 1  var enough = 2  var heard: Map[B, (Nat, Bool)] = {}
  request s: G
  par {
    s[B] !u ask(n)
    s[B] ?u vote(votes) until size(votes) >= enough
    heard := votes
    s[B] omit done
  } and { await true  n := 5  enough := 1 }
}
process B {
  var asked = 0  var told = true
  accept s: G
  s[A] ?u ask(n) else 0  asked := n
  s[A] !u vote(n, self == B[1])
  s[A] ?u done(d) else false  told := d
}`

const (
	asked = "Init A G; USend A -> B[1] ask; USend A -> B[2] ask; USend A -> B[3] ask; "
	voted = asked + "UGet A -> B[1] ask; USend B[1] -> A vote; UGet A -> B[3] ask; USend B[3] -> A vote; "
	heard = voted + "UGet B[3] -> A vote; UGet B[1] -> A vote; "
)

// rounds gathers twice with one label, so that a late message could pass for a new one.
const rounds = `
role A role B[1 .. 2]
global G { B ->u A : m(Nat)  B ->u A : m(Nat) }
process A { var last: Map[B, Nat] = {}  request s: G  s[B] ?u m(first) until size(first) > 0  s[B] ?u m(second)  last := second }
process B { accept s: G  s[A] !u m(1)  s[A] !u m(2) }`

const firstRound = "Init A G; USend B[1] -> A m(1); USend B[2] -> A m(1); UGet B[1] -> A m; "

const roll = `
role A role B[1 .. 2]
global G { A ->r B : call  B ->r A : here(Nat) }
process A { var total = 0  request s: G  s[B] !r call  s[B] ?r here(m)  total := sum(values(m)) }
process B { accept s: G  s[A] ?r call  s[A] !r here(index(self)) }`

const called = "Init A G; RSend A -> B[2] call; RSend A -> B[1] call; RGet A -> B[2] call; RSend B[2] -> A here; RGet B[2] -> A here; "

const nobody = `
role A role B[1 .. 0]
global G among A { A ->u B : m  B ->u A : n(Nat) }
process A { var after = 0  request s: G  s[B] !u m  after := 1  s[B] ?u n(_)  after := 2 }`

const packed = `
role A role B
global G { A ->u B : two(Nat, Bool)  A ->u B : none  A ->u B : ignored(Nat) }
process A { request s: G  s[B] !u two(1, true)  s[B] !u none  s[B] !u ignored(3) }
process B {
  var two = (0, false)  var none = false
  accept s: G
  s[A] ?u two(x) else (7, false)  two := x
  s[A] ?u none(y) else false  none := y
  s[A] ?u ignored
}`

var setCases = []ruleCase{
	// A send to a set is one step for each member, in any order, with the values that it had on arrival.
	{poll, "reliable", "Init A G; USend A -> B[3] ask(1); Await A; USend A -> B[1] ask(1); USend A -> B[2] ask(1)", ""},
	{poll, "reliable", "Init A G; USend A -> B[3] ask; USend A -> B[3] ask", "no thread of A stands at such a statement"},
	{poll, "reliable", "Init A G; USend A -> B[1] ask; UGet A -> B[1] ask; USend B[1] -> A vote; UGet B[1] -> A vote", "no thread of A"},
	{poll, "crashstop", "Init A G; USend A -> B[2] ask; Crash A; UGet A -> B[2] ask(1); USkip A -> B[1] ask", ""},
	{poll, "crashstop", "Init A G; USend A -> B[2] ask; Crash A; UGet A -> B[1] ask", "the queue is empty"},
	{roll, "crashstop", "Init A G; RSend A -> B[2] call; Crash A", "strongly reliable interaction ahead"},
	{nobody, "reliable", "Init A G; expect A.after == 1; Gather A n; expect A.after == 2", ""},

	// A gather ends when its condition holds of the messages and the state.
	{poll, "reliable", heard + "expect A.heard == {}; Gather A vote; expect A.heard == {B[1]: (1, true), B[3]: (1, false)}", ""},
	{poll, "reliable", voted + "UGet B[3] -> A vote; Gather A vote", "its condition is false"},
	{poll, "reliable", voted + "UGet B[3] -> A vote; Await A; Gather A vote; expect keys(A.heard) == {B[3]}", ""},
	{poll, "reliable", heard + "UGet A -> B[2] ask; USend B[2] -> A vote; UGet B[2] -> A vote; Gather A vote; expect size(A.heard) == 3", ""},
	// It also ends when each member that is missing may be skipped.
	{poll, "lossy", asked + "Gather A vote; expect A.heard == {}", ""},
	{poll, "crashstop", voted + "UGet B[1] -> A vote; UGet B[3] -> A vote; Crash B[2]; Gather A vote", ""},
	{poll, "crashstop", asked + "Crash B[1]; Crash B[2]; Crash B[3]; Gather A vote", ""},
	{poll, "crashstop", asked + "Crash B[1]; Crash B[3]; Gather A vote", "may not be skipped"},
	{poll, "lossy", asked + "USkip B[1] -> A vote", "write `Gather A vote`"},
	{rounds, "reliable", firstRound + "Gather A m; USend B[1] -> A m; UGet B[1] -> A m; Gather A m", "may not be skipped"},
	// It takes one message from each member, and the missing ones count as skipped.
	{rounds, "chaos", firstRound + "USend B[1] -> A m(2); UGet B[1] -> A m", "waits for the unreliable message m from B[2]"},
	{rounds, "reliable", firstRound + "Gather A m; UGet B[2] -> A m", "`uget = current`"},
	{rounds, "reliable", firstRound + "Gather A m; ML B[2] -> A m(1); USend B[2] -> A m; UGet B[2] -> A m(2)", ""},
	{rounds, "reliable", firstRound + "ML B[2] -> A m", "`ml = outdated or"},
	{rounds, "chaos", firstRound + "Gather A m; UGet B[2] -> A m; Gather A m; expect A.last == {B[2]: 1}", ""},
	// An omit to a set loses a message for each member.
	{poll, "reliable", heard + "Gather A vote; USkip A -> B[1] done; USkip A -> B[3] done; expect not B[3].told", ""},
	{poll, "reliable", heard + "USkip A -> B[1] done", "`uskip = lost or"},
	// A reliable gather waits for everyone.
	{roll, "reliable", called + "RGet A -> B[1] call; RSend B[1] -> A here; RGet B[1] -> A here; expect A.total == 0; Gather A here; expect A.total == 3", ""},
	{roll, "lossy", called + "Gather A here", "may not be skipped"},

	// A receive binds the tuple of several values, and true for none.
	{packed, "reliable", "Init A G; USend A -> B two(1, true); UGet A -> B two(1, true); expect B.two == (1, true)", ""},
	{packed, "lossy", "Init A G; USkip A -> B two; USkip A -> B none; expect B.two == (7, false) and not B.none", ""},
	{packed, "reliable", "Init A G; USend A -> B two; USend A -> B none; USend A -> B ignored; UGet A -> B two; UGet A -> B none; UGet A -> B ignored; expect B.none and ended(B)", ""},
}
