// Package verify picks the search for a model, and checks its answer. The interpreter
// replays each counterexample, and random runs audit a search that saw every state.
package verify

import (
	"context"
	"errors"
	"fmt"
	"slices"

	"github.com/ftmpst/mpst/failurepatterns"
	"github.com/ftmpst/mpst/internal/core/ir"
	"github.com/ftmpst/mpst/internal/core/model"
	"github.com/ftmpst/mpst/internal/run/handle"
	"github.com/ftmpst/mpst/internal/search"
	"github.com/ftmpst/mpst/internal/search/engine"
	"github.com/ftmpst/mpst/internal/search/reference"
)

// Search explores every run of m under p, which is the model's default if nil.
// If it saw every state, each `reachable` that none satisfies is added to the
// violations, with no steps. If a queue passes its limit, what was found so far
// comes beside the error.
func Search(ctx context.Context, m *model.Model, p failurepatterns.Pattern, o search.Options) (*search.Result, error) {
	result, limit := dispatch(ctx, m, p, o)
	if result == nil {
		return nil, limit
	}
	if err := runAudit(ctx, m, p, o, result); err != nil {
		return nil, fmt.Errorf("internal error, please report it: %w", err)
	}
	runs := slices.Clone(result.Violations)
	if result.Witness != nil {
		runs = append(runs, *result.Witness)
	}
	for _, v := range runs {
		if err := search.Confirm(m, p, v); err != nil {
			return nil, fmt.Errorf("internal error, please report it: %w", err)
		}
	}
	for _, property := range model.IR(m).Properties {
		if result.Exhausted && result.States == 0 {
			// The processes fail before the first state.
			result.Unevaluated[property.Name] = true
		}
		if property.Kind == ir.Reachable && result.SawAll() && !result.Reached[property.Name] && !result.Unevaluated[property.Name] {
			result.Violations = append(result.Violations, search.Violation{Name: property.Name, Unreached: true})
		}
	}
	if result.Stopped == "" && result.Verdict() == search.Incomplete && len(result.Undecided) > 0 {
		result.Stopped = search.StoppedByBound
	}
	for _, property := range model.IR(m).Properties {
		result.Properties = append(result.Properties, result.Judge(property, o))
	}
	addAssumptions(m, p, result)
	return result, limit
}

func dispatch(ctx context.Context, m *model.Model, p failurepatterns.Pattern, o search.Options) (*search.Result, error) {
	off := search.Reduction{Name: "all reductions"}
	bound, err := handle.Bind(m, p)
	if err != nil {
		return nil, err
	}
	switch {
	case o.Reference:
		off.Detail = "this is the reference search"
	case bound.Declared == nil:
		off.Detail = "the failure pattern is written in Go"
	default:
		result, err := engine.Search(ctx, m, p, o)
		unsupported, ok := errors.AsType[*engine.Unsupported](err)
		if !ok {
			return result, err
		}
		off.At, off.Detail = unsupported.At, unsupported.Why+", so the reference search is used"
	}
	result, err := reference.Search(ctx, m, p, o)
	if result == nil {
		return nil, err
	}
	result.Reductions = []search.Reduction{off}
	if o.Fingerprints {
		result.Reductions = append(result.Reductions, search.Reduction{Name: "fingerprints", Detail: "the reference search keeps the states themselves"})
	}
	return result, err
}
