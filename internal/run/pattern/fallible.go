package pattern

import (
	"slices"

	"github.com/ftmpst/mpst/internal/core/ir"
	"github.com/ftmpst/mpst/internal/core/term"
	"github.com/ftmpst/mpst/internal/core/value"
)

// A run-time error in a predicate is a violation, so a search must not skip a state in
// which one could occur. A predicate is shown not to fail either by its form, or by
// evaluating it on every query that the model allows. Where neither works it counts as
// fallible, which can only make a search larger.

// maxQueries limits the queries that are tried to show that a condition never fails.
const maxQueries = 50_000

// unbounded is a count that has no known limit.
const unbounded = -1

// queries is all that a predicate can be asked in one model.
type queries struct {
	model *ir.Model
	// crashes is the most that the fact can be, or unbounded.
	crashes int
}

// fallible reports whether a predicate of f could be a run-time error in m.
func fallible(m *ir.Model, f *ir.Failures, which ir.Predicate) bool {
	processes := slices.DeleteFunc(slices.Clone(m.Roles), func(r value.Role) bool { return m.ProcessOf(r) == nil })
	all := queries{m, mostCrashes(f.Predicates[ir.MayCrash], processes)}
	recovery, known := term.Constant(f.Predicates[ir.MayRecover])
	switch recovers := !known || recovery.Bool(); {
	case recovers && all.crashes == len(processes):
		all.crashes = unbounded
	case !recovers && which == ir.MayCrash:
		// It is asked only about a process that has not crashed.
		all.crashes = min(all.crashes, len(processes)-1)
	}
	return all.mayFail(f.Predicates[which])
}

// mostCrashes is the first count at which crash is surely false for every process, or else their number.
func mostCrashes(crash *term.Expr, processes []value.Role) int {
	if term.ReadsWorld(crash) || FactsOf(crash)&^SetOf(term.FactCrashes) != 0 {
		return len(processes)
	}
	var q Query
	allowed := func(self value.Role) bool {
		q.Self = self
		return q.Holds(crash)
	}
	for n := range processes {
		q.Facts[term.FactCrashes] = value.Nat(uint64(n))
		if !slices.ContainsFunc(processes, allowed) {
			return n
		}
	}
	return len(processes)
}

func (all queries) mayFail(e *term.Expr) bool {
	if !term.MayFail(e) || all.answered(e) {
		return false
	}
	switch e.Op {
	case term.OpNot, term.OpAnd, term.OpOr, term.OpImplies, term.OpIf:
		return slices.ContainsFunc(e.Args, all.mayFail)
	default:
		return true
	}
}

// answered reports whether e can be asked only a few queries, and has a value for each.
func (all queries) answered(e *term.Expr) bool {
	facts := FactsOf(e)
	if term.ReadsWorld(e) || facts.Has(term.FactLosses) || facts.Has(term.FactDuplicates) || facts.Has(term.FactCrashes) && all.crashes == unbounded {
		return false
	}
	var q Query
	left := maxQueries
	var from func(fact term.Fact) bool
	from = func(fact term.Fact) bool {
		switch {
		case fact == term.FactCount:
			left--
			q.Holds(e)
			return q.Err == nil && left > 0
		case !facts.Has(fact):
			return from(fact + 1)
		}
		for _, v := range all.valuesOf(fact) {
			q.Facts[fact] = v
			if !from(fact + 1) {
				return false
			}
		}
		return true
	}
	usesSelf := false
	e.Reach(func(x *term.Expr) { usesSelf = usesSelf || x.Op == term.OpSelf })
	if !usesSelf {
		return from(0)
	}
	return !slices.ContainsFunc(all.model.Roles, func(self value.Role) bool {
		q.Self = self
		return all.model.ProcessOf(self) != nil && !from(0)
	})
}

// valuesOf lists all that a fact other than `losses` and `duplicates` can be.
func (all queries) valuesOf(fact term.Fact) []value.Value {
	var values []value.Value
	switch fact {
	case term.FactSender, term.FactReceiver:
		for _, r := range all.model.Roles {
			values = append(values, value.OfRole(r))
		}
	case term.FactCrashes:
		for n := range all.crashes + 1 {
			values = append(values, value.Nat(uint64(n)))
		}
	case term.FactLabel:
		for _, n := range all.model.Nodes {
			if n.Communicates() && n.Reliability == ir.Unreliable {
				values = append(values, value.String(n.Label))
			}
			for _, arm := range n.Arms {
				if arm.Default {
					values = append(values, value.String(arm.Label))
				}
			}
		}
	default:
		values = append(values, value.Bool(false), value.Bool(true))
	}
	return value.Items(value.Set(values...))
}
