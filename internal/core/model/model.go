// Package model is the handle by which public packages pass a model around
// without promising its structure. Its methods are public, through mpst.Model.
package model

import "github.com/ftmpst/mpst/internal/core/ir"

// Model is a loaded model. It never changes, and is safe for concurrent use.
type Model struct {
	ir *ir.Model
}

// Wrap makes a handle.
func Wrap(m *ir.Model) *Model { return &Model{m} }

// IR opens a handle.
func IR(m *Model) *ir.Model { return m.ir }
