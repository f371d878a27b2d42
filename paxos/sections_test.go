package paxos_test

import (
	"fmt"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/ftmpst/mpst"
	"github.com/ftmpst/mpst/calculus"
	"github.com/ftmpst/mpst/expr"
	"github.com/ftmpst/mpst/failurepatterns"
	"github.com/ftmpst/mpst/global"
	"github.com/ftmpst/mpst/internal/testkit/claim"
	"github.com/ftmpst/mpst/internal/testkit/modeltest"
	"github.com/ftmpst/mpst/projection"
)

func thesisValue(t *testing.T, m *mpst.Model, text string) expr.Value {
	t.Helper()
	v, err := m.Eval(text)
	require.NoError(t, err, text)
	return v
}

// Section 1.1.
func TestThesisSorts(t *testing.T) {
	for _, c := range []struct {
		sort, value string
		fits        bool
	}{
		{"Maybe[Nat]", "Just(1)", true},
		{"Maybe[Nat]", "Nothing", true},
		{"Maybe[Nat]", "1", false},
		{"Proposal[Value]", `Proposal(10, "abc")`, true},
		{"Proposal[Bool]", "Proposal(10, true)", true},
		{"Proposal[Value]", "Proposal(10, true)", false},
		{"Promise[Value]", "Promise(Nothing)", true},
		{"Promise[Value]", `Promise(Just(Proposal(10, "abc")))`, true},
		{"Promise[Value]", `Promise(Just("abc"))`, false},
		{"Promise[Value]", "Nack(10)", true},
		{"Promise[Value]", "Nack(Just(10))", false},
		{"Promise[Value]", "⊥", false},
		{"Promise[Value]?", "⊥", true},
	} {
		_, err := mpst.Load("m.gt", fmt.Appendf(nil, "%s fun f(): %s = %s", thesisText(t), c.sort, c.value))
		if c.fits {
			assert.NoError(t, err, "%s as a %s", c.value, c.sort)
		} else if faults := mpst.Diagnostics(err); assert.Len(t, faults, 1, "%s as a %s", c.value, c.sort) {
			assert.Contains(t, []string{"wrong-sort", "maybe-bottom"}, faults[0].Code)
		}
	}
}

// Section 1.2.
func TestThesisGlobalType(t *testing.T) {
	m := thesisModel(t)
	g, err := global.Instantiate(m, "Paxos", thesisValue(t, m, "Proposer[4]"), thesisValue(t, m, "{Acceptor[1], Acceptor[2]}"))
	require.NoError(t, err)
	assert.Equal(t, "[Acceptor[1] Acceptor[2] Acceptor[3] Proposer[4]]", fmt.Sprint(g.Roles()))

	const proposer = "rec X { [Acceptor[1]] !u l1a(Nat); [Acceptor[2]] !u l1a(Nat); " +
		"[Acceptor[1]] ?u l1b(Promise[Value]); [Acceptor[2]] ?u l1b(Promise[Value]); [{Acceptor[1], Acceptor[2]}] !w { " +
		"case Accept: [Acceptor[1]] !u l2a(Proposal[Value]); [Acceptor[2]] !u l2a(Proposal[Value]); end " +
		"case Restart: continue X default Abort: end } }"
	const acceptor = "rec X { [Proposer[4]] ?u l1a(Nat); [Proposer[4]] !u l1b(Promise[Value]); [Proposer[4]] ?w { " +
		"case Accept: [Proposer[4]] ?u l2a(Proposal[Value]); end case Restart: continue X default Abort: end } }"
	for role, want := range map[string]string{
		"Proposer[4]": proposer,
		"Acceptor[1]": acceptor,
		"Acceptor[2]": acceptor,
		"Acceptor[3]": "end",
	} {
		local, err := projection.Project(g, thesisValue(t, m, role).Role())
		require.NoError(t, err)
		assert.Equal(t, want, local.String(), role)
	}
}

// Section 1.3.
func TestThesisFunctions(t *testing.T) {
	m := thesisModel(t)
	replies := strings.NewReplacer(
		"NONE", "{Acceptor[1]: Promise(Nothing), Acceptor[2]: ⊥}",
		"SOME", `{Acceptor[1]: Promise(Just(Proposal(15, "abc"))), Acceptor[2]: Nack(20), Acceptor[3]: Promise(Just(Proposal(5, "def")))}`,
	)
	for call, want := range map[string]string{
		"proposalNumber(5, 4)": "5", "proposalNumber(6, 5)": "10", "proposalNumber(6, 4)": "15",
		`promiseValue(NONE, "own")`: `"own"`, `promiseValue(SOME, "own")`: `"abc"`,
		"anyNack({})": "false", "anyNack(NONE)": "false", "anyNack(SOME)": "true",
		"promiseCount({})": "0", "promiseCount(NONE)": "1", "promiseCount(SOME)": "2",
		"gt(0, Nothing)": "true", "gt(6, Just(5))": "true", "gt(5, Just(5))": "false",
		"ge(0, Nothing)": "true", "ge(5, Just(5))": "true", "ge(4, Just(5))": "false",
		`nFromProposal(Proposal(10, "abc"))`: "10",
	} {
		assert.Equal(t, want, thesisValue(t, m, replies.Replace(call)).String(), call)
	}

	// No two attempts share a number, and each proposer's numbers grow.
	m = thesisModel(t, "proposers=5")
	assert.EqualValues(t, 5*20, thesisValue(t, m, "size({proposalNumber(index(p) + k, index(p)) for p in Proposer for k in 1 .. 20})").Nat())
	assert.True(t, thesisValue(t, m, `each p in Proposer, k in 1 .. 20 has
		proposalNumber(index(p) + k, index(p)) < proposalNumber(index(p) + k + 1, index(p))`).Bool())
}

// Section 1.4.1, and genA_Q of section 1.3.
func TestThesisInitialisation(t *testing.T) {
	c := modeltest.Start(t, thesisText(t), "reliable")
	require.Equal(t, []string{"Init Proposer[5] Outer"}, modeltest.Lines(t, c))
	claim.True(t, c, "each a in Acceptor has a.n == Nothing and a.pr == Nothing")
	claim.True(t, c, "each p in Proposer has p.n == index(p)")

	c = modeltest.After(t, c, "Init Proposer[5] Outer; Choose Proposer[5] quorum = {Acceptor[2], Acceptor[3]}")
	assert.ElementsMatch(t, []string{
		"Choose Proposer[4] quorum = {Acceptor[1], Acceptor[2]}",
		"Choose Proposer[4] quorum = {Acceptor[1], Acceptor[3]}",
		"Choose Proposer[4] quorum = {Acceptor[2], Acceptor[3]}",
		"Choose Proposer[4] quorum = {Acceptor[1], Acceptor[2], Acceptor[3]}",
		"Init Proposer[5] Paxos",
	}, modeltest.Lines(t, c))
}

// thesisOpened has one acceptor, whom both proposers have sent their first number: 5 and 10.
func thesisOpened(t *testing.T) *calculus.Config {
	t.Helper()
	m := thesisModel(t, "acceptors=1")
	c, err := calculus.Start(m, modeltest.Pattern(t, m, "thesis"))
	require.NoError(t, err)
	return modeltest.After(t, c, `Init Proposer[3] Outer;
		Choose Proposer[2] quorum = {Acceptor[1]}; Init Proposer[2] Paxos; USend Proposer[2] -> Acceptor[1] l1a(5);
		Choose Proposer[3] quorum = {Acceptor[1]}; Init Proposer[3] Paxos; USend Proposer[3] -> Acceptor[1] l1a(10)`)
}

// The steps of Proposer[2]'s first round, up to the acceptor's receipt of its proposal.
const (
	thesisPromised = `UGet Proposer[2] -> Acceptor[1] l1a(5); USend Acceptor[1] -> Proposer[2] l1b(Promise(Nothing));`
	thesisProposed = thesisPromised + `UGet Acceptor[1] -> Proposer[2] l1b(Promise(Nothing));
		WSel Proposer[2] -> Acceptor[1] Accept; USend Proposer[2] -> Acceptor[1] l2a(Proposal(5, "def"));
		WBran Proposer[2] -> Acceptor[1] Accept;`
	thesisAccepted = thesisProposed + `UGet Proposer[2] -> Acceptor[1] l2a(Proposal(5, "def"));`
	thesisRival    = `UGet Proposer[3] -> Acceptor[1] l1a(10); USend Acceptor[1] -> Proposer[3] l1b(Promise(Nothing));`
	thesisRefused  = thesisRival + `UGet Proposer[2] -> Acceptor[1] l1a(5); USend Acceptor[1] -> Proposer[2] l1b(Nack(10));`
)

// Section 1.4.2. Each line must be a possible step, with the value that it shows.
func TestThesisProposer(t *testing.T) {
	const restarts = "WSel Proposer[2] -> Acceptor[1] Restart; USend Proposer[2] -> Acceptor[1] l1a(15)"
	for name, c := range map[string]struct{ steps, then string }{
		"proposes its own value and ends": {thesisProposed, "ended(Proposer[2]) and Proposer[2].n == 3"},
		"restarts after a Nack": {
			thesisRefused + "UGet Acceptor[1] -> Proposer[2] l1b(Nack(10));" + restarts, "Proposer[2].n == 4",
		},
		"restarts without a majority": {"USkip Acceptor[1] -> Proposer[2] l1b;" + restarts, "Proposer[2].n == 4"},
		"adopts an accepted value": {thesisAccepted + `UGet Proposer[3] -> Acceptor[1] l1a(10);
			USend Acceptor[1] -> Proposer[3] l1b(Promise(Just(Proposal(5, "def"))));
			UGet Acceptor[1] -> Proposer[3] l1b(Promise(Just(Proposal(5, "def"))));
			WSel Proposer[3] -> Acceptor[1] Accept; USend Proposer[3] -> Acceptor[1] l2a(Proposal(10, "def"))`,
			`ended(Proposer[3]) and ownValue(Proposer[3]) != "def"`},
	} {
		t.Run(name, func(t *testing.T) { claim.True(t, modeltest.After(t, thesisOpened(t), c.steps), c.then) })
	}
}

// Section 1.4.3.
func TestThesisAcceptor(t *testing.T) {
	for name, c := range map[string]struct{ steps, n, pr string }{
		"promises a higher number":            {thesisPromised, "Just(5)", "Nothing"},
		"refuses a lower one in any session":  {thesisRefused, "Just(10)", "Nothing"},
		"accepts the number that it promised": {thesisAccepted, "Just(5)", `Just(Proposal(5, "def"))`},
		"ignores a proposal below its promise": {
			thesisProposed + thesisRival + `UGet Proposer[2] -> Acceptor[1] l2a(Proposal(5, "def"))`, "Just(10)", "Nothing",
		},
		"goes on without the proposal": {thesisProposed + "USkip Proposer[2] -> Acceptor[1] l2a", "Just(5)", "Nothing"},
	} {
		t.Run(name, func(t *testing.T) {
			claim.True(t, modeltest.After(t, thesisOpened(t), c.steps), "Acceptor[1].n == "+c.n+" and Acceptor[1].pr == "+c.pr)
		})
	}
	t.Run("is silent after a skip", func(t *testing.T) {
		c := modeltest.After(t, thesisOpened(t), "USkip Proposer[2] -> Acceptor[1] l1a")
		for _, line := range modeltest.Lines(t, c) {
			assert.NotContains(t, line, "USend Acceptor[1]")
		}
		claim.True(t, c, "Acceptor[1].n == Nothing")
	})
}

// Section 1.5.
func TestThesisFailurePatterns(t *testing.T) {
	m := thesisModel(t)
	thesis, repaired := modeltest.Pattern(t, m, "thesis"), modeltest.Pattern(t, m, "repaired")
	assert.Equal(t, failurepatterns.EventuallyWeak, thesis.Detector())

	type situation = failurepatterns.Situation
	proposer := []expr.Role{thesisValue(t, m, "Proposer[4]").Role()}
	for i, c := range []struct {
		predicate func(failurepatterns.Facts) bool
		situation
		allowed bool
	}{
		{thesis.UGet, situation{Current: true}, true},
		{thesis.UGet, situation{Outdated: true}, true},
		{repaired.UGet, situation{Current: true}, true},
		{repaired.UGet, situation{Outdated: true}, false},
		{thesis.USkip, situation{Suspected: true}, true},
		{thesis.USkip, situation{Empty: true}, false},
		{thesis.ML, situation{Suspected: true}, true},
		{thesis.ML, situation{Current: true}, false},
		{thesis.WSkip, situation{Crashed: proposer, Empty: true}, true},
		{thesis.WSkip, situation{Ended: proposer, Empty: true}, true},
		{thesis.WSkip, situation{Bystander: true}, true},
		{thesis.WSkip, situation{Ended: proposer}, false},
		{thesis.WSkip, situation{Suspected: true, Empty: true}, false},
		{thesis.Crash, situation{Self: proposer[0]}, false},
	} {
		c.Sender = proposer[0]
		assert.Equal(t, c.allowed, c.predicate(c.Facts()), "case %d", i)
	}

	// A majority stays alive, except that one of two acceptors may crash.
	for acceptors, want := range map[int]int{1: 0, 2: 1, 3: 1, 4: 1, 5: 2, 6: 2, 7: 3} {
		m := thesisModel(t, fmt.Sprint("acceptors=", acceptors))
		p := modeltest.Pattern(t, m, "thesis")
		var crashed []expr.Role
		for _, a := range m.Roles()[:acceptors] {
			if p.Crash(situation{Self: a, Crashed: crashed}.Facts()) {
				crashed = append(crashed, a)
			}
		}
		assert.Len(t, crashed, want, "of %d acceptors", acceptors)
	}
}

// Section 1.6.
func TestThesisExample(t *testing.T) {
	run := claim.Replay(t, thesisText(t), "thesis")
	assert.Empty(t, claim.Broken(run))

	rules := map[calculus.Rule]int{}
	for _, step := range run.Steps {
		rules[step.Rule]++
	}
	assert.Equal(t, map[calculus.Rule]int{
		calculus.Init: 3, calculus.Choose: 2,
		calculus.USend: 16, calculus.UGet: 16, calculus.USkip: 2,
		calculus.WSel: 3, calculus.WBran: 6, calculus.WSkip: 2,
	}, rules)

	last := run.Last()
	assert.True(t, last.Final())
	assert.Zero(t, last.Queued())
	claim.True(t, last, `Acceptor[1].n == Just(15) and Acceptor[1].pr == Just(Proposal(15, "abc"))`)
	claim.True(t, last, `Acceptor[2].n == Just(15) and Acceptor[2].pr == Just(Proposal(15, "abc"))`)
	claim.True(t, last, `Acceptor[3].n == Just(10) and Acceptor[3].pr == Just(Proposal(10, "abc"))`)
}
