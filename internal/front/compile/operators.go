package compile

import (
	"cmp"
	"slices"

	"github.com/ftmpst/mpst/internal/core/term"
	"github.com/ftmpst/mpst/internal/front/syntax"
)

var operators = map[string]term.Op{
	"and": term.OpAnd, "or": term.OpOr, "implies": term.OpImplies,
	"==": term.OpEq, "!=": term.OpNe, "<": term.OpLt, "<=": term.OpLe, ">": term.OpGt, ">=": term.OpGe,
	"in": term.OpIn, "..": term.OpRange, "+": term.OpAdd, "-": term.OpSub, "*": term.OpMul, "/": term.OpDiv, "%": term.OpMod,
}

func (s *scope) binary(e *term.Expr, x *syntax.Expr) {
	if x.Text == "not in" {
		test := s.expr(&syntax.Expr{Kind: syntax.ExprBinary, At: x.At, Text: "in", Args: x.Args})
		e.Op, e.Sort, e.Args = term.OpNot, boolSort, []*term.Expr{test}
		s.setOutcomes(e, s.tests[test].negated())
		return
	}
	user := "`" + x.Text + "`"
	e.Op, e.Sort = operators[x.Text], boolSort
	if e.Op == term.OpAnd || e.Op == term.OpOr || e.Op == term.OpImplies {
		s.logic(e, x, user)
		return
	}
	e.Args = s.exprs(x.Args)
	left, right := e.Args[0], e.Args[1]
	switch e.Op {
	case term.OpEq, term.OpNe:
		s.equality(e)
		s.common("the sides of "+user, left, right)
		s.checkLabelTest(left, right)
		s.checkLabelTest(right, left)
	case term.OpLt, term.OpLe, term.OpGt, term.OpGe:
		s.common("the sides of "+user, s.notBottom(left, user), s.notBottom(right, user))
	case term.OpIn:
		s.membership(e)
		s.checkLabelTest(left, right.Args...)
	case term.OpAdd:
		e.Sort = s.combine(e, user, "numbers, sets, lists or strings", term.SortNat, term.SortSet, term.SortList, term.SortString)
	case term.OpSub:
		s.combine(e, user, "numbers or sets", term.SortNat, term.SortSet)
		e.Sort = left.Sort
		if left.Sort.Kind != term.SortSet {
			e.Sort = cmp.Or(join(left.Sort, right.Sort), invalid)
		}
	default:
		s.fit(left, natSort, user)
		s.fit(right, natSort, user)
		e.Sort = natSort
		if e.Op == term.OpRange {
			e.Sort = setOf(natSort)
		}
	}
}

// logic checks `and`, `or` or `implies`. The right side may assume that the left one did not decide the result.
func (s *scope) logic(e *term.Expr, x *syntax.Expr, user string) {
	left := s.condition(x.Args[0], user)
	right := s.fit(s.given(left, e.Op != term.OpOr, x.Args[1]), boolSort, user)
	e.Args = []*term.Expr{left, right}
	switch l, r := s.tests[left], s.tests[right]; e.Op {
	case term.OpAnd:
		s.setOutcomes(e, outcomes{yes: append(l.yes, r.yes...)})
	case term.OpOr:
		s.setOutcomes(e, outcomes{no: append(l.no, r.no...)})
	default:
		s.setOutcomes(e, outcomes{no: append(l.yes, r.no...)})
	}
}

func (s *scope) notBottom(e *term.Expr, user string) *term.Expr {
	if e.Sort.Kind == term.SortOption {
		wanted := present(e.Sort).String()
		if present(e.Sort) == never {
			wanted = "a value"
		}
		s.mismatch(e, wanted, user, true)
	}
	return e
}

// combine checks the two sides of + or -, which have one sort of those kinds.
func (s *scope) combine(e *term.Expr, user, wanted string, kinds ...term.SortKind) *term.Sort {
	for _, side := range e.Args {
		if kind := s.notBottom(side, user).Sort.Kind; kind != term.SortNever && !slices.Contains(kinds, kind) {
			failure := s.mismatch(side, wanted, user, false)
			if kind == term.SortMap {
				hint(failure, "a map changes by `m[key] := value`, `put` and `remove`")
			} else if kind == term.SortRole && isRoles(e.Args[0].Sort) {
				hint(failure, "for the set of it alone, write `{%s}`", quotation(side))
			}
			return invalid
		}
	}
	return s.common("the sides of "+user, e.Args...)
}

func (s *scope) membership(e *term.Expr) {
	item, whole := e.Args[0], e.Args[1]
	if whole.Sort.Kind == term.SortRole {
		hint(s.mismatch(whole, "a set, a list or a map", "`in`", false), "`%s` is one role: compare with `==` or `!=`", excerpt(whole))
		return
	}
	held := s.elementOf(whole, "`in`")
	if whole.Sort.Kind == term.SortMap {
		held = whole.Sort.Args[0]
	}
	if held == invalid {
		return
	}
	both := join(item.Sort, held)
	if both == nil || !term.Assignable(held, both) {
		both = held
	}
	s.fit(item, both, "`in`")
	s.setOutcomes(e, outcomes{yes: s.narrowRole(item, held)})
}
