package syntax

import (
	"errors"
	"fmt"
	"slices"
	"strings"
	"unicode"
	"unicode/utf8"

	"github.com/alecthomas/participle/v2"
	"github.com/alecthomas/participle/v2/lexer"

	"github.com/ftmpst/mpst/internal/base/diag"
)

// expectation is what may stand at some place, and the keywords among it.
type expectation struct {
	phrase   string
	keywords []string
}

var (
	declaration = expectation{"a protocol or a type declaration", []string{"global", "protocol", "aux", "type", "data", "module"}}
	statement   = expectation{"a message, `choice`, `rec`, `continue`, `do` or `}`", []string{"choice", "rec", "continue", "do", "or"}}

	// wanted puts the grammar's symbols in the user's words. A literal that is not here speaks for itself.
	wanted = map[string]expectation{
		"NameRule":  {phrase: "a name"},
		"PathRule":  {phrase: "a name"},
		"PartRule":  {phrase: "a name"},
		"RoleRule":  {phrase: "the name of a role"},
		"ItemRule":  {phrase: "a payload type"},
		"BlockRule": {phrase: "`{`"},
		"<string>":  {phrase: "a string in double quotes"},
		`"global"`:  {"`protocol`", []string{"global", "protocol"}},
		`"}"`:       statement,
		`")"`:       {phrase: "`,` or `)`"},
	}
)

// expected reads the first symbol that the parser missed out of its message.
func expected(e *participle.UnexpectedTokenError) expectation {
	_, rule, found := strings.Cut(strings.TrimPrefix(e.Message(), fmt.Sprintf("unexpected token %q", e.Unexpected)), "(expected ")
	if !found {
		return declaration
	}
	symbol, _, _ := strings.Cut(strings.TrimLeft(rule, "("), " ")
	symbol = strings.TrimRight(symbol, ")")
	if known, ok := wanted[symbol]; ok {
		return known
	}
	literal := strings.Trim(symbol, `"`)
	return expectation{"`" + literal + "`", []string{literal}}
}

// explain turns the parser's error into one that speaks of Scribble.
func (t *tokens) explain(err error) error {
	unexpected, ok := errors.AsType[*participle.UnexpectedTokenError](err)
	if !ok {
		return diag.Errorf(diag.Span{File: t.file}, "limit-unrolled", "a list in this file is longer than the limit on unrolled size")
	}
	i, want := t.index(unexpected.Unexpected.Pos), expected(unexpected)
	token, before := t.at(i), t.at(i-1)
	if want.phrase == wanted[`")"`].phrase && before.Value == "(" {
		want.phrase = "a name or `)`"
	}

	// A misspelt keyword passes for a label, and the parser stops one token later.
	if want.phrase == "`from`" && before.Type == word && t.opens(i-1) && diag.Suggest(token.Value, want.keywords) == "" {
		if meant := diag.Suggest(before.Value, statement.keywords); meant != "" {
			return diag.Errorf(t.span(i-1), "syntax", "`%s` starts no statement; did you mean `%s`?", before.Value, meant)
		}
	}

	e := diag.Errorf(t.span(i), "syntax", "expected %s, but found %s", want.phrase, describe(token))
	first, _ := utf8.DecodeRuneInString(token.Value)
	meant := diag.Suggest(token.Value, want.keywords)
	switch {
	case token.Type == word && meant != "":
		e.Message += "; did you mean `" + meant + "`?"
	case token.Type == mark && (unicode.Is(unicode.Pd, first) || first == '−'):
		e.Notef(diag.Span{}, "a name cannot hold a dash: write `_`, or join a word that was split at the end of a line")
	case token.Type == mark && strings.ContainsRune("'‘’`´«»", first):
		e.Notef(diag.Span{}, "a string stands in double quotes, and a name cannot hold a quote")
	case want.phrase == "`;`" && token.Type != mark || want.phrase == "`;`" && token.Value == "}":
		e.Span = t.span(i - 1)
		e.Message = fmt.Sprintf("expected `;` after `%s`, but found %s", before.Value, describe(token))
	case token.Value == "or" && want.phrase == statement.phrase:
		e.Notef(diag.Span{}, "`or` stands between the blocks of a choice: `choice at A { … } or { … }`")
	case token.Value == "module":
		e.Notef(diag.Span{}, "a file has one `module` line, before everything else")
	case want.phrase == statement.phrase && t.unclosed > 0 && (token.Type == lexer.EOF || slices.Contains(declaration.keywords, token.Value)):
		e.Notef(t.span(t.opener(i)), "this `{` is still open")
	case token.Type == keyword && strings.Contains(want.phrase, "name"):
		e.Notef(diag.Span{}, "`%s` is a keyword, and cannot be a name", token.Value)
	}
	return e
}

// opener finds the innermost brace that is open at token i.
func (t *tokens) opener(i int) int {
	for depth := 1; depth > 0 && i > 0; {
		i--
		switch t.list[i].Value {
		case "{":
			depth--
		case "}":
			depth++
		}
	}
	return i
}

func describe(token lexer.Token) string {
	r, _ := utf8.DecodeRuneInString(token.Value)
	switch {
	case token.Type == lexer.EOF:
		return "the end of the file"
	case token.Type == quoted:
		return "a string"
	case token.Type == mark && !unicode.IsPrint(r):
		return fmt.Sprintf("the character %U", r)
	case token.Type == mark && r >= utf8.RuneSelf:
		return fmt.Sprintf("`%c` (%U)", r, r)
	}
	return "`" + token.Value + "`"
}
