package typecheck

import (
	"cmp"
	"math/rand/v2"
	"slices"

	"github.com/ftmpst/mpst/internal/base/diag"
	"github.com/ftmpst/mpst/internal/base/limits"
	"github.com/ftmpst/mpst/internal/core/ir"
	"github.com/ftmpst/mpst/internal/core/term"
	"github.com/ftmpst/mpst/internal/core/typegraph"
	"github.com/ftmpst/mpst/internal/core/value"
)

// This file checks the global types that no process opens. There are no arguments
// to take from a request, so it tries all of them if they are few, and otherwise a
// sample that is the same on every run. ir.Checked records which it was.

const (
	// fewArguments is the most choices of arguments that are all tried.
	fewArguments = 512
	sampleSize   = 32
	// sampleWork ends a sample early, so that large instances do not pass limits.CheckWork.
	sampleWork = limits.CheckWork / 20
	// sampleNumbers is the largest number that a sample passes.
	sampleNumbers = 4
)

// checkGlobals checks the global types that no process opens and no checked
// type includes, and says for each type what was checked.
func (c *checker) checkGlobals() []ir.Checked {
	done := map[*ir.Global]ir.Checked{}
	include := func(s *session) {
		record := func(g *ir.Global, args ...[]value.Value) {
			if _, known := done[g]; !known {
				done[g] = ir.Checked{Global: g, Coverage: ir.Included, Within: s.global, Args: args}
			}
		}
		if s.illFormed != nil {
			eachCallee(s.global, func(g *ir.Global) { record(g) })
			return
		}
		for _, call := range typegraph.GraphOf(s.graph).Calls {
			record(call.Global, call.Args)
		}
	}
	called := map[*ir.Global]bool{}
	for _, g := range c.model.Globals {
		eachCallee(g, func(callee *ir.Global) { called[callee] = called[callee] || callee != g })
		if len(c.opened[g]) == 0 {
			continue
		}
		checked := ir.Checked{Global: g}
		for _, s := range c.opened[g] {
			checked.Args = append(checked.Args, s.values)
			include(s)
		}
		done[g] = checked
	}
	// A type that another includes need not be projectable alone, so the types that nobody includes go first.
	for _, included := range []bool{false, true} {
		for _, g := range c.model.Globals {
			if _, known := done[g]; !known && called[g] == included && !c.stopped {
				done[g] = c.checkAlone(g, include)
			}
		}
	}
	var all []ir.Checked
	for _, g := range c.model.Globals {
		if checked, known := done[g]; known {
			all = append(all, checked)
		}
	}
	return all
}

// eachCallee visits the target of each `do` in g.
func eachCallee(g *ir.Global, visit func(*ir.Global)) {
	for todo := [][]*ir.Interaction{g.Body}; len(todo) > 0; todo = todo[1:] {
		for _, s := range todo[0] {
			if s.Kind == ir.GDo {
				visit(s.Global)
			}
			todo = append(todo, s.Blocks...)
			for _, arm := range s.Arms {
				todo = append(todo, arm.Body)
			}
		}
	}
}

// checkAlone checks a global type for arguments of the checker's own choosing.
func (c *checker) checkAlone(g *ir.Global, include func(*session)) ir.Checked {
	checked, candidates := c.arguments(g)
	var undefined error
	start := c.sessions.work
	for _, args := range candidates {
		if c.sessions.work-start > sampleWork && len(checked.Args) > 0 {
			checked.Coverage = ir.Sampled
			break
		}
		s := c.sessions.get(g, args)
		if isUndefined(s.err) {
			checked.Undefined++
			undefined = cmp.Or(undefined, s.err)
			continue
		}
		include(s)
		checked.Args = append(checked.Args, args)
		c.add(s.err)
		if !c.spend(g.Span, 0) || s.illFormed != nil {
			break
		}
	}
	if len(checked.Args) == 0 {
		c.add(undefined)
	}
	return checked
}

// isUndefined reports whether err only says that some expression has no value
// for these arguments, as with a member past the last one.
func isUndefined(err error) bool {
	codes := []string{"no-such-member", "below-zero", "division-by-zero", "missing-index", "missing-key", "empty-collection"}
	return err != nil && !slices.ContainsFunc(diag.All(err), func(e *diag.Error) bool { return !slices.Contains(codes, e.Code) })
}

// arguments lists all arguments of g if they are few, and else a sample. Those
// with an empty set or a role twice count only if there are no others: a type
// between p and q is not meant for p = q.
func (c *checker) arguments(g *ir.Global) (ir.Checked, [][]value.Value) {
	checked := ir.Checked{Global: g, Coverage: ir.Exhausted}
	params := g.Locals[:g.Arity]
	candidates, few := c.everyArgument(params)
	if !few {
		candidates = c.sample(params)
	}
	if !few || slices.ContainsFunc(params, func(p ir.Variable) bool { return p.Sort.Kind == term.SortNat }) {
		checked.Coverage = ir.Sampled
	}
	distinct := slices.DeleteFunc(slices.Clone(candidates), func(args []value.Value) bool { return !areDistinct(args) })
	if len(distinct) > 0 {
		checked.Distinct = len(distinct) < len(candidates)
		candidates = distinct
	}
	return checked, candidates
}

func areDistinct(args []value.Value) bool {
	seen := map[value.Role]bool{}
	for _, arg := range args {
		if arg.Kind() == value.KindSet && arg.Len() == 0 {
			return false
		}
		if !value.HasRoles(arg) {
			continue
		}
		for _, r := range typegraph.RolesOf(arg) {
			if seen[r] {
				return false
			}
			seen[r] = true
		}
	}
	return true
}

// elements lists the values of a role's or a number's sort, or of a set's elements.
func (c *checker) elements(sort *term.Sort) []value.Value {
	if sort.Kind == term.SortSet {
		sort = sort.Args[0]
	}
	var all []value.Value
	if sort.Kind == term.SortNat {
		for n := range uint64(sampleNumbers) {
			all = append(all, value.Nat(n+1))
		}
		return all
	}
	for _, r := range c.model.Roles {
		if sort.Family == nil || sort.Family == value.FamilyOf(r) {
			all = append(all, value.OfRole(r))
		}
	}
	return all
}

// everyArgument lists every choice of arguments, with the largest sets first, unless there are many.
func (c *checker) everyArgument(params []ir.Variable) (all [][]value.Value, few bool) {
	all = [][]value.Value{nil}
	for _, p := range params {
		domain := c.elements(p.Sort)
		if p.Sort.Kind == term.SortSet {
			if 1<<min(len(domain), 30) > fewArguments {
				return nil, false
			}
			domain = subsets(domain)
		}
		if len(all)*len(domain) > fewArguments {
			return nil, false
		}
		var longer [][]value.Value
		for _, args := range all {
			for _, v := range domain {
				longer = append(longer, append(slices.Clone(args), v))
			}
		}
		all = longer
	}
	return all, true
}

func subsets(items []value.Value) []value.Value {
	var sets []value.Value
	for mask := 1<<len(items) - 1; mask >= 0; mask-- {
		var set []value.Value
		for i, item := range items {
			if mask>>i&1 == 1 {
				set = append(set, item)
			}
		}
		sets = append(sets, value.SortedSet(set))
	}
	return sets
}

// sample draws arguments, the same on every run. The first takes the first
// members and the largest sets, and the second the last members.
func (c *checker) sample(params []ir.Variable) [][]value.Value {
	random := rand.New(rand.NewPCG(1, 1))
	var all [][]value.Value
	for round := range sampleSize {
		args := make([]value.Value, len(params))
		taken := map[value.Role]bool{}
		for _, sets := range []bool{false, true} {
			for i, p := range params {
				if (p.Sort.Kind == term.SortSet) != sets {
					continue
				}
				domain := c.elements(p.Sort)
				if free := slices.DeleteFunc(slices.Clone(domain), func(v value.Value) bool { return taken[v.Role()] }); len(free) > 0 {
					domain = free
				}
				if len(domain) == 0 && !sets {
					return nil
				}
				if round == 1 {
					slices.Reverse(domain)
				} else if round > 1 {
					random.Shuffle(len(domain), func(i, j int) { domain[i], domain[j] = domain[j], domain[i] })
				}
				if !sets {
					args[i] = domain[0]
					taken[args[i].Role()] = value.HasRoles(args[i])
					continue
				}
				if round > 0 && len(domain) > 0 {
					domain = domain[:1+random.IntN(len(domain))]
				}
				for _, v := range domain {
					taken[v.Role()] = value.HasRoles(v)
				}
				args[i] = value.Set(domain...)
			}
		}
		if !slices.ContainsFunc(all, func(other []value.Value) bool { return slices.EqualFunc(args, other, value.Value.Equal) }) {
			all = append(all, args)
		}
	}
	return all
}
