package engine_test

import (
	"fmt"
	"strings"
)

// This file writes what a centre does with a family of workers W, apart from
// talking to them. Some of it is order-free, and some only looks so.

const (
	centreState = "var x = 0\nvar y = 0\nvar known: Set[(W, Nat)] = {}\nvar best: W? = ⊥\nvar seats: Map[Nat, List[W]] = {}\n" +
		"var pairs: Set[(W, W)] = {}\nvar shape: (List[List[Nat]], List[List[Nat]]) = ([], [])\n"
	centreLocals = "var heard: Set[W] = {}\nvar got = 0\nvar flag = false\nvar turns = 0\nvar mine = 0\nvar replies: Map[W, Nat] = {}\nvar trail: List[Nat] = []\n"
	memberHelps  = "fun top[T](all: Set[T]): T = max(all)\nfun same[T](a: T, b: T): Bool = a == b\nsort Vote = Vote(W)\nparam firsts = {W[1]}\n"
	hugeNumber   = "18446744073709551615"
)

// members knows the names of centreState and centreLocals, and `one`, a worker that the centre has chosen.
type members struct {
	dice
	// disguised allows what tells workers apart.
	disguised bool
}

// test is a condition on the worker w.
func (m members) test() string {
	if m.disguised && m.chance(15) {
		return m.pick("w == W[1]", "w < one", "w == top(W)", "Vote(w) > Vote(one)", "w == head(toList(W))", "w == [u for u in W][0]", "index(w) == 1", "w in {W[1]}", "w in firsts", "(match (w, 1) { case (_, 0): false case (u, _): u > one })")
	}
	return m.pick("w == one", "w != one", "w == one", "w != one", "same(w, one)", "(w, 1) in known", "w == best", "x == 0")
}

// update takes in the number v for the worker w.
func (m members) update() string {
	if m.disguised && m.chance(50) {
		return m.pick(
			"got := v", "if size(heard) == 0 { got := v }\nheard := heard + {w}", "x := v", "if size(heard) == 0 { heard := {w} }", "got := (2 * got + v) % 3",
			"best := w", "replies[one] := v", "replies[w] := size(replies)", "flag := v == 0", "if v == 0 { flag := true } else { flag := false }",
			"flag := flag or 1 / v > 0", "flag := flag and 1 / v > 0", "if v > got { got := v\nmine := mine + 1 }", "if v > got { got := v } else { got := got + 1 }",
			"if v > got { got := 3 - min(v, 3) }", "if v != got { got := v }", "if v > got { got := v + 1 }", "trail := trail + [v]", "if v == 0 { got := got + 1 } else { got := max(got, 2) }", "got := 2 - min(got, 2) + v",
			"if v == 0 { heard := heard + {one} } else { heard := heard - {one} }", "heard := {one, w} - heard", "replies := put(replies, one, v)",
			"if one in replies { got := got + v }\nreplies[w] := v", "seats := {0: get(seats, 0, []) + [w]}", "if v == 0 { end }", "await true",
		)
	}
	if m.chance(12) {
		return m.fallible()
	}
	return m.pick(
		"heard := heard + {w}", "if v > 0 { heard := heard + {w} }", "if v > 0 { heard := heard - {w} }", "got := got + v", "got := max(got, v)", "got := min(v, got)",
		"if v > got { got := v }", "if w != one and got > v { got := v }", "replies[w] := v", "replies := put(replies, w, get(replies, w, 0) + v)",
		"if w in replies { replies := remove(replies, w) }", "flag := flag or v == 1", "flag := v > 0 and flag", "if v == 1 { flag := true }", "if v == 1 { flag := false }",
		"if v == 1 { known := known + {(w, v)} }", "y := max(y, v)", "x := max(x, v)",
	)
}

// fallible is order-free, but fails for some v.
func (m members) fallible() string {
	return m.pick(
		"assert v != 1", "let ratio = 1 / (1 - min(v, 1))", "got := got - v", "let sum = "+hugeNumber+" + v", "let sum = "+hugeNumber+" + v",
		"mine := mine + (if v > 0 then "+hugeNumber+" else 1)", "let product = "+hugeNumber+" * (v + 1)",
	)
}

// act makes what a loop has gathered show in the centre's state.
func (m members) act() string {
	return m.pick(
		"x := got % 3", "x := (got + mine % 3 + size(heard) + (if flag then 1 else 0) + sum([n for n in values(replies)])) % 3", "x := got % 3", "x := head(trail + [0])", "", "y := got % 3", "x := min(size(heard), 2)",
		"known := known + {(u, 0) for u in heard}", "known := {(u, n % 3) for (u, n) in replies}", "if flag { x := 1 }", "x := 1", "if size(heard) + size(replies) >= 2 { x := 1 }",
	) + "\ngot := got % 3\n"
}

// loop goes over the workers without talking to them.
func (m members) loop(depth int) string {
	body := "let v = " + m.pick("if "+m.test()+" then 1 else 0", "if "+m.test()+" then 0 else 2") + "\n"
	switch k := m.below(10); {
	case k < 6:
		body += m.update() + "\n"
	case k < 9:
		body = m.pick("choose v in 0 .. 1", "choose v in {1}", "choose v in 0 .. 1 where v == 0 or "+m.test()) + "\n" + m.update() + "\n"
	default:
		// The loop waits for ever for some workers, and may fail for the others.
		body = "choose v in {1} where " + m.test() + "\n" + m.fallible() + "\n"
	}
	if depth > 0 && m.chance(15) {
		return "for w in " + m.pick("{one}", "W") + " {\n" + m.maybe(40, body) + m.loop(depth-1) + "}\n"
	}
	if depth > 0 && m.chance(10) {
		flips := "choose few in subsets(W)\nvar marks = {u: u in few for u in W}\nfor u in W { " + m.maybe(80, "choose k in {1}\n") + "marks[u] := not marks[u] }\n"
		return "for w in {one} {\n" + flips + "got := got + size({u for u in W if marks[u]})\n}\nx := 1 + min(got, 3)\nawait true\n"
	}
	over := m.pick("w in (if 1 / (x + 1 - y) > 0 then W else {})", "w in W", "w in W", "w in W", "w in W - {one}", "w in W where "+m.test(), "(w, _) in {u: 0 for u in W}", "(w, _) in {(u, 0) for u in W}", "w in [one, one]")
	return "for " + over + " {\n" + body + "}\n"
}

// statement is something that the centre does on its own.
func (m members) statement() string {
	switch m.below(5) {
	case 0, 1:
		return m.internal("x", "y")
	case 2:
		return m.pick("best := one", "known := {(one, 1)}", "known := {(one, 1)} + {(u, 0) for u in W - {one}}", "x := 1", "seats := {0: [one]}", "heard := W", "flag := true", "got := 2", "replies := {u: 1 for u in W}",
			"choose other in W\nseats := {1: [other, one]}", "match Vote(one) { case Vote(u): best := u }", "choose other in W\npairs := {(one, other)}",
			"best := one\nawait true\nchoose other in W\nknown := known + {(other, 2)}", "either { shape := ([[]], []) } or { shape := ([], [[]]) }") + "\n"
	}
	return m.loop(1) + m.act()
}

func (m members) vocabulary() vocabulary {
	v := vocabulary{
		groups:  []string{"W", "C"},
		numbers: []string{"C[1].x", "C[1].x", "C[1].x", "size(C[1].known)", "C[1].y", "size({w for w in W if w.a == 1})", "max({w.a for w in W})"},
		claims:  []string{"C[1].best == ⊥", "(some (w, _) in C[1].known has w.a > 0)", "size(C[1].seats) == 1", "size(C[1].pairs) == 1", "(some c in C has c.x == 1)", "(each w in W has w.b == 0)"},
	}
	if m.disguised && m.chance(15) {
		v.claims = append(v.claims, "W[1].a == 1")
	}
	return v
}

// loopsModel has no session, so that its many small cases go to the analysis of loops.
func loopsModel(d dice) string {
	m := members{d, d.chance(40)}
	var code strings.Builder
	// After a step, the search tries only one place of the chosen worker in the order.
	code.WriteString(m.maybe(60, "await true\n"))
	for range m.below(3) {
		code.WriteString(m.statement())
	}
	code.WriteString(m.loop(1) + m.act())
	if m.chance(20) {
		first := m.pick("", "", "if "+m.test()+" { x := 1 } else { x := 2 }\n", "assert "+m.test()+"\n")
		fmt.Fprintf(&code, "par w in %s {\n%svar mine = 0\n%sif %s { best := w }\n}\n", m.pick("W", "W", "heard", "W where "+m.test(), "W where 1 / x > 0"), first, m.maybe(80, "await true\n")+m.internal("x", "y"), m.test())
	}
	text := fmt.Sprintf("role W[1 .. %d]\nrole C[1 .. 1]\n%sprocess C {\n%schoose one in W\n%s%s}\nprocess W {\nvar a = 0\nvar b = 0\n%s}\n",
		2+count(m.chance(35)), memberHelps, centreState, centreLocals, code.String(), m.maybe(25, "choose k in 0 .. 1\na := k\n"))
	return m.finish(text, m.vocabulary()) + m.maybe(60, "reachable shown = C[1].x == 1 and (C[1].best != ⊥ or size(C[1].known) > 0)\n")
}
