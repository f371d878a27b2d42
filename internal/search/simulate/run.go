package simulate

import (
	"github.com/ftmpst/mpst/internal/run/fair"
	"github.com/ftmpst/mpst/internal/run/judge"
	"github.com/ftmpst/mpst/internal/run/state"
	"github.com/ftmpst/mpst/internal/search"
)

// ending is how a run ended.
type ending uint8

const (
	running ending = iota
	final
	idle
	cut
	unfinished
	violated
	// overflowed: a pile has passed its limit.
	overflowed
	interrupted
)

// run is a run in progress, judged at each step.
type run struct {
	config *state.Config
	steps  int
	// moves is kept only if record is set: it holds on to every configuration.
	moves   []*state.Move
	record  bool
	history *judge.History

	end ending
	// violation leaves its Steps empty, since they are in moves.
	violation search.Violation
	// limit is the error of a run that has overflowed.
	limit error
}

func begin(start *state.Config, record bool) *run {
	r := &run{config: start, record: record, history: judge.NewHistory(start.Model)}
	if _, err := start.InBound(); err != nil {
		r.fail(err)
	} else {
		r.judge()
	}
	return r
}

func (r *run) violate(v search.Violation) {
	r.end = violated
	r.violation = v
}

// endsSimulation reports whether no later run is counted.
func (r *run) endsSimulation() bool { return r.end == violated || r.end == overflowed }

func (r *run) fail(err error) { r.violate(search.Failure(err, nil)) }

// take makes a step, unless it would leave the bound.
func (r *run) take(m *state.Move) bool {
	// The first state need not be within the bound.
	next, leaves, err := m.TakeInBound(r.steps > 0)
	if leaves {
		return false
	}
	r.steps++
	if r.record {
		r.moves = append(r.moves, new(*m)) // EnabledSteps.Reset may reuse m
	}
	if err != nil {
		r.fail(err)
		return true
	}
	r.config = next
	if !next.Stuttered {
		r.judge()
	}
	return true
}

func (r *run) judge() {
	j := judge.Properties(r.config)
	r.history.Add(r.steps, j)
	if len(j.Broken) > 0 {
		r.violate(search.Violation{Name: j.Broken[0].Name})
	} else if j.Err != nil {
		r.fail(j.Err)
	}
}

// conclude judges a run that takes no more steps. It ends for the given reason, unless it is final or shows a violation.
func (r *run) conclude(reason ending) {
	c := r.config
	moves, err := c.Moves()
	switch {
	case err != nil:
		r.fail(err)
		return
	case c.Stuck(moves):
		r.violate(search.Violation{Name: judge.Stuck})
		return
	case c.Final():
		r.end = final
	default:
		r.end = reason
	}
	if unmet := r.history.Unmet(r.steps); len(unmet) > 0 && fair.MayStop(c) {
		r.violate(search.Violation{Name: unmet[0].Name})
	}
}
