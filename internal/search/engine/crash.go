package engine

import (
	"github.com/ftmpst/mpst/internal/core/ir"
	"github.com/ftmpst/mpst/internal/core/term"
	"github.com/ftmpst/mpst/internal/core/value"
)

// crash is Crash. It removes the threads and the services of the process, and the links to it.
func (r *runner) crash(ps *partialState, role value.Role, out *result) {
	c := ps.start()
	if len(ps.crashThreads)+len(ps.services) == 0 || ps.crashBlocked || ps.global.trusted.Role() == role {
		return
	}
	for _, s := range ps.services {
		if r.Typing.ServesReliably(r.Model.Nodes[s.slot], role) {
			return
		}
	}
	if !r.allowsProcess(c, ir.MayCrash, role, out) {
		return
	}
	c = c.then(step{rule: ir.RuleCrash, process: role, obligation: obligation{optional: true}})
	c.observed = r.Properties.Crashed[value.FamilyOf(role).Rank]
	if r.CountsCrashes {
		c.global.crashes = r.Count(term.FactCrashes, c.global.crashes+1)
	}
	c.change(change{name: name{kind: crashedCell, role: role}, value: value.Bool(true)})
	if r.CountsThreads(value.FamilyOf(role)) {
		c.change(change{name: name{kind: threadsCell, role: role}, value: nat(1)})
	}
	for _, t := range ps.crashThreads {
		c.change(change{name: t, op: opRemove})
	}
	for _, s := range ps.services {
		c.change(change{name: name{kind: serviceCell, role: role, slot: s.slot}, op: opRemove})
	}
	for _, call := range ps.sessions {
		r.abandon(c, call)
	}
	for _, p := range ps.links {
		if r.CountsLosses {
			c.change(change{name: *p.name, op: opClose})
		} else {
			c.change(change{name: *p.name, op: opRemove})
		}
	}
	r.addMove(c, out)
}

// recoverProcess is Recover. The crash left a count of one thread, which is the one that starts here.
func (r *runner) recoverProcess(ps *partialState, role value.Role, out *result) {
	c := ps.start()
	if !r.allowsProcess(c, ir.MayRecover, role, out) {
		return
	}
	out.quiescence = busy | cannotEnd
	c = c.then(step{rule: ir.RuleRecover, process: role})
	p, rank := r.Model.ProcessOf(role), value.FamilyOf(role).Rank
	restarted, body := p.Restart(role, ps.variables[value.Ordinal(role)])
	for slot, v := range restarted {
		c.setVariable(role, slot, v)
	}
	c.observed = r.Properties.Crashed[rank] || r.Properties.Fields[rank] != 0
	c.change(change{name: name{kind: crashedCell, role: role}, value: value.Bool(false)})
	for _, to := range r.Model.Roles {
		if r.TracksIncarnations && to != role {
			c.change(change{name: name{kind: linkCell, role: to, from: role}, op: opOutlive})
		}
	}
	if err := r.runToRule(c, &thread{self: role, path: value.List(), node: body, locals: make([]value.Value, len(p.Locals))}); err != nil {
		r.addFault(out, c, err)
		return
	}
	r.addMove(r.addEarlySends(c), out)
}

// outlive marks the links between two roles as written by an earlier incarnation of their sender.
func (s *system) outlive(cells []*cell, between *name) {
	for i, c := range cells {
		if c.kind != linkCell || c.role != between.role || c.from != between.from {
			continue
		}
		if l := decodeLink(c.content); l.source != served {
			l.source |= outlived
			cells[i] = s.cell(c.key, l.encode())
		}
	}
}
