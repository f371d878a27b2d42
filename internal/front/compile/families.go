package compile

import (
	"github.com/ftmpst/mpst/internal/base/limits"
	"github.com/ftmpst/mpst/internal/core/term"
	"github.com/ftmpst/mpst/internal/core/value"
	"github.com/ftmpst/mpst/internal/front/syntax"
)

// family is a role declaration. Sorts can name it before its size is known, so the size is computed lazily.
type family struct {
	*value.Family
	lazy
	decl    *syntax.Role
	sort    *term.Sort
	members value.Value

	process *syntax.Process
	// state holds the variables that `r.x` reads, once stateWork is done.
	state     map[string]*binding
	stateWork lazy
}

func newFamily(decl *syntax.Role, rank int) *family {
	f := &family{decl: decl, Family: value.NewFamily(value.Family{Name: decl.Name.Text, Rank: rank, Indexed: decl.Indices != nil})}
	f.sort = &term.Sort{Kind: term.SortRole, Family: f.Family}
	f.work = func(s *scope) {
		if f.Indexed {
			s.indices(f)
		} else {
			f.Size = 1
		}
		f.members = f.Members()
	}
	return f
}

func (s *scope) indices(f *family) {
	x := f.decl.Indices.Bare()
	if x.Kind != syntax.ExprBinary || x.Text != ".." {
		s.errorf(x.At, "bad-family", "a family gives its first and last index, as in `role %s[1 .. n]`", f.Name)
		return
	}
	from, to := s.fit(s.expr(x.Args[0]), natSort, "an index"), s.fit(s.expr(x.Args[1]), natSort, "an index")
	first, last := s.evaluate(from).Nat(), s.evaluate(to).Nat()
	f.First = first
	switch {
	case s.faults > 0 || last < first:
	case last-first >= limits.Roles:
		s.errorf(x.At, "limit-roles", "%d .. %d makes more than %d roles, the limit on roles", first, last, limits.Roles)
	default:
		f.Size = int(last-first) + 1
	}
}

func (c *compiler) defineFamilies() {
	s := c.scope(inConstant)
	for _, declared := range c.model.Families {
		f := c.values[declared.Name].family
		if s.faults == 0 {
			c.force(&f.lazy)
		}
		f.Offset = len(c.model.Roles)
		if s.faults == 0 && f.Offset+f.Size > limits.Roles {
			s.errorf(f.decl.Name.At, "limit-roles", "with `%s` the model has more than %d roles, the limit on roles", f.Name, limits.Roles)
		}
		if s.faults > 0 {
			f.lazy = lazy{broken: true}
			f.Size = 0
		}
		c.model.Incomplete = c.model.Incomplete || f.broken
		for i := range f.Size {
			c.model.Roles = append(c.model.Roles, f.Member(i))
		}
	}
}
