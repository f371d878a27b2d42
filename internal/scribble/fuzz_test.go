package scribble_test

import (
	"fmt"
	"io"
	"math/rand/v2"
	"slices"
	"strconv"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/ftmpst/mpst/internal/base/diag"
	"github.com/ftmpst/mpst/internal/scribble"
	"github.com/ftmpst/mpst/internal/testkit/cases"
)

// writer makes a protocol from a list of choices. It mostly keeps to the rules
// on the text, so that the machines have something to judge.
type writer struct {
	choices []byte
	roles   []string
	loops   int
}

func (w *writer) pick(n int) int {
	if len(w.choices) == 0 {
		return 0
	}
	choice := int(w.choices[0]) % n
	w.choices = w.choices[1:]
	return choice
}

func (w *writer) message(from string, told *[]string) string {
	others := slices.DeleteFunc(slices.Clone(w.roles), func(r string) bool { return r == from })
	to := others
	if w.pick(3) > 0 {
		to = []string{others[w.pick(len(others))]}
	}
	*told = append(slices.Clip(*told), to...)
	return from + ">" + strings.Join(to, "") + ":" + []string{"a", "b", "c", "d(int)", "e"}[w.pick(5)] + " "
}

func (w *writer) call(name string) string {
	roles := slices.Clone(w.roles)
	i, j := w.pick(len(roles)), w.pick(len(roles))
	roles[i], roles[j] = roles[j], roles[i]
	return "do " + name + "(" + strings.Join(roles, ", ") + "); "
}

// block may end by continuing one of the open loops, or by calling P if last is set.
func (w *writer) block(told, open []string, last bool, depth int) string {
	text := ""
	for left := w.pick(3) + 1 - min(depth, 1); left >= 0; left-- {
		inner := open
		if left > 0 {
			inner = nil
		}
		actor := told[w.pick(len(told))]
		switch kind := w.pick(10); {
		case kind >= 7 && depth < 3:
			text += "choice at " + actor
			for i := range 2 + w.pick(4)/3 {
				first, chosen := "", []string{actor}
				if w.pick(8) < 7 {
					first = w.message(actor, &chosen)
				}
				text += strings.Repeat(" or", min(i, 1)) + " { " + first + w.block(chosen, inner, last && left == 0, depth+1) + "} "
			}
		case kind >= 5 && depth < 3:
			w.loops++
			name := "X" + strconv.Itoa(w.loops%3)
			text += "rec " + name + " { " + w.block(told, append(slices.Clip(inner), name), last && left == 0, depth+1) + "} "
		case kind >= 2 && left == 0 && len(open) > 0:
			text += "continue " + open[w.pick(len(open))] + "; "
		case kind == 4 && left == 0 && last:
			text += w.call([]string{"P", "Q"}[w.pick(2)])
		case kind != 3:
			text += w.message(actor, &told)
		}
	}
	return text
}

func generated(choices []byte) string {
	w := &writer{choices: choices}
	w.roles = []string{"A", "B", "C", "D"}[:2+w.pick(3)]
	text := []string{"", "module m; type <go> \"int\" from \"\" as int;\n"}[w.pick(2)]
	header := "(role " + strings.Join(w.roles, ", role ") + ") { "
	text += "protocol P" + header + w.block(w.roles, nil, true, 0) + "}\n"
	if strings.Contains(text, "do Q") {
		text += "aux protocol Q" + header + w.block(w.roles, nil, true, 1) + "}\n"
	}
	return spelt(text)
}

// judge checks any text against the reference, and names the outcome.
func judge(t *testing.T, text string) string {
	t.Helper()
	defer func() {
		if t.Failed() {
			t.Log(text)
		}
	}()
	report, err := check(text, scribble.Options{MaxStates: 2000})
	for _, e := range diag.All(err) {
		require.NotNil(t, e.Span.File, e.Message)
	}
	diag.Render(io.Discard, err, false)
	if report == nil {
		require.Error(t, err)
		return code(err)
	}
	require.NoError(t, report.WriteExploration(io.Discard))
	for _, p := range report.Protocols {
		requireRun(t, p)
	}
	if err != nil {
		return code(err)
	}
	if exercise(t, report) {
		return "converted"
	}
	return "accepted"
}

func TestGeneratedProtocols(t *testing.T) {
	outcomes := map[string]int{}
	for seed := range cases.Seeds(600) {
		random := rand.New(rand.NewPCG(seed, 0))
		choices := make([]byte, 20+random.IntN(80))
		for i := range choices {
			choices[i] = byte(random.Uint32())
		}
		outcomes[judge(t, generated(choices))]++
	}
	t.Log(outcomes)
	for _, outcome := range []string{"converted", "accepted", "deadlock"} {
		assert.Greater(t, outcomes[outcome], int(cases.Count(600))/200, outcome)
	}
}

func TestVerdictsAgainstTheReference(t *testing.T) {
	for _, c := range verdicts {
		t.Run(c.name, func(t *testing.T) { judge(t, c.text) })
	}
}

func FuzzCheck(f *testing.F) {
	for _, c := range verdicts {
		f.Add(c.text)
	}
	f.Fuzz(func(t *testing.T, text string) { judge(t, text) })
}

func FuzzJudge(f *testing.F) {
	for i := range 8 {
		f.Add([]byte(strings.Repeat(fmt.Sprint(i*7919+13, "\x07\x11\x05"), 8)))
	}
	f.Fuzz(func(t *testing.T, choices []byte) { judge(t, generated(choices)) })
}
