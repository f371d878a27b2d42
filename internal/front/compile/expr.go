package compile

import (
	"math"
	"strconv"

	"github.com/ftmpst/mpst/internal/base/lists"
	"github.com/ftmpst/mpst/internal/core/term"
	"github.com/ftmpst/mpst/internal/core/value"
	"github.com/ftmpst/mpst/internal/front/syntax"
)

// This file gives expressions their sorts, and finds which are static. An expression
// is static if it reads nothing that is known only in a run, and no name that an
// enclosing expression binds. The type checker can then evaluate it on its own.

// exprState is what a scope tracks while it checks an expression.
type exprState struct {
	level int
	// arity is the first bound slot that is no argument, and nextBound the first that is free.
	arity, nextBound int
	// dynamic tells that the expression has read something that is not static.
	// It keeps its value after the whole expression is checked, even a broken one.
	dynamic bool
	// lowest is the least bound slot that it has read.
	lowest int
	// tested holds the uses of names that a test could narrow, and tests holds what follows from each condition.
	tested map[*term.Expr]*binding
	tests  map[*term.Expr]outcomes
}

// expr checks x. If it is broken, the result is a constant of the invalid sort.
func (s *scope) expr(x *syntax.Expr) *term.Expr {
	s.stopIfCancelled()
	if s.level == 0 {
		s.nextBound, s.dynamic = s.arity, false
	}
	faults, dynamic, lowest, first := s.faults, s.dynamic, s.lowest, s.nextBound
	s.dynamic, s.lowest = false, math.MaxInt
	s.level++
	s.depth++
	e := &term.Expr{Span: s.span(x.At), Sort: invalid}
	s.form(e, x.Bare())
	s.depth--
	s.level--
	e.Sort = s.sized(e.Sort, x.At)
	e.Static = !s.dynamic && s.lowest >= first
	s.dynamic, s.lowest = s.dynamic || dynamic, min(s.lowest, lowest)
	if s.faults > faults {
		breakExpr(e)
	}
	return e
}

func breakExpr(e *term.Expr) {
	e.Op, e.Sort, e.Static, e.Value = term.OpConst, invalid, false, value.Value{}
	e.Args, e.Clauses, e.Cases = nil, nil, nil
}

func (s *scope) exprs(xs []*syntax.Expr) []*term.Expr { return lists.Map(xs, s.expr) }

func (s *scope) condition(x *syntax.Expr, user string) *term.Expr {
	return s.fit(s.expr(x), boolSort, user)
}

func (s *scope) form(e *term.Expr, x *syntax.Expr) {
	switch x.Kind {
	case syntax.ExprNumber, syntax.ExprString, syntax.ExprBool, syntax.ExprBottom:
		e.Value, e.Sort = literal(x)
	case syntax.ExprName, syntax.ExprSelf:
		s.name(e, x.Name())
	case syntax.ExprNot:
		e.Op, e.Sort, e.Args = term.OpNot, boolSort, []*term.Expr{s.condition(x.Args[0], "`not`")}
		s.setOutcomes(e, s.tests[e.Args[0]].negated())
	case syntax.ExprBinary:
		s.binary(e, x)
	case syntax.ExprCall:
		s.call(e, x.Args[0].Name(), x.Args[1:])
	case syntax.ExprIndex:
		s.index(e, x.Args[0], x.Args[1])
	case syntax.ExprField:
		s.field(e, x.Args[0], x.Args[1].Name())
	case syntax.ExprTuple:
		e.Op, e.Args = term.OpTuple, s.exprs(x.Args)
		e.Sort = compound(term.SortTuple, lists.Map(e.Args, func(part *term.Expr) *term.Sort { return part.Sort })...)
	case syntax.ExprList, syntax.ExprSet, syntax.ExprMap:
		s.collection(e, x)
	case syntax.ExprIf:
		s.conditional(e, x)
	case syntax.ExprSome:
		s.quantifier(e, x, term.OpSome, "`some`")
	case syntax.ExprEach:
		s.quantifier(e, x, term.OpEach, "`each`")
	case syntax.ExprMatch:
		s.match(e, x)
	case syntax.ExprLet:
		s.definition(e, x)
	case syntax.ExprParen: // Bare has taken it off
	}
}

// literal gives the value of a literal, which the parser has found to have one.
func literal(x *syntax.Expr) (value.Value, *term.Sort) {
	switch x.Kind {
	case syntax.ExprNumber:
		n, _ := strconv.ParseUint(x.Text, 10, 64)
		return value.Nat(n), natSort
	case syntax.ExprString:
		text, _ := strconv.Unquote(x.Text)
		return value.String(text), stringSort
	case syntax.ExprBool:
		return value.Bool(x.Text == "true"), boolSort
	default:
		return value.Value{}, bottomSort
	}
}

var comprehensions = map[term.Op]term.Op{term.OpList: term.OpListOf, term.OpSet: term.OpSetOf, term.OpMap: term.OpMapOf}

func (s *scope) collection(e *term.Expr, x *syntax.Expr) {
	defer s.restore(s.mark())
	e.Clauses = s.clauses(x.Clauses, "`for`")
	e.Args = s.exprs(x.Args)
	switch x.Kind {
	case syntax.ExprList:
		e.Op, e.Sort = term.OpList, listOf(s.common("the elements of a list", e.Args...))
	case syntax.ExprSet:
		e.Op, e.Sort = term.OpSet, setOf(s.common("the elements of a set", e.Args...))
	default:
		var sides [2][]*term.Expr
		for i, arg := range e.Args {
			sides[i%2] = append(sides[i%2], arg)
		}
		e.Op = term.OpMap
		e.Sort = mapOf(s.common("the keys of a map", sides[0]...), s.common("the values of a map", sides[1]...))
	}
	if len(e.Clauses) > 0 {
		e.Op = comprehensions[e.Op]
	}
}

// clauses checks generators and conditions. The names that they bind and narrow stay in scope.
func (s *scope) clauses(xs []syntax.Clause, user string) []term.Clause {
	var clauses []term.Clause
	for _, x := range xs {
		var c term.Clause
		if x.Pattern == nil {
			c.Expr = s.condition(x.Expr, "a filter")
			s.assume(c.Expr, true)
		} else {
			c.Expr = s.expr(x.Expr)
			c.Pattern = s.binder(filtering, term.OpBound, !s.dynamic).bind(x.Pattern, s.elementOf(c.Expr, user))
		}
		clauses = append(clauses, c)
	}
	return clauses
}

func (s *scope) conditional(e *term.Expr, x *syntax.Expr) {
	test := s.condition(x.Args[0], "`if`")
	e.Op, e.Args = term.OpIf, []*term.Expr{test, s.given(test, true, x.Args[1]), s.given(test, false, x.Args[2])}
	e.Sort = s.common("the arms of `if`", e.Args[1:]...)
}

// given checks x under the assumption that test has that truth value.
func (s *scope) given(test *term.Expr, truth bool, x *syntax.Expr) *term.Expr {
	defer s.restore(s.mark())
	s.assume(test, truth)
	return s.expr(x)
}

func (s *scope) quantifier(e *term.Expr, x *syntax.Expr, op term.Op, keyword string) {
	defer s.restore(s.mark())
	e.Clauses = s.clauses(x.Clauses, keyword)
	e.Op, e.Sort, e.Args = op, boolSort, []*term.Expr{s.condition(x.Args[0], "`has`")}
}

func (s *scope) match(e *term.Expr, x *syntax.Expr) {
	subject := s.expr(x.Args[0])
	e.Op, e.Args = term.OpMatch, []*term.Expr{subject}
	m := s.matcher(subject, term.OpBound)
	for _, c := range x.Clauses {
		mark := s.mark()
		e.Cases = append(e.Cases, term.Case{Pattern: m.next(c.Pattern), Body: s.expr(c.Expr)})
		s.restore(mark)
	}
	m.finish(x.At.To(x.Args[0].At))
	e.Sort = s.common("the cases of `match`", caseBodies(e)...)
}

func caseBodies(e *term.Expr) []*term.Expr {
	return lists.Map(e.Cases, func(c term.Case) *term.Expr { return c.Body })
}

func (s *scope) definition(e *term.Expr, x *syntax.Expr) {
	defer s.restore(s.mark())
	c := x.Clauses[0]
	subject, sort := s.annotated(c.Expr, c.Sort, c.Pattern.String())
	pattern := s.binder(irrefutable, term.OpBound, !s.dynamic).bind(c.Pattern, sort)
	body := s.expr(x.Args[0])
	e.Op, e.Sort, e.Args, e.Cases = term.OpMatch, body.Sort, []*term.Expr{subject}, []term.Case{{Pattern: pattern, Body: body}}
}
