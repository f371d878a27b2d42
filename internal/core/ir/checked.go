package ir

import (
	"fmt"

	"github.com/ftmpst/mpst/internal/core/value"
)

// Coverage tells how the arguments for which a global type was checked were found.
type Coverage uint8

// The ways to find arguments.
const (
	// Opened: those that processes request or accept.
	Opened Coverage = iota
	// Included: it was checked in place, where another type has `do`.
	Included
	// Exhausted: nobody opens it, and it has few enough arguments to try them all.
	Exhausted
	// Sampled: nobody opens it, and a sample of its arguments was tried.
	Sampled
)

// Checked tells for which arguments a global type was checked.
type Checked struct {
	Global   *Global
	Coverage Coverage
	// Args has a list for each instance; for Included, only one.
	Args [][]value.Value
	// Within is the type that includes it.
	Within *Global
	// Distinct is set if arguments with an empty set or a repeated role were left out.
	Distinct bool
	// Undefined counts the arguments left out because an expression has no value for them.
	Undefined int
}

// String is a line for the user.
func (c Checked) String() string {
	name, n := c.Global.Name, len(c.Args)
	choices := fmt.Sprintf("%d choices of arguments", n)
	if n == 1 {
		choices = "1 choice of arguments"
	}
	switch {
	case c.Coverage == Included:
		return fmt.Sprintf("%s: checked as part of %s", name, c.Within.Name)
	case c.Global.Arity == 0:
		return name + ": checked"
	case c.Coverage == Opened && n == 1:
		return name + ": checked for the only arguments that processes pass"
	case c.Coverage == Opened:
		return fmt.Sprintf("%s: checked for the %s that processes pass", name, choices)
	case n == 0:
		return name + ": not checked, since nobody requests it and its parameters have no values"
	}
	text := fmt.Sprintf("%s: not requested; checked for a sample of %s", name, choices)
	if c.Coverage == Exhausted && n > 1 {
		text = fmt.Sprintf("%s: not requested; checked for all %s", name, choices)
	} else if c.Coverage == Exhausted {
		text = name + ": not requested; checked for its only choice of arguments"
	}
	if c.Distinct {
		text += " with no empty set and no role twice"
	}
	if c.Undefined > 0 {
		text += fmt.Sprintf("; it is undefined for %d more", c.Undefined)
	}
	return text
}
