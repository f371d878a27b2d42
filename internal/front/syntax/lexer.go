package syntax

import (
	"fmt"
	"io"
	"strconv"
	"strings"
	"unicode"
	"unicode/utf8"

	"github.com/alecthomas/participle/v2/lexer"
	"golang.org/x/text/unicode/norm"
)

// The types of token. A token's Value is its clean spelling, whatever the source has.
const (
	tokenName    lexer.TokenType = iota + 1 // a name or a keyword
	tokenNumber                             //
	tokenWord                               // starts with a digit and is no number, like the label 1a
	tokenString                             // Value keeps the quotes and escapes
	tokenSymbol                             //
	tokenInvalid                            // Value says what is wrong
)

// Range is a range of bytes in the source.
type Range struct{ Start, End int }

// To stretches r to the end of last.
func (r Range) To(last Range) Range { return Range{r.Start, last.End} }

// RangeOf is the source of t. Since a token's Value may be longer or shorter
// than that, its position holds its width in place of a column.
func RangeOf(t *lexer.Token) Range { return Range{t.Pos.Offset, t.Pos.Offset + t.Pos.Column} }

// Comment is where a comment stands.
type Comment struct {
	Range
	// EndsLine tells a // comment from a /* */ one.
	EndsLine bool
}

// scanner turns text into tokens. It never fails: bad text is a tokenInvalid,
// which the parser reports when it gets there.
type scanner struct {
	text     string
	at       int
	comments []Comment
	previous string
}

// definition tells participle that the grammar names no token types.
type definition struct{}

func (definition) Symbols() map[string]lexer.TokenType {
	return map[string]lexer.TokenType{"EOF": lexer.EOF}
}

func (definition) Lex(_ string, r io.Reader) (lexer.Lexer, error) {
	text, err := io.ReadAll(r)
	return &scanner{text: string(text)}, err
}

// Next gives the next token. It leaves out a comma that ends a bracketed list.
func (s *scanner) Next() (lexer.Token, error) {
	s.skipSpace()
	start := s.at
	kind, text := s.scan()
	t := lexer.Token{Type: kind, Value: text, Pos: lexer.Position{Offset: start, Column: s.at - start}}
	if text == "," && s.previous != "," && !opens(s.previous) {
		s.skipSpace()
		if r, _ := s.peek(s.at); closes(string(plainSymbol(r))) {
			return s.Next()
		}
	}
	s.previous = text
	return t, nil
}

func opens(text string) bool  { return text == "(" || text == "[" || text == "{" }
func closes(text string) bool { return text == ")" || text == "]" || text == "}" }

// peek gives the first visible character from offset at, and the offset after it. At the end it is -1.
func (s *scanner) peek(at int) (rune, int) {
	for at < len(s.text) {
		r, size := utf8.DecodeRuneInString(s.text[at:])
		at += size
		if !invisible(r) {
			return r, at
		}
	}
	return -1, at
}

func (s *scanner) skipSpace() {
	for s.at < len(s.text) {
		r, size := utf8.DecodeRuneInString(s.text[s.at:])
		if unicode.IsSpace(r) || invisible(r) {
			s.at += size
			continue
		}
		if r != '/' {
			return
		}
		end := s.commentEnd()
		if end < 0 {
			return
		}
		second, _ := s.peek(s.at + 1)
		s.comments = append(s.comments, Comment{Range{s.at, end}, second == '/'})
		s.at = end
	}
}

// commentEnd gives the end of the comment that the slash at s.at opens, or -1.
func (s *scanner) commentEnd() int {
	second, after := s.peek(s.at + 1)
	switch second {
	case '/':
		if n := strings.IndexByte(s.text[after:], '\n'); n >= 0 {
			return after + n
		}
		return len(s.text)
	case '*':
		if n := strings.Index(s.text[after:], "*/"); n >= 0 {
			return after + n + 2
		}
	}
	return -1
}

func (s *scanner) scan() (lexer.TokenType, string) {
	r, after := s.peek(s.at)
	switch {
	case r < 0:
		return lexer.EOF, ""
	case startsWord(r):
		return s.word()
	case r == '"' || curlyQuote(r):
		s.at = after
		return s.quoted(r)
	}
	s.at = after
	return s.symbol(r)
}

func (s *scanner) word() (lexer.TokenType, string) {
	start := s.at
	for r, after := s.peek(s.at); continuesWord(r); r, after = s.peek(s.at) {
		s.at = after
	}
	text := cleanWord(s.text[start:s.at])
	switch first, _ := utf8.DecodeRuneInString(text); {
	case strings.Trim(text, "0123456789") == "":
		return tokenNumber, text
	case unicode.IsDigit(first):
		return tokenWord, text
	}
	return tokenName, text
}

// quoted reads a string after its opening quote. A curly quote closes only a
// string that one opened: elsewhere it is content.
func (s *scanner) quoted(open rune) (lexer.TokenType, string) {
	start, escaped := s.at, false
	for s.at < len(s.text) && s.text[s.at] != '\n' {
		r, size := utf8.DecodeRuneInString(s.text[s.at:])
		content := s.text[start:s.at]
		s.at += size
		if !escaped && (r == '"' || open != '"' && curlyQuote(r)) {
			if open != '"' {
				content = cleanContent(content)
			}
			text := `"` + content + `"`
			meant, err := strconv.Unquote(text)
			if err != nil {
				return tokenInvalid, `this string has a bad escape; write \\ for a backslash, \" for a quote, and \n, \t or \u00e9 for others`
			}
			// Cleaning can put an accent beside a letter. Written back like that, the two would be read as one.
			if open != '"' && norm.NFC.String(text) != text {
				text = strconv.QuoteToASCII(meant)
			}
			return tokenString, text
		}
		escaped = !escaped && r == '\\'
	}
	if strings.ContainsFunc(s.text[start:s.at], curlyQuote) {
		return tokenInvalid, `this string opens with a straight quote, which a curly one does not close; write "`
	}
	return tokenInvalid, "this string is not closed on its line"
}

var pairs = map[[2]rune]string{
	{'-', '>'}: "->", {'-', '→'}: "->", {':', '='}: ":=", {'.', '.'}: "..",
	{'=', '='}: "==", {'!', '='}: "!=", {'<', '='}: "<=", {'>', '='}: ">=",
	{'=', '\u0338'}: "!=", {'\u0338', '='}: "!=",
	{'&', '&'}: "&&", {'|', '|'}: "||", {'=', '>'}: "=>", {'/', '*'}: "/*",
}

const singles = "()[]{},;:.=<>+-*/%!?|@#"

func (s *scanner) symbol(written rune) (lexer.TokenType, string) {
	r := plainSymbol(written)
	second, after := s.peek(s.at)
	text, paired := pairs[[2]rune{r, plainSymbol(second)}]
	switch i := strings.IndexRune(singles, r); {
	case paired:
		s.at = after
	case i >= 0:
		text = singles[i : i+1]
	case foreign[string(r)] != "":
		text = string(r)
	default:
		text = spellings[r]
	}
	switch {
	case text == "/*":
		s.at = len(s.text)
		return tokenInvalid, "this comment is not closed with `*/`"
	case text == "":
		return tokenInvalid, strayCharacter(written)
	case foreign[text] != "":
		return tokenInvalid, fmt.Sprintf("`%s` is not in the language; write `%s`", text, foreign[text])
	}
	return tokenSymbol, text
}
