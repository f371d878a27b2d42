package compile

import (
	"maps"

	"github.com/ftmpst/mpst/internal/base/diag"
	"github.com/ftmpst/mpst/internal/base/limits"
	"github.com/ftmpst/mpst/internal/base/lists"
	"github.com/ftmpst/mpst/internal/core/term"
	"github.com/ftmpst/mpst/internal/core/value"
	"github.com/ftmpst/mpst/internal/front/syntax"
)

// entity is a top-level name that expressions can use. One of its pointers is set.
type entity struct {
	param    *param
	function *function
	family   *family
	ctor     *ctor
	ghost    *ghost
}

// lazy is work that is done when it is first needed, since declarations come in any order.
type lazy struct {
	place           place
	work            func(*scope)
	running, broken bool
}

func (c *compiler) force(l *lazy) {
	if work := l.work; work != nil {
		s := c.scope(l.place)
		l.work, l.running = nil, true
		c.depth++
		work(s)
		c.depth--
		l.running = false
		l.broken = s.faults > 0
	}
}

// need does l's work for a use of the name n. It reports whether that went without error, and refuses a cycle.
func (s *scope) need(l *lazy, n syntax.Name, advice string) bool {
	switch {
	case l.running:
		if e := s.errorf(n.At, "cycle", "`%s` is defined in terms of itself", n.Text); advice != "" {
			hint(e, "%s", advice)
		}
		return false
	case l.work != nil && s.depth > 4*limits.Nesting:
		hint(s.errorf(n.At, "limit-nesting", "the definitions that lead to `%s` wait for each other past the limit on nesting", n.Text),
			"put a definition before those that use it")
		return false
	}
	s.force(l)
	if l.broken {
		s.faults++
	}
	return !l.broken
}

// declare enters every top-level name. The file's own hide the built-in ones,
// so that a later version can add more.
func (c *compiler) declare(tree *syntax.File) {
	d := declarer{c.scope(inConstant), map[string]diag.Span{}, map[string]diag.Span{}}
	c.values["Nothing"] = &entity{ctor: &ctor{Ctor: value.Nothing, data: maybe, fields: &lazy{}}}
	c.values["Just"] = &entity{ctor: &ctor{Ctor: value.Just, data: maybe, fields: &lazy{}}}
	maps.Copy(c.sorts, builtInSorts())
	for name := range c.hiding {
		delete(c.values, name)
		delete(c.sorts, name)
	}
	for _, decl := range tree.Decls {
		switch decl := decl.(type) {
		case *syntax.Constant:
			if decl.Param {
				d.value(decl.Name, &entity{param: newParam(decl)})
			} else {
				d.value(decl.Name, &entity{function: c.newLet(decl)})
			}
		case *syntax.Ghost:
			d.ghost(decl)
		case *syntax.Function:
			d.value(decl.Name, &entity{function: c.newFunction(decl)})
		case *syntax.Roles:
			for _, role := range decl.Roles {
				d.role(role)
			}
		case *syntax.Alias:
			d.sortName(decl.Name, newAlias(decl))
		case *syntax.Sum:
			d.sum(decl)
		}
	}
	for _, decl := range all[*syntax.Process](tree) {
		d.process(decl)
	}
}

type declarer struct {
	*scope
	valueSpans, sortSpans map[string]diag.Span
}

func (d declarer) value(n syntax.Name, e *entity) bool {
	fresh := d.unique(d.valueSpans, n, "a declaration of")
	if fresh {
		d.values[n.Text] = e
	}
	return fresh
}

func (d declarer) sortName(n syntax.Name, s *sortName) bool {
	fresh := d.unique(d.sortSpans, n, "a declaration of")
	if fresh {
		d.sorts[n.Text] = s
	}
	return fresh
}

func (d declarer) role(decl *syntax.Role) {
	f := newFamily(decl, len(d.model.Families))
	if d.value(decl.Name, &entity{family: f}) {
		d.model.Families = append(d.model.Families, f.Family)
		d.sortName(decl.Name, &sortName{sort: f.sort})
	}
}

func (d declarer) sum(decl *syntax.Sum) {
	data := &term.Data{Name: decl.Name.Text, Params: texts(decl.Generic), Fields: make([][]*term.Sort, len(decl.Ctors))}
	fields := &lazy{work: func(s *scope) {
		s.setGenerics(decl.Generic)
		for i, c := range decl.Ctors {
			data.Fields[i] = lists.Map(c.Fields, s.sortOf)
		}
	}}
	fresh := d.sortName(decl.Name, &sortName{params: data.Params, sort: dataSort(data), fields: fields})
	for i, c := range decl.Ctors {
		data.Ctors = append(data.Ctors, &value.Ctor{Name: c.Name.Text, Rank: i})
		if fresh {
			d.value(c.Name, &entity{ctor: &ctor{Ctor: data.Ctors[i], data: data, fields: fields}})
		} else {
			d.skipped[c.Name.Text] = true
		}
	}
}

func (d declarer) process(decl *syntax.Process) {
	switch e := d.values[decl.Role.Text]; {
	case e == nil || e.family == nil:
		d.unknown(decl.Role, "unknown-name", "role", keysWhere(d.values, func(e *entity) bool { return e.family != nil }))
		d.model.Incomplete = true
	case e.family.process != nil:
		d.errorf(decl.Role.At, "duplicate", "`%s` already has a process", decl.Role.Text).
			Notef(d.span(e.family.process.Role.At), "the first is here")
		d.model.Incomplete = true
	default:
		e.family.setProcess(decl)
	}
}

func texts(names []syntax.Name) []string {
	return lists.Map(names, func(n syntax.Name) string { return n.Text })
}

// defineData checks sorts, parameters, roles and functions, whether or not anything uses them.
func (c *compiler) defineData(tree *syntax.File) {
	for _, decl := range tree.Decls {
		switch decl := decl.(type) {
		case *syntax.Alias:
			c.force(&c.sorts[decl.Name.Text].lazy)
		case *syntax.Sum:
			if fields := c.sorts[decl.Name.Text].fields; fields != nil {
				c.force(fields)
			}
		}
	}
	c.defineParams(tree)
	c.defineFamilies()
	c.defineFunctions()
	c.defineGhosts()
}

// propagate marks each item that uses a marked one, directly or not.
func propagate[T comparable](all []T, uses func(T) []T, marked func(T) *bool) {
	users := map[T][]T{}
	var todo []T
	for _, user := range all {
		for _, used := range uses(user) {
			users[used] = append(users[used], user)
		}
		if *marked(user) {
			todo = append(todo, user)
		}
	}
	for ; len(todo) > 0; todo = todo[1:] {
		for _, user := range users[todo[0]] {
			if !*marked(user) {
				*marked(user) = true
				todo = append(todo, user)
			}
		}
	}
}
