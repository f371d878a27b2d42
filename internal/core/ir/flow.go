package ir

import (
	"slices"

	"github.com/ftmpst/mpst/internal/base/graph"
	"github.com/ftmpst/mpst/internal/core/term"
)

// Slots is a set of local slots, in ascending order.
type Slots []int

// Has reports whether slot is in s.
func (s Slots) Has(slot int) bool {
	_, found := slices.BinarySearch(s, slot)
	return found
}

// Successors lists the nodes that can follow n.
func (n *Node) Successors() []*Node {
	var next []*Node
	for _, arm := range n.Arms {
		next = append(next, arm.Next)
	}
	if n.Next != nil {
		next = append(next, n.Next)
	}
	return next
}

// Ahead holds the nodes that can come after n without passing through stop, which may be nil.
func (n *Node) Ahead(stop *Node) map[*Node]bool {
	seen := map[*Node]bool{}
	for todo := []*Node{n}; len(todo) > 0; todo = todo[1:] {
		for _, next := range todo[0].Successors() {
			if !seen[next] && next != stop {
				seen[next] = true
				todo = append(todo, next)
			}
		}
	}
	return seen
}

// Exprs lists the expressions of n.
func (n *Node) Exprs() []*term.Expr {
	all := append([]*term.Expr{n.Peer, n.Expr, n.Where}, n.Args...)
	return slices.DeleteFunc(all, func(e *term.Expr) bool { return e == nil })
}

// Communicates reports whether n acts on its Endpoint towards its Peer.
func (n *Node) Communicates() bool { return n.Peer != nil }

// Defines lists the locals that n gives a wholly new value.
func (n *Node) Defines() []int {
	slots := n.Pattern.Slots()
	for _, p := range n.Binds {
		slots = append(slots, p.Slots()...)
	}
	for _, arm := range n.Arms {
		slots = append(slots, arm.Pattern.Slots()...)
	}
	switch {
	case n.Kind == Request || n.Kind == Accept || n.Kind == Serve:
		slots = append(slots, n.Endpoint)
	case n.Kind == ReceiveEndpoint || n.Kind == For, n.Kind == Assign && !n.Shared && len(n.Args) == 0:
		slots = append(slots, n.Slot)
	}
	return slots
}

// Uses lists the locals whose value before n it may read. A Close reads nothing.
func (n *Node) Uses() []int {
	var slots []int
	own := n.Pattern.Slots()
	for _, e := range n.Exprs() {
		e.Walk(func(x *term.Expr) {
			if x.Op == term.OpLocal && (e != n.Where || !slices.Contains(own, x.Slot)) {
				slots = append(slots, x.Slot)
			}
		})
	}
	if n.Communicates() {
		slots = append(slots, n.Endpoint)
	}
	if n.Kind == Delegate || n.Kind == Iterate || n.Kind == Assign && !n.Shared && len(n.Args) > 0 {
		slots = append(slots, n.Slot)
	}
	return slots
}

// Analyse sets Live on every node of p, once. For each slot in ascending order, it goes
// backwards from the nodes that use it, and stops at those that define it.
func Analyse(p *Process) {
	before := map[*Node][]*Node{}
	defines := map[*Node][]int{}
	users := make([][]*Node, len(p.Locals))
	for _, n := range p.Nodes {
		defines[n] = n.Defines()
		for _, next := range n.Successors() {
			before[next] = append(before[next], n)
		}
		for _, slot := range n.Uses() {
			users[slot] = append(users[slot], n)
		}
	}
	for slot, todo := range users {
		for len(todo) > 0 {
			n := graph.Pop(&todo)
			if len(n.Live) > 0 && n.Live[len(n.Live)-1] == slot {
				continue
			}
			n.Live = append(n.Live, slot)
			for _, prev := range before[n] {
				if !slices.Contains(defines[prev], slot) {
					todo = append(todo, prev)
				}
			}
		}
	}
}
