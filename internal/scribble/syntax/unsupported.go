package syntax

import (
	"github.com/ftmpst/mpst/internal/base/diag"
	"github.com/ftmpst/mpst/internal/base/limits"
)

// Unsupported is the code of a feature on which there is no verdict.
const Unsupported = "unsupported"

// precheck names the first use of each unsupported feature, and checks the
// nesting before the parser recurses into it.
func (t *tokens) precheck() error {
	var errs diag.List
	named := map[string]bool{}
	braces, brackets := 0, 0
	for i, token := range t.list {
		if feature := t.feature(i, braces > 0, brackets > 0); feature != "" && !named[feature] {
			named[feature] = true
			errs.Add(diag.Errorf(t.span(i), Unsupported, "%s are not supported, so there is no verdict on this file", feature))
		}
		switch token.Value {
		case "{":
			braces++
			if braces > limits.Nesting {
				return diag.Errorf(t.span(i), "limit-nesting", "blocks go deeper than the limit on nesting (%d)", limits.Nesting)
			}
		case "}":
			braces = max(braces-1, 0)
		case "(":
			brackets++
		case ")", ";":
			brackets = 0
		}
	}
	return errs.Err()
}

// feature is the unsupported feature that token i is a sign of, or "". Each test
// looks at enough neighbours that a slip in a supported file is a syntax error.
func (t *tokens) feature(i int, inBody, inBrackets bool) string {
	value := func(offset int) string { return t.at(i + offset).Value }
	named := func(offset int) bool { return t.at(i+offset).Type == word }
	switch value(0) {
	case "import":
		if !inBody && named(1) && (t.opens(i) || named(-1)) {
			return "imports"
		}
	case "sig":
		if !inBody && t.opens(i) && value(1) == "<" {
			return "signature declarations"
		}
	case "<":
		if named(-1) && (value(-2) == "protocol" || value(-2) == "do" || value(-2) == "." && inBody) {
			return "signature and type parameters"
		}
	case "explicit":
		if !inBody && t.at(i+1).Type == keyword {
			return "explicit connections"
		}
	case "connect", "disconnect", "wrap":
		if inBody && named(1) && (value(2) == "to" || value(2) == "and") {
			return "explicit connections"
		}
	case "nested":
		if value(1) == "protocol" {
			return "nested protocols"
		}
	case "calls":
		if inBody && named(-1) && named(1) {
			return "nested protocols"
		}
	case "new":
		if value(1) == "role" {
			return "nested protocols"
		}
	case "protocol":
		// With a brace missing, this is more likely the file's next protocol.
		if inBody && named(1) && t.unclosed == 0 {
			return "nested protocols"
		}
	case "local":
		if value(1) == "protocol" {
			return "local protocols"
		}
	case "instantiates":
		if value(-1) == ")" {
			return "protocol instances"
		}
	case "par":
		if inBody && t.opens(i) && value(1) == "{" {
			return "parallel blocks"
		}
	case "interruptible":
		if inBody && t.opens(i) && (value(1) == "{" || value(2) == "{" || value(2) == ":") {
			return "interruptible blocks"
		}
	case "{":
		if inBrackets && inBody && named(-1) {
			return "refinements"
		}
	case "[":
		if value(-2) == "rec" || value(-2) == "continue" {
			return "refinements"
		}
		if named(-1) && (value(-2) == "role" || value(-2) == "from" || value(-2) == "to") {
			return "indexed roles"
		}
	case "@":
		if inBrackets && named(-1) && named(1) {
			return "delegated sessions"
		}
		if value(1) == "'" || value(1) == "‘" || value(1) == "’" {
			return "refinements"
		}
	}
	return ""
}
