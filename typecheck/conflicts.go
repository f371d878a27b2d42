package typecheck

import (
	"slices"

	"github.com/ftmpst/mpst/internal/base/diag"
	"github.com/ftmpst/mpst/internal/core/ir"
	"github.com/ftmpst/mpst/internal/core/typegraph"
	"github.com/ftmpst/mpst/internal/core/value"
)

// This file refuses what would conflict with a service: a second way to answer the
// same session, or a message to a served role that is not its request.

// checkServices enforces the invariant of serve.go, once every request is known.
func (c *checker) checkServices() {
	if len(c.sessions.serves) == 0 {
		return
	}
	for _, w := range c.walkers {
		for _, g := range c.model.Globals {
			w.checkOverlaps(g)
		}
	}
	for _, g := range c.model.Globals {
		for _, r := range c.requests[g] {
			if r.err == nil && slices.Contains(r.Bystanders, true) {
				c.checkBystanderSends(r)
			}
		}
	}
}

// checkOverlaps refuses a `serve` of g that shares a session with another `serve` or an `accept`.
// It looks only at those that this member can reach, so an `if` on self may keep two apart.
func (w *walker) checkOverlaps(g *ir.Global) {
	serves := w.sessions.serves[server{w.self, g}]
	if len(serves) == 0 {
		return
	}
	rivals := slices.DeleteFunc(slices.Clone(w.openings), func(o ir.Opening) bool { return o.Node.Kind != ir.Accept || o.Node.Global != g })
	for _, n := range serves {
		args := servedArgs(n)
		for _, rival := range rivals {
			if both, overlap := w.overlap(g, args, rival.Args); overlap && w.firstReport(n, "serve-overlap") {
				w.add(w.overlapError(n, rival.Node, both))
			}
		}
		rivals = append(rivals, ir.Opening{Node: n, Args: args})
	}
}

// overlap finds arguments that fit both a and b: the narrower one if the other covers
// it, and otherwise those of a session that this member is asked to join.
func (w *walker) overlap(g *ir.Global, a, b []value.Value) ([]value.Value, bool) {
	switch {
	case !w.spend(g.Span, 1+len(w.requests[g])):
		return nil, false
	case ir.Covers(a, b):
		return b, true
	case ir.Covers(b, a):
		return a, true
	}
	for _, r := range w.requests[g] {
		if ir.Covers(a, r.values) && ir.Covers(b, r.values) && r.mayInclude(w.self) && r.needs(w.self) {
			return r.values, true
		}
	}
	return nil, false
}

func (w *walker) overlapError(n, rival *ir.Node, args []value.Value) *diag.Error {
	how, verb := "twice", "serves"
	if rival.Kind == ir.Accept {
		how, verb = "and also accepts it", "accepts"
	}
	return diag.Errorf(n.Span, "serve-overlap", "%s serves %s %s", w.self, typegraph.Applied(n.Global.Name, args), how).
		Notef(rival.Span, "it %s it here", verb).
		Notef(diag.Span{}, "a `serve` answers every session that fits it: give the two different arguments, or decide within one handler")
}

// checkBystanderSends refuses a bystander's message to a served role that does not expect it.
// The types of all other roles are projections of one global type, and so agree.
func (c *checker) checkBystanderSends(r *request) {
	services := c.sessions.services(r.session)
	if services == nil {
		return
	}
	for i, role := range r.Roles {
		if !r.Bystanders[i] || r.neverCalled(role, services[i]) {
			continue
		}
		states, _ := typegraph.Reach(r.Types[i].(*typegraph.State), false)
		if !c.spend(r.node.Span, len(states)*typegraph.StepCost) {
			return
		}
		for _, s := range states {
			for _, peer := range s.Peers {
				k, _ := typegraph.IndexOf(r.Roles, peer)
				if s.Kind.Sends() && services[k] != nil && r.needs(peer) && !startsHandler(role, s, r.Types[k].(*typegraph.State)) {
					c.strayRequest(r, role, s, services[k].Node, peer)
				}
			}
		}
	}
}

// neverCalled reports whether a bystander is always served, and gets no request. Only another bystander could send it one.
func (r *request) neverCalled(bystander value.Role, service *ir.Service) bool {
	if service == nil || r.shared || r.by == bystander {
		return false
	}
	i, joins := typegraph.IndexOf(r.Roles, service.Caller)
	return !joins || !r.Bystanders[i]
}

// startsHandler reports whether an action of sender is the message with which a served type starts.
func startsHandler(sender value.Role, action, served *typegraph.State) bool {
	return action.Kind == typegraph.Send && served.Kind == typegraph.Receive && served.Peers[0] == sender &&
		action.Reliability == served.Reliability && action.Site.Signature == served.Site.Signature
}

func (c *checker) strayRequest(r *request, bystander value.Role, action *typegraph.State, n *ir.Node, served value.Role) {
	if c.firstReport(n, "not-servable") {
		c.add(diag.Errorf(n.Span, "not-servable", "%s cannot serve %s, since the bystander %s would %s, which is not its request",
			served, r.name(), bystander, action.Duty()).
			Notef(action.Site.Span, "%s would do that here", bystander).
			Notef(r.global.Span, "to keep it out of the session, leave it out of `among` here"))
	}
}
