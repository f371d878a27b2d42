package syntax

import (
	"slices"
	"strings"

	"github.com/alecthomas/participle/v2/lexer"

	"github.com/ftmpst/mpst/internal/base/diag"
	"github.com/ftmpst/mpst/internal/base/graph"
)

// This file recovers from a syntax error by skipping to the next declaration. Later
// phases check the declarations that remain, and must report no error that is only
// a consequence of this one. So no declaration remains that the error may have cut
// short, and every name in the skipped text goes into File.Skipped.

// recover reports f, and skips from start to the declaration after it.
func (r *reader) recover(start lexer.Checkpoint, f *fault) {
	failed := r.lex.Cursor()
	if failed == start.Cursor() && len(r.starts) > 0 {
		start, f = r.retractPrevious(start, f)
	}
	r.starts = nil
	r.lex.LoadCheckpoint(start)
	var unclosed []*lexer.Token
	for {
		t := r.lex.Next()
		switch {
		case opens(t.Value):
			unclosed = append(unclosed, t)
		case closes(t.Value) && len(unclosed) > 0:
			unclosed = unclosed[:len(unclosed)-1]
		}
		at := r.lex.Cursor()
		if r.lex.Peek().EOF() || at >= failed-1 && r.startsDeclaration(at, len(unclosed)) {
			break
		}
	}
	r.skip(r.file.Tokens[start.Cursor():r.lex.Cursor()])
	e := f.in(r.source)
	if n := len(unclosed); n > 0 && f.at.Start >= r.lex.Peek().Pos.Offset {
		at := RangeOf(unclosed[n-1])
		e.Notes = nil
		e = e.Notef(diag.Span{File: r.source, Start: at.Start, End: at.End}, "this `%s`, or one within it, is never closed", unclosed[n-1].Value)
	}
	r.errs.Add(e)
}

// retractPrevious handles a token at start that begins no declaration. The one before it has
// parsed, but may be only the first part of what was meant, as in `invariant i = 1 ∈ S`.
func (r *reader) retractPrevious(start lexer.Checkpoint, f *fault) (lexer.Checkpoint, *fault) {
	stray := start.Cursor()
	last := stray - 1
	// A declaration that lacks its last part takes the next one's keyword for it.
	if last > r.starts[len(r.starts)-1].Cursor() && r.startsDeclaration(last, 0) {
		return r.retract(), expected("the rest of the declaration before", &r.file.Tokens[last])
	}
	misspelt := r.file.Tokens[stray].Type == tokenName && strings.HasSuffix(r.gapBefore(stray), "\n")
	if misspelt || r.file.Tokens[last].Value == ";" {
		return start, f
	}
	// After a `}` too many, a process's `let` and `ghost` statements parse as declarations.
	for end, more := stray, true; more && len(r.starts) > 0; {
		first := r.retract().Cursor()
		r.skip(r.file.Tokens[first:end])
		keyword := r.file.Tokens[first].Value
		more = first > 0 && (keyword == "let" || keyword == "ghost") && !strings.HasSuffix(r.gapBefore(first), "\n")
		end = first
	}
	return start, f
}

// retract takes the last declaration out of the file, and gives its start.
func (r *reader) retract() lexer.Checkpoint {
	graph.Pop(&r.file.Decls)
	return graph.Pop(&r.starts)
}

// introducers holds, for the declarations that can hide a built-in name, the tokens before the names that they declare.
var introducers = map[string][]string{"fun": {"fun"}, "alias": {"alias"}, "sort": {"sort", "=", "|"}, "role": {"role", ","}}

// skip notes the names in a declaration that is left out.
func (r *reader) skip(tokens []lexer.Token) {
	var before []string
	introduced := false
	for _, t := range tokens {
		if declarations[t.Value] != nil {
			before = introducers[t.Value]
		}
		switch {
		case slices.Contains(before, t.Value):
			r.file.Skipped[t.Value] = true
			introduced = true
		case isWord(&t):
			r.file.Skipped[t.Value] = true
			if introduced {
				r.file.Hiding[t.Value] = true
			}
			introduced = false
		case t.Type == tokenInvalid:
			// A comment or a string that is not closed may have swallowed declarations.
			at := RangeOf(&t)
			for word := range strings.FieldsFuncSeq(r.source.Text[at.Start:at.End], func(c rune) bool { return !continuesWord(c) }) {
				name := cleanWord(word)
				r.file.Skipped[name] = true
				r.file.Hiding[name] = true
			}
		}
	}
}

// gapBefore is the text between token i and the one before it.
func (r *reader) gapBefore(i int) string {
	return r.source.Text[RangeOf(&r.file.Tokens[i-1]).End:r.file.Tokens[i].Pos.Offset]
}

// startsDeclaration guesses whether token i does, within so many open brackets.
// Only recovery asks, so here the layout may count.
func (r *reader) startsDeclaration(i, depth int) bool {
	t := &r.file.Tokens[i]
	if t.Type != tokenName || declarations[t.Value] == nil {
		return false
	}
	gap := r.gapBefore(i)
	next := &r.file.Tokens[i+1]
	if t.Value == "ghost" { // it may also start a statement
		return strings.HasSuffix(gap, "\n") && depth == 0 && (next.Value == "var" || next.Value == "let")
	}
	if t.Value == "let" || t.Value == "bound" || t.Value == "idle" {
		return strings.HasSuffix(gap, "\n") && (depth == 0 || t.Value != "let") && next.Type != tokenSymbol
	}
	return isName(next) && (depth == 0 || strings.Contains(gap, "\n"))
}
