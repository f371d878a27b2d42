package compile

import (
	"github.com/ftmpst/mpst/internal/core/term"
	"github.com/ftmpst/mpst/internal/front/syntax"
)

// varUse is one use of a `var` that is not state.
type varUse struct {
	variable *binding
	name     syntax.Name
	assigns  bool
}

func (s *scope) noteVarUse(b *binding, n syntax.Name, assigns bool) {
	if b.mutable && b.op == term.OpLocal {
		s.varUses = append(s.varUses, varUse{b, n, assigns})
	}
}

// checkCopies refuses a `var` that looks shared by the threads of a par, since each has only a copy.
// The slots below outside were declared before the par. many tells that its one block runs as several threads.
func (l *lowering) checkCopies(threads [][]varUse, outside int, many bool) {
	type user struct {
		thread int
		name   syntax.Name
	}
	users := map[*binding][]user{} // the first use in each of the first two threads that have one
	for i, varUses := range threads {
		for _, t := range varUses {
			if u := users[t.variable]; len(u) == 0 || len(u) == 1 && u[0].thread != i {
				users[t.variable] = append(u, user{i, t.name})
			}
		}
	}
	for i, varUses := range threads {
		for _, t := range varUses {
			b, u := t.variable, users[t.variable]
			if !t.assigns || b.slot >= outside || b.copied || !many && len(u) < 2 {
				continue
			}
			b.copied = true
			e := l.errorf(t.name.At, "var-not-shared", "each thread of the `par` has its own copy of `%s`, so no other would see this assignment", t.name.Text)
			if !many {
				if u[0].thread == i {
					u = u[1:]
				}
				e.Notef(l.span(u[0].name.At), "another thread uses it here")
			}
			hint(e.Notef(b.span, "it is declared here"),
				"to share it, declare it among the `var`s that open the process; otherwise declare it inside the thread")
		}
	}
}
