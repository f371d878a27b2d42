package syntax

import (
	"cmp"
	"errors"
	"fmt"
	"regexp"
	"strings"

	"github.com/alecthomas/participle/v2"
	"github.com/alecthomas/participle/v2/lexer"

	"github.com/ftmpst/mpst/internal/base/diag"
	"github.com/ftmpst/mpst/internal/base/limits"
)

// fault is a syntax error before it has a file.
type fault struct {
	at      Range
	code    string
	message string
	hint    string
	// explained is set once the innermost construct has had its chance to give a hint.
	explained bool
}

func (f *fault) Error() string { return f.message }

func (f *fault) hintf(format string, args ...any) *fault {
	f.hint = fmt.Sprintf(format, args...)
	return f
}

func (f *fault) suggest(t *lexer.Token, candidates []string) *fault {
	if t.Type == tokenName {
		if near := diag.Suggest(t.Value, candidates); near != "" && near != t.Value {
			return f.hintf("did you mean `%s`?", near)
		}
	}
	return f
}

func (f *fault) in(file *diag.File) *diag.Error {
	e := diag.Errorf(diag.Span{File: file, Start: f.at.Start, End: f.at.End}, f.code, "%s", f.message)
	if f.hint != "" {
		e = e.Notef(diag.Span{}, "%s", f.hint)
	}
	return e
}

func faultf(at Range, format string, args ...any) *fault {
	return &fault{at: at, code: "syntax", message: fmt.Sprintf(format, args...), explained: true}
}

func tooDeep(at Range) *fault {
	f := faultf(at, "this is nested more than %d deep, which is the limit on nesting", limits.Nesting)
	f.code = "limit-nesting"
	return f
}

// expected says that t is not what must come.
func expected(what string, t *lexer.Token) *fault {
	found := "`" + abridged(t.Value) + "`"
	switch t.Type {
	case tokenInvalid:
		f := faultf(RangeOf(t), "%s", t.Value)
		f.code = "bad-text"
		return f
	case lexer.EOF:
		found = "the end of the text"
	}
	f := faultf(RangeOf(t), "expected %s, but found %s", what, found)
	f.explained = false
	switch {
	case t.Value == "=" && !strings.HasPrefix(what, "a name") && what != "an expression" && what != "a sort":
		f = f.hintf("`==` compares, and `:=` assigns")
	case t.Value == "#":
		f = f.hintf("a comment starts with `//`")
	}
	return f
}

func abridged(text string) string {
	if runes := []rune(text); len(runes) > 40 {
		return string(runes[:40]) + "…"
	}
	return text
}

// participle's message ends with the grammar of what had to come; symbols splits that up.
var (
	preamble = regexp.MustCompile(`^unexpected token "(?:[^"\\]|\\.)*" \(expected `)
	symbols  = regexp.MustCompile(`"[^"]+"|\w+|[()|]`)
)

// openers holds the first token of each production that another one requires.
var openers = map[string]string{"Block": "{", "Cases": "{", "Args": "(", "Parameters": "(", "Guarded": "if"}

// wanted spells the tokens that the parser expected in place of the one in u, or is "".
func wanted(u *participle.UnexpectedTokenError) string {
	lead := preamble.FindString(u.Message())
	if lead == "" {
		return ""
	}
	var tokens []string
	depth, starts := 0, true
	for _, symbol := range symbols.FindAllString(u.Message()[len(lead):], -1) {
		switch symbol {
		case "(":
			depth++
		case ")":
			depth--
		case "|":
			starts = depth == 1
		default:
			if starts {
				tokens = append(tokens, "`"+cmp.Or(openers[symbol], strings.Trim(symbol, `"`))+"`")
			}
			starts = false
		}
		if depth <= 0 {
			break
		}
	}
	if what := strings.Join(tokens, " or "); what != "`)`" {
		return what
	}
	return "`,` or `)`"
}

// explain turns any error of the parser into a fault. form shows how the construct is written.
func explain(err error, next *lexer.Token, form string) *fault {
	f, ok := errors.AsType[*fault](err)
	switch u, unexpected := errors.AsType[*participle.UnexpectedTokenError](err); {
	case ok:
	case unexpected && wanted(u) != "":
		f = expected(wanted(u), &u.Unexpected)
	case unexpected && next.Value == "else":
		f = faultf(RangeOf(next), "this `if` already has its last `else`")
	default:
		f = expected("something else", next)
	}
	if !f.explained && f.hint == "" && form != "" {
		f = f.hintf("the form is `%s`", strings.ReplaceAll(form, " || ", "` or `"))
	}
	f.explained = true
	return f
}
