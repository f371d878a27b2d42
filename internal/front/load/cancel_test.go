package load

import (
	"context"
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/ftmpst/mpst/internal/base/diag"
	"github.com/ftmpst/mpst/internal/core/model"
	"github.com/ftmpst/mpst/internal/core/value"
	"github.com/ftmpst/mpst/paxos"
)

// countdown is a context that is cancelled once it has been asked so many times.
type countdown struct {
	context.Context
	left int
}

func (c *countdown) Err() error {
	c.left--
	if c.left < 0 {
		return context.Canceled
	}
	return nil
}

func paxosFile(t *testing.T) *diag.File {
	text, ok := paxos.Source("paxos")
	require.True(t, ok)
	return &diag.File{Name: "paxos.gt", Text: string(text)}
}

func TestLoadingStopsWhereverItIsCancelled(t *testing.T) {
	const plenty = 1 << 30
	whole := &countdown{t.Context(), plenty}
	_, err := File(whole, paxosFile(t), Options{})
	require.NoError(t, err)
	polls := plenty - whole.left
	require.Greater(t, polls, 500)
	for at := 0; at < polls; at += 1 + at/16 {
		ctx := &countdown{t.Context(), at}
		m, err := File(ctx, paxosFile(t), Options{})
		require.Nil(t, m)
		require.ErrorIs(t, err, context.Canceled)
		require.Greater(t, ctx.left, -100, "it went on after poll %d", at)
	}
}

func TestAModelOutlivesTheContextOfItsLoading(t *testing.T) {
	ctx, cancel := context.WithCancel(t.Context())
	m, err := File(ctx, paxosFile(t), Options{})
	require.NoError(t, err)
	cancel()
	_, err = m.Eval("Acceptor[2]")
	require.NoError(t, err)
	// No process opens a session with so small a quorum, so the checker has not cached it.
	code := model.IR(m)
	_, err = model.Typing(m).Session(code.Globals[1], []value.Value{value.OfRole(code.Roles[3]), value.Set(value.OfRole(code.Roles[0]))})
	require.NoError(t, err)
}
