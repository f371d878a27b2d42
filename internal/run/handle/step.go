package handle

import (
	"cmp"
	"fmt"
	"slices"

	"github.com/ftmpst/mpst/expr"
	"github.com/ftmpst/mpst/internal/core/ir"
	"github.com/ftmpst/mpst/internal/run/state"
)

// Rule is the name of a reduction rule.
type Rule string

// Step is one application of a rule.
type Step struct {
	Rule Rule
	// From is the process that sends the message, even if the receiver takes the
	// step. For Init it is the requester, for Crash, Recover, Choose, Await and Gather the process,
	// and for Stabilise the trusted process, if one is picked.
	From expr.Role
	// To holds the processes that receive the message, or that accept an Init.
	To []expr.Role
	// Label is the message's label, the default's for WSkip, the global type for
	// Init, and the name that a Choose binds.
	Label string
	// Values holds what the message carries, or the element that a Choose picks.
	Values []expr.Value
	// Keeping marks a UGet that leaves its message in the link, as a duplicate.
	Keeping bool

	// move tells apart steps that agree in the fields above. It is nil in one written by hand.
	move *state.Move
}

// WrapStep makes the public form of m.
func WrapStep(m *state.Move) Step {
	return Step{Rule: Rule(m.Rule), From: m.Sender(), To: m.Receivers(), Label: m.Label, Values: slices.Clone(m.Values), Keeping: m.Keeping, move: m}
}

// WrapSteps is WrapStep for each of moves.
func WrapSteps(moves []*state.Move) []Step {
	var steps []Step
	for _, m := range moves {
		steps = append(steps, WrapStep(m))
	}
	return steps
}

// Move is the content of a step that the interpreter made, and nil for any other.
func Move(s Step) *state.Move { return s.move }

// intact reports whether s is as the interpreter made it.
func (s Step) intact() bool {
	m := s.move
	return m != nil && s.Rule == Rule(m.Rule) && s.From == m.Sender() && slices.Equal(s.To, m.Receivers()) &&
		s.Label == m.Label && s.Keeping == m.Keeping && state.SameValues(s.Values, m.Values)
}

func (s Step) pattern() *state.StepPattern {
	if s.Rule == Rule(ir.RuleStabilise) {
		return &state.StepPattern{Rule: ir.RuleStabilise, Trusted: s.From}
	}
	return &state.StepPattern{Rule: ir.Rule(s.Rule), From: s.From, To: s.To, Label: s.Label, Values: s.Values, Keeping: s.Keeping}
}

// Locate finds s among the steps of c.
func Locate(c *state.Config, s Step) (*state.Move, error) {
	if !s.intact() {
		m, err := c.Find(s.pattern())
		if err != nil {
			return nil, fmt.Errorf("cannot take `%v`: %w", s, err)
		}
		return m, nil
	}
	if s.move.Before == c {
		return s.move, nil
	}
	moves, err := c.Moves()
	if i := slices.IndexFunc(moves, s.move.Same); i >= 0 {
		return moves[i], nil
	}
	return nil, cmp.Or(err, fmt.Errorf("cannot take `%v`: it is not possible in this configuration", s))
}

// String spells s as a line of a scenario. It names the session or the thread
// only where another step could be meant.
func (s Step) String() string {
	if s.intact() {
		return s.move.String()
	}
	return s.pattern().String()
}
