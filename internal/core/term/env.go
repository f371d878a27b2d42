package term

import "github.com/ftmpst/mpst/internal/core/value"

// World is what properties and failure patterns can see of a configuration.
type World interface {
	// Field is state variable slot of r.
	Field(r value.Role, slot int) value.Value
	// Ghost is ghost slot of the model. It is all that a process reads of the world.
	Ghost(slot int) value.Value
	Crashed(r value.Role) bool
	Ended(r value.Role) bool
}

// Env gives an expression's free names their values. Evaluation changes only
// Read, ReadGhost and Premises, so one Env serves many evaluations, on one goroutine.
type Env struct {
	Self   value.Role
	Locals []value.Value
	State  []value.Value
	World  World
	Facts  *[FactCount]value.Value
	// Read gains StateBit(slot) whenever an OpState is evaluated.
	Read uint64
	// ReadGhost is set whenever an OpGhost is evaluated.
	ReadGhost bool
	// Premises, if set, gains each `implies` whose left side is true.
	Premises map[*Expr]bool

	machine machine
}

// StateBit is the bit that stands for a state variable. Those past 63 share one.
func StateBit(slot int) uint64 { return 1 << min(slot, 63) }
