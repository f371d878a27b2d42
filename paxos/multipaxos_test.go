package paxos_test

import (
	"slices"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/ftmpst/mpst"
	"github.com/ftmpst/mpst/explore"
	"github.com/ftmpst/mpst/internal/core/model"
	"github.com/ftmpst/mpst/internal/run/scenario"
	"github.com/ftmpst/mpst/internal/testkit/claim"
	"github.com/ftmpst/mpst/internal/testkit/modeltest"
)

func multiPaxos(t *testing.T) string {
	t.Helper()
	return modeltest.Source(t, "multipaxos.gt")
}

func propertyNames(m *mpst.Model) []string {
	var names []string
	for _, p := range model.IR(m).Properties {
		names = append(names, p.Name)
	}
	return names
}

// A search holds only if it reaches every witness, so the names tell what was shown.
func TestMultiPaxosHoldsWithItsDefaults(t *testing.T) {
	m := modeltest.Load(t, multiPaxos(t)+`
		invariant sizes = size(Leader) >= 2 and size(Acceptor) >= 3
		reachable competition = size({entry for l in Leader for entry in entriesOf(l.sent2a)}) == 2`)
	require.Subset(t, propertyNames(m), []string{"agreement", "validity", "prefixes", "preemption", "adoption", "allDecided"})
	assert.Equal(t, explore.Holds, claim.Search(t, m, "", explore.Options{}).Verdict)
}

func TestMultiPaxosHoldsInOtherInstances(t *testing.T) {
	for _, c := range []struct {
		name, witness string
		settings      []string
	}{
		{
			"without state reduction", "some a in Acceptor has size(a.sent2b) > slots",
			[]string{"reduction=false", "replicas=1", "requests=1"},
		},
		{
			"a command that loses its slot gets the next", "some r in Replica has size(r.proposed) == 2 and size(r.requested) == 1",
			[]string{"slots=2", "leaders=1", "acceptors=1"},
		},
		{
			"a slot that is decided is passed over", "some r in Replica has r.slotIn == 2 and size(r.proposed) == 0",
			[]string{"slots=2", "leaders=1", "acceptors=1"},
		},
		{
			"decisions out of order", "some r in Replica has slotsOf(r.decisions) == {2}",
			[]string{"slots=2", "window=2", "leaders=1", "replicas=1"},
		},
		{
			"one command in two slots", "size(decided) == 2 and some r in Replica has r.slotOut == 3 and size(r.log) == 1",
			[]string{"requests=1", "slots=2", "contacts=2", "leaders=1", "acceptors=1"},
		},
		{
			"two clients", "each c in Client has size(c.responses) == 1",
			[]string{"clients=2", "slots=2", "leaders=1", "acceptors=1", "replicas=1"},
		},
		{
			"a preempted leader wins with a higher ballot",
			"some l in Leader, ((round, _), _, _) in l.sent2a has round == 1 and size(l.preempts) > 0",
			[]string{"retries=1", "acceptors=1", "replicas=1", "requests=1"},
		},
	} {
		t.Run(c.name, func(t *testing.T) {
			assert.Empty(t, faultsOf(t, multiPaxos(t)+"\nreachable witness = "+c.witness, c.settings...))
		})
	}
}

func TestMultiPaxosStateReductionKeepsOneVoteForEachSlot(t *testing.T) {
	text := multiPaxos(t) + "\ninvariant small = each a in Acceptor has size(a.sent2b) <= slots"
	assert.Empty(t, faultsOf(t, text, "replicas=1", "requests=1"))
}

func TestMultiPaxosReconfigurationTakesEffectAfterTheWindow(t *testing.T) {
	text := multiPaxos(t) + `
		invariant onTime = each r in Replica, (slot, _, to) in r.proposed has
		  (to != Leader) == some (s, Command(_, _, Reconfigure(_))) in decided has s + window <= slot
		invariant notApplied = each r in Replica, Command(_, _, operation) in r.log has operation == Append`
	small := []string{"reconfigure=true", "acceptors=1", "replicas=1"}
	require.Contains(t, propertyNames(modeltest.Load(t, text, small...)), "reconfigured")
	assert.Empty(t, faultsOf(t, text, small...))

	// Three slots are too many for a quick search.
	m := modeltest.Load(t, text, "reconfigure=true", "requests=6", "window=2", "retries=1000")
	s, err := explore.Simulate(t.Context(), m, explore.SimulateOptions{Runs: 40, Seed: 1})
	require.NoError(t, err)
	assert.Nil(t, s.Violation)
	assert.Positive(t, s.Reached["reconfigured"])
}

func TestMultiPaxosNeedsAMajority(t *testing.T) {
	assert.Contains(t, faultsOf(t, multiPaxos(t), "quorum=1"), "agreement")
}

func TestMultiPaxosInvariantsCatchFaults(t *testing.T) {
	for _, c := range []struct {
		name, old, replacement, broken string
		settings                       []string
	}{
		{
			"a leader ignores what was accepted before",
			"entriesOf(highest(union(values(promises))))", "entriesOf({})", "agreement", nil,
		},
		{
			"an acceptor breaks its promise",
			"not some b2 in sent1b has b2 > ballotOf(vote)", "true", "agreement", []string{"acceptors=1"},
		},
		{
			"a leader decides for the wrong slot",
			"decided := decided + {(slot, c)}", "decided := decided + {(slot + 1, c)}", "validity", []string{"acceptors=1"},
		},
		{
			"a replica applies its own command",
			"log := log + [c]", "log := log + [min(requested + {c})]", "prefixes",
			[]string{"leaders=1", "acceptors=1"},
		},
		{
			"a replica applies a command twice",
			"not repeated and operation", "operation", "once",
			[]string{"requests=1", "slots=2", "contacts=2", "leaders=1", "acceptors=1"},
		},
		{
			"a replica proposes beyond the window",
			"slotIn < slotOut + window and", "", "oneConfiguration",
			[]string{"reconfigure=true", "requests=3", "slots=2", "acceptors=1"},
		},
	} {
		t.Run(c.name, func(t *testing.T) {
			text := claim.Mutate(t, multiPaxos(t), c.old, c.replacement)
			assert.Contains(t, faultsOf(t, text, c.settings...), c.broken)
		})
	}
}

func TestMultiPaxosIsStuckWithoutTimeouts(t *testing.T) {
	found := claim.Search(t, modeltest.Load(t, multiPaxos(t)), "noTimeouts", explore.Options{})
	assert.Equal(t, []string{explore.Stuck}, claim.Violated(found))
}

func TestMultiPaxosNeedsATimeoutForEachKindOfLoss(t *testing.T) {
	faults := func(loses, timeout string) []string {
		text := multiPaxos(t) + "\nfailures f extends noTimeouts { ml = outdated or " + loses + "  timeout = " + timeout + " }"
		m := modeltest.Load(t, text, "leaders=1", "replicas=1", "requests=1", "retries=1")
		return claim.Violated(claim.Search(t, m, "f", explore.Options{}))
	}
	for _, label := range []string{"propose", "1a", "1b", "2a", "2b", "decision"} {
		assert.Equal(t, []string{explore.Stuck}, faults(`label == "`+label+`"`, "false"), label)
		assert.Empty(t, faults(`label == "`+label+`"`, "true"), label)
	}
	assert.Empty(t, faults("false", "false"), "no loss")
	assert.Empty(t, faults(`receiver == Acceptor[1] or sender == Acceptor[1]`, "false"), "a quorum still answers")
}

func TestMultiPaxosScenariosShowBothViolationsAndTheirFixes(t *testing.T) {
	lines := func(run *scenario.Run) (steps []string) {
		for _, s := range run.Steps {
			steps = append(steps, s.String())
		}
		return steps
	}
	for _, who := range []string{"leader", "replica"} {
		waits, retries := claim.Replay(t, multiPaxos(t), who+"Waits"), claim.Replay(t, multiPaxos(t), who+"Retries")
		assert.Equal(t, []string{explore.Stuck}, claim.Broken(waits), who)
		assert.Empty(t, claim.Broken(retries), who)
		assert.Equal(t, lines(waits), lines(retries)[:len(waits.Steps)], "the fix goes on from the stuck state")
		claim.True(t, waits.Last(), "size(decided) == 0")
		claim.True(t, retries.Last(), "size(Client[1].responses) == 1")
	}
}

// The bound keeps a search from following retries to their end, so random runs do.
func TestMultiPaxosAnswersEveryRequestOnceLossesStop(t *testing.T) {
	const runs = 200
	text := multiPaxos(t) + `
		failures f extends noTimeouts {
		  ml = outdated or losses < 5 and label not in {"request", "response"}
		  timeout = true
		}
		reachable retry = some l in Leader, r in Replica has l.retried + r.retried > 0`
	m := modeltest.Load(t, text, "slots=2", "retries=1000")
	s, err := explore.Simulate(t.Context(), m, explore.SimulateOptions{Pattern: modeltest.Pattern(t, m, "f"), Runs: runs, Seed: 1})
	require.NoError(t, err)
	assert.Nil(t, s.Violation)
	assert.EqualValues(t, runs, s.Finished)
	assert.EqualValues(t, runs, s.Reached["allAnswered"])
	assert.Positive(t, s.Reached["retry"])
}

func TestMultiPaxosPreemptedLeaderWaitsUntilItSuspectsItsRival(t *testing.T) {
	text := multiPaxos(t) + `
		let takenOver = some l in Leader has l.ballot > (0, l)
		invariant patient = takenOver implies some l in Leader has crashed(l)
		reachable takeover = takenOver`
	faults := func(more ...string) []string {
		settings := slices.Concat([]string{"acceptors=1", "replicas=1", "requests=1", "retries=1"}, more)
		return claim.Violated(claim.Search(t, modeltest.Load(t, text, settings...), "failover", explore.Options{}))
	}
	assert.Empty(t, faults())
	assert.Equal(t, []string{"patient"}, faults("detection=false"))
}

func TestMultiPaxosSimulatesThePapersInstance(t *testing.T) {
	const runs = 24
	simulate := func(detection string) *explore.Simulation {
		m := modeltest.Load(t, multiPaxos(t),
			"leaders=3", "acceptors=3", "replicas=3", "requests=10", "window=3", "retries=1000", "detection="+detection)
		s, err := explore.Simulate(t.Context(), m, explore.SimulateOptions{Runs: runs, Seed: 1, MaxSteps: 2500})
		require.NoError(t, err)
		assert.Nil(t, s.Violation)
		return s
	}
	patient, eager := simulate("true"), simulate("false")
	assert.Greater(t, patient.Reached["allAnswered"], uint64(runs/4))
	assert.Greater(t, eager.Unfinished, patient.Unfinished, "without failure detection, leaders duel")
}
