package pattern

import "github.com/ftmpst/mpst/internal/core/term"

// Folding is the partial evaluation of a predicate. It follows `not`, `and`, `or`,
// `implies` and `if`, replaces the operands whose value is known by constants, and
// keeps the others as leaves. Both searches decide from the result what a state may
// leave out, so comparing them cannot find a mistake here.
//
// The invariant is that a formula, evaluated from left to right with short circuits,
// has the same value or the same run-time error as its predicate. So `true or x` is
// always true, but `x or true` is true only if x cannot fail. The limits on evaluation
// are an exception: an operand that could only fail by passing one of them may be dropped.

// Formula is a folded predicate. It never changes.
type Formula struct {
	// Expr is the expression of a leaf, and nil in any other formula.
	Expr *term.Expr
	// answer is Depends unless the formula is a constant.
	answer Answer
	// op is OpNot, OpAnd or OpOr if the formula has operands.
	op          term.Op
	left, right *Formula
	mayFail     bool
}

// Constant makes a formula that always has the value b.
func Constant(b bool) *Formula {
	if b {
		return &Formula{answer: Always}
	}
	return &Formula{answer: Never}
}

// Leaf makes a formula of an expression whose value is not known.
func Leaf(e *term.Expr) *Formula { return &Formula{Expr: e, mayFail: term.MayFail(e)} }

// Is reports whether f is the constant b.
func (f *Formula) Is(b bool) bool { return b && f.answer == Always || !b && f.answer == Never }

// IsConstant reports whether f is true or false, and so cannot fail.
func (f *Formula) IsConstant() bool { return f.answer != Depends }

// IfThenElse is `c and then or not c and otherwise`.
func IfThenElse(c, then, otherwise *Formula) *Formula {
	return join(term.OpOr, join(term.OpAnd, c, then), join(term.OpAnd, negate(c), otherwise))
}

func negate(f *Formula) *Formula {
	if f.IsConstant() {
		return Constant(f.Is(false))
	}
	return &Formula{op: term.OpNot, left: f, mayFail: f.mayFail}
}

// join is `left and right`, or `left or right`.
func join(op term.Op, left, right *Formula) *Formula {
	absorbing := op == term.OpOr
	switch {
	case left.Is(absorbing), right.Is(!absorbing):
		return left
	case left.Is(!absorbing), right.Is(absorbing) && !left.mayFail:
		return right
	}
	return &Formula{op: op, left: left, right: right, mayFail: left.mayFail || right.mayFail}
}

// Fold folds a predicate of the analysed pattern. It calls leaf for each operand that
// it can neither evaluate nor take apart, which includes an `if` whose condition is not known, unless splitIf is set.
func (a *Analysis) Fold(e *term.Expr, leaf func(*term.Expr) *Formula, splitIf bool) *Formula {
	operand := func(i int) *Formula { return a.Fold(e.Args[i], leaf, splitIf) }
	switch e.Op {
	case term.OpNot:
		return negate(operand(0))
	case term.OpAnd, term.OpOr:
		return join(e.Op, operand(0), operand(1))
	case term.OpImplies:
		return join(term.OpOr, negate(operand(0)), operand(1))
	case term.OpIf:
		switch c := operand(0); {
		case c.Is(true):
			return operand(1)
		case c.Is(false):
			return operand(2)
		case splitIf:
			return IfThenElse(c, operand(1), operand(2))
		}
	default:
	}
	if a.suspectsAll && IsFact(e, term.FactSuspected) {
		return Constant(true)
	}
	if v, ok := term.Constant(e); ok {
		return Constant(v.Bool())
	}
	return leaf(e)
}

// Substitute replaces each leaf of f, and folds the result.
func (f *Formula) Substitute(replace func(leaf *Formula) *Formula) *Formula {
	switch {
	case f.IsConstant():
		return f
	case f.Expr != nil:
		return replace(f)
	case f.op == term.OpNot:
		return negate(f.left.Substitute(replace))
	}
	return join(f.op, f.left.Substitute(replace), f.right.Substitute(replace))
}

// Leaves lists the leaves of f from left to right. The condition of IfThenElse may occur twice.
func (f *Formula) Leaves() []*Formula {
	switch {
	case f == nil || f.IsConstant():
		return nil
	case f.Expr != nil:
		return []*Formula{f}
	}
	return append(f.left.Leaves(), f.right.Leaves()...)
}

// Eval evaluates f, and asks valueOf about each leaf that it comes to. A formula that fails is false.
func (f *Formula) Eval(valueOf func(leaf *Formula) (bool, error)) (bool, error) {
	switch {
	case f.IsConstant():
		return f.Is(true), nil
	case f.Expr != nil:
		return valueOf(f)
	}
	left, err := f.left.Eval(valueOf)
	switch {
	case err != nil:
		return false, err
	case f.op == term.OpNot:
		return !left, nil
	case left == (f.op == term.OpOr):
		return left, nil
	}
	return f.right.Eval(valueOf)
}
