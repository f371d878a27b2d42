package compile

import (
	"maps"
	"strconv"

	"github.com/ftmpst/mpst/internal/base/diag"
	"github.com/ftmpst/mpst/internal/base/limits"
	"github.com/ftmpst/mpst/internal/core/ir"
	"github.com/ftmpst/mpst/internal/core/term"
	"github.com/ftmpst/mpst/internal/front/syntax"
)

// This file holds the rules that global types and processes share.

// loop is a rec whose block is being checked.
type loop[T any] struct {
	target T
	// pars and endpoints count those that were open at the rec.
	pars, endpoints int
}

// bodyContext knows what encloses and what follows the statement that is being checked.
type bodyContext[T any] struct {
	*scope
	loops map[string]*loop[T]
	pars  int
	// follows is a later statement, or a `for` whose next round comes after this statement.
	follows syntax.Construct
	nesting int
}

func newBodyContext[T any](s *scope) bodyContext[T] {
	return bodyContext[T]{scope: s, loops: map[string]*loop[T]{}}
}

// each checks the statements of a block in order, and refuses any that could not be reached.
func (f *bodyContext[T]) each(body syntax.Body, check func(syntax.Construct)) {
	outer := f.follows
	for i, x := range body.List {
		f.stopIfCancelled()
		f.follows = outer
		if i+1 < len(body.List) {
			f.follows = body.List[i+1]
			switch x.(type) {
			case *syntax.End, *syntax.Continue:
				f.errorf(f.follows.Head(), "unreachable", "nothing can follow `%s` in its block", f.span(x.Head()).Text())
			}
		}
		check(x)
	}
	f.follows = outer
}

// deeper runs check one block further in. Brackets bound that already, but `else if` has none.
func (f *bodyContext[T]) deeper(at syntax.Range, check func()) {
	f.nesting++
	if f.nesting > limits.Nesting {
		f.errorf(at, "limit-nesting", "this is nested more than %d deep, which is the limit on nesting", limits.Nesting)
	} else {
		check()
	}
	f.nesting--
}

func (f *bodyContext[T]) inLoop(name string, l *loop[T], check func()) {
	outer := f.loops[name]
	l.pars = f.pars
	f.loops[name] = l
	check()
	f.loops[name] = outer
	if outer == nil {
		delete(f.loops, name)
	}
}

func (f *bodyContext[T]) inFor(x *syntax.For, check func()) {
	outer := f.follows
	f.follows = x
	check()
	f.follows = outer
}

func (f *bodyContext[T]) inPar(x *syntax.Par, check func()) {
	outer := f.follows
	if outer != nil {
		e := f.errorf(x.Head(), "after-par", "nothing can follow `par`: its parts never join again")
		if outer.Head().Start < x.Head().Start {
			e.Notef(f.span(outer.Head()), "the next turn of this `for` would")
		} else {
			e.Notef(f.span(outer.Head()), "this statement would")
		}
	}
	f.follows = nil
	f.pars++
	check()
	f.pars--
	f.follows = outer
}

// continued finds the loop that x goes back to, or nil.
func (f *bodyContext[T]) continued(x *syntax.Continue) *loop[T] {
	l := f.loops[x.Name.Text]
	switch {
	case l == nil:
		f.suggest(f.errorf(x.Name.At, "unknown-loop", "no `rec %s` encloses this `continue`", x.Name.Text), x.Name.Text, maps.Keys(f.loops))
	case l.pars != f.pars:
		hint(f.errorf(x.Range(), "continue-leaves-par", "`continue %s` would leave a `par`", x.Name.Text), "put the `rec` within the `par`")
		return nil
	}
	return l
}

func modeOf(m syntax.Mode) ir.Reliability {
	return map[string]ir.Reliability{"r": ir.Reliable, "u": ir.Unreliable, "w": ir.Weak}[m.Text]
}

// checkArms enforces that a branching is not unreliable, that its labels
// differ, and that it has one default if it is weak and none otherwise.
func (s *scope) checkArms(cases *syntax.Cases, mode syntax.Mode, head syntax.Range) {
	seen := map[string]diag.Span{}
	var defaults []*syntax.Arm
	for _, arm := range cases.Arms {
		s.unique(seen, syntax.Name(arm.Label), "a branch with the label")
		if arm.Default {
			defaults = append(defaults, arm)
		}
	}
	switch reliability := modeOf(mode); {
	case reliability == ir.Unreliable:
		s.errorf(mode.At, "wrong-reliability", "a branching cannot be unreliable: write `r`, or `w` with a default")
	case len(cases.Arms) == 0:
		s.errorf(head, "bad-branching", "a branching needs at least one branch")
	case reliability == ir.Reliable && len(defaults) > 0:
		s.errorf(defaults[0].Head(), "bad-branching", "a strongly reliable branching has no default: write `case`, or make it weak with `w`")
	case reliability == ir.Weak && len(defaults) == 0:
		hint(s.errorf(head, "bad-branching", "a weakly reliable branching needs a default, for a receiver that gives up on the sender"),
			"write `default Label:` for one of its branches")
	case len(defaults) > 1:
		s.errorf(defaults[1].Head(), "bad-branching", "a branching has only one default").Notef(s.span(defaults[0].Head()), "the first is here")
	}
}

// checkMessage enforces that a message is not weakly reliable.
func (s *scope) checkMessage(mode syntax.Mode) {
	if modeOf(mode) == ir.Weak {
		hint(s.errorf(mode.At, "wrong-reliability", "`w` is for branchings, whose labels carry no values"), "a message is `r` or `u`")
	}
}

// static checks an expression that has to be static. what names it in the error.
func (s *scope) static(x *syntax.Expr, what string) *term.Expr {
	e := s.expr(x)
	if e.Static || e.Sort == invalid {
		return e
	}
	var cause *term.Expr
	e.Walk(func(part *term.Expr) {
		if cause == nil && !part.Static && (part.Op == term.OpLocal || part.Op == term.OpState) {
			cause = part
		}
	})
	failure := s.errorf(x.At, "not-static", "%s must be known while checking, but `%s` is known only in a run", what, excerpt(e))
	if cause != nil && s.names[cause.Name] != nil {
		if b := s.names[cause.Name]; b.mutable {
			failure.Notef(b.span, "`%s` is a variable; a `let` or a `choose` would be static", cause.Name)
		} else {
			failure.Notef(b.span, "`%s` comes from a message or a variable", cause.Name)
		}
	}
	breakExpr(e)
	return e
}

func isRoles(s *term.Sort) bool {
	return s.Kind == term.SortSet && term.Assignable(s.Args[0], roleSort)
}

// party checks that e is a role or, if several are allowed, a set of them.
func (s *scope) party(e *term.Expr, several bool, user string) *term.Expr {
	switch set := isRoles(e.Sort); {
	case term.Assignable(e.Sort, roleSort) || several && set:
	case several:
		s.mismatch(e, "a role or a set of roles", user, term.Assignable(present(e.Sort), roleSort) || isRoles(present(e.Sort)))
	default:
		failure := s.mismatch(e, "one role", user, term.Assignable(present(e.Sort), roleSort))
		if set && s.place != inProperty { // a scenario has no `for`
			hint(failure, "a set stands only at one end of a message, or as the receivers of a weak branching; otherwise write `for %s in %s { … }`", s.unused("q"), quotation(e))
		}
	}
	return e
}

func isSet(e *term.Expr) bool { return e.Sort.Kind == term.SortSet }

// memberSort is the sort of the roles that a party stands for.
func memberSort(e *term.Expr) *term.Sort {
	if isSet(e) {
		return e.Sort.Args[0]
	}
	return e.Sort
}

// arguments checks the arguments of a global type. Where wildcards are allowed, `_` gives nil.
func (s *scope) arguments(g *global, n syntax.Name, args *syntax.Args, wildcards bool) []*term.Expr {
	xs := args.Exprs()
	fits := s.takes(g, n, len(xs))
	es := make([]*term.Expr, len(xs))
	for i, x := range xs {
		if wildcards && x.Kind == syntax.ExprName && x.Text == "_" {
			continue
		}
		if s.place == inProperty {
			es[i] = s.expr(x)
		} else {
			es[i] = s.static(x, "an argument of a global type")
		}
		if fits {
			s.fit(es[i], g.params[i], "argument "+strconv.Itoa(i+1)+" of `"+n.Text+"`")
		}
	}
	return es
}

// takes reports whether g, which may be nil, has that many parameters. It is an error if it has another number.
func (s *scope) takes(g *global, n syntax.Name, arguments int) bool {
	if g != nil && arguments != len(g.params) {
		s.errorf(n.At, "wrong-arity", "`%s` takes %s, but has %d here", n.Text, plural(len(g.params), "argument"), arguments).
			Notef(g.Span, "it is declared here")
		return false
	}
	return g != nil
}

func (s *scope) globalNamed(n syntax.Name) *global {
	g := s.globals[n.Text]
	if g == nil {
		s.unknown(n, "unknown-name", "global type", maps.Keys(s.globals))
	} else if g.broken {
		s.faults++
	}
	return g
}

// source checks `pattern in e where c`. The names that it binds and narrows stay in scope.
func (s *scope) source(x *syntax.Source, user string, check func(*syntax.Expr) *term.Expr) (p *term.Pattern, in, where *term.Expr) {
	in = check(x.In)
	sort := s.elementOf(in, user)
	p = s.binder(filtering, term.OpLocal, !s.dynamic).bind(x.Pattern, sort)
	if x.Where != nil {
		where = s.fit(check(x.Where), boolSort, "`where`")
		s.assume(where, true)
	}
	return p, in, where
}
