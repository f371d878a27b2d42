package typecheck_test

import (
	"fmt"
	"strings"
	"testing"

	"github.com/ftmpst/mpst"
)

// inARow is a model with n copies of a step, written out, and the three roles' code for it.
func inARow(n int, step, p, q, r string) string {
	row := func(text string) string {
		var b strings.Builder
		for i := range n {
			b.WriteString("  " + strings.ReplaceAll(text, "#", fmt.Sprint(i)) + "\n")
		}
		return b.String()
	}
	return "role P, Q, R\nglobal G {\n" + row(step) + "}\n" +
		"process P {\n  request s: G\n" + row(p) + "}\n" +
		"process Q {\n  accept s: G\n" + row(q) + "}\n" +
		"process R {\n  accept s: G\n" + row(r) + "}\n"
}

// branchings rejoin, and R must merge each.
func branchings(n int) string {
	return inARow(n,
		"P ->r Q { case A: Q ->r R { case A: R ->u P : a#(Nat) } case B: Q ->r R { case B: R ->u P : a#(Nat) } }",
		"either { s[Q] !r A } or { s[Q] !r B } s[R] ?u a#(x)",
		"s[P] ?r { case A: s[R] !r A case B: s[R] !r B }",
		"s[Q] ?r { case A: s[P] !u a#(1) case B: s[P] omit a# }")
}

// rounds each have a loop, a broadcast and messages of both kinds.
func rounds(n int) string {
	return inARow(n,
		"rec X { P ->u Q : ask#(Nat); Q ->r R : log(Nat, String); R ->u P : say#(Bool); P ->w {Q, R} { case Again: continue X default Next: } }",
		"rec X { s[Q] !u ask#(#); s[R] ?u say#(ok) else false; if ok { s[{Q, R}] !w Next } else { s[{Q, R}] !w Again; continue X } }",
		`rec X { s[P] ?u ask#(n) else 0; s[R] !r log(n, "seen"); s[P] ?w { case Again: continue X default Next: } }`,
		"rec X { s[Q] ?r log(n, text); s[P] !u say#(n > 0); s[P] ?w { case Again: continue X default Next: } }")
}

func BenchmarkLoad(b *testing.B) {
	run := func(name, text string, options ...mpst.Option) {
		b.Run(name, func(b *testing.B) {
			b.ReportAllocs()
			for b.Loop() {
				load(b, text, options...)
			}
			b.ReportMetric(float64(len(text))/1000, "kB")
		})
	}
	run("rounds=500", rounds(500))
	run("rounds=5000", rounds(5000))
	run("branchings=200", branchings(200))
	run("branchings=2000", branchings(2000))
	run("synod=2x21", paxosText(b, "synod"), mpst.Set("acceptors", "21"))
	run("paxos=5x9", paxosText(b, "paxos"), mpst.Set("proposers", "5"), mpst.Set("acceptors", "9"))
}

func TestLongProtocols(t *testing.T) {
	load(t, rounds(50))
	load(t, branchings(300))
}
