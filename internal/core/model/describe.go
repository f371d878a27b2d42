package model

import (
	"slices"

	"github.com/ftmpst/mpst/internal/base/diag"
	"github.com/ftmpst/mpst/internal/core/ir"
	"github.com/ftmpst/mpst/internal/core/term"
	"github.com/ftmpst/mpst/internal/core/value"
)

// Name is the name that the model was loaded under.
func (m *Model) Name() string { return m.ir.File.Name }

// Parameters lists the names of the parameters, in order. Eval gives their values.
func (m *Model) Parameters() []string {
	return names(m.ir.Params, func(p ir.Param) string { return p.Name })
}

// Roles lists every process, in order of declaration and then of index.
func (m *Model) Roles() []value.Role { return slices.Clone(m.ir.Roles) }

// Globals lists the names of the global types.
func (m *Model) Globals() []string {
	return names(m.ir.Globals, func(g *ir.Global) string { return g.Name })
}

// Patterns lists the names of the failure patterns: the file's, then the built-in ones. The first is the default.
func (m *Model) Patterns() []string {
	return names(m.ir.Failures, func(f *ir.Failures) string { return f.Name })
}

// Properties lists the names of the properties.
func (m *Model) Properties() []string {
	return names(m.ir.Properties, func(p *ir.Property) string { return p.Name })
}

// Eval evaluates an expression that reads no process state, such as "Acceptor[2]" or a parameter's name.
func (m *Model) Eval(text string) (value.Value, error) {
	e, err := m.scope.Expression(text)
	if err != nil {
		return value.Value{}, err
	}
	var state *term.Expr
	e.Reach(func(x *term.Expr) {
		if x.Op == term.OpField || x.Op == term.OpGhost || x.Op == term.OpCrashed || x.Op == term.OpEnded {
			state = x
		}
	})
	if state != nil {
		return value.Value{}, diag.Errorf(e.Span, "no-value", "%s has a value only during a run", state.Span.Text())
	}
	return e.Eval(&term.Env{})
}

func names[T any](items []T, name func(T) string) []string {
	all := make([]string, len(items))
	for i, item := range items {
		all[i] = name(item)
	}
	return all
}
