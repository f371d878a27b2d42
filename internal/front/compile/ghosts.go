package compile

import (
	"slices"

	"github.com/ftmpst/mpst/internal/base/diag"
	"github.com/ftmpst/mpst/internal/core/ir"
	"github.com/ftmpst/mpst/internal/core/term"
	"github.com/ftmpst/mpst/internal/core/value"
	"github.com/ftmpst/mpst/internal/front/syntax"
)

// This file makes sure that erasing the ghosts changes no run. By value: every read of
// a ghost passes through noteGhostRead, which refuses it in a process unless the statement
// has asked for it by withGhosts. By control: the head of an `if`, a `match` or a `for` may
// read a ghost, and then the statement may hold nothing that outlasts it but changes to ghosts.

const ghostAdvice = "to check something across processes, record it in a `ghost var` at the top of the file, which each may read and assign"

// ghost is a `ghost var` at the top of the file.
type ghost struct {
	lazy
	binding binding
	name    string
	first   value.Value
}

func (d declarer) ghost(decl *syntax.Ghost) {
	if !decl.Var {
		f := d.newLet(&syntax.Constant{Name: decl.Name, Sort: decl.Sort, Value: decl.Value})
		f.readsGhost, f.ghostAt = true, d.span(decl.Name.At)
		d.value(decl.Name, &entity{function: f})
		return
	}
	g := &ghost{name: decl.Name.Text}
	g.binding = binding{span: d.span(decl.Name.At), op: term.OpGhost, slot: len(d.ghosts), sort: invalid, mutable: true, ghost: true}
	g.work = func(s *scope) {
		e, sort := s.variable(&syntax.Var{Name: decl.Name, Sort: decl.Sort, Value: decl.Value})
		g.binding.sort, g.first = sort, s.evaluate(e)
	}
	if d.value(decl.Name, &entity{ghost: g}) {
		d.ghosts = append(d.ghosts, g)
	}
}

func (c *compiler) defineGhosts() {
	for _, g := range c.ghosts {
		c.force(&g.lazy)
		variable := ir.Variable{Name: g.name, Span: g.binding.span, Sort: g.binding.sort, Ghost: true}
		c.model.Ghosts = append(c.model.Ghosts, ir.Ghost{Variable: variable, First: g.first})
	}
}

// withGhosts runs check, which may read ghosts if allowed is set or it could already. It returns the first that is read, or nil.
func (s *scope) withGhosts(allowed bool, check func()) *syntax.Name {
	outer := s.ghostsAllowed
	s.ghostsAllowed, s.ghostRead = outer || allowed, nil
	check()
	s.ghostsAllowed = outer
	return s.ghostRead
}

// noteGhostRead records that n is a ghost or reads one, as the place origin shows, and refuses that where it could change a run.
func (s *scope) noteGhostRead(n syntax.Name, origin diag.Span) {
	s.dynamic = true
	switch f := s.function; {
	case f != nil && !f.readsGhost:
		f.readsGhost, f.ghostAt = true, s.span(n.At)
	case f != nil || s.place == inProperty:
	case !s.ghostsAllowed:
		s.refuseGhost(n, origin)
	case s.ghostRead == nil:
		s.ghostRead = &n
	}
}

func (s *scope) refuseGhost(n syntax.Name, origin diag.Span) {
	user, advice := s.place.String(), "a ghost may flow only into other ghosts, `assert` and properties"
	switch s.place {
	case inProcess:
		user = "this statement"
	case inConstant:
		user, advice = "a constant", "a ghost changes during a run; a `param` or a `let` can hold its first value"
	default:
	}
	e := s.errorf(n.At, "ghost-flow", "%s cannot depend on a ghost, but it reads one through `%s`", user, n.Text)
	if origin.File != nil {
		e.Notef(origin, "the ghost is here")
	}
	hint(e, "%s", advice)
}

// narrowableGhost lets tests narrow a top-level name that reads ghosts. A process could change it after the test.
func (s *scope) narrowableGhost(e *term.Expr, top *entity) {
	if s.place != inProcess {
		s.constant(e, top)
	}
}

func (s *scope) markGhost(b *binding) { b.ghost, s.locals[b.slot].Ghost = true, true }

// markGhosts marks the slots from first on, which a statement under a ghost's control has bound.
func (l *lowering) markGhosts(first int) {
	for i := first; i < len(l.locals); i++ {
		l.locals[i].Ghost = !l.locals[i].Static
	}
}

// headExpr checks the head of an `if`, a `match` or a `for`. If it reads a ghost, that controls the rest of the statement.
func (l *lowering) headExpr(x *syntax.Expr) (e *term.Expr) {
	read := l.withGhosts(true, func() { e = l.controlExpr(x) })
	if l.ghostCondition == nil {
		l.ghostCondition = read
	}
	return e
}

// checkUnderGhost refuses a statement that could affect a run, since a ghost decides whether it runs.
func (l *lowering) checkUnderGhost(x syntax.Construct) {
	switch x := x.(type) {
	case *syntax.Let, *syntax.Var, *syntax.If, *syntax.Match, *syntax.For:
		return
	case *syntax.Check:
		if !x.Await {
			return
		}
	case *syntax.Assign:
		if b := l.assigned(x.Name); b == nil || !b.mutable || b.ghost {
			return
		}
	}
	e := l.errorf(x.Head(), "ghost-flow", "this statement can affect a run, but a ghost decides whether it runs")
	hint(e.Notef(l.span(l.ghostCondition.At), "it depends on `%s` here", l.ghostCondition.Text),
		"under such a condition, only assign ghosts, bind names and assert")
}

// checkEndOfState refuses a thread's `var` that only ghost code keeps from being state. rest follows the state.
func (l *lowering) checkEndOfState(rest []syntax.Construct) {
	i := slices.IndexFunc(rest, func(x syntax.Construct) bool { return !l.erased[x] })
	if i < 0 {
		return
	}
	if v, ok := rest[i].(*syntax.Var); ok && !v.Durable {
		e := l.errorf(v.Name.At, "ghost-flow", "`%s` belongs to one thread, but without the ghosts before it, it would be state", v.Name.Text)
		hint(e.Notef(l.span(rest[0].Head()), "the state ends here"), "move it among the `var`s that open the process")
	}
}
