package simulate

import (
	"cmp"
	"context"

	"github.com/ftmpst/mpst/failurepatterns"
	"github.com/ftmpst/mpst/internal/core/model"
	"github.com/ftmpst/mpst/internal/run/handle"
	"github.com/ftmpst/mpst/internal/run/scenario"
	"github.com/ftmpst/mpst/internal/search"
)

// Single makes the first run that a simulation makes with this seed, and judges it.
// With a maxSteps of 0 it has a simulation's limit.
func Single(ctx context.Context, m *model.Model, p failurepatterns.Pattern, seed uint64, maxSteps int) (*scenario.Run, error) {
	start, err := search.Start(m, p)
	if err != nil {
		return scenario.Follow(ctx, m, p, nil, nil)
	}
	made := new(walker).walk(ctx, start, seed, 0, cmp.Or(maxSteps, DefaultMaxSteps), true)
	if ctx.Err() != nil {
		return nil, context.Cause(ctx)
	}
	if made.limit != nil {
		return nil, made.limit
	}
	run, err := scenario.Follow(ctx, m, p, handle.WrapSteps(made.moves), nil)
	if err == nil {
		run.Cut = made.end == cut
	}
	return run, err
}
