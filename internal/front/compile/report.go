package compile

import (
	"iter"
	"slices"

	"github.com/ftmpst/mpst/internal/base/diag"
	"github.com/ftmpst/mpst/internal/front/syntax"
)

// finding is an error that has been reported, and may still gain notes.
type finding struct{ *diag.Error }

// Notef points at a second place.
func (f finding) Notef(at diag.Span, format string, args ...any) finding {
	return finding{f.Error.Notef(at, format, args...)}
}

func (s *scope) errorf(at syntax.Range, code, format string, args ...any) finding {
	return s.found(diag.Errorf(s.span(at), code, format, args...))
}

func (s *scope) found(e *diag.Error) finding {
	s.report(e)
	return finding{e}
}

// suppressed counts a fault that follows from one that was reported. Notes on its result are discarded.
func (s *scope) suppressed() finding {
	s.faults++
	return finding{&diag.Error{}}
}

func (s *scope) report(err error) {
	s.faults++
	if s.errs.Len() < syntax.MaxErrors {
		s.errs.Add(err)
	}
}

func hint(e finding, format string, args ...any) finding {
	return e.Notef(diag.Span{}, format, args...)
}

// orHint adds a hint unless the error has a note already, such as a suggested spelling.
func (f finding) orHint(format string, args ...any) {
	if len(f.Notes) == 0 {
		hint(f, format, args...)
	}
}

// A suggestion costs a pass over all names. So only the first errors get one, and only if there are not too many names.
const (
	suggestions    = 100
	mostCandidates = 2000
)

// suggest adds the candidate that name may be a misspelling of, and returns it.
func (s *scope) suggest(e finding, name string, candidates ...iter.Seq[string]) string {
	if s.errs.Len() > suggestions {
		return ""
	}
	var names []string
	for _, some := range candidates {
		first := len(names)
		for candidate := range some {
			names = append(names, candidate)
			if len(names) > mostCandidates {
				return ""
			}
		}
		slices.Sort(names[first:])
	}
	near := diag.Suggest(name, names)
	if near != "" {
		hint(e, "did you mean `%s`?", near)
	}
	return near
}

// unknown reports a name that nothing declares, unless a syntax error may hide its declaration.
func (s *scope) unknown(n syntax.Name, code, what string, candidates ...iter.Seq[string]) finding {
	if s.skipped[n.Text] {
		return s.suppressed()
	}
	e := s.errorf(n.At, code, "there is no %s `%s`", what, n.Text)
	s.suggest(e, n.Text, candidates...)
	return e
}

// unique records n in seen, and reports whether it is new.
func (s *scope) unique(seen map[string]diag.Span, n syntax.Name, what string) bool {
	if first, again := seen[n.Text]; again {
		s.errorf(n.At, "duplicate", "there is already %s `%s`", what, n.Text).Notef(first, "the first is here")
		return false
	}
	seen[n.Text] = s.span(n.At)
	return true
}
