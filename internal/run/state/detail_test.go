package state_test

import (
	"fmt"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/ftmpst/mpst/internal/run/handle"
	"github.com/ftmpst/mpst/internal/run/state"
	"github.com/ftmpst/mpst/internal/testkit/modeltest"
)

func TestDetailLinksEachMessageToItsFate(t *testing.T) {
	c := modeltest.Start(t, `role A role B
		global G { A ->u B : m(Nat)  A ->u B : m(Nat)  A ->u B : m(Nat) }
		process A { request s: G  s[B] !u m(1)  s[B] omit m  s[B] !u m(3) }
		process B { var sum = 0  accept s: G  for i in 1 .. 3 { s[A] ?u m(x) else 10  sum := sum + x } }
		failures f { detector eventuallyWeak  uskip = suspected or lost }`, "")
	take := func(line string) *state.Detail {
		d := handle.Move(modeltest.Step(t, c, line)).Detail()
		require.NoError(t, d.Err)
		c = handle.WrapConfig(d.After)
		return d
	}
	assert.Equal(t, "A", take("Init A G").Session.Requester.String())

	early := take("USkip A -> B m")
	predicate, _ := early.Predicate()
	assert.Equal(t, "uskip suspected 10", fmt.Sprint(predicate, " ", early.ClauseAt.Text(), " ", early.Changes[0].New))
	assert.Equal(t, "[{B 0 sum 0 10}]", fmt.Sprint(early.Changes))

	first := take("USend A -> B m(1)")
	assert.Equal(t, first.Messages, early.Messages)
	assert.Empty(t, first.Changes)
	require.Len(t, first.Omits, 1)

	late := take("USkip A -> B m")
	assert.Equal(t, []state.MessageID{first.Omits[0].ID}, late.Messages)
	assert.Equal(t, "lost", late.ClauseAt.Text(), "a reason that needs no suspicion says more")

	third, loss := take("USend A -> B m(3)"), take("ML A -> B m(1)")
	assert.Equal(t, first.Messages, loss.Messages)
	assert.Equal(t, "outdated", loss.ClauseAt.Text())
	assert.Equal(t, third.Messages, take("UGet A -> B m(3)").Messages)
	assert.NotEqual(t, first.Messages, third.Messages)
}
