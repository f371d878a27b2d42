package handle

import (
	"github.com/ftmpst/mpst/failurepatterns"
	"github.com/ftmpst/mpst/internal/core/model"
	"github.com/ftmpst/mpst/internal/run/pattern"
)

// Bind prepares p for use with m, or tells why it cannot be used. A nil p is the model's default.
func Bind(m *model.Model, p failurepatterns.Pattern) (*pattern.Pattern, error) {
	code := model.IR(m)
	if p == nil {
		return pattern.Declared(code, code.Failures[0]), nil
	}
	if own, ok := p.(pattern.Binder); ok {
		return own.Bind(code)
	}
	// Any wraps a user's type in one of its package's own, which gives the same answers.
	return Bind(m, failurepatterns.Any(p))
}
