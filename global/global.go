// Package global applies a model's global types to arguments, and checks that
// the result is well formed.
package global

import (
	"slices"

	"github.com/ftmpst/mpst/expr"
	"github.com/ftmpst/mpst/internal/base/diag"
	"github.com/ftmpst/mpst/internal/core/ir"
	"github.com/ftmpst/mpst/internal/core/model"
	"github.com/ftmpst/mpst/internal/core/term"
	"github.com/ftmpst/mpst/internal/core/typegraph"
	"github.com/ftmpst/mpst/internal/core/value"
)

// Type is a global type applied to arguments, held as a graph. It never
// changes, and the zero Type is `end`.
//
// Roles lists who joins a session of it. String is its name with the arguments.
type Type = typegraph.Global

// Instantiate applies the global type called name to args, and expands its
// `for`, `if` and `do`. It fails unless the result is well formed: recursion is
// guarded, no role talks to itself, an unreliable label has one sort, the sides
// of a `par` share no role, and all who occur also join. Whether each role can
// follow its part is for projection.Project to say.
func Instantiate(m *model.Model, name string, args ...expr.Value) (Type, error) {
	code := model.IR(m)
	i := slices.IndexFunc(code.Globals, func(g *ir.Global) bool { return g.Name == name })
	if i < 0 {
		e := diag.Errorf(diag.Span{}, "unknown-global", "there is no global type %s", name)
		if near := diag.Suggest(name, m.Globals()); near != "" {
			e.Message += "; did you mean " + near + "?"
		}
		return Type{}, e
	}
	g := code.Globals[i]
	if len(args) != g.Arity {
		return Type{}, diag.Errorf(g.Span, "bad-arguments", "%s takes %d arguments, not %d", name, g.Arity, len(args))
	}
	for i, arg := range args {
		if param := g.Locals[i]; !fits(code, arg, param.Sort) {
			return Type{}, diag.Errorf(param.Span, "bad-arguments", "%s has sort %s, which %s has not", param.Name, param.Sort, arg)
		}
	}
	graph, err := expand(m, g, slices.Clone(args))
	return typegraph.WrapGlobal(graph), err
}

// fits reports whether v is a value of this model that a parameter of the sort can take.
func fits(m *ir.Model, v value.Value, sort *term.Sort) bool {
	switch sort.Kind {
	case term.SortNat:
		return v.Kind() == value.KindNat
	case term.SortRole:
		family := value.FamilyOf(v.Role())
		return family != nil && (family == sort.Family || sort.Family == nil && slices.Contains(m.Families, family))
	case term.SortSet:
		return v.Kind() == value.KindSet &&
			!slices.ContainsFunc(value.Items(v), func(item value.Value) bool { return !fits(m, item, sort.Args[0]) })
	default:
		return false
	}
}
