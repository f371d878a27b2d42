package typecheck

import (
	"slices"

	"github.com/ftmpst/mpst/internal/base/diag"
	"github.com/ftmpst/mpst/internal/base/limits"
	"github.com/ftmpst/mpst/internal/base/lists"
	"github.com/ftmpst/mpst/internal/core/ir"
	"github.com/ftmpst/mpst/internal/core/term"
	"github.com/ftmpst/mpst/internal/core/typegraph"
	"github.com/ftmpst/mpst/internal/core/value"
)

// This file types services. A role of a session is served if another process requests
// the session, and the role's process can reach a `serve` that fits its arguments.
//
// Any message to a served role starts a handler, with no thread there to refuse it. So the
// invariant is that, in a requested session, a served role has exactly one `serve` and no
// `accept`, and that each message to it is the one with which its type starts.
// conflicts.go checks the part of this that needs every request to be known.

// server is a process as one that serves a global type.
type server struct {
	role   value.Role
	global *ir.Global
}

// serve enforces Serve. The thread goes on with Q, and serveRequested checks the block for
// each request. A handler holds no endpoint but its own. serviceOf says which types can be served.
//
//	G(v)↾self can be served    σ, x = v ⊢ P ▷ s: G(v)↾self  unless that type is end
//	    both for each G(v) that another process requests, that fits x and has self as a role
//	σ ⊢ Q ▷ Δ
//	──────────────────────────────────────────────────────────────────────────────────────── Serve
//	σ ⊢ serve s: G(x) {P}; Q ▷ Δ
func (w *walker) serve(j *judgement, n *ir.Node) {
	if slices.ContainsFunc(n.Binds, func(p *term.Pattern) bool { return p.Kind == term.PatConst && value.IsBottom(p.Value) }) {
		return // No argument is ⊥, so nothing fits.
	}
	if key := (server{w.self, n.Global}); !slices.Contains(w.sessions.serves[key], n) {
		w.sessions.serves[key] = append(w.sessions.serves[key], n)
	}
	// ⊥ in a thread's path stands for any number of threads.
	handler := &judgement{node: n, path: w.pathOf(j.path, value.Value{}), statics: slices.Clone(j.statics)}
	w.pending = append(w.pending, &waiting{judgement: handler, args: servedArgs(n)})
}

// serveRequested enforces the premises of Serve for one requested session.
func (w *walker) serveRequested(at *waiting, r *request) {
	if !ir.Covers(at.args, r.values) || !r.mayInclude(w.self) || !r.needs(w.self) {
		return
	}
	n := at.node
	if r.calls == limits.Calls {
		w.add(diag.Errorf(r.node.Span, "limit-unrolled",
			"handlers request ever new sessions, such as %s: the limit on such a chain is %d", r.name(), limits.Calls).
			Notef(diag.Span{}, "the block is checked for each list of arguments, so send what changes in the message"))
		return
	}
	w.accepted[r.session] = true
	j := at.at(n.Arms[0].Next)
	j.calls = r.calls + 1
	for i, p := range n.Binds {
		p.Match(r.values[i], w.env.Locals)
		w.bindStatics(j, p)
	}
	w.join(j, n, r.session)
	if e := j.endpoint(n.Endpoint); e.state != nil {
		if e.state.Kind == typegraph.End {
			return
		}
		if e.state.Reliability == ir.Reliable && !slices.Contains(w.reliableServers[n], w.self) {
			w.reliableServers[n] = append(w.reliableServers[n], w.self)
		}
		if _, fault := serviceOf(n, e.state); fault != nil {
			w.notServable(n, e, fault)
			e.state = nil
		}
	}
	w.todo = append(w.todo, j)
}

// servedArgs gives the arguments that a `serve` fits, with ⊥ where it takes any value.
// A parameter is a number, a role or a set, so its pattern has no parts.
func servedArgs(n *ir.Node) []value.Value {
	return lists.Map(n.Binds, func(p *term.Pattern) value.Value {
		if p.Kind == term.PatConst {
			return p.Value
		}
		return value.Value{}
	})
}

// shapeFault is an action that keeps a type from being served.
type shapeFault struct {
	action *typegraph.State
	// why completes "it must …".
	why string
}

// serviceOf describes how n serves the type t, or tells why it cannot. The types that can be served are
//
//	end
//	[p]?u l(S). U    where U ::= end | [q]!u l(S). U
//	[p]?r l(S). R    where R ::= end | [q]!r l(S). R | [q]!r {lᵢ. Rᵢ} | μX. R | X
func serviceOf(n *ir.Node, t *typegraph.State) (*ir.Service, *shapeFault) {
	if t.Kind == typegraph.End {
		return &ir.Service{Node: n}, nil
	}
	if t.Kind != typegraph.Receive {
		return nil, &shapeFault{t, "first " + t.Duty()}
	}
	service := &ir.Service{Node: n, Caller: t.Peers[0], Request: t.Site.Label}
	rest, _ := typegraph.Reach(t.Edges[0].Next, false)
	for _, s := range rest {
		switch {
		case s.Kind == typegraph.End:
			if t.Reliability == ir.Unreliable {
				return service, nil
			}
		case s.Kind == typegraph.Delegate:
			return nil, &shapeFault{s, "delegate an endpoint as " + s.Site.Label}
		case !s.Kind.Sends():
			return nil, &shapeFault{s, s.Duty() + " after its request"}
		case s.Reliability != t.Reliability:
			return nil, &shapeFault{s, s.Duty() + ", which is " + reliabilities[s.Reliability] + ", while its request is " + reliabilities[t.Reliability]}
		case s.Reliability == ir.Unreliable:
			service.Replies = append(service.Replies, s.Peers[0])
		}
	}
	if t.Reliability == ir.Unreliable {
		last := rest[len(rest)-1]
		return nil, &shapeFault{last, last.Duty() + " in a loop"}
	}
	return service, nil
}

func (w *walker) notServable(n *ir.Node, e *endpoint, fault *shapeFault) {
	if !w.firstReport(n, "not-servable") {
		return
	}
	err := diag.Errorf(n.Span, "not-servable", "%s cannot serve %s, since it must %s", w.self, e.session.name(), fault.why)
	w.add(w.cite(err, e, fault.action).
		Notef(diag.Span{}, "a served role receives one message and then only sends values: all unreliably and with no loop, or all strongly reliably").
		Notef(diag.Span{}, "use `accept` for a longer exchange, or make each request a session of its own"))
}

// services gives the Services of a session. It leaves out a role whose type cannot
// be served: in a model that passes the checker, that role is the only requester.
func (all *sessions) services(s *session) (services []*ir.Service) {
	for i, role := range s.Roles {
		service := all.service(s, i, role)
		if service == nil {
			continue
		}
		if services == nil {
			services = make([]*ir.Service, len(s.Roles))
		}
		services[i] = service
	}
	return services
}

func (all *sessions) service(s *session, i int, role value.Role) *ir.Service {
	for _, n := range all.serves[server{role, s.global}] {
		if ir.Covers(servedArgs(n), s.values) {
			service, _ := serviceOf(n, s.Types[i].(*typegraph.State))
			return service
		}
	}
	return nil
}
