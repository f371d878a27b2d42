package compile

import (
	"github.com/ftmpst/mpst/internal/core/term"
)

// A test can narrow the sort of a name that cannot be assigned: after `x != ⊥` it is
// not ⊥, and after `r in Acceptor` it is an Acceptor. Checking a condition records its
// outcomes. assume applies one of them by changing the binding's sort in place, and
// the scope's undo log takes that back at the end of the code that the test guards.

// narrowing is a more precise sort for a name.
type narrowing struct {
	binding *binding
	sort    *term.Sort
}

// outcomes holds what follows from a condition if it is true, and if it is false.
type outcomes struct{ yes, no []narrowing }

func (o outcomes) negated() outcomes { return outcomes{o.no, o.yes} }

// narrowable notes that e reads b, which cannot be assigned.
func (s *scope) narrowable(e *term.Expr, b *binding) {
	if b.sort.Kind == term.SortOption || b.sort.Kind == term.SortRole && b.sort.Family == nil {
		s.tested[e] = b
	}
}

func (s *scope) setOutcomes(e *term.Expr, o outcomes) {
	if len(o.yes)+len(o.no) > 0 {
		s.tests[e] = o
	}
}

func (s *scope) equality(e *term.Expr) {
	var equal outcomes
	for i, side := range e.Args {
		other := e.Args[1-i]
		if b := s.tested[side]; b != nil && term.SameSort(other.Sort, bottomSort) {
			equal.no = append(equal.no, narrowing{b, present(b.sort)})
		}
		equal.yes = append(equal.yes, s.narrowRole(side, other.Sort)...)
	}
	if e.Op == term.OpNe {
		equal = equal.negated()
	}
	s.setOutcomes(e, equal)
}

// narrowRole says what follows for a Role that equals a value of the given sort.
func (s *scope) narrowRole(e *term.Expr, sort *term.Sort) []narrowing {
	if b := s.tested[e]; b != nil && b.sort.Kind == term.SortRole && sort.Kind == term.SortRole {
		return []narrowing{{b, sort}}
	}
	return nil
}

// assume applies what follows from test having that truth value, until the next restore.
func (s *scope) assume(test *term.Expr, truth bool) {
	if truth {
		s.narrow(s.tests[test].yes...)
	} else {
		s.narrow(s.tests[test].no...)
	}
}

func (s *scope) narrow(all ...narrowing) {
	for _, n := range all {
		if b := n.binding; b.sort != n.sort && term.Assignable(n.sort, b.sort) {
			s.undoLog = append(s.undoLog, change{binding: b, sort: b.sort})
			b.sort = n.sort
		}
	}
}
