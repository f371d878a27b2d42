package engine_test

import (
	"slices"
	"strings"
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/ftmpst/mpst/internal/search"
	"github.com/ftmpst/mpst/internal/testkit/modeltest"
)

// poll is symmetric, and every reduction applies to it.
const poll = `role W[1 .. 2]
role C
global G {
  for w in W { C ->u w : ask(Nat) }
  for w in W { w ->u C : tell(Nat) }
}
process C {
  var best = 0
  request s: G
  for w in W { s[w] !u ask(1) }
  var got = 0
  for w in W {
    s[w] ?u tell(v) else 0
    got := max(got, v)
  }
  best := got
}
process W {
  var mood = 0
  choose first in 1 .. 2
  mood := first
  accept s: G
  s[C] ?u ask(n)
  if n != ⊥ { s[C] !u tell(mood) } else { s[C] omit tell }
}
failures f extends lossy {
  crash = false
}
invariant modest = C.best == 0 or some w in W has w.mood == C.best
reachable happy = C.best == 2
`

func TestAReductionIsOffWhereItsConditionFails(t *testing.T) {
	const gather, symmetry = "got := max(got, v)", "symmetry of W"
	for _, c := range []struct {
		name, old, edit, reduction string
		// blamed is on the line that keeps the reduction off, and empty if it is on.
		blamed string
	}{
		{"as it is", "", "", symmetry, ""},
		{"a sum", gather, "got := (v + got)", symmetry, ""},
		{"a guarded maximum", gather, "if v > got { got := v }", symmetry, ""},
		{"a member's own entry", "var got = 0\n  for w in W {", "var got = 0 var m: Map[W, Nat] = {}\n  for w in W { if w not in m { m := put(m, w, get(m, w, 0)) }", symmetry, ""},
		{"the entries so far", "var got = 0\n  for w in W {", "var got = 0 var m: Map[W, Nat] = {}\n  for w in W { m := put(m, w, size(m))", symmetry, "size(m)"},
		{"an index", "ask(1)", "ask(index(w))", symmetry, "index(w)"},
		{"an index in a function", "ask(1) }\n  var", "ask(f(w)) }\n  var", symmetry, "fun f"},
		{"an order in a generic function", "ask(1)", "ask(if w == top(W) then 1 else 2)", symmetry, "fun top"},
		{"one member in a property", "happy = C.best", "happy = W[2].mood", symmetry, "W[2]"},
		{"the last reply wins", gather, "got := v", symmetry, "got := v"},
		{"the first reply wins", gather, "if got == 0 { got := max(got, v) }", symmetry, "got == 0"},
		{"state seen in mid-loop", gather, "best := max(best, v)", symmetry, "max(best, v)"},
		{"a crash in a loop of sends", "crash = false", "crash = self == C uskip = lost or crashed(sender) and empty", symmetry, "!u ask"},
		{"a write after a loop of sends", "var got = 0", "best := 1 var got = 0", symmetry, "!u ask"},

		{"a skip on an empty queue", "crash = false", "uskip = empty", "early sends", "uskip"},
		{"a budget of losses", "crash = false", "ml = losses < 1", "late receives", "losses"},
		{"a skip that reads state", "crash = false", "uskip = lost or C.best == 0", "late receives", "uskip"},
		{"a skip of what is lost", "crash = false", "uskip = lost", "late receives", ""},
		{"an eventually", "reachable", "eventually", "early sends", "eventually"},

		{"a skip that can fail", "crash = false", "uskip = lost or {\"ask\": true}[label]", "early sends", "uskip"},
		{"a skip that cannot, for these labels", "crash = false", "uskip = lost or {\"ask\": true, \"tell\": false}[label]", "early sends", ""},
		{"a crash that can fail", "crash = false", "crash = 1 - crashes >= 0", "late receives", "crash"},
		{"a crash that stops before it fails", "crash = false", "crash = 1 - crashes > 0", "late receives", ""},

		{"a crash that nobody sees", "crash = false", "crash = self in W", "unseen crashes", ""},
		{"a crash that a receiver waits out", "crash = false", "crash = self in W uskip = lost", "unseen crashes", "!u tell"},
		{"a crash that a property sees", "crash = false\n}", "crash = self in W\n}\nreachable down = some w in W has crashed(w)", "unseen crashes", "down"},
		{"a crash that freezes state", "omit tell }\n}\nfailures f extends lossy {\n  crash = false", "omit tell mood := 3 }\n}\nfailures f extends lossy {\n  crash = self in W", "unseen crashes", "crash ="},
	} {
		t.Run(c.name, func(t *testing.T) {
			require.Contains(t, poll, c.old)
			text := strings.Replace(poll, c.old, c.edit, 1) + "fun f(w: W): Nat = index(w)\nfun top[T](all: Set[T]): T = max(all)\n"
			counts := tally{}
			counts.compare(t, text, 50_000)
			require.Equal(t, 1, counts[compared])

			reductions := explore(t, modeltest.Load(t, text), "", search.Options{KeepGoing: true}).Reductions
			r := reductions[slices.IndexFunc(reductions, func(r search.Reduction) bool { return r.Name == c.reduction })]
			require.Equal(t, c.blamed == "", r.On, r.Detail)
			if line, _ := r.At.Position(); !r.On {
				require.Contains(t, strings.Split(text, "\n")[line-1], c.blamed, r.Detail)
			}
		})
	}
}
