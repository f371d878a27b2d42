// Package typegraph holds global and local types as graphs. The packages
// global, local and projection build them, and hand them out behind handles.
package typegraph

import (
	"slices"
	"strings"

	"github.com/ftmpst/mpst/internal/core/ir"
	"github.com/ftmpst/mpst/internal/core/term"
	"github.com/ftmpst/mpst/internal/core/value"
)

// Site is a statement of the source, with the declaration that holds it.
type Site struct {
	*ir.Interaction
	Owner *ir.Global
	// Signature is the same for two messages exactly if label and sorts are.
	Signature string
}

// NewSite describes a statement of owner.
func NewSite(owner *ir.Global, s *ir.Interaction) *Site {
	sorts := make([]string, len(s.Sorts))
	for i, sort := range s.Sorts {
		sorts[i] = sort.String()
	}
	return &Site{s, owner, s.Label + "(" + strings.Join(sorts, ", ") + ")"}
}

// Payload spells a message's label and sorts as the source does.
func (s *Site) Payload() string {
	if len(s.SortNames) != len(s.Sorts) {
		return s.Signature
	}
	return s.Label + "(" + strings.Join(s.SortNames, ", ") + ")"
}

// SetSide gives the two sides of a message to or from a set. For any other statement both are nil.
func (s *Site) SetSide() (set, single *term.Expr) {
	switch {
	case s.Kind != ir.GMessage:
	case s.From.Sort.Kind == term.SortSet:
		return s.From, s.To
	case s.To.Sort.Kind == term.SortSet:
		return s.To, s.From
	}
	return nil, nil
}

// Graph is a global type applied to arguments, with its static parts expanded.
type Graph struct {
	Global *ir.Global
	Args   []value.Value
	// Blocks lists the reachable blocks, the start first. Block.ID indexes it.
	Blocks []*Block
	// Postorder lists the blocks so that each follows its successors, but for the edges that close loops.
	Postorder []*Block
	// Roles lists who joins, in ascending order.
	Roles []value.Role
	// Acts has an entry for each role that occurs: its messages, block by block and in order.
	Acts map[value.Role][]Place
	// Calls holds the first `do` of each other global type whose statements it inserts.
	Calls []Call
	// Work is what building it cost, in the units of limits.CheckWork.
	Work int
}

// Call is a global type with arguments.
type Call struct {
	Global *ir.Global
	Args   []value.Value
}

// Name spells the global type with its arguments.
func (g *Graph) Name() string { return Applied(g.Global.Name, g.Args) }

// Applied spells a name with arguments, ⊥ as `_`.
func Applied(name string, args []value.Value) string {
	return Spell(name, args, func(arg value.Value) string {
		if value.IsBottom(arg) {
			return "_"
		}
		return arg.String()
	})
}

// Spell gives `name(a, b)`, or the name alone if there are no arguments.
func Spell[T any](name string, args []T, spell func(T) string) string {
	if len(args) == 0 {
		return name
	}
	parts := make([]string, len(args))
	for i, arg := range args {
		parts[i] = spell(arg)
	}
	return name + "(" + strings.Join(parts, ", ") + ")"
}

// Place is the position of a message in a graph.
type Place struct{ Block, Index int32 }

// Exit tells how a block goes on.
type Exit uint8

// The ways to leave a block.
const (
	Stop   Exit = iota // the session is over
	Jump               // Next[0]
	Choice             // From tells To which of Next follows; Site.Arms has the labels
	Fork               // all of Next, side by side
)

// Block is a run of messages without a branching. A role's projection costs
// nothing for the messages of others, which keeps large families cheap.
type Block struct {
	ID       int
	Messages []Message
	Exit     Exit
	Site     *Site
	From     value.Role
	To       []value.Role
	Next     []*Block
	// Sides tells, for a Fork, in which of Next a role occurs.
	Sides map[value.Role]int
}

// Message is one message or delegation.
type Message struct {
	Site     *Site
	From, To value.Role
	Carried  *Part
}

// Part is one role's part of a global type.
type Part struct {
	Graph *Graph
	Role  value.Role
}

// CompareRoles orders roles by declaration, then by index.
func CompareRoles(a, b value.Role) int { return value.Ordinal(a) - value.Ordinal(b) }

// IndexOf finds r in an ascending list.
func IndexOf(roles []value.Role, r value.Role) (int, bool) {
	return slices.BinarySearchFunc(roles, r, CompareRoles)
}

// RolesOf lists a role, or the members of a set of roles.
func RolesOf(v value.Value) []value.Role {
	if v.Kind() == value.KindRole {
		return []value.Role{v.Role()}
	}
	roles := make([]value.Role, v.Len())
	for i := range roles {
		roles[i] = v.At(i).Role()
	}
	return roles
}

// InstanceKey appends bytes that tell lists of arguments of one global type apart.
func InstanceKey(key []byte, args []value.Value) []byte {
	for _, arg := range args {
		key = value.AppendKey(key, arg)
	}
	return key
}
