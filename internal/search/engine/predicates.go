package engine

import (
	"slices"

	"github.com/ftmpst/mpst/internal/core/ir"
	"github.com/ftmpst/mpst/internal/core/term"
	"github.com/ftmpst/mpst/internal/core/value"
	"github.com/ftmpst/mpst/internal/run/pattern"
	"github.com/ftmpst/mpst/internal/search/engine/plan"
)

// This file asks the failure pattern about a step, and works out the facts for that.

// head is what inReach returns for every queue that keeps its order.
var head = []int{0}

// inReach lists the places of the messages that can be taken or lost: all that may be reordered, and the first of the others.
func (r *runner) inReach(c *config, p *namedLink) []int {
	if r.Never(ir.MayReorder) {
		return head[:min(len(p.queue), 1)]
	}
	var places []int
	blocked := false
	for place, m := range p.queue {
		free := m.unreliable() && r.permits(c, ir.MayReorder, p, place)
		if free || !blocked {
			places = append(places, place)
		}
		blocked = blocked || !free
	}
	return places
}

// senderGone reports whether the incarnation that writes a link has crashed.
func (r *runner) senderGone(c *config, p *namedLink) bool {
	return c.base.Crashed(p.name.from) || p.source&outlived != 0 && !c.base.requested(p.name.id, p.name.from)
}

// lost reports whether the message for the next unreliable receive can no longer come.
func (r *runner) lost(c *config, p *namedLink) bool {
	switch {
	case !r.Numbered, slices.ContainsFunc(p.queue, func(m message) bool { return m.unreliable() && m.ahead == 1 }):
		return false
	case p.source&served != 0:
		return r.SeesCalls && !r.mayReply(c.base, p.name.id, p.name.from, p.name.role, 1-p.lead)
	}
	return p.lead > 0
}

// linkFacts gives the atoms for a step that is about the messages at some places of a link.
func (r *runner) linkFacts(c *config, p *namedLink, places []int) plan.Facts {
	some := func(ahead int) bool {
		return r.Numbered && slices.ContainsFunc(places, func(i int) bool { return p.queue[i].unreliable() && p.queue[i].ahead == ahead })
	}
	return plan.Facts(0).With(plan.Empty, len(p.queue) == 0).With(plan.Current, some(1)).With(plan.Outdated, some(0)).
		With(plan.Lost, r.lost(c, p)).With(plan.SenderCrashed, r.senderGone(c, p)).With(plan.SenderEnded, c.base.Ended(p.name.from))
}

// question is a predicate with the step that it is asked about.
type question struct {
	formula          *pattern.Formula
	sender, receiver value.Role
	label            string
	bystander        bool
	facts            plan.Facts
}

func (r *runner) aboutLink(c *config, predicate ir.Predicate, p *namedLink, places []int, label string) *question {
	return &question{r.Formulas[predicate], p.name.from, p.name.role, label, p.bystanders > 0, r.linkFacts(c, p, places)}
}

func (r *runner) aboutMessage(c *config, predicate ir.Predicate, p *namedLink, place int) *question {
	return r.aboutLink(c, predicate, p, []int{place}, r.tagAt(p.queue[place].tag).label)
}

func (r *runner) aboutSkip(c *config, predicate ir.Predicate, p *namedLink, label string) *question {
	return r.aboutLink(c, predicate, p, r.inReach(c, p), label)
}

// permits asks `reorder` or `duplicate` about a message. Neither can fail, and fairness does not depend on them.
func (r *runner) permits(c *config, predicate ir.Predicate, p *namedLink, place int) bool {
	if formula := r.Formulas[predicate]; formula.IsConstant() {
		return formula.Is(true)
	}
	allowed, _ := r.possible(c, r.aboutMessage(c, predicate, p, place))
	return allowed
}

// promised reports whether the detector's promise has started.
func (r *runner) promised(c *config) bool { return c.global.stable || !r.Failures.Detector.Eventual() }

// possible answers q with every suspicion that the detector may have.
func (r *runner) possible(c *config, q *question) (bool, error) {
	untrusted := r.Failures.Detector.Trusts() && c.global.trusted.Role() != q.sender
	return r.answer(c, q, !r.promised(c) || q.facts.Has(plan.SenderCrashed) || untrusted)
}

// allows asks the failure pattern about a step, and sets the step's obligation.
// Fairness asks for a step only if the detector must have the suspicion that it needs.
func (r *runner) allows(c *config, q *question, st *step, yield yield) bool {
	allowed, err := r.possible(c, q)
	if err != nil {
		r.markAllUnevaluated()
		yield(c, err)
	}
	if allowed && r.Live {
		must := r.promised(c) && q.facts.Has(plan.SenderCrashed)
		if obliged, _ := r.answer(c, q, must); !obliged {
			st.obligation.optional = true
		} else if anyway, _ := r.answer(c, q, false); !anyway && must && r.Failures.Detector == ir.EventuallyWeak {
			st.obligation.suspecting = q.sender
		}
	}
	return allowed
}

func (r *runner) answer(c *config, q *question, suspected bool) (bool, error) {
	env := r.patternEnv(c, value.Role{})
	if r.TracksIncarnations && q.facts.Has(plan.SenderCrashed) {
		env.World = afterRestart{c.base, q.sender}
	}
	r.facts[term.FactSender], r.facts[term.FactReceiver] = value.OfRole(q.sender), value.OfRole(q.receiver)
	r.facts[term.FactLabel], r.facts[term.FactBystander] = r.text(q.label), value.Bool(q.bystander)
	r.facts[term.FactEmpty], r.facts[term.FactLost] = value.Bool(q.facts.Has(plan.Empty)), value.Bool(q.facts.Has(plan.Lost))
	r.facts[term.FactCurrent], r.facts[term.FactOutdated] = value.Bool(q.facts.Has(plan.Current)), value.Bool(q.facts.Has(plan.Outdated))
	r.facts[term.FactSuspected] = value.Bool(suspected)
	return plan.Holds(q.formula, q.facts, env)
}

// afterRestart is the world of a link whose sender counts as crashed, whether or not it has recovered.
type afterRestart struct {
	*partialState
	sender value.Role
}

func (w afterRestart) Crashed(r value.Role) bool { return r == w.sender || w.partialState.Crashed(r) }

// allowsProcess asks `crash` or `recover` about a process.
func (r *runner) allowsProcess(c *config, predicate ir.Predicate, role value.Role, out *result) bool {
	allowed, err := plan.Holds(r.Formulas[predicate], 0, r.patternEnv(c, role))
	if err != nil {
		r.markAllUnevaluated()
		r.addFault(out, c, err)
		out.quiescence = busy
	}
	return allowed
}

func (r *runner) patternEnv(c *config, self value.Role) *term.Env {
	r.facts[term.FactStable] = value.Bool(c.global.stable)
	r.facts[term.FactCrashes], r.facts[term.FactLosses] = nat(c.global.crashes), nat(c.global.losses)
	r.facts[term.FactDuplicates] = nat(c.global.duplicates)
	r.env.Self, r.env.World, r.env.Facts = self, c.base, &r.facts
	return &r.env
}

func (r *runner) text(label string) value.Value {
	v, ok := r.labels[label]
	if !ok {
		v = value.String(label)
		r.labels[label] = v
	}
	return v
}
