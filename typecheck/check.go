// Package typecheck checks a model's global types, and its processes against
// their projections.
//
// The typing rules stand above the code that enforces them: open.go has request
// and accept, serve.go has serve, communicate.go has send, receive, select, branch
// and delegation, sets.go has sends to a set and gathers, and control.go has if,
// match, choose, for, rec, par and end. walk.go explains the notation, and how the
// rules are applied.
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
		known: map[*session]bool{}, reported: map[reportKey]bool{}, passed: map[*ir.Node]bool{},
		untyped: map[*ir.Arm]bool{}, payloads: map[*ir.Node][][]*term.Sort{}, reliableServers: map[*ir.Node][]value.Role{},
	}
	c.checkProcesses()
	if !c.stopped {
		c.checkServices()
		c.checkPartners()
	}
	checked := c.checkGlobals()
	if report := model.Report(m); report != nil {
		// The sessions outlive the loader, so they must not keep its context.
		c.sessions.model = model.Wrap(c.model, report, nil)
		*report = ir.Typing{Sessions: c.sessions, Checked: checked, Untyped: c.untyped, Payloads: c.payloads, ReliableServers: c.reliableServers}
		for _, w := range c.walkers {
			report.Openings = append(report.Openings, w.openings...)
		}
		report.Served = map[*ir.Global]bool{}
		for s := range c.sessions.serves {
			report.Served[s.global] = true
		}
	}
	return c.errs.Err()
}

type checker struct {
	model    *ir.Model
	sessions *sessions
	// walkers has one for each role that has a process.
	walkers []*walker
	// requests lists the sessions that are requested, and opened lists those that are
	// requested or accepted. requested and known hold the same two, as sets. A session is
	// listed again when it gets a second requester, since the first may then have to serve it.
	requests  map[*ir.Global][]*request
	opened    map[*ir.Global][]*session
	requested map[*session]*request
	known     map[*session]bool
	// passed tells, of each `choose` and each `accept` with `_` that was reached, whether any thread got past it.
	passed map[*ir.Node]bool
	// untyped, payloads and reliableServers become the fields of ir.Typing with those names.
	untyped         map[*ir.Arm]bool
	payloads        map[*ir.Node][][]*term.Sort
	reliableServers map[*ir.Node][]value.Role

	errs     diag.List
	reported map[reportKey]bool
	work     int
	// stopped is set once a limit is passed, or the loader's context is done.
	stopped bool
}

// request is a session that some process asks for.
type request struct {
	*session
	node *ir.Node
	// by is the first requester, and shared tells that there is another.
	by     value.Role
	shared bool
	// calls counts the handlers in the chain of requests that first led to it.
	calls int
}

// needs reports whether a process other than role asks for the session, so that role must accept or serve it.
func (r *request) needs(role value.Role) bool { return r.shared || role != r.by }

type reportKey struct {
	node *ir.Node
	code string
}

// checkProcesses checks the process of every role. A `serve` or an `accept` with `_`
// is checked for each request, and its code may make further requests, so this
// repeats until no walker has anything left to do.
func (c *checker) checkProcesses() {
	for _, p := range c.model.Processes {
		r := analyseRelevance(p)
		for i := range p.Family.Size {
			c.walkers = append(c.walkers, newWalker(c, r, p, p.Family.Member(i)))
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
		w.reportUnusedInLoops()
	}
}

// open gives the session that a request or an accept opens, and reports its faults once.
func (c *checker) open(n *ir.Node, args []value.Value) *session {
	s := c.sessions.get(n.Global, args)
	if !c.known[s] {
		c.known[s] = true
		c.opened[n.Global] = append(c.opened[n.Global], s)
		c.add(s.err)
		c.spend(n.Span, 0)
	}
	return s
}

// checkPartners enforces that every other role of a requested session has an
// `accept` or a `serve` for it. It also refuses a `choose` or an `accept` that no
// thread can pass, since the code after it would go unchecked.
func (c *checker) checkPartners() {
	byRole := map[value.Role]*walker{}
	for _, w := range c.walkers {
		byRole[w.self] = w
	}
	for _, n := range c.blocked(ir.Choose) {
		c.add(diag.Errorf(n.Span, "empty-choice", "there is nothing to choose here, so the process can never go on"))
	}
	// After another error, the request may only seem to be missing.
	incomplete := c.model.Incomplete || slices.ContainsFunc(c.walkers, func(w *walker) bool { return w.incomplete })
	if !incomplete && c.errs.Len() == 0 {
		for _, n := range c.blocked(ir.Accept) {
			c.add(diag.Errorf(n.Span, "no-requester",
				"nobody requests a session of %s that %s could accept here, so `_` has no value", n.Global.Name, n.Process.Family.Name))
		}
	}
	for _, w := range c.walkers {
		w.incomplete = w.incomplete || slices.ContainsFunc(w.pending, func(at *waiting) bool { return at.node.Kind == ir.Accept && !c.passed[at.node] })
	}
	for _, g := range c.model.Globals {
		for _, r := range c.requests[g] {
			for _, role := range r.Roles {
				w := byRole[role]
				exempt := w == nil && c.model.Incomplete || w != nil && w.incomplete || !r.needs(role)
				if !exempt && (w == nil || !w.accepted[r.session]) {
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
	if !c.firstReport(r.node, "no-accepter") {
		return
	}
	e := diag.Errorf(r.node.Span, "no-accepter", "%s needs %s, which never accepts it", r.name(), role)
	if w == nil {
		e.Notef(diag.Span{}, "there is no `process %s`", role.Name())
	} else if serves := c.sessions.serves[server{role, r.global}]; len(serves) > 0 {
		e.Notef(serves[0].Span, "%s serves only %s here", role, typegraph.Applied(r.global.Name, servedArgs(serves[0])))
	} else if i := slices.IndexFunc(w.openings, func(o ir.Opening) bool { return o.Node.Global == r.global }); i >= 0 {
		o, verb := w.openings[i], "accepts"
		if o.Node.Kind == ir.Request {
			verb = "requests"
		}
		e.Notef(o.Node.Span, "%s %s %s here", role, verb, typegraph.Applied(r.global.Name, o.Args))
	}
	c.add(e)
}

// firstReport reports whether the error with this code at n is new, and records it.
// Most errors are met again for each member of a family and each static choice.
func (c *checker) firstReport(n *ir.Node, code string) bool {
	seen := c.reported[reportKey{n, code}]
	c.reported[reportKey{n, code}] = true
	return !seen
}

func (c *checker) add(err error) {
	c.errs.Add(err)
	c.stopped = c.stopped || typegraph.HitLimit(err)
}

// spend counts work against its limit, and reports whether to go on.
func (c *checker) spend(at diag.Span, work int) bool {
	c.work += work
	if c.work+c.sessions.work > limits.CheckWork && !c.stopped {
		c.add(typegraph.TooMuchWork(at))
	}
	c.stopped = c.stopped || model.Cancelled(c.sessions.model)
	return !c.stopped
}
