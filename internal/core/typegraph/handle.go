package typegraph

import (
	"slices"

	"github.com/ftmpst/mpst/internal/core/value"
)

// Global is the handle behind global.Type. Its methods are public.
type Global struct{ graph *Graph }

// WrapGlobal makes a handle.
func WrapGlobal(g *Graph) Global { return Global{g} }

// GraphOf opens a handle. It is nil for the zero handle.
func GraphOf(g Global) *Graph { return g.graph }

// Roles lists who joins a session of this type, in order of declaration.
func (g Global) Roles() []value.Role {
	if g.graph == nil {
		return nil
	}
	return slices.Clone(g.graph.Roles)
}

// String is the type's name with its arguments.
func (g Global) String() string {
	if g.graph == nil {
		return "end"
	}
	return g.graph.Name()
}

// Local is the handle behind local.Type. Its methods are public.
type Local struct {
	state *State
	work  int
}

var finished = &State{}

// WrapLocal makes a handle for a type that cost so much work to build.
func WrapLocal(s *State, work int) Local { return Local{s, work} }

// StateOf opens a handle.
func StateOf(t Local) *State {
	if t.state == nil {
		return finished
	}
	return t.state
}

// WorkOf is what building t cost, in the units of limits.CheckWork.
func WorkOf(t Local) int { return t.work }

// Ended reports whether nothing is left to do.
func (t Local) Ended() bool { return StateOf(t).Kind == End }

// Labels lists the labels that the next action may have.
func (t Local) Labels() []string { return StateOf(t).Labels() }

// After is the type that follows the next action, if it may have this label.
func (t Local) After(label string) (Local, bool) {
	next := StateOf(t).Follow(label)
	return Local{state: next}, next != nil
}

// String spells the type on one line.
func (t Local) String() string { return StateOf(t).String() }
