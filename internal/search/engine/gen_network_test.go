package engine_test

import (
	"regexp"
	"strings"
)

// This file writes patterns that reorder, duplicate and restart, and what the models under them share.

// network is a pattern named net. Unless copies is set, it allows at most one duplicate.
func (d dice) network(v vocabulary, copies bool) string {
	group := d.pick(v.groups...)
	clauses := map[string]string{}
	base := d.pick("reliable", "reliable", "lossy", "lossy", "async")
	clauses["duplicate"] = d.pick("false", "false", "false", "duplicates < 1")
	if copies {
		base = d.pick("async", "async", "async", "async", "async", "lossy", "reliable")
		clauses["duplicate"] = "true"
	}
	switch k := d.below(10); {
	case k == 5 && copies:
		clauses["duplicate"], clauses["ml"], clauses["uskip"], clauses["timeout"] = "not stable", "not stable", "lost or not stable", d.pick("not stable", "true")
	case k > 5:
		d.mix(clauses, v, copies)
	}
	if d.chance(35) {
		clauses["crash"] = d.pick("crashes < 1", "self in "+group+" and crashes < 1", "self in "+group+" and crashes < 1", "self in "+group, "crashes < 1 and not stable", "crashes < 2 and self in "+group)
		clauses["recover"] = d.pick("true", "true", "true", "false", "false", d.pick("stable", "self in "+group, "crashes < 2", d.pick(v.numbers...)+" == 0"))
		if !copies && !strings.Contains(clauses["crash"], "crashes") {
			clauses["recover"] = "crashes < 2" // each restart can leave one more request behind
		}
	}
	text := "failures net extends " + base + " {\n"
	for _, name := range []string{"detector", "uget", "uskip", "ml", "reorder", "duplicate", "crash", "recover", "timeout"} {
		if clause, set := clauses[name]; set {
			text += name + " = " + clause + "\n"
		}
	}
	return text + "}\n"
}

// mix changes some clauses of a pattern, in ways that people write, or in any way at all.
func (d dice) mix(clauses map[string]string, v vocabulary, copies bool) {
	group := d.pick(v.groups...)
	route := []string{`label < "n"`, `label > "n"`, "sender in " + group, "receiver in " + group}
	facts := append([]string{
		"empty", "current", "outdated", "lost", "lost", "suspected", "crashed(sender)", "ended(sender)", "crashed(receiver)", "ended(receiver)",
		"stable", "crashes < 1", "losses < 1", "duplicates < 1", d.pick(v.numbers...) + " == 0",
	}, route...)
	change := func(percent int, name string, usual ...string) {
		switch {
		case !d.chance(percent):
		case d.chance(30):
			clauses[name] = d.condition(facts, 2)
		default:
			clauses[name] = d.pick(usual...)
		}
	}
	change(25, "uget", "true", "current", "current", "not outdated", "not crashed(sender)")
	change(55, "uskip", "lost", "lost", "empty", "false", "suspected", "lost or suspected", "lost or crashed(sender)", "lost or not stable", "not current", "lost or duplicates > 0")
	change(45, "ml", "true", "false", "outdated", "losses < 1", "outdated or losses < 1", "outdated or not stable", "crashed(receiver)", "lost", "outdated and lost", d.pick(route...))
	change(40, "reorder", "true", "true", "false", "not stable", "outdated", d.pick(route...))
	if copies {
		change(30, "duplicate", "not stable", "stable", d.pick(route...), d.pick(route...))
	}
	if d.chance(20) {
		clauses["detector"] = d.pick("eventuallyPerfect", "strong", "eventuallyStrong", "eventuallyWeak")
	}
	if d.chance(20) {
		clauses["timeout"] = d.pick("false", "not stable", "stable")
	}
}

// networkModel puts a model without sets and services under a pattern that reorders, duplicates or restarts.
func networkModel(d dice) string {
	write := sessionsModel
	if d.chance(30) {
		write = starModel
	}
	// A file's first pattern is its default.
	return "failures net extends f { " + d.pick(
		"reorder = true", "reorder = true", `reorder = label < "m2"`, "reorder = outdated", "duplicate = true", "duplicate = duplicates < 1", "duplicate = not stable",
		"reorder = true  duplicate = true", "uget = true  uskip = true  ml = true  reorder = true  duplicate = true", "uget = true  uskip = true  ml = true  reorder = true  duplicate = true",
		"crash = crashes < 1  recover = true", "crash = crashes < 1  recover = true  reorder = true",
	) + " }\n" + write(d)
}

// Ghost code stands between « and », so that a model can be had with it and without.
var ghostCode = regexp.MustCompile(`«[^»]*»`)

func withGhosts(text string) string    { return strings.NewReplacer("«", "", "»", "").Replace(text) }
func withoutGhosts(text string) string { return ghostCode.ReplaceAllString(text, "") }

// author writes processes whose state is x, y and who, and the ghost h. The model's ghost is g.
type author struct {
	dice
	// copies is set if the pattern may duplicate without end, and haunted if the model has ghost code.
	copies, haunted bool
	// erasable keeps ghosts out of assertions, and out of all properties but one.
	erasable bool
}

func newAuthor(d dice, erasable bool) author {
	return author{dice: d, copies: d.chance(50), haunted: erasable || d.chance(25), erasable: erasable}
}

// state opens a process. who may hold a member of the family.
func (a author) state(family string) string {
	durable := func() string { return a.maybe(40, "durable ") }
	return durable() + "var x = 0\n" + durable() + "var y = 0\n" + durable() + "var who: " + family + "? = ⊥\n«ghost var h = 0»\n"
}

// ghost is ghost code, or nothing.
func (a author) ghost() string {
	if !a.haunted || a.chance(55) {
		return ""
	}
	if !a.erasable && a.chance(10) {
		return a.pick("assert g <= x\n", "assert h == g\n")
	}
	return "«" + a.pick("g := 1", "g := x", "g := 1 - min(g, 1)", "h := g", "h := 1", "g := max(g, h)", "if g == 0 { h := 1 } else { g := 2 }", "ghost let before = g\ng := 1\nh := before") + "»\n"
}

// use does something with the number n, which came from the member peer.
func (a author) use(peer string) string {
	statement := a.pick(
		"x := n", "x := 1", "x := max(x, n)", "y := n", "y := 1", "", "x := 1 - min(x, 1)", "if x == 0 { x := 1 } else { y := 1 }", "y := x\nx := n",
		"who := "+peer, "if who == ⊥ { who := "+peer+" }\nif who == "+peer+" { x := 1 }",
	)
	if a.chance(6) {
		statement = a.pick("assert n != 1 or x != 1\nx := n", "y := 1 / n", "x := min(x + 1, 2)", "x := index("+peer+")")
	}
	return statement + "\n" + a.ghost()
}

// pause is a statement that takes a step.
func (a author) pause() string {
	if a.chance(25) {
		return "if true { var mine = 0\n" + a.internal("x", "y") + "}\n"
	}
	return a.pick("await true\n", "await true\ny := 1\n", "await x == 1 or timeout\n", "await timeout\nx := 1\n", "either { y := 1 } or { }\n") + a.ghost()
}

// message is a label with 0, 1 or 2 values. The second is its sender, a member of family.
type message struct {
	kind, label, family string
	values              int
}

func (a author) message(kind, label, family string) message {
	return message{kind, label, family, []int{1, 1, 1, 0, 2}[a.below(5)]}
}

// between is m in a global type.
func (m message) between(from, to string) string {
	return from + " ->" + m.kind + " " + to + " : " + m.label + []string{"", "(Nat)", "(Nat, " + m.family + ")"}[m.values] + "\n"
}

// number binds n to what m says, once its values are packed in v.
func (m message) number() string { return []string{"1", "v", "v[0]"}[m.values] }

// send sends m on a channel, or now and then omits it.
func (a author) send(channel string, m message) string {
	value := a.pick("1", "x", "x", "y", "1 - min(x, 1)")
	text := channel + " !" + m.kind + " " + m.label + []string{"", "(" + value + ")", "(" + value + ", self)"}[m.values]
	if m.kind == "u" && a.chance(15) {
		text = "if " + a.pick("x == 0", "x == 1", "y == 0") + " { " + text + " } else { " + channel + " omit " + m.label + " }"
	}
	return text + "\n"
}

// take receives m where it cannot be skipped, and binds n.
func (m message) take(channel string) string {
	patterns := []string{"", "(n)", "(n, _)"}
	if m.kind == "u" {
		patterns[2] = "((n, _))"
	}
	return channel + " ?" + m.kind + " " + m.label + patterns[m.values] + "\n" + []string{"let n = 1\n", "", ""}[m.values]
}

// receive receives m, and runs then if it comes.
func (m message) receive(channel, then string) string {
	if m.kind == "r" {
		return m.take(channel) + then
	}
	return channel + " ?u " + m.label + "(v)\nif v != ⊥ { let n = " + m.number() + "\n" + then + "}\n"
}

// gather receives m from a set, and runs then if anyone was heard.
func (a author) gather(endpoint, set string, m message, then string) string {
	text := endpoint + "[" + set + "] ?" + m.kind + " " + m.label + "(got)"
	if m.kind == "u" && a.chance(65) {
		text += " until " + a.pick(
			"size(got) >= 1", "size(got) >= 1", "2 * size(got) > size("+set+")", "size(got) > x", "y == 1", "size(got) == 1", "(some (w, _) in got has w == who)",
			"(some (_, v) in got has "+m.number()+" == 1)", a.pick("true", "false", "1 / (2 - size(got)) > 0", "(some (w, _) in got has index(w) == 1)"),
		)
	}
	use := a.pick(
		"x := size(got)", "x := max({0} + {"+m.number()+" for (_, v) in got})", "if size(got) == size("+set+") { x := 1 }", "y := min(size(got), 1)", "",
		"for (w, v) in got { let n = "+m.number()+"\n"+a.use("w")+"}",
	)
	if m.family == "T" {
		use = "x := size(got)" // who cannot hold a back end
	}
	return text + "\n" + use + "\n" + a.ghost() + "if size(got) > 0 { " + then + "}\n"
}

// finish adds the ghost, a pattern and properties to a model with these families.
func (a author) finish(text string, families ...string) string {
	v := vocabulary{groups: families}
	for _, family := range families {
		v.numbers = append(v.numbers, "max({r.x for r in "+family+"})", a.pick("max({r.y for r in ", "min({r.x for r in ", "sum({r.x for r in ")+family+"})")
		v.claims = append(v.claims, "(some r in "+family+" has r.who != ⊥)")
	}
	text += "«ghost var g = 0»\n" + a.network(v, a.copies)
	if a.erasable {
		text += "«reachable haunted = g == 1»\n"
	} else if a.haunted {
		v.numbers = append(v.numbers, "g", "g", "max({r.h for r in "+a.pick(families...)+"})")
	}
	if a.chance(55) {
		return text + a.properties(v)
	}
	observed := "0"
	for _, number := range v.numbers {
		observed += a.maybe(45, ", "+number)
	}
	return text + "reachable observed = sum({" + observed + "}) == 2\n" + a.maybe(20, "idle true\n")
}
