package format

import (
	"strings"
	"unicode"

	"github.com/alecthomas/participle/v2/lexer"

	"github.com/ftmpst/mpst/internal/front/syntax"
)

// The writer walks the syntax tree and the list of tokens in step. The tree says only
// where spaces and line breaks go, and the text comes from the tokens. So w.token()
// means "write the next token, whatever it is". Each token is written after all the
// comments before it, which is why no comment can be lost or reordered.

// writer turns a file into the items that render lays out.
type writer struct {
	source   string
	tokens   []lexer.Token
	comments []syntax.Comment
	// at is the end of the last token or comment that was written.
	at int
	// last is the last comment that was written.
	last    syntax.Comment
	items   []item
	written []string
}

// peek is the next token that will be written.
func (w *writer) peek() *lexer.Token {
	for w.tokens[0].Value == ";" {
		w.tokens = w.tokens[1:]
	}
	return &w.tokens[0]
}

// drop leaves out a token that is optional here.
func (w *writer) drop(text string) {
	if w.peek().Value == text {
		w.tokens = w.tokens[1:]
	}
}

// add appends an item, after the comments on the last token's line. Those come
// this late so that they stand outside the groups which that token ends.
func (w *writer) add(it item) {
	w.trailing()
	w.items = append(w.items, it)
}

func (w *writer) put(kind itemKind) { w.items = append(w.items, item{kind: kind}) }

func (w *writer) space() { w.add(item{kind: space}) }
func (w *writer) line()  { w.add(item{kind: line}) }

func (w *writer) within(kind itemKind, indentation int, write func()) {
	w.add(item{kind: kind, n: indentation})
	write()
	w.put(closing)
}

func (w *writer) group(indentation int, write func())    { w.within(open, indentation, write) }
func (w *writer) indented(indentation int, write func()) { w.within(indent, indentation, write) }
func (w *writer) unbroken(write func())                  { w.within(unbroken, step, write) }

// filled writes a group after a space or, if it does not fit there, on the next line.
func (w *writer) filled(write func()) {
	w.add(item{kind: fill})
	w.group(0, write)
}

func (w *writer) token() { w.tokenAs(w.peek().Value) }

func (w *writer) tokenAs(spelling string) {
	w.trailing()
	w.leading(false, false)
	w.items = append(w.items, item{kind: text, text: spelling})
	w.written = append(w.written, spelling)
	if t := w.peek(); !t.EOF() {
		w.at = syntax.RangeOf(t).End
		w.tokens = w.tokens[1:]
	}
}

// word writes a space and a token.
func (w *writer) word() {
	w.space()
	w.token()
}

// prefix writes a token and a space.
func (w *writer) prefix() {
	w.token()
	w.space()
}

// words writes n tokens with spaces between them.
func (w *writer) words(n int) {
	w.token()
	for range n - 1 {
		w.word()
	}
}

// comment is the next comment if it comes before the next token, and otherwise nil.
func (w *writer) comment() *syntax.Comment {
	if len(w.comments) > 0 && w.comments[0].Start < w.peek().Pos.Offset {
		return &w.comments[0]
	}
	return nil
}

// lineEnds counts the line ends between the last thing written and the next comment or token.
func (w *writer) lineEnds() int {
	next := w.peek().Pos.Offset
	if c := w.comment(); c != nil {
		next = c.Start
	}
	return strings.Count(w.source[w.at:next], "\n")
}

// trailing writes the comments that stand on the line of the last thing written.
func (w *writer) trailing() {
	for w.at > 0 && w.comment() != nil && w.lineEnds() == 0 {
		w.put(space)
		w.writeComment()
		if w.comment() == nil && !strings.Contains(")],:", w.peek().Value) {
			w.put(space)
		}
	}
}

func (w *writer) writeComment() {
	c := w.comments[0]
	it := item{kind: text, text: w.source[c.Start:c.End]}
	if c.EndsLine {
		it = item{kind: lineComment, text: strings.TrimRightFunc(it.text, unicode.IsSpace)}
	}
	w.items = append(w.items, it)
	w.comments = w.comments[1:]
	w.last, w.at = c, c.End
}

// continuation writes the comment on the last token's line with the lines that continue it, so that no blank line parts them.
func (w *writer) continuation() {
	before := w.at
	w.trailing()
	for w.at > before && w.comment() != nil && continues(w.source, w.last, *w.comment()) {
		w.ownLine(false)
	}
}

// leading writes the other comments before the next token. A blank line may
// stand before the first of them, and after the last, only where that is allowed.
func (w *writer) leading(blankBefore, blankAfter bool) {
	for first := true; w.comment() != nil; first = false {
		w.ownLine(blankBefore || !first)
		if w.comment() == nil && w.lineEnds() > 0 {
			w.endLine(blankAfter)
		} else {
			w.put(space)
		}
	}
}

// ownLine writes a comment that starts a line, with those that share it.
func (w *writer) ownLine(blank bool) {
	w.endLine(blank)
	w.writeComment()
	w.trailing()
}

// endLine ends the line, and keeps a blank one from the source if that is allowed.
func (w *writer) endLine(blank bool) {
	if blank && w.lineEnds() > 1 {
		w.put(blankLine)
	} else {
		w.put(newLine)
	}
}

// startLine goes to a new line for a declaration, a statement or an arm, past the comments before it.
func (w *writer) startLine(blank bool) {
	w.trailing()
	w.endLine(blank)
	w.leading(blank, true)
}

// indentationAt is the indentation of the source line that holds the offset. It looks back no further than the last thing written.
func (w *writer) indentationAt(offset int) int {
	before := w.source[w.at:offset]
	before = before[strings.LastIndexByte(before, '\n')+1:]
	return len(before) - len(strings.TrimLeftFunc(before, unicode.IsSpace))
}

// inline writes a pattern or a sort, which stays on one line.
func (w *writer) inline(r syntax.Range) {
	for t := w.peek(); t.Pos.Offset < r.End; t = w.peek() {
		switch t.Value {
		case "bot":
			w.tokenAs("⊥")
		case ",":
			w.prefix()
		default:
			w.token()
		}
	}
}

// commas writes n things with commas between them, as many to a line as fit.
func (w *writer) commas(n int, write func(i int)) {
	w.group(step, func() {
		for i := range n {
			if i == 0 {
				w.group(0, func() { write(0) })
			} else {
				w.token()
				w.filled(func() { write(i) })
			}
		}
	})
}

// list writes n things in brackets.
func (w *writer) list(n int, write func(i int)) {
	w.token()
	if n == 1 {
		write(0)
	} else {
		w.commas(n, write)
	}
	w.token()
}

// clause writes a keyword and what it introduces, on this line if they fit.
func (w *writer) clause(write func()) {
	w.filled(func() {
		w.prefix()
		write()
	})
}
