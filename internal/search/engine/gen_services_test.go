package engine_test

import (
	"fmt"
	"strings"
)

// services writes a model in which clients call the servers S, which may call a back end T. The
// clients are a family C, or the servers themselves.
type services struct {
	author
	clients, servers, backs int
	// client is the name of the clients' family.
	client string
	// forked is set if the client starts a thread for each server.
	forked bool
	// globals and backEnd collect the types, and the code of T.
	globals, backEnd string
}

// call is a type of session, with its code.
type call struct {
	name, kind string
	// A call goes to the set of all other servers, or to the one server w that its client picks.
	picked bool
	// global, client and handler grow with each message. In a handler, FIRST stands after the request's receive.
	global, client, handler string
}

func servicesModel(d dice) string { return withGhosts(writeServices(newAuthor(d, false))) }

func writeServices(a author) string {
	g := &services{author: a, clients: 1, servers: 1, backs: 1, client: "C"}
	switch g.below(20) {
	case 9, 10, 11, 12:
		g.servers = 2
	case 13, 14, 15:
		g.clients = 2
	case 16, 17, 18:
		g.servers, g.clients, g.client = 2, 2, "S"
	case 19:
		g.servers = 3
	case 8:
		g.backs = 2
	}
	client, server := g.call("G")
	switch {
	case g.client == "S", g.forked:
	case g.single() && g.chance(25):
		second, service := g.call("H")
		client, server = g.pick(client+second, both(client, second), "either {\n"+client+"} or {\n"+second+"}\n"), server+service
	case g.rarely(15):
		client = both(client, g.pause())
	case g.clients == 1 && g.rarely(15):
		client, server = g.beside(client, server)
	}
	switch k := g.below(20); {
	case k == 15, k == 16:
		server = g.pause() + server
	case k == 17:
		server = "either {\n" + server + "} or { y := 1 }\n"
	case k == 18:
		server += g.pause()
	case k == 19:
		server = "choose base in 0 .. 1\n" + strings.Replace(server, "FIRST", "y := base\n", 1)
	case k == 14 && g.client == "C":
		server = both(server, g.pause())
	}
	server = strings.ReplaceAll(server, "FIRST", "")
	text, families := fmt.Sprintf("role S[1 .. %d]\n", g.servers), []string{"S"}
	if g.rarely(30) {
		server = "if true { " + g.ghost() + "}\n" + server
	}
	if g.client == "S" {
		server += client
	} else {
		text += fmt.Sprintf("role C[1 .. %d]\nprocess C {\n%s}\n", g.clients, g.state("S")+client)
		families = append(families, "C")
	}
	text += "process S {\n" + g.state(g.client) + server + "}\n"
	if g.backEnd != "" {
		text += fmt.Sprintf("role T[1 .. %d]\nprocess T {\n%s}\n", g.backs, g.state("S")+g.backEnd)
		families = append(families, "T")
	}
	return g.finish(text+g.globals, families...)
}

func both(a, b string) string { return "par {\n" + a + "} and {\n" + b + "}\n" }

// beside adds a session that the servers accept.
func (g *services) beside(client, server string) (string, string) {
	m := g.message(g.pick("u", "u", "r"), "l", "C")
	g.globals += "global Plain(c: C) {\n" + m.between("c", "S") + "}\n"
	request := "if true { request p: Plain(self)\n" + g.send("p[S]", m) + "}\n"
	accept := "for c in C { accept p: Plain(c)\n" + g.ghost() + m.receive("p[c]", g.use("c")) + "}\n"
	return g.pick(client+request, request+client), g.pick(server+accept, accept+server)
}

// single reports whether there is one client and one server, which leaves room for more code.
func (g *services) single() bool { return g.clients*g.servers == 1 }

// rarely is chance, but less likely in a model that is large already.
func (g *services) rarely(percent int) bool {
	if !g.single() {
		percent /= 3
	}
	return g.chance(percent)
}

// call declares a type of session, and returns the code that requests it and the code that serves it.
func (g *services) call(name string) (client, server string) {
	c := &call{name: name, kind: g.pick("u", "u", "u", "u", "r"), picked: g.chance(25 + 50*count(g.backs > 1))}
	set, others, parameters, arguments, patterns := "S", "S", "c: "+g.client, "self", "c"
	if g.client == "S" {
		set, others = "S - {c}", "S - {self}"
	}
	around := "CALL"
	if c.picked {
		around = g.pick("choose w in "+others+"\nCALL", "choose w in "+others+"\nCALL", "for w in "+others+" {\nCALL}\n")
		set, others, parameters, arguments, patterns = "w", "w", parameters+", w: S", "self, w", "c, _"
	}
	request := g.message(c.kind, "m"+c.kind, g.client)
	c.global = request.between("c", set)
	send := g.send("s["+others+"]", request)
	if !c.picked && g.chance(12) {
		send = "for w in " + others + " {\n" + g.send("s[w]", request) + "}\n"
	}
	c.client = "request s: " + name + "(" + arguments + ")\n" + g.ghost() + send + g.ghost()
	if g.rarely(10) {
		c.client += g.pause()
	}
	c.handler = request.take("s[c]") + "FIRST" + g.use("c")
	g.meet(c)
	g.work(c)
	replies := 1
	if g.chance(45 - 30*count(g.single())) {
		replies = 0
	} else if g.rarely(30) {
		replies = 2
	}
	before := c.handler
	c.handler = ""
	switch {
	case c.picked && g.rarely(50):
		g.chain(c, replies)
	case c.picked && c.kind == "r" && g.chance(50):
		c.global += "w ->r c { case Yes: case No: }\n"
		c.client += "s[w] ?r { case Yes: x := 1 case No: }\n"
		c.handler = "if x == 1 { s[c] !r Yes } else { s[c] !r No }\n"
	default:
		g.replies(c, replies, set, others)
	}
	if g.mayGrow() && g.rarely(10) {
		c.handler = both(c.handler, g.pause())
	} else if g.mayGrow() && g.rarely(20) {
		c.handler += g.use("c")
	} else if g.rarely(8) {
		c.handler += "assert x + y < 2\n"
	}
	g.globals += "global " + name + "(" + parameters + ") {\n" + c.global + "}\n"
	client = g.retried(strings.Replace(around, "CALL", c.client, 1))
	if g.servers > 1 && g.client == "C" && g.chance(8+32*count(c.picked)) {
		// Nothing may follow a `par`.
		client, g.forked = "par w in S {\n"+g.retried(c.client)+"}\n", true
	}
	return client, "serve s: " + name + "(" + patterns + ") {\n" + before + c.handler + "}\n"
}

// mayGrow reports whether to allow handlers that never count once. With endless duplicates, they make a model infinite.
func (g *services) mayGrow() bool { return !g.copies || g.chance(3) }

// meet lets a handler open an ordinary session with its client.
func (g *services) meet(c *call) {
	if g.copies || !g.single() || !g.chance(12) {
		return
	}
	name, m := c.name+"Side", g.message(g.pick("u", "r"), "k", "S")
	g.globals += "global " + name + " {\n" + m.between("S[1]", "C[1]") + "}\n"
	opens := [2]string{"request", "accept"}
	asks := g.below(2)
	c.handler += "if true { " + opens[asks] + " p: " + name + "\n" + g.send("p[C[1]]", m) + "}\n"
	c.client += "if true { " + opens[1-asks] + " p: " + name + "\n" + m.receive("p[S[1]]", g.use("S[1]")) + "}\n"
}

// work lets a handler wait, or call the back end.
func (g *services) work(c *call) {
	switch {
	case !g.mayGrow():
	case g.rarely(20):
		c.handler += g.pause()
	case g.rarely(25):
		name, kind := c.name+"Inner", g.pick("u", "u", "r")
		request, reply := g.message(kind, "i"+kind, "S"), g.message(kind, "p"+kind, "T")
		g.globals += "global " + name + "(w: S) {\n" + request.between("w", "T") + reply.between("T", "w") + "}\n"
		c.handler += "if true { request t: " + name + "(self)\n" + g.send("t[T]", request) + g.gather("t", "T", reply, "") + "}\n"
		g.backEnd += "serve t: " + name + "(w) {\n" + request.take("t[w]") + g.use("w") + g.send("t[w]", reply) + "}\n"
	}
}

// replies has the servers answer. set names them in the type, and others in the client.
func (g *services) replies(c *call, n int, set, others string) {
	reply := g.message(c.kind, "o"+c.kind, "S")
	for i := range n {
		if i > 0 && g.chance(30) {
			reply.label += "2"
		}
		c.global += reply.between(set, "c")
		c.handler += g.send("s[c]", reply)
		switch {
		case c.picked:
			c.client += reply.receive("s[w]", g.use("w")+"DONE")
		case g.chance(15):
			c.client += "for w in " + others + " {\n" + reply.receive("s[w]", g.use("w")+"DONE") + "}\n"
		default:
			c.client += g.gather("s", others, reply, "DONE")
		}
	}
}

// chain has the server pass the request on to the back end, which answers in its place.
func (g *services) chain(c *call, replies int) {
	pass, reply := g.message(c.kind, "n"+c.kind, "S"), g.message(c.kind, "p"+c.kind, "T")
	c.global += pass.between("w", "T")
	c.handler += g.send("s[T]", pass)
	back := pass.take("s[w]") + g.use("w")
	for range replies {
		c.global += reply.between("T", "c")
		back += g.send("s[c]", reply)
		c.client += g.gather("s", "T", reply, "DONE")
	}
	g.backEnd += "serve s: " + c.name + "(c, w) {\n" + back + "}\n"
}

// retried makes a call once, twice, until it is answered, or for ever. In the call, DONE stands where an answer has come.
func (g *services) retried(call string) string {
	once := "if true {\n" + strings.ReplaceAll(call, "DONE", "") + "}\n"
	wait := g.maybe(40, "await timeout\n")
	untilDone := func(again string) string {
		return "if true { var done = false\nvar tries = 0\nrec Try {\n" + strings.ReplaceAll(call, "DONE", "done := true\n") + again + wait + "continue Try }\n} }\n"
	}
	switch {
	case g.rarely(12):
		return "for _ in 1 .. 2 {\n" + once + "}\n"
	case g.rarely(12):
		return untilDone("if not done and tries < 1 { tries := tries + 1\n")
	case !g.copies && !g.chance(10):
	case g.rarely(25):
		return untilDone("if not done { ")
	case g.rarely(10):
		return untilDone("if x < 2 { ")
	}
	return once
}
