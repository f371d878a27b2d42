// Package syntax reads the .gt language. docs/reference/language.md has its grammar.
//
// Each declaration, statement and step is a participle grammar. A few tokens
// of lookahead pick the one to use, so that nothing is ever parsed twice and
// most keywords stay free as names. Expressions are parsed by precedence.
package syntax

import (
	"context"
	"maps"
	"slices"
	"sort"
	"sync"

	"github.com/alecthomas/participle/v2"
	"github.com/alecthomas/participle/v2/lexer"

	"github.com/ftmpst/mpst/internal/base/diag"
	"github.com/ftmpst/mpst/internal/base/limits"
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
	// Hiding holds those of them that seem to be declared there, and so would hide a built-in name.
	Hiding map[string]bool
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
	// starts holds where the declarations since the last error start.
	starts []lexer.Checkpoint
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
		depth = max(0, depth+nesting(t))
		if depth > limits.Nesting {
			return nil, tooDeep(RangeOf(t)).in(source)
		}
	}
	file := &File{Comments: s.comments, Tokens: lex.Range(0, ahead.RawCursor()+1), Skipped: map[string]bool{}, Hiding: map[string]bool{}}
	return &reader{source: source, lex: lex, file: file}, nil
}

func nesting(t *lexer.Token) int {
	switch {
	case opens(t.Value):
		return 1
	case closes(t.Value):
		return -1
	}
	return 0
}

// Parse reads a file. After a syntax error it goes on at the next declaration,
// and returns the others beside the errors. Past a limit, or once ctx is done, it returns no file.
func Parse(ctx context.Context, source *diag.File) (*File, error) {
	r, err := open(source)
	if err != nil {
		return nil, err
	}
	for skipSemicolons(r.lex); !r.lex.Peek().EOF(); skipSemicolons(r.lex) {
		if ctx.Err() != nil {
			return nil, context.Cause(ctx)
		}
		if r.errs.Len() == MaxErrors {
			return nil, r.errs.Err()
		}
		start := r.lex.MakeCheckpoint()
		decl, f := declaration(r.lex)
		if f != nil {
			r.recover(start, f)
			continue
		}
		r.file.Decls = append(r.file.Decls, decl)
		r.starts = append(r.starts, start)
	}
	return r.file, r.errs.Err()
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
