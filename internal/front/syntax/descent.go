package syntax

import (
	"math"
	"strconv"

	"github.com/alecthomas/participle/v2/lexer"

	"github.com/ftmpst/mpst/internal/base/limits"
)

// parser reads one expression, pattern or sort by recursive descent. It reports an
// error by a panic with a *fault, which descend recovers.
type parser struct {
	lex   *lexer.PeekingLexer
	last  Range
	depth int
	// noIn is set where `in` ends the expression, and so is no operator.
	noIn bool
}

func descend(lex *lexer.PeekingLexer, read func(*parser)) (err error) {
	defer func() {
		switch caught := recover().(type) {
		case nil:
		case *fault:
			err = caught
		default:
			panic(caught)
		}
	}()
	read(&parser{lex: lex})
	return nil
}

func (p *parser) fail(f *fault) { panic(f) }

func (p *parser) here() Range { return RangeOf(p.lex.Peek()) }

func (p *parser) at(text string) bool { return p.lex.Peek().Value == text }

func (p *parser) next() Name {
	n := take(p.lex)
	p.last = n.At
	return n
}

func (p *parser) skip(text string) bool {
	found := p.at(text)
	if found {
		p.next()
	}
	return found
}

func (p *parser) want(text string) {
	if !p.skip(text) {
		p.fail(expected("`"+text+"`", p.lex.Peek()))
	}
}

func (p *parser) wantIn(text, form string) {
	if !p.skip(text) {
		p.fail(explain(expected("`"+text+"`", p.lex.Peek()), nil, form))
	}
}

func (p *parser) closeList(bracket string) {
	if !p.skip(bracket) {
		p.fail(explain(expected("`,` or `"+bracket+"`", p.lex.Peek()), nil, ""))
	}
}

func (p *parser) name() Name {
	var n Name
	if err := n.Parse(p.lex); err != nil {
		p.fail(explain(err, p.lex.Peek(), ""))
	}
	p.last = n.At
	return n
}

func (p *parser) checkNumber() {
	if _, err := strconv.ParseUint(p.lex.Peek().Value, 10, 64); err != nil {
		p.fail(faultf(p.here(), "this number is too large: the largest Nat is %d", uint64(math.MaxUint64)))
	}
}

// list reads one or more items, and the bracket after them.
func list[T any](p *parser, closing string, item func() T) []T {
	items := []T{item()}
	for p.skip(",") {
		items = append(items, item())
	}
	p.closeList(closing)
	return items
}

func (p *parser) leaf(kind ExprKind) *Expr {
	n := p.next()
	return &Expr{Kind: kind, At: n.At, Text: n.Text}
}

// node makes an expression that ends at the last token. A chain of operators or
// clauses costs the parser no depth, but later phases do recurse on it.
func (p *parser) node(kind ExprKind, start Range, clauses []Clause, args ...*Expr) *Expr {
	e := &Expr{Kind: kind, At: start.To(p.last), Args: args, Clauses: clauses}
	for _, arg := range args {
		e.height = max(e.height, arg.height)
	}
	for _, c := range clauses {
		e.height = max(e.height, c.Expr.height)
	}
	if kind != ExprMatch && len(clauses) > 1 {
		e.height += int32(min(len(clauses)-1, limits.Nesting))
	}
	e.height++
	if e.height > limits.Nesting {
		p.fail(tooDeep(p.last))
	}
	return e
}
