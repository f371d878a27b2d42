package scenario

import (
	"fmt"
	"strings"
	"unicode"

	"github.com/ftmpst/mpst/internal/core/model"
	"github.com/ftmpst/mpst/internal/core/value"
	"github.com/ftmpst/mpst/internal/front/syntax"
	"github.com/ftmpst/mpst/internal/run/judge"
)

// Save writes a run as a scenario, with its pattern and its parameters. The
// name is changed as far as is needed to make it an identifier.
func Save(r *Run, name string) string {
	var b strings.Builder
	if r.Reaches != nil {
		fmt.Fprintf(&b, "// This run reaches `reachable %s`.\n", r.Reaches.Name)
	}
	for _, f := range r.Findings {
		fmt.Fprintf(&b, "// This run %s.\n", f.summary())
	}
	if r.Pattern == "" {
		b.WriteString("// It ran under a failure pattern that is written in Go.\n")
	}
	b.WriteString("scenario " + identifier(name))
	if r.Pattern != "" {
		b.WriteString(" under " + r.Pattern)
	}
	separator := " with "
	for _, p := range model.IR(r.Model).Params {
		// Defaults are saved too, since the run depends on them. A default that holds roles is left out: it follows from the other parameters.
		if p.Set || !value.HasRoles(p.Value) {
			fmt.Fprintf(&b, "%s%s = %v", separator, p.Name, p.Value)
			separator = ", "
		}
	}
	b.WriteString(" {\n")
	indent := "  "
	for i, s := range r.Steps {
		if i == r.Loop {
			b.WriteString("  loop {\n")
			indent = "    "
		}
		b.WriteString(indent + s.String() + "\n")
	}
	if r.Loop >= 0 {
		b.WriteString("  }\n")
	}
	if r.Reaches != nil {
		b.WriteString("  expect " + r.Reaches.Expr.Span.Text() + "\n")
	}
	b.WriteString("}\n")
	return b.String()
}

func (f Finding) summary() string {
	switch {
	case f.Property != nil:
		return fmt.Sprintf("breaks `%v %s`", f.Property.Kind, f.Name)
	case f.Name == judge.Stuck:
		return "gets stuck"
	case f.Name == judge.Assert:
		return "breaks an `assert`"
	}
	return "meets a run-time error"
}

func identifier(name string) string {
	name = strings.Map(func(r rune) rune {
		if unicode.IsLetter(r) && r != 'ʼ' || unicode.IsDigit(r) || r == '\'' { // ʼ reads as a prime
			return r
		}
		return '_'
	}, name)
	switch {
	case name == "":
		return "saved"
	case !unicode.IsLetter([]rune(name)[0]) || syntax.Reserved(name):
		return "run_" + name
	}
	return name
}
