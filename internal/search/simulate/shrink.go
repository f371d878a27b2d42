package simulate

import (
	"context"
	"slices"

	"github.com/ftmpst/mpst/internal/core/ir"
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
	// sessions and handlers give, for the numbers in the best run, those in the run that is being tried.
	sessions, handlers map[int]int
}

// shrink leaves steps out of a failing run for as long as it still fails in the same way.
func shrink(ctx context.Context, start *state.Config, failing *run) *run {
	s := &shrinker{start: start, best: failing, left: shrinkBudget, sessions: map[int]int{}, handlers: map[int]int{}}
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
	for i := 0; i < len(s.best.moves); i++ {
		if s.best.moves[i].Keeping {
			s.withoutDuplicate(ctx, i)
		}
	}
	return s.best
}

// without tries the best run without some steps.
func (s *shrinker) without(ctx context.Context, dropped func(int, *state.Move) bool) {
	s.try(ctx, len(s.best.moves)-1, func(i int, m *state.Move) *state.Move {
		if dropped(i, m) {
			return nil
		}
		return m
	})
}

// withoutDuplicate tries the best run with one of its steps no longer keeping its message.
func (s *shrinker) withoutDuplicate(ctx context.Context, step int) {
	s.try(ctx, len(s.best.moves), func(i int, m *state.Move) *state.Move {
		if i == step {
			m = new(*m)
			m.Keeping = false
		}
		return m
	})
}

// try replays the best run with each step as edit returns it. It leaves out those that are nil, or no
// longer possible. The result becomes the best run if it fails in the same way within maxSteps.
func (s *shrinker) try(ctx context.Context, maxSteps int, edit func(int, *state.Move) *state.Move) {
	if s.left <= 0 || ctx.Err() != nil {
		return
	}
	clear(s.sessions)
	clear(s.handlers)
	r := begin(s.start, true)
	for i, old := range s.best.moves {
		s.left--
		if old = edit(i, old); old != nil && r.end == running {
			s.repeat(r, old)
		}
	}
	if s.needsEnding() {
		s.runToEnd(r)
	}
	if r.end == running {
		r.conclude(unfinished)
	}
	if r.end == violated && len(r.moves) <= maxSteps && sameFault(r.violation, s.best.violation) {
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

// repeat lets r do what old did in the best run, if it can.
func (s *shrinker) repeat(r *run, old *state.Move) {
	m := s.counterpart(r.config, old)
	if m == nil || !r.take(m) {
		return
	}
	if m.Rule == ir.RuleInit {
		s.sessions[old.Before.Opened+1] = m.Before.Opened + 1
	}
	if old.SessionID() != 0 {
		s.sessions[old.SessionID()] = m.SessionID()
	}
	if m.Delivers {
		s.handlers[old.Thread.Handler] = m.Thread.Handler
	}
}

// counterpart finds the step of c that does what old did in another run, or nil. A message
// may now carry other values and have another place, and a session or a handler another number.
func (s *shrinker) counterpart(c *state.Config, old *state.Move) *state.Move {
	s.listCandidates(c, old)
	s.left -= len(s.enabled.List) / 8
	var alike *state.Move
	for _, m := range s.enabled.List {
		switch {
		case !s.resembles(m, old):
		case m.Message == nil, m.Message.Equal(*old.Message):
			return m
		case alike == nil:
			alike = m
		}
	}
	return alike
}

// listCandidates lists the steps of the parts of c that stand for the one that took old.
func (s *shrinker) listCandidates(c *state.Config, old *state.Move) {
	enabled := &s.enabled
	enabled.Reset(c)
	switch {
	case old.Rule == ir.RuleStabilise:
		c.Rules.Stabilise(enabled)
	case c.AwaitsTrust():
	case old.Rule == ir.RuleCrash:
		c.Rules.Crash(enabled, c.Process(old.Process))
	case old.Rule == ir.RuleRecover:
		c.Rules.Recover(enabled, c.Process(old.Process))
	case old.Rule == ir.RuleML, old.Delivers:
		if session := c.Session(s.sessions[old.Link.Session]); session != nil {
			for _, l := range session.Links {
				if l.ID.From == old.Link.From && l.ID.To == old.Link.To {
					c.Rules.Link(enabled, l)
				}
			}
		}
	default:
		for _, t := range c.Process(old.Process).Threads {
			if t.Node == old.Thread.Node && s.sameThread(t, old.Thread) {
				c.Rules.Thread(enabled, t)
			}
		}
	}
}

func (s *shrinker) sameThread(t, old *state.Thread) bool {
	return t.Self == old.Self && t.Handler == s.handlers[old.Handler] && state.SameValues(t.Path, old.Path)
}

// resembles reports whether a candidate makes the choices that old made.
func (s *shrinker) resembles(m, old *state.Move) bool {
	switch {
	case m.Rule != old.Rule, m.Process != old.Process, m.Keeping != old.Keeping:
		return false
	case m.Rule == ir.RuleChoose:
		return state.SameValues(m.Values, old.Values)
	case m.Rule == ir.RuleInit:
		return slices.EqualFunc(m.Partners, old.Partners, s.sameThread)
	case m.Thread != nil && m.Thread.Node.Many:
		return m.Link.From == old.Link.From && m.Link.To == old.Link.To
	}
	return true
}
