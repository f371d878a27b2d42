package engine_test

import (
	"fmt"
	"slices"
	"strings"
)

// weaver writes a model in which a few single roles hold several sessions, which
// nest, overlap, repeat, compete and change hands. It writes one story, and adds
// each event to the global type of its session and to the code of its processes.
type weaver struct {
	dice
	code    map[string]string
	globals string
	// left is how many more messages and branchings there may be.
	left  int
	names int
	// meets is set if there is a role M, which accepts a session from whoever asks first.
	meets, reliable bool
	// told keeps accepters from writing `_`.
	told bool
	// last is set if no code follows the outermost session at hand.
	last bool
	// lingers adds a role L that never ends.
	lingers bool
	// patterns is as in a vocabulary.
	patterns []string
}

// session is a global type in the making.
type session struct {
	body string
	// ends holds those who can act in it.
	ends []end
}

// end is a role of a session, with the process that holds it and that one's name for it.
type end struct{ role, holder, name string }

func (e end) to(peer string) string { return e.name + "[" + peer + "]" }

func sessionsModel(d dice) string {
	g := &weaver{dice: d, left: 1 + d.below(4), meets: d.chance(20), reliable: d.chance(40)}
	roles := []string{"A", "B", "C", "D"}[:2+d.below(2)+count(d.chance(15))]
	second, stream, twins := g.chance(20), g.chance(4), g.chance(8)
	if twins {
		g.left, g.meets, second = 0, false, false
	}
	code := g.story(roles, !second && !stream && !twins, g.meets)
	if twins {
		g.twins(roles)
	} else if second {
		// With `_` in both stories, the checker could wait for a request in a circle.
		g.left, g.told = 1, true
		more := g.story(roles, false, false)
		for _, r := range roles {
			code[r] = g.pick("par {\n"+code[r]+"} and {\n"+more[r]+"}\n", code[r]+more[r], more[r]+code[r])
		}
	} else if stream {
		g.endless(roles)
	}
	text := "role " + strings.Join(roles, ", ") + "\n" + g.globals
	var v vocabulary
	for _, r := range roles {
		text += "process " + r + " {\nvar x = 0\nvar y = 0\n" + g.wrap(code[r]) + "}\n"
		v.groups, v.numbers = append(v.groups, "{"+r+"}"), append(v.numbers, r+".x", r+".x", r+".x", r+".y")
	}
	if g.meets {
		text += "role M\nglobal Meet(c: Role) among c, M {}\nprocess M { for twice in 1 .. " + g.pick("1", "2") + " { accept m: Meet(_) } }\n"
	}
	if g.lingers {
		text += "role L\nprocess L { await false }\n"
		v.groups = append(v.groups, "{L}")
	}
	v.groups = append(v.groups, "{"+strings.Join(roles, ", ")+"}")
	v.patterns = g.patterns
	return g.finish(text, v) + g.maybe(50, "reachable shown = "+strings.Join(roles, ".x + ")+".x == 3\n")
}

// wrap may run code beside another thread, or in two copies that name the endpoints differently.
func (g *weaver) wrap(code string) string {
	switch {
	case g.chance(15):
		renamed := strings.NewReplacer("s0", "s1", "s1", "s2", "s2", "s3", "s3", "s4").Replace(code)
		if !strings.Contains(code, "par {") {
			return "choose arm in 0 .. 1\ny := arm\nif y == 0 {\n" + code + "} else {\n" + renamed + "}\n"
		}
	case g.chance(3):
		// The process may loop on its own until it crashes.
		g.patterns = append(g.patterns, "crashstop {}")
		return "either {\nrec Spin { choose k in {0}\ncontinue Spin }\n} or {\n" + code + "}\n"
	case g.chance(4):
		// Two threads compete for each session.
		return "par twin in " + g.pick("1 .. 2", "1 .. x + 2") + " {\n" + code + "}\n"
	case g.chance(10):
		return "par {\n" + code + "} and {\nvar mine = 0\n" + g.maybe(80, "await true\n") + g.internal("x", "y") + "}\n"
	}
	return code
}

// story is the code of one thread of each role. It is alone if no code follows it. With meeting, one of them ends by asking M.
func (g *weaver) story(roles []string, alone, meeting bool) map[string]string {
	g.code = map[string]string{}
	// The `let` keeps `mine` from being state.
	g.add(roles, "let zero = 0\nvar mine = zero\n")
	farewell := g.chance(12)
	for more := true; more; {
		more = g.left > 1 && g.chance(55)
		g.last = alone && !more && !meeting && !farewell
		g.open(roles, nil, 0)
	}
	if meeting {
		g.code[g.pick(roles...)] += "request m: Meet(self)\n"
	}
	if farewell {
		g.farewell(roles)
	}
	return g.code
}

func (g *weaver) add(processes []string, text string) {
	for _, p := range processes {
		g.code[p] += text
	}
}

func (g *weaver) fresh(prefix string) string {
	g.names++
	return fmt.Sprint(prefix, g.names)
}

// shuffled is a copy of a list in some order.
func shuffled[T any](d dice, list []T) []T {
	list = slices.Clone(list)
	for i := range list {
		j := i + d.below(len(list)-i)
		list[i], list[j] = list[j], list[i]
	}
	return list
}

func holders(ends []end) (processes []string) {
	for _, e := range ends {
		processes = append(processes, e.holder)
	}
	return processes
}

// open adds a session among some of the active processes, and what happens while it lasts.
func (g *weaver) open(active []string, outer []*session, depth int) {
	roles := shuffled(g.dice, active)[:min(len(active), 2+count(g.chance(20)))]
	global, name, s := g.fresh("G"), fmt.Sprint("s", depth), &session{}
	if g.chance(30) {
		// Its endpoint is not closed by the next of the same depth.
		name = g.fresh("e")
	}
	var scope string
	if len(outer) == 0 {
		scope = g.maybe(12, "for twice in 1 .. 2 {\n")
	}
	if scope == "" {
		scope = g.maybe(25, "if true {\n")
	}
	if scope != "" {
		active = roles
	}
	g.add(roles, scope)
	for i, r := range roles {
		s.ends = append(s.ends, end{r, r, name})
		switch {
		case i == 0:
			g.code[r] += fmt.Sprintf("request %s: %s(1)\n", name, global)
		case !g.told && g.chance(30):
			g.code[r] += fmt.Sprintf("accept %s: %s(_)\n", name, global)
		default:
			g.code[r] += fmt.Sprintf("accept %s: %s(1)\n", name, global)
		}
	}
	among := strings.Join(roles, ", ")
	rest := g.delegate(s, outer, active)
	prefix := s.body
	s.body = ""
	// A thread that keeps the endpoint may split off, if nothing comes after it.
	splits := len(outer) == 0 && g.last && scope == "" && g.chance(25)
	if splits {
		g.code[roles[1]] += g.pick("par {\nvar mine = 0\n"+g.internal("x", "y")+"} and {\n", "par one in {1} {\nvar mine = 0\n")
	}
	g.events(active, append(slices.Clip(outer), s), depth+1)
	if splits {
		g.code[roles[1]] += "}\n"
	}
	if rest != "" {
		g.globals += fmt.Sprintf("global %s among %s {\n%s}\n", rest, among, s.body)
		s.body = prefix + "do " + rest + "\n"
	}
	g.globals += fmt.Sprintf("global %s(k: Nat) among %s {\n%s}\n", global, among, s.body)
	if scope != "" {
		g.add(roles, "}\n")
	}
}

// delegate may pass an endpoint of s over an outer session. It returns the name of the type that is then left.
func (g *weaver) delegate(s *session, outer []*session, active []string) (rest string) {
	for _, carrier := range outer {
		for _, from := range carrier.ends {
			given := slices.IndexFunc(s.ends, func(e end) bool { return e.holder == from.holder })
			taker := slices.IndexFunc(carrier.ends, func(e end) bool {
				return slices.Contains(active, e.holder) && !slices.Contains(holders(s.ends), e.holder)
			})
			if given < 0 || taker < 0 || !g.chance(60) {
				continue
			}
			if g.chance(30) {
				g.message(s)
			}
			e, to, name := &s.ends[given], carrier.ends[taker], g.fresh("d")
			rest = g.fresh("Rest")
			carrier.body += fmt.Sprintf("%s ->r %s : %s(%s@%s)\n", from.role, to.role, name, rest, e.role)
			g.code[from.holder] += fmt.Sprintf("%s !r %s(%s)\n", from.to(to.role), name, e.name)
			g.code[to.holder] += fmt.Sprintf("%s ?r %s(%[2]s)\n", to.to(from.role), name)
			e.holder, e.name = to.holder, name
			return rest
		}
	}
	return ""
}

// events adds what the active processes do in some sessions, the last of which is the newest.
func (g *weaver) events(active []string, sessions []*session, depth int) {
	for range 1 + g.below(3) {
		s := sessions[len(sessions)-1-g.below(len(sessions))]
		acts := !slices.ContainsFunc(holders(s.ends), func(p string) bool { return !slices.Contains(active, p) })
		switch k := g.below(20); {
		case k < 4 || !acts && k < 16:
			g.code[g.pick(active...)] += g.internal("x", "y")
		case k < 5 && g.meets:
			g.code[g.pick(active...)] += "request m: Meet(self)\n"
		case k >= 16 && depth < 3:
			g.open(active, sessions, depth)
		case g.left <= 0 || !acts:
		case k < 11:
			g.message(s)
		case k < 12:
			g.unselected(s)
		case k < 15:
			g.branching(s, depth)
		default:
			g.loop(s, depth)
		}
	}
}

func (g *weaver) message(s *session) {
	g.left--
	ends := shuffled(g.dice, s.ends)
	from, to, kind, label := ends[0], ends[1], "u", g.pick("m1", "m1", "m2")
	if g.reliable && g.chance(60) {
		kind, label = "r", "r1"
	}
	if kind == "r" && g.chance(15) {
		// A receiver that is out of step may take this for a number.
		s.body += fmt.Sprintf("%s ->r %s : r1(Set[Role])\n", from.role, to.role)
		g.code[from.holder] += from.to(to.role) + " !r r1({self})\n"
		g.code[to.holder] += to.to(from.role) + " ?r r1(_: Set[Role])\n"
		return
	}
	for range 1 + count(g.chance(15)) {
		s.body += fmt.Sprintf("%s ->%s %s : %s(Nat)\n", from.role, kind, to.role, label)
		g.code[from.holder] += send(from.to(to.role), kind, label, g.pick("1", "2", "x", "y", "mine"), g.maybe(25, g.pick("x == 0", "x > 0", "y > 0")))
		code := g.receive(to.to(from.role), kind, label, g.pick("x := v", "x := v", "y := v", "mine := v", "x := (x + v) % 3", "", "assert v != 2"))
		g.code[to.holder] += strings.Replace(code, "r1(v)", "r1(v: Nat)", 1) + g.maybe(15, "x := 2\n")
	}
}

// selection is who chooses in a session, and who is told how.
type selection struct {
	from       end
	told       []end
	kind, peer string
	fallback   string
}

func (g *weaver) selection(s *session) selection {
	g.left--
	ends := shuffled(g.dice, s.ends)
	sel := selection{from: ends[0], told: ends[1:], kind: "w", peer: ends[1].role, fallback: "default"}
	if len(ends) > 2 {
		sel.peer = "{" + ends[1].role + ", " + ends[2].role + "}"
	} else if g.reliable && g.chance(40) {
		sel.kind, sel.fallback = "r", "case"
	}
	return sel
}

// arms writes a branching with two arms, whose content fill adds. The receivers may have a further one.
func (g *weaver) arms(s *session, sel selection, condition, yes, no, further string, fill func(first bool)) {
	told, sends := holders(sel.told), sel.from.to(sel.peer)+" !"+sel.kind+" "
	s.body += fmt.Sprintf("%s ->%s %s {\ncase %s:\n", sel.from.role, sel.kind, sel.peer, yes)
	opening, otherwise := "if "+condition+" {\n", "} else {\n"
	if condition == "" {
		opening, otherwise = "either {\n", "} or {\n"
	}
	g.code[sel.from.holder] += opening + sends + yes + "\n"
	for _, e := range sel.told {
		g.code[e.holder] += fmt.Sprintf("%s ?%s {\n", e.to(sel.from.role), sel.kind)
		if further != "" {
			g.code[e.holder] += "case " + further + ":\n" + g.untyped(e, sel.from.role) + "\n"
		}
		g.code[e.holder] += "case " + yes + ":\n"
	}
	fill(true)
	s.body += sel.fallback + " " + no + ":\n"
	g.code[sel.from.holder] += otherwise + sends + no + "\n"
	g.add(told, sel.fallback+" "+no+":\n")
	fill(false)
	s.body += "}\n"
	g.add(holders(s.ends), "}\n")
}

// untyped is the content of an arm that the type does not have.
func (g *weaver) untyped(e end, peer string) string {
	if g.meets && g.chance(70) {
		return "request m: Meet(self)\nx := 2"
	}
	return g.pick("x := 2", e.to(peer)+" !u m1(2)", e.to("self")+" !r Stray\n"+e.to("self")+" ?r { case Stray: x := 2 }")
}

// branching may be followed by another, in which the receivers also have an arm for this one's label.
func (g *weaver) branching(s *session, depth int) {
	sel, further := g.selection(s), ""
	for first := true; first || further != ""; first = false {
		yes := g.fresh("Go")
		g.arms(s, sel, g.pick("", "y < 3", "x == 0", "y > 0"), yes, "No", further, func(bool) {
			if g.chance(30) {
				g.events(holders(s.ends), []*session{s}, depth)
			}
			g.add(holders(sel.told), g.maybe(40, g.pick("x := 1\n", "y := 1\n", "mine := 2\n")))
		})
		further = ""
		if first && g.chance(35) {
			further, g.patterns = yes, append(g.patterns, "reliable { wskip = true }", "lossy { wskip = true }")
		}
	}
}

// unselected is a branching with a reliable message in a branch that nobody selects. It keeps both from crashing.
func (g *weaver) unselected(s *session) {
	if len(s.ends) > 2 {
		return
	}
	g.left--
	a, b := s.ends[0], s.ends[1]
	s.body += fmt.Sprintf("%s ->w %s { case Ask: %[2]s ->w %[1]s { case Sure: %[1]s ->r %[2]s : sure default No: } default No: }\n", a.role, b.role)
	g.code[a.holder] += a.to(b.role) + " !w No\n" + g.maybe(60, "x := 1\nawait true\n")
	g.code[b.holder] += fmt.Sprintf("%s ?w { case Ask: %[1]s !w No default No: }\n", b.to(a.role))
	g.patterns = append(g.patterns, "reliable { crash = true }")
}

// loop goes round twice, or else for as long as it likes, with an answer in each turn.
func (g *weaver) loop(s *session, depth int) {
	sel, name, all := g.selection(s), g.fresh("X"), holders(s.ends)
	condition, turn := "", g.fresh("turn")
	if g.chance(50) {
		condition = turn + " == 0"
		g.code[sel.from.holder] += "var " + turn + " = 0\n"
	}
	s.body += "rec " + name + " {\n"
	g.add(all, "rec "+name+" {\n")
	g.events(all, []*session{s}, depth)
	g.arms(s, sel, condition, "Again", "Done", "", func(again bool) {
		if !again {
			return
		}
		if condition != "" {
			g.code[sel.from.holder] += turn + " := 1\n"
		}
		for _, e := range sel.told[:len(sel.told)*count(condition == "")] {
			s.body += fmt.Sprintf("%s ->r %s : ack\n", e.role, sel.from.role)
			g.code[e.holder] += e.to(sel.from.role) + " !r ack\n"
			g.code[sel.from.holder] += sel.from.to(e.role) + " ?r ack\n"
		}
		s.body += "continue " + name + "\n"
		g.add(all, "continue "+name+"\n")
	})
	s.body += "}\n"
	g.add(all, "}\n")
}

// farewell ends a story with an empty session, whose Init closes the endpoints
// that are left. A process that waits on can tell if a loss counts after that.
func (g *weaver) farewell(roles []string) {
	global := g.fresh("Bye")
	g.globals += fmt.Sprintf("global %s among %s {}\n", global, strings.Join(roles, ", "))
	g.add(roles[:1], "request bye: "+global+"\n")
	g.add(roles[1:], "accept bye: "+global+"\n")
	g.lingers = true
	for _, ml := range []string{"ended(sender) and ended(receiver)", "ended(receiver)"} {
		g.patterns = append(g.patterns, "lossy { ml = "+ml+"  crash = losses > 0 }")
	}
}

// twins adds two sessions between two roles. The receiver names them in one of two ways.
func (g *weaver) twins(roles []string) {
	global, from, to := g.fresh("Twin"), roles[0], roles[1]
	kind, use := g.pick("u", "r"), g.pick("x := v", "y := v", "x := (x + v) % 3")
	g.globals += fmt.Sprintf("global %s(k: Nat) { %s ->%s %s : m1(Nat) }\n", global, from, kind, to)
	g.code[from] += fmt.Sprintf("request p: %s(1)\nrequest q: %[1]s(2)\n", global) + send("p["+to+"]", kind, "m1", "1", "") + send("q["+to+"]", kind, "m1", "2", "")
	arm := func() string {
		names := shuffled(g.dice, []string{"p", "q", "r"})[:2]
		text := fmt.Sprintf("accept %s: %s(1)\naccept %s: %[2]s(2)\n", names[0], global, names[1])
		for _, name := range shuffled(g.dice, names) {
			text += g.receive(name+"["+from+"]", kind, "m1", use)
		}
		return text
	}
	g.code[to] += "choose arm in 0 .. 1\nmine := arm\nif mine == 0 {\n" + arm() + "} else {\n" + arm() + "}\n"
}

// endless ends a story with a stream of messages whose sender may never start.
func (g *weaver) endless(roles []string) {
	global, from, to := g.fresh("Stream"), roles[0], roles[1]
	g.globals += fmt.Sprintf("global %s { rec Ever { %s ->u %s : m1(Nat)\ncontinue Ever } }\n", global, from, to)
	g.code[from] += fmt.Sprintf("request e: %s\nawait %s\nrec Ever { e[%s] !u m1(1)\ncontinue Ever }\n", global, g.pick("false", "false", "x == 1"), to)
	g.code[to] += fmt.Sprintf("accept e: %s\nrec Ever { e[%s] ?u m1(v) else 0\nx := v\ncontinue Ever }\n", global, from)
}
