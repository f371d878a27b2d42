// Package engine searches all runs of a model fast.
//
// A state is a vector of numbers, each of which stands for an interned block of
// cells. What an actor can do is worked out once for each combination of the
// cells that it sees, as patches to blocks, so the inner loop is look-ups over
// integers. Package plan decides which reductions are sound, and the
// interpreter replays every counterexample. See docs/internals/engine.md.
package engine

import (
	"context"
	"errors"
	"runtime"

	"github.com/ftmpst/mpst/failurepatterns"
	"github.com/ftmpst/mpst/internal/core/model"
	"github.com/ftmpst/mpst/internal/core/value"
	"github.com/ftmpst/mpst/internal/run/handle"
	"github.com/ftmpst/mpst/internal/search"
	"github.com/ftmpst/mpst/internal/search/engine/plan"
)

// Unsupported tells why a model needs the reference search.
type Unsupported plan.Obstacle

func (u *Unsupported) Error() string { return u.Why }

// unsoundReduction ends a search that met a state for which one of its reductions is not sound.
type unsoundReduction struct {
	// The reduction is the symmetry of family if that is set, or unseen crashes
	// if crashes is set. Otherwise all reductions are unsound.
	family   *value.Family
	crashes  bool
	obstacle plan.Obstacle
}

func (r *unsoundReduction) Error() string { return r.obstacle.Why }

// Search explores every run of m under a pattern that m declares. If a queue
// passes its limit, it returns what it had found beside the error.
func Search(ctx context.Context, m *model.Model, failures failurepatterns.Pattern, o search.Options) (*search.Result, error) {
	bound, err := handle.Bind(m, failures)
	if err != nil {
		return nil, err
	}
	if o.Workers < 1 {
		o.Workers = runtime.GOMAXPROCS(0)
	}
	limits := plan.Limits{Families: map[*value.Family]*plan.Obstacle{}}
	if o.NoReduce {
		limits.Everything = &plan.Obstacle{Why: "turned off"}
	}
	if o.NoSymmetry {
		limits.Symmetry = &plan.Obstacle{Why: "turned off"}
	}
	probe := search.NewProbe(ctx, m, failures, o.MinStates(m, search.EngineMinStates))
	for {
		p := plan.New(m, bound.Declared, limits)
		if p.Unsupported != nil {
			return nil, (*Unsupported)(p.Unsupported)
		}
		b := &bfs{system: newSystem(p, o.KeepGoing), options: o, probe: probe, replayer: replayer{model: m, pattern: failures, plan: p}}
		result, err := b.run(ctx)
		unsound, restart := errors.AsType[*unsoundReduction](err)
		switch {
		case !restart:
			return result, err
		case unsound.family != nil:
			limits.Families[unsound.family] = &unsound.obstacle
		case unsound.crashes:
			limits.Crashes = &unsound.obstacle
		default:
			limits.Everything = &unsound.obstacle
		}
	}
}
