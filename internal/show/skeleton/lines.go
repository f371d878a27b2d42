package skeleton

import (
	"strings"

	"github.com/ftmpst/mpst/internal/core/typegraph"
)

// lines is source text, being written a line at a time.
type lines struct {
	all   []string
	depth int
}

func (l *lines) add(texts ...string) {
	for _, text := range texts {
		if text != "" {
			text = typegraph.Indent(l.depth) + text
		}
		l.all = append(l.all, text)
	}
}

func (l *lines) include(other *lines) { l.add(other.all...) }

func (l *lines) open(head string) {
	l.add(head + " {")
	l.depth++
}

// reopen ends a block and starts the next, as in `} else {`.
func (l *lines) reopen(head string) {
	l.depth--
	l.open("} " + head)
}

func (l *lines) close() {
	l.depth--
	l.add("}")
}

// alternatives writes n blocks, as in `either { … } or { … }`.
func (l *lines) alternatives(first, between string, n int, write func(int)) {
	l.open(first)
	for i := range n {
		if i > 0 {
			l.reopen(between)
		}
		write(i)
	}
	l.close()
}

func (l *lines) String() string { return strings.Join(l.all, "\n") + "\n" }
