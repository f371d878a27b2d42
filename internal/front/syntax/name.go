package syntax

import "github.com/alecthomas/participle/v2/lexer"

// reserved holds the words that cannot be names. The list is part of the file
// format and never grows: a new keyword must be known by its context.
var reserved = map[string]bool{
	"and": true, "bot": true, "case": true, "each": true, "else": true, "false": true, "for": true,
	"has": true, "if": true, "implies": true, "in": true, "let": true, "match": true, "not": true,
	"or": true, "self": true, "some": true, "then": true, "true": true, "var": true, "where": true,
}

// Reserved reports whether word can only be a label, and no other name.
func Reserved(word string) bool { return reserved[word] }

// Name is a name, spelt as cleanWord spells it.
type Name struct {
	Text string
	At   Range
}

// Parse reads a name that is not reserved.
func (n *Name) Parse(lex *lexer.PeekingLexer) error {
	t := lex.Peek()
	switch {
	case t.Type == tokenWord:
		return expected("a name", t).hintf("only a label can start with a digit")
	case t.Type == tokenName && reserved[t.Value]:
		return expected("a name", t).hintf("`%s` is a reserved word", t.Value)
	}
	return takeIf(lex, t.Type == tokenName, n, "a name")
}

func take(lex *lexer.PeekingLexer) Name {
	t := lex.Next()
	return Name{t.Value, RangeOf(t)}
}

// takeIf reads the next token into n if it is acceptable, and otherwise says what was expected.
func takeIf(lex *lexer.PeekingLexer, acceptable bool, n *Name, what string) error {
	if !acceptable {
		return expected(what, lex.Peek())
	}
	*n = take(lex)
	return nil
}

// Label is any word: it may be reserved, or start with a digit.
type Label Name

// Parse reads a label.
func (l *Label) Parse(lex *lexer.PeekingLexer) error {
	return takeIf(lex, isWord(lex.Peek()), (*Name)(l), "a label")
}

// Title names what no expression mentions, like a property or a scenario, and so may be any word.
type Title Name

// Parse reads a title.
func (t *Title) Parse(lex *lexer.PeekingLexer) error {
	return takeIf(lex, isWord(lex.Peek()), (*Name)(t), "a name")
}

func isName(t *lexer.Token) bool { return t.Type == tokenName && !reserved[t.Value] }

func isWord(t *lexer.Token) bool {
	return t.Type == tokenName || t.Type == tokenWord || t.Type == tokenNumber
}

// Mode is the letter after `->`, `!` or `?`.
type Mode Name

// Parse reads r, u or w.
func (m *Mode) Parse(lex *lexer.PeekingLexer) error {
	text := lex.Peek().Value
	return takeIf(lex, text == "r" || text == "u" || text == "w", (*Name)(m), "`r` (reliable), `u` (unreliable) or `w` (weakly reliable)")
}

// Count is a number that is no expression.
type Count Name

// Parse reads a number.
func (c *Count) Parse(lex *lexer.PeekingLexer) error {
	return takeIf(lex, lex.Peek().Type == tokenNumber, (*Name)(c), "a number")
}
