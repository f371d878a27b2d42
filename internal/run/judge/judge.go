// Package judge tells what a configuration, a failed step or a run violates.
package judge

import (
	"cmp"

	"github.com/ftmpst/mpst/internal/base/diag"
	"github.com/ftmpst/mpst/internal/core/ir"
	"github.com/ftmpst/mpst/internal/run/state"
)

// The names of the violations that do not come from a property.
const (
	Stuck  = "stuck"
	Assert = "assert"
	Error  = "error"
)

// Fault turns a false `assert` or a run-time error into the name and the cause of a violation.
func Fault(err error) (string, *diag.Error) {
	cause := diag.All(err)[0]
	if cause.Code == state.AssertionFailed {
		return Assert, cause
	}
	return Error, cause
}

// Judgement is the value of a model's properties in one configuration.
type Judgement struct {
	// Holds is indexed like the model's Properties. One that fails to evaluate does not hold.
	Holds []bool
	// Triggered, indexed in the same way, marks each `eventually` whose `after` is true.
	Triggered []bool
	// Broken lists the invariants that are false.
	Broken []*ir.Property
	// Failed lists the properties that fail to evaluate.
	Failed []*ir.Property
	// Err is the first run-time error.
	Err error
}

// Properties evaluates every property in c.
func Properties(c *state.Config) Judgement {
	n := len(c.Model.Properties)
	j := Judgement{Holds: make([]bool, n), Triggered: make([]bool, n)}
	for i, p := range c.Model.Properties {
		var afterErr, exprErr error
		if p.After != nil {
			j.Triggered[i], afterErr = c.Holds(p.After)
		}
		j.Holds[i], exprErr = c.Holds(p.Expr)
		if err := cmp.Or(afterErr, exprErr); err != nil {
			j.Failed = append(j.Failed, p)
			j.Err = cmp.Or(j.Err, err)
		} else if !j.Holds[i] && p.Kind == ir.Invariant {
			j.Broken = append(j.Broken, p)
		}
	}
	return j
}
