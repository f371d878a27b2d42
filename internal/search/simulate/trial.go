package simulate

import (
	"github.com/ftmpst/mpst/internal/core/ir"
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
	interrupted
)

// trial is a run in progress, judged at each step.
type trial struct {
	config *state.Config
	steps  int
	// moves is kept only if record is set: it holds on to every configuration.
	moves  []*state.Move
	record bool
	// held tells which of the model's properties have held in some state.
	held []bool

	end ending
	// violation has no steps: they are moves.
	violation search.Violation
}

func begin(start *state.Config, record bool) *trial {
	t := &trial{config: start, record: record, held: make([]bool, len(start.Model.Properties))}
	if _, err := start.InBound(); err != nil {
		t.fail(err)
	} else {
		t.judge()
	}
	return t
}

func (t *trial) violate(name string) { t.end, t.violation = violated, search.Violation{Name: name} }

func (t *trial) fail(err error) { t.end, t.violation = violated, search.Failure(err, nil) }

// take makes a step, unless it would leave the bound.
func (t *trial) take(m *state.Move) bool {
	next, err := m.Take()
	// The first state need not be within the bound, so a quiet step from it proves nothing.
	if err == nil && (!next.Stuttered || t.steps == 0) {
		var within bool
		if within, err = next.InBound(); !within && err == nil {
			return false
		}
	}
	if t.steps++; t.record {
		t.moves = append(t.moves, new(*m)) // a survey may recycle m
	}
	if err != nil {
		t.fail(err)
	} else if t.config = next; !next.Stuttered {
		t.judge()
	}
	return true
}

func (t *trial) judge() {
	j := judge.Properties(t.config)
	for i, holds := range j.Holds {
		t.held[i] = t.held[i] || holds
	}
	if len(j.Broken) > 0 {
		t.violate(j.Broken[0].Name)
	} else if j.Err != nil {
		t.fail(j.Err)
	}
}

// conclude judges a run that takes no more steps. It ends for the given reason, unless it is final or wrong.
func (t *trial) conclude(reason ending) {
	c := t.config
	moves, err := c.Moves()
	switch {
	case err != nil:
		t.fail(err)
		return
	case c.Stuck(moves):
		t.violate(judge.Stuck)
		return
	case c.Final():
		t.end = final
	default:
		t.end = reason
	}
	for i, p := range c.Model.Properties {
		if p.Kind == ir.Eventually && !t.held[i] && (c.Final() || fair.MayStop(c)) {
			t.violate(p.Name)
			return
		}
	}
}
