package syntax

import (
	"strings"

	"github.com/alecthomas/participle/v2/lexer"
)

// Pattern is a Literal, a Name, a constructor's Name with Args, or a tuple of Args.
// A single one in parentheses is a tuple of one, which stands for it.
type Pattern struct {
	At      Range
	Literal *Expr
	Name    Name
	Args    []*Pattern
}

// Parse reads a pattern.
func (t *Pattern) Parse(lex *lexer.PeekingLexer) error {
	return descend(lex, func(p *parser) { *t = *p.pattern() })
}

// Bare is t without the parentheses around it.
func (t *Pattern) Bare() *Pattern {
	for t.Name.Text == "" && len(t.Args) == 1 {
		t = t.Args[0]
	}
	return t
}

// String spells t in one way, whatever its layout. A scenario names a `choose` by it.
func (t *Pattern) String() string {
	var b strings.Builder
	t.print(&b)
	return b.String()
}

func (t *Pattern) print(b *strings.Builder) {
	t = t.Bare()
	switch {
	case t.Literal == nil:
		b.WriteString(t.Name.Text)
	case t.Literal.Kind == ExprBottom:
		b.WriteString("⊥")
	default:
		b.WriteString(t.Literal.Text)
	}
	printArgs(b, "(", t.Args, ")")
}

// printArgs writes a list in brackets, or nothing if it is empty.
func printArgs[T interface{ print(*strings.Builder) }](b *strings.Builder, opening string, args []T, closing string) {
	separator := opening
	for _, arg := range args {
		b.WriteString(separator)
		arg.print(b)
		separator = ", "
	}
	if len(args) > 0 {
		b.WriteString(closing)
	}
}

func (p *parser) pattern() *Pattern {
	t, start := p.lex.Peek(), p.here()
	pattern := &Pattern{}
	switch {
	case t.Type == tokenNumber || t.Type == tokenString || p.at("true") || p.at("false") || p.at("⊥") || p.at("bot"):
		pattern.Literal = p.primary()
	case t.Type == tokenName || t.Type == tokenWord:
		pattern.Name = p.name()
	case !p.at("("):
		p.fail(expected("a name or a pattern", t))
	}
	if pattern.Literal == nil && p.skip("(") {
		pattern.Args = list(p, ")", p.pattern)
	}
	pattern.At = start.To(p.last)
	return pattern
}

// Sort is a Name with its Args or, without a name, a tuple of Args.
type Sort struct {
	At       Range
	Name     Name
	Args     []*Sort
	Optional bool
}

// Parse reads a sort.
func (s *Sort) Parse(lex *lexer.PeekingLexer) error {
	return descend(lex, func(p *parser) { *s = *p.sort() })
}

// String spells s in one way, whatever its layout.
func (s *Sort) String() string {
	var b strings.Builder
	s.print(&b)
	return b.String()
}

func (s *Sort) print(b *strings.Builder) {
	if s.Name.Text == "" {
		printArgs(b, "(", s.Args, ")")
	} else {
		b.WriteString(s.Name.Text)
		printArgs(b, "[", s.Args, "]")
	}
	if s.Optional {
		b.WriteString("?")
	}
}

func (p *parser) sort() *Sort {
	t, start := p.lex.Peek(), p.here()
	s := &Sort{}
	switch {
	case p.skip("("):
		s.Args = list(p, ")", p.sort)
	case !isName(t):
		p.fail(expected("a sort", t))
	default:
		s.Name = p.next()
		if p.skip("[") {
			s.Args = list(p, "]", p.sort)
		} else if p.at("<") {
			p.fail(faultf(p.here(), "a sort takes its arguments in square brackets, as in `%s[…]`", s.Name.Text))
		}
	}
	s.Optional = p.skip("?")
	s.At = start.To(p.last)
	return s
}
