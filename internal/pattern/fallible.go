package pattern

import (
	"slices"

	"github.com/ftmpst/mpst/internal/ir"
	"github.com/ftmpst/mpst/internal/term"
	"github.com/ftmpst/mpst/internal/value"
)

// maxQueries limits the queries that are tried to show that a condition never fails.
const maxQueries = 50_000

// fallible reports whether a condition of a pattern could be a run-time error in m.
func fallible(m *ir.Model, e *term.Expr) bool {
	if !term.MayFail(e) || answersAll(m, e) {
		return false
	}
	switch e.Op {
	case term.OpNot, term.OpAnd, term.OpOr, term.OpImplies, term.OpIf:
		return slices.ContainsFunc(e.Args, func(arg *term.Expr) bool { return fallible(m, arg) })
	default:
		return true
	}
}

// answersAll reports whether e can be asked only a few queries, and has a value for each.
func answersAll(m *ir.Model, e *term.Expr) bool {
	facts := FactsOf(e)
	if term.ReadsWorld(e) || facts.Has(term.FactCrashes) || facts.Has(term.FactLosses) {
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
		for _, v := range valuesOf(m, fact) {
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
	return !slices.ContainsFunc(m.Roles, func(self value.Role) bool {
		q.Self = self
		return m.ProcessOf(self) != nil && !from(0)
	})
}

// valuesOf lists all that a fact other than a counter can be in m.
func valuesOf(m *ir.Model, fact term.Fact) []value.Value {
	var all []value.Value
	switch fact {
	case term.FactSender, term.FactReceiver:
		for _, r := range m.Roles {
			all = append(all, value.OfRole(r))
		}
	case term.FactLabel:
		for _, n := range m.Nodes {
			if n.Communicates() && n.Reliability == ir.Unreliable {
				all = append(all, value.String(n.Label))
			}
			for _, arm := range n.Arms {
				if arm.Default {
					all = append(all, value.String(arm.Label))
				}
			}
		}
	default:
		all = append(all, value.Bool(false), value.Bool(true))
	}
	return value.Items(value.Set(all...))
}
