package calculus_test

import (
	"context"
	"testing"
	"testing/synctest"

	"github.com/stretchr/testify/require"

	"github.com/ftmpst/mpst/calculus"
	"github.com/ftmpst/mpst/internal/core/model"
	"github.com/ftmpst/mpst/internal/testkit/modeltest"
)

// One step can take any amount of memory, so the limit on memory must be able to stop it.
func TestInternalStatementsStopUnlessTheContextIsDetached(t *testing.T) {
	m := modeltest.Load(t, "role A  process A { var x = 1  await false }")
	synctest.Test(t, func(t *testing.T) {
		ctx, cancel := context.WithCancel(t.Context())
		attached, _ := model.Until(ctx, m)
		detached, detach := model.Until(ctx, m)
		detach()
		cancel()
		synctest.Wait()
		_, err := calculus.Start(attached, nil)
		require.ErrorIs(t, err, context.Canceled)
		_, err = calculus.Start(detached, nil)
		require.NoError(t, err)
	})
}
