// Package calculus runs a model one step at a time. It is the definition of
// the semantics: each reduction rule is one function, with the rule above it.
//
// A step applies one rule. The threads that moved then run their internal statements,
// such as `let` and `if`, until each reaches a statement that needs a rule again.
// Start reading at rules.go, which explains the notation.
package calculus

import (
	"github.com/ftmpst/mpst/failurepatterns"
	"github.com/ftmpst/mpst/internal/core/model"
	"github.com/ftmpst/mpst/internal/core/value"
	"github.com/ftmpst/mpst/internal/run/handle"
	"github.com/ftmpst/mpst/internal/run/state"
)

// Config is a configuration: all processes, sessions and queues between two
// steps. It never changes, and is safe for concurrent use. A *Config has these methods:
//
//   - Steps() ([]Step, error) lists the possible steps, in a fixed order. It ignores the
//     model's `bound`. A run-time error comes beside the other steps.
//   - Take(Step) (*Config, error) returns the configuration after a step. It fails if the step
//     is not possible, or meets a false `assert` or a run-time error. In a step that is written
//     by hand, a field that is left out fits anything, and just one possible step must fit.
//   - Final() bool reports whether every process has ended, has crashed or only serves,
//     and neither a delivery nor a Recover is possible.
//   - Stuck() bool reports whether it is neither final nor `idle`, and no step is possible
//     but a crash, or the loss of a message that nobody can read any more.
//   - Crashed(expr.Role) bool and Ended(expr.Role) bool tell how a process has stopped, if it has.
//   - State(expr.Role, string) (expr.Value, bool) returns a state variable by its name.
//   - Queued() int counts the messages in all queues.
//   - Eval(string) (expr.Value, error) evaluates an expression, which may use all that a property may.
type Config = handle.Config

// Start returns the first configuration of m, with every thread at its first
// rule. A nil pattern is the model's default. Start fails if a statement before
// those rules does.
func Start(m *model.Model, p failurepatterns.Pattern) (*Config, error) {
	bound, err := handle.Bind(m, p)
	if err != nil {
		return nil, err
	}
	setup := &state.Setup{Loaded: m, Model: model.IR(m), Typing: model.Typing(m), Pattern: bound, Rules: rules}
	first, err := state.Begin(setup, func(succ *state.Successor) error {
		for _, r := range succ.Model.Roles {
			if code := succ.Process(r).Code; code != nil {
				t := &state.Thread{Self: r, Locals: make([]value.Value, len(code.Locals))}
				if err := resume(succ, nil, t, code.Entry); err != nil {
					return err
				}
			}
		}
		return nil
	})
	if err != nil {
		return nil, err
	}
	return handle.WrapConfig(first), nil
}
