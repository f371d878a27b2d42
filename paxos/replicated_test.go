package paxos_test

import (
	"slices"
	"testing"

	"github.com/stretchr/testify/assert"

	"github.com/ftmpst/mpst/explore"
	"github.com/ftmpst/mpst/internal/base/lists"
	"github.com/ftmpst/mpst/internal/run/scenario"
	"github.com/ftmpst/mpst/internal/testkit/claim"
	"github.com/ftmpst/mpst/internal/testkit/modeltest"
)

func replicated(t *testing.T) string {
	t.Helper()
	return modeltest.Source(t, "replicated.gt")
}

func faultsUnder(t *testing.T, pattern, text string, settings ...string) []string {
	t.Helper()
	return claim.Violated(claim.Search(t, modeltest.Load(t, text, settings...), pattern, explore.Options{}))
}

func TestReplicatedHoldsWithItsDefaults(t *testing.T) {
	m := modeltest.Load(t, replicated(t)+`
		invariant sizes = size(Leader) >= 2 and size(Acceptor) >= 3
		reachable competition = size({entry for l in Leader for entry in l.sent2a}) == 2`)
	assert.Equal(t, explore.Holds, claim.Search(t, m, "", explore.Options{}).Verdict)
}

func TestReplicatedHasThePropertiesOfMultiPaxos(t *testing.T) {
	for _, setting := range []string{"reconfigure=false", "reconfigure=true", "slots=2", "leaders=1"} {
		want := propertyNames(modeltest.Load(t, multiPaxos(t), setting))
		assert.Equal(t, want, propertyNames(modeltest.Load(t, replicated(t), setting)), setting)
	}
}

func TestReplicatedHoldsInOtherInstances(t *testing.T) {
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
			"decisions out of order", "some r in Replica has slotsOf(r.decisions) == {2}",
			[]string{"slots=2", "window=2", "leaders=1", "acceptors=1", "replicas=1"},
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
			"a leader wins with a higher ballot", "some l in Leader has l.ballot[0] == 1 and l.sent2a != {}",
			[]string{"retries=1", "acceptors=1", "replicas=1", "requests=1"},
		},
	} {
		t.Run(c.name, func(t *testing.T) {
			assert.Empty(t, faultsOf(t, replicated(t)+"\nreachable witness = "+c.witness, c.settings...))
		})
	}
}

func TestReplicatedReconfigurationTakesEffectAfterTheWindow(t *testing.T) {
	text := replicated(t) + `
		invariant onTime = each r in Replica, ((slot, _), to) in r.proposed has
		  (to != Leader) == some (s, (_, _, Reconfigure(_))) in decided has s + window <= slot
		invariant notApplied = each r in Replica, (_, _, op) in r.log has op == Append`
	assert.Empty(t, faultsOf(t, text, "reconfigure=true", "acceptors=1", "replicas=1"))
}

func TestReplicatedNeedsAMajority(t *testing.T) {
	assert.Equal(t, []string{"agreement"}, faultsOf(t, replicated(t), "quorum=1", "acceptors=2"))
}

func TestReplicatedInvariantsCatchFaults(t *testing.T) {
	for _, c := range []struct {
		name, old, replacement, broken string
		settings                       []string
	}{
		{"a leader ignores what was accepted before", "highest(union(values(promises)))", "highest({})", "agreement", nil},
		{"an acceptor breaks its promise", "not some b2 in sent1b has b2 > vote[0]", "true", "agreement", nil},
		{"a leader decides for the wrong slot", "decided + {(slot, c)}", "decided + {(slot + 1, c)}", "validity", nil},
		{"a replica applies its own command", "log + [c]", "log + [min(requested + {c})]", "prefixes", []string{"leaders=1"}},
		{
			"a replica applies a command twice", "and earlier < slot", "and false", "once",
			[]string{"requests=1", "slots=2", "contacts=2", "leaders=1"},
		},
		{
			"a replica proposes beyond the window", "slotIn < slotOut + window and", "", "oneConfiguration",
			[]string{"reconfigure=true", "requests=3", "slots=2"},
		},
	} {
		t.Run(c.name, func(t *testing.T) {
			text := claim.Mutate(t, replicated(t), c.old, c.replacement)
			assert.Contains(t, faultsOf(t, text, append(c.settings, "acceptors=1")...), c.broken)
		})
	}
}

func TestPaxosSurvivesARestartOnlyIfPromisesAndVotesAreDurable(t *testing.T) {
	assert.Empty(t, faultsUnder(t, "acceptorRestarts", replicated(t), "acceptors=1"))
	for _, history := range []string{"sent1b", "sent2b"} {
		text := claim.Mutate(t, replicated(t), "durable var "+history, "var "+history)
		assert.Equal(t, []string{"agreement"}, faultsUnder(t, "acceptorRestarts", text, "acceptors=1"), history)
	}
}

func TestReplicatedSurvivesARestartOfAnyProcess(t *testing.T) {
	text := replicated(t) + "\nreachable down = some l in Leader has crashed(l) and l.sent2a != {}"
	assert.Empty(t, faultsUnder(t, "restarts", text, "leaders=1", "acceptors=1"))
}

func TestReplicatedIsStuckWithoutTimeouts(t *testing.T) {
	assert.Equal(t, []string{explore.Stuck}, faultsUnder(t, "noTimeouts", replicated(t)))
}

func TestReplicatedNeedsATimeoutForEachKindOfLoss(t *testing.T) {
	faults := func(loses, timeout string) []string {
		text := replicated(t) + "\nfailures f { uskip = lost  ml = outdated or " + loses + "  timeout = " + timeout + " }"
		return faultsUnder(t, "f", text, "leaders=1", "acceptors=1", "replicas=1", "requests=1", "retries=1")
	}
	for _, label := range []string{"propose", "1a", "1b", "2a", "2b", "decision"} {
		assert.Equal(t, []string{explore.Stuck}, faults(`label == "`+label+`"`, "false"), label)
		assert.Empty(t, faults(`label == "`+label+`"`, "true"), label)
	}
	assert.Empty(t, faults("false", "false"), "no loss")
}

func TestReplicatedScenariosShowBothViolationsAndTheirFixes(t *testing.T) {
	lines := func(run *scenario.Run) []string { return lists.Map(run.Steps, scenario.Taken.String) }
	for _, who := range []string{"leader", "replica"} {
		waits, retries := claim.Replay(t, replicated(t), who+"Waits"), claim.Replay(t, replicated(t), who+"Retries")
		assert.Equal(t, []string{explore.Stuck}, claim.Broken(waits), who)
		assert.Empty(t, claim.Broken(retries), who)
		assert.Equal(t, lines(waits), lines(retries)[:len(waits.Steps)], "the fix goes on from the stuck state")
		claim.True(t, waits.Last(), "size(decided) == 0")
		claim.True(t, retries.Last(), "size(Client[1].responses) == 1")
	}
}

func TestReplicatedPreemptedLeaderWaitsUntilItSuspectsItsRival(t *testing.T) {
	text := replicated(t) + `
		let takenOver = some l in Leader has l.ballot > (0, l)
		invariant patient = takenOver implies some l in Leader has crashed(l)
		reachable takeover = takenOver`
	small := []string{"acceptors=1", "replicas=1", "requests=1", "retries=1"}
	assert.Empty(t, faultsUnder(t, "failover", text, small...))
	assert.Equal(t, []string{"patient"}, faultsUnder(t, "failover", text, slices.Concat(small, []string{"detection=false"})...))
}
