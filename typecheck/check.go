// Package typecheck checks a model's global types, and its processes against
// their projections.
package typecheck

import (
	"slices"

	"github.com/ftmpst/mpst/internal/base/diag"
	"github.com/ftmpst/mpst/internal/base/limits"
	"github.com/ftmpst/mpst/internal/core/ir"
	"github.com/ftmpst/mpst/internal/core/model"
	"github.com/ftmpst/mpst/internal/core/term"
	"github.com/ftmpst/mpst/internal/core/typegraph"
	"github.com/ftmpst/mpst/internal/core/value"
)

// Check reports every independent fault in m's global types and processes. Each
// process is checked for each member of its role and each value of its static
// choices. mpst.Load calls it, so a loaded model has passed it.
func Check(m *model.Model) error {
	c := &checker{
		model: model.IR(m), sessions: newSessions(m),
		requests: map[*ir.Global][]*request{}, requested: map[*session]*request{}, opened: map[*ir.Global][]*session{},
		known: map[*session]bool{}, reported: map[fault]bool{}, passed: map[*ir.Node]bool{},
		untyped: map[*ir.Arm]bool{}, payloads: map[*ir.Node][][]*term.Sort{},
	}
	c.checkProcesses()
	if !c.stopped {
		c.checkPartners()
	}
	checked := c.checkGlobals()
	if report := model.Report(m); report != nil {
		// The sessions outlive the loader, and its context.
		c.sessions.model = model.Wrap(c.model, report, nil)
		*report = ir.Typing{Sessions: c.sessions, Checked: checked, Untyped: c.untyped, Payloads: c.payloads}
		for _, w := range c.walkers {
			report.Openings = append(report.Openings, w.openings...)
		}
	}
	return c.errs.Err()
}

type checker struct {
	model    *ir.Model
	sessions *sessions
	// walkers has one for each role that has a process.
	walkers []*walker
	// requests lists the sessions that are requested, and opened also those only accepted.
	requests  map[*ir.Global][]*request
	opened    map[*ir.Global][]*session
	requested map[*session]*request
	known     map[*session]bool
	// passed tells, of each `choose` and each `accept` with `_` that was reached, whether any thread got past it.
	passed map[*ir.Node]bool
	// These two go into the ir.Typing.
	untyped  map[*ir.Arm]bool
	payloads map[*ir.Node][][]*term.Sort

	errs     diag.List
	reported map[fault]bool
	work     int
	// stopped is set once a limit is passed, or the loader has given up.
	stopped bool
}

// request is a session that some process asks for.
type request struct {
	*session
	node *ir.Node
	// by is the first requester, and shared tells that there is another.
	by     value.Role
	shared bool
}

type fault struct {
	node *ir.Node
	code string
}

// checkProcesses walks all processes. An `accept` with `_` waits for requests,
// and what follows it may request more, so it goes round until none is new.
func (c *checker) checkProcesses() {
	for _, p := range c.model.Processes {
		flow := analyse(p)
		for i := range p.Family.Size {
			c.walkers = append(c.walkers, newWalker(c, flow, p, p.Family.Member(i)))
		}
	}
	slices.SortStableFunc(c.walkers, func(a, b *walker) int { return typegraph.CompareRoles(a.self, b.self) })
	for busy := true; busy && !c.stopped; {
		busy = false
		for _, w := range c.walkers {
			busy = w.advance() || busy
		}
	}
	for _, w := range c.walkers {
		w.reportNeglected()
	}
}

// open gives the session that a request or an accept opens, and reports its faults once.
func (c *checker) open(n *ir.Node, args []value.Value) *session {
	s := c.sessions.get(n.Global, args)
	if !c.known[s] {
		c.known[s], c.opened[n.Global] = true, append(c.opened[n.Global], s)
		c.add(s.err)
		c.spend(n.Span, 0)
	}
	return s
}

// Every role that a request needs has a process that can accept it, and
// nothing is left unchecked behind a statement that no thread can pass.
func (c *checker) checkPartners() {
	whole := !c.model.Incomplete
	byRole := map[value.Role]*walker{}
	for _, w := range c.walkers {
		byRole[w.self], whole = w, whole && !w.cut
	}
	for _, n := range c.blocked(ir.Choose) {
		c.add(diag.Errorf(n.Span, "empty-choice", "there is nothing to choose here, so the process can never go on"))
	}
	// After another error, the request may only seem to be missing.
	if whole && c.errs.Len() == 0 {
		for _, n := range c.blocked(ir.Accept) {
			c.add(diag.Errorf(n.Span, "no-requester",
				"nobody requests a session of %s that %s could accept here, so `_` has no value", n.Global.Name, n.Process.Family.Name))
		}
	}
	for _, w := range c.walkers {
		w.cut = w.cut || slices.ContainsFunc(w.waiting, func(at *waiter) bool { return !c.passed[at.node] })
	}
	for _, g := range c.model.Globals {
		for _, r := range c.requests[g] {
			for _, role := range r.Roles {
				w := byRole[role]
				excused := w == nil && c.model.Incomplete || w != nil && w.cut || role == r.by && !r.shared
				if !excused && (w == nil || !w.accepted[r.session]) {
					c.noAccepter(r, role, w)
				}
			}
		}
	}
}

// blocked lists the nodes of a kind that threads reach and none gets past.
func (c *checker) blocked(kind ir.NodeKind) (nodes []*ir.Node) {
	for _, n := range c.model.Nodes {
		if passed, reached := c.passed[n]; reached && !passed && n.Kind == kind {
			nodes = append(nodes, n)
		}
	}
	return nodes
}

func (c *checker) noAccepter(r *request, role value.Role, w *walker) {
	if !c.fresh(r.node, "no-accepter") {
		return
	}
	e := diag.Errorf(r.node.Span, "no-accepter", "%s needs %s, which never accepts it", r.name(), role)
	if w == nil {
		e.Notef(diag.Span{}, "there is no `process %s`", role.Name())
	} else if i := slices.IndexFunc(w.openings, func(o ir.Opening) bool { return o.Node.Global == r.global }); i >= 0 {
		o, verb := w.openings[i], "accepts"
		if o.Node.Kind == ir.Request {
			verb = "requests"
		}
		e.Notef(o.Node.Span, "%s %s %s here", role, verb, typegraph.Applied(r.global.Name, o.Args))
	}
	c.add(e)
}

// fresh reports whether a fault is met for the first time. Most are met again for each member and choice.
func (c *checker) fresh(n *ir.Node, code string) bool {
	seen := c.reported[fault{n, code}]
	c.reported[fault{n, code}] = true
	return !seen
}

func (c *checker) add(err error) {
	c.errs.Add(err)
	c.stopped = c.stopped || typegraph.HitLimit(err)
}

// spend counts work against its limit, and reports whether to go on.
func (c *checker) spend(at diag.Span, work int) bool {
	if c.work += work; c.work+c.sessions.work > limits.CheckWork && !c.stopped {
		c.add(typegraph.TooMuchWork(at))
	}
	c.stopped = c.stopped || model.Cancelled(c.sessions.model)
	return !c.stopped
}
