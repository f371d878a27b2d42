// Package syntax reads the .gt language. docs/language.md has its grammar.
//
// Each declaration, statement and step is a participle grammar. A few tokens
// of lookahead pick the one to use, so that nothing is ever parsed twice and
// most keywords stay free as names. Expressions are parsed by precedence.
package syntax

import (
	"maps"
	"slices"
	"sort"
	"strings"
	"sync"

	"github.com/alecthomas/participle/v2"
	"github.com/alecthomas/participle/v2/lexer"

	"github.com/ftmpst/mpst/internal/diag"
	"github.com/ftmpst/mpst/internal/limits"
)

// MaxErrors is the number of errors after which a phase reports no more.
const MaxErrors = 1000

// File is a parsed source file.
type File struct {
	Decls    []Construct
	Comments []Comment
	// Tokens holds every token but trailing commas, and ends with the end of the text.
	Tokens []lexer.Token
	// Skipped holds the names in declarations that have syntax errors, and so are not in Decls.
	Skipped map[string]bool
}

// Construct is a declaration, a statement or a step.
type Construct interface {
	Range() Range
	Head() Range
}

// Node holds the tokens of a construct; participle fills it in.
type Node struct {
	Tokens []lexer.Token
}

// Range covers the whole construct.
func (n *Node) Range() Range { return n.Head().To(n.Last()) }

// Head is the first token.
func (n *Node) Head() Range { return RangeOf(&n.Tokens[0]) }

// Last is the last token.
func (n *Node) Last() Range { return RangeOf(&n.Tokens[len(n.Tokens)-1]) }

// Before covers the construct up to a part of it.
func (n *Node) Before(part Construct) Range {
	start := part.Head().Start
	i := sort.Search(len(n.Tokens), func(i int) bool { return n.Tokens[i].Pos.Offset >= start })
	return n.Head().To(RangeOf(&n.Tokens[max(i, 1)-1]))
}

// production parses one kind of construct.
type production func(*lexer.PeekingLexer) (Construct, *fault)

// grammar makes the production that T's tags define. form shows users how it is written.
func grammar[T any, P interface {
	*T
	Construct
}](form string) production {
	parser := sync.OnceValue(func() *participle.Parser[T] {
		return participle.MustBuild[T](participle.Lexer(definition{}), participle.UseLookahead(0))
	})
	return func(lex *lexer.PeekingLexer) (Construct, *fault) {
		tree, err := parser().ParseFromLexer(lex, participle.AllowTrailing(true))
		if err != nil {
			return nil, explain(err, lex.Peek(), form)
		}
		return P(tree), nil
	}
}

func keywords(table map[string]production) []string { return slices.Sorted(maps.Keys(table)) }

// reader is the state of one file's parse.
type reader struct {
	source *diag.File
	lex    *lexer.PeekingLexer
	file   *File
	errs   diag.List
}

// open scans source, and refuses brackets that would make the parser recurse too deep.
func open(source *diag.File) (*reader, error) {
	if len(source.Text) > 3*limits.FileBytes { // decoding may treble a file
		return nil, diag.Errorf(diag.Span{File: source}, "limit-file-size", "the text is longer than %d bytes, which is the limit on file size", limits.FileBytes)
	}
	s := &scanner{text: source.Text}
	lex, err := lexer.Upgrade(s)
	if err != nil {
		return nil, err
	}
	ahead, depth := *lex, 0
	for t := ahead.Next(); !t.EOF(); t = ahead.Next() {
		if depth = max(0, depth+nesting(t)); depth > limits.Nesting {
			return nil, tooDeep(RangeOf(t)).in(source)
		}
	}
	file := &File{Comments: s.comments, Tokens: lex.Range(0, ahead.RawCursor()+1), Skipped: map[string]bool{}}
	return &reader{source: source, lex: lex, file: file}, nil
}

func nesting(t *lexer.Token) int {
	switch {
	case opens(t.Value):
		return 1
	case shuts(t.Value):
		return -1
	}
	return 0
}

// Parse reads a file. After a syntax error it goes on at the next declaration,
// and returns the others beside the errors. Past a limit it returns no file.
func Parse(source *diag.File) (*File, error) {
	r, err := open(source)
	if err != nil {
		return nil, err
	}
	previous := r.lex.MakeCheckpoint()
	for skipSemicolons(r.lex); !r.lex.Peek().EOF(); skipSemicolons(r.lex) {
		if r.errs.Len() == MaxErrors {
			return nil, r.errs.Err()
		}
		start := r.lex.MakeCheckpoint()
		decl, f := declaration(r.lex)
		if f == nil {
			r.file.Decls, previous = append(r.file.Decls, decl), start
			continue
		}
		// A declaration that lacks its last part takes the next one's keyword for it.
		if last := start.Cursor() - 1; last > previous.Cursor() && r.lex.Cursor() == start.Cursor() && r.startsDeclaration(last, 0) {
			r.file.Decls = r.file.Decls[:len(r.file.Decls)-1]
			start, f = previous, expected("the rest of the declaration before", &r.file.Tokens[last])
		}
		r.recover(start, f)
		previous = r.lex.MakeCheckpoint()
	}
	return r.file, r.errs.Err()
}

// recover reports f, and skips from start to the declaration after it.
func (r *reader) recover(start lexer.Checkpoint, f *fault) {
	failed := r.lex.Cursor()
	r.lex.LoadCheckpoint(start)
	var unclosed []*lexer.Token
	for {
		t := r.lex.Next()
		switch {
		case t.Type == tokenName:
			r.file.Skipped[t.Value] = true
		case opens(t.Value):
			unclosed = append(unclosed, t)
		case shuts(t.Value) && len(unclosed) > 0:
			unclosed = unclosed[:len(unclosed)-1]
		}
		if at := r.lex.Cursor(); r.lex.Peek().EOF() || at >= failed-1 && r.startsDeclaration(at, len(unclosed)) {
			break
		}
	}
	e := f.in(r.source)
	if n := len(unclosed); n > 0 && f.at.Start >= r.lex.Peek().Pos.Offset {
		at := RangeOf(unclosed[n-1])
		e.Notes = nil
		e = e.Notef(diag.Span{File: r.source, Start: at.Start, End: at.End}, "this `%s`, or one within it, is never closed", unclosed[n-1].Value)
	}
	r.errs.Add(e)
}

// startsDeclaration guesses whether token i does, within so many open brackets.
// Only recovery asks, so here the layout may count.
func (r *reader) startsDeclaration(i, depth int) bool {
	t := &r.file.Tokens[i]
	if t.Type != tokenName || declarations[t.Value] == nil {
		return false
	}
	gap := r.source.Text[RangeOf(&r.file.Tokens[i-1]).End:t.Pos.Offset]
	next := &r.file.Tokens[i+1]
	if t.Value == "let" || t.Value == "bound" || t.Value == "idle" {
		return strings.HasSuffix(gap, "\n") && (depth == 0 || t.Value != "let") && next.Type != tokenSymbol
	}
	return next.Type == tokenName && !reserved[next.Value] && (depth == 0 || strings.Contains(gap, "\n"))
}

// ParseExpr reads a text that is one expression.
func ParseExpr(source *diag.File) (*Expr, error) {
	r, err := open(source)
	if err != nil {
		return nil, err
	}
	e := new(Expr)
	if err := e.Parse(r.lex); err != nil {
		return nil, explain(err, r.lex.Peek(), "").in(source)
	}
	if !r.lex.Peek().EOF() {
		return nil, expected("the end of the expression", r.lex.Peek()).in(source)
	}
	return e, nil
}

func skipSemicolons(lex *lexer.PeekingLexer) {
	for lex.Peek().Value == ";" {
		lex.Next()
	}
}

// second is the token after the next.
func second(lex *lexer.PeekingLexer) *lexer.Token {
	ahead := *lex
	ahead.Next()
	return ahead.Peek()
}
