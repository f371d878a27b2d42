package plan

import (
	"cmp"
	"slices"

	"github.com/ftmpst/mpst/internal/core/ir"
	"github.com/ftmpst/mpst/internal/core/term"
	"github.com/ftmpst/mpst/internal/core/value"
	"github.com/ftmpst/mpst/internal/run/pattern"
)

// A state holds only what the folded predicates can read: message numbers, counters,
// and whether a sender is gone. This file folds the predicates and decides which of
// those are needed. Keeping too much only costs states, but keeping too little is unsound.

var linkPredicates = []ir.Predicate{ir.MayGet, ir.MaySkip, ir.MayLose, ir.MayDefault, ir.MayReorder, ir.MayDuplicate}

// readPattern folds the predicates, and works out what a state must hold for them.
func (p *Plan) readPattern() {
	base := folder{analysis: &p.Pattern.Analysis, perfect: p.Failures.Detector == ir.Perfect}
	p.Formulas[ir.MayCrash] = base.fold(p.Failures.Predicates[ir.MayCrash])
	p.Crash.addOpaque(p.Formulas[ir.MayCrash])
	p.MayCrash = make([]bool, len(p.Model.Roles))
	for i, r := range p.Model.Roles {
		p.MayCrash[i] = p.Model.ProcessOf(r) != nil && mayHold(p.Formulas[ir.MayCrash], r)
	}
	p.Formulas[ir.MayRecover] = pattern.Constant(false)
	p.Recovers = p.Pattern.Answers[ir.MayRecover] != pattern.Never && slices.Contains(p.MayCrash, true)
	if p.Recovers {
		p.Formulas[ir.MayRecover] = base.fold(p.Failures.Predicates[ir.MayRecover])
		p.Recover.addOpaque(p.Formulas[ir.MayRecover])
	}

	p.foldLinks(base)
	p.CountsLosses = p.consults(term.FactLosses)
	if p.CountsLosses {
		// Links then outlive their receivers, so `ml` must be folded for those too.
		base.receiverLeaves = true
		p.foldLinks(base)
	}
	p.CountsCrashes = p.consults(term.FactCrashes)
	p.CountsDuplicates = p.consults(term.FactDuplicates)
	p.Unordered = p.Formulas[ir.MayReorder].Is(true)
	p.outOfStep = p.findOutOfStep()

	p.Receives.addOpaque(p.Formulas[ir.MayGet])
	p.Receives.addOpaque(p.Formulas[ir.MaySkip])
	p.Receives.addOpaque(p.Formulas[ir.MayDuplicate])
	for _, reads := range []*ReadSet{&p.Receives, &p.Defaults, &p.Losses, &p.Heads} {
		reads.addOpaque(p.Formulas[ir.MayReorder])
	}
	p.Defaults.addOpaque(p.Formulas[ir.MayDefault])
	p.Losses.addOpaque(p.Formulas[ir.MayLose])
	for _, predicate := range linkPredicates {
		formula := p.Formulas[predicate]
		p.Links.addOpaque(formula)
		for _, fact := range []term.Fact{term.FactCurrent, term.FactOutdated, term.FactLost} {
			if slices.ContainsFunc(formula.Leaves(), func(leaf *pattern.Formula) bool { return leaf.Expr.Mentions(fact) }) {
				p.Numbered = true
				p.OmitsVisible = p.OmitsVisible || fact == term.FactLost
			}
		}
		// Whether a default was taken from a sender that is still there is worth a warning.
		warns := predicate == ir.MayDefault && !p.defaultsOnly(Facts.senderGone)
		for rank, sends := range p.sendersFor(predicate) {
			p.Senders.Crashed[rank] = p.Senders.Crashed[rank] || sends && (warns || hasAtom(formula, SenderCrashed))
			p.Senders.Ended[rank] = p.Senders.Ended[rank] || sends && (warns || hasAtom(formula, SenderEnded))
		}
	}
}

func (p *Plan) foldLinks(base folder) {
	for _, predicate := range linkPredicates {
		senders, folder := p.sendersFor(predicate), base
		folder.receiverLeaves = base.receiverLeaves && asksOfAnyMessage(predicate)
		for i, r := range p.Model.Roles {
			folder.senderCrashes = folder.senderCrashes || p.MayCrash[i] && senders[value.FamilyOf(r).Rank]
		}
		p.Formulas[predicate] = pattern.Constant(false)
		if slices.Contains(senders, true) {
			p.Formulas[predicate] = folder.fold(p.Failures.Predicates[predicate])
		}
	}
}

// asksOfAnyMessage reports whether a predicate is asked about a message even if no thread waits for it.
func asksOfAnyMessage(predicate ir.Predicate) bool {
	return predicate == ir.MayLose || predicate == ir.MayReorder
}

// allFormulas lists the folded predicates. Some may be nil.
func (p *Plan) allFormulas() []*pattern.Formula {
	return slices.Concat(p.Formulas[:], p.RequestFormulas[:])
}

func (p *Plan) consults(fact term.Fact) bool {
	return slices.ContainsFunc(p.allFormulas(), func(f *pattern.Formula) bool { return opaqueUse(f, fact) != nil })
}

// Never reports whether a predicate is false whatever it is asked.
func (p *Plan) Never(predicate ir.Predicate) bool { return p.Formulas[predicate].Is(false) }

// mayFail reports whether some step could ask a predicate, and meet a run-time error.
func (p *Plan) mayFail(predicate ir.Predicate) bool {
	return p.Pattern.Fallible[predicate] && !p.Formulas[predicate].IsConstant()
}

// unsupported finds what the pattern needs and the engine's states leave out:
// the messages that nobody will read, who holds an endpoint that changed hands,
// or which of the sessions of one request are over, so that losses in them no longer count.
func (p *Plan) unsupported() *Obstacle {
	if o := cmp.Or(p.unsupportedService(), p.unsupportedRestart()); o != nil {
		return o
	}
	for _, predicate := range []ir.Predicate{ir.MayReorder, ir.MayDuplicate, ir.MayRecover} {
		if p.Pattern.Fallible[predicate] {
			return &Obstacle{p.Failures.Predicates[predicate].Span, "evaluating `" + predicate.String() + "` could fail"}
		}
	}
	// The formula for `ml` is folded for the links that the engine keeps, and so cannot tell.
	if p.Pattern.Fallible[ir.MayLose] && slices.Contains(p.sendersFor(ir.MayLose), true) {
		return &Obstacle{p.Failures.Predicates[ir.MayLose].Span, "evaluating `ml` could fail, even for a message that nobody will read"}
	}
	asksHolder := slices.Contains(p.MayCrash, true) || slices.Contains(p.Senders.Ended, true) || p.CountsLosses ||
		p.consults(term.FactSender) || p.consults(term.FactReceiver) || p.consults(term.FactSuspected)
	if p.Delegates && asksHolder {
		return &Obstacle{p.delegation().At, "an endpoint changes hands, and the pattern can tell who holds it"}
	}
	if !p.CountsLosses {
		return nil
	}
	repeats := func(n *ir.Node) bool { return n.Kind == ir.Request && reach(n.Successors(), (*ir.Node).Successors)[n] }
	if n := p.find(repeats); n != nil {
		return &Obstacle{n.Span, "this opens several sessions, and the pattern counts losses"}
	}
	return nil
}

// unsupportedRestart finds what the engine cannot say of restarts: whether the receiver of a
// dead link has had one, or which process an eventually weak detector obliges to suspect another.
func (p *Plan) unsupportedRestart() *Obstacle {
	manySenders := p.Recovers || p.HasServices() || p.find((*ir.Node).Gathers) != nil
	switch {
	case p.Recovers && p.CountsLosses:
		return &Obstacle{p.Failures.Predicates[ir.MayRecover].Span, "a process may recover, and the pattern counts losses"}
	case manySenders && p.Live && p.Failures.Detector == ir.EventuallyWeak && p.Pattern.Mentions.Has(term.FactSuspected):
		return &Obstacle{p.Failures.Span, "fairness under an eventually weak detector meets gathers, services or restarts"}
	}
	return nil
}

// asksCrashed reports whether a link predicate can tell that a process has crashed.
func (p *Plan) asksCrashed() bool {
	return slices.Contains(p.Senders.Crashed, true) || slices.Contains(p.Links.Crashed, true)
}

// planCopies decides what a state must hold to tell copies of a message apart, and incarnations of a process.
func (p *Plan) planCopies() {
	p.TracksIncarnations = p.Recovers && p.asksCrashed()
	p.SeesCalls = p.HasServices() && (p.OmitsVisible || p.TracksIncarnations)
	p.NumbersReplies = p.Numbered || p.Pattern.Merges() && !p.Sets
	timesOutByPhase := p.Failures.NoTimeouts.Before != p.Failures.NoTimeouts.After
	p.SharesGlobal = p.CountsDuplicates || p.Timing.Stabilises && (p.Pattern.Merges() || timesOutByPhase)
}

// sendersFor tells, by rank, which families a predicate can be asked about as senders.
func (p *Plan) sendersFor(predicate ir.Predicate) []bool {
	senders := make([]bool, len(p.Model.Families))
	kind, reliability := ir.Receive, ir.Unreliable
	if predicate == ir.MayDefault {
		kind, reliability = ir.Branch, ir.Weak
	}
	for _, n := range p.Model.Nodes {
		switch {
		case n.Reliability != reliability:
		case n.Kind == kind && p.Delegates:
			mark(senders, nil)
		case n.Kind == kind:
			mark(senders, n.Peer.Sort)
		case n.Kind == ir.Send && asksOfAnyMessage(predicate):
			senders[n.Process.Family.Rank] = true
		}
	}
	return senders
}

// mayHold is false only if the crash predicate is false for r in every state.
func mayHold(f *pattern.Formula, r value.Role) bool {
	forSelf := f.Substitute(func(leaf *pattern.Formula) *pattern.Formula {
		if dependenceOf(leaf.Expr) == onStep {
			if v, err := leaf.Expr.Eval(&term.Env{Self: r}); err == nil {
				return pattern.Constant(v.Bool())
			}
		}
		return leaf
	})
	return !forSelf.Is(false)
}

// TracksSender reports whether the search knows, at a WSkip, if a sender of family f is still there.
func (p *Plan) TracksSender(f *value.Family) bool {
	return p.Senders.Crashed[f.Rank] && p.Senders.Ended[f.Rank]
}
