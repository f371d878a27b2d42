// Package mermaid knows what Mermaid misreads or refuses, in sequence diagrams and flowcharts alike.
package mermaid

import (
	"fmt"
	"strings"
	"unicode"
	"unicode/utf16"
)

// keywords breaks up what Mermaid looks for even within a label. A flowchart takes any line with
// `direction LR` for that statement, and `C4Container` and the like make any diagram a C4 one.
// Markdown takes `](` for a link.
var keywords = strings.NewReplacer("direction ", "direction#32;", "C4", "C#52;", "](", "]#40;")

// Text writes as an entity whatever Mermaid might take for syntax, markup or mathematics.
// Only letters, digits and the characters that plain accepts stay as they are.
func Text(text string, plain func(rune) bool) string {
	var b strings.Builder
	for _, r := range text {
		// Mermaid holds entities as sequences that start with ﬂ.
		if r != 'ﬂ' && (unicode.IsLetter(r) || unicode.IsDigit(r) || plain(r)) {
			b.WriteRune(r)
		} else {
			fmt.Fprintf(&b, "#%d;", r)
		}
	}
	return keywords.Replace(b.String())
}

// Mermaid's default limits. Only the page that loads Mermaid can raise them, not a diagram.
const (
	maxEdges    = 500
	maxTextSize = 50000
)

// Warning says which of Mermaid's limits a diagram passes, or is "". Its labels must come from Text.
func Warning(diagram string) string {
	// Front matter does not count.
	_, body, hasFrontMatter := strings.Cut(diagram, "\n---\n")
	if hasFrontMatter {
		diagram = body
	}
	var excess []string
	edges := strings.Count(diagram, " -->")
	if strings.HasPrefix(diagram, "flowchart") && edges > maxEdges {
		excess = append(excess, fmt.Sprintf("%d edges, and Mermaid refuses more than %d unless its maxEdges is raised", edges, maxEdges))
	}
	size := len(utf16.Encode([]rune(diagram)))
	if size > maxTextSize {
		excess = append(excess, fmt.Sprintf("%d characters, and Mermaid refuses more than %d unless its maxTextSize is raised", size, maxTextSize))
	}
	if excess == nil {
		return ""
	}
	return "the diagram has " + strings.Join(excess, "; it has ")
}
