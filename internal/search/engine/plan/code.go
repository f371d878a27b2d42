package plan

import (
	"slices"

	"github.com/ftmpst/mpst/internal/base/lists"
	"github.com/ftmpst/mpst/internal/core/ir"
	"github.com/ftmpst/mpst/internal/core/term"
	"github.com/ftmpst/mpst/internal/core/value"
)

// Code holds what the processes' graphs show, whatever the pattern.
type Code struct {
	// Cyclic tells, by node ID, whether a thread may come to the node without end.
	Cyclic []bool
	// Contended holds, by family rank, the state variables that a thread under a `par`, or beside a `serve`, assigns.
	Contended []uint64
	// Touches holds, by node ID, the state variables that a transaction from there can read or assign.
	// TouchesGhosts does so for the ghosts of the model.
	Touches, TouchesGhosts []uint64
	// Exclusive holds the global types for which no two threads compete to request or to accept.
	Exclusive map[*ir.Global]bool

	// inbounds is indexed by node ID.
	inbounds [][]inbound
}

// inbound says that from a node on, the endpoint in a slot may still receive from a family, or from anyone if that is nil.
type inbound struct {
	slot int
	from *value.Family
}

// MayReceive reports whether a thread at n may still read what from sends to its endpoint in slot.
func (c *Code) MayReceive(n *ir.Node, slot int, from value.Role) bool {
	for _, h := range c.inbounds[n.ID] {
		if h.slot == slot && (h.from == nil || h.from == value.FamilyOf(from)) {
			return true
		}
	}
	return false
}

func readCode(m *ir.Model, openings []ir.Opening) Code {
	c := Code{
		Cyclic: make([]bool, len(m.Nodes)), Contended: make([]uint64, len(m.Families)),
		Exclusive: exclusive(m, openings), inbounds: make([][]inbound, len(m.Nodes)),
	}
	before := predecessors(m)
	byKind := map[ir.NodeKind][]*ir.Node{}
	for _, n := range m.Nodes {
		byKind[n.Kind] = append(byKind[n.Kind], n)
	}
	backwards := func(n *ir.Node) []*ir.Node { return before[n.ID] }

	afterRec := reach(byKind[ir.Rec], (*ir.Node).Successors)
	for n := range reach(byKind[ir.Continue], backwards) {
		c.Cyclic[n.ID] = afterRec[n]
	}
	for n := range reach(slices.Concat(byKind[ir.Par], byKind[ir.Serve]), (*ir.Node).Successors) {
		if n.Kind == ir.Assign && n.Shared {
			c.Contended[n.Process.Family.Rank] |= term.StateBit(n.Slot)
		}
	}
	for _, n := range m.Nodes {
		switch n.Kind {
		case ir.Receive, ir.Branch, ir.ReceiveEndpoint:
			c.markInbound(n, n.Endpoint, familyOf(n.Peer.Sort), before)
		case ir.Delegate:
			c.markInbound(n, n.Slot, nil, before)
		default:
		}
	}
	return c
}

func (c *Code) markInbound(at *ir.Node, slot int, from *value.Family, before [][]*ir.Node) {
	for todo := []*ir.Node{at}; len(todo) > 0; todo = todo[1:] {
		id := todo[0].ID
		if slices.Contains(c.inbounds[id], inbound{slot, from}) {
			continue
		}
		c.inbounds[id] = append(c.inbounds[id], inbound{slot, from})
		for _, prev := range before[id] {
			if !slices.Contains(prev.Defines(), slot) {
				todo = append(todo, prev)
			}
		}
	}
}

func predecessors(m *ir.Model) [][]*ir.Node {
	before := make([][]*ir.Node, len(m.Nodes))
	for _, n := range m.Nodes {
		for _, next := range n.Successors() {
			before[next.ID] = append(before[next.ID], n)
		}
	}
	return before
}

// stateUsedBy holds the state variables that n reads or assigns.
func stateUsedBy(n *ir.Node) uint64 { return usedBy(n, term.OpState, n.Kind == ir.Assign && n.Shared) }

// ghostsUsedBy holds the ghosts of the model that n reads or assigns.
func ghostsUsedBy(n *ir.Node) uint64 { return usedBy(n, term.OpGhost, n.Kind == ir.AssignGhost) }

func usedBy(n *ir.Node, read term.Op, assigns bool) (mask uint64) {
	if assigns {
		mask = term.StateBit(n.Slot)
	}
	(&term.Expr{Args: n.Exprs()}).Reach(func(x *term.Expr) {
		if x.Op == read {
			mask |= term.StateBit(x.Slot)
		}
	})
	return mask
}

// touches follows the code to its end if transactions are long, and otherwise to the next rule.
// A send to a set may take no step, so it is followed in both cases.
func touches(m *ir.Model, long bool, used func(*ir.Node) uint64) []uint64 {
	before := predecessors(m)
	masks := lists.Map(m.Nodes, used)
	own := slices.Clone(masks)
	for todo := slices.Clone(m.Nodes); len(todo) > 0; todo = todo[1:] {
		ahead := masks[todo[0].ID]
		if n := todo[0]; !long && n.Kind.IsRule() && (n.Kind != ir.Send || !n.Many) {
			ahead = own[todo[0].ID]
		}
		for _, prev := range before[todo[0].ID] {
			if more := masks[prev.ID] | ahead; more != masks[prev.ID] {
				masks[prev.ID] = more
				todo = append(todo, prev)
			}
		}
	}
	return masks
}

// walkExprs visits every part of the expressions of n.
func walkExprs(n *ir.Node, visit func(*term.Expr)) {
	for _, e := range n.Exprs() {
		e.Walk(visit)
	}
}

// reach is the set of nodes that edges lead to from starts, these included.
func reach(starts []*ir.Node, edges func(*ir.Node) []*ir.Node) map[*ir.Node]bool {
	seen := map[*ir.Node]bool{}
	for todo := slices.Clone(starts); len(todo) > 0; todo = todo[1:] {
		if n := todo[0]; !seen[n] {
			seen[n] = true
			todo = append(todo, edges(n)...)
		}
	}
	return seen
}

// maxPairs limits the comparisons that exclusive makes. Past it, no type counts as exclusive.
const maxPairs = 20_000_000

func exclusive(m *ir.Model, openings []ir.Opening) map[*ir.Global]bool {
	type thread struct {
		process value.Role
		path    string
	}
	type opening struct {
		thread
		global *ir.Global
		args   []value.Value
	}
	alone := map[*ir.Global]bool{}
	for _, g := range m.Globals {
		alone[g] = true
	}
	var requests, accepts []opening
	for _, o := range openings {
		// A path with ⊥ stands for any number of threads.
		if slices.ContainsFunc(o.Thread, value.IsBottom) {
			alone[o.Node.Global] = false
		}
		one := opening{thread{o.Process, ir.ThreadName(o.Thread)}, o.Node.Global, o.Args}
		if o.Node.Kind == ir.Request {
			requests = append(requests, one)
		} else {
			accepts = append(accepts, one)
		}
	}
	if len(requests)*len(accepts) > maxPairs {
		return nil
	}
	requester := map[int]thread{}
	for _, r := range requests {
		accepter := map[value.Role]thread{}
		for i, a := range accepts {
			if a.global != r.global || a.process == r.process || !ir.Covers(a.args, r.args) {
				continue
			}
			otherRequester, met := requester[i]
			otherAccepter, meets := accepter[a.process]
			if met && otherRequester != r.thread || meets && otherAccepter != a.thread {
				alone[r.global] = false
			}
			requester[i], accepter[a.process] = r.thread, a.thread
		}
	}
	return alone
}
