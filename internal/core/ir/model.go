// Package ir is a model after its names and sorts are checked, for one choice
// of parameters. Every later phase reads this form and no other.
package ir

import (
	"github.com/ftmpst/mpst/internal/base/diag"
	"github.com/ftmpst/mpst/internal/core/term"
	"github.com/ftmpst/mpst/internal/core/value"
)

// Model is a whole .gt file. Every list is in the order of the source.
type Model struct {
	File     *diag.File
	Params   []Param
	Families []*value.Family
	// Roles lists every member of every family; value.Ordinal indexes it.
	Roles     []value.Role
	Globals   []*Global
	Processes []*Process
	// Nodes lists the nodes of all processes; Node.ID indexes it.
	Nodes []*Node
	// Failures holds the file's patterns and then the built-in ones, so the first is the default.
	Failures   []*Failures
	Properties []*Property
	Bounds     []*term.Expr
	// Idle holds conditions, any of which excuses a state in which nothing can move.
	Idle      []*term.Expr
	Scenarios []*Scenario
	// Incomplete is set if errors kept a process out of Processes, so that a
	// request or an accept may only seem to lack its partner.
	Incomplete bool
	// Doubts holds the receives whose sorts are not known.
	Doubts map[*Node]*Doubt

	// Expression checks text as a property's expression, of any sort.
	Expression func(text string) (*term.Expr, error)

	// Session instantiates and projects a global type. The type checker sets it.
	// It caches, and is safe for concurrent use.
	Session func(g *Global, args []value.Value) (*Session, error)
	// Openings lists each request and accept that a thread can reach, once for
	// each value of its arguments. The type checker sets it.
	Openings []Opening
	// Untyped holds the arms of branchings whose label the type does not offer, at some visit. The type checker sets it.
	Untyped map[*Arm]bool
	// Checked tells, for each global type, for which arguments it was checked. The type checker sets it.
	Checked []Checked
}

// Param is a parameter with the value that it has in this model.
type Param struct {
	Name  string
	Span  diag.Span
	Value value.Value
	// Set tells that the value came from outside, not from the declaration.
	Set bool
}

// ProcessOf is the code that r runs. A role without any has ended from the start.
func (m *Model) ProcessOf(r value.Role) *Process {
	for _, p := range m.Processes {
		if p.Family == value.FamilyOf(r) {
			return p
		}
	}
	return nil
}

// PropertyKind tells what a property claims.
type PropertyKind uint8

// The kinds of property.
const (
	Invariant PropertyKind = iota
	Reachable
	Eventually
)

func (k PropertyKind) String() string {
	return [...]string{"invariant", "reachable", "eventually"}[k]
}

// Property is a named claim about the runs of a model.
type Property struct {
	Kind PropertyKind
	Name string
	Span diag.Span
	Expr *term.Expr
}

// Session is a global type applied to arguments.
type Session struct {
	// Roles lists who joins, in ascending order. The other lists follow it.
	Roles      []value.Role
	Bystanders []bool
	Types      []LocalType
}

// LocalType is what an endpoint has left to do. Equal states of one projection are ==.
type LocalType interface {
	// After is the type that follows the next action, which has this label; a
	// WSkip has the default's. It is the same type if the label is not offered.
	After(label string) LocalType
	// Reliable reports whether some branch holds anything strongly reliable.
	Reliable() bool
	String() string
}

// Opening is a request or an accept with the values of its arguments.
type Opening struct {
	Process value.Role
	// Thread is the thread's path: see ThreadName.
	Thread []value.Value
	Node   *Node
	// Args holds ⊥ where an accept has `_`.
	Args []value.Value
}
