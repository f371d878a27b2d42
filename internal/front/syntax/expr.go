package syntax

import (
	"github.com/alecthomas/participle/v2/lexer"

	"github.com/ftmpst/mpst/internal/base/limits"
)

// ExprKind tells which fields of Expr are used.
type ExprKind uint8

// The forms of expression.
const (
	ExprName   ExprKind = iota // Text
	ExprNumber                 // Text
	ExprString                 // Text, with its quotes
	ExprBool                   // Text
	ExprBottom                 //
	ExprSelf                   //
	ExprParen                  // (Args[0])
	ExprNot                    // not Args[0]
	ExprBinary                 // Args[0] Text Args[1]
	ExprCall                   // Args[0](Args[1:]), where Args[0] is a name
	ExprIndex                  // Args[0][Args[1]]
	ExprField                  // Args[0].Args[1], where Args[1] is a name
	ExprTuple                  // (Args)
	ExprList                   // [Args Clauses]
	ExprSet                    // {Args Clauses}
	ExprMap                    // {Args[0]: Args[1], … Clauses}
	ExprIf                     // if Args[0] then Args[1] else Args[2]
	ExprSome                   // some Clauses has Args[0]
	ExprEach                   // each Clauses has Args[0]
	ExprMatch                  // match Args[0] { Clauses }
	ExprLet                    // let Clauses[0] in Args[0]
)

// Expr is an expression as it is written.
type Expr struct {
	Kind    ExprKind
	height  int32
	At      Range
	Text    string
	Args    []*Expr
	Clauses []Clause
}

// Clause is `Pattern in Expr`, a condition if Pattern is nil, a case of a match, or `Pattern: Sort = Expr` in a let.
type Clause struct {
	Pattern *Pattern
	Sort    *Sort
	Expr    *Expr
}

// Bare is e without the parentheses around it.
func (e *Expr) Bare() *Expr {
	for e.Kind == ExprParen {
		e = e.Args[0]
	}
	return e
}

// Name is the name that e consists of.
func (e *Expr) Name() Name { return Name{e.Text, e.At} }

// Parse reads an expression.
func (e *Expr) Parse(lex *lexer.PeekingLexer) error {
	return descend(lex, func(p *parser) { *e = *p.expr() })
}

// Operand is an expression that stops at any word, since a label or a suffix may follow it.
type Operand struct{ *Expr }

// Parse reads an expression whose operators outside brackets are `..` and arithmetic.
func (o *Operand) Parse(lex *lexer.PeekingLexer) error {
	return descend(lex, func(p *parser) {
		p.noIn = true
		o.Expr = p.binary(levelRange)
	})
}

// Chooser is a role before a pattern, where a parenthesis starts no call.
type Chooser struct{ *Expr }

// Parse reads a role.
func (c *Chooser) Parse(lex *lexer.PeekingLexer) error {
	return descend(lex, func(p *parser) { c.Expr = p.postfix(p.primary(), false) })
}

// The levels of the operators, loosest first.
const (
	levelImplies = iota + 1
	levelOr
	levelAnd
	levelNot
	levelCompare
	levelRange
	levelAdd
	levelMultiply
)

var levels = map[string]int{
	"implies": levelImplies, "or": levelOr, "and": levelAnd,
	"==": levelCompare, "!=": levelCompare, "<": levelCompare, "<=": levelCompare, ">": levelCompare, ">=": levelCompare,
	"in": levelCompare, "not in": levelCompare, "..": levelRange,
	"+": levelAdd, "-": levelAdd, "*": levelMultiply, "/": levelMultiply, "%": levelMultiply,
}

// Level tells how tightly a binary operator binds.
func Level(operator string) int { return levels[operator] }

func (p *parser) expr() *Expr { return p.binary(levelImplies) }

// enclosed reads an expression that a bracket or a keyword will end.
func (p *parser) enclosed() *Expr { return p.exprWith(false) }

func (p *parser) exprWith(noIn bool) *Expr {
	outer := p.noIn
	p.noIn = noIn
	e := p.expr()
	p.noIn = outer
	return e
}

func (p *parser) operator() string {
	switch text := p.lex.Peek().Value; {
	case text == "not" && second(p.lex).Value == "in":
		return "not in"
	case text == "in" && p.noIn:
		return ""
	default:
		return text
	}
}

// binary reads an expression whose operators are of at least that level.
func (p *parser) binary(least int) *Expr {
	p.depth++
	defer func() { p.depth-- }()
	if p.depth > limits.Nesting+1 {
		p.fail(tooDeep(p.here()))
	}
	var left *Expr
	if start := p.here(); least <= levelNot && p.skip("not") {
		left = p.node(ExprNot, start, nil, p.binary(levelNot))
	} else {
		left = p.postfix(p.primary(), true)
	}
	for previous := 0; levels[p.operator()] >= least; {
		operator := p.operator()
		level := levels[operator]
		if level == previous && (level == levelCompare || level == levelRange) {
			p.fail(faultf(p.here(), "`%s` cannot follow `%s` without parentheses", operator, left.Text).
				hintf("join two comparisons with `and`"))
		}
		p.next()
		if operator == "not in" {
			p.next()
		}
		right := level + 1
		if level == levelImplies {
			right = level
		}
		left = p.node(ExprBinary, left.At, nil, left, p.binary(right))
		left.Text = operator
		previous = level
	}
	return left
}

func (p *parser) postfix(e *Expr, calls bool) *Expr {
	for {
		switch {
		case calls && e.Kind == ExprName && p.skip("("):
			args := []*Expr{e}
			if !p.skip(")") {
				args = append(args, list(p, ")", p.enclosed)...)
			}
			e = p.node(ExprCall, e.At, nil, args...)
		case p.skip("["):
			key := p.enclosed()
			p.want("]")
			e = p.node(ExprIndex, e.At, nil, e, key)
		case p.skip("."):
			name := p.name()
			e = p.node(ExprField, e.At, nil, e, &Expr{Kind: ExprName, At: name.At, Text: name.Text})
		default:
			return e
		}
	}
}

func (p *parser) primary() *Expr {
	t, start := p.lex.Peek(), p.here()
	switch {
	case t.Type == tokenNumber:
		p.checkNumber()
		return p.leaf(ExprNumber)
	case t.Type == tokenString:
		return p.leaf(ExprString)
	case isName(t):
		p.refuseQuantifier()
		return p.leaf(ExprName)
	}
	switch t.Value {
	case "true", "false":
		return p.leaf(ExprBool)
	case "⊥", "bot":
		return p.leaf(ExprBottom)
	case "self":
		return p.leaf(ExprSelf)
	case "(":
		p.next()
		parts := list(p, ")", p.enclosed)
		if len(parts) == 1 {
			return p.node(ExprParen, start, nil, parts...)
		}
		return p.node(ExprTuple, start, nil, parts...)
	case "[":
		return p.collection(ExprList, "]")
	case "{":
		return p.collection(ExprSet, "}")
	case "if":
		return p.conditional()
	case "some":
		return p.quantifier(ExprSome)
	case "each":
		return p.quantifier(ExprEach)
	case "match":
		return p.match()
	case "let":
		return p.definition()
	}
	p.fail(noExpression(t))
	return nil
}

func noExpression(t *lexer.Token) *fault {
	f := expected("an expression", t)
	switch {
	case t.Value == "-":
		f = f.hintf("there are no negative numbers")
	case t.Value == "!":
		f = f.hintf("negation is written `not`")
	case t.Value == "not":
		f = f.hintf("put `not …` in parentheses here")
	case t.Value == ".":
		f = f.hintf("a range has two dots: `1 .. n`")
	case t.Type == tokenWord:
		f = f.hintf("a number has only the digits 0 to 9, and only a label can start with one")
	}
	return f
}

func (p *parser) collection(kind ExprKind, closing string) *Expr {
	start := p.next().At
	if p.skip(closing) {
		return p.node(kind, start, nil)
	}
	var args []*Expr
	for first := true; first || p.skip(","); first = false {
		args = append(args, p.enclosed())
		if first && kind == ExprSet && p.at(":") {
			kind = ExprMap
		}
		if kind == ExprMap {
			p.want(":")
			args = append(args, p.enclosed())
		}
		if first && p.at("for") {
			return p.node(kind, start, p.comprehension(closing), args...)
		}
	}
	p.closeList(closing)
	return p.node(kind, start, nil, args...)
}

func (p *parser) comprehension(closing string) []Clause {
	var clauses []Clause
	for !p.skip(closing) {
		switch {
		case p.skip("for"):
			clauses = append(clauses, p.generator())
		case p.skip("if"):
			clauses = append(clauses, Clause{Expr: p.enclosed()})
		default:
			p.fail(expected("`for`, `if` or `"+closing+"`", p.lex.Peek()))
		}
	}
	return clauses
}

func (p *parser) generator() Clause {
	pattern := p.pattern()
	p.want("in")
	return Clause{Pattern: pattern, Expr: p.enclosed()}
}

func (p *parser) conditional() *Expr {
	const form = "if condition then a else b"
	start := p.next().At
	condition := p.enclosed()
	p.wantIn("then", form)
	yes := p.enclosed()
	p.wantIn("else", form)
	return p.node(ExprIf, start, nil, condition, yes, p.expr())
}

func (p *parser) quantifier(kind ExprKind) *Expr {
	keyword := p.next()
	clauses := []Clause{p.generator()}
	for p.skip(",") {
		clauses = append(clauses, p.generator())
	}
	if p.skip("where") {
		clauses = append(clauses, Clause{Expr: p.enclosed()})
	}
	p.wantIn("has", keyword.Text+" x in S has condition")
	return p.node(kind, keyword.At, clauses, p.expr())
}

func (p *parser) match() *Expr {
	const form = "match value { case Pattern: result … }"
	start := p.next().At
	subject := p.enclosed()
	p.wantIn("{", form)
	var cases []Clause
	for len(cases) == 0 || !p.skip("}") {
		p.wantIn("case", form)
		pattern := p.pattern()
		p.wantIn(":", form)
		cases = append(cases, Clause{Pattern: pattern, Expr: p.enclosed()})
		skipSemicolons(p.lex)
	}
	return p.node(ExprMatch, start, cases, subject)
}

// definition reads `let x = e in e`. The first `in` outside brackets is the let's own.
func (p *parser) definition() *Expr {
	const form = "let x = value in result"
	start := p.next().At
	c := Clause{Pattern: p.pattern()}
	if p.skip(":") {
		c.Sort = p.sort()
	}
	p.wantIn("=", form)
	c.Expr = p.exprWith(true)
	p.wantIn("in", form)
	return p.node(ExprLet, start, []Clause{c}, p.expr())
}
