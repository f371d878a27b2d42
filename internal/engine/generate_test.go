package engine_test

import (
	"fmt"
	"math/rand/v2"
	"strings"
)

// generator writes a small, well-typed model in which a centre talks to a family
// of workers. It aims at what the reductions could get wrong: shared state,
// properties of passing states, budgets, and workers that only look alike.
type generator struct {
	*rand.Rand
	workers, centres int
	// sink adds a third role, and pairwise gives each worker a session of its own.
	sink, pairwise bool
	// disguised allows what tells workers apart.
	disguised bool
	reliable  bool
	labels    int
}

// parts is a stretch of the global type, and what each role does for it.
type parts struct{ global, centre, worker, sink string }

func (p parts) then(q parts) parts {
	return parts{p.global + q.global, p.centre + q.centre, p.worker + q.worker, p.sink + q.sink}
}

func (g *generator) chance(percent int) bool { return g.IntN(100) < percent }

func (g *generator) pick(options ...string) string { return options[g.IntN(len(options))] }

func (g *generator) maybe(percent int, text string) string {
	if g.chance(percent) {
		return text
	}
	return ""
}

func (g *generator) label() string {
	g.labels++
	return fmt.Sprint("m", g.labels)
}

func generate(seed uint64, live bool) string {
	g := &generator{Rand: rand.New(rand.NewPCG(seed, 7)), workers: 2, centres: 1}
	switch g.IntN(10) {
	case 0, 1:
		g.workers = 3
	case 2, 3:
		g.centres = 2
	case 4, 8:
		g.workers, g.centres = 1, 2
	case 5:
		g.sink = true
	case 6, 7:
		g.pairwise = true
	}
	g.disguised, g.reliable = g.chance(30), g.chance(25)
	body := g.phases(1 + g.IntN(2) + count(g.workers*g.centres <= 2 && g.chance(50)))
	if g.chance(30) {
		body = g.branching(body, live)
	}
	return fmt.Sprintf("role W[1 .. %d]\nrole C[1 .. %d]\n", g.workers, g.centres) + g.processes(body) + g.failures() + g.properties(live)
}

func count(b bool) int {
	if b {
		return 1
	}
	return 0
}

// each repeats a statement for the workers of a session.
func (g *generator) each(statement string) string {
	if g.pairwise {
		return statement + "\n"
	}
	return "for w in W { " + statement + " }\n"
}

func (g *generator) phases(n int) (all parts) {
	for range n {
		switch k := g.IntN(10); {
		case k < 4:
			all = all.then(g.scatter())
		case k < 7:
			all = all.then(g.gather())
		case k < 8 && g.sink:
			all = all.then(g.forward())
		case k < 9:
			all = all.then(g.scatter()).then(g.gather())
		case g.disguised:
			all = all.then(g.pingPong())
		}
		all.centre += g.maybe(25, g.internal("x", "y"))
		all.worker += g.maybe(20, g.internal("a", "b"))
	}
	if g.sink {
		all = all.then(g.forward())
	}
	return all
}

func (g *generator) internal(seen, unseen string) string {
	return g.pick(
		seen+" := ("+seen+" + 1) % 3", unseen+" := "+seen, seen+" := 0", unseen+" := 1 - min("+unseen+", 1)",
		"either { "+seen+" := 2 } or { "+unseen+" := 2 }", "choose k in 0 .. 1\nif k == 1 { "+unseen+" := 1 }",
		"either { } or { await "+seen+" != 1 }", "mine := "+seen, seen+" := mine", "await "+seen+" == 1 or timeout", "assert "+seen+" + "+unseen+" < 4",
	) + "\n"
}

func (g *generator) kind() string {
	if g.reliable && g.chance(50) {
		return "r"
	}
	return "u"
}

// received guards a use of what a receive bound.
func received(kind, name, use string) string {
	if kind == "r" {
		return use
	}
	return "if " + name + " != ⊥ { " + use + " }"
}

func (g *generator) scatter() parts {
	l, kind := g.label(), g.kind()
	send := fmt.Sprintf("s[w] !%s %s(%s)", kind, l, g.pick("1", "index(self)", "x", "y", "size(heard)"))
	if g.disguised && g.chance(30) {
		send = fmt.Sprintf("s[w] !%s %s(index(w) %% 3)", kind, l)
	}
	if kind == "u" && g.chance(35) {
		send = fmt.Sprintf("if %s { %s } else { s[w] omit %s }", g.pick("w in heard", "w not in heard", "x == 0"), send, l)
	}
	use := g.pick("a := v%s", "mine := (a + v%s) %% 3", "if v%[1]s > a { a := v%[1]s }", "b := v%s", "mine := v%s", "a := (a + v%s) %% 3", "assert v%s != 2 or a != 1")
	return parts{
		global: g.each(fmt.Sprintf("c ->%s w : %s(Nat)", kind, l)),
		centre: g.each(send),
		worker: fmt.Sprintf("s[c] ?%s %s(v%[2]s)\n%s\n", kind, l, received(kind, "v"+l, fmt.Sprintf(use, l))),
	}
}

func (g *generator) reply(to, kind, l string) string {
	send := fmt.Sprintf("s[%s] !%s %s(%s)", to, kind, l, g.pick("a", "a", "b", "mine", "1"))
	if kind == "u" && g.chance(50) {
		send = fmt.Sprintf("if %s { %s } else { s[%s] omit %s }", g.pick("mine > 0", "a > 0", "b == 0"), send, to, l)
	}
	return send + "\n"
}

// collect receives from each worker, and then acts on what came.
func (g *generator) collect(kind, l, acting string) string {
	uses := []string{
		"heard := heard + {w}", "got := (got + v) % 3", "got := max(got, v)", "if v > got { got := v }",
		"replies[w] := v", "heard := heard + {w}\ngot := min(got, v)", "if v > 0 { heard := heard + {w} }",
		"assert v != 2", "if v == 1 { known := known + {(w, v)} }", "y := max(y, v)",
	}
	if g.disguised {
		uses = append(uses, "got := v", "if size(heard) == 0 { got := v }\nheard := heard + {w}", "x := v",
			"if w == W[1] { got := v }", "if size(heard) == 0 { heard := {w} }", "got := (2 * got + v) % 3")
	}
	return g.each(fmt.Sprintf("s[w] ?%s %s(v)\n%s", kind, l, received(kind, "v", g.pick(uses...)))) + acting
}

func (g *generator) gather() parts {
	l, kind := g.label(), g.kind()
	acting := g.pick("", "if size(heard) + size(replies) >= 2 { x := 1 }\n", "x := got\n", "y := got\n", "x := min(size(heard), 2)\n",
		"known := known + {(u, 0) for u in heard}\n", "x := size({u for (u, n) in replies if n > 0}) % 3\n")
	if g.disguised && g.chance(30) {
		acting = "if size(heard) > 0 { known := {(max(heard), 1)} }\n"
	}
	return parts{
		global: g.each(fmt.Sprintf("w ->%s c : %s(Nat)", kind, l)),
		centre: g.collect(kind, l, acting),
		worker: g.reply("c", kind, l),
	}
}

func (g *generator) forward() parts {
	l, kind := g.label(), g.kind()
	return parts{
		global: g.each(fmt.Sprintf("w ->%s S : %s(Nat)", kind, l)),
		sink:   g.collect(kind, l, g.pick("x := got\n", "if size(heard) >= 2 { x := 1 }\n", "y := size(replies)\n")),
		worker: g.reply("S", kind, l),
	}
}

// pingPong serves the workers one after the other.
func (g *generator) pingPong() parts {
	ping, pong := g.label(), g.label()
	return parts{
		global: g.each(fmt.Sprintf("c ->u w : %s(Nat)\nw ->u c : %s(Nat)", ping, pong)),
		centre: g.each(fmt.Sprintf("s[w] !u %s(1)\ns[w] ?u %s(v)\nif v != ⊥ { got := max(got, v) }", ping, pong)) + "x := got\n",
		worker: fmt.Sprintf("s[c] ?u %s(v%[1]s) else 0\na := v%[1]s\n", ping) + g.reply("c", "u", pong),
	}
}

// branching follows body by a weak broadcast, which may start it again.
func (g *generator) branching(body parts, live bool) parts {
	to, again := "W", "continue X\n"
	switch {
	case g.pairwise:
		to = "w"
	case g.sink:
		to = "W + {S}"
	}
	repeat := "if turns < 1 and " + g.pick("true", "got == 0", "x == 0") + " {\nturns := turns + 1\n"
	switch {
	case g.chance(40):
		again = "end\n"
	case g.chance(25), live && g.chance(60):
		// Without an answer in each turn, the queues would grow.
		l := g.label()
		g.reliable, repeat = true, "if "+g.pick("true", "got == 0", "x == 0")+" {\n"
		body = body.then(parts{
			global: g.each("w ->r c : " + l + "(Nat)"), centre: g.each("s[w] ?r " + l + "(_)"), worker: "s[c] !r " + l + "(0)\n",
		})
	}
	follow := func(code, done string) string {
		return "rec X {\n" + code + "s[c] ?w {\ncase Again:\n" + again + "case Done:\n" + done + "\ndefault Gone:\n" + g.maybe(50, "mine := 2") + "\n}\n}\n"
	}
	return parts{
		global: "rec X {\n" + body.global + "c ->w " + to + " {\ncase Again:\n" + again + "case Done:\ndefault Gone:\n}\n}\n",
		centre: "rec X {\n" + body.centre + repeat + "s[" + to + "] !w Again\n" + g.maybe(30, "x := (x + 1) % 3\n") + again +
			"} else {\ns[" + to + "] !w Done\n}\n}\n",
		worker: follow(body.worker, g.pick("", "a := 2", "b := mine")),
		sink:   follow(body.sink, ""),
	}
}

const (
	centreState  = "var x = 0\nvar y = 0\nvar known: Set[(W, Nat)] = {}\n"
	centreLocals = "var heard: Set[W] = {}\nvar got = 0\nvar turns = 0\nvar mine = 0\nvar replies: Map[W, Nat] = {}\n"
)

func (g *generator) processes(body parts) string {
	params, among, args := "c: C", "c, W", "c"
	if g.pairwise {
		params, among, args = "c: C, w: W", "c, w", "c, w"
	}
	if g.sink {
		among += ", S"
	}
	text := fmt.Sprintf("global G(%s) among %s {\n%s}\n", params, among, body.global)
	ask, answer := "request", "accept"
	if g.pairwise && g.chance(50) {
		ask, answer = answer, ask
	}
	centre := fmt.Sprintf("let c = self\n%s s: G(%s)\n%s%s", ask, args, centreLocals, body.centre)
	worker := fmt.Sprintf("let w = self\n%s s: G(%s)\nvar mine = 0\n%s", answer, args, body.worker)
	if g.workers*g.centres <= 2 && !strings.Contains(body.global, "rec") && !g.sink && g.chance(25) {
		centre, worker = "for twice in 1 .. 2 {\n"+centre+"}\n", "for twice in 1 .. 2 {\n"+worker+"}\n"
	}
	if g.pairwise {
		centre = "par w in W {\n" + centre + "}\n"
	}
	switch {
	case g.centres == 1 && g.chance(60):
		worker = "let c = C[1]\n" + worker
	case g.chance(80):
		worker = "par c in C {\n" + worker + "}\n"
	default:
		worker = "for c in C {\n" + worker + "}\n"
	}
	if g.chance(20) {
		worker = "par {\n" + worker + "} and {\n" + g.pick("await a == 1\nb := 2", "either { a := 0 } or { b := a }", "choose k in {1}\na := k") + "\n}\n"
	}
	text += "process C {\n" + centreState + g.maybe(15, "choose first in 0 .. 1\ny := first\n") + centre + "}\n"
	text += "process W {\nvar a = 0\nvar b = 0\n" + worker + "}\n"
	if g.sink {
		text += "role S\nprocess S {\n" + centreState + "let c = C[1]\naccept s: G(c)\n" + centreLocals + body.sink + "}\n"
	}
	return text
}

func (g *generator) failures() string {
	text := "failures f extends " + g.pick("reliable", "lossy", "lossy", "lossy", "crashstop", "chaos") + " {\n"
	if g.chance(45) {
		return text + g.maybe(30, "crash = "+g.pick("self in W", "self in W and crashes < 1", "self in C")) + "}\n"
	}
	gone := "(crashed(sender) or ended(sender)) and empty"
	for _, clause := range []struct {
		percent int
		text    string
	}{
		{25, "detector " + g.pick("perfect", "eventuallyPerfect", "strong", "eventuallyStrong", "eventuallyWeak")},
		{20, "timeout = false"},
		{25, "uget = " + g.pick("true", "current", "current or outdated", "not outdated", `current and label != "m" + "2"`)},
		{60, "uskip = " + g.pick("true", "lost", "empty", "lost or suspected", "suspected", "lost or "+gone, "lost or not stable", "outdated or lost",
			"lost or sender in W", "not current", "lost or crashes > 0", "lost or C[1].x == 0", "false", "lost or losses > 0", "lost == true")},
		{50, "ml = " + g.pick("true", "outdated", "false", "losses < 1", "outdated or losses < 2", "outdated or suspected", "current", "not stable or outdated",
			`outdated or label < "m" + "2"`, "outdated or ended(sender)", "outdated or each w in W has w.a == 0", "losses < 1 or ended(receiver)")},
		{30, "wskip = " + g.pick(gone, "true", "suspected", "suspected and empty", "false", "crashed(sender)", "empty")},
		{40, "crash = " + g.pick("crashes < 1", "self in W", "self in C", "self in W and crashes < 1", "self in C and C[1].x == 1", "not stable and crashes < 1",
			"each w in W has not ended(w)", "losses > 0")},
	} {
		text += g.maybe(clause.percent, clause.text+"\n")
	}
	return text + "}\n"
}

func (g *generator) claim(gone bool) string {
	n := g.IntN(3)
	claims := []string{
		fmt.Sprintf("C[1].x == %d", n), fmt.Sprintf("(some w in W has w.a == %d)", n), fmt.Sprintf("(each w in W has w.a == %d)", n),
		fmt.Sprintf("size({w.a for w in W}) == %d", n+1), "(some c in C has c.x == 1)", fmt.Sprintf("size(C[1].known) == %d", n),
		"(some (w, _) in C[1].known has w.a > 0)",
	}
	if g.sink {
		claims = append(claims, "S.x == 1")
	}
	if gone {
		claims = append(claims, "ended(C[1])", "(some w in W has ended(w))", "(some w in W has crashed(w))", "(each w in W has ended(w) or crashed(w))", "crashed(C[1])")
	}
	if g.disguised && g.chance(20) {
		claims = append(claims, "W[1].a == 1")
	}
	return g.pick(claims...)
}

func (g *generator) properties(live bool) string {
	gone := live || g.chance(20)
	var text strings.Builder
	for i := range g.IntN(6) {
		claim := g.claim(gone) + " and " + g.maybe(40, "not ") + g.claim(gone)
		if g.chance(50) {
			fmt.Fprintf(&text, "invariant i%d = not (%s)\n", i, claim)
		} else {
			fmt.Fprintf(&text, "reachable r%d = %s\n", i, claim)
		}
	}
	for i := range 3 * count(live) {
		fmt.Fprintf(&text, "eventually e%d = %s or %s\n", i, g.claim(gone), g.pick(g.claim(gone), "ended(C[1]) or crashed(C[1])"))
	}
	return text.String() + g.maybe(15, "idle "+g.claim(gone)+"\n") + g.maybe(15, "bound "+g.pick("C[1].x < 2", "each w in W has w.a < 2", "size(C[1].known) < 2", "C[1].x != 1")+"\n")
}
