package engine_test

import "fmt"

// sets writes a session in which a centre C sends to a set of workers W, and gathers from it.
type sets struct {
	author
	// set is the workers that have a part. The others are bystanders.
	set      string
	reliable bool
}

func setsModel(d dice) string { return withGhosts(writeSets(newAuthor(d, false))) }

func writeSets(a author) string {
	g := sets{author: a, set: "W", reliable: a.chance(20)}
	workers, phases := 2, 1+g.below(2)
	switch g.below(10) {
	case 6:
		workers, phases = 1, 2+g.below(2)
	case 7:
		workers, phases = 3, 1
	case 8:
		g.set, g.reliable = "q", false
	}
	body := g.phase()
	for range phases - 1 {
		body = body.then(g.phase())
	}
	switch {
	case g.set == "W" && phases == 1 && g.chance(25):
		body = g.repeated(body)
	case g.chance(20):
		body.centre = "par {\n" + body.centre + "} and {\n" + g.pause() + "}\n"
	}
	head, request, accept := "G", "request s: G\n", "accept s: G\n"
	if g.set == "q" {
		head, request, accept = "G(q: Set[W]) among C, W", "choose q in subsets(W) where size(q) > 0\nrequest s: G(q)\n", "accept s: G(_)\n"
	}
	return g.finish(fmt.Sprintf("role W[1 .. %d]\nrole C[1 .. 1]\nlet c = head(toList(C))\nglobal %s {\n%s}\nprocess C {\n%s}\nprocess W {\n%s}\n",
		workers, head, body.global, g.state("W")+request+body.centre, g.state("C")+accept+body.worker), "C", "W")
}

// phase is one message to or from the set. Labels repeat, so that a late message can pass for a new one.
func (g sets) phase() (p parts) {
	kind := "u"
	if g.reliable && g.chance(60) {
		kind = "r"
	}
	if g.chance(45) {
		m := g.labelled(g.message(kind, "m", "C"))
		p = parts{global: m.between("c", g.set), centre: g.send("s["+g.set+"]", m), worker: m.receive("s[c]", g.use("c"))}
	} else {
		m := g.labelled(g.message(kind, "o", "W"))
		p = parts{global: m.between(g.set, "c"), centre: g.gather("s", g.set, m, ""), worker: g.send("s[c]", m)}
	}
	if g.chance(12) {
		p.centre += g.pause()
	}
	if g.chance(8) {
		p.worker += g.pause()
	}
	// Each phase has a block of its own, for the names that it binds.
	return parts{global: p.global, centre: "if true {\n" + p.centre + "}\n", worker: "if true {\n" + p.worker + "}\n"}
}

// labelled gives m a label that has one sort throughout a type.
func (g sets) labelled(m message) message {
	m.label += fmt.Sprint(m.kind, m.values)
	return m
}

// repeated runs p twice, or until the centre is content.
func (g sets) repeated(p parts) parts {
	again := g.pick("turn == 0", "turn == 0 and x == 0")
	return parts{
		global: "rec X {\n" + p.global + "c ->w W { case More: continue X default Done: }\n}\n",
		centre: "var turn = 0\nrec X {\n" + p.centre + "if " + again + " { turn := 1\ns[W] !w More\ncontinue X } else { s[W] !w Done }\n}\n",
		worker: "rec X {\n" + p.worker + "s[c] ?w { case More: continue X default Done: }\n}\n",
	}
}
