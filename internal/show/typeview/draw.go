package typeview

import (
	"fmt"
	"io"
	"strings"

	"github.com/ftmpst/mpst/internal/base/diag"
	"github.com/ftmpst/mpst/internal/show/mermaid"
)

// WriteAutomata draws automata side by side, as one document in dot, mermaid or latex.
func WriteAutomata(w io.Writer, format string, all []Automaton) error {
	var out string
	switch format {
	case "dot":
		out = dot(all)
	case "mermaid":
		out = flowchart(all)
	case "latex":
		out = latexAutomata(all)
	default:
		return unknown("format for automata", format, Formats[1:])
	}
	_, err := io.WriteString(w, out)
	return err
}

// lines splits a label, and makes each line printable.
func lines(label string) []string {
	all := strings.Split(label, "\n")
	for i, line := range all {
		all[i] = diag.Printable(line)
	}
	return all
}

func dot(all []Automaton) string {
	var b strings.Builder
	b.WriteString("digraph types {\n  graph [fontname=\"Helvetica\"]\n")
	b.WriteString("  node [shape=circle, fontname=\"Helvetica\", fontsize=10, width=0.3, margin=0.02]\n")
	b.WriteString("  edge [fontname=\"Helvetica\", fontsize=11]\n")
	for i, a := range all {
		fmt.Fprintf(&b, "  subgraph cluster_%d {\n    label=%s\n    peripheries=0\n    margin=20\n", i, dotString(a.Name, "", `\n`))
		fmt.Fprintf(&b, "    start%d [shape=point, width=0.08]\n    start%d -> s%d_0\n", i, i, i)
		for s, final := range a.final() {
			shape := ""
			if final {
				shape = ", shape=doublecircle"
			}
			fmt.Fprintf(&b, "    s%d_%d [label=\"%d\"%s]\n", i, s, s, shape)
		}
		for _, e := range a.Edges {
			fmt.Fprintf(&b, "    s%d_%d -> s%d_%d [label=%s]\n", i, e.From, i, e.To, dotString(e.Label, " ", `\l`))
		}
		b.WriteString("  }\n")
	}
	return b.String() + "}\n"
}

// Graphviz reads entities even in a quoted string.
var dotEscapes = strings.NewReplacer(`\`, `\\`, `"`, `\"`, "&", "&amp;")

// dotString quotes text, with a margin around each line and lineEnd after it.
func dotString(text, margin, lineEnd string) string {
	var b strings.Builder
	for _, line := range lines(text) {
		b.WriteString(margin + dotEscapes.Replace(line) + margin + margin + lineEnd)
	}
	return `"` + b.String() + `"`
}

func flowchart(all []Automaton) string {
	var b strings.Builder
	b.WriteString("---\nconfig:\n  flowchart:\n    nodeSpacing: 110\n---\nflowchart TB\n")
	for i, a := range all {
		fmt.Fprintf(&b, "  subgraph type%d[%s]\n    direction TB\n", i, mermaidString(a.Name))
		for s, final := range a.final() {
			if final {
				fmt.Fprintf(&b, "    s%d_%d(((%d)))\n", i, s, s)
			} else {
				fmt.Fprintf(&b, "    s%d_%d((%d))\n", i, s, s)
			}
		}
		fmt.Fprintf(&b, "    start%d([start]) --> s%d_0\n", i, i)
		for _, e := range a.Edges {
			fmt.Fprintf(&b, "    s%d_%d -->|%s| s%d_%d\n", i, e.From, mermaidString(e.Label), i, e.To)
		}
		b.WriteString("  end\n")
	}
	return b.String()
}

// mermaidString quotes text. Mermaid reads HTML, Markdown and its own marks in a label, so most punctuation goes by number.
func mermaidString(text string) string {
	all := lines(text)
	for i, line := range all {
		all[i] = mermaid.Text(line, func(r rune) bool { return strings.ContainsRune(" ()[]{},='!?", r) })
	}
	text = strings.Join(all, "<br>")
	if strings.TrimSpace(text) == "" {
		return `"#160;"`
	}
	return `"` + text + `"`
}
