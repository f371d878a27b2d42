package compile

import "github.com/ftmpst/mpst/internal/core/term"

// Code in a hint must compile where the error is, once each `…` is filled in.

// quotation is the source of e for use in suggested code: all of it, or `…` if that is long.
func quotation(e *term.Expr) string {
	if text := e.Span.Text(); text == excerpt(e) {
		return text
	}
	return "…"
}

// unused gives a name for suggested code to bind, which hides no other.
func (s *scope) unused(name string) string {
	for s.names[name] != nil || s.values[name] != nil {
		name += "'"
	}
	return name
}

// nameFirst suggests a name for e, since a test narrows the sort of nothing else.
func (s *scope) nameFirst(e *term.Expr, test string) string {
	name := s.unused("x")
	definition := "let " + name + " = " + quotation(e)
	if s.place != inProcess && s.place != inGlobal {
		definition += " in …"
	} else if s.ghostsAllowed && s.ghostRead != nil {
		definition = "ghost " + definition
	}
	return "write `" + definition + "`, and test `" + name + " " + test + "`"
}

// membership spells the test that a role is one of f.
func (f *family) membership() string {
	if f.Indexed {
		return "in " + f.Name
	}
	return "== " + f.Name
}
