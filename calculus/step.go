package calculus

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

// The reduction rules.
const (
	Init      Rule = "Init"      // open a session
	RSend     Rule = "RSend"     // send a strongly reliable message
	RGet      Rule = "RGet"      // receive one
	USend     Rule = "USend"     // send an unreliable message
	UGet      Rule = "UGet"      // receive one
	USkip     Rule = "USkip"     // go on without it
	ML        Rule = "ML"        // lose it
	RSel      Rule = "RSel"      // select a branch, strongly reliably
	RBran     Rule = "RBran"     // follow that selection
	WSel      Rule = "WSel"      // broadcast a branch, weakly reliably
	WBran     Rule = "WBran"     // follow that broadcast
	WSkip     Rule = "WSkip"     // take the default branch
	Deleg     Rule = "Deleg"     // send an endpoint
	SRecv     Rule = "SRecv"     // receive one
	Crash     Rule = "Crash"     // stop a process
	Choose    Rule = "Choose"    // pick an element
	Await     Rule = "Await"     // pass a condition on the process's state
	Stabilise Rule = "Stabilise" // start the failure detector's promise
)

// Step is one application of a rule.
type Step struct {
	Rule Rule
	// From is the process that sends the message, even if the receiver takes the
	// step. For Init it is the requester, for Crash, Choose and Await the process,
	// and for Stabilise the trusted process, if one is picked.
	From expr.Role
	// To holds the processes that receive the message, or that accept an Init.
	To []expr.Role
	// Label is the message's label, the default's for WSkip, the global type for
	// Init, and the name that a Choose binds.
	Label string
	// Values holds what the message carries, or the element that a Choose picks.
	Values []expr.Value

	// move tells apart steps that agree in the fields above. It is nil in one written by hand.
	move *state.Move
}

func stepOf(m *state.Move) Step {
	return Step{Rule: Rule(m.Rule), From: m.Sender(), To: m.Receivers(), Label: m.Label, Values: slices.Clone(m.Values), move: m}
}

// intact reports whether s is as the interpreter made it.
func (s Step) intact() bool {
	m := s.move
	return m != nil && s.Rule == Rule(m.Rule) && s.From == m.Sender() && slices.Equal(s.To, m.Receivers()) &&
		s.Label == m.Label && state.SameValues(s.Values, m.Values)
}

func (s Step) want() *state.Want {
	if s.Rule == Stabilise {
		return &state.Want{Rule: ir.RuleStabilise, Trusted: s.From}
	}
	return &state.Want{Rule: ir.Rule(s.Rule), From: s.From, To: s.To, Label: s.Label, Values: s.Values}
}

// locate finds s among the steps of c.
func (s Step) locate(c *state.Config) (*state.Move, error) {
	if !s.intact() {
		m, err := c.Find(s.want())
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
	return s.want().String()
}
