package explore

import (
	"context"
	"errors"

	"github.com/ftmpst/mpst"
	"github.com/ftmpst/mpst/calculus"
	"github.com/ftmpst/mpst/failurepatterns"
	"github.com/ftmpst/mpst/internal/run/scenario"
	"github.com/ftmpst/mpst/internal/search"
)

// The names of violations that are no property.
const (
	// Stuck is a state that is not final, where nothing but a crash can happen.
	Stuck = "stuck"
	// Assert is a false `assert`.
	Assert = "assert"
	// Error is a run-time error.
	Error = "error"
)

// Violation is something that went wrong, with a run that shows it.
type Violation struct {
	// Name is a property's name, or Stuck, Assert or Error.
	Name string
	// Cause is set for Assert and Error. [mpst.Diagnostics] gives its position.
	Cause error
	// Steps is the run from the model's start. If a step failed, it is the last.
	// A `reachable` that no state satisfies has none.
	Steps []calculus.Step
	// Loop is set if the run breaks an `eventually` by repeating these steps, after Steps, for ever.
	Loop []calculus.Step

	model   *mpst.Model
	pattern failurepatterns.Pattern
}

func violation(m *mpst.Model, p failurepatterns.Pattern, found search.Violation) Violation {
	v := Violation{Name: found.Name, Steps: found.Steps, Loop: found.Loop, model: m, pattern: p}
	if found.Cause != nil {
		v.Cause = found.Cause
	}
	return v
}

// Scenario writes the run as a scenario, which `mpst reduce --scenario` replays.
// It names the parameters and, unless that is written in Go, the failure
// pattern. It fails if v's steps were changed into no run of the model.
func (v Violation) Scenario() (string, error) {
	if v.model == nil {
		return "", errors.New("this violation comes from no search")
	}
	run, err := scenario.Follow(context.Background(), v.model, v.pattern, v.Steps, v.Loop)
	if err != nil {
		return "", err
	}
	return scenario.Save(run, v.Name), nil
}
