// Package compile checks the names and sorts of a .gt file, and lowers it to package ir.
package compile

import (
	"errors"

	"github.com/ftmpst/mpst/internal/diag"
	"github.com/ftmpst/mpst/internal/ir"
)

// Options holds what comes from outside the file.
type Options struct {
	// Set overrides parameters. The last setting of a name counts.
	Set []ir.Setting
	// Scenarios is a second file that holds only scenarios. They come first in the model.
	Scenarios *diag.File
}

// File compiles f.
func File(f *diag.File, o Options) (*ir.Model, error) {
	return nil, errors.New("the compiler is not written yet")
}
