// Package model is the handle by which public packages pass a model around
// without promising its structure. Its methods are public, through mpst.Model.
package model

import (
	"context"

	"github.com/ftmpst/mpst/internal/core/ir"
	"github.com/ftmpst/mpst/internal/core/term"
)

// Model is a loaded model. It never changes, and is safe for concurrent use.
type Model struct {
	ir     *ir.Model
	typing *ir.Typing
	scope  Scope
	// These two are set only in a handle that the loader makes for the type checker.
	report *ir.Typing
	ctx    context.Context
}

// Scope holds the names of a model. It is safe for concurrent use.
type Scope interface {
	// Expression compiles text as a property's expression, of any sort.
	Expression(text string) (*term.Expr, error)
}

// Wrap makes the handle of a model that has passed the type checker.
func Wrap(m *ir.Model, typing *ir.Typing, scope Scope) *Model {
	return &Model{ir: m, typing: typing, scope: scope}
}

// ToCheck makes a handle for typecheck.Check, which fills in report as go/types fills in an Info.
// The report and the context travel here because the signature of Check is public.
func ToCheck(ctx context.Context, m *ir.Model, report *ir.Typing) *Model {
	return &Model{ir: m, report: report, ctx: ctx}
}

// Cancelled reports whether the context of m's loader is done. The loader then discards whatever is found about m.
func Cancelled(m *Model) bool { return m.ctx != nil && m.ctx.Err() != nil }

// Report is where the type checker leaves what it finds about m, or nil.
func Report(m *Model) *ir.Typing { return m.report }

// IR is the compiled form of m.
func IR(m *Model) *ir.Model { return m.ir }

// Typing is what the type checker found out about m.
func Typing(m *Model) *ir.Typing { return m.typing }

// ScopeOf gives the names of m.
func ScopeOf(m *Model) Scope { return m.scope }
