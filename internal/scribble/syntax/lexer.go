package syntax

import (
	"cmp"
	"io"
	"slices"
	"strings"
	"unicode"
	"unicode/utf8"

	"github.com/alecthomas/participle/v2/lexer"
	"golang.org/x/text/unicode/norm"

	"github.com/ftmpst/mpst/internal/base/diag"
	"github.com/ftmpst/mpst/internal/base/limits"
)

const (
	word lexer.TokenType = -2 - iota
	keyword
	quoted
	mark
)

var keywords = []string{"as", "at", "aux", "choice", "continue", "do", "from", "global", "module", "or", "protocol", "rec", "role", "to"}

// symbols names the kinds of token for the grammar. The text is scanned before
// the parser starts, because comments nest and unsupported features must be
// named even where the grammar would stumble first.
type symbols struct{}

func (symbols) Symbols() map[string]lexer.TokenType {
	return map[string]lexer.TokenType{"EOF": lexer.EOF, "Word": word, "Keyword": keyword, "String": quoted, "Mark": mark}
}

func (symbols) Lex(name string, r io.Reader) (lexer.Lexer, error) {
	text, err := io.ReadAll(r)
	if err != nil {
		return nil, err
	}
	return scan(&diag.File{Name: name, Text: string(text)})
}

// tokens is a scanned file. The last token is the end of the file.
type tokens struct {
	file *diag.File
	list []lexer.Token
	// ends is kept apart because a token's value is normalised.
	ends []int
	read int
	// unclosed is how many more braces open than close.
	unclosed int
}

// Next hands the tokens to the parser.
func (t *tokens) Next() (lexer.Token, error) {
	t.read++
	return t.at(t.read - 1), nil
}

// at is token i, or the end of the file if there is none.
func (t *tokens) at(i int) lexer.Token {
	if i < 0 || i >= len(t.list) {
		return t.list[len(t.list)-1]
	}
	return t.list[i]
}

func (t *tokens) index(p lexer.Position) int {
	i, _ := slices.BinarySearchFunc(t.list, p.Offset, func(a lexer.Token, offset int) int { return cmp.Compare(a.Pos.Offset, offset) })
	return i
}

func (t *tokens) span(i int) diag.Span {
	return diag.Span{File: t.file, Start: t.list[i].Pos.Offset, End: t.ends[i]}
}

// opens reports whether token i stands where a statement or a declaration may start.
func (t *tokens) opens(i int) bool {
	before := t.at(i - 1).Value
	return i == 0 || before == "{" || before == "}" || before == ";"
}

func (t *tokens) add(kind lexer.TokenType, value string, start, end int) {
	t.list = append(t.list, lexer.Token{Type: kind, Value: value, Pos: lexer.Position{Offset: start}})
	t.ends = append(t.ends, end)
}

// scan reads the text in one pass from the left, so that `//*` is a line comment.
func scan(f *diag.File) (*tokens, error) {
	t := &tokens{file: f}
	text := f.Text
	unclosed := func(at int, what, closer string) error {
		_, size := utf8.DecodeRuneInString(text[at:])
		return diag.Errorf(diag.Span{File: f, Start: at, End: at + size}, "syntax", "this %s is never closed with `%s`", what, closer)
	}
	for at := 0; at < len(text); {
		rest := text[at:]
		r, size := utf8.DecodeRuneInString(rest)
		switch {
		case unicode.IsSpace(r) || invisible(r):
		case prefix(rest, "//") > 0 || prefix(rest, "(*)") > 0:
			line, _, _ := strings.Cut(rest, "\n")
			size = len(line)
		case prefix(rest, "/*") > 0:
			size = comment(rest, "/*", "*/", false)
			if size == 0 {
				return nil, unclosed(at, "comment", "*/")
			}
		case prefix(rest, "(*") > 0:
			size = comment(rest, "(*", "*)", true)
			if size == 0 {
				return nil, unclosed(at, "comment", "*)")
			}
		case isQuote(r):
			size = quotation(rest)
			if size == 0 {
				return nil, unclosed(at, "string", `"`)
			}
			if n := len(t.list) - 1; n >= 0 && t.list[n].Value == "@" {
				t.list, t.ends = t.list[:n], t.ends[:n] // an annotation, which means nothing here
			} else {
				t.add(quoted, `"`+strings.TrimFunc(rest[:size], isQuote)+`"`, at, at+size)
			}
		case isLetter(r):
			size = len(rest) - len(strings.TrimLeftFunc(rest, continuesWord))
			t.add(word, normalise(rest[:size]), at, at+size)
		default:
			t.add(mark, string(plain(r)), at, at+size)
		}
		if len(t.list) > limits.Tokens {
			return nil, diag.Errorf(t.span(limits.Tokens), "limit-tokens", "the file passes the limit on names and marks (%d)", limits.Tokens)
		}
		at += size
	}
	t.add(lexer.EOF, "", len(text), len(text))
	for i, token := range t.list {
		// A keyword still serves as a label, and as the name of a payload.
		next := t.at(i + 1).Value
		if token.Type == word && slices.Contains(keywords, token.Value) && next != ":" && (next != "(" || !t.opens(i)) {
			t.list[i].Type = keyword
		}
		switch token.Value {
		case "{":
			t.unclosed++
		case "}":
			t.unclosed--
		}
	}
	return t, nil
}

func isLetter(r rune) bool { return r == '_' || unicode.IsLetter(r) || unicode.IsDigit(r) }

func continuesWord(r rune) bool { return isLetter(r) || unicode.IsMark(r) || invisible(r) }

func isQuote(r rune) bool { return strings.ContainsRune("\"“”„‟″＂", r) }

// invisible covers the soft hyphens, joiners and direction marks that come with pasted text.
func invisible(r rune) bool { return r >= utf8.RuneSelf && unicode.Is(unicode.Cf, r) }

// normalise makes one name of its spellings: either form of an accent, a ligature, full-width letters.
func normalise(name string) string {
	return norm.NFKC.String(strings.Map(func(r rune) rune {
		if invisible(r) {
			return -1
		}
		return r
	}, name))
}

// plain is the ASCII mark that r is a typeset or full-width form of, or r.
func plain(r rune) rune {
	switch {
	case r == '∗':
		return '*'
	case r == '\u037e': // the Greek question mark, which is canonically a semicolon
		return ';'
	case r >= '！' && r <= '～':
		return r - '！' + '!'
	}
	return r
}

// prefix is the length in text of the marks that it starts with, or 0.
func prefix(text, marks string) int {
	at := 0
	for _, want := range marks {
		r, size := utf8.DecodeRuneInString(text[at:])
		if plain(r) != want {
			return 0
		}
		at += size
	}
	return at
}

// comment is the length of the comment that text starts with, or 0 if it is never closed.
func comment(text, opener, closer string, nests bool) int {
	depth := 1
	for at := prefix(text, opener); at < len(text); {
		rest := text[at:]
		if n := prefix(rest, closer); n > 0 {
			at += n
			depth--
			if depth == 0 {
				return at
			}
		} else if n := prefix(rest, opener); nests && n > 0 && prefix(rest, "(*)") == 0 {
			at += n
			depth++
		} else {
			at += max(1, prefix(rest, "(*)"))
		}
	}
	return 0
}

// quotation is the length of the string that text starts with, or 0 if its line
// does not close it. Curly quotes may stand inside straight ones.
func quotation(text string) int {
	first, start := utf8.DecodeRuneInString(text)
	curly := 0
	for i, r := range text[start:] {
		end := start + i + utf8.RuneLen(r)
		switch {
		case r == '\n':
			return curly
		case r == '"' || isQuote(r) && first != '"':
			return end
		case isQuote(r) && curly == 0:
			curly = end
		}
	}
	return curly
}
