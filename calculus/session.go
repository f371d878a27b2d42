package calculus

import (
	"slices"

	"github.com/ftmpst/mpst/internal/base/diag"
	"github.com/ftmpst/mpst/internal/base/limits"
	"github.com/ftmpst/mpst/internal/base/lists"
	"github.com/ftmpst/mpst/internal/core/ir"
	"github.com/ftmpst/mpst/internal/run/state"
)

// Init: request s: G(v…) . P | accept s: G(v…) . Q1 | … | accept s: G(v…) . Qn
//
//	→  P | Q1 | … | Qn | an empty queue for each pair of roles
//
// Each role of G(v…) that is neither the requester's nor served needs one accepting thread. If a role has several,
// each combination is a step of its own. The threads go on in the order of their roles.
func initSession(s *state.EnabledSteps, t *state.Thread) {
	var candidates [][]*state.Thread
	ways := 1
	for i, r := range t.Opens.Roles {
		if r == t.Self || t.Opens.Served(i, t.Self) != nil {
			continue
		}
		ready := lists.Filter(s.Process(r).Threads, func(other *state.Thread) bool { return accepts(other, t) })
		if len(ready) == 0 {
			if s.Refused != nil {
				s.Refuse(ir.RuleInit, r.String()+" does not stand at an accept with these arguments")
			}
			return
		}
		candidates = append(candidates, ready)
		ways = min(ways*len(ready), limits.Unrolled+1)
	}
	if ways > limits.Unrolled {
		s.Fail(diag.Errorf(t.Node.Span, "limit-unrolled",
			"the threads that can accept this request combine in more than %d ways, the limit on unrolled size", limits.Unrolled))
		return
	}
	for way := range ways {
		partners := make([]*state.Thread, len(candidates))
		for i, ready := range slices.Backward(candidates) {
			partners[i] = ready[way%len(ready)]
			way /= len(ready)
		}
		s.Add(state.Move{
			Rule: ir.RuleInit, Process: t.Self, Thread: t, Label: t.Node.Global.Name, Partners: partners,
			Effect: func(succ *state.Successor) error { return open(succ, t, partners) },
		})
	}
}

// accepts reports whether t can accept the request. An accept's `_` agrees with any argument.
func accepts(t, requester *state.Thread) bool {
	if t.Node.Kind != ir.Accept || t.Node.Global != requester.Node.Global {
		return false
	}
	for i, arg := range t.Node.Args {
		if arg != nil && !t.Values[i].Equal(requester.Values[i]) {
			return false
		}
	}
	return true
}

// open is the effect of Init: it makes the session, and gives each thread its endpoint.
func open(succ *state.Successor, requester *state.Thread, partners []*state.Thread) error {
	session := succ.Open(requester)
	for i, r := range session.Roles {
		if session.Service(r) != nil {
			continue
		}
		t := requester
		if r != requester.Self {
			t, partners = partners[0], partners[1:]
		}
		next := clone(t)
		hold(succ, next, state.Endpoint{Slot: t.Node.Endpoint, End: state.EndID{Session: session.ID, Role: r}, Type: session.Types[i]})
		if err := resume(succ, t, next, t.Node.Next); err != nil {
			return err
		}
	}
	return nil
}

// hold gives t an endpoint, and first closes the one that is still in that slot.
func hold(succ *state.Successor, t *state.Thread, e state.Endpoint) {
	closeEndpoint(succ, t, e.Slot)
	i, _ := slices.BinarySearchFunc(t.Endpoints, e.Slot, func(e state.Endpoint, slot int) int { return e.Slot - slot })
	t.Endpoints = slices.Insert(t.Endpoints, i, e)
}

// release takes the endpoint in a slot from t, if t holds one there.
func release(t *state.Thread, slot int) (state.Endpoint, bool) {
	for i, e := range t.Endpoints {
		if e.Slot == slot {
			t.Endpoints = slices.Delete(t.Endpoints, i, i+1)
			return e, true
		}
	}
	return state.Endpoint{}, false
}

// closeEndpoint closes the endpoint in a slot, unless t has delegated it.
func closeEndpoint(succ *state.Successor, t *state.Thread, slot int) {
	if e, held := release(t, slot); held {
		succ.Close(e.End, t.Self)
	}
}

// closeAll closes the endpoints of a thread that ends or crashes.
func closeAll(succ *state.Successor, t *state.Thread) {
	for _, e := range t.Endpoints {
		succ.Close(e.End, t.Self)
	}
}

// advance moves the type of t's endpoint past the action at n, which has this label.
func advance(t *state.Thread, n *ir.Node, label string) {
	for i := range t.Endpoints {
		if e := &t.Endpoints[i]; e.Slot == n.Endpoint {
			e.Type = e.Type.After(label)
		}
	}
}

func notHeld(n *ir.Node, slot int) error {
	return diag.Errorf(n.Span, "no-endpoint", "this thread does not hold the endpoint %s", n.Process.Locals[slot].Name)
}
