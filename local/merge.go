package local

import (
	"encoding/binary"
	"slices"

	"github.com/ftmpst/mpst/internal/base/diag"
	"github.com/ftmpst/mpst/internal/base/graph"
	"github.com/ftmpst/mpst/internal/base/limits"
	"github.com/ftmpst/mpst/internal/core/ir"
	"github.com/ftmpst/mpst/internal/core/typegraph"
)

// maxConflicts keeps the report on a hopeless type short.
const maxConflicts = 10

// point is a type while merges are being solved: an action of the input, or a
// union of branchings.
type point struct {
	id int
	// lead acts as the point does, apart from a union's labels.
	lead   *typegraph.State
	action typegraph.Action
	// parts is set for a union. They are older points, so unions form no cycle.
	parts []part
	// derived marks a union that a shared label gave rise to, and not a Join.
	derived bool
	// needed marks a point that some action leads to. Only such unions get edges.
	needed  bool
	solved  bool
	edges   []edge
	carried *point
	stamp   int
}

// part is a point, with the branch through which it came to be merged.
type part struct {
	*point
	join *typegraph.State
	arm  *ir.GlobalArm
}

type edge struct {
	label string
	next  *point
	arm   *ir.GlobalArm
}

// solver removes the Joins of a graph.
//
// Types that are not branchings merge only if they are equal, so the first
// stands for them all, and equality is checked at the end, on the minimal graph.
// Branchings merge by the subset construction, which ends on cycles too.
type solver struct {
	states  []*typegraph.State
	number  map[*typegraph.State]int
	pointOf []*point // by the number of a state
	points  []*point
	// broken stands for a merge that failed, and merges with anything.
	end, broken *point
	derived     map[string]*point
	equal       [][2]part
	conflicts   typegraph.Conflicts
	stamp, work int
}

func solve(root *typegraph.State) (Type, error) {
	s := &solver{}
	s.states, s.number = typegraph.Reach(root, true)
	s.pointOf = make([]*point, len(s.states))
	s.end, s.broken = s.add(&typegraph.State{}, nil), s.add(&typegraph.State{}, nil)
	s.end.solved, s.broken.solved = true, true
	for i, state := range s.states {
		if state.Kind == typegraph.End {
			s.pointOf[i] = s.end
		} else if state.Kind != typegraph.Join {
			s.pointOf[i] = s.add(state, nil)
		}
	}
	s.solveJoins()
	start := s.need(root)
	for _, p := range s.points {
		if p.parts == nil {
			s.link(p)
		}
	}
	// Older unions come first, so that a younger one can reuse their edges.
	for i := 0; i < len(s.points); i++ {
		if p := s.points[i]; p.needed && !p.solved {
			s.unite(p)
		}
		if len(s.derived) > limits.Unrolled/4 || s.work > 8*limits.Unrolled {
			return Type{}, typegraph.TooLarge(diag.Span{}, "the merged type")
		}
	}
	if len(s.conflicts) > 0 {
		return Type{}, s.conflicts
	}
	minimal := minimise(s.points, start)
	s.checkEqual(minimal)
	if len(s.conflicts) > 0 {
		return Type{}, s.conflicts
	}
	return typegraph.WrapLocal(minimal[start.id], (2*len(s.states)+s.work)*typegraph.StepCost), nil
}

func (s *solver) add(lead *typegraph.State, parts []part) *point {
	p := &point{id: len(s.points), lead: lead, action: lead.Action(), parts: parts}
	s.points = append(s.points, p)
	return p
}

func (s *solver) need(state *typegraph.State) *point {
	p := s.pointOf[s.number[state]]
	p.needed = true
	return p
}

// link gives an action of the input its edges.
func (s *solver) link(p *point) {
	p.solved, p.edges = true, make([]edge, len(p.lead.Edges))
	for i, e := range p.lead.Edges {
		p.edges[i] = edge{e.Label, s.need(e.Next), e.Arm}
	}
	if p.lead.Carried != nil {
		p.carried = s.need(p.lead.Carried)
	}
}

// solveJoins gives each Join its point, after the Joins that it leads to.
func (s *solver) solveJoins() {
	edges := func(i int) []typegraph.Edge {
		if s.states[i].Kind != typegraph.Join {
			return nil
		}
		return s.states[i].Edges
	}
	target := func(e typegraph.Edge) int { return s.number[e.Next] }
	for component := range graph.Components(len(s.states), edges, target) {
		if s.states[component[0]].Kind == typegraph.Join {
			s.join(component)
		}
	}
}

// join solves Joins that all lead to each other: a loop in which the role is
// silent. Going round adds nothing, so each is the merge of the loop's exits,
// and `end` if there are none.
func (s *solver) join(component []int) {
	var exits []part
	for _, i := range component {
		state := s.states[i]
		for _, e := range state.Edges {
			if next := s.pointOf[s.number[e.Next]]; next != nil {
				exits = append(exits, part{next, state, e.Arm})
			}
		}
	}
	p, parts := s.settle(exits)
	if p == nil {
		p = s.add(parts[0].lead, parts)
	}
	for _, i := range component {
		s.pointOf[i] = p
	}
}

// settle merges parts where that takes no new point. Otherwise they are
// branchings that merge, and it returns them, each once.
func (s *solver) settle(parts []part) (*point, []part) {
	parts = s.distinct(parts)
	if len(parts) == 0 {
		return s.end, nil
	}
	if s.broken.stamp == s.stamp {
		return s.broken, nil
	}
	first := parts[0]
	for _, other := range parts[1:] {
		if other.action != first.action {
			s.conflict(first, other, first.lead, other.lead, false)
			return s.broken, nil
		}
	}
	if len(parts) > 1 && first.lead.Kind == typegraph.Branch {
		return nil, parts
	}
	for _, other := range parts[1:] {
		s.equal = append(s.equal, [2]part{first, other})
	}
	return first.point, nil
}

// distinct drops repeated points, and leaves those that it keeps stamped.
func (s *solver) distinct(parts []part) []part {
	s.stamp++
	kept := parts[:0]
	for _, p := range parts {
		if p.stamp != s.stamp {
			p.stamp, kept = s.stamp, append(kept, p)
		}
	}
	return kept
}

// unite gives a union its edges: every label of its parts, with shared labels merged in turn.
func (s *solver) unite(union *point) {
	var after [][]part
	position := map[string]int{}
	s.stamp++
	todo := slices.Clone(union.parts)
	slices.Reverse(todo)
	for len(todo) > 0 {
		p := todo[len(todo)-1]
		todo = todo[:len(todo)-1]
		if s.work++; p.stamp == s.stamp {
			continue
		}
		if p.stamp = s.stamp; !p.solved {
			for _, inner := range slices.Backward(p.parts) {
				todo = append(todo, inner)
			}
			continue
		}
		s.work += len(p.edges)
		for _, e := range p.edges {
			i, shared := position[e.label]
			if !shared {
				i, position[e.label] = len(after), len(after)
				after, union.edges = append(after, nil), append(union.edges, e)
			}
			after[i] = append(after[i], part{e.next, p.join, p.arm})
		}
	}
	for i, parts := range after {
		next, parts := s.settle(parts)
		if next == nil {
			next = s.derive(parts)
		}
		union.edges[i].next = next
	}
	union.solved = true
}

// derive finds the union of branchings. It is named by the set of the input's
// points that it holds, and there are finitely many such sets.
func (s *solver) derive(parts []part) *point {
	var flat []part
	for _, p := range parts {
		if !p.derived {
			flat = append(flat, p)
			continue
		}
		for _, inner := range p.parts {
			flat = append(flat, part{inner.point, p.join, p.arm})
		}
	}
	s.work += len(flat)
	flat = s.distinct(flat)
	// Dropping what another member already holds keeps a row of optional branchings linear.
	s.stamp++
	for _, p := range flat {
		s.work += len(p.parts)
		for _, inner := range p.parts {
			inner.stamp = s.stamp
		}
	}
	flat = slices.DeleteFunc(flat, func(p part) bool { return p.stamp == s.stamp })
	if len(flat) == 1 {
		return flat[0].point
	}
	ids := make([]int, len(flat))
	for i, p := range flat {
		ids[i] = p.id
	}
	slices.Sort(ids)
	var key []byte
	for _, id := range ids {
		key = binary.AppendUvarint(key, uint64(id))
	}
	p := s.derived[string(key)]
	if p == nil {
		if s.derived == nil {
			s.derived = map[string]*point{}
		}
		p = s.add(flat[0].lead, flat)
		p.derived, p.needed, s.derived[string(key)] = true, true, p
	}
	return p
}

func (s *solver) checkEqual(minimal []*typegraph.State) {
	for _, pair := range s.equal {
		a, b := minimal[pair[0].id], minimal[pair[1].id]
		if a != b && len(s.conflicts) < maxConflicts {
			x, y := differ(a, b)
			s.conflict(pair[0], pair[1], x, y, x != a || y != b)
		}
	}
}

func (s *solver) conflict(a, b part, x, y *typegraph.State, later bool) {
	if len(s.conflicts) < maxConflicts {
		s.conflicts = append(s.conflicts, typegraph.Conflict{Later: later, Sides: [2]typegraph.Side{
			{Join: a.join, Arm: a.arm, State: x}, {Join: b.join, Arm: b.arm, State: y},
		}})
	}
}
