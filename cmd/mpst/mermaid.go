package main

import (
	"io"
	"strings"

	"github.com/ftmpst/mpst/internal/show/mermaid"
)

// warnOfMermaidLimits makes document add a note if Mermaid would refuse to draw what it writes.
func (a *app) warnOfMermaidLimits(document func(printer, string) error) func(printer, string) error {
	return func(p printer, format string) error {
		var diagram strings.Builder
		p.Writer = io.MultiWriter(p.Writer, &diagram)
		err := document(p, format)
		if warning := mermaid.Warning(diagram.String()); warning != "" {
			a.notef("%s", warning)
		}
		return err
	}
}
