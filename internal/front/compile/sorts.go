package compile

import (
	"maps"
	"slices"

	"github.com/ftmpst/mpst/internal/base/diag"
	"github.com/ftmpst/mpst/internal/base/limits"
	"github.com/ftmpst/mpst/internal/base/lists"
	"github.com/ftmpst/mpst/internal/core/term"
	"github.com/ftmpst/mpst/internal/core/value"
	"github.com/ftmpst/mpst/internal/front/syntax"
)

var (
	never = &term.Sort{Kind: term.SortNever}
	// invalid is the sort of whatever is broken. Like never, it fits anywhere.
	invalid = &term.Sort{Kind: term.SortNever}

	boolSort     = &term.Sort{Kind: term.SortBool}
	natSort      = &term.Sort{Kind: term.SortNat}
	stringSort   = &term.Sort{Kind: term.SortString}
	roleSort     = &term.Sort{Kind: term.SortRole}
	endpointSort = &term.Sort{Kind: term.SortEndpoint}
	bottomSort   = optional(never)

	varT, varK, varV = variable("T"), variable("K"), variable("V")

	maybe = &term.Data{
		Name: "Maybe", Params: []string{"T"},
		Ctors: []*value.Ctor{value.Nothing, value.Just}, Fields: [][]*term.Sort{nil, {varT}},
	}
)

func variable(name string) *term.Sort { return &term.Sort{Kind: term.SortVar, Name: name} }

func compound(kind term.SortKind, args ...*term.Sort) *term.Sort {
	return &term.Sort{Kind: kind, Args: args}
}

func setOf(s *term.Sort) *term.Sort    { return compound(term.SortSet, s) }
func listOf(s *term.Sort) *term.Sort   { return compound(term.SortList, s) }
func mapOf(k, v *term.Sort) *term.Sort { return compound(term.SortMap, k, v) }

func optional(s *term.Sort) *term.Sort {
	if s.Kind == term.SortOption || s == invalid {
		return s
	}
	return compound(term.SortOption, s)
}

// present is s without ⊥.
func present(s *term.Sort) *term.Sort {
	if s.Kind == term.SortOption {
		return s.Args[0]
	}
	return s
}

// dataSort is d applied to its own parameters.
func dataSort(d *term.Data) *term.Sort {
	return &term.Sort{Kind: term.SortData, Data: d, Args: lists.Map(d.Params, variable)}
}

// substitute puts args in the place of params.
func substitute(s *term.Sort, params []string, args []*term.Sort) *term.Sort {
	if s.Kind == term.SortVar {
		if i := slices.Index(params, s.Name); i >= 0 {
			return args[i]
		}
	}
	if len(params) == 0 || len(s.Args) == 0 {
		return s
	}
	parts := substituteAll(s.Args, params, args)
	if s.Kind == term.SortOption {
		return optional(parts[0])
	}
	return &term.Sort{Kind: s.Kind, Data: s.Data, Args: parts}
}

func substituteAll(sorts []*term.Sort, params []string, args []*term.Sort) []*term.Sort {
	return lists.Map(sorts, func(s *term.Sort) *term.Sort { return substitute(s, params, args) })
}

// fieldsOf gives the sorts of the parts of a constructor of the sum s.
func fieldsOf(s *term.Sort, c *value.Ctor) []*term.Sort {
	return substituteAll(s.Data.Fields[c.Rank], s.Data.Params, s.Args)
}

// undecided reports whether s has a part that nothing has fixed.
func undecided(s *term.Sort) bool {
	return s == never || slices.ContainsFunc(s.Args, undecided)
}

// sized refuses a sort that sharing has made too large to compare or print.
func (s *scope) sized(sort *term.Sort, at syntax.Range) *term.Sort {
	if s.size(sort) <= limits.SortSize {
		return sort
	}
	s.errorf(at, "limit-sort-size", "this sort has more than %d parts, the limit on sort size", limits.SortSize)
	return invalid
}

func (c *compiler) size(s *term.Sort) int {
	if len(s.Args) == 0 {
		return 1
	}
	n, known := c.sizes[s]
	if !known {
		n = 1
		for _, arg := range s.Args {
			n = min(n+c.size(arg), limits.SortSize+1)
		}
		if n > 16 { // a smaller one is quicker to count than to store
			c.sizes[s] = n
		}
	}
	return n
}

// sortName is what a name stands for in a sort: sort, in terms of params.
type sortName struct {
	lazy
	params []string
	sort   *term.Sort
	// fields checks the constructors of a declared sum.
	fields *lazy
}

func builtInSorts() map[string]*sortName {
	one := []string{"T"}
	return map[string]*sortName{
		"Bool": {sort: boolSort}, "Nat": {sort: natSort}, "String": {sort: stringSort}, "Role": {sort: roleSort},
		"List": {params: one, sort: listOf(varT)}, "Set": {params: one, sort: setOf(varT)},
		"Maybe": {params: one, sort: dataSort(maybe)}, "Map": {params: []string{"K", "V"}, sort: mapOf(varK, varV)},
	}
}

func newAlias(decl *syntax.Alias) *sortName {
	a := &sortName{params: texts(decl.Generic)}
	a.work = func(s *scope) {
		s.setGenerics(decl.Generic)
		a.sort = s.sortOf(decl.Sort)
	}
	return a
}

// maxGenerics keeps the search for a generic parameter short.
const maxGenerics = 100

func (s *scope) setGenerics(names []syntax.Name) {
	seen := map[string]diag.Span{}
	for _, n := range names {
		s.unique(seen, n, "a generic parameter")
	}
	if len(names) > maxGenerics {
		s.errorf(names[maxGenerics].At, "limit-sort-size", "this is past the limit of %d generic parameters", maxGenerics)
		names = names[:maxGenerics]
	}
	s.generics = texts(names)
}

// sortOf resolves a sort as it is written. A broken one is invalid as a whole.
func (s *scope) sortOf(x *syntax.Sort) *term.Sort {
	faults := s.faults
	s.depth++
	args := lists.Map(x.Args, s.sortOf)
	sort := compound(term.SortTuple, args...)
	if x.Name.Text != "" {
		sort = s.namedSort(x, args)
	} else if len(args) == 1 {
		sort = args[0]
	}
	s.depth--
	if s.faults > faults {
		return invalid
	}
	if x.Optional {
		sort = optional(sort)
	}
	return s.sized(sort, x.At)
}

// sortsElsewhere holds the names that other languages have for ours.
var sortsElsewhere = map[string]string{
	"Int": "Nat", "int": "Nat", "Integer": "Nat", "Boolean": "Bool", "boolean": "Bool", "Str": "String",
	"Option": "Maybe", "Optional": "Maybe", "Seq": "List", "Array": "List", "Dict": "Map",
}

func (s *scope) namedSort(x *syntax.Sort, args []*term.Sort) *term.Sort {
	name := x.Name.Text
	named := s.sorts[name]
	if slices.Contains(s.generics, name) {
		named = &sortName{sort: variable(name)}
	}
	switch {
	case named == nil:
		e := s.unknown(x.Name, "unknown-sort", "sort", slices.Values(s.generics), maps.Keys(s.sorts))
		if s.globals[name] != nil {
			hint(e, "`%s` is a global type; to delegate an endpoint of it, write `%s(…)@role`", name, name)
		} else if ours := sortsElsewhere[name]; ours != "" {
			e.orHint("did you mean `%s`?", ours)
		}
	case len(args) != len(named.params):
		s.errorf(x.At, "wrong-arity", "the sort `%s` takes %s in brackets, but has %d here", name, plural(len(named.params), "argument"), len(args))
	case s.need(&named.lazy, x.Name, "an alias cannot be recursive, but a `sort` can"):
		return substitute(named.sort, named.params, args)
	}
	return invalid
}
