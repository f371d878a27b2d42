package compile

import (
	"slices"
	"strings"

	"github.com/ftmpst/mpst/internal/base/diag"
	"github.com/ftmpst/mpst/internal/base/limits"
	"github.com/ftmpst/mpst/internal/core/ir"
	"github.com/ftmpst/mpst/internal/core/term"
	"github.com/ftmpst/mpst/internal/core/value"
	"github.com/ftmpst/mpst/internal/front/syntax"
)

// param is a parameter with its value.
type param struct {
	lazy
	decl  *syntax.Constant
	sort  *term.Sort
	value value.Value
}

func newParam(decl *syntax.Constant) *param {
	p := &param{decl: decl}
	p.work = func(s *scope) {
		var e *term.Expr
		e, p.sort = s.annotated(decl.Value, decl.Sort, decl.Name.Text)
		if text, set := s.settings[decl.Name.Text]; set && s.faults == 0 {
			s.override(p, text)
		} else {
			p.value = s.evaluate(e)
		}
	}
	return p
}

// annotated checks the value of a name, whose sort may be written or not.
func (s *scope) annotated(x *syntax.Expr, written *syntax.Sort, name string) (*term.Expr, *term.Sort) {
	e := s.expr(x)
	if written == nil {
		return e, e.Sort
	}
	sort := s.sortOf(written)
	return s.fit(e, sort, "`"+name+"`"), sort
}

// evaluate gives the value of a closed expression, once the functions that it can reach are checked.
func (s *scope) evaluate(e *term.Expr) value.Value { return s.evaluateIn(&term.Env{}, e) }

func (s *scope) evaluateIn(env *term.Env, e *term.Expr) value.Value {
	s.finishCallees(e)
	if s.faults > 0 || s.exhausted {
		s.faults++
		return value.Value{}
	}
	v, err := e.Eval(env)
	s.work += term.Spent(e, env)
	if err != nil {
		s.exhausted = strings.HasPrefix(diag.All(err)[0].Code, "limit-")
		s.report(err)
	} else if s.work > limits.CheckWork {
		s.exhausted = true
		s.errorf(rangeOf(e), "limit-check-work", "with this the constants take more than %d steps to evaluate, the limit on the work of a check", limits.CheckWork)
	}
	return v
}

// flag gives the value of a condition on parameters.
func (s *scope) flag(x *syntax.Expr, user string) bool {
	inner := s.scope(inConstant)
	v := inner.evaluate(inner.condition(x, user))
	s.faults += inner.faults
	return v.Bool()
}

func (c *compiler) acceptSettings(settings []ir.Setting) {
	s := c.scope(inConstant)
	c.settings = map[string]string{}
	for _, setting := range settings {
		name := setting.Name
		if x, err := syntax.ParseExpr(&diag.File{Text: name}); err == nil && x.Kind == syntax.ExprName {
			name = x.Text
		}
		c.settings[name] = setting.Text
		if e := c.values[name]; (e == nil || e.param == nil) && !c.skipped[name] {
			s.suggestParam(s.found(diag.Errorf(diag.Span{}, "bad-setting", "cannot set `%s`: %s has no such parameter", name, c.model.File.Name)), name)
		}
	}
}

func (s *scope) suggestParam(failure finding, name string) {
	params := keysWhere(s.values, func(e *entity) bool { return e.param != nil })
	if s.suggest(failure, name, params) != "" || s.errs.Len() > suggestions {
		return
	}
	if names := slices.Sorted(params); len(names) > 0 && len(names) <= 30 {
		hint(failure, "the parameters are %s", strings.Join(names, ", "))
	}
}

// override gives p the value that text spells. An error in text is reported as a bad setting, without a place in the model.
func (s *scope) override(p *param, text string) {
	name := p.decl.Name.Text
	file := &diag.File{Name: "--set " + name, Text: text}
	x, err := syntax.ParseExpr(file)
	// A shell takes the quotes off `--set name="abc"`.
	if present(p.sort).Kind == term.SortString && !strings.Contains(text, `"`) &&
		(err != nil || x.Kind == syntax.ExprNumber || x.Kind == syntax.ExprName && s.values[x.Text] == nil) {
		p.value = value.String(text)
		return
	}
	outer, inner := s.errs, s.scope(inConstant)
	s.errs = &diag.List{}
	inner.file = file
	if err != nil {
		inner.report(err)
	} else {
		e := inner.expr(x)
		p.sort = inner.fitParam(e, p)
		p.value = inner.evaluate(e)
	}
	found := diag.All(s.errs.Err())
	s.errs = outer
	s.faults += inner.faults
	for _, e := range found {
		if e.Span.File == file {
			notes := slices.DeleteFunc(e.Notes, func(n diag.Note) bool { return n.Span.File == file })
			e = diag.Errorf(diag.Span{}, "bad-setting", "cannot set `%s` to `%s`: %s", name, text, e.Message)
			e.Notes = notes
		}
		s.report(e)
	}
}

// fitParam checks another value for p, and gives the sort that p then has. A default like {} does not fix that sort.
func (s *scope) fitParam(e *term.Expr, p *param) *term.Sort {
	sort := p.sort
	if both := join(sort, e.Sort); both != nil && undecided(sort) {
		sort = both
	}
	s.fit(e, sort, "the parameter")
	return sort
}

func (c *compiler) defineParams(tree *syntax.File) {
	for _, decl := range all[*syntax.Constant](tree) {
		p := c.values[decl.Name.Text].param
		if p == nil || p.decl != decl {
			continue
		}
		c.force(&p.lazy)
		if !p.broken {
			_, set := c.settings[decl.Name.Text]
			c.model.Params = append(c.model.Params, ir.Param{Name: decl.Name.Text, Value: p.value, Set: set})
		}
	}
}
