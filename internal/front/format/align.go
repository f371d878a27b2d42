package format

import (
	"strings"

	"github.com/ftmpst/mpst/internal/base/diag"
	"github.com/ftmpst/mpst/internal/front/syntax"
)

// This file keeps aligned the comments that the source has aligned: those of one paragraph that end
// their lines and start in one column. They move to the first column that has room for them all.

const tabWidth = 8

// margin is where a comment stands that ends its line.
type margin struct {
	column int
	// alone is set if nothing comes before it on the line.
	alone bool
}

// marginOf reports false for a comment that does not end the line on which it starts.
func marginOf(text string, c syntax.Comment) (margin, bool) {
	after := strings.TrimLeft(text[c.End:], " \t")
	if after != "" && after[0] != '\n' || strings.Contains(text[c.Start:c.End], "\n") {
		return margin{}, false
	}
	before := text[strings.LastIndexByte(text[:c.Start], '\n')+1 : c.Start]
	column := 0
	for i, part := range strings.Split(before, "\t") {
		if i > 0 {
			column += tabWidth - column%tabWidth
		}
		column += diag.Width(part)
	}
	return margin{column, strings.TrimSpace(before) == ""}, true
}

// continues reports whether c stands right below the comment above, in its column.
func continues(text string, above, c syntax.Comment) bool {
	gap := text[above.End:c.Start]
	if strings.Count(gap, "\n") != 1 || strings.TrimSpace(gap) != "" {
		return false
	}
	upper, upperEnds := marginOf(text, above)
	lower, lowerEnds := marginOf(text, c)
	return upperEnds && lowerEnds && upper.column == lower.column
}

// align pads the comments of text, which is source laid out. Each has the same comments.
func align(source string, written []syntax.Comment, text string, placed []syntax.Comment) string {
	type group struct{ paragraph, column int }
	type member struct {
		group
		column int
	}
	members, target := map[int]member{}, map[group]int{}
	paragraph, end := 0, 0
	for i, c := range placed {
		paragraph += strings.Count(text[end:c.Start], "\n\n")
		end = c.End
		was, ended := marginOf(source, written[i])
		is, ends := marginOf(text, c)
		_, belowMember := members[i-1]
		if !ended || !ends || is.alone && (!belowMember || !continues(source, written[i-1], written[i])) {
			continue
		}
		g := group{paragraph, was.column}
		members[i] = member{g, is.column}
		target[g] = max(target[g], is.column)
	}
	var b strings.Builder
	end = 0
	for i, c := range placed {
		if m, aligned := members[i]; aligned {
			b.WriteString(text[end:c.Start] + strings.Repeat(" ", target[m.group]-m.column))
			end = c.Start
		}
	}
	return b.String() + text[end:]
}
