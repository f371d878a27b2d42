package projection

import (
	"fmt"

	"github.com/ftmpst/mpst/internal/base/diag"
	"github.com/ftmpst/mpst/internal/core/ir"
	"github.com/ftmpst/mpst/internal/core/typegraph"
)

// explain turns failed merges into errors at the branches that the role cannot tell apart.
func explain(conflicts typegraph.Conflicts) error {
	var errs diag.List
	for _, c := range conflicts {
		errs.Add(explainOne(c))
	}
	return errs.Err()
}

func explainOne(c typegraph.Conflict) *diag.Error {
	// The error stands at the branch that leaves the role with nothing to do, or else at the later one.
	other, here := c.Sides[0], c.Sides[1]
	if other.State.Kind == typegraph.End {
		other, here = here, other
	}
	role, chooser := here.Join.Part.Role, here.Join.Peers[0]
	mine, theirs := duties(here.State, other.State)
	must := "must"
	if c.Later {
		must = "must later"
	}
	var e *diag.Error
	switch {
	case here.Arm == other.Arm:
		e = diag.Errorf(here.Arm.Span, "cannot-project",
			"%s is not told of a choice in branch %s: on one path it %s %s, but on another it must %s",
			role, here.Arm.Label, must, theirs, mine)
	case here.State.Kind == typegraph.End:
		e = diag.Errorf(here.Arm.Span, "cannot-project",
			"%s is not told of branch %s: it has nothing left to do there, but in branch %s it %s %s",
			role, here.Arm.Label, other.Arm.Label, must, theirs)
	default:
		e = diag.Errorf(here.Arm.Span, "cannot-project",
			"%s is not told of branch %s: there it %s %s, but in branch %s it must %s",
			role, here.Arm.Label, must, mine, other.Arm.Label, theirs)
	}
	for _, s := range []*typegraph.State{other.State, here.State} {
		if s.Site != nil {
			e.Notef(s.Site.Span, "%s must %s here", role, s.Duty())
		}
	}
	e.Notef(here.Join.Site.Span, "%s chooses here; %s", chooser, advice(here.State, other.State, role.String()))
	if graph := here.Join.Part.Graph; len(graph.Args) > 0 {
		e.Notef(diag.Span{}, "in %s", graph.Name())
	}
	return e
}

// duties describes two states so that the words differ.
func duties(a, b *typegraph.State) (string, string) {
	x, y := a.Duty(), b.Duty()
	switch {
	case a.Kind != b.Kind:
	case a.Reliability != b.Reliability:
		how := [...]string{ir.Reliable: " reliably", ir.Unreliable: " unreliably", ir.Weak: " weakly reliably"}
		return x + how[a.Reliability], y + how[b.Reliability]
	case a.Default != b.Default:
		return x + " with the default " + a.Default, y + " with the default " + b.Default
	}
	return x, y
}

func advice(a, b *typegraph.State, role string) string {
	if a.Kind == typegraph.Receive && b.Kind == typegraph.Receive && a.Peers[0] == b.Peers[0] && a.Site.Label != b.Site.Label {
		return fmt.Sprintf("different messages do not merge, but branchings do: open each with `%s ->r %s { case …: }`", a.Peers[0], role)
	}
	return fmt.Sprintf("tell %s with a branching, or give it the same part in both", role)
}
