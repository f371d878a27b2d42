package term

import (
	"fmt"

	"github.com/ftmpst/mpst/internal/base/diag"
	"github.com/ftmpst/mpst/internal/base/limits"
	"github.com/ftmpst/mpst/internal/core/value"
)

func faultf(e *Expr, code, format string, args ...any) fault {
	return fault{diag.Errorf(e.Span, code, format, args...)}
}

// failing is code that can only fail.
func failing(e *Expr, code, format string, args ...any) code {
	return func(*Env) value.Value { panic(faultf(e, code, format, args...)) }
}

func tooLong(e *Expr) fault {
	return faultf(e, "limit-eval-steps", "evaluating this takes more than %d steps, the limit on evaluation steps", limits.EvalSteps)
}

func tooDeep(e *Expr) fault {
	f := faultf(e, "limit-eval-depth", "calls of %s nest past the limit on evaluation depth (%d calls)", e.Func.Name, limits.EvalDepth)
	f.err.Notef(diag.Span{}, "does the recursion have a case that ends it?")
	return f
}

func tooLarge(e *Expr) fault {
	return faultf(e, "limit-value-size", "this value has more than %d parts, the limit on value size", limits.ValueSize)
}

func wrongKind(e *Expr, v value.Value, wanted string) fault {
	return faultf(e, "wrong-kind", "%s is needed here, but the value is %s", wanted, brief(v))
}

func unavailable(e *Expr, what string) fault {
	return faultf(e, "no-value", "%s has no value here", what)
}

// brief spells v, shortened to fit in a message.
func brief(v value.Value) string {
	text := v.String()
	if start := fmt.Sprintf("%.80s", text); start != text {
		return start + "…"
	}
	return text
}

func asNat(e *Expr, v value.Value) uint64 {
	if v.Kind() != value.KindNat {
		panic(wrongKind(e, v, "a number"))
	}
	return v.Nat()
}

func asBool(e *Expr, v value.Value) bool {
	if v.Kind() != value.KindBool {
		panic(wrongKind(e, v, "true or false"))
	}
	return v.Bool()
}

func asRole(e *Expr, v value.Value) value.Role {
	if v.Kind() != value.KindRole {
		panic(wrongKind(e, v, "a role"))
	}
	return v.Role()
}

func asList(e *Expr, v value.Value) []value.Value {
	if v.Kind() != value.KindList {
		panic(wrongKind(e, v, "a list"))
	}
	return value.Items(v)
}

func asSet(e *Expr, v value.Value) []value.Value {
	if v.Kind() != value.KindSet {
		panic(wrongKind(e, v, "a set"))
	}
	return value.Items(v)
}

func asMap(e *Expr, v value.Value) []value.Value {
	if v.Kind() != value.KindMap {
		panic(wrongKind(e, v, "a map"))
	}
	return value.Items(v)
}

func asCollection(e *Expr, v value.Value) []value.Value {
	if k := v.Kind(); k != value.KindSet && k != value.KindList && k != value.KindMap {
		panic(wrongKind(e, v, "a set, a list or a map"))
	}
	return value.Items(v)
}
