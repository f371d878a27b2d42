package engine_test

import (
	"fmt"
	"strings"
)

// star writes a model in which a centre talks to a family of workers.
type star struct {
	members
	workers, centres int
	// sink adds a third role, pairwise gives each worker a session of its own,
	// and quorum makes the workers that the centre leaves out bystanders.
	sink, pairwise, quorum bool
	reliable               bool
}

// parts is a stretch of the global type, and what each role does for it.
type parts struct{ global, centre, worker, sink string }

func (p parts) then(q parts) parts {
	return parts{p.global + q.global, p.centre + q.centre, p.worker + q.worker, p.sink + q.sink}
}

func starModel(d dice) string {
	g := &star{members: members{d, d.chance(25)}, workers: 2, centres: 1}
	switch g.below(16) {
	case 7, 8:
		g.workers = 3
	case 9:
		g.centres = 2
	case 10:
		g.workers, g.centres = 1, 2
	case 11:
		g.sink = true
	case 12, 13:
		g.pairwise = true
	case 14, 15:
		g.quorum = true
	}
	g.reliable = !g.quorum && g.chance(30)
	body := g.phase()
	if g.workers*g.centres <= 2 && g.chance(45) {
		body = body.then(g.phase())
	}
	if g.sink {
		body = body.then(g.gather("S"))
		if g.chance(30) {
			body = body.then(parts{global: "c ->u S : name(W)\n", centre: "s[S] !u name(one)\n", sink: "s[c] ?u name(u)\nbest := u\n"})
		}
	}
	if g.workers*g.centres <= 2 && g.chance(20) {
		body = g.branching(body)
	}
	v := g.vocabulary()
	if g.sink {
		v.numbers = append(v.numbers, "S.x")
	}
	return g.finish(fmt.Sprintf("role W[1 .. %d]\nrole C[1 .. %d]\n", g.workers, g.centres)+memberHelps+g.processes(body), v)
}

// everyone is the workers that have a part in a session.
func (g *star) everyone() string {
	switch {
	case g.pairwise:
		return "w"
	case g.quorum:
		return "q"
	}
	return "W"
}

// each repeats statements for those workers.
func (g *star) each(statements string) string {
	if g.pairwise {
		return statements + "\n"
	}
	return "for w in " + g.everyone() + " {\n" + statements + "\n}\n"
}

func (g *star) phase() (p parts) {
	switch k := g.below(16); {
	case k == 12:
		p = g.gather("c").then(g.scatter())
	case k > 13:
		p = g.single()
	case k == 13 && !g.quorum:
		p = g.picked()
	case k < 5:
		p = g.scatter()
	case k < 10:
		p = g.gather("c")
	case k < 11 && !g.pairwise && !g.quorum:
		p = g.groups()
	default:
		p = g.pingPong()
	}
	if g.chance(25) {
		p.centre = g.statement() + p.centre
	} else if g.chance(20) {
		// The state is stored before the loop, so only one place of the chosen worker is tried.
		p.centre = "best := one\nawait true\nx := 1\n" + p.centre
	}
	if g.chance(15) {
		p.centre += g.internal("x", "y")
	}
	if g.chance(20) {
		p.worker += g.internal("a", "b")
	}
	// A type goes on after a loop in which its thread has ended.
	p.centre = strings.ReplaceAll(p.centre, "{ end }", "{ }")
	return p
}

// message picks a label and a reliability. Labels repeat, so that a late message can pass for a new one.
func (g *star) message() (kind, label string) {
	if g.reliable && g.chance(60) {
		return "r", "r1"
	}
	return "u", g.pick("m1", "m1", "m2")
}

func (g *star) scatter() parts {
	kind, label := g.message()
	body := send("s[w]", kind, label, g.pick("1", "index(self)", "x", "y", "1 / (x + 1 - y)", "if "+g.test()+" then 1 else 0"), g.maybe(60, g.test()))
	if g.chance(25) {
		work := "let v = if " + g.test() + " then 1 else 0\n" + g.update() + "\n"
		body = g.pick(work+body, body+work)
	}
	use := g.pick("a := v", "a := 1", "mine := (a + v) % 3", "if v > a { a := v }", "b := v", "mine := v", "a := (a + v) % 3", "assert v != 1 or a != 1")
	return parts{
		global: g.each(fmt.Sprintf("c ->%s w : %s(Nat)", kind, label)),
		centre: g.each(body) + g.pick("", "", g.act(), "x := 1\n"),
		worker: g.receive("s[c]", kind, label, use) + g.maybe(40, g.pick("a := 2\n", "a := 1\n")),
	}
}

func (g *star) reply(to, kind, label string) string {
	text := send("s["+to+"]", kind, label, g.pick("a", "a", "b", "mine", "1"), g.maybe(40, g.pick("mine > 0", "a > 0", "b == 0")))
	return g.maybe(20, g.pick("await a == 1\n", "await b == 0\n", "await mine == 1\n")) + text
}

// gather has the centre or the sink receive from each worker, and then act on what came.
func (g *star) gather(by string) parts {
	kind, label := g.message()
	p := parts{global: g.each(fmt.Sprintf("w ->%s %s : %s(Nat)", kind, by, label)), worker: g.reply(by, kind, label)}
	code := g.maybe(10, "assert "+g.test()+"\n") + g.receive("s[w]", kind, label, g.update())
	code = strings.ReplaceAll(g.each(code), "{ end }", "{ }") + g.act()
	if by == "S" {
		p.sink = code
	} else {
		p.centre = code
	}
	return p
}

// single sends to one worker, or to all but one. Everyone then shows that it is done.
func (g *star) single() parts {
	return parts{
		global: g.each("c ->u w : m1(Nat)"),
		centre: g.each(send("s[w]", "u", "m1", "1", g.pick("w == one", "w != one"))) + "x := 1\n",
		worker: "s[c] ?u m1(_)\na := 1\n",
	}
}

// picked tells the workers who is to answer, and then waits for all.
func (g *star) picked() parts {
	return parts{
		global: g.each("c ->r w : r1(Nat)") + g.each("w ->r c : r1(Nat)"),
		centre: g.each("s[w] !r r1(if "+g.test()+" then 1 else 0)") + g.each("s[w] ?r r1(v)\n"+g.pick(g.fallible(), "got := max(got, v)")) + g.act(),
		worker: "s[c] ?r r1(v)\nawait v == 1\ns[c] !r r1(1)\n",
	}
}

// pingPong serves the workers one after the other.
func (g *star) pingPong() parts {
	if g.chance(30) {
		return parts{
			global: g.each("w ->u c : m1(Nat)\nc ->u w : m2(Nat)"),
			centre: g.each("s[w] ?u m1(v) else 0\ngot := max(got, v)\ns[w] omit m2") + g.act(),
			worker: g.reply("c", "u", "m1") + "s[c] ?u m2(_)\na := 2\n",
		}
	}
	return parts{
		global: g.each("c ->u w : m1(Nat)\nw ->u c : m2(Nat)"),
		centre: g.each("s[w] !u m1(1)\ns[w] ?u m2(v) else 0\ngot := max(got, v)") + g.act(),
		worker: "s[c] ?u m1(v) else 0\na := v\n" + g.reply("c", "u", "m2"),
	}
}

// groups broadcasts to sets of workers, so that each is told twice.
func (g *star) groups() parts {
	sets := "subsets(W) - {{}}"
	if g.workers == 3 {
		sets = "{set for set in subsets(W) if size(set) == 2}"
	}
	told := "s[c] ?w { case Yes: a := 1 default No: }\n"
	if g.workers > 1 {
		told += "s[c] ?w { case Yes: a := 2 default No: }\n"
	}
	return parts{
		global: "for set in " + sets + " { c ->w set { case Yes: default No: } }\n",
		centre: "for set in " + sets + " { if " + g.pick("set == W - {one}", "one in set", "size(set) == 1") + " { s[set] !w Yes } else { s[set] !w No } }\n",
		worker: told,
	}
}

// branching follows body by a weak broadcast, which may start it again.
func (g *star) branching(body parts) parts {
	to, again := g.everyone(), "continue X\n"
	if g.sink {
		to = "W + {S}"
	}
	repeat := "if turns < 1 and " + g.pick("true", "got == 0", "x == 0") + " {\nturns := turns + 1\n"
	switch {
	case g.chance(45):
		again = "end\n"
	case !g.quorum && !g.sink && g.chance(50):
		// Without an answer in each turn, the queues would grow.
		repeat = "if " + g.pick("true", "got == 0", "x == 0") + " {\nmine := 0\nreplies := {}\ntrail := []\nseats := {}\n"
		body = body.then(parts{global: g.each("w ->r c : ack"), centre: g.each("s[w] ?r ack"), worker: "s[c] !r ack\n"})
	}
	follow := func(code, done string) string {
		return "rec X {\n" + code + "s[c] ?w {\ncase Again:\n" + again + "case Done:\n" + done + "\ndefault Gone:\n" + g.maybe(50, "mine := 2") + "\n}\n}\n"
	}
	return parts{
		global: "rec X {\n" + body.global + "c ->w " + to + " {\ncase Again:\n" + again + "case Done:\ndefault Gone:\n}\n}\n",
		centre: "rec X {\n" + body.centre + repeat + "s[" + to + "] !w Again\n" + g.maybe(30, "x := (x + 1) % 3\n") + again + "} else {\ns[" + to + "] !w Done\n}\n}\n",
		worker: follow(body.worker, g.pick("", "a := 2", "b := mine")),
		sink:   follow(body.sink, ""),
	}
}

func (g *star) processes(body parts) string {
	params, among, asked, accepted := "c: C", "c, W", "c", "c"
	ask, answer, pickOne := "request", "accept", "choose one in W\n"
	switch {
	case g.pairwise:
		params, among, asked, accepted = "c: C, w: W", "c, w", "c, w", "c, w"
		if g.chance(50) {
			ask, answer = answer, ask
		}
	case g.quorum:
		params, asked, accepted = "c: C, q: Set[W]", "c, q", "c, _"
		pickOne += "let q = " + g.pick("{one}", "W - {one}") + "\n"
	case g.sink:
		among += ", S"
	}
	if !g.quorum && strings.Contains(body.centre, "one") && g.chance(60) {
		body.centre, pickOne = pickOne+body.centre, ""
	}
	centre := fmt.Sprintf("let c = self\n%s s: G(%s)\n%s%s", ask, asked, centreLocals, body.centre)
	worker := fmt.Sprintf("let w = self\n%s s: G(%s)\nvar mine = 0\n%s%s", answer, accepted, g.maybe(20, "choose k in 0 .. 1\nmine := k\n"), body.worker)
	if g.workers*g.centres <= 2 && !strings.Contains(body.global, "rec") && !g.sink && g.chance(12) {
		centre, worker = "for twice in 1 .. 2 {\n"+centre+"}\n", "for twice in 1 .. 2 {\n"+worker+"}\n"
	}
	switch {
	case g.pairwise && ask == "accept" && g.chance(20):
		// The centre serves whoever asks first, so it cannot know whom to talk to.
		return g.firstComer()
	case g.pairwise:
		centre = "par w in W {\n" + centre + "}\n"
	}
	switch {
	case g.centres == 1 && g.chance(75):
		worker = "let c = C[1]\n" + worker
	case g.chance(70):
		worker = "par c in C {\n" + worker + "}\n"
	default:
		worker = "for c in C {\n" + worker + "}\n"
	}
	if g.chance(10) {
		worker = "par {\n" + worker + "} and {\n" + g.pick("await a == 1\nb := 2", "either { a := 0 } or { b := a }", "choose k in {1}\na := k") + "\n}\n"
	}
	if !strings.Contains(centre, "one") && !g.quorum {
		pickOne = ""
	}
	text := fmt.Sprintf("global G(%s) among %s {\n%s}\n", params, among, body.global)
	text += "process C {\n" + centreState + pickOne + centre + "}\n"
	text += "process W {\nvar a = 0\nvar b = 0\n" + g.maybe(25, "choose first in 0 .. 1\n"+g.pick("a", "b")+" := first\n") + worker + "}\n"
	if g.sink {
		text += "role S\nprocess S {\n" + centreState + "let c = C[1]\nchoose one in W\naccept s: G(c)\n" + centreLocals + body.sink + "}\n"
	}
	return text
}

func (g *star) firstComer() string {
	return "global G(w: W) among w, C {}\nprocess C {\n" + centreState + "var mine = 0\nfor twice in 1 .. " + g.pick("1", "2") + " {\naccept s: G(_)\n" + g.internal("x", "y") + "}\n}\n" +
		"process W {\nvar a = 0\nvar b = 0\nvar mine = 0\nrequest s: G(self)\n" + g.internal("a", "b") + "}\n"
}

// meshModel has workers that talk to each other. With nobody picked, all are bystanders.
func meshModel(d dice) string {
	tell, hear := "for u in W - {w} { w ->u u : m1(Nat) }\n", "for u in W - {w} { u ->u w : m1(Nat) }\n"
	sends := "for u in W - {self} {\n" + send("s[u]", "u", "m1", d.pick("1", "a"), d.maybe(30, "a == 0")) + "}\n"
	receives := "for u in W - {self} {\n" + d.receive("s[u]", "u", "m1", d.pick("a := max(a, v)", "b := max(b, v)", "mine := max(mine, v)")) + "}\n"
	var global, picked, other string
	for range 1 + d.below(3) {
		if d.chance(50) {
			global, picked, other = global+tell, picked+sends, other+d.receive("s[W[1]]", "u", "m1", "a := v")
		} else {
			global, picked, other = global+hear, picked+receives, other+send("s[W[1]]", "u", "m1", d.pick("2", "a"), "")
		}
	}
	q := d.pick("{}", "{}", "{W[1]}")
	if q != "{}" {
		picked = "if self == W[1] {\n" + picked + "} else {\n" + other + "}\n"
	}
	text := fmt.Sprintf("role W[1 .. 2]\nrole C\nglobal G(q: Set[W]) among C, W {\nfor w in q {\n%s}\n}\nprocess C { request s: G(%s) }\n"+
		"process W {\nvar a = 0\nvar b = 0\naccept s: G(%[2]s)\nvar mine = 0\n%s%s}\n", global, q, picked, d.maybe(40, d.internal("a", "b")))
	return d.finish(text, vocabulary{groups: []string{"W", "{C}"}, numbers: []string{"max({w.a for w in W})", "min({w.a for w in W})", "max({w.b for w in W})"}})
}
