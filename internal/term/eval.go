package term

import "github.com/ftmpst/mpst/internal/value"

type compiled struct{}

type machine struct{}

// Eval evaluates e, compiling it on first use. An error is a *diag.Error.
func (e *Expr) Eval(env *Env) (value.Value, error) {
	panic("the evaluator is not written yet")
}
