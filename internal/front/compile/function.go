package compile

import (
	"github.com/ftmpst/mpst/internal/base/diag"
	"github.com/ftmpst/mpst/internal/base/graph"
	"github.com/ftmpst/mpst/internal/core/term"
	"github.com/ftmpst/mpst/internal/front/syntax"
)

// function is a declared function or a top-level let.
type function struct {
	*term.Func
	isLet    bool
	generics []string
	// head finds the parameters' sorts, and the result's if it is written. body finds the rest.
	head, body lazy
	inferred   bool
	callees    []*function
	// readsState tells that it reads a process's state, at readsAt or through a callee.
	readsState bool
	readsAt    diag.Span
	// readsGhost tells the same of ghosts.
	readsGhost bool
	ghostAt    diag.Span
	// finished tells that every function that it can reach is checked, has no error and reads no state or ghost.
	finished bool
}

func (c *compiler) newLet(decl *syntax.Constant) *function {
	f := c.newFunction(&syntax.Function{Name: decl.Name, Params: &syntax.Parameters{}, Result: decl.Sort, Body: decl.Value})
	f.isLet = true
	return f
}

func (c *compiler) newFunction(decl *syntax.Function) *function {
	f := &function{
		Func:     &term.Func{Name: decl.Name.Text, Generic: len(decl.Generic) > 0, Result: invalid},
		generics: texts(decl.Generic), inferred: decl.Result == nil,
	}
	f.head.work = func(s *scope) {
		s.setGenerics(decl.Generic)
		f.Params = s.parameters(decl.Params)
		if !f.inferred {
			f.Result = s.sortOf(decl.Result)
		}
	}
	f.body = lazy{place: inFunction, work: func(s *scope) {
		s.force(&f.head)
		if f.head.broken {
			s.faults++
		}
		s.function, s.arity = f, len(f.Params)
		s.setGenerics(decl.Generic)
		for i, p := range decl.Params.List {
			s.bind(p.Name.Text, &binding{span: s.span(p.Name.At), op: term.OpBound, slot: i, sort: f.Params[i]})
		}
		f.Body = s.expr(decl.Body)
		if f.inferred {
			f.Result = f.Body.Sort
		} else {
			s.fit(f.Body, f.Result, "the value of `"+f.Name+"`")
		}
	}}
	c.functions = append(c.functions, f)
	return f
}

func (s *scope) parameters(list *syntax.Parameters) []*term.Sort {
	if list == nil {
		return nil
	}
	var sorts []*term.Sort
	seen := map[string]diag.Span{}
	for _, p := range list.List {
		if p.Name.Text != "_" {
			s.unique(seen, p.Name, "a parameter")
		}
		sorts = append(sorts, s.sortOf(p.Sort))
	}
	return sorts
}

func (c *compiler) defineFunctions() {
	for _, f := range c.functions {
		c.force(&f.body)
	}
	callees := func(f *function) []*function { return f.callees }
	propagate(c.functions, callees, func(f *function) *bool { return &f.body.broken })
	propagate(c.functions, callees, func(f *function) *bool { return &f.readsState })
	propagate(c.functions, callees, func(f *function) *bool { return &f.readsGhost })
	c.functionsDone = true
}

// callFunction completes e, whose arguments are checked, as a call of f.
func (s *scope) callFunction(e *term.Expr, f *function, n syntax.Name) {
	e.Op, e.Func, e.Name = term.OpCall, f.Func, n.Text
	if s.function != nil {
		s.function.callees = append(s.function.callees, f)
	}
	advice := "a recursive function needs its result's sort written out"
	if f.isLet {
		advice = ""
	}
	if !s.need(&f.head, n, "") || (f.inferred || s.functionsDone) && !s.need(&f.body, n, advice) {
		return
	}
	e.Sort = s.apply(n.Text, signature{f.generics, f.Params, f.Result}, e)
	if s.functionsDone && f.readsState && s.place < inFunction {
		s.refuseStateRead(f, n)
	} else if s.functionsDone && f.readsGhost {
		s.noteGhostRead(n, f.ghostAt)
	}
	s.dynamic = s.dynamic || f.readsState || !s.functionsDone
}

func (s *scope) refuseStateRead(f *function, n syntax.Name) {
	e := s.errorf(n.At, "reads-state", "`%s` reads the state of processes, which %s cannot do", n.Text, s.place)
	if f.readsAt.File != nil {
		e.Notef(f.readsAt, "it does so here")
	}
	hint(e, "it serves only in properties, failure patterns and scenarios")
	if s.place == inProcess {
		hint(e, ghostAdvice)
	}
}

// noteStateRead records that the code at r reads the state of processes, and reports whether that is allowed here.
func (s *scope) noteStateRead(r syntax.Range, what string) bool {
	s.dynamic = true
	if s.place < inFunction {
		e := s.errorf(r, "reads-state", "%s serves only in properties, failure patterns and scenarios, not in %s", what, s.place)
		if s.place == inProcess {
			hint(e, "a process names its own state without a role, and learns of others by messages")
			hint(e, ghostAdvice)
		}
		return false
	}
	if f := s.function; f != nil && !f.readsState {
		f.readsState, f.readsAt = true, s.span(r)
	}
	return true
}

// finishCallees checks each function that e can reach, so that e can be evaluated now.
func (s *scope) finishCallees(e *term.Expr) {
	e.Walk(func(call *term.Expr) {
		if call.Op != term.OpCall || s.faults > 0 {
			return
		}
		n := syntax.Name{Text: call.Name, At: rangeOf(call)}
		var reached graph.Numbering[*function]
		reached.Add(s.values[call.Name].function)
		for i := 0; i < len(reached.List); i++ {
			f := reached.List[i]
			if f.finished {
				continue
			}
			if !s.need(&f.body, n, "") {
				return
			}
			if f.readsState {
				s.refuseStateRead(f, n)
				return
			}
			if f.readsGhost {
				s.refuseGhost(n, f.ghostAt)
				return
			}
			for _, callee := range f.callees {
				reached.Add(callee)
			}
		}
		for _, f := range reached.List {
			f.finished = true
		}
	})
}
