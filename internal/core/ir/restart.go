package ir

import (
	"slices"

	"github.com/ftmpst/mpst/internal/core/term"
	"github.com/ftmpst/mpst/internal/core/value"
)

// Restart gives the state with which self recovers from a crash in the state old, and the node after its `var`s.
func (p *Process) Restart(self value.Role, old []value.Value) ([]value.Value, *Node) {
	first, restarted := make([]value.Value, len(old)), slices.Clone(old)
	env := &term.Env{Self: self, State: first}
	n := p.Entry
	for slot, v := range p.State {
		if !v.Ghost {
			first[slot], _ = n.Expr.Eval(env) // it had a value when the run began
		}
		if !v.Ghost && !v.Durable {
			restarted[slot] = first[slot]
		}
		n = n.Next
	}
	return restarted, n
}

// place is a process at one of its nodes.
type place struct {
	node *Node
	self value.Role
}

// OpensLeft reports whether self, standing at n, has an opening ahead that keeps it from crashing.
// An `if` that depends only on parameters and self is decided first.
func (t *Typing) OpensLeft(n *Node, self value.Role) bool {
	known, ok := t.opensLeft.Load(place{n, self})
	if !ok {
		known, _ = t.opensLeft.LoadOrStore(place{n, self}, t.findOpening(n, self))
	}
	return known == true
}

func (t *Typing) findOpening(n *Node, self value.Role) bool {
	seen := map[*Node]bool{n: true}
	for todo := []*Node{n}; len(todo) > 0; todo = todo[1:] {
		if t.BlocksCrash(todo[0], self) {
			return true
		}
		for _, next := range todo[0].successorsFor(self) {
			if !seen[next] {
				seen[next] = true
				todo = append(todo, next)
			}
		}
	}
	return false
}

// BlocksCrash reports whether others rely on self to run n. Nobody waits
// for an unreliable service, or for a request that only services answer.
func (t *Typing) BlocksCrash(n *Node, self value.Role) bool {
	switch n.Kind {
	case Accept:
		return true
	case Serve:
		return t.ServesReliably(n, self)
	case Request:
		return !t.callsServices(n, self)
	default:
		return false
	}
}

// callsServices reports whether some process serves n's type, and every session that self
// requests at n has only served roles beside it, and nothing strongly reliable for it.
func (t *Typing) callsServices(n *Node, self value.Role) bool {
	for _, o := range t.Openings {
		if o.Node != n {
			continue
		}
		s, err := t.Session(n.Global, o.Args)
		if err != nil {
			return false
		}
		if o.Process == self && (!s.AllServed(self) || s.Types[slices.Index(s.Roles, self)].Reliable()) {
			return false
		}
	}
	return t.Served[n.Global]
}

func (n *Node) successorsFor(self value.Role) []*Node {
	if n.Kind == Serve {
		return []*Node{n.Next}
	}
	if n.Kind == If && n.Expr.Static && len(n.Uses()) == 0 {
		if v, err := n.Expr.Eval(&term.Env{Self: self}); err == nil && v.Bool() {
			return []*Node{n.Arms[0].Next}
		} else if err == nil {
			return []*Node{n.Arms[1].Next}
		}
	}
	return n.Successors()
}
