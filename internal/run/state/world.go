package state

import (
	"slices"
	"sync"

	"github.com/ftmpst/mpst/internal/core/ir"
	"github.com/ftmpst/mpst/internal/core/term"
	"github.com/ftmpst/mpst/internal/core/value"
)

// A Config is the world in which properties, bounds and failure patterns are evaluated.
// This file has what they can read of it.

// Field is state variable slot of r.
func (c *Config) Field(r value.Role, slot int) value.Value { return c.Process(r).State[slot] }

// Ghost is ghost slot of the model.
func (c *Config) Ghost(slot int) value.Value { return c.Ghosts[slot] }

// Crashed reports whether r has crashed.
func (c *Config) Crashed(r value.Role) bool { return c.Has(r) && c.Process(r).Crashed }

// Ended reports whether r has ended without a crash.
func (c *Config) Ended(r value.Role) bool { return c.Has(r) && c.Process(r).Ended() }

// Has reports whether r is a role of c's model.
func (c *Config) Has(r value.Role) bool {
	if value.FamilyOf(r) == nil {
		return false
	}
	i := value.Ordinal(r)
	return i < len(c.Processes) && c.Processes[i].Role == r
}

// Variable is the state variable of r that has this name.
func (c *Config) Variable(r value.Role, name string) (value.Value, bool) {
	if !c.Has(r) || c.Process(r).Code == nil {
		return value.Value{}, false
	}
	p := c.Process(r)
	if slot := slices.IndexFunc(p.Code.State, func(v ir.Variable) bool { return v.Name == name }); slot >= 0 {
		return p.State[slot], true
	}
	return value.Value{}, false
}

var envs = sync.Pool{New: func() any { return new(term.Env) }}

// Eval evaluates the expression of a property, a bound or a scenario.
func (c *Config) Eval(e *term.Expr) (value.Value, error) { return c.EvalPremises(e, nil) }

// EvalPremises is Eval, and adds each `implies` whose left side is true to premises.
func (c *Config) EvalPremises(e *term.Expr, premises map[*term.Expr]bool) (value.Value, error) {
	env := envs.Get().(*term.Env)
	defer envs.Put(env)
	env.World, env.Premises = c, premises
	return e.Eval(env)
}

// Holds is Eval for a condition.
func (c *Config) Holds(e *term.Expr) (bool, error) {
	v, err := c.Eval(e)
	return v.Bool(), err
}

// InBound reports whether every `bound` holds.
func (c *Config) InBound() (bool, error) {
	broken, err := c.BrokenBound()
	return broken == nil, err
}

// BrokenBound is the first `bound` that is false or fails to evaluate, or nil.
func (c *Config) BrokenBound() (*term.Expr, error) {
	for _, e := range c.Model.Bounds {
		if ok, err := c.Holds(e); !ok {
			return e, err
		}
	}
	return nil, nil
}

// Idle reports whether an `idle` condition is true.
func (c *Config) Idle() bool { return c.IdleCondition() != nil }

// IdleCondition is the first `idle` condition that is true, or nil. One that raises an error counts as false.
func (c *Config) IdleCondition() *term.Expr {
	for _, e := range c.Model.Idle {
		if holds, err := c.Holds(e); holds && err == nil {
			return e
		}
	}
	return nil
}
