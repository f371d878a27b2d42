// Package projection gives each role its part of a global type.
package projection

import (
	"errors"
	"slices"

	"github.com/ftmpst/mpst/expr"
	"github.com/ftmpst/mpst/global"
	"github.com/ftmpst/mpst/internal/base/diag"
	"github.com/ftmpst/mpst/internal/core/ir"
	"github.com/ftmpst/mpst/internal/core/typegraph"
	"github.com/ftmpst/mpst/local"
)

// Project gives the local type of role in g. It is `end` for a role that does
// not occur. It fails if the role must act on a choice that it is not told of.
func Project(g global.Type, role expr.Role) (local.Type, error) {
	graph := typegraph.GraphOf(g)
	if graph == nil {
		return local.Type{}, nil
	}
	if _, occurs := graph.Acts[role]; !occurs {
		return local.Type{}, nil
	}
	d := &draft{starts: map[typegraph.Part]*typegraph.State{}}
	root := d.start(typegraph.Part{Graph: graph, Role: role})
	for i := 0; i < len(d.parts); i++ {
		d.project(d.parts[i])
	}
	t, err := local.Merge(typegraph.WrapLocal(root, 0))
	if conflicts, ok := errors.AsType[typegraph.Conflicts](err); ok {
		return t, explain(conflicts)
	}
	if tooLarge, ok := errors.AsType[*diag.Error](err); ok {
		tooLarge.Span = graph.Global.Span
		tooLarge.Notef(diag.Span{}, "while projecting %s on %s", graph.Name(), role)
	}
	return typegraph.WrapLocal(typegraph.StateOf(t), typegraph.WorkOf(t)+d.work), err
}

// draft is a projection whose merges are still to be solved. It takes in the
// parts that are delegated, since these may refer to each other.
type draft struct {
	parts  []*typegraph.Part
	starts map[typegraph.Part]*typegraph.State
	work   int
}

func (d *draft) start(part typegraph.Part) *typegraph.State {
	if d.starts[part] == nil {
		d.starts[part], d.parts = &typegraph.State{}, append(d.parts, &part)
	}
	return d.starts[part]
}

func (d *draft) project(part *typegraph.Part) {
	blocks, acts := part.Graph.Blocks, part.Graph.Acts[part.Role]
	number, count := shortcuts(part)
	d.work += len(blocks)
	// A block that is kept has a state for its start, and one after each of the role's messages.
	states := make([]typegraph.State, count+len(acts))
	start := func(b *typegraph.Block) *typegraph.State { return &states[number[b.ID].state] }
	goTo(d.starts[*part], start(blocks[0]))
	for i, block := range blocks {
		if number[i].passed {
			continue
		}
		at := start(block)
		for ; len(acts) > 0 && int(acts[0].Block) == i; acts, count = acts[1:], count+1 {
			d.message(at, &block.Messages[acts[0].Index], part.Role, &states[count])
			at = &states[count]
		}
		switch block.Exit {
		case typegraph.Stop:
			// end↾r = end
		case typegraph.Jump:
			goTo(at, start(block.Next[0]))
		case typegraph.Choice:
			choice(at, block, part, start)
		case typegraph.Fork:
			// (G₁ ∥ G₂)↾r = Gᵢ↾r if r occurs in Gᵢ, and end if in neither
			if side, occurs := block.Sides[part.Role]; occurs {
				goTo(at, start(block.Next[side]))
			}
		}
	}
}

// shortcut tells which state a block starts at.
type shortcut struct {
	// passed is set if the block has no state of its own.
	passed bool
	// to is the block that stands for it, until state is known.
	to, state int32
}

// shortcuts passes over the blocks in which the role has no part and whose
// ways on all come to the same, since T ⊔ T = T. With many roles, that is most.
func shortcuts(part *typegraph.Part) (all []shortcut, kept int) {
	g := part.Graph
	all = make([]shortcut, len(g.Blocks))
	acts := make([]bool, len(g.Blocks))
	for _, place := range g.Acts[part.Role] {
		acts[place.Block] = true
	}
	resolve := func(id int32) int32 {
		for all[id].passed {
			id = all[id].to
		}
		return id
	}
	for _, b := range g.Postorder {
		silent := !acts[b.ID] && (b.Exit == typegraph.Jump || b.Exit == typegraph.Choice && b.From != part.Role && !isTold(b, part.Role))
		var to int32
		for i := 0; silent && i < len(b.Next); i++ {
			next := resolve(int32(b.Next[i].ID))
			to, silent = next, int(next) != b.ID && (i == 0 || next == to)
		}
		if silent {
			all[b.ID] = shortcut{passed: true, to: to}
		} else {
			all[b.ID].state = int32(kept)
			kept++
		}
	}
	// Backwards, so that a loop's head is resolved before the blocks that lead back to it.
	for _, b := range slices.Backward(g.Postorder) {
		if s := &all[b.ID]; s.passed {
			s.to = resolve(s.to)
			s.state = all[s.to].state
		}
	}
	return all, kept
}

func isTold(b *typegraph.Block, role expr.Role) bool {
	if len(b.To) == 1 {
		return b.To[0] == role
	}
	_, told := typegraph.IndexOf(b.To, role)
	return told
}

// goTo makes s stand for next.
func goTo(s, next *typegraph.State) {
	s.Kind, s.Edges = typegraph.Join, []typegraph.Edge{{Next: next}}
}

// message projects p → q : l(S). G on r:
//
//	[q]!l(S). G↾r   if r = p
//	[p]?l(S). G↾r   if r = q
//	G↾r             otherwise
func (d *draft) message(s *typegraph.State, m *typegraph.Message, role expr.Role, next *typegraph.State) {
	output, input := typegraph.Send, typegraph.Receive
	if m.Carried != nil {
		output, input = typegraph.Delegate, typegraph.ReceiveEndpoint
		s.Carried, s.Part = d.start(*m.Carried), m.Carried
	}
	if role == m.From {
		s.Kind, s.Peers = output, []expr.Role{m.To}
	} else {
		s.Kind, s.Peers = input, []expr.Role{m.From}
	}
	s.Site, s.Reliability = m.Site, m.Site.Reliability
	s.Edges = []typegraph.Edge{{Label: m.Site.Label, Next: next}}
}

// choice projects p → R {lᵢ. Gᵢ} on r:
//
//	[R]!{lᵢ. Gᵢ↾r}   if r = p
//	[p]?{lᵢ. Gᵢ↾r}   if r ∈ R
//	⊔ᵢ Gᵢ↾r          otherwise
func choice(s *typegraph.State, b *typegraph.Block, part *typegraph.Part, start func(*typegraph.Block) *typegraph.State) {
	s.Site, s.Reliability, s.Edges = b.Site, b.Site.Reliability, make([]typegraph.Edge, len(b.Next))
	for i, next := range b.Next {
		arm := &b.Site.Arms[i]
		s.Edges[i] = typegraph.Edge{Label: arm.Label, Next: start(next), Arm: arm}
		if arm.Default && s.Reliability == ir.Weak {
			s.Default = arm.Label
		}
	}
	switch {
	case part.Role == b.From:
		s.Kind, s.Peers = typegraph.Select, b.To
	case isTold(b, part.Role):
		s.Kind, s.Peers = typegraph.Branch, []expr.Role{b.From}
	default:
		s.Kind, s.Peers, s.Part = typegraph.Join, []expr.Role{b.From}, part
	}
}
