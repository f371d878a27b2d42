// Package handle has the types behind calculus.Config and calculus.Step. Their
// methods and exported fields are public, through those aliases. The functions
// here make and open them for the rest of the tool.
package handle

import (
	"github.com/ftmpst/mpst/expr"
	"github.com/ftmpst/mpst/internal/base/lists"
	"github.com/ftmpst/mpst/internal/core/model"
	"github.com/ftmpst/mpst/internal/run/state"
)

// Config is a configuration: all processes, sessions and queues between two
// steps. It never changes, and is safe for concurrent use.
type Config struct {
	state *state.Config
}

// WrapConfig makes a handle.
func WrapConfig(c *state.Config) *Config { return &Config{c} }

// State opens a handle.
func State(c *Config) *state.Config { return c.state }

// Steps lists the steps that are possible in c, in a fixed order. It ignores the
// model's `bound`. If the failure pattern, an `await` or a `choose` meets a
// run-time error, Steps returns it beside the other steps.
func (c *Config) Steps() ([]Step, error) {
	moves, err := c.state.Moves()
	return lists.Map(moves, WrapStep), err
}

// Take returns the configuration after a step. It fails if the step is not
// possible in c, or meets a false `assert` or a run-time error.
//
// The step may come from another configuration of the same model, as those of a
// counterexample do. It may also be written by hand; a field that is left out
// then fits anything, and just one possible step must fit.
func (c *Config) Take(s Step) (*Config, error) {
	m, err := Locate(c.state, s)
	if err != nil {
		return nil, err
	}
	next, err := m.Take()
	if err != nil {
		return nil, err
	}
	return &Config{next}, nil
}

// Final reports whether every process has ended, has crashed or only serves, and neither a delivery nor a Recover is possible.
func (c *Config) Final() bool { return c.state.Final() }

// Stuck reports whether c is neither final nor `idle`, and no step is possible
// but a crash, or the loss of a message that nobody can read any more.
func (c *Config) Stuck() bool {
	moves, err := c.state.Moves()
	return err == nil && c.state.Stuck(moves)
}

// Crashed reports whether r has crashed.
func (c *Config) Crashed(r expr.Role) bool { return c.state.Crashed(r) }

// Ended reports whether all threads of r have ended, without a crash.
func (c *Config) Ended(r expr.Role) bool { return c.state.Ended(r) }

// State returns the state variable of r that has this name, if there is one.
func (c *Config) State(r expr.Role, name string) (expr.Value, bool) { return c.state.Variable(r, name) }

// Queued counts the messages in all queues.
func (c *Config) Queued() int { return c.state.Queued() }

// Eval evaluates an expression in c. It may use all that a property may.
func (c *Config) Eval(text string) (expr.Value, error) {
	e, err := model.ScopeOf(c.state.Loaded).Expression(text)
	if err != nil {
		return expr.Value{}, err
	}
	return c.state.Eval(e)
}
