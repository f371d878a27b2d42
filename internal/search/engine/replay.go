package engine

import (
	"cmp"
	"slices"

	"github.com/ftmpst/mpst/failurepatterns"
	"github.com/ftmpst/mpst/internal/core/ir"
	"github.com/ftmpst/mpst/internal/core/model"
	"github.com/ftmpst/mpst/internal/run/fair"
	"github.com/ftmpst/mpst/internal/run/handle"
	"github.com/ftmpst/mpst/internal/run/judge"
	"github.com/ftmpst/mpst/internal/run/pattern"
	"github.com/ftmpst/mpst/internal/run/state"
	"github.com/ftmpst/mpst/internal/search"
	"github.com/ftmpst/mpst/internal/search/engine/plan"
)

// The engine's steps do not determine the interpreter's. The engine drops some messages
// without a step, and names sessions differently. So a replay is a depth-first search
// in the interpreter, guided by the engine's steps, which may insert losses. It succeeds
// only if the interpreter itself finds the violation at the end of the run.

// replayer turns the engine's steps into the interpreter's.
type replayer struct {
	model   *model.Model
	pattern failurepatterns.Pattern
	plan    *plan.Plan
}

// lateLosses reports whether losses are part of transactions, some of them without a step.
func (r *replayer) lateLosses() bool { return r.plan.ReceivesLate && !r.plan.Sets }

// A replay may take back maxBacktracks steps. Its first try, which leaves out needless losses, may take back fewBacktracks.
const fewBacktracks, maxBacktracks = 2000, 200_000

// replaySearch is a search for the interpreter's run that follows some steps to a goal.
type replaySearch struct {
	*replayer
	run []*state.Move
	// starts holds, for each of the engine's steps so far, where it is in the run.
	starts []int
	// goal is asked after each step, with the error if it failed, and whether the steps are used up.
	goal func(c *state.Config, failed error, done bool) bool
	// backtracks is how many more steps it may take back.
	backtracks int
}

func (w *replaySearch) from(c *state.Config, steps []*step) bool {
	moves, _ := c.Moves() // the goal looks for errors
	spare := slices.IndexFunc(moves, w.dropsUnseen)
	if w.goal(c, nil, len(steps) == 0 && spare < 0) {
		return true
	}
	if spare >= 0 {
		return w.try(moves[spare], steps)
	}
	var st *step
	if len(steps) > 0 {
		st = steps[0]
	}
	w.starts = append(w.starts, len(w.run))
	for _, m := range moves {
		if st != nil && st.is(m) && w.try(m, steps[1:]) {
			return true
		}
	}
	w.starts = w.starts[:len(w.starts)-1]
	// The engine forgets messages without a step, and a run is stuck only once they are gone.
	for _, m := range moves {
		if m.Rule != ir.RuleML || m.OnDeadLink() {
			continue
		}
		if (st == nil || w.lateLosses() && st.waitsOn(m)) && w.try(m, steps) {
			return true
		}
	}
	return false
}

// dropsUnseen reports whether m loses a spare copy that the engine never stored. Where links are sets, such a copy does no harm.
func (r *replayer) dropsUnseen(m *state.Move) bool {
	if !m.Spare || r.plan.Sets || m.OnDeadLink() {
		return false
	}
	c, route := m.Before, pattern.Route{Sender: m.Link.From, Receiver: m.Link.To, Label: m.Label}
	return c.CopyAt(new(c.Link(m.Link)), m.Place) == state.Repeat || c.Pattern.Lasts(ir.MayLose, route, c.Stable)
}

func (w *replaySearch) try(m *state.Move, rest []*step) bool {
	if w.backtracks <= 0 {
		return false
	}
	w.run = append(w.run, m)
	next, inside, err := takeInBound(m)
	if inside && w.from(next, rest) || err != nil && w.goal(nil, err, true) {
		return true
	}
	w.run = w.run[:len(w.run)-1]
	w.backtracks--
	return false
}

// takeInBound takes m, and reports whether that succeeds and stays within the bound.
func takeInBound(m *state.Move) (next *state.Config, inside bool, err error) {
	if next, err = m.Take(); err == nil {
		inside, err = next.InBound()
	}
	return next, inside, err
}

// replay finds the run for a violation or a `reachable`, which ends as soon as that shows.
func (r *replayer) replay(name string, steps []*step) (search.Violation, error) {
	start, err := search.Start(r.model, r.pattern)
	if err != nil {
		return search.Failure(err, nil), nil
	}
	if r.plan.Sets {
		steps = keepingOnlyIfNeeded(withoutUnreadReplies(steps))
	}
	// A transaction may lose more messages than it must, so the run is first tried with only those that it needs.
	bare := slices.DeleteFunc(slices.Clone(steps), func(st *step) bool { return r.lateLosses() && st.rule == ir.RuleML && st.link.kind == linkCell })
	var cause error
	w := &replaySearch{replayer: r, backtracks: fewBacktracks}
	w.goal = func(c *state.Config, failed error, _ bool) bool {
		cause = failed
		if failed != nil {
			return search.Failure(failed, nil).Name == name
		}
		judgement := judge.Properties(c)
		moves, err := c.Moves()
		switch name {
		case judge.Error:
			_, boundErr := c.InBound()
			cause = cmp.Or(boundErr, judgement.Err, err)
			return cause != nil
		case judge.Stuck:
			return err == nil && c.Stuck(moves)
		}
		if i := slices.IndexFunc(c.Model.Properties, func(p *ir.Property) bool { return p.Name == name }); i >= 0 && c.Model.Properties[i].Kind == ir.Reachable {
			return judgement.Holds[i]
		}
		return slices.ContainsFunc(judgement.Broken, func(p *ir.Property) bool { return p.Name == name })
	}
	found := w.from(start, bare)
	if !found {
		w.backtracks = maxBacktracks
		found = w.from(start, steps)
	}
	switch {
	case !found:
		return search.Violation{}, errNoRun
	case cause != nil:
		return search.Failure(cause, w.run), nil
	}
	shows := func(c *state.Config) bool { return w.goal(c, nil, true) }
	return search.Violation{Name: name, Steps: handle.WrapSteps(reorder(w.run, shows))}, nil
}

// replayLasso finds the run for a broken `eventually`. The interpreter's states
// hold more than the engine's, so its loop may take several turns of the engine's. If they
// count what the engine's forget, it never closes, and only the reference search can tell.
func (r *replayer) replayLasso(l lasso) (search.Violation, error) {
	start, err := search.Start(r.model, r.pattern)
	if err != nil {
		return search.Violation{}, err
	}
	stillOpen := false
	for _, turns := range []int{1, 2, 3, 4, 8, 16, 64} {
		w, entry := &replaySearch{replayer: r, backtracks: maxBacktracks}, 0
		w.goal = func(c *state.Config, failed error, done bool) bool {
			entry = len(w.run)
			if failed != nil || !done {
				return false
			}
			if len(l.loop) == 0 {
				return fair.MayStop(c)
			}
			for first := len(w.starts) - len(l.loop); first >= len(l.stem); first -= len(l.loop) {
				entry = w.starts[first]
				closes := w.run[entry].Before.Key() == c.Key()
				if closes && fair.Loop(w.run[entry:], c) {
					return true
				}
				stillOpen = !closes
			}
			return false
		}
		if w.from(start, slices.Concat(l.stem, slices.Repeat(l.loop, turns))) {
			return search.Violation{Name: l.name, Steps: handle.WrapSteps(w.run[:entry]), Loop: handle.WrapSteps(w.run[entry:])}, nil
		}
	}
	// Equal requests or handlers are one actor to the engine, and several to the interpreter.
	if stillOpen || r.plan.HasServices() {
		return search.Violation{}, &Unsupported{Why: "a loop that breaks " + l.name + " does not close in the interpreter, whose states hold more"}
	}
	return search.Violation{}, errNoRun
}
