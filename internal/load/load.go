// Package load takes source text to a checked model.
package load

import (
	"github.com/ftmpst/mpst/internal/compile"
	"github.com/ftmpst/mpst/internal/diag"
	"github.com/ftmpst/mpst/internal/model"
	"github.com/ftmpst/mpst/typecheck"
)

// File compiles and type-checks f. It returns a model, or all independent errors.
func File(f *diag.File, o compile.Options) (*model.Model, error) {
	var errs diag.List
	code, err := compile.File(f, o)
	if errs.Add(err); code == nil {
		return nil, errs.Err()
	}
	m := model.Wrap(code)
	if errs.Add(typecheck.Check(m)); errs.Len() > 0 {
		return nil, errs.Err()
	}
	return m, nil
}
