package compile

import (
	"maps"
	"slices"

	"github.com/ftmpst/mpst/internal/core/term"
	"github.com/ftmpst/mpst/internal/core/value"
	"github.com/ftmpst/mpst/internal/front/syntax"
)

// ctor is a constructor with its sum.
type ctor struct {
	*value.Ctor
	data   *term.Data
	fields *lazy
}

// name completes e as the use of a name.
func (s *scope) name(e *term.Expr, n syntax.Name) {
	e.Name = n.Text
	top := s.values[n.Text]
	switch b := s.names[n.Text]; {
	case n.Text == "_" && (top == nil || s.place != inProperty): // a scenario must be able to name any role
		s.errorf(n.At, "misused-name", "`_` has no value: it stands only in a pattern, or for an argument of `accept`")
	case b != nil:
		s.bound(e, b, n)
	case top == nil && n.Text == "timeout" && s.timeout != nil:
		e.Value, e.Sort = value.Bool(s.timeout.over), boolSort
		s.timeout.mentioned = true
		s.dynamic = true
	case top == nil:
		s.unknownName(n)
	case top.param != nil:
		if s.need(&top.param.lazy, n, "") {
			e.Value, e.Sort = top.param.value, top.param.sort
			s.constant(e, top)
		}
	case top.family != nil:
		if f := top.family; s.need(&f.lazy, n, "") {
			e.Family, e.Value, e.Sort = f.Family, f.members, setOf(f.sort)
			if !f.Indexed {
				e.Value, e.Sort = f.members.At(0), f.sort
			}
		}
	case top.ctor != nil:
		s.construct(e, top.ctor, n)
	case top.ghost != nil:
		if g := top.ghost; s.need(&g.lazy, n, "") {
			s.bound(e, &g.binding, n)
			s.narrowableGhost(e, top)
		}
	case top.function.isLet:
		s.callFunction(e, top.function, n)
		if top.function.readsGhost {
			s.narrowableGhost(e, top)
		} else {
			s.constant(e, top)
		}
	default:
		s.errorf(n.At, "misused-name", "`%s` is a function, and needs its arguments: `%s(…)`", n.Text, n.Text)
	}
}

func (s *scope) bound(e *term.Expr, b *binding, n syntax.Name) {
	switch {
	case b.endpoint != nil:
		hint(s.errorf(n.At, "misused-name", "`%s` is an endpoint, which is no value", n.Text),
			"to hand it over, send it alone in a reliable message on another endpoint: `… !r label(%s)`", n.Text)
		return
	case b.sort == invalid:
		s.faults++
	case b.op == term.OpFact:
		e.Fact = term.Fact(b.slot)
		s.refuseShadowedFact(n)
	default:
		e.Slot = b.slot
	}
	if b.op == term.OpBound {
		s.lowest = min(s.lowest, b.slot)
	}
	if b.ghost {
		s.noteGhostRead(n, b.span)
	}
	s.noteVarUse(b, n, false)
	e.Op, e.Sort = b.op, b.sort
	s.dynamic = s.dynamic || !b.static
	if !b.mutable {
		s.narrowable(e, b)
	}
}

// constant lets tests narrow a parameter or a top-level let within this declaration.
func (s *scope) constant(e *term.Expr, top *entity) {
	if s.constants[top] == nil {
		s.constants[top] = &binding{sort: e.Sort}
	}
	e.Sort = s.constants[top].sort
	s.narrowable(e, s.constants[top])
}

func (s *scope) unknownName(n syntax.Name) {
	_, isFact := facts[n.Text]
	_, isBuiltIn := builtIns[n.Text]
	switch {
	case n.Text == "self":
		s.errorf(n.At, "misplaced-fact", "`self` stands only in a process, and in a failure pattern's `crash` and `recover`")
	case n.Text == "timeout" && !s.skipped[n.Text]:
		e := s.errorf(n.At, "misplaced-fact", "`timeout` stands only in the condition of an `await`")
		if s.inUntil {
			hint(e, "a gather needs none: it may end whenever the failure pattern lets it skip those that are missing")
		}
	case isFact && s.inTimeoutEntry:
		s.errorf(n.At, "misplaced-fact", "a pattern's `timeout` reads only `stable` and parameters, not `%s`", n.Text)
	case isFact && s.place == inPattern:
		s.errorf(n.At, "misplaced-fact", "`%s` is a fact about a link, but `crash` and `recover` are asked about a process: use `self`", n.Text)
	case isFact && s.place > inProcess && !s.skipped[n.Text]:
		s.errorf(n.At, "misplaced-fact", "`%s` is a fact about a step, which only a failure pattern can ask for", n.Text)
	case s.sorts[n.Text] != nil:
		s.errorf(n.At, "misused-name", "`%s` is a sort, not a value", n.Text)
	default:
		e := s.unknown(n, "unknown-name", "name", maps.Keys(s.names), maps.Keys(s.values), slices.Values([]string{"true", "false"}))
		if owner := s.stateOwner(n.Text); owner != nil && s.place > inProcess {
			e.Notes = nil
			if owner.Indexed {
				hint(e, "it is a variable of %s: write `%[1]s[…].%s`", owner.Name, n.Text)
			} else {
				hint(e, "it is a variable of %s: write `%[1]s.%s`", owner.Name, n.Text)
			}
		} else if isBuiltIn {
			e.orHint("the function of that name needs its arguments: `%s(…)`", n.Text)
		}
	}
}

// stateOwner finds a family whose process has a state variable of that name.
func (s *scope) stateOwner(name string) *family {
	if s.errs.Len() > suggestions {
		return nil
	}
	for _, declared := range s.model.Families {
		f := s.values[declared.Name].family
		for _, v := range stateOf(f.process) {
			if v.Name.Text == name {
				return f
			}
		}
	}
	return nil
}

func (s *scope) construct(e *term.Expr, c *ctor, n syntax.Name) {
	if s.need(c.fields, n, "") {
		e.Op, e.Ctor, e.Name = term.OpData, c.Ctor, n.Text
		e.Sort = s.apply(n.Text, signature{c.data.Params, c.data.Fields[c.Rank], dataSort(c.data)}, e)
	}
}

func callable(e *entity) bool {
	return e != nil && (e.ctor != nil || e.function != nil && !e.function.isLet)
}

// call completes e as a call. Only functions can be called, so a variable hides none.
func (s *scope) call(e *term.Expr, n syntax.Name, args []*syntax.Expr) {
	e.Args = s.exprs(args)
	top := s.values[n.Text]
	b, isBuiltIn := builtIns[n.Text]
	switch {
	case callable(top) && top.ctor != nil:
		s.construct(e, top.ctor, n)
	case callable(top):
		s.callFunction(e, top.function, n)
	case isBuiltIn && !s.hiding[n.Text]:
		s.builtIn(e, b, n)
	case top != nil || s.names[n.Text] != nil:
		hint(s.errorf(n.At, "misused-name", "`%s` is no function", n.Text), "if it is a list, a map or a family, its index stands in square brackets: `%s[…]`", n.Text)
	default:
		s.unknown(n, "unknown-name", "function or constructor", keysWhere(s.values, callable), maps.Keys(builtIns))
	}
}

// familyNamed gives the family that x names, if it does.
func (s *scope) familyNamed(x *syntax.Expr) *family {
	if top := s.values[x.Text]; x.Kind == syntax.ExprName && s.names[x.Text] == nil && top != nil {
		return top.family
	}
	return nil
}

func (s *scope) index(e *term.Expr, whole, key *syntax.Expr) {
	if f := s.familyNamed(whole); f != nil {
		e.Op, e.Family, e.Name, e.Sort = term.OpMember, f.Family, f.Name, f.sort
		e.Args = []*term.Expr{s.fit(s.expr(key), natSort, "the index of a role")}
		s.need(&f.lazy, whole.Name(), "")
		if !f.Indexed {
			s.errorf(rangeOf(e), "misused-name", "`%s` is one role, not a family, and takes no index", f.Name)
		}
		return
	}
	e.Op, e.Args = term.OpIndex, []*term.Expr{s.expr(whole), s.expr(key)}
	switch sort := e.Args[0].Sort; sort.Kind {
	case term.SortList, term.SortMap:
		e.Sort = s.part(sort, e.Args[1])
	case term.SortTuple:
		if i := e.Args[1].Value.Nat(); key.Bare().Kind == syntax.ExprNumber && i < uint64(len(sort.Args)) {
			e.Sort = sort.Args[i]
		} else if e.Args[1].Sort != invalid {
			s.errorf(key.At, "wrong-sort", "a part of this tuple is picked by a literal number from 0 to %d", len(sort.Args)-1)
		}
	default:
		kind := present(sort).Kind
		s.mismatch(e.Args[0], "a list, a map or a tuple", "`[…]`", kind == term.SortList || kind == term.SortMap || kind == term.SortTuple)
	}
}

// part checks a key of a list or a map, and gives the sort of what is there.
func (s *scope) part(whole *term.Sort, key *term.Expr) *term.Sort {
	if whole.Kind == term.SortList {
		s.fit(key, natSort, "an index")
		return whole.Args[0]
	}
	s.fit(key, whole.Args[0], "a key of this map")
	return whole.Args[1]
}

func (s *scope) field(e *term.Expr, owner *syntax.Expr, n syntax.Name) {
	role := s.expr(owner)
	switch {
	case role.Sort.Kind != term.SortRole:
		failure := s.mismatch(role, "a role", "`."+n.Text+"`", present(role.Sort).Kind == term.SortRole)
		f := s.familyNamed(owner)
		if f != nil && s.place > inProcess {
			hint(failure, "name one member, or write `each %s in %s has %[1]s.%[3]s …`", s.unused("r"), f.Name, n.Text)
		} else if f == nil && failure.Code == "wrong-sort" {
			hint(failure, "other values have no fields: take one apart with `match` or `let`")
		}
		return
	case !s.noteStateRead(rangeOf(e), "`"+excerpt(e)+"`"):
		return
	case role.Sort.Family == nil:
		failure := s.errorf(owner.At, "wrong-sort", "`%s` may be any role, and not each has a variable `%s`", excerpt(role), n.Text)
		switch f := s.stateOwner(n.Text); {
		case f == nil:
		case s.tested[role] != nil:
			hint(failure, "test it first: `%s %s and …`", quotation(role), f.membership())
		default:
			hint(failure, "a test counts only for a name: %s", s.nameFirst(role, f.membership()))
		}
		return
	}
	f := s.values[role.Sort.Family.Name].family
	s.force(&f.stateWork)
	if f.stateWork.running {
		s.errorf(n.At, "cycle", "the state of %s is defined in terms of itself", f.Name)
		return
	}
	b := f.state[n.Text]
	if b == nil {
		s.unknown(n, "unknown-field", "state variable of "+f.Name+" named", maps.Keys(f.state)).
			orHint("a process's state is the `var`s that open it, before any other statement")
		return
	}
	if b.sort == invalid {
		s.faults++
	}
	if b.ghost {
		s.noteGhostRead(syntax.Name{Text: excerpt(e), At: rangeOf(e)}, b.span)
	}
	e.Op, e.Family, e.Slot, e.Name, e.Sort, e.Args = term.OpField, f.Family, b.slot, n.Text, b.sort, []*term.Expr{role}
}
