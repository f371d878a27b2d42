package service

import (
	"context"
	"io"
	"strings"

	"github.com/ftmpst/mpst/internal/base/diag"
	"github.com/ftmpst/mpst/internal/show/typeview"
)

// ProjectOptions selects what to project, beside Options.Global.
type ProjectOptions struct {
	// Role is a family, a member or a parameter. Empty means all.
	Role string
	// Whole asks for the global types of a .gt model themselves.
	Whole bool
	// Format is the one of the TypeFormats that the result is to have. Drawing can take long, so Write does not do it.
	Format string
	// List asks for the result's Types and its JSON, whatever the format.
	List bool
}

// Projection holds local types.
type Projection struct {
	Outcome
	Types []typeview.Local `json:"types"`
}

// Project gives the local types of a model or a Scribble file.
func Project(ctx context.Context, f *diag.File, o Options, po ProjectOptions) (*Projection, error) {
	return limited(ctx, f, o, func(ctx context.Context) (*Projection, error) {
		if IsScribble(f) {
			report, err := loadScribble(ctx, f, o)
			if err != nil {
				return nil, err
			}
			return po.project(
				func() ([]typeview.Local, error) { return report.Locals(po.Role) },
				func(w io.Writer) error { return report.Project(w, po.Role, po.Format) })
		}
		m, err := loadOne(ctx, f, o, nil)
		if err != nil {
			return nil, err
		}
		view := typeview.Options{Global: o.Global, Role: po.Role, Whole: po.Whole, Format: po.Format}
		return po.project(
			func() ([]typeview.Local, error) { return typeview.Locals(ctx, m, view) },
			func(w io.Writer) error { return typeview.Write(ctx, w, m, view) })
	})
}

func (po ProjectOptions) project(list func() ([]typeview.Local, error), draw func(io.Writer) error) (*Projection, error) {
	r := &Projection{outcomeOf(StatusOK), []typeview.Local{}}
	if po.List || po.Format == JSON {
		types, err := list()
		if err != nil {
			return nil, err
		}
		r.Types = append(r.Types, types...)
	}
	if po.Format == JSON {
		return r, nil
	}
	var text strings.Builder
	err := draw(&text)
	r.document = textDocument(text.String())
	if err != nil && po.List {
		r.document = func(printer) error { return err } // the list is still of use
		return r, nil
	}
	return r, err
}
