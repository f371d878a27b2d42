package judge

import (
	"slices"

	"github.com/ftmpst/mpst/internal/run/fair"
	"github.com/ftmpst/mpst/internal/run/state"
)

// Loop judges some steps that lead to end. They close a loop if end is the state before them,
// once both have dropped their spare copies. Each turn of a fair loop may end by dropping those.
func Loop(steps []*state.Move, end *state.Config) (closes, isFair bool) {
	start, _ := steps[0].Before.WithoutSpares()
	end, drops := end.WithoutSpares()
	if start.Key() != end.Key() {
		return false, false
	}
	return true, fair.Loop(slices.Concat(steps, drops), end)
}
