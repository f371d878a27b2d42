package ir

import (
	"slices"

	"github.com/ftmpst/mpst/internal/base/diag"
	"github.com/ftmpst/mpst/internal/base/lists"
	"github.com/ftmpst/mpst/internal/core/term"
	"github.com/ftmpst/mpst/internal/core/value"
)

// Captured lists the locals that the block of a Serve reads from the thread that ran it.
func (n *Node) Captured() []int {
	own := n.Defines()
	return lists.Filter(n.Arms[0].Next.Live, func(slot int) bool { return !slices.Contains(own, slot) })
}

// Handler starts the block of a Serve for a session with these arguments. It runs the
// static statements before the request's receive on locals, and returns that receive.
func (n *Node) Handler(self value.Role, args, locals []value.Value) (*Node, error) {
	for i, p := range n.Binds {
		p.Match(args[i], locals)
	}
	env := &term.Env{Self: self, Locals: locals}
	for n = n.Arms[0].Next; n.Kind != Receive; {
		if n.Kind != Let && n.Kind != If && n.Kind != Match {
			return nil, diag.Errorf(n.Span, "wrong-message", "%v has no receive for this request", self)
		}
		v, err := n.Expr.Eval(env)
		if err != nil {
			return nil, err
		}
		switch {
		case n.Kind == Let:
			n.Pattern.Match(v, locals)
			n = n.Next
		case n.Kind == Match:
			n = n.Arms[slices.IndexFunc(n.Arms, func(arm Arm) bool { return arm.Pattern.Match(v, locals) })].Next
		case v.Bool():
			n = n.Arms[0].Next
		default:
			n = n.Arms[1].Next
		}
	}
	return n, nil
}

// ServesReliably reports whether self answers some strongly reliable request at the Serve n.
func (t *Typing) ServesReliably(n *Node, self value.Role) bool {
	return slices.Contains(t.ReliableServers[n], self)
}

// Rest tells what a handler has left to do.
type Rest uint8

// The kinds of rest. Each includes those before it.
const (
	// OnlySends: unreliable sends, and statements that use nothing but the thread's own variables.
	OnlySends Rest = iota
	// ReadsState: some of these read a state variable or a ghost.
	ReadsState
	// DoesMore: anything else.
	DoesMore
)

// RestAt tells what is left to a handler that waits at n. The values of a send at n are known already.
func RestAt(n *Node) Rest {
	if n.Kind != Send || n.Reliability != Unreliable {
		return DoesMore
	}
	rest := OnlySends
	for next := range n.Ahead(nil) {
		switch next.Kind {
		case Send, Assign:
			if next.Shared || next.Kind == Send && next.Reliability != Unreliable {
				return DoesMore
			}
		case Omit, Let, If, Match, For, Iterate, Assert, Close, End:
		default:
			return DoesMore
		}
		(&term.Expr{Args: next.Exprs()}).Reach(func(x *term.Expr) {
			if x.Op == term.OpState || x.Op == term.OpGhost {
				rest = ReadsState
			}
		})
	}
	return rest
}

// Serves reports whether some process of m has a `serve`.
func (m *Model) Serves() bool {
	return slices.ContainsFunc(m.Nodes, func(n *Node) bool { return n.Kind == Serve })
}
