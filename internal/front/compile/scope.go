package compile

import (
	"slices"
	"strconv"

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
	ghost    bool
	endpoint *endpoint
	// copied is set once a `var` is reported as not shared.
	copied bool
}

// change is one entry of a scope's undo log: a name's earlier binding, or a binding's earlier sort.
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
	// function is the function whose body is being checked, or nil.
	function *function
	generics []string

	names   map[string]*binding
	undoLog []change
	// constants stands in for the parameters and lets used here, so that tests can narrow them.
	constants map[*entity]*binding
	locals    []ir.Variable
	timeout   *timeout
	varUses   []varUse
	// inUntil and inTimeoutEntry tell what is being checked, for the sake of errors.
	inUntil, inTimeoutEntry bool
	// ghostsAllowed is set while a process may read ghosts, and ghostRead is the first that it then reads.
	ghostsAllowed bool
	ghostRead     *syntax.Name

	exprState
}

func (c *compiler) scope(p place) *scope {
	c.stopIfCancelled()
	return &scope{
		compiler: c, file: c.model.File, place: p, names: map[string]*binding{}, constants: map[*entity]*binding{},
		exprState: exprState{tested: map[*term.Expr]*binding{}, tests: map[*term.Expr]outcomes{}},
	}
}

func (s *scope) span(r syntax.Range) diag.Span {
	return diag.Span{File: s.file, Start: r.Start, End: r.End}
}

func rangeOf(e *term.Expr) syntax.Range { return syntax.Range{Start: e.Span.Start, End: e.Span.End} }

func (s *scope) bind(name string, b *binding) *binding {
	s.undoLog = append(s.undoLog, change{name: name, binding: s.names[name]})
	s.names[name] = b
	return b
}

// local gives n the next slot of the process or the global type.
func (s *scope) local(n syntax.Name, sort *term.Sort, static bool) *binding {
	b := &binding{span: s.span(n.At), op: term.OpLocal, slot: len(s.locals), sort: sort, static: static}
	s.locals = append(s.locals, ir.Variable{Name: n.Text, Span: b.span, Sort: sort, Static: static && sort != invalid})
	return b
}

// mark notes the current names and sorts, so that restore can go back to them.
func (s *scope) mark() int { return len(s.undoLog) }

func (s *scope) restore(mark int) {
	for _, c := range slices.Backward(s.undoLog[mark:]) {
		switch {
		case c.sort != nil:
			c.binding.sort = c.sort
		case c.binding != nil:
			s.names[c.name] = c.binding
		default:
			delete(s.names, c.name)
		}
	}
	s.undoLog = s.undoLog[:mark]
}

// spend takes n entries from tableBudget, and reports whether it had enough. Only the first shortfall is an error.
func (s *scope) spend(n int, at diag.Span, otherwise string) bool {
	s.stopIfCancelled()
	had := s.tableBudget >= 0
	s.tableBudget -= n
	switch {
	case s.tableBudget >= 0:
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
	return strconv.Itoa(n) + " " + thing + "s"
}
