package verify

import (
	"cmp"
	"context"
	"runtime"

	"github.com/ftmpst/mpst/failurepatterns"
	"github.com/ftmpst/mpst/internal/core/model"
	"github.com/ftmpst/mpst/internal/search"
	"github.com/ftmpst/mpst/internal/search/audit"
)

// By default an audit makes at least leastRuns runs, and one step for every engineShare or
// referenceShare transitions of the search. That takes about a tenth of the search's time.
// It counts steps because a limit on time would make the verdict vary.
const (
	leastRuns                   = 100
	engineShare, referenceShare = 500, 10
)

// runAudit audits a search that has judged every property.
func runAudit(ctx context.Context, m *model.Model, p failurepatterns.Pattern, o search.Options, result *search.Result) error {
	if !result.Exhausted || result.Stopped != "" || len(result.Violations) > 0 && !o.KeepGoing {
		return nil
	}
	start, err := search.Start(m, p)
	if err != nil {
		return nil //nolint:nilerr // there is no run, and the search has reported why
	}
	effort := audit.Options{Runs: leastRuns, Steps: result.Transitions / engineShare, Workers: cmp.Or(o.Workers, runtime.GOMAXPROCS(0))}
	if _, reference := result.Valuations.(*search.ValuationSet); reference {
		// The reference search uses one core, and so does its audit.
		effort.Workers = 1
		effort.Steps = result.Transitions / referenceShare
	}
	if o.Audit != nil {
		effort.Runs, effort.Steps = *o.Audit, 0
	}
	if effort.Runs == 0 {
		return nil
	}
	err = audit.Check(ctx, start, result, effort)
	result.Stopped = search.StoppedBy(ctx)
	result.AuditStopped = result.Stopped != ""
	result.Exhausted = !result.AuditStopped
	return err
}
