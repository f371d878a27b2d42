package simulate

import (
	"context"
	"slices"

	"github.com/ftmpst/mpst/internal/core/ir"
	"github.com/ftmpst/mpst/internal/core/value"
	"github.com/ftmpst/mpst/internal/run/judge"
	"github.com/ftmpst/mpst/internal/run/state"
	"github.com/ftmpst/mpst/internal/search"
)

// shrinkBudget bounds the steps that shrinking tries. It counts work, not
// time, so that the result depends on the seed alone.
const shrinkBudget = 1_500_000

type shrinker struct {
	start   *state.Config
	best    *run
	left    int
	enabled state.EnabledSteps
}

// shrink leaves steps out of a failing run for as long as it still fails in the same way.
func shrink(ctx context.Context, start *state.Config, failing *run) *run {
	s := &shrinker{start: start, best: failing, left: shrinkBudget}
	for length := len(failing.moves) + 1; len(s.best.moves) < length; {
		length = len(s.best.moves)
		for _, p := range start.Processes {
			s.without(ctx, func(_ int, m *state.Move) bool { return m.Process == p.Role && m.Rule != ir.RuleInit })
		}
		for size := (length + 1) / 2; size > 0; size /= 2 {
			for end := len(s.best.moves); end > 0; end = min(end-size, len(s.best.moves)) {
				s.without(ctx, func(i int, _ *state.Move) bool { return end-size <= i && i < end })
			}
		}
	}
	return s.best
}

// without replays the best run without some steps, and those that needed them,
// and keeps the result if it is better.
func (s *shrinker) without(ctx context.Context, dropped func(int, *state.Move) bool) {
	if s.left <= 0 || ctx.Err() != nil {
		return
	}
	r := begin(s.start, true)
	for i, old := range s.best.moves {
		s.left--
		if r.end == running && !dropped(i, old) {
			if m := s.counterpart(r.config, old); m != nil {
				r.take(m)
			}
		}
	}
	if s.needsEnding() {
		s.runToEnd(r)
	}
	if r.end == running {
		r.conclude(unfinished)
	}
	if r.end == violated && len(r.moves) < len(s.best.moves) && sameFault(r.violation, s.best.violation) {
		s.best = r
	}
}

func sameFault(a, b search.Violation) bool {
	return a.Name == b.Name && (a.Cause == nil || b.Cause == nil || a.Cause.Span == b.Cause.Span)
}

// needsEnding reports whether the fault shows only where a run can go no further.
func (s *shrinker) needsEnding() bool {
	name := s.best.violation.Name
	return name == judge.Stuck ||
		slices.ContainsFunc(s.start.Model.Properties, func(p *ir.Property) bool { return p.Name == name && p.Kind == ir.Eventually })
}

// runToEnd keeps taking steps, ordinary ones first, while the run is shorter than the best.
func (s *shrinker) runToEnd(r *run) {
	for r.end == running && len(r.moves) < len(s.best.moves) {
		moves, _ := r.config.Moves() // conclude reports errors
		s.left -= len(moves)
		moves = slices.DeleteFunc(moves, func(m *state.Move) bool { return !m.Progresses() })
		slices.SortStableFunc(moves, func(a, b *state.Move) int { return int(kindOf(a)) - int(kindOf(b)) })
		if !slices.ContainsFunc(moves, r.take) {
			return
		}
	}
}

// counterpart finds the step of c that does what old did in another run, or nil. A
// message may now carry other values, and a session have another number.
func (s *shrinker) counterpart(c *state.Config, old *state.Move) *state.Move {
	enabled := &s.enabled
	enabled.Reset(c)
	switch {
	case old.Rule == ir.RuleStabilise:
		c.Rules.Stabilise(enabled)
	case c.AwaitsTrust():
	case old.Rule == ir.RuleCrash:
		c.Rules.Crash(enabled, c.Process(old.Process))
	case old.Rule == ir.RuleML:
		was := old.Before.Session(old.Link.Session)
		for _, session := range c.Sessions {
			if session.Global == was.Global && session.Requester == was.Requester {
				for _, l := range session.Links {
					if l.ID.From == old.Link.From && l.ID.To == old.Link.To {
						c.Rules.Link(enabled, l)
					}
				}
			}
		}
	default:
		for _, t := range c.Process(old.Process).Threads {
			if t.Node == old.Thread.Node && slices.EqualFunc(t.Path, old.Thread.Path, value.Value.Equal) {
				c.Rules.Thread(enabled, t)
			}
		}
	}
	s.left -= len(enabled.List) / 8
	for _, m := range enabled.List {
		if m.Rule == old.Rule && m.Process == old.Process && (m.Same(old) || m.Rule != ir.RuleChoose && m.Rule != ir.RuleInit) {
			return m
		}
	}
	return nil
}
