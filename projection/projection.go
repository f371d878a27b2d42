// Package projection gives each role its part of a global type.
package projection

import (
	"errors"

	"github.com/ftmpst/mpst/expr"
	"github.com/ftmpst/mpst/global"
	"github.com/ftmpst/mpst/internal/diag"
	"github.com/ftmpst/mpst/internal/ir"
	"github.com/ftmpst/mpst/internal/typegraph"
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
	return t, err
}

// draft is a projection whose merges are still to be solved. It takes in the
// parts that are delegated, since these may refer to each other.
type draft struct {
	parts  []*typegraph.Part
	starts map[typegraph.Part]*typegraph.State
}

func (d *draft) start(part typegraph.Part) *typegraph.State {
	if d.starts[part] == nil {
		d.starts[part], d.parts = &typegraph.State{}, append(d.parts, &part)
	}
	return d.starts[part]
}

func (d *draft) project(part *typegraph.Part) {
	blocks, acts := part.Graph.Blocks, part.Graph.Acts[part.Role]
	// Each block has a state for its start, and one after each of the role's messages.
	states := make([]typegraph.State, len(blocks)+len(acts))
	fresh := len(blocks)
	goTo(d.starts[*part], &states[0])
	for i, block := range blocks {
		at := &states[i]
		for ; len(acts) > 0 && int(acts[0].Block) == i; acts, fresh = acts[1:], fresh+1 {
			d.message(at, &block.Messages[acts[0].Index], part.Role, &states[fresh])
			at = &states[fresh]
		}
		switch block.Exit {
		case typegraph.Stop:
			// end ↾ r = end
		case typegraph.Jump:
			goTo(at, &states[block.Next[0].ID])
		case typegraph.Choice:
			choice(at, block, part, states)
		case typegraph.Fork:
			// (G₁ ∥ G₂) ↾ r = Gᵢ ↾ r if r occurs in Gᵢ, and end if in neither
			if side, occurs := block.Sides[part.Role]; occurs {
				goTo(at, &states[block.Next[side].ID])
			}
		}
	}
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
		output, input = typegraph.Delegate, typegraph.Adopt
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
func choice(s *typegraph.State, b *typegraph.Block, part *typegraph.Part, starts []typegraph.State) {
	s.Site, s.Reliability, s.Edges = b.Site, b.Site.Reliability, make([]typegraph.Edge, len(b.Next))
	for i, next := range b.Next {
		arm := &b.Site.Arms[i]
		s.Edges[i] = typegraph.Edge{Label: arm.Label, Next: &starts[next.ID], Arm: arm}
		if arm.Default && s.Reliability == ir.Weak {
			s.Default = arm.Label
		}
	}
	_, told := typegraph.IndexOf(b.To, part.Role)
	switch {
	case part.Role == b.From:
		s.Kind, s.Peers = typegraph.Select, b.To
	case told:
		s.Kind, s.Peers = typegraph.Branch, []expr.Role{b.From}
	default:
		s.Kind, s.Peers, s.Part = typegraph.Join, []expr.Role{b.From}, part
	}
}
