package gen

import (
	"cmp"
	"fmt"
	"math/rand/v2"
	"slices"
	"strings"
)

// This file makes models with services. A session is a list of messages, and each party's
// code is its own messages in that order. A served party gets one message and then only
// sends. A handler requests only later sessions, so that handlers do not call each other in a ring.

// party is who plays one role of a session, or several roles alike.
type party struct {
	// name is how the global type spells it, and process is the family that plays it.
	name, process string
	many, served  bool
	// arrow is that of all its messages, or "" if they may differ.
	arrow string
}

// exchange is a message. If it is a stream, its sender first selects whether one more follows.
type exchange struct {
	from, to              *party
	arrow, label, payload string
	stream                bool
}

// session is a global type Name(c, n), in which c requests. Nothing depends on n but which `serve` fits.
type session struct {
	name string
	// clients are the processes that may request it.
	clients  []string
	caller   *party
	parties  []*party
	messages []exchange
	// split tells that n is 1 or 2, and that each value has a `serve` of its own.
	split bool
}

type serviceGenerator struct {
	generator
	// serves and threads hold the code of each process.
	serves  map[string][]string
	threads map[string][][]string
	// calls holds the sessions that the handlers of a party request.
	calls map[*party][]*session
}

// Services gives the text of a well-typed model with services: one-way requests, replies,
// quorums, chains, streams, sessions in which other roles accept, handlers that wait or
// open sessions, retries and delegation. Each process has `got` as in Model, and a durable
// `kept`, and asserts that what it receives is something that is sent. There are no
// properties, failure patterns or bounds. Of the options, Size, Crashable and NoLoops count.
func Services(seed uint64, o Options) string {
	g := &serviceGenerator{
		generator: generator{Options: o, random: rand.New(rand.NewPCG(seed, 4))},
		serves:    map[string][]string{}, threads: map[string][][]string{}, calls: map[*party][]*session{},
	}
	var sessions []*session
	for range 1 + g.random.IntN((cmp.Or(o.Size, 6)+2)/3) {
		s := g.session()
		g.place(s, sessions)
		sessions = append(sessions, s)
	}
	for _, s := range sessions {
		g.answer(s)
	}
	return g.text()
}

var processes = []string{"A", "B", "C", family}

func (g *serviceGenerator) session() *session {
	s := &session{name: g.fresh("G"), caller: &party{name: "c"}, split: g.chance(4)}
	free := slices.Clone(processes)
	g.random.Shuffle(len(free), func(i, j int) { free[i], free[j] = free[j], free[i] })
	n := pick(g.random, []int{1, 1, 2, 2, 3})
	s.clients = free[n:]
	for i, process := range free[:n] {
		p := &party{name: process, process: process, many: process == family, served: i == 0 || !g.chance(3)}
		if p.many && p.served && g.chance(3) {
			// The members of the family ask each other.
			p.name, s.clients = family+"-{c}", []string{family}
		}
		s.parties = append(s.parties, p)
	}
	g.random.Shuffle(n, func(i, j int) { s.parties[i], s.parties[j] = s.parties[j], s.parties[i] })
	// senders may call the next party, and listeners may get its replies.
	senders, listeners := []*party{s.caller}, []*party{s.caller}
	for _, p := range s.parties {
		from := pick(g.random, senders)
		if p.served {
			p.arrow = g.arrow(from)
		}
		g.exchange(s, from, p)
		for range pick(g.random, []int{0, 1, 1, 1, 2}) {
			g.exchange(s, p, pick(g.random, listeners))
		}
		if !p.many {
			senders = append(senders, p)
		}
		if !p.many && !p.served {
			listeners = append(listeners, p)
		}
	}
	g.declareSession(s)
	return s
}

func (g *serviceGenerator) arrow(from *party) string {
	if from.arrow == "" && !g.Crashable && g.chance(4) {
		return "r"
	}
	return cmp.Or(from.arrow, "u")
}

func (g *serviceGenerator) exchange(s *session, from, to *party) {
	m := exchange{from: from, to: to, arrow: cmp.Or(to.arrow, g.arrow(from)), payload: pick(g.random, payloads)}
	m.label = g.fresh(map[string]string{"r": "m", "u": "u"}[m.arrow])
	m.stream = m.arrow == "r" && from.served && !from.many && !to.served && !to.many && !g.NoLoops && g.chance(2)
	// Labels recur, so that a late or repeated message can meet a later receive.
	if len(s.messages) > 0 && g.chance(2) {
		if earlier := pick(g.random, s.messages); earlier.arrow == m.arrow {
			m.label, m.payload = earlier.label, earlier.payload
		}
	}
	s.messages = append(s.messages, m)
}

func (g *serviceGenerator) declareSession(s *session) {
	var body []string
	for _, m := range s.messages {
		line := fmt.Sprintf("%s ->%s %s : %s(%s)", m.from.name, m.arrow, m.to.name, m.label, m.payload)
		if m.stream {
			line = fmt.Sprintf("rec X { %s ->r %s { case More: %s  continue X case Done: } }", m.from.name, m.to.name, line)
		}
		body = append(body, line)
	}
	sort := "Role"
	if slices.Equal(s.clients, []string{family}) {
		sort = family
	}
	g.parts = append(g.parts, braces(fmt.Sprintf("\nglobal %s(c: %s, n: Nat)", s.name, sort), body)...)
}

func (s *session) isMixed() bool {
	return slices.ContainsFunc(s.parties, func(p *party) bool { return !p.served })
}

// place decides who requests s: a handler of an earlier session, or the threads of one or two clients.
func (g *serviceGenerator) place(s *session, earlier []*session) {
	for _, outer := range earlier {
		for _, p := range outer.parties {
			if p.served && slices.Contains(s.clients, p.process) && !s.isMixed() && g.chance(2) {
				g.calls[p] = append(g.calls[p], s)
				return
			}
		}
	}
	if s.isMixed() || len(s.clients) > 1 && !g.chance(4) {
		s.clients = s.clients[:1]
	}
	for _, client := range s.clients[:min(len(s.clients), 2)] {
		g.threads[client] = append(g.threads[client], g.client(s, client))
	}
}

func (g *serviceGenerator) client(s *session, client string) []string {
	if client != family && !s.split && !g.Crashable && g.chance(8) {
		return g.delegate(s, client)
	}
	code := g.request(s, "s")
	if g.NoLoops || s.isMixed() || g.chance(2) {
		return code
	}
	again := "if got == 0 and tries < 1 { tries := tries + 1  continue Retry }"
	if g.chance(3) {
		again = "if got == 0 { await timeout  continue Retry }"
	}
	return append([]string{"var tries = 0"}, braces("rec Retry", append(code, again))...)
}

// delegate has a client pass its endpoint to another process, which may be one that serves the session.
func (g *serviceGenerator) delegate(s *session, client string) []string {
	name, label := g.fresh("Hand"), g.fresh("hand")
	helper := pick(g.random, slices.DeleteFunc([]string{"A", "B", "C"}, func(p string) bool { return p == client }))
	g.parts = append(g.parts, fmt.Sprintf("\nglobal %s { %s ->r %s : %s(%s(%[2]s, 1)@%[2]s) }", name, client, helper, label, s.name))
	g.threads[helper] = append(g.threads[helper],
		append([]string{"accept h: " + name, fmt.Sprintf("h[%s] ?r %s(s)", client, label), "let c = " + client}, g.code(s, s.caller, "s")...))
	return []string{"request s: " + s.name + "(self, 1)", "request h: " + name, fmt.Sprintf("h[%s] !r %s(s)", helper, label)}
}

func (g *serviceGenerator) request(s *session, endpoint string) []string {
	n := "let n = 1"
	if s.split {
		n = "choose n in 1 .. 2"
	}
	lines := []string{n, fmt.Sprintf("request %s: %s(self, n)", endpoint, s.name)}
	for _, line := range g.code(s, s.caller, endpoint) {
		lines = append(lines, strings.ReplaceAll(line, "{c}", "{self}"))
	}
	return lines
}

// answer writes a `serve` or an `accept` for each party of s.
func (g *serviceGenerator) answer(s *session) {
	for _, p := range s.parties {
		if !p.served {
			g.accept(s, p)
			continue
		}
		numbers := []string{pick(g.random, []string{"_", "k", "1"})}
		if s.split {
			numbers = []string{"1", "2"}
		}
		for _, n := range numbers {
			g.serves[p.process] = append(g.serves[p.process], braces(fmt.Sprintf("serve s: %s(c, %s)", s.name, n), g.code(s, p, "s"))...)
		}
	}
}

// accept gives p a thread for each member that requests s. A mixed session has one client.
func (g *serviceGenerator) accept(s *session, p *party) {
	callers := s.clients
	if callers[0] == family {
		callers = []string{family + "[1]", family + "[2]"}
	}
	for _, c := range callers {
		g.threads[p.process] = append(g.threads[p.process], append([]string{"let c = " + c, "accept s: " + s.name + "(c, _)"}, g.code(s, p, "s")...))
	}
}

// code is what p does on its endpoint of s.
func (g *serviceGenerator) code(s *session, p *party, endpoint string) (lines []string) {
	for _, m := range s.messages {
		if m.from == p {
			lines = append(lines, g.send(m, endpoint+"["+m.to.name+"]")...)
		}
		if m.to == p {
			lines = append(lines, g.receive(m, endpoint+"["+m.from.name+"]")...)
		}
		if m.to == p && p.served {
			lines = append(lines, g.work(p)...)
		}
	}
	return lines
}

// work is what a handler does between its request and its replies.
func (g *serviceGenerator) work(p *party) (lines []string) {
	if g.chance(2) {
		lines = append(lines, pick(g.random, []string{"kept := max(kept, got)", "kept := got", "got := kept"}))
	}
	if g.chance(6) {
		lines = append(lines, "await "+pick(g.random, []string{"true", "kept > 0", "got > 1 or timeout"}))
	}
	for _, inner := range g.calls[p] {
		lines = append(lines, g.request(inner, g.fresh("t"))...)
	}
	return lines
}

func (g *serviceGenerator) send(m exchange, link string) []string {
	parts := []string{m.payload}
	if !strings.HasPrefix(m.payload, "(") {
		parts = strings.Fields(strings.ReplaceAll(m.payload, ",", ""))
	}
	for i, sort := range parts {
		parts[i] = pick(g.random, values[sort])
	}
	line := fmt.Sprintf("%s !%s %s(%s)", link, m.arrow, m.label, strings.Join(parts, ", "))
	if m.stream {
		more := fmt.Sprintf("if left { left := false  %s !r More  %s", link, line)
		return append([]string{"var left = got > 0"}, braces("rec X", []string{more, "continue X } else { " + link + " !r Done }"})...)
	}
	if when := omission(g.random); when != "" && m.arrow == "u" {
		line = fmt.Sprintf("if %s { %s omit %s } else { %s }", when, link, m.label, line)
	}
	return []string{line}
}

func (g *serviceGenerator) receive(m exchange, link string) []string {
	head := fmt.Sprintf("%s ?%s %s", link, m.arrow, m.label)
	sort := m.payload
	several := strings.Contains(sort, ",") && !strings.HasPrefix(sort, "(")
	if several {
		sort = "(" + sort + ")"
	}
	var lines []string
	switch {
	case m.from.many:
		head += "(heard)"
		if until := quorum(g.random, "heard"); until != "" && m.arrow == "u" {
			head += " until " + until
		}
		lines = []string{head}
		if sort != "" {
			lines = append(lines, "for (_, x) in heard { "+received(g.random, "x", sort, false)+" }")
		}
	case sort == "":
		lines = []string{head + "()"}
	case several && m.arrow == "r":
		pattern := strings.Join([]string{"x", "y", "z"}[:strings.Count(sort, ",")+1], ", ")
		lines = []string{head + "(" + pattern + ")", "let all = (" + pattern + ")", received(g.random, "all", sort, false)}
	default:
		lines = []string{head + "(x)", received(g.random, "x", sort, m.arrow == "u" && !m.to.served)}
	}
	if m.stream {
		return braces("rec X", slices.Concat([]string{link + " ?r {", "case More:"}, indent(lines), []string{"  continue X", "case Done:", "}"}))
	}
	return lines
}

func (g *serviceGenerator) text() string {
	lines := append([]string{"role A, B, C", "role " + family + "[1 .. 2]"}, g.parts...)
	for _, process := range processes {
		body := append([]string{"var got = 0", "durable var kept = 0"}, g.serves[process]...)
		threads := g.threads[process]
		if len(threads) == 1 {
			body = append(body, threads[0]...)
		} else {
			head := "par"
			for _, thread := range threads {
				body = append(body, braces(head, thread)...)
				head = "and"
			}
		}
		if len(threads)+len(g.serves[process]) > 0 {
			lines = append(lines, braces("\nprocess "+process, body)...)
		}
	}
	return strings.Join(lines, "\n") + "\n"
}
