package plan

import (
	"cmp"
	"slices"

	"github.com/ftmpst/mpst/internal/core/ir"
	"github.com/ftmpst/mpst/internal/core/term"
	"github.com/ftmpst/mpst/internal/core/typegraph"
	"github.com/ftmpst/mpst/internal/core/value"
	"github.com/ftmpst/mpst/internal/run/pattern"
)

// This file decides which partial-order reductions apply. The terms are Lipton's: a send
// is a left mover if it disables no step of its receiver, and a receive is a right mover
// if, besides, only its own link decides whether it is enabled. Each check returns the
// obstacle that it finds, and a reduction is on only if none finds one.

// planTransactions decides which steps may be moved past those of other threads.
func (p *Plan) planTransactions(forbidden *Obstacle) {
	if p.Pattern.Answers[ir.MayDuplicate] != pattern.Never {
		p.Sets = p.report("links as sets", "", cmp.Or(forbidden, p.liveness(), p.delegation(), p.tellsCopiesApart()))
	}
	commute := cmp.Or(forbidden, p.delegation(), p.unsettledLinks(), p.disabledBySender())
	p.SendsCommute = commute == nil
	early := cmp.Or(forbidden, p.liveness(), commute)
	p.SendsEarly = p.report("early sends", "", early)
	p.ReceivesLate = p.report("late receives", "", cmp.Or(early, p.disabledByOthers(), p.dependsOnServer()))
	p.DropsOutdated = p.ReceivesLate && p.outdatedIsDroppable()
	p.SkipLoses = p.DropsOutdated && p.Formulas[ir.MaySkip].Is(true) && p.Formulas[ir.MayLose].Is(true) &&
		always(p.Formulas[ir.MayGet], func(now Facts, holds func(Facts) bool) bool { return now.Has(Current) || !holds(now) })
	// With symmetry, too, a step may go further than the next rule: it may start before a loop.
	long := p.SendsEarly || forbidden == nil && !p.Live
	p.Touches = touches(p.Model, long, stateUsedBy)
	p.TouchesGhosts = touches(p.Model, long, ghostsUsedBy)
	p.SetUpFirst = p.report("set-up first", "", cmp.Or(forbidden, p.delegation(), p.startsAgain()))
}

// tellsCopiesApart finds what keeps a state with more unreliable messages from doing all that one with fewer can.
func (p *Plan) tellsCopiesApart() *Obstacle {
	for _, predicate := range []ir.Predicate{ir.MayGet, ir.MaySkip, ir.MayLose, ir.MayReorder, ir.MayDuplicate} {
		if p.Pattern.Answers[predicate] != pattern.Always {
			return &Obstacle{p.Failures.Predicates[predicate].Span, "`" + predicate.String() + "` is not always true"}
		}
	}
	for _, leaf := range p.Formulas[ir.MayDefault].Leaves() {
		if dependenceOf(leaf.Expr) == onLinkFacts {
			return &Obstacle{leaf.Expr.Span, "`wskip` reads the queue"}
		}
	}
	if p.Pattern.Consults&pattern.SetOf(term.FactLosses, term.FactDuplicates) != 0 {
		return &Obstacle{p.Failures.Span, "the pattern counts losses or duplicates"}
	}
	return nil
}

// unsettledLinks finds a way in which a link changes that the truth tables do not follow.
func (p *Plan) unsettledLinks() *Obstacle {
	for _, predicate := range []ir.Predicate{ir.MayReorder, ir.MayDuplicate} {
		if !p.Sets && p.Pattern.Answers[predicate] != pattern.Never {
			return &Obstacle{p.Failures.Predicates[predicate].Span, "`" + predicate.String() + "` may hold, and links are not sets"}
		}
	}
	if p.Recovers && p.asksCrashed() {
		return &Obstacle{p.Failures.Predicates[ir.MayRecover].Span, "a process may recover, and a link's predicate asks whether one has crashed"}
	}
	return nil
}

// dependsOnServer finds a receive whose facts depend on more than its link.
func (p *Plan) dependsOnServer() *Obstacle {
	if p.HasServices() && p.OmitsVisible {
		return &Obstacle{p.firstServe.Span, "whether a reply is `lost` depends on its request and its handlers"}
	}
	return nil
}

// startsAgain finds a way for code outside any `rec` to run without end.
func (p *Plan) startsAgain() *Obstacle {
	switch {
	case p.HasServices():
		return &Obstacle{p.firstServe.Span, "a service may run any number of times"}
	case p.Recovers:
		return &Obstacle{p.Failures.Predicates[ir.MayRecover].Span, "a process may recover"}
	}
	return nil
}

func (p *Plan) delegation() *Obstacle {
	if n := p.find(func(n *ir.Node) bool { return n.Kind == ir.Delegate }); n != nil {
		return &Obstacle{n.Span, "an endpoint changes hands"}
	}
	return nil
}

func (p *Plan) liveness() *Obstacle {
	for _, property := range p.Model.Properties {
		if property.Kind == ir.Eventually {
			return &Obstacle{property.Span, "an `eventually` needs every loop, and who moves in it"}
		}
	}
	return nil
}

// disabledBySender finds a predicate that the sender can make false, or keep from failing, by sending, ending or crashing.
func (p *Plan) disabledBySender() *Obstacle {
	for _, predicate := range linkPredicates {
		if p.mayFail(predicate) {
			return &Obstacle{p.Failures.Predicates[predicate].Span, "evaluating `" + predicate.String() + "` could fail"}
		}
		needsHead := predicate == ir.MayGet || predicate == ir.MayLose
		stays := always(p.Formulas[predicate], func(now Facts, holds func(Facts) bool) bool {
			if needsHead && now.Has(Empty) || !holds(now) {
				return true
			}
			return !slices.ContainsFunc(now.afterSender(), func(next Facts) bool { return !holds(next) })
		})
		if !stays {
			return &Obstacle{p.Failures.Predicates[predicate].Span, "the sender may turn `" + predicate.String() + "` false again"}
		}
	}
	return nil
}

// disabledByOthers finds a predicate that depends on more than its own link.
func (p *Plan) disabledByOthers() *Obstacle {
	for _, predicate := range linkPredicates {
		for _, leaf := range opaqueLeaves(p.Formulas[predicate]) {
			if dependenceOf(leaf.Expr) == onOthers {
				return &Obstacle{leaf.Expr.Span, "`" + predicate.String() + "` depends on more than its own link"}
			}
		}
	}
	if e := opaqueUse(p.Formulas[ir.MayCrash], term.FactLosses); e != nil {
		return &Obstacle{e.Span, "`crash` counts losses"}
	}
	if p.mayFail(ir.MayCrash) {
		return &Obstacle{p.Failures.Predicates[ir.MayCrash].Span, "evaluating `crash` could fail"}
	}
	if p.Timing != (ir.Timing{}) {
		return &Obstacle{p.Failures.Span, "the detector's promise starts with a step of its own"}
	}
	return nil
}

// outdatedIsDroppable reports whether an outdated head can always be lost, is
// never taken, and enables nothing by being there.
func (p *Plan) outdatedIsDroppable() bool {
	onOutdated := func(predicate ir.Predicate, check func(Facts, func(Facts) bool) bool) bool {
		return always(p.Formulas[predicate], func(now Facts, holds func(Facts) bool) bool {
			return !now.Has(Outdated) || check(now, holds)
		})
	}
	survives := func(now Facts, holds func(Facts) bool) bool {
		after := append(now.withAnyHead(), now.With(Outdated, false).With(Empty, true))
		return !holds(now) || !slices.ContainsFunc(after, func(next Facts) bool { return !holds(next) })
	}
	return p.Numbered &&
		onOutdated(ir.MayLose, func(now Facts, holds func(Facts) bool) bool { return holds(now) }) &&
		onOutdated(ir.MayGet, func(now Facts, holds func(Facts) bool) bool { return !holds(now) }) &&
		onOutdated(ir.MaySkip, survives) && onOutdated(ir.MayDefault, survives)
}

// planCrashes leaves Crash steps out if a crashed process cannot be told from a slow one.
// The search checks the rest of the condition: that the process could always end silently.
func (p *Plan) planCrashes(limits Limits) {
	if !slices.Contains(p.MayCrash, true) {
		return
	}
	p.Crashes = !p.report("unseen crashes", "no crash could change a verdict, so none is tried", cmp.Or(limits.Everything, limits.Crashes, p.startsAgain(), p.crashVisible()))
	if !p.Crashes {
		p.CountsCrashes = false
		return
	}
	p.crashDelay = p.findCrashDelay()
	p.TracksTypes = p.crashDelay != nil
	if p.Numbered {
		// Numbers stop mattering once the sender has crashed, which keeps them finite.
		for rank, sends := range p.sendersFor(ir.MaySkip) {
			p.Senders.Crashed[rank] = p.Senders.Crashed[rank] || sends
		}
	}
}

// findCrashDelay finds something strongly reliable in the type of a process that may
// crash. The types decide that, even in a branch which no process selects.
func (p *Plan) findCrashDelay() *Obstacle {
	for _, e := range typegraph.Opened(p.Typing) {
		if e.Type.Reliable() && p.MayCrash[value.Ordinal(e.Role)] {
			return &Obstacle{typegraph.FirstReliable(e.Type), "a crash waits for this, so each endpoint's type is kept"}
		}
	}
	return nil
}

func (p *Plan) crashVisible() *Obstacle {
	at := p.Failures.Predicates[ir.MayCrash].Span
	if !p.ReceivesLate {
		return &Obstacle{at, "it needs late receives"}
	}
	for i, r := range p.Model.Roles {
		if !p.MayCrash[i] {
			continue
		}
		family := value.FamilyOf(r)
		rank := family.Rank
		if p.Properties.Crashed[rank] || p.Properties.Ended[rank] {
			return &Obstacle{p.whoAsksGone(), "a property asks whether " + family.Name + " is gone"}
		}
		if p.Senders.Crashed[rank] || p.Senders.Ended[rank] {
			return &Obstacle{at, "the pattern asks whether " + family.Name + " is gone"}
		}
		awaited := p.find(func(n *ir.Node) bool {
			return n.Process.Family == family && n.Communicates() && n.Kind != ir.Receive && n.Kind != ir.Branch && !p.skippable(n)
		})
		if awaited != nil {
			return &Obstacle{awaited.Span, "the receiver may have to wait for this"}
		}
	}
	return nil
}

// skippable reports whether the receiver can do without what n sends. Reliable
// messages count, since their sender cannot crash.
func (p *Plan) skippable(n *ir.Node) bool {
	switch {
	case n.Kind == ir.Omit || n.Reliability == ir.Unreliable:
		return p.Formulas[ir.MaySkip].Is(true)
	case n.Reliability == ir.Weak:
		return p.Formulas[ir.MayDefault].Is(true)
	}
	return true
}
