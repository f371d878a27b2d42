package failurepatterns

import (
	"slices"

	"github.com/ftmpst/mpst/expr"
	"github.com/ftmpst/mpst/internal/core/term"
	"github.com/ftmpst/mpst/internal/core/value"
	"github.com/ftmpst/mpst/internal/run/pattern"
)

// Situation describes a candidate step, so that a test can ask a pattern about
// it. Each field gives the answer of the method of [Facts] that has its name.
type Situation struct {
	Self, Sender, Receiver expr.Role
	Label                  string

	Empty, Current, Outdated, Lost bool
	Bystander, Suspected, Stable   bool

	// Crashed also gives Crashes, by its length.
	Crashed, Ended     []expr.Role
	Losses, Duplicates int
	// State holds the state variables of each process, by name.
	State map[expr.Role]map[string]expr.Value
}

// Facts makes the facts of s.
func (s Situation) Facts() Facts {
	role := func(r expr.Role) value.Value {
		if r == (expr.Role{}) {
			return value.Value{}
		}
		return value.OfRole(r)
	}
	return Facts{query: &pattern.Query{Self: s.Self, World: &situationWorld{Situation: s}, Facts: [term.FactCount]value.Value{
		Sender:     role(s.Sender),
		Receiver:   role(s.Receiver),
		Label:      value.String(s.Label),
		Empty:      value.Bool(s.Empty),
		Current:    value.Bool(s.Current),
		Outdated:   value.Bool(s.Outdated),
		Lost:       value.Bool(s.Lost),
		Bystander:  value.Bool(s.Bystander),
		Suspected:  value.Bool(s.Suspected),
		Stable:     value.Bool(s.Stable),
		Crashes:    value.Nat(uint64(len(s.Crashed))),
		Losses:     value.Nat(uint64(max(s.Losses, 0))),
		Duplicates: value.Nat(uint64(max(s.Duplicates, 0))),
	}}}
}

// situationWorld is the world of a Situation.
type situationWorld struct {
	Situation
	// asker is the declaration being asked, whose model names the slots.
	asker pattern.Declaration
}

func (w *situationWorld) Crashed(r value.Role) bool { return slices.Contains(w.Situation.Crashed, r) }

func (w *situationWorld) Ended(r value.Role) bool { return slices.Contains(w.Situation.Ended, r) }

// Ghost is never asked for, since no pattern may read a ghost.
func (w *situationWorld) Ghost(int) value.Value { return value.Value{} }

func (w *situationWorld) Variable(r value.Role, name string) (value.Value, bool) {
	v, ok := w.State[r][name]
	return v, ok
}

func (w *situationWorld) Field(r value.Role, slot int) value.Value {
	if code := w.asker.Model.ProcessOf(r); code != nil {
		return w.State[r][code.State[slot].Name]
	}
	return value.Value{}
}
