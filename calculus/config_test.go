package calculus_test

import (
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/ftmpst/mpst/calculus"
	"github.com/ftmpst/mpst/expr"
	"github.com/ftmpst/mpst/internal/testkit/modeltest"
)

func TestAStepLeavesItsConfigurationAsItWas(t *testing.T) {
	c := modeltest.After(t, modeltest.Start(t, unreliable, "lossy"), "Init A G; USend A -> B m(1)")
	before := modeltest.Lines(t, c)
	for _, line := range before {
		modeltest.After(t, c, line)
		assert.Equal(t, before, modeltest.Lines(t, c), "after %s", line)
		assert.Equal(t, "[]", eval(t, c, "B.got"))
		assert.Equal(t, 1, c.Queued())
	}
}

func TestTakeAcceptsStepsFromElsewhere(t *testing.T) {
	m := modeltest.Load(t, reliable)
	a, b := m.Roles()[0], m.Roles()[1]
	first, err := calculus.Start(m, nil)
	require.NoError(t, err)
	second, err := calculus.Start(m, nil)
	require.NoError(t, err)

	init := modeltest.Step(t, first, "Init A G")
	assert.Equal(t, []expr.Role{b}, init.To)
	c, err := second.Take(init)
	require.NoError(t, err)
	_, err = c.Take(init)
	require.ErrorContains(t, err, "cannot take `Init A G`")

	_, err = c.Take(calculus.Step{Rule: calculus.RGet, From: a, To: []expr.Role{b}, Label: "m"})
	require.EqualError(t, err, "cannot take `RGet A -> B m`: the queue is empty")
	c, err = c.Take(calculus.Step{Rule: calculus.RSend, From: a})
	require.NoError(t, err)
	assert.Equal(t, 1, c.Queued())

	changed := modeltest.Step(t, c, "RGet A -> B m(1, true)")
	changed.Label = "other"
	_, err = c.Take(changed)
	require.Error(t, err, "a step means what its fields say")
}

func TestStrangeStepsAndRolesAreRefused(t *testing.T) {
	c := modeltest.Start(t, reliable, "")
	stranger := modeltest.Load(t, weak).Roles()[3]
	for _, s := range []calculus.Step{{}, {Rule: "Jump"}, {Rule: calculus.UGet}, {Rule: calculus.ML}, {Rule: calculus.Crash, From: stranger}} {
		_, err := c.Take(s)
		require.Error(t, err)
	}
	for _, r := range []expr.Role{{}, stranger} {
		_, found := c.State(r, "yes")
		assert.False(t, found || c.Crashed(r) || c.Ended(r))
	}
}

func TestARoleWithoutAProcessHasEnded(t *testing.T) {
	c := modeltest.Start(t, "role A role Idle process A { await true }", "crashstop")
	assert.Equal(t, "(false, true)", eval(t, c, "(ended(A), ended(Idle))"))
	assert.Equal(t, []string{"Await A", "Crash A"}, modeltest.Lines(t, c))
}

func TestStuck(t *testing.T) {
	const waits = "role A process A { await false }  failures timed { crash = stable }"
	assert.True(t, modeltest.Start(t, waits, "crashstop").Stuck(), "a crash is no way out")
	c := modeltest.Start(t, waits, "timed")
	assert.False(t, c.Stuck(), "Stabilise is pending")
	assert.True(t, modeltest.After(t, c, "Stabilise").Stuck())

	final := modeltest.After(t, c, "Stabilise; Crash A")
	assert.True(t, final.Final())
	assert.False(t, final.Stuck())
}

const watched = `
role A role B role C
global G { A ->u B : m(Nat)  C ->u B : m(Nat) }
process A { request s: G  s[B] !u m(1) }
process B { accept s: G  s[A] ?u m(_)  s[C] ?u m(_) }
process C { accept s: G  s[B] !u m(2) }
failures base { uskip = suspected  crash = true }
`

func TestWhomADetectorMaySuspect(t *testing.T) {
	const live = "eventually done = ended(B)"
	for _, c := range []struct {
		detector, property, steps string
		suspected                 bool
	}{
		{"perfect", live, "Init A G", false},
		{"perfect", live, "Init A G; USend A -> B m(1)", false},
		{"perfect", live, "Init A G; Crash A", true},
		{"eventuallyPerfect", "", "Init A G", true},
		{"eventuallyPerfect", live, "Init A G", true},
		{"eventuallyPerfect", live, "Init A G; Stabilise", false},
		{"eventuallyPerfect", live, "Init A G; Stabilise; Crash A", true},
		{"strong", "", "Stabilise trusting A; Init A G", false},
		{"strong", "", "Stabilise trusting C; Init A G", true},
		{"eventuallyStrong", live, "Init A G", true},
		{"eventuallyStrong", live, "Init A G; Stabilise trusting A", false},
		{"eventuallyStrong", live, "Init A G; Stabilise trusting B", true},
		{"eventuallyWeak", live, "Init A G; Stabilise trusting A", false},
		{"eventuallyWeak", live, "Init A G; Stabilise trusting C", true},
	} {
		start := modeltest.Start(t, watched+"failures f extends base { detector "+c.detector+" } "+c.property, "f")
		if lines := modeltest.Lines(t, modeltest.After(t, start, c.steps)); c.suspected {
			assert.Contains(t, lines, "USkip A -> B m", "%v", c)
		} else {
			assert.NotContains(t, lines, "USkip A -> B m", "%v", c)
		}
	}
}

func TestWhenStabiliseIsPossible(t *testing.T) {
	start := func(rest string) *calculus.Config { return modeltest.Start(t, watched+rest, "f") }
	assert.Equal(t, []string{"Init A G"}, modeltest.Lines(t, start("failures f extends base { detector eventuallyWeak }")))

	c := start("failures f extends base { detector strong  ml = stable }")
	assert.Equal(t, []string{"Stabilise trusting A", "Stabilise trusting B", "Stabilise trusting C"}, modeltest.Lines(t, c))
	c = modeltest.After(t, c, "Stabilise trusting A; Init A G; USend A -> B m(1)")
	assert.NotContains(t, modeltest.Lines(t, c), "ML A -> B m(1)", "picking the trusted process leaves `stable` false")
	assert.Contains(t, modeltest.Lines(t, modeltest.After(t, c, "Stabilise")), "ML A -> B m(1)")

	c = modeltest.After(t, start("failures f extends base { detector eventuallyStrong } eventually e = false"), "Init A G; Crash A")
	assert.NotContains(t, modeltest.Lines(t, c), "Stabilise trusting A")
	assert.NotContains(t, modeltest.Lines(t, modeltest.After(t, c, "Stabilise trusting B")), "Crash B")
	assert.Empty(t, modeltest.Lines(t, modeltest.After(t, c, "Crash B; Crash C")), "not in a final state")
}

func TestAStepNamesItsSessionAndThreadOnlyWhereItMust(t *testing.T) {
	c := modeltest.Start(t, `role A role B
		global G(n: Nat) { A ->u B : m(Nat) }
		process A { par i in 1 .. 3 { request s: G(i / 2)  s[B] !u m(0) } }
		process B { par i in 1 .. 3 { accept s: G(i / 2)  s[A] ?u m(_) } }`, "lossy")
	assert.Equal(t, []string{
		"Init A G in G(0)",
		"Init A G in G(1) thread (2) with B thread (2)", "Init A G in G(1) thread (2) with B thread (3)",
		"Init A G in G(1) thread (3) with B thread (2)", "Init A G in G(1) thread (3) with B thread (3)",
	}, modeltest.Lines(t, c))
	c = modeltest.After(t, c, `Init A G in G(1) thread (2) with B thread (3); Init A G in G(1)
		; USend A -> B m(0) thread (2); USend A -> B m(0); Init A G`)
	assert.Subset(t, modeltest.Lines(t, c), []string{"ML A -> B m(0) in G(1) #1", "ML A -> B m(0) in G(1) #2", "USkip A -> B m in G(0)"})
}
