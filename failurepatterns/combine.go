package failurepatterns

import (
	"slices"

	"github.com/ftmpst/mpst/internal/core/ir"
	"github.com/ftmpst/mpst/internal/core/term"
	"github.com/ftmpst/mpst/internal/run/pattern"
)

// composed is every pattern that this package makes.
type composed struct {
	answer     func(ir.Predicate, Facts) bool
	detector   Detector
	uses       pattern.Set
	noTimeouts ir.Phases
	// lacks marks the optional predicates that are known to be false.
	lacks [ir.PredicateCount]bool
	// One of these is set if the pattern is an unchanged declaration or built-in.
	declared pattern.Declaration
	builtIn  string
}

func (c *composed) UGet(f Facts) bool      { return c.answer(ir.MayGet, f) }
func (c *composed) USkip(f Facts) bool     { return c.answer(ir.MaySkip, f) }
func (c *composed) ML(f Facts) bool        { return c.answer(ir.MayLose, f) }
func (c *composed) WSkip(f Facts) bool     { return c.answer(ir.MayDefault, f) }
func (c *composed) Crash(f Facts) bool     { return c.answer(ir.MayCrash, f) }
func (c *composed) Reorder(f Facts) bool   { return c.answer(ir.MayReorder, f) }
func (c *composed) Duplicate(f Facts) bool { return c.answer(ir.MayDuplicate, f) }
func (c *composed) Recover(f Facts) bool   { return c.answer(ir.MayRecover, f) }
func (c *composed) Detector() Detector     { return c.detector }

func (c *composed) Uses() []Fact {
	var facts []Fact
	for fact := range term.FactCount {
		if c.uses.Has(fact) {
			facts = append(facts, Fact(fact))
		}
	}
	return facts
}

// wrap returns a pattern that behaves as p does, for the caller to change.
func wrap(p Pattern) *composed {
	return &composed{
		answer:     func(which ir.Predicate, f Facts) bool { return ask(p, which, f) },
		detector:   p.Detector(),
		uses:       uses(p),
		noTimeouts: noTimeouts(p),
		lacks:      lacks(p),
	}
}

// Any allows a step if one of the patterns does. It has the first one's detector.
func Any(first Pattern, others ...Pattern) Pattern { return combine(true, first, others) }

// All allows a step if each of the patterns does. It has the first one's detector.
func All(first Pattern, others ...Pattern) Pattern { return combine(false, first, others) }

// combine makes Any if decisive is true, and All if it is false. If one of the patterns
// gives the decisive answer, that is the answer.
func combine(decisive bool, first Pattern, others []Pattern) Pattern {
	all := append([]Pattern{first}, others...)
	// forbids combines two statements that something is never allowed.
	forbids := func(a, b bool) bool { return a && b || !decisive && (a || b) }
	c := wrap(first)
	for _, p := range others {
		c.uses |= uses(p)
		c.noTimeouts.Before = forbids(c.noTimeouts.Before, noTimeouts(p).Before)
		c.noTimeouts.After = forbids(c.noTimeouts.After, noTimeouts(p).After)
		for which, missing := range lacks(p) {
			c.lacks[which] = forbids(c.lacks[which], missing)
		}
	}
	c.answer = func(which ir.Predicate, f Facts) bool {
		return decisive == slices.ContainsFunc(all, func(p Pattern) bool { return ask(p, which, f) == decisive })
	}
	return c
}

// AtMostCrashes is p, with no more than n crashes in a run. A crash still counts after its process has recovered.
func AtMostCrashes(p Pattern, n int) Pattern {
	c := wrap(p)
	c.uses |= setOf([]Fact{Crashes})
	c.answer = func(which ir.Predicate, f Facts) bool {
		return (which != ir.MayCrash || f.Crashes() < n) && ask(p, which, f)
	}
	return c
}

// WithDetector is p with another failure detector.
func WithDetector(p Pattern, d Detector) Pattern {
	c := wrap(p)
	c.detector = d
	return c
}

// Using is p as a [Limited] pattern, which promises to ask only for these facts.
func Using(p Pattern, facts ...Fact) Pattern {
	c := wrap(p)
	c.uses = setOf(facts)
	c.answer = func(which ir.Predicate, f Facts) bool {
		f.hidden |= ^c.uses
		return ask(p, which, f)
	}
	return c
}
