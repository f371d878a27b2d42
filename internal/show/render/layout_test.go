package render

import (
	"fmt"
	"slices"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/ftmpst/mpst/internal/base/diag"
	"github.com/ftmpst/mpst/internal/show/trace"
	"github.com/ftmpst/mpst/internal/testkit/gen"
	"github.com/ftmpst/mpst/internal/testkit/tracetest"
)

func TestSetUpAndBystandersAreFolded(t *testing.T) {
	r := tracetest.Scenario(t, "paxos.gt", "thesis")
	assert.Equal(t, "Not drawn: 3 set-up steps, 4 steps of bystanders.", layOut(r, false).leftOut())
	assert.Empty(t, layOut(r, true).leftOut())
}

func TestTheLargestFamilyStandsBetweenItsPartners(t *testing.T) {
	r := stalePromise(t)
	assert.Equal(t, "Proposer[4], Acceptor[1], Acceptor[2], Acceptor[3], Proposer[5]", names(r, layOut(r, false).order))
}

func TestACrowdLosesItsIdleRoles(t *testing.T) {
	r := random(t, "synod.gt", "reliable", 1, 8, "acceptors", "40", "proposers", "1")
	d := layOut(r, false)
	assert.Less(t, len(d.order), 10)
	assert.Contains(t, d.leftOut(), fmt.Sprint(42-len(d.order), " idle roles"))
}

func TestNumbers(t *testing.T) {
	for want, steps := range map[string][]int{"": nil, "3": {3}, "3–5": {3, 4, 5}, "3–4,9": {3, 4, 9}, "3…9": {3, 5, 9}} {
		assert.Equal(t, want, numbers(steps))
	}
}

// Rows are moved and joined to straighten arrows, and that must never tell another story than the run.
func TestADiagramKeepsTheOrderOfEachLifeline(t *testing.T) {
	runs := gallery(t)
	paxos, synod := tracetest.Load(t, tracetest.File(t, "paxos.gt")), tracetest.Load(t, tracetest.File(t, "synod.gt"))
	services := tracetest.Load(t, tracetest.File(t, "services.gt"))
	for seed := range uint64(25) {
		sets := tracetest.Load(t, &diag.File{Name: "m.gt", Text: gen.Model(seed, gen.Options{Sets: true, Crashable: true})})
		runs[fmt.Sprint("sets ", seed)] = trace.Build(tracetest.Walk(t, sets, "async", seed, 40), nil)
		runs[fmt.Sprint("services ", seed)] = trace.Build(tracetest.Walk(t, services, "", seed, 40), nil)
		m := tracetest.Load(t, &diag.File{Name: "m.gt", Text: gen.Model(seed, gen.Options{Size: 10, Crashable: seed%2 == 0})})
		runs[fmt.Sprint("generated ", seed)] = trace.Build(tracetest.Walk(t, m, "chaos", seed, 100), nil)
		runs[fmt.Sprint("paxos ", seed)] = trace.Build(tracetest.Walk(t, paxos, "thesis", seed, 150), nil)
		runs[fmt.Sprint("synod ", seed)] = trace.Build(tracetest.Walk(t, synod, "chaos", seed, 150), nil)
	}
	for name, r := range runs {
		for _, all := range []bool{false, true} {
			checkDiagram(t, name, layOut(r, all))
		}
		for _, f := range Formats() {
			require.NotEmpty(t, rendered(t, Format(f), r))
		}
	}
}

func checkDiagram(t *testing.T, name string, d *diagram) {
	latest := make([]int, len(d.run.Lifelines))
	shown := map[int]bool{}
	band := 0
	for i, r := range d.rows {
		events := eventsOf(d, r)
		for l, steps := range events {
			require.GreaterOrEqual(t, slices.Min(steps), latest[l], "%s: row %d of lifeline %d", name, i, l)
			latest[l] = slices.Max(steps)
		}
		for _, a := range r.arrows {
			require.True(t, r == a.start || r == a.end, name)
			require.True(t, slices.Contains(d.rows[:i+1], a.start), "%s: an arrow points upwards", name)
		}
		for _, n := range r.notes {
			require.Greater(t, n.lines[0].step, band, "%s: a change stands below a band that came after it", name)
		}
		if r.kind == rowBand {
			band = r.step
			require.LessOrEqual(t, slices.Max(latest), band, "%s: a step stands above a band that came before it", name)
		}
		for _, n := range r.steps() {
			shown[n] = true
		}
	}
	missing := 0
	for n, s := range d.run.Steps {
		if !shown[n+1] {
			require.Empty(t, s.Changes, name)
			missing++
		}
	}
	require.LessOrEqual(t, missing, d.setUp+d.bystanders+d.lostDuplicates, "%s: a step is left out without a word", name)
}

// eventsOf lists the steps that a row shows on each lifeline.
func eventsOf(d *diagram, r *row) map[int][]int {
	events := map[int][]int{}
	add := func(l, step int) { events[l] = append(events[l], step) }
	for _, a := range r.arrows {
		if r == a.start {
			add(a.From, a.Sent)
		}
		if a.Fate == trace.Received && (a.end == nil || r == a.end) {
			add(a.To, a.Done)
		}
		if a.skipped > 0 {
			add(a.To, a.skipped)
		}
	}
	if r.kind == rowSkip || r.kind == rowCrash || r.kind == rowRecover {
		add(d.run.Step(r.step).Actor, r.step)
	}
	for _, n := range r.notes {
		for _, line := range n.lines {
			add(n.lifeline, line.step)
		}
	}
	return events
}
