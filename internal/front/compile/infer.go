package compile

import (
	"slices"
	"strconv"
	"strings"

	"github.com/ftmpst/mpst/internal/base/lists"
	"github.com/ftmpst/mpst/internal/core/term"
)

// Sorts are inferred from the leaves up, and every expression gets the least sort
// that it has. For {}, Nothing and ⊥ that sort contains Never, and is a subsort of
// every sort that they can have. The one exception is {} as an empty map, since it
// is first read as a set: join allows for that, and coerce then makes it a map.

// join gives the least sort that holds a and b, or nil.
func join(a, b *term.Sort) *term.Sort {
	switch {
	case a == b || b.Kind == term.SortNever:
		return a
	case a.Kind == term.SortNever:
		return b
	case a.Kind == term.SortOption || b.Kind == term.SortOption:
		if both := join(present(a), present(b)); both != nil {
			return optional(both)
		}
		return nil
	case a.Kind == term.SortMap && emptyBraces(b):
		return a
	case b.Kind == term.SortMap && emptyBraces(a):
		return b
	case !term.SameHead(a, b):
		return nil
	case a.Kind == term.SortRole && a.Family != b.Family:
		return roleSort
	}
	args := make([]*term.Sort, len(a.Args))
	for i := range args {
		args[i] = join(a.Args[i], b.Args[i])
		if args[i] == nil {
			return nil
		}
	}
	if slices.Equal(args, a.Args) {
		return a
	}
	return &term.Sort{Kind: a.Kind, Data: a.Data, Args: args}
}

func emptyBraces(s *term.Sort) bool { return s.Kind == term.SortSet && s.Args[0] == never }

// coerce reports whether e has sort to, if its {} are read as maps where that
// helps. If so, it makes them maps.
func coerce(e *term.Expr, to *term.Sort) bool {
	return term.Assignable(e.Sort, to) || reshape(e, to, false) && reshape(e, to, true)
}

// reshape reports whether e can be given sort to by reading some {} as maps. It does that if change is set.
func reshape(e *term.Expr, to *term.Sort, change bool) bool {
	if term.Assignable(e.Sort, to) {
		return true
	}
	parts, wanted, sort := e.Args, present(to).Args, present(to)
	switch e.Op {
	case term.OpIf:
		parts, wanted, sort = e.Args[1:], []*term.Sort{to}, to
	case term.OpMatch:
		parts, wanted, sort = caseBodies(e), []*term.Sort{to}, to
	case term.OpSet, term.OpList, term.OpMap, term.OpTuple, term.OpData, term.OpSetOf, term.OpListOf, term.OpMapOf:
		switch empty := e.Op == term.OpSet && len(e.Args) == 0 && sort.Kind == term.SortMap; {
		case empty && change:
			e.Op = term.OpMap
		case !empty && !term.SameHead(e.Sort, sort):
			return false
		case e.Op == term.OpData:
			wanted = fieldsOf(sort, e.Ctor)
		}
	default:
		return false
	}
	for i, part := range parts {
		if !reshape(part, wanted[i%len(wanted)], change) {
			return false
		}
	}
	if change {
		e.Sort = sort
	}
	return true
}

// fit checks that e has the sort that user needs. If not, it breaks e.
func (s *scope) fit(e *term.Expr, to *term.Sort, user string) *term.Expr {
	if has := e.Sort; to != invalid && !coerce(e, to) {
		if part := s.bottomWithin(e, to); part != nil {
			s.mismatch(part, present(part.Sort).String(), user+", of sort "+to.String()+",", true)
			breakExpr(e)
			return e
		}
		failure := s.mismatch(e, to.String(), user, term.Assignable(present(has), to))
		if emptyBraces(has) && present(to).Kind == term.SortMap {
			hint(failure, "with no sort to go by, `{}` is a set; give the name its sort where it is declared")
		} else if to.Data == maybe && term.Assignable(has, to.Args[0]) {
			hint(failure, "wrap it: `Just(%s)`", quotation(e))
		} else if has.Kind != term.SortOption && term.Assignable(withoutBottom(has), to) {
			failure.orHint("a part of it may be ⊥: test that against ⊥ first, or receive it with `else`")
		}
	}
	return e
}

// bottomWithin finds the one name within e that may be ⊥, if e would have sort to were it not for a ⊥ inside its value.
func (s *scope) bottomWithin(e *term.Expr, to *term.Sort) (blamed *term.Expr) {
	if e.Sort.Kind == term.SortOption || !term.Assignable(withoutBottom(e.Sort), to) {
		return nil
	}
	candidates := 0
	e.Walk(func(part *term.Expr) {
		if named := part.Name != "" && len(part.Args) == 0; named && part.Sort.Kind == term.SortOption && (blamed == nil || blamed.Name != part.Name) {
			blamed = part
			candidates++
		}
	})
	if candidates > 1 {
		return nil
	}
	return blamed
}

func withoutBottom(s *term.Sort) *term.Sort {
	bare := *present(s)
	bare.Args = lists.Map(bare.Args, withoutBottom)
	return &bare
}

// mismatch reports that e is not what user wants, and breaks e. onlyBottom tells that e would do if it could not be ⊥.
func (s *scope) mismatch(e *term.Expr, wanted, user string, onlyBottom bool) (failure finding) {
	defer breakExpr(e)
	switch text := excerpt(e); {
	case e.Sort == invalid:
		return s.suppressed()
	case e.Sort == bottomSort:
		return s.errorf(rangeOf(e), "wrong-sort", "%s needs %s, but this is ⊥", user, wanted)
	case !onlyBottom || e.Sort.Kind != term.SortOption:
		return s.errorf(rangeOf(e), "wrong-sort", "%s needs %s, but `%s` has sort %s", user, wanted, text, e.Sort)
	default:
		failure = s.errorf(rangeOf(e), "maybe-bottom", "%s needs %s, but `%s` may be ⊥: its sort is %s", user, wanted, text, e.Sort)
		if s.tested[e] != nil {
			return hint(failure, "test it first: `if %s != ⊥ …`", quotation(e))
		}
		return hint(failure, "a test against ⊥ counts only for a name that cannot be assigned: %s", s.nameFirst(e, "!= ⊥"))
	}
}

// excerpt is the source of e, on one short line.
func excerpt(e *term.Expr) string {
	const longest = 40
	text := e.Span.Text()
	line, _, _ := strings.Cut(text[:min(len(text), 5*longest)], "\n")
	if runes := []rune(line); len(runes) > longest {
		line = string(runes[:longest])
	}
	if len(line) < len(text) {
		return line + "…"
	}
	return line
}

// common gives the least sort of all the expressions. things names them in an error.
func (s *scope) common(things string, all ...*term.Expr) *term.Sort {
	sort := never
	for _, e := range all {
		both := join(sort, e.Sort)
		if both == nil {
			s.errorf(rangeOf(e), "wrong-sort", "%s need one sort, but `%s` has sort %s, not %s", things, excerpt(e), e.Sort, sort)
			return invalid
		}
		sort = both
	}
	for _, e := range all {
		s.fit(e, sort, "each of "+things)
	}
	return sort
}

// signature is the sort of a function or a constructor.
type signature struct {
	generics []string
	params   []*term.Sort
	result   *term.Sort
}

// apply checks the arguments of a call, and gives the sort of its result. Each
// generic parameter becomes the least sort that lets them fit.
func (s *scope) apply(name string, sig signature, call *term.Expr) *term.Sort {
	if len(call.Args) != len(sig.params) {
		s.errorf(rangeOf(call), "wrong-arity", "`%s` takes %s, but has %d here", name, plural(len(sig.params), "argument"), len(call.Args))
		return invalid
	}
	chosen := slices.Repeat([]*term.Sort{never}, len(sig.generics))
	if len(chosen) > 0 {
		for i, arg := range call.Args {
			widenGenerics(sig.params[i], arg.Sort, sig.generics, chosen)
		}
	}
	for i, arg := range call.Args {
		user := "`" + name + "`"
		if len(call.Args) > 1 {
			user = "argument " + strconv.Itoa(i+1) + " of " + user
		}
		s.fit(arg, s.sized(substitute(sig.params[i], sig.generics, chosen), rangeOf(arg)), user)
	}
	return substitute(sig.result, sig.generics, chosen)
}

// widenGenerics widens the sorts chosen for the generic parameters, so that arg can fit param.
func widenGenerics(param, arg *term.Sort, generics []string, chosen []*term.Sort) {
	if param.Kind == term.SortVar {
		i := slices.Index(generics, param.Name)
		if both := join(chosen[i], arg); both != nil {
			chosen[i] = both
		}
		return
	}
	arg = present(arg)
	if param.Kind == term.SortOption {
		widenGenerics(param.Args[0], arg, generics, chosen)
	} else if term.SameHead(param, arg) {
		for i := range param.Args {
			widenGenerics(param.Args[i], arg.Args[i], generics, chosen)
		}
	}
}

// element is the sort of what a loop over s yields, or nil.
func element(s *term.Sort) *term.Sort {
	switch s.Kind {
	case term.SortNever:
		return s
	case term.SortSet, term.SortList:
		return s.Args[0]
	case term.SortMap:
		return compound(term.SortTuple, s.Args...)
	default:
		return nil
	}
}

// elementOf is the sort of what user takes from the collection e.
func (s *scope) elementOf(e *term.Expr, user string) *term.Sort {
	if sort := element(e.Sort); sort != nil {
		return sort
	}
	s.mismatch(e, "a set, a list or a map", user, element(present(e.Sort)) != nil)
	return invalid
}
