package typegraph

import (
	"slices"
	"strings"

	"github.com/ftmpst/mpst/internal/base/diag"
	"github.com/ftmpst/mpst/internal/base/limits"
)

// What things cost towards limits.CheckWork, whose unit is one step of evaluation.
const (
	// StepCost is for a statement or a state that is visited and forgotten.
	StepCost = 8
	// KeptCost is for one that stays in memory.
	KeptCost = 40
)

// TooLarge is the error for something that has passed limits.Unrolled.
func TooLarge(at diag.Span, what string) *diag.Error {
	return diag.Errorf(at, "limit-unrolled", "%s is too large: the limit on unrolled size is %d", what, limits.Unrolled)
}

// TooMuchWork is the error for passing limits.CheckWork.
func TooMuchWork(at diag.Span) *diag.Error {
	return diag.Errorf(at, "limit-check-work",
		"the model is too large to check: the limit on the work of checking is %d steps", limits.CheckWork)
}

// HitLimit reports whether err holds the error of some limit.
func HitLimit(err error) bool {
	return slices.ContainsFunc(diag.All(err), func(e *diag.Error) bool { return strings.HasPrefix(e.Code, "limit-") })
}
