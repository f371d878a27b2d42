// Package ir is a model after its names and sorts are checked, for one choice
// of parameters. Every later phase reads this form, and none changes it.
package ir

import (
	"github.com/ftmpst/mpst/internal/base/diag"
	"github.com/ftmpst/mpst/internal/base/lists"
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
	Ghosts    []Ghost
	Globals   []*Global
	Processes []*Process
	// Nodes lists the nodes of all processes; Node.ID indexes it.
	Nodes []*Node
	// Failures holds the file's patterns and then the built-in ones, so the first is the default.
	Failures   []*Failures
	Properties []*Property
	// Inapplicable holds the properties whose `when` is false, which are not among Properties. They have no expressions.
	Inapplicable []*Property
	Bounds       []*term.Expr
	// Idle holds the `idle` conditions. A state in which nothing can move is not stuck if any of them is true.
	Idle      []*term.Expr
	Scenarios []*Scenario
	// Incomplete is set if errors kept a process out of Processes, so that a
	// request or an accept may only seem to lack its partner.
	Incomplete bool
	// Ambiguous holds the receives whose sorts are not known.
	Ambiguous map[*Node]*AmbiguousReceive
}

// Param is a parameter with the value that it has in this model.
type Param struct {
	Name  string
	Value value.Value
	// Set tells that the value came from outside, not from the declaration.
	Set bool
}

// Ghost is a `ghost var` at the top of a file, which every process may read and assign.
type Ghost struct {
	Variable
	First value.Value
}

// FirstGhosts lists the values that the ghosts start with.
func (m *Model) FirstGhosts() []value.Value {
	return lists.Map(m.Ghosts, func(g Ghost) value.Value { return g.First })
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
	// After is p in `eventually name after p = Expr`, and otherwise nil.
	After *term.Expr
	// Always marks `eventually always name = Expr`.
	Always bool
}

// Exprs lists the expressions of p.
func (p *Property) Exprs() []*term.Expr {
	if p.After == nil {
		return []*term.Expr{p.Expr}
	}
	return []*term.Expr{p.After, p.Expr}
}
