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

// The projection G↾r of a global type on a role is
//
//	(p → q : l(S). G)↾r  =  [q]!l(S). G↾r    if r = p
//	                        [p]?l(S). G↾r    if r = q
//	                        G↾r              otherwise
//
//	(p → R {lᵢ. Gᵢ})↾r   =  [R]!{lᵢ. Gᵢ↾r}   if r = p
//	                        [p]?{lᵢ. Gᵢ↾r}   if r ∈ R
//	                        ⊔ᵢ Gᵢ↾r          otherwise
//
//	(G₁ ∥ G₂)↾r          =  Gᵢ↾r             if r occurs in Gᵢ
//	                        end              if r occurs in neither
//
//	(μX. G)↾r = μX. G↾r      X↾r = X      end↾r = end
//
// An action keeps its reliability, and a weak branching its default. The merge ⊔
// is defined in local/merge.go, and G↾r is undefined if one of its merges is.
//
// `rec X { G }` is μX. G, and `continue X` is X. There is no side condition that
// r occurs in G. A path that returns to X without an action of r adds nothing to
// a merge, so a role that takes no part in a loop gets the merge of its exits,
// or end if there are none.
//
// The condition of an `if` depends only on the type's arguments, which every role
// knows. So it is no choice, nobody is told of it, and its arms are not merged:
//
//	(if e { G₁ } else { G₂ })↾r  =  G₁↾r  if e is true, and G₂↾r otherwise
//
// Package global has expanded `if`, `for`, `let` and `do` already, and made each
// `continue` an edge back to its `rec`. What is left is a graph of blocks. This
// file maps it to a graph of states, with a Join for each ⊔, and local.Merge
// then removes the Joins.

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
	p := &projector{starts: map[typegraph.Part]*typegraph.State{}}
	root := p.start(typegraph.Part{Graph: graph, Role: role})
	for i := 0; i < len(p.parts); i++ {
		p.project(p.parts[i])
	}
	t, err := local.Merge(typegraph.WrapLocal(root, 0))
	if conflicts, ok := errors.AsType[typegraph.Conflicts](err); ok {
		return t, explain(conflicts)
	}
	if tooLarge, ok := errors.AsType[*diag.Error](err); ok {
		tooLarge.Span = graph.Global.Span
		tooLarge.Notef(diag.Span{}, "while projecting %s on %s", graph.Name(), role)
	}
	return typegraph.WrapLocal(typegraph.StateOf(t), typegraph.WorkOf(t)+p.work), err
}

// projector builds a projection whose merges are still to be solved. It also
// projects the parts that are delegated, since these may refer to each other.
type projector struct {
	parts  []*typegraph.Part
	starts map[typegraph.Part]*typegraph.State
	work   int
}

func (p *projector) start(part typegraph.Part) *typegraph.State {
	if p.starts[part] == nil {
		p.starts[part] = &typegraph.State{}
		p.parts = append(p.parts, &part)
	}
	return p.starts[part]
}

func (p *projector) project(part *typegraph.Part) {
	blocks, acts := part.Graph.Blocks, part.Graph.Acts[part.Role]
	number, count := shortcuts(part)
	p.work += len(blocks)
	// A block that is kept has a state for its start, and one after each of the role's messages.
	states := make([]typegraph.State, count+len(acts))
	start := func(b *typegraph.Block) *typegraph.State { return &states[number[b.ID].state] }
	goTo(p.starts[*part], start(blocks[0]))
	for i, block := range blocks {
		if number[i].skipped {
			continue
		}
		at := start(block)
		for ; len(acts) > 0 && int(acts[0].Block) == i; acts = acts[1:] {
			p.message(at, &block.Messages[acts[0].Index], part.Role, &states[count])
			at = &states[count]
			count++
		}
		switch block.Exit {
		case typegraph.Stop:
			// end↾r = end
		case typegraph.Jump:
			// (μX. G)↾r = μX. G↾r and X↾r = X: the local type has the same edge, and so the same cycle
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
	// skipped is set if the block has no state of its own.
	skipped bool
	// to is the block that stands for it, until state is known.
	to, state int32
}

// shortcuts skips each block in which the role has no part and whose successors
// all stand for one block, since T ⊔ T = T. With many roles, most blocks are skipped.
func shortcuts(part *typegraph.Part) (all []shortcut, kept int) {
	g := part.Graph
	all = make([]shortcut, len(g.Blocks))
	acts := make([]bool, len(g.Blocks))
	for _, place := range g.Acts[part.Role] {
		acts[place.Block] = true
	}
	resolve := func(id int32) int32 {
		for all[id].skipped {
			id = all[id].to
		}
		return id
	}
	for _, b := range g.Postorder {
		silent := !acts[b.ID] && (b.Exit == typegraph.Jump || b.Exit == typegraph.Choice && b.From != part.Role && !isTold(b, part.Role))
		var to int32
		for i := 0; silent && i < len(b.Next); i++ {
			next := resolve(int32(b.Next[i].ID))
			silent = int(next) != b.ID && (i == 0 || next == to)
			to = next
		}
		if silent {
			all[b.ID] = shortcut{skipped: true, to: to}
		} else {
			all[b.ID].state = int32(kept)
			kept++
		}
	}
	// Backwards, so that a loop's head is resolved before the blocks that lead back to it.
	for _, b := range slices.Backward(g.Postorder) {
		if s := &all[b.ID]; s.skipped {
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
//	G↾r             otherwise, in which case message is not called
//
// For a delegation, S is G′@r′, and the endpoint that is passed has the type G′↾r′.
func (p *projector) message(s *typegraph.State, m *typegraph.Message, role expr.Role, next *typegraph.State) {
	output, input := typegraph.Send, typegraph.Receive
	if m.Carried != nil {
		output, input = typegraph.Delegate, typegraph.ReceiveEndpoint
		s.Carried, s.Part = p.start(*m.Carried), m.Carried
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
	s.Site, s.Reliability = b.Site, b.Site.Reliability
	s.Edges = make([]typegraph.Edge, len(b.Next))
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
