// Package symbolic projects a global type as it is written, so that `for` stays
// folded and parameters keep their names. It is for showing types to people:
// package projection is the definition, and what this cannot fold is left to it.
package symbolic

import (
	"maps"
	"slices"
	"strings"
	"unicode"

	"github.com/ftmpst/mpst/internal/core/ir"
	"github.com/ftmpst/mpst/internal/core/term"
	"github.com/ftmpst/mpst/internal/core/value"
)

// Witness is a role in one instance of a global type.
type Witness struct {
	Args []value.Value
	Role value.Role
}

// View is a kind of participant: a role parameter, a single role, or any member
// of a set parameter or of a family.
type View struct {
	// Name stands for the participant, and Among for the set that it is in, if any.
	Name, Among string
	Witnesses   []Witness
}

// Title is "p", or "a in quorum".
func (v *View) Title() string {
	if v.Among == "" {
		return v.Name
	}
	return v.Name + " in " + v.Among
}

// Views sorts witnesses by kind: parameters in order, and then families.
func Views(g *ir.Global, witnesses []Witness) []*View {
	byRank := map[int]*View{}
	for _, w := range witnesses {
		rank := slices.IndexFunc(w.Args, func(arg value.Value) bool { return arg.Role() == w.Role })
		if rank < 0 {
			rank = slices.IndexFunc(w.Args, func(arg value.Value) bool {
				return arg.Kind() == value.KindSet && value.Contains(arg, value.OfRole(w.Role))
			})
		}
		if rank < 0 {
			rank = g.Arity + value.FamilyOf(w.Role).Rank
		}
		if byRank[rank] == nil {
			byRank[rank] = newView(g, rank, w)
		}
		byRank[rank].Witnesses = append(byRank[rank].Witnesses, w)
	}
	var views []*View
	for _, rank := range slices.Sorted(maps.Keys(byRank)) {
		views = append(views, byRank[rank])
	}
	return views
}

func newView(g *ir.Global, rank int, w Witness) *View {
	v := &View{Among: w.Role.Name()}
	switch {
	case rank < g.Arity && g.Locals[rank].Sort.Kind != term.SortSet:
		return &View{Name: g.Locals[rank].Name}
	case rank < g.Arity:
		v.Among = g.Locals[rank].Name
	case !value.FamilyOf(w.Role).Indexed:
		return &View{Name: w.Role.Name()}
	}
	// A member is called what the source calls one, or else by its family's initial.
	v.Name = string(unicode.ToLower([]rune(w.Role.Name())[0]))
	found := false
	Walk(g.Body, func(s *ir.Interaction) {
		if !found && s.Kind == ir.GFor && s.Pattern.Kind == term.PatBind && strings.TrimSpace(s.Expr.Span.Text()) == v.Among {
			v.Name = g.Locals[s.Pattern.Slot].Name
			found = true
		}
	})
	for v.Name == v.Among || slices.ContainsFunc(g.Locals[:g.Arity], func(p ir.Variable) bool { return p.Name == v.Name }) {
		v.Name += "'"
	}
	return v
}

// Walk visits statements, and those within them, in the order of the source.
func Walk(body []*ir.Interaction, visit func(*ir.Interaction)) {
	for _, s := range body {
		visit(s)
		for _, block := range s.Blocks {
			Walk(block, visit)
		}
		for _, arm := range s.Arms {
			Walk(arm.Body, visit)
		}
	}
}
