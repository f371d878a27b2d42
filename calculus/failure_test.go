package calculus_test

const disk = `
role A
process A {
  durable var boots = 0
  durable var torn = 0
  var warm = 3
  ghost var lives = 0
  boots := boots + 1
  lives := lives + 1
  await true
  warm := warm + 1
  torn := 1
  await true
  torn := 2
  await false
}
failures restarts { crash = true  recover = true }
failures once extends restarts { crash = crashes < 1 }
failures careful extends restarts { recover = self in {A} and A.warm == 3 }`

const store = `
role C role S
global Put { C ->u S : put(Nat)  S ->u C : ok }
process C { request s: Put  s[S] !u put(1)  s[S] ?u ok }
process S { durable var kept = 0  var cached = 0  serve s: Put { s[C] ?u put(v)  kept := v  cached := v  s[C] !u ok } }
failures restarts extends crashstop { recover = true }
failures watchful extends restarts { uskip = crashed(sender) }
failures suspicious extends restarts { uskip = suspected }
failures orphans extends restarts { uget = not crashed(sender) }`

const put = "Init C Put; USend C -> S put; "

const partners = `
role A role B
global G { A ->u B : m(Nat) }
process A { request s: G  s[B] !u m(1) }
process B { accept s: G  s[A] ?u m(_) }
failures restarts extends crashstop { recover = true }`

var restartCases = []ruleCase{
	// Recover keeps durable state and ghosts, resets the rest, and runs the process from after its `var`s.
	{disk, "restarts", "Await A; Crash A; expect A.warm == 4; Recover A; expect (A.boots, A.torn, A.warm, A.lives) == (2, 1, 3, 2) and not crashed(A); Await A", ""},
	{disk, "restarts", "Recover A", "it has not crashed"},
	{disk, "crashstop", "Crash A; Recover A", "`recover = false`"},
	{disk, "careful", "Crash A; Recover A", ""},
	{disk, "careful", "Await A; Crash A; Recover A", "which is false here"},
	{disk, "restarts", "Crash A; Recover A; Crash A", ""},
	{disk, "once", "Crash A; Recover A; Crash A", "`crash = crashes < 1`"},

	// Requests that are under way are served after a restart, but handlers do not come back.
	{store, "restarts", put + "Crash S; Recover S; UGet C -> S put; USend S -> C ok; UGet S -> C ok", ""},
	{store, "restarts", "Crash S; " + put + "Recover S; UGet C -> S put", ""},
	{store, "restarts", put + "UGet C -> S put; Crash S; Recover S; expect S.kept == 1 and S.cached == 0; USkip S -> C ok", ""},
	{store, "restarts", put + "UGet C -> S put; Crash S; Recover S; USend S -> C ok", "no thread of S"},
	{store, "restarts", put + "Crash C; Recover C; UGet C -> S put; USend S -> C ok; " + put + "UGet S -> C ok", "the queue is empty"},

	// A link's predicates are about the incarnation that held the endpoint.
	{store, "watchful", put + "UGet C -> S put; Crash S; Recover S; USkip S -> C ok", ""},
	{store, "watchful", put + "Crash S; Recover S; USkip S -> C ok", "`uskip = crashed(sender)`"},
	{store, "watchful", "Crash S; Recover S; " + put + "UGet C -> S put; USkip S -> C ok", "`uskip = crashed(sender)`"},
	{store, "suspicious", put + "UGet C -> S put; Crash S; Recover S; USkip S -> C ok", ""},
	{store, "suspicious", put + "Crash S; Recover S; UGet C -> S put; USkip S -> C ok", "`uskip = suspected`"},
	{store, "orphans", put + "Crash C; Recover C; UGet C -> S put", "`uget = not crashed(sender)`"},
	{store, "orphans", "Crash C; Recover C; " + put + "UGet C -> S put", ""},
	{partners, "restarts", "Init A G; Crash A; Recover A; USkip A -> B m", ""},
	{partners, "restarts", "Init A G; Crash A; Recover A; USend A -> B m", "A requests G"},
	{partners, "restarts", "Init A G; Crash B; Recover B; USend A -> B m; ML A -> B m", ""},
	{partners, "restarts", "Init A G; Crash B; Recover B; USend A -> B m; UGet A -> B m", "B waits to accept G"},
}

const haunted = `
role A[1 .. 2]
ghost var order: List[A] = []
process A {
  ghost var before = 0
  await true
  ghost let n = size(order)
  before := n
  order := order + [self]
  if size(order) > 1 { assert order[0] == A[2] }
  await false
}
failures restarts { crash = true  recover = true }`

var ghostCases = []ruleCase{
	{haunted, "reliable", "expect order == []; Await A[2]; Await A[1]; expect order == [A[2], A[1]] and A[1].before == 1 and A[2].before == 0", ""},
	{haunted, "restarts", "Await A[2]; Await A[1]; Crash A[1]; Recover A[1]; expect size(order) == 2 and A[1].before == 1", ""},
}
