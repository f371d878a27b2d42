package term

import (
	"slices"

	"github.com/ftmpst/mpst/internal/core/value"
)

// MayFail reports whether evaluating e could be a run-time error. It is false
// only if every form in e is known to have a value for all operands. The limits
// on work and size are left aside where the values at hand bound them.
func MayFail(e *Expr) bool {
	return e.reaches(func(x *Expr) bool { return !total(x) && !isConstant(x) })
}

// total reports whether x has a value whenever its operands have.
func total(x *Expr) bool {
	switch x.Op {
	case OpConst, OpLocal, OpBound, OpState, OpGhost, OpSelf, OpField, OpFact, OpCrashed, OpEnded,
		OpNot, OpAnd, OpOr, OpImplies, OpEq, OpNe, OpLt, OpLe, OpGt, OpGe, OpIn,
		OpIf, OpTuple, OpList, OpSet, OpData, OpMatch, OpSome, OpEach, OpSetOf, OpListOf:
		return true
	case OpAdd:
		return x.Sort.Kind != SortNat || small(x)
	case OpSub:
		return x.Sort.Kind == SortSet
	case OpMul:
		return slices.ContainsFunc(x.Args, isConstant) && small(x.Args[0]) && small(x.Args[1])
	case OpDiv, OpMod:
		divisor, known := Constant(x.Args[1])
		return known && divisor.Nat() > 0
	case OpIndex:
		return x.Args[0].Sort.Kind == SortTuple
	case OpMap:
		return len(x.Args) <= 2
	case OpCall:
		return !recursive(x.Func)
	case OpBuiltin:
		return totalBuiltin(x)
	default:
		return false
	}
}

func totalBuiltin(x *Expr) bool {
	switch x.Builtin {
	case Size, Index, Keys, Values, Get, Put, Remove, Take, Drop, Reverse, ToList, ToSet, Union, IsPrefix:
		return true
	case Max, Min:
		return len(x.Args) == 2
	default:
		return false
	}
}

// small reports whether x is a sum of counts and modest constants, and so far from overflow.
func small(x *Expr) bool {
	switch {
	case x.Op == OpFact, x.Op == OpBuiltin && x.Builtin == Size:
		return true
	case x.Op == OpAdd:
		return small(x.Args[0]) && small(x.Args[1])
	}
	v, known := Constant(x)
	return known && v.Nat() < 1<<16
}

func recursive(f *Func) bool {
	return f.Body.reaches(func(x *Expr) bool { return x.Op == OpCall && x.Func == f })
}

func isConstant(e *Expr) bool {
	_, known := Constant(e)
	return known
}

// Constant is the value of e, if it has one that depends on nothing outside it.
func Constant(e *Expr) (v value.Value, known bool) {
	if !closed(e) || reads(e, OpFact, OpSelf, OpField, OpCrashed, OpEnded, OpState, OpGhost, OpLocal) {
		return v, false
	}
	v, err := e.Eval(&Env{})
	return v, err == nil
}

// closed reports whether e binds each bound name that it uses.
func closed(e *Expr) bool {
	var bound, used []int
	e.Walk(func(x *Expr) {
		for _, c := range x.Clauses {
			bound = append(bound, c.Pattern.Slots()...)
		}
		for _, c := range x.Cases {
			bound = append(bound, c.Pattern.Slots()...)
		}
		if x.Op == OpBound {
			used = append(used, x.Slot)
		}
	})
	return !slices.ContainsFunc(used, func(slot int) bool { return !slices.Contains(bound, slot) })
}

// ReadsWorld reports whether e can read a process's state or a ghost, or ask whether one is gone.
func ReadsWorld(e *Expr) bool { return reads(e, OpField, OpGhost, OpCrashed, OpEnded) }

func reads(e *Expr, ops ...Op) bool {
	return e.reaches(func(x *Expr) bool { return slices.Contains(ops, x.Op) })
}
