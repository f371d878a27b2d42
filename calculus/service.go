package calculus

import (
	"slices"

	"github.com/ftmpst/mpst/internal/core/ir"
	"github.com/ftmpst/mpst/internal/core/value"
	"github.com/ftmpst/mpst/internal/run/state"
)

// Serve: serve s: G(x…) { Q } . P  →  !G(x…)(s).Q | P   within a step
func (r *runner) serve(t *state.Thread, n *ir.Node) {
	p := r.EditProcess(t.Self)
	i, _ := slices.BinarySearchFunc(p.Services, n.ID, func(s state.Serving, id int) int { return s.Node.ID - id })
	p.Services = slices.Insert(slices.Clone(p.Services), i, state.Serving{Node: n, Locals: slices.Clone(t.Locals)})
}

// Delivery: !G(x…)(s). s[q] ? l(y) . Q | q→p: M·l(v)·M'  →  !G(x…)(s). s[q] ? l(y) . Q | Q{v/y} | q→p: M·M'
//
// This is the UGet or the RGet of a request. The new thread Q is its handler.
func deliver(s *state.EnabledSteps, l *state.Link) {
	session, p := s.Session(l.ID.Session), s.Process(l.ID.To)
	service := session.Service(p.Role)
	i := slices.IndexFunc(p.Services, func(running state.Serving) bool { return running.Node == service.Node })
	if l.ID.From != service.Caller {
		return // only a bystander sends such a message
	}
	if i < 0 {
		s.Refuse(ir.RuleUGet, "it has not reached its `serve`")
		s.Refuse(ir.RuleRGet, "it has not reached its `serve`")
		return
	}
	place, _ := session.Place(p.Role)
	t := &state.Thread{
		Self: p.Role, Handler: s.Deliveries + 1, Locals: slices.Clone(p.Services[i].Locals), Peers: []value.Role{l.ID.From},
		Endpoints: []state.Endpoint{{Slot: service.Node.Endpoint, End: l.ID.Target(), Type: session.Types[place]}},
	}
	var err error
	if t.Node, err = service.Node.Handler(p.Role, session.Args, t.Locals); err != nil {
		s.Fail(err)
		return
	}
	start := func(succ *state.Successor, values []value.Value) error {
		succ.Deliver(l.ID.Target())
		return receive(succ, t, values)
	}
	first := len(s.List)
	if t.Node.Reliability == ir.Reliable {
		addRGet(s, t, l.ID, start)
	} else {
		addUGets(s, t, l.ID, start)
	}
	for _, m := range s.List[first:] {
		m.Delivers = true
	}
}

// mergeHandlers ends every step. While their requests may be duplicated, equal
// handlers with only unreliable sends left count once, so the younger ones go.
func mergeHandlers(succ *state.Successor) {
	for _, p := range succ.Processes {
		for i, t := range slices.Backward(p.Threads) {
			if t.Handler == 0 || t.Node.Kind != ir.Send || len(t.Endpoints) != 1 || succ.Service(t.Endpoints[0].End) == nil {
				continue
			}
			older := 0
			for _, other := range p.Threads[:i] {
				if equalHandlers(succ.Config, t, other) {
					older++
				}
			}
			session := succ.Session(t.Endpoints[0].End.Session)
			place, _ := session.Place(p.Role)
			if older > 0 && older >= succ.Pattern.HandlerCopies(session.Session, place, session.Requester, ir.RestAt(t.Node), succ.Stable) {
				closeAll(succ, t)
				succ.Replace(p.Role, t, nil)
			}
		}
	}
}

func equalHandlers(c *state.Config, a, b *state.Thread) bool {
	equal := func(x, y []value.Value) bool { return slices.EqualFunc(x, y, value.Value.Equal) }
	if a.Node != b.Node || len(b.Endpoints) != 1 || !equal(a.Path, b.Path) || !equal(a.Values, b.Values) || !slices.Equal(a.Peers, b.Peers) {
		return false
	}
	x, y := a.Endpoints[0], b.Endpoints[0]
	return slices.Equal(x.Replied, y.Replied) && c.Alike(c.Session(x.End.Session), c.Session(y.End.Session)) &&
		!slices.ContainsFunc(a.Node.Live, func(slot int) bool { return !a.Locals[slot].Equal(b.Locals[slot]) })
}
