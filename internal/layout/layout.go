// Package layout gives .gt files their one canonical layout.
package layout

import (
	"errors"

	"github.com/ftmpst/mpst/internal/diag"
)

// Format lays f out. It fails only if f has syntax errors.
func Format(f *diag.File) (string, error) {
	return "", errors.New("the formatter is not written yet")
}
