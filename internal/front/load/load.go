// Package load takes source text to a checked model. It runs the parser, the
// compiler and the type checker in turn, none of which calls another.
//
// Where a label has several sorts, only a receive's place in its local type tells
// which it takes. The compiler marks such a receive as ambiguous, the type checker
// reports the payload that it finds there, and the file is compiled again.
package load

import (
	"context"

	"github.com/ftmpst/mpst/internal/base/diag"
	"github.com/ftmpst/mpst/internal/core/ir"
	"github.com/ftmpst/mpst/internal/core/model"
	"github.com/ftmpst/mpst/internal/core/typegraph"
	"github.com/ftmpst/mpst/internal/front/compile"
	"github.com/ftmpst/mpst/internal/front/syntax"
	"github.com/ftmpst/mpst/typecheck"
)

// Options holds what comes from outside the file.
type Options = compile.Options

// mostRounds bounds the compilations of one file. Typing depends on no received value, so
// one round resolves every ambiguous receive that the checker reaches. It does not
// reach those after a receive that may take an endpoint, so they need a further round.
const mostRounds = 16

// File compiles and type-checks f. It returns a model, or all independent errors.
// Once ctx is done it soon stops, and returns the cause.
func File(ctx context.Context, f *diag.File, o Options) (*model.Model, error) {
	code, scope, err := Compile(ctx, f, o)
	if code == nil {
		return nil, err
	}
	typing, typeErr := check(ctx, code)
	if ctx.Err() != nil {
		return nil, context.Cause(ctx)
	}
	var errs diag.List
	errs.Add(err)
	errs.Add(typeErr)
	if errs.Len() > 0 {
		return nil, independent(code, typing, errs.Err())
	}
	return model.Wrap(code, typing, scope), nil
}

// Compile is File without the errors of the type checker, for a caller that needs only
// declarations. Beside errors it returns, if it can, a model without the declarations that they affect.
func Compile(ctx context.Context, f *diag.File, o Options) (*ir.Model, model.Scope, error) {
	tree, syntaxErr := syntax.Parse(ctx, f)
	if tree == nil {
		return nil, nil, syntaxErr
	}
	known := compile.Payloads{}
	for round := 1; ; round++ {
		code, names, err := compile.Tree(ctx, f, tree, syntaxErr, o, known)
		if ctx.Err() != nil {
			return nil, nil, context.Cause(ctx)
		}
		before := len(known)
		if len(code.Ambiguous) > 0 && round < mostRounds {
			learnPayloads(ctx, code, known)
		}
		if len(known) == before && ctx.Err() == nil {
			return code, names, err
		}
	}
}

func check(ctx context.Context, code *ir.Model) (*ir.Typing, error) {
	typing := &ir.Typing{}
	return typing, typecheck.Check(model.ToCheck(ctx, code, typing))
}

// learnPayloads adds to known the ambiguous receives whose types give them just one payload.
func learnPayloads(ctx context.Context, code *ir.Model, known compile.Payloads) {
	typing, err := check(ctx, code)
	if typegraph.HitLimit(err) {
		return
	}
	for n, payloads := range typing.Payloads {
		if len(payloads) == 1 {
			known[n.Span.Start] = payloads[0]
		}
	}
}

// independent drops the errors of ambiguous receives that the type checker did not reach,
// since another error may be the cause of those.
func independent(code *ir.Model, typing *ir.Typing, err error) error {
	unreached := map[*diag.Error]bool{}
	for n, receive := range code.Ambiguous {
		unreached[receive.Err] = len(typing.Payloads[n]) == 0 && !receive.Last
	}
	var others diag.List
	for _, e := range diag.All(err) {
		if !unreached[e] {
			others.Add(e)
		}
	}
	if len(unreached) == 0 || others.Len() == 0 {
		return err
	}
	return others.Err()
}
