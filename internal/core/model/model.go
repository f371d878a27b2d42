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
	// report is set only in a handle that the loader makes for the type checker.
	report *ir.Typing
	// ctx, if set, ends the work on this handle.
	ctx context.Context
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

// Until gives a handle on which the interpreter fails once ctx is done, even within a step.
// After detach, ctx no longer matters, so that a finished run can still be shown.
func Until(ctx context.Context, m *Model) (_ *Model, detach func() bool) {
	inner, cancel := context.WithCancel(context.Background())
	limited := *m
	limited.ctx = inner
	return &limited, context.AfterFunc(ctx, cancel)
}

// Cancelled reports whether the caller has given up on m. What is found about it then is thrown away.
func Cancelled(m *Model) bool { return m.ctx != nil && m.ctx.Err() != nil }

// Report is where the type checker leaves what it finds about m, or nil.
func Report(m *Model) *ir.Typing { return m.report }

// IR is the compiled form of m.
func IR(m *Model) *ir.Model { return m.ir }

// Typing is what the type checker found out about m.
func Typing(m *Model) *ir.Typing { return m.typing }

// ScopeOf gives the names of m.
func ScopeOf(m *Model) Scope { return m.scope }
