package verify_test

import (
	"context"
	"fmt"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/ftmpst/mpst/internal/search"
	"github.com/ftmpst/mpst/internal/search/verify"
	"github.com/ftmpst/mpst/internal/testkit/modeltest"
)

// form is a loop in which U picks any of some fields, or leaves by any of some exits.
func form(fields, exits int) string {
	var cases, choices []string
	for i := range fields + exits {
		next := "continue X"
		if i >= fields {
			next = ""
		}
		cases = append(cases, fmt.Sprintf("case l%d: %s", i, next))
		choices = append(choices, fmt.Sprintf("{ s[V] !r l%d  %s }", i, next))
	}
	return fmt.Sprintf(`role U role V
		global G { rec X { U ->r V { %s } } }
		process U { request s: G  rec X { either %s } }
		process V { accept s: G  rec X { s[U] ?r { %[1]s } } }`, strings.Join(cases, " "), strings.Join(choices, " or "))
}

func TestAnEndlessQueueIsNamedSoonHoweverWideTheChoice(t *testing.T) {
	for name, text := range map[string]string{
		"8 branches":  form(8, 1),
		"50 branches": form(50, 1),
		"many exits":  form(5, 45),
		"payloads": `role A role B
			global G { rec X { A ->r B : m(Nat)  continue X } }
			process A { request s: G  rec X { choose x in 1 .. 300  s[B] !r m(x)  continue X } }
			process B { accept s: G  rec X { s[A] ?r m(_)  continue X } }`,
		"a long for": `role A role B
			global G { for i in 1 .. 300 { A ->r B : m(Nat) } }
			process A { request s: G  for i in 1 .. 300 { choose x in 1 .. 20  s[B] !r m(x) } }
			process B { var n = 0  accept s: G  for i in 1 .. 300 { s[A] ?r m(x)  n := x } }
			invariant low = B.n < 99`,
		"busy neighbours": `role A role B role N[1 .. 8]
			global G { for i in 1 .. 3 { A ->r B : p(Nat)  B ->r A : q(Nat) }  rec X { A ->r B : m(Nat)  continue X } }
			process A { request s: G  for i in 1 .. 3 { s[B] !r p(1)  s[B] ?r q(_) }  rec X { choose x in 1 .. 30  s[B] !r m(x)  continue X } }
			process B { accept s: G  for i in 1 .. 3 { s[A] ?r p(_)  s[A] !r q(1) }  rec X { s[A] ?r m(_)  continue X } }
			process N { var n = 0  rec X { choose x in 1 .. 5  n := x + index(self)  continue X } }
			invariant low = each p in N has p.n < 99`,
	} {
		m := modeltest.Load(t, text)
		for _, o := range []search.Options{{Workers: 1}, {Workers: 3}, {Reference: true}} {
			o.MaxStates = 30_000
			r, err := verify.Search(t.Context(), m, nil, o)
			require.ErrorContains(t, err, "grows past 256 messages", name)
			assert.Equal(t, search.StoppedByQueue, r.Stopped, name)
			assert.InDelta(t, o.MaxStates, r.States, 3000, "%s: it goes on to the limit on states", name)
		}
	}
}

func TestASearchGoesOnForAWhileBesideAnEndlessQueue(t *testing.T) {
	const text = `param width = 2  param sends = 12  role A role B
		global G { rec X { A ->r B : m(Nat)  continue X } }
		process A { var n = 0  request s: G  rec X { choose x in 1 .. width  n := min(n + 1, 20)  s[B] !r m(x)  continue X } }
		process B { accept s: G  rec X { s[A] ?r m(_)  continue X } }
		invariant few = A.n < sends`
	r, err := verify.Search(t.Context(), modeltest.Load(t, text), nil, search.Options{})
	require.NoError(t, err)
	assert.Equal(t, search.Violated, r.Verdict())

	r, err = verify.Search(t.Context(), modeltest.Load(t, text, "width=1", "sends=20"), nil, search.Options{Reference: true})
	require.NoError(t, err)
	assert.Equal(t, search.Violated, r.Verdict())

	r, err = verify.Search(t.Context(), modeltest.Load(t, form(50, 1)), nil, search.Options{})
	require.ErrorContains(t, err, "grows past 256 messages")
	assert.InDelta(t, search.EngineMinStates/4, r.States, 10_000)

	for _, reference := range []bool{false, true} {
		ctx, interrupt := context.WithCancel(t.Context())
		o := search.Options{Reference: reference, Workers: 1, MaxStates: 1 << 30, Progress: func(f search.Figures) {
			if f.States > 20_000 {
				interrupt()
			}
		}}
		_, err = verify.Search(ctx, modeltest.Load(t, form(8, 1)), nil, o)
		interrupt()
		require.ErrorContains(t, err, "grows past 256 messages", "another limit does not hide it")
	}
}

func TestTheWorkersDoNotDecideBetweenAViolationAndAnEndlessQueue(t *testing.T) {
	const text = `param width = 1  param sends = 1  role A role B
		global G { rec X { A ->r B : m(Nat)  continue X } }
		process A { var n = 0  request s: G  rec X { choose x in 1 .. width  s[B] !r m(x)  if x == 1 and n < 9 { n := n + 1 }  continue X } }
		process B { accept s: G  rec X { s[A] ?r m(_)  continue X } }
		invariant few = A.n < sends`
	// In each, the violation is in or next to the level where the probe ends the search.
	for _, settings := range [][]string{{"width=30", "sends=3"}, {"width=3", "sends=8"}, {"width=3", "sends=9"}} {
		m := modeltest.Load(t, text, settings...)
		verdicts := map[search.Verdict]bool{}
		for workers := 1; workers <= 4; workers++ {
			r, _ := verify.Search(t.Context(), m, nil, search.Options{Workers: workers, MaxStates: 20_000})
			verdicts[r.Verdict()] = true
		}
		assert.Len(t, verdicts, 1, settings)
	}
}

// If `ml` can fail, a state holds even the messages that nobody will read.
func TestAnEndlessQueueOnADeadLinkIsNamedIfItIsKept(t *testing.T) {
	m := modeltest.Load(t, `role A role B
		global G { A ->w B { case Go: rec X { A ->u B : m(Nat)  continue X } default No: } }
		process A { var sent = false  request s: G  await true  sent := true  s[B] !w Go  rec X { s[B] !u m(1)  continue X } }
		process B { var x = 1  accept s: G  s[A] ?w { case Go: rec X { s[A] ?u m(_)  continue X } default No: } }
		failures f { wskip = true  ml = 1 / B.x > 1 }
		bound A.sent implies ended(B)`)
	r, err := verify.Search(t.Context(), m, nil, search.Options{MaxStates: 3000})
	require.ErrorContains(t, err, "grows past 256 messages")
	assert.Equal(t, search.StoppedByQueue, r.Stopped)
}
