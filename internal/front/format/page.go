package format

import (
	"strings"
	"unicode/utf8"

	"github.com/ftmpst/mpst/internal/base/graph"
)

// This file breaks lines, in the manner of Oppen's pretty printer. Its input is a flat
// list of items: text, places where a line may break, and brackets that nest them
// into groups. measure goes backwards to find the width of each group on one line.
// render goes forwards, and keeps a group on one line if that width fits. Neither
// looks back, so the time is linear.

const (
	pageWidth = 100
	step      = 2
	// overhang is how far a value on a line of its own may pass the margin, rather than be split.
	overhang = 5
	// maxIndent keeps the size of the result linear, however deep the nesting.
	maxIndent = 80
	// unbounded is the width of what cannot stay on one line.
	unbounded = 1 << 29
)

type itemKind uint8

const (
	text        itemKind = iota
	lineComment          // a comment that ends its line, and so may pass the margin
	space                //
	line                 // a space if its group stays on one line
	fill                 // a space if the group after it fits on this line
	hang                 // a space unless the group after it fits only on the next
	newLine              //
	blankLine            //
	open                 // a group; n is its indentation
	unbroken             // a group that may run past the margin
	indent               // no group, only n more indentation
	closing              // ends one of the last three
)

type item struct {
	kind itemKind
	n    int
	text string
}

func (it item) width() int {
	switch it.kind {
	case text:
		if strings.Contains(it.text, "\n") {
			return unbounded
		}
		return utf8.RuneCountInString(it.text)
	case space, line, fill, hang:
		return 1
	case lineComment, newLine, blankLine:
		return unbounded
	default:
		return 0
	}
}

// measure gives, for each item that opens a group, the columns that the group needs on
// one line: its own width, and that of what follows it up to the next place to break.
func measure(items []item) []int {
	widths := make([]int, len(items))
	type pending struct{ width, tail int }
	var stack []pending
	width, tail := 0, 0
	for i := len(items) - 1; i >= 0; i-- {
		switch it := items[i]; it.kind {
		case closing:
			stack = append(stack, pending{width, tail})
			width = 0
		case open, unbroken, indent:
			outer := graph.Pop(&stack)
			widths[i] = width + outer.tail
			width = min(width+outer.width, unbounded)
		default:
			w := it.width()
			width = min(width+w, unbounded)
			tail += w
			if w == unbounded || it.kind >= line {
				tail = 0
			}
		}
	}
	return widths
}

// page is the text so far. Spaces and line ends wait until text follows them, so that several make one.
type page struct {
	strings.Builder
	// column is where the next text starts, but for a waiting space.
	column   int
	spaced   bool
	lineEnds int
}

func (p *page) endLine(lineEnds, indentation int) {
	p.lineEnds = max(p.lineEnds, lineEnds)
	p.column = min(indentation, maxIndent)
}

// next is the column at which text would start.
func (p *page) next() int {
	if p.spaced && p.lineEnds == 0 {
		return p.column + 1
	}
	return p.column
}

func (p *page) write(text string) {
	switch {
	case p.Len() == 0:
	case p.lineEnds > 0:
		p.WriteString("\n\n"[:p.lineEnds] + strings.Repeat(" ", p.column))
	case p.spaced:
		p.WriteByte(' ')
	}
	p.WriteString(text)
	p.column = p.next()
	if i := strings.LastIndexByte(text, '\n'); i >= 0 {
		p.column, text = 0, text[i+1:]
	}
	p.column += utf8.RuneCountInString(text)
	p.spaced, p.lineEnds = false, 0
}

func render(items []item) string {
	type frame struct {
		indentation int
		flat        bool
	}
	var p page
	widths, stack := measure(items), []frame{{}}
	for i, it := range items {
		top := stack[len(stack)-1]
		fits := func(group int) bool { return top.flat || p.next()+widths[group] <= pageWidth }
		p.spaced = p.spaced || it.kind >= space && it.kind <= hang
		switch it.kind {
		case text:
			p.write(it.text)
		case lineComment:
			p.write(it.text)
			p.endLine(1, top.indentation)
		case line, fill, newLine:
			if it.kind == newLine || p.lineEnds > 0 || it.kind == line && !top.flat || it.kind == fill && !fits(i+1) {
				p.endLine(1, top.indentation)
			}
		case hang:
			if !fits(i+1) && top.indentation+step+widths[i+1] <= pageWidth+overhang {
				p.endLine(1, top.indentation+step)
				widths[i+1] = 0
			}
		case blankLine:
			p.endLine(2, top.indentation)
		case open, unbroken:
			stack = append(stack, frame{top.indentation + it.n, fits(i) || it.kind == unbroken && widths[i] < unbounded})
		case indent:
			stack = append(stack, frame{top.indentation + it.n, top.flat})
		case closing:
			stack = stack[:len(stack)-1]
		case space:
		}
	}
	if p.Len() > 0 {
		p.WriteByte('\n')
	}
	return p.String()
}
