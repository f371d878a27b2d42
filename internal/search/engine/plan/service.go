package plan

import (
	"slices"

	"github.com/ftmpst/mpst/internal/core/ir"
	"github.com/ftmpst/mpst/internal/core/term"
	"github.com/ftmpst/mpst/internal/run/pattern"
)

// A *call* is a session in which services play every role but the requester's. Its
// requester alone decides when it is abandoned, which is why the engine searches no
// other session with a served role.

// Services describes the calls of a model, and what the pattern asks about their requests.
type Services struct {
	// Serves tells, by rank, which families have a `serve`.
	Serves []bool
	// Calls tells, by node ID, whether a request opens a call.
	Calls []bool
	// InHandler tells, by node ID, whether a node lies in the block of a `serve`.
	InHandler []bool
	// HandlerTouches and HandlerGhosts hold, by the ID of a Serve, the state variables and the ghosts that its handlers can use.
	HandlerTouches, HandlerGhosts []uint64
	// HandlersCall is set if a handler may open a call.
	HandlersCall bool
	// SeesCalls is set if the facts of a reply's link depend on the requests and handlers of its call.
	SeesCalls bool
	// RequestFormulas holds the predicates that are asked about a request, and Requests is what they read.
	RequestFormulas [ir.PredicateCount]*pattern.Formula
	Requests        ReadSet

	// firstServe is nil if the model has no `serve`.
	firstServe *ir.Node
	// mixedSession is a request that the engine cannot search.
	mixedSession *Obstacle
}

// HasServices reports whether the model has a `serve`.
func (s *Services) HasServices() bool { return s.firstServe != nil }

func (p *Plan) readServices() {
	m := p.Model
	p.Services = Services{
		Serves: make([]bool, len(m.Families)), Calls: make([]bool, len(m.Nodes)), InHandler: make([]bool, len(m.Nodes)),
		HandlerTouches: make([]uint64, len(m.Nodes)), HandlerGhosts: make([]uint64, len(m.Nodes)),
		Requests: newReadSet(m), firstServe: p.find(func(n *ir.Node) bool { return n.Kind == ir.Serve }),
	}
	if !p.HasServices() {
		return
	}
	for _, n := range m.Nodes {
		if n.Kind == ir.Serve {
			p.Serves[n.Process.Family.Rank] = true
			for inside := range reach([]*ir.Node{n.Arms[0].Next}, (*ir.Node).Successors) {
				p.InHandler[inside.ID] = true
				p.HandlerTouches[n.ID] |= stateUsedBy(inside)
				p.HandlerGhosts[n.ID] |= ghostsUsedBy(inside)
			}
		}
	}
	p.findCalls()
	for _, which := range pattern.OfRequests {
		p.RequestFormulas[which] = p.Pattern.Fold(p.Failures.Predicates[which], requestLeaf, true)
		for _, leaf := range p.RequestFormulas[which].Leaves() {
			p.readOfRequest(&p.Requests, leaf.Expr)
			p.readOfRequest(&p.Links, leaf.Expr)
		}
	}
}

func (p *Plan) findCalls() {
	sessions := map[*ir.Opening]*ir.Session{}
	for i := range p.Typing.Openings {
		o := &p.Typing.Openings[i]
		s, err := p.Typing.Session(o.Node.Global, o.Args)
		if o.Node.Kind != ir.Request || err != nil {
			continue
		}
		sessions[o] = s
		for i := range s.Roles {
			p.Calls[o.Node.ID] = p.Calls[o.Node.ID] || s.Served(i, o.Process) != nil
		}
		p.HandlersCall = p.HandlersCall || p.Calls[o.Node.ID] && p.InHandler[o.Node.ID]
	}
	for i := range p.Typing.Openings {
		o := &p.Typing.Openings[i]
		if s := sessions[o]; s != nil && p.Calls[o.Node.ID] && (!s.AllServed(o.Process) || slices.Contains(s.Bystanders, true)) {
			p.mixedSession = &Obstacle{o.Node.Span, "this session has served roles, and also bystanders or roles that accept"}
			return
		}
	}
}

// requestLeaf knows that a request is queued and current.
func requestLeaf(e *term.Expr) *pattern.Formula {
	switch atomOf(e) {
	case Current:
		return pattern.Constant(true)
	case Empty, Outdated, Lost:
		return pattern.Constant(false)
	default:
		return pattern.Leaf(e)
	}
}

// readOfRequest is ReadSet.add for a condition about a request, whose receiver is a server.
func (p *Plan) readOfRequest(s *ReadSet, e *term.Expr) {
	if e.Op != term.OpCrashed && e.Op != term.OpEnded || !pattern.IsFact(e.Args[0], term.FactReceiver) {
		s.add(e)
		return
	}
	gone := s.Crashed
	if e.Op == term.OpEnded {
		gone = s.Ended
	}
	for rank, serves := range p.Serves {
		gone[rank] = gone[rank] || serves
	}
}

// unsupportedService finds a use of services that needs more than the engine's states hold.
func (p *Plan) unsupportedService() *Obstacle {
	switch {
	case !p.HasServices():
		return nil
	case p.Delegates:
		return &Obstacle{p.delegation().At, "an endpoint changes hands in a model with services"}
	case p.CountsLosses:
		return &Obstacle{p.firstServe.Span, "the model has services, and the pattern counts losses"}
	case p.Recovers && p.Pattern.AsksRequester:
		return &Obstacle{p.Failures.Span, "the pattern can tell which incarnation of a process sent a request"}
	}
	return p.mixedSession
}
