package format

import (
	"slices"

	"github.com/ftmpst/mpst/internal/front/syntax"
)

// bracketsItself reports whether e indents its own later lines, so that it can start on the line of its `=`.
func bracketsItself(e *syntax.Expr) bool {
	switch e.Kind {
	case syntax.ExprBinary, syntax.ExprIf, syntax.ExprLet, syntax.ExprSome, syntax.ExprEach:
		return false
	case syntax.ExprNot:
		return bracketsItself(e.Args[0])
	default:
		return true
	}
}

// definition writes `=` or `:=` and the value.
func (w *writer) definition(e *syntax.Expr) {
	w.word()
	w.result(e)
}

// result writes e on this line if it fits, and otherwise on the next, unless it opens a bracket and needs several anyway.
func (w *writer) result(e *syntax.Expr) {
	if w.comment() == nil && bracketsItself(e) {
		w.add(item{kind: hang})
		w.group(0, func() { w.expr(e) })
		return
	}
	w.indented(step, func() { w.filled(func() { w.expr(e) }) })
}

// introduced writes a token, and e after a space.
func (w *writer) introduced(e *syntax.Expr) {
	w.prefix()
	w.nested(e)
}

// nested writes an expression that starts within a line.
func (w *writer) nested(e *syntax.Expr) {
	if bracketsItself(e) || quantified(e) {
		w.expr(e)
	} else {
		w.indented(step, func() { w.expr(e) })
	}
}

func (w *writer) bracketed(es ...*syntax.Expr) {
	w.list(len(es), func(i int) { w.nested(es[i]) })
}

func (w *writer) args(a *syntax.Args) {
	if a != nil {
		w.bracketed(a.List...)
	}
}

func (w *writer) generator(p *syntax.Pattern, in *syntax.Expr) {
	w.inline(p.At)
	w.space()
	w.introduced(in)
}

func (w *writer) expr(e *syntax.Expr) {
	switch e.Kind {
	case syntax.ExprBottom:
		w.tokenAs("⊥")
	case syntax.ExprParen, syntax.ExprTuple:
		w.bracketed(e.Args...)
	case syntax.ExprNot:
		w.prefix()
		w.expr(e.Args[0])
	case syntax.ExprBinary:
		w.chain(e)
	case syntax.ExprCall, syntax.ExprIndex:
		w.expr(e.Args[0])
		w.bracketed(e.Args[1:]...)
	case syntax.ExprField:
		w.expr(e.Args[0])
		w.token()
		w.token()
	case syntax.ExprList, syntax.ExprSet, syntax.ExprMap:
		w.collection(e)
	case syntax.ExprIf:
		w.ifExpr(e)
	case syntax.ExprSome, syntax.ExprEach:
		w.quantifier(e)
	case syntax.ExprMatch:
		w.match(e)
	case syntax.ExprLet:
		w.lets(e)
	default:
		w.token()
	}
}

// chain writes operators of one level. A line breaks before an operator: before each if they are logical.
func (w *writer) chain(e *syntax.Expr) {
	level := syntax.Level(e.Text)
	var operands []*syntax.Expr
	for ; e.Kind == syntax.ExprBinary && syntax.Level(e.Text) == level; e = e.Args[0] {
		operands = append(operands, e.Args[1])
	}
	w.group(0, func() {
		w.nested(e)
		for _, operand := range slices.Backward(operands) {
			write := func() {
				if w.peek().Value == "not" {
					w.prefix()
				}
				w.introduced(operand)
			}
			if level <= syntax.Level("and") {
				w.line()
				write()
			} else {
				w.filled(write)
			}
		}
	})
}

func (w *writer) collection(e *syntax.Expr) {
	n, write := len(e.Args), func(i int) { w.nested(e.Args[i]) }
	if e.Kind == syntax.ExprMap {
		n, write = n/2, func(i int) {
			w.nested(e.Args[2*i])
			w.introduced(e.Args[2*i+1])
		}
	}
	if len(e.Clauses) == 0 {
		w.list(n, write)
		return
	}
	w.token()
	w.group(step, func() {
		write(0)
		for _, c := range e.Clauses {
			w.clause(func() { w.clauseBody(c) })
		}
	})
	w.token()
}

func (w *writer) clauseBody(c syntax.Clause) {
	if c.Pattern == nil {
		w.nested(c.Expr)
	} else {
		w.generator(c.Pattern, c.Expr)
	}
}

// ifExpr writes an if with the ifs after its else, one to a line if they need more than one.
func (w *writer) ifExpr(e *syntax.Expr) {
	w.group(0, func() {
		for ; e.Kind == syntax.ExprIf; e = e.Args[2] {
			w.introduced(e.Args[0])
			w.definition(e.Args[1])
			w.line()
			w.token()
			if e.Args[2].Kind == syntax.ExprIf {
				w.space()
			}
		}
		w.result(e)
	})
}

func quantified(e *syntax.Expr) bool { return e.Kind == syntax.ExprSome || e.Kind == syntax.ExprEach }

func (w *writer) quantifier(e *syntax.Expr) {
	head := func() {
		for i, c := range e.Clauses {
			if i > 0 && c.Pattern != nil {
				w.token()
				w.filled(func() { w.clauseBody(c) })
			} else if i > 0 {
				w.clause(func() { w.clauseBody(c) })
			} else {
				w.prefix()
				w.clauseBody(c)
			}
		}
		w.word()
	}
	w.group(step, func() {
		w.group(0, head)
		for e = e.Args[0]; quantified(e); e = e.Args[0] {
			w.filled(head)
		}
		w.filled(func() { w.expr(e) })
	})
}

func (w *writer) match(e *syntax.Expr) {
	w.group(0, func() {
		w.introduced(e.Args[0])
		w.word()
		w.indented(step, func() {
			for _, c := range e.Clauses {
				w.line()
				w.prefix()
				w.inline(c.Pattern.At)
				w.token()
				w.result(c.Expr)
			}
			w.trailing()
			w.leading(false, false)
		})
		w.line()
		w.token()
	})
}

// lets writes local definitions, one to a line if they need more than one.
func (w *writer) lets(e *syntax.Expr) {
	w.group(0, func() {
		for ; e.Kind == syntax.ExprLet; e = e.Args[0] {
			c := e.Clauses[0]
			w.prefix()
			w.bind(&syntax.Bind{Pattern: c.Pattern, Sort: c.Sort})
			w.definition(c.Expr)
			w.word()
			w.line()
		}
		w.expr(e)
	})
}
