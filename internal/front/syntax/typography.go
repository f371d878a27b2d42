package syntax

import (
	"fmt"
	"strings"
	"unicode"
	"unicode/utf8"

	"golang.org/x/text/unicode/norm"
	"golang.org/x/text/width"
)

// This file undoes what word processors and PDFs do to plain text, so that a model can be pasted from them.

// invisible reports whether r is a zero-width space or joiner, a soft hyphen or a direction mark. The scanner ignores those.
func invisible(r rune) bool {
	return r >= utf8.RuneSelf && unicode.In(r, unicode.Cf, unicode.Variation_Selector)
}

func curlyQuote(r rune) bool {
	return r >= utf8.RuneSelf && strings.ContainsRune("“”„‟«»＂", r)
}

func prime(r rune) bool {
	return r == '\'' || r >= utf8.RuneSelf && strings.ContainsRune("’′″ʼ´", r)
}

func startsWord(r rune) bool {
	return r == '_' || (unicode.IsLetter(r) || unicode.IsDigit(r)) && !prime(r)
}

func continuesWord(r rune) bool {
	return startsWord(r) || prime(r) || r >= utf8.RuneSelf && r != '\u0338' && unicode.In(r, unicode.M, unicode.N)
}

// cleanWord spells a name in one way: without ligatures, mathematical italics or curly primes.
func cleanWord(word string) string {
	if !strings.ContainsFunc(word, func(r rune) bool { return r >= utf8.RuneSelf }) {
		return word
	}
	var b strings.Builder
	for _, r := range word {
		plain := norm.NFKC.String(string(r))
		switch first, _ := utf8.DecodeRuneInString(plain); {
		case invisible(r):
		case r == '″':
			b.WriteString("''")
		case prime(r):
			b.WriteByte('\'')
		case startsWord(first) && !strings.ContainsFunc(plain, func(r rune) bool { return !continuesWord(r) || prime(r) }):
			b.WriteString(plain)
		default:
			b.WriteRune(r)
		}
	}
	return norm.NFC.String(b.String())
}

// cleanContent undoes typesetting in a string, whose curly quotes show that it was typeset.
func cleanContent(content string) string {
	var b strings.Builder
	for _, r := range content {
		switch {
		case invisible(r):
		case unicode.Is(unicode.Zs, r):
			b.WriteByte(' ')
		case 'ﬀ' <= r && r <= 'ﬆ':
			b.WriteString(norm.NFKC.String(string(r)))
		default:
			b.WriteRune(r)
		}
	}
	return b.String()
}

// lookalikes holds the characters that are typeset in place of a symbol.
var lookalikes = map[rune]rune{
	'‐': '-', '‑': '-', '‒': '-', '–': '-', '—': '-', '―': '-', '−': '-',
	'⟶': '→', '➔': '→', '➝': '→', '➞': '→',
	'∗': '*', '×': '*', '∣': '|', '∶': ':', '\u037e': ';',
}

// plainSymbol gives the character that r is a typeset form of.
func plainSymbol(r rune) rune {
	if r < utf8.RuneSelf {
		return r
	}
	if plain, ok := lookalikes[r]; ok {
		return plain
	}
	if p := width.LookupRune(r); p.Kind() == width.EastAsianFullwidth && p.Narrow() != 0 {
		return p.Narrow()
	}
	return r
}

// spellings holds the symbols outside ASCII.
var spellings = map[rune]string{
	'→': "->", '≤': "<=", '⩽': "<=", '≥': ">=", '⩾': ">=", '≠': "!=", '≔': ":=", '‥': "..", '⊥': "⊥", '⟂': "⊥",
}

// foreign holds what the language has in place of the symbols of mathematics and of other languages.
var foreign = map[string]string{
	"&&": "and", "&": "and", "∧": "and", "⋀": "and", "||": "or", "∨": "or", "⋁": "or", "¬": "not", "⊤": "true",
	"=>": "implies", "⇒": "implies", "⟹": "implies", "⇔": "==", "⟺": "==", "↔": "==", "≡": "==", "≢": "!=",
	"∀": "each x in S has …", "∃": "some x in S has …", "∄": "not some x in S has …",
	"∈": "in", "∊": "in", "∉": "not in", "∅": "{}", "∪": "+", "∖": "-", "∩": "{x for x in A if x in B}", "⋃": "union(…)",
	"⊆": "each x in A has x in B", "⊂": "A != B and each x in A has x in B",
	"⊇": "each x in B has x in A", "⊃": "A != B and each x in B has x in A",
	"≦": "<=", "≧": ">=", "≮": ">=", "≯": "<=", "≰": ">", "≱": "<",
	"·": "*", "⋅": "*", "÷": "/", "∕": "/", "∑": "sum(…)", "⟨": "(", "⟩": ")", "↦": ":", "←": ":=", "≜": "=",
}

func strayCharacter(r rune) string {
	switch {
	case r == '…':
		return "`…` is an ellipsis, one character; write `..` for a range, or fill in what it stands for"
	case prime(r) || r == '‘' || r == '‚' || r == '`':
		return fmt.Sprintf(`a single quote (%c) can only be a prime within a name; a string stands in double quotes: "text"`, r)
	case r == utf8.RuneError:
		return "a character was lost here (U+FFFD), probably when the file changed its encoding"
	case unicode.IsMark(r):
		return fmt.Sprintf("the accent %U stands on no letter", r)
	case unicode.IsGraphic(r):
		return fmt.Sprintf("the character `%c` (%U) is not in the language", r, r)
	}
	return fmt.Sprintf("the unprintable character %U is not in the language", r)
}
