package pattern

import (
	"slices"

	"github.com/ftmpst/mpst/internal/core/ir"
	"github.com/ftmpst/mpst/internal/core/term"
	"github.com/ftmpst/mpst/internal/core/value"
)

// Where a message may be duplicated at will, a second copy of it adds nothing: a run
// that takes both can take the first one twice. So the copies may count once, which
// keeps retries and duplicates finite. That needs `duplicate` to stay true for as long
// as the copies are there. `duplicate = duplicates < 1` does not, and merging under it
// would hide runs. `duplicate = not stable` does if Stabilise only takes steps away,
// since a run can then put Stabilise off until it has used all its copies.
//
// Both searches take their limits on copies from this file.

// Route is what a predicate may read of a message and still be lasting. A zero field stands for any.
type Route struct {
	Sender, Receiver value.Role
	Label            string
}

type lastingQuery struct {
	Route
	which  ir.Predicate
	stable bool
}

// Merges reports whether copies can ever count once under p.
func (p *Pattern) Merges() bool {
	return p.Answers[ir.MayDuplicate] != Never && !p.Consults.Has(term.FactDuplicates) && (!p.Consults.Has(term.FactLosses) || p.budgetsLosses)
}

// Lasts reports whether a predicate holds of the messages on a route, now and for as long as it matters.
func (p *Pattern) Lasts(which ir.Predicate, r Route, stable bool) bool {
	if p.Answers[which] != Depends {
		return p.Answers[which] == Always
	}
	q := lastingQuery{r, which, stable}
	known, ok := p.lasting.Load(q)
	if !ok {
		known, _ = p.lasting.LoadOrStore(q, p.lasts(q))
	}
	return known == true
}

func (p *Pattern) lasts(q lastingQuery) bool {
	facts := map[term.Fact]value.Value{}
	if q.Label != "" {
		facts[term.FactLabel] = value.String(q.Label)
	}
	// A delegation gives a queued message another sender or receiver.
	if q.Label != "" && !p.delegates {
		facts[term.FactSender], facts[term.FactReceiver] = value.OfRole(q.Sender), value.OfRole(q.Receiver)
	}
	if p.Declared == nil {
		return p.holdsGiven(q.which, facts)
	}
	holds := func(stable bool) bool {
		facts[term.FactStable] = value.Bool(stable)
		return p.Answer(q.which, Given{Facts: facts}) == Always
	}
	return holds(false) && (holds(true) || !q.stable && p.calms())
}

// holdsGiven asks a pattern that is written in Go, and reports whether it says yes from these facts alone.
func (p *Pattern) holdsGiven(which ir.Predicate, facts map[term.Fact]value.Value) bool {
	world := new(blindWorld)
	q := &Query{World: world, Hidden: Everything}
	for fact, v := range facts {
		q.Facts[fact] = v
		q.Hidden &^= SetOf(fact)
	}
	return p.Ask(which, q) && q.Err == nil && !world.asked
}

// blindWorld notes that it was asked, and knows nothing.
type blindWorld struct{ asked bool }

func (w *blindWorld) ask() value.Value {
	w.asked = true
	return value.Value{}
}

func (w *blindWorld) Field(value.Role, int) value.Value               { return w.ask() }
func (w *blindWorld) Ghost(int) value.Value                           { return w.ask() }
func (w *blindWorld) Crashed(value.Role) bool                         { return w.ask().Bool() }
func (w *blindWorld) Ended(value.Role) bool                           { return w.ask().Bool() }
func (w *blindWorld) Variable(value.Role, string) (value.Value, bool) { return w.ask(), false }

// calms reports whether Stabilise only takes steps away.
func (p *Pattern) calms() bool {
	if p.NoTimeouts.Before && !p.NoTimeouts.After {
		return false
	}
	trend := func(e *term.Expr) (falls, rises bool) {
		return IsFact(e, term.FactSuspected), IsFact(e, term.FactStable)
	}
	for which, e := range p.Declared.Predicates {
		answer := func(stable bool) Answer {
			return p.Answer(ir.Predicate(which), Given{Facts: map[term.Fact]value.Value{term.FactStable: value.Bool(stable)}})
		}
		if answer(false) != Always && answer(true) != Never && !falls(e, true, SetOf(term.FactStable, term.FactSuspected), trend) {
			return false
		}
	}
	return true
}

// budgetsLosses reports whether `losses` is only a budget for `ml`, so that it does no harm to count too few.
// A run may need to use up the budget to get stuck. So `ml` must not wait for
// anything: the run can then lose each copy before it counts as one with another.
func budgetsLosses(f *ir.Failures) bool {
	for which, e := range f.Predicates {
		if ir.Predicate(which) != ir.MayLose && e.Mentions(term.FactLosses) {
			return false
		}
	}
	ml := f.Predicates[ir.MayLose]
	known := SetOf(term.FactLosses, term.FactStable, term.FactSender, term.FactReceiver, term.FactLabel, term.FactBystander, term.FactCurrent, term.FactOutdated)
	if term.ReadsWorld(ml) || FactsOf(ml)&^known != 0 {
		return false
	}
	trend := func(e *term.Expr) (falls, rises bool) {
		if !compares(e.Op) || !IsFact(e.Args[0], term.FactLosses) || e.Args[1].Mentions(term.FactLosses) {
			return false, IsFact(e, term.FactStable)
		}
		return e.Op == term.OpLt || e.Op == term.OpLe, e.Op == term.OpGt || e.Op == term.OpGe
	}
	return falls(ml, true, SetOf(term.FactLosses, term.FactStable), trend)
}

// falls reports whether a change of the facts can only turn e from true to false or,
// unless down is set, only from false to true. trend tells that of a condition without connectives.
func falls(e *term.Expr, down bool, facts Set, trend func(*term.Expr) (falls, rises bool)) bool {
	operand := func(i int, down bool) bool { return falls(e.Args[i], down, facts, trend) }
	switch {
	case FactsOf(e)&facts == 0:
		return true
	case e.Op == term.OpNot:
		return operand(0, !down)
	case e.Op == term.OpAnd, e.Op == term.OpOr:
		return operand(0, down) && operand(1, down)
	case e.Op == term.OpImplies:
		return operand(0, !down) && operand(1, down)
	case e.Op == term.OpIf:
		return FactsOf(e.Args[0])&facts == 0 && operand(1, down) && operand(2, down)
	}
	falling, rising := trend(e)
	return down && falling || !down && rising
}

// DropsTwins reports whether a message adds nothing to an equal one in its link.
func (p *Pattern) DropsTwins(r Route, stable bool) bool {
	counted := p.Consults&(Numbering|SetOf(term.FactLosses)) != 0
	return p.Merges() && !counted && p.Lasts(ir.MayReorder, r, stable) && p.Lasts(ir.MayDuplicate, r, stable)
}

// Unlimited is the number of copies that are kept where each of them matters.
const Unlimited = 1 << 30

// RequestCopies is how many equal requests matter, in one session or in abandoned sessions that are alike.
func (p *Pattern) RequestCopies(r Route, stable bool) int {
	if p.Merges() && p.Lasts(ir.MayDuplicate, r, stable) {
		return 1
	}
	return Unlimited
}

// ReplyCopies is how many equal replies with one number matter in a link. Unless
// they can be duplicated, that is as many as the service sends, since no more can be taken.
func (p *Pattern) ReplyCopies(s *ir.Service, r Route, stable bool) int {
	switch {
	case p.RequestCopies(r, stable) == 1:
		return 1
	case p.RequestCopies(Route{s.Caller, r.Sender, s.Request}, stable) == 1:
		return len(s.Replies)
	}
	return Unlimited
}

// HandlerCopies is how many equal handlers of role i matter, if they have this much left to do.
// Handlers that still read state may come to differ. Then one is kept for each reply
// that can be taken, and one more for an error. A served role may take any number.
func (p *Pattern) HandlerCopies(s *ir.Session, i int, requester value.Role, rest ir.Rest, stable bool) int {
	service := s.Services[i]
	served := func(r value.Role) bool { return s.Served(slices.Index(s.Roles, r), requester) != nil }
	switch {
	case rest == ir.DoesMore, p.RequestCopies(Route{service.Caller, s.Roles[i], service.Request}, stable) > 1:
		return Unlimited
	case rest == ir.OnlySends && p.RequestCopies(Route{}, stable) == 1:
		if p.Lasts(ir.MayReorder, Route{}, stable) {
			return 1
		}
		// In a link that keeps its order, a duplicate cannot stand for a copy that comes after another reply.
		return max(len(slices.DeleteFunc(slices.Clone(service.Replies), served)), 1)
	case slices.ContainsFunc(service.Replies, served):
		return Unlimited
	case rest == ir.OnlySends:
		return max(len(service.Replies), 1)
	}
	return len(service.Replies) + 1
}
