package search_test

import (
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/ftmpst/mpst/calculus"
	"github.com/ftmpst/mpst/expr"
	"github.com/ftmpst/mpst/internal/base/diag"
	"github.com/ftmpst/mpst/internal/core/ir"
	"github.com/ftmpst/mpst/internal/run/judge"
	"github.com/ftmpst/mpst/internal/search"
	"github.com/ftmpst/mpst/internal/search/reference"
	"github.com/ftmpst/mpst/internal/testkit/modeltest"
)

func TestConfirmRefusesWhatIsNoCounterexample(t *testing.T) {
	m := modeltest.Load(t, `role A role B
		process A { var n = 0  rec X { choose x in 0 .. 5  n := x  assert x != 4  if x != 3 { continue X } } }
		process B { await true }
		invariant low = A.n < 2
		eventually one = A.n == 1
		bound A.n < 5`)
	steps := func(text string) (all []calculus.Step) {
		for word := range strings.FieldsSeq(text) {
			s := calculus.Step{Rule: calculus.Await}
			if word != "b" {
				v, err := m.Eval(word)
				require.NoError(t, err)
				s = calculus.Step{Rule: calculus.Choose, Values: []expr.Value{v}}
			}
			all = append(all, s)
		}
		return all
	}
	for _, c := range []struct{ name, steps, loop, refusal string }{
		{"low", "0 2", "", ""},
		{"low", "2 0", "", "its last state does not show it"},
		{"low", "5", "", "leaves the bound"},
		{"low", "b b 2", "", "step 2"},
		{"low", "2", "2", "only an `eventually`"},
		{judge.Assert, "4", "", ""},
		{judge.Assert, "4 0", "", "after 1 steps"},
		{judge.Error, "4", "", "after 1 steps"},
		{judge.Error, "0", "", "does not show it"},
		{judge.Stuck, "3 b", "", "does not show it"},
		{"one", "3 b", "", ""},
		{"one", "b", "2 0", ""},
		{"one", "3", "", "a fair run cannot stop"},
		{"one", "1 3 b", "", "it holds after 1 steps"},
		{"one", "b", "1 0", "it holds after 2 steps"},
		{"one", "b", "2", "does not return"},
		{"one", "", "0", "not fair"},
	} {
		err := search.Confirm(m, nil, search.Violation{Name: c.name, Steps: steps(c.steps), Loop: steps(c.loop)})
		if c.refusal == "" {
			assert.NoError(t, err, c)
		} else {
			assert.ErrorContains(t, err, c.refusal, c)
		}
	}
}

const vote = `role A role B
global G { A ->w B { case Yes: B ->u A : ack(Nat) default No: } }
process A { var sure = true  request s: G
  if sure { s[B] !w Yes  s[B] ?u ack(_) } else { s[B] !w No } }
process B { accept s: G  s[A] ?w { case Yes: s[A] !u ack(1) default No: } }
failures hasty { wskip = true  uskip = true }`

func TestCoverageAndWarnings(t *testing.T) {
	m := modeltest.Load(t, vote)
	report := func(pattern string) (lines []string) {
		r, err := reference.Search(t.Context(), m, modeltest.Pattern(t, m, pattern), search.Options{})
		require.NoError(t, err)
		r.Coverage.Unsearched[ir.RuleML] = true
		for _, gap := range search.Unfired(m, r.Coverage) {
			lines = append(lines, gap.At.String()+" "+gap.Message)
		}
		for _, w := range r.Warnings {
			lines = append(lines, w.At.String()+" "+w.Message)
		}
		return lines
	}
	assert.Equal(t, []string{
		"m.gt:4:50 A never selects No here", "m.gt:5:61 B never takes the branch No here",
		" the rule USkip never fires", " the rule WSkip never fires", " the rule Crash never fires",
	}, report("reliable"))
	assert.Equal(t, []string{"m.gt:4:50 A never selects No here"}, report("crashstop"))
	assert.Equal(t, []string{
		"m.gt:4:50 A never selects No here", " the rule Crash never fires",
		"m.gt:5:26 B takes the default branch while the sender is alive; typing does not cover such a run",
		"m.gt:5:26 B takes the default branch while the sender's label is still queued; typing does not cover such a run",
	}, report("hasty"))
}

// A may leave its loop at each turn, and others keep the search busy.
const flood = `param most = 1000
role A role B role Noise[1 .. 6]
global G { rec X { A ->w B { case More: A ->u B : m(Nat)  continue X default Stop: } } }
process A { var n = 0  request s: G
  rec X {
    choose x in 1 .. 4
    if x == 1 { n := n + 1  s[B] !w More  s[B] !u m(x)  continue X } else { s[B] !w Stop } } }
process B { accept s: G  rec X { s[A] ?w { case More: s[A] ?u m(_)  continue X default Stop: } } }
process Noise { var n = 0  rec X { choose x in 1 .. 5  n := x  continue X } }
bound A.n <= most`

func TestTheProbeFindsTheLoopThatFillsAQueue(t *testing.T) {
	probe := func(text, pattern string, settings ...string) error {
		m := modeltest.Load(t, text, settings...)
		err := search.NewProbe(t.Context(), m, modeltest.Pattern(t, m, pattern), 0).Check(0, search.ProbeAt)
		for _, e := range diag.All(err) {
			assert.Equal(t, search.QueueLimit, e.Code)
		}
		return err
	}
	require.EqualError(t, probe(flood, "crashstop"), "m.gt:5:3: the queue from A to B in G grows past 256 messages, the limit on queue length")
	require.NoError(t, probe(flood, "crashstop", "most=20"), "it keeps to the bound")

	const ahead = `role A role B
		global G { rec X { A ->u B : m(Nat)  continue X } }
		process A { request s: G  rec X { await true  s[B] omit m  continue X } }
		process B { accept s: G  rec X { s[A] ?u m(_)  continue X } }
		failures eager { uskip = not lost }  failures blind extends lossy { uget = true }`
	require.ErrorContains(t, probe(ahead, "reliable"), "m.gt:3:29: in G, A sends or omits more than 256 messages")
	require.ErrorContains(t, probe(strings.Replace(ahead, "await true", "await false", 1), "eager"), "m.gt:4:28: in G, B skips more than 256 messages")
	require.NoError(t, probe(ahead, "blind"), "numbers that no pattern consults do not count")

	unbounded := strings.Replace(modeltest.Source(t, "paxos"), "bound each", "// ", 1)
	require.ErrorContains(t, probe(unbounded, ""), "the limit on queue length")
}
