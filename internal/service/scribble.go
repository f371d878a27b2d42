package service

import (
	"cmp"
	"context"
	"math"

	"github.com/ftmpst/mpst/internal/base/diag"
	"github.com/ftmpst/mpst/internal/scribble"
)

// loadScribble is to be called within limited, and so is any more work on the report's machines, since they keep ctx.
func loadScribble(ctx context.Context, f *diag.File, o Options) (*scribble.Report, error) {
	return scribble.Check(ctx, f, scribble.Options{Global: o.Global, Fair: o.Fair})
}

func checkScribble(ctx context.Context, f *diag.File, o Options) Checked {
	report, err := limited(ctx, f, o, func(ctx context.Context) (*scribble.Report, error) { return loadScribble(ctx, f, o) })
	if err != nil {
		return Checked{File: f.Name, Err: err}
	}
	c := Checked{File: f.Name, OK: true, Checked: report.Summary(), heading: f.Name, claim: "the roles' machines run together without a fault"}
	if len(report.Protocols) == 0 {
		c.claim = "there is no protocol to check"
	}
	return c
}

// ScribbleExploration is the result of running the machines of Scribble protocols together.
type ScribbleExploration struct {
	Outcome
	scribble.Exploration
}

// ExploreScribble searches the protocols in f. Of so, only the limits apply. The result has the PlainFormats.
func ExploreScribble(ctx context.Context, f *diag.File, o Options, so SearchOptions) (*ScribbleExploration, error) {
	ctx, cancel := withTimeout(ctx, so.Timeout)
	defer cancel()
	// This search counts only states, so its memory is watched from outside.
	ctx, stop := o.watchMemory(ctx, cmp.Or(so.MaxMemory, math.MaxUint64), context.Canceled)
	defer stop()
	report, err := withinMemory(ctx, f, o, func(ctx context.Context) (*scribble.Report, error) {
		return scribble.Check(ctx, f, scribble.Options{Global: o.Global, Fair: o.Fair, OmitRuns: true, MaxStates: int(min(so.MaxStates, math.MaxInt))})
	})
	if report == nil {
		return nil, err
	}
	r := &ScribbleExploration{*Failure(err), report.Exploration()}
	r.document = func(p printer) error { return report.WriteExploration(p) }
	return r, nil
}
