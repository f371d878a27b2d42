package compile

import (
	"iter"
	"slices"

	"github.com/ftmpst/mpst/internal/base/diag"
	"github.com/ftmpst/mpst/internal/core/ir"
	"github.com/ftmpst/mpst/internal/core/term"
	"github.com/ftmpst/mpst/internal/front/syntax"
)

// place tells where an expression stands, and so what it may read.
type place uint8

const (
	inConstant place = iota // a parameter, or the indices of a family
	inGlobal
	inProcess
	inFunction // this and the rest may read any process's state
	inProperty
	inPattern
)

func (p place) String() string {
	return [...]string{"a parameter or a role's range", "a global type", "a process", "a function", "a property", "a failure pattern"}[p]
}

// binding is a name that is not declared at the top level.
type binding struct {
	span diag.Span
	op   term.Op
	slot int
	// sort is narrowed in place, while a test holds.
	sort     *term.Sort
	static   bool
	mutable  bool
	endpoint *endpoint
	// copied is set once a `var` is reported as not shared.
	copied bool
}

// change is one entry of a scope's trail: a name's earlier binding, or a binding's earlier sort.
type change struct {
	name    string
	binding *binding
	sort    *term.Sort
}

// scope checks one declaration.
type scope struct {
	*compiler
	file  *diag.File
	place place
	// faults counts its errors, and its uses of what is broken.
	faults int
	// function is the one whose body this is.
	function *function
	generics []string

	names map[string]*binding
	trail []change
	// constants stands in for the parameters and lets used here, so that tests can narrow them.
	constants map[*entity]*binding
	locals    []ir.Variable
	timeout   *timeout
	touches   []touch

	reading
}

func (c *compiler) scope(p place) *scope {
	c.stopIfCancelled()
	return &scope{compiler: c, file: c.model.File, place: p, names: map[string]*binding{}}
}

func (s *scope) span(r syntax.Range) diag.Span {
	return diag.Span{File: s.file, Start: r.Start, End: r.End}
}

func rangeOf(e *term.Expr) syntax.Range { return syntax.Range{Start: e.Span.Start, End: e.Span.End} }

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

// silently counts a fault that follows from one that was reported. Its notes go nowhere.
func (s *scope) silently() finding {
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

// A suggestion costs a pass over all names, so only the first errors get one, and only among so many.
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
			if names = append(names, candidate); len(names) > mostCandidates {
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
		return s.silently()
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

func (s *scope) bind(name string, b *binding) *binding {
	s.trail = append(s.trail, change{name: name, binding: s.names[name]})
	s.names[name] = b
	return b
}

// local gives n the next slot of the process or the global type.
func (s *scope) local(n syntax.Name, sort *term.Sort, static bool) *binding {
	b := &binding{span: s.span(n.At), op: term.OpLocal, slot: len(s.locals), sort: sort, static: static}
	s.locals = append(s.locals, ir.Variable{Name: n.Text, Span: b.span, Sort: sort, Static: static && sort != invalid})
	return b
}

// mark notes the names and sorts in force, for restore.
func (s *scope) mark() int { return len(s.trail) }

func (s *scope) restore(mark int) {
	for _, c := range slices.Backward(s.trail[mark:]) {
		switch {
		case c.sort != nil:
			c.binding.sort = c.sort
		case c.binding != nil:
			s.names[c.name] = c.binding
		default:
			delete(s.names, c.name)
		}
	}
	s.trail = s.trail[:mark]
}

// spend takes n entries from the room for tables, and reports whether there was enough.
func (s *scope) spend(n int, at diag.Span, otherwise string) bool {
	s.stopIfCancelled()
	had := s.room >= 0
	switch s.room -= n; {
	case s.room >= 0:
		return true
	case had:
		s.report(diag.Errorf(at, "limit-unrolled", "%s for the limit on unrolled size", otherwise))
	default:
		s.faults++
	}
	return false
}

// plural counts things in words.
func plural(n int, thing string) string {
	switch n {
	case 0:
		return "no " + thing + "s"
	case 1:
		return "1 " + thing
	}
	return itoa(n) + " " + thing + "s"
}
