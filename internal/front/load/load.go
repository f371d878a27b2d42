// Package load takes source text to a checked model.
package load

import (
	"github.com/ftmpst/mpst/internal/base/diag"
	"github.com/ftmpst/mpst/internal/core/ir"
	"github.com/ftmpst/mpst/internal/core/model"
	"github.com/ftmpst/mpst/internal/front/compile"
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
		return nil, independent(code, errs.Err())
	}
	return m, nil
}

// independent leaves out the doubts about receives that another error may have kept the type checker from.
func independent(code *ir.Model, err error) error {
	unmet := map[*diag.Error]bool{}
	for _, d := range code.Doubts {
		unmet[d.Err] = len(d.Met) == 0 && !d.Last
	}
	var others diag.List
	for _, e := range diag.All(err) {
		if !unmet[e] {
			others.Add(e)
		}
	}
	if len(unmet) == 0 || others.Len() == 0 {
		return err
	}
	return others.Err()
}
