package paxos_test

import (
	"fmt"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/ftmpst/mpst/explore"
	"github.com/ftmpst/mpst/internal/testkit/claim"
	"github.com/ftmpst/mpst/internal/testkit/modeltest"
)

// faultsOf names what a search under the default pattern finds broken or unreached.
func faultsOf(t *testing.T, text string, settings ...string) []string {
	t.Helper()
	return claim.Violated(claim.Search(t, modeltest.Load(t, text, settings...), "", explore.Options{}))
}

func setting(name string, n int) string { return fmt.Sprintf("%s=%d", name, n) }

func assertAgreesIff(t *testing.T, safe bool, text string, settings ...string) {
	t.Helper()
	if faults := faultsOf(t, text, settings...); safe {
		assert.Empty(t, faults, settings)
	} else {
		assert.Equal(t, []string{"agreement"}, faults, settings)
	}
}

func TestSynodAgreesExactlyWhenTheQuorumIsMoreThanHalf(t *testing.T) {
	text := modeltest.Source(t, "synod.gt")
	for _, size := range []struct{ proposers, mostAcceptors int }{{2, 8}, {3, 4}, {4, 3}} {
		for acceptors := 2; acceptors <= size.mostAcceptors; acceptors++ {
			for quorum := 1; quorum <= acceptors; quorum++ {
				assertAgreesIff(t, 2*quorum > acceptors, text,
					setting("proposers", size.proposers), setting("acceptors", acceptors), setting("quorum", quorum))
			}
		}
	}
}

func TestFlexibleQuorumsAgreeExactlyWhenTheyMustOverlap(t *testing.T) {
	text := modeltest.Source(t, "flexible.gt")
	assert.Empty(t, faultsOf(t, text))
	for acceptors := 2; acceptors <= 5; acceptors++ {
		for first := 1; first <= acceptors; first++ {
			for second := 1; second <= acceptors; second++ {
				assertAgreesIff(t, first+second > acceptors, text,
					setting("acceptors", acceptors), setting("quorum1", first), setting("quorum2", second))
			}
		}
	}
}

func TestBasicPaxosAgreesExactlyWhenTheQuorumIsMoreThanHalf(t *testing.T) {
	text := modeltest.Source(t, "basic.gt")
	for acceptors := 2; acceptors <= 4; acceptors++ {
		for quorum := 1; quorum <= acceptors; quorum++ {
			assertAgreesIff(t, 2*quorum > acceptors, text, setting("acceptors", acceptors), setting("quorum", quorum))
		}
	}
	assert.Empty(t, faultsOf(t, text, "learners=3"))
	assert.Empty(t, faultsOf(t, text, "proposers=3", "learners=1"))
}

func TestBasicPaxosSendsAcceptOnlyToThoseWhoResponded(t *testing.T) {
	const promised = "\ninvariant promisedFirst = each a in Acceptor, (n, _) in a.accepted has n in a.responded"
	text := modeltest.Source(t, "basic.gt") + promised
	require.Empty(t, faultsOf(t, text))
	toAll := claim.Mutate(t, text, "if a in keys(responses) {", "if size(responses) > 0 {")
	assert.Equal(t, []string{"promisedFirst"}, faultsOf(t, toAll))
}

func TestBasicPaxosMustTakeTheEarlierValue(t *testing.T) {
	text := claim.Mutate(t, modeltest.Source(t, "basic.gt"), "if size(earlier) == 0", "if true")
	assert.Equal(t, []string{"agreement"}, faultsOf(t, text))
}
