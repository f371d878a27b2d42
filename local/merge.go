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

// The merge T ⊔ U is the type of a role that follows T or U, and is not told
// which. It is the full merge, on branchings only:
//
//	(Equal)   T ⊔ T = T
//
//	(Branch)  [p]?{lᵢ. Tᵢ}i∈I ⊔ [p]?{lⱼ. Uⱼ}j∈J
//	            = [p]?({lₖ. Tₖ ⊔ Uₖ}k∈I∩J ∪ {lᵢ. Tᵢ}i∈I∖J ∪ {lⱼ. Uⱼ}j∈J∖I)
//	          if both have the same reliability and the same default
//
//	(Loop)    μX. (X ⊔ T) = μX. T,  and  μX. X = end
//
// It is undefined otherwise. So two selections, or two messages, merge only if
// they are equal, and so is all that follows them. Types are compared up to
// unfolding: μX. T = T[μX. T/X].
//
// The input is a graph in which a Join stands for the merge of its successors.
// As it may have cycles, the rules are not applied by recursion, but in three passes:
//
//  1. Each Join becomes a node, by (Loop).
//  2. Branchings are united by (Branch). This is the subset construction: a
//     union is named by the set of its members, so the pass ends.
//  3. Where only (Equal) can apply, the passes above take the first operand and
//     note that the others must equal it. This is checked last, on the minimal
//     graph, in which equal types are one state.

// maxConflicts keeps the report on a hopeless type short.
const maxConflicts = 10

// node is a type while merges are being solved: an action of the input, or a
// union of branchings.
type node struct {
	id int
	// state acts as the node does, apart from a union's labels.
	state  *typegraph.State
	action typegraph.Action
	// operands is set for a union. They are older nodes, so unions form no cycle.
	operands []operand
	// derived marks a union that a shared label gave rise to, and not a Join.
	derived bool
	// needed marks a node that some action leads to. Only such unions get edges.
	needed bool
	// solved is set once the node has its edges.
	solved  bool
	edges   []edge
	carried *node
	// stamp equals the solver's if the current pass over some operands has met the node.
	stamp int
}

// operand is a node, with the branch through which it came to be merged.
type operand struct {
	*node
	join *typegraph.State
	arm  *ir.GlobalArm
}

type edge struct {
	label string
	next  *node
	arm   *ir.GlobalArm
}

// solver removes the Joins of a graph.
type solver struct {
	states []*typegraph.State
	number map[*typegraph.State]int
	nodeOf []*node // by the number of a state
	nodes  []*node
	// failed stands for a merge that failed, and merges with anything.
	end, failed *node
	derived     map[string]*node
	// equal lists the pairs that merge only if they are equal.
	equal       [][2]operand
	conflicts   typegraph.Conflicts
	stamp, work int
}

func solve(root *typegraph.State) (Type, error) {
	s := &solver{}
	s.states, s.number = typegraph.Reach(root, true)
	s.nodeOf = make([]*node, len(s.states))
	s.end, s.failed = s.add(&typegraph.State{}, nil), s.add(&typegraph.State{}, nil)
	s.end.solved, s.failed.solved = true, true
	for i, state := range s.states {
		if state.Kind == typegraph.End {
			s.nodeOf[i] = s.end
		} else if state.Kind != typegraph.Join {
			s.nodeOf[i] = s.add(state, nil)
		}
	}
	s.solveJoins()
	start := s.need(root)
	for _, p := range s.nodes {
		if p.operands == nil {
			s.link(p)
		}
	}
	// Older unions come first, so that a younger one can reuse their edges.
	for i := 0; i < len(s.nodes); i++ {
		if p := s.nodes[i]; p.needed && !p.solved {
			s.unite(p)
		}
		if len(s.derived) > limits.Unrolled/4 || s.work > 8*limits.Unrolled {
			return Type{}, typegraph.TooLarge(diag.Span{}, "the merged type")
		}
	}
	if len(s.conflicts) > 0 {
		return Type{}, s.conflicts
	}
	minimal := minimise(s.nodes, start)
	s.checkEqual(minimal)
	if len(s.conflicts) > 0 {
		return Type{}, s.conflicts
	}
	return typegraph.WrapLocal(minimal[start.id], (2*len(s.states)+s.work)*typegraph.StepCost), nil
}

func (s *solver) add(state *typegraph.State, operands []operand) *node {
	p := &node{id: len(s.nodes), state: state, action: state.Action(), operands: operands}
	s.nodes = append(s.nodes, p)
	return p
}

func (s *solver) need(state *typegraph.State) *node {
	p := s.nodeOf[s.number[state]]
	p.needed = true
	return p
}

// link gives an action of the input its edges.
func (s *solver) link(p *node) {
	p.solved = true
	p.edges = make([]edge, len(p.state.Edges))
	for i, e := range p.state.Edges {
		p.edges[i] = edge{e.Label, s.need(e.Next), e.Arm}
	}
	if p.state.Carried != nil {
		p.carried = s.need(p.state.Carried)
	}
}

// solveJoins gives each Join its node, after the Joins that it leads to.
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
// silent. Each is the merge of the loop's exits, and `end` if there are none:
//
//	μX. (X ⊔ T₁ ⊔ … ⊔ Tₙ) = T₁ ⊔ … ⊔ Tₙ     μX. X = end
func (s *solver) join(component []int) {
	var exits []operand
	for _, i := range component {
		state := s.states[i]
		for _, e := range state.Edges {
			if next := s.nodeOf[s.number[e.Next]]; next != nil {
				exits = append(exits, operand{next, state, e.Arm})
			}
		}
	}
	p, operands := s.mergeEqual(exits)
	if p == nil {
		p = s.add(operands[0].state, operands)
	}
	for _, i := range component {
		s.nodeOf[i] = p
	}
}

// mergeEqual merges operands where that takes no new node:
//
//	T ⊔ T = T
//
// If they are branchings that need a union, it returns nil and the operands, each once.
func (s *solver) mergeEqual(operands []operand) (*node, []operand) {
	operands = s.distinct(operands)
	if len(operands) == 0 {
		return s.end, nil
	}
	if s.failed.stamp == s.stamp {
		return s.failed, nil
	}
	first := operands[0]
	for _, other := range operands[1:] {
		if other.action != first.action {
			s.conflict(first, other, first.state, other.state, false)
			return s.failed, nil
		}
	}
	if len(operands) > 1 && first.state.Kind == typegraph.Branch {
		return nil, operands
	}
	for _, other := range operands[1:] {
		s.equal = append(s.equal, [2]operand{first, other})
	}
	return first.node, nil
}

// distinct drops repeated nodes, and leaves those that it keeps stamped.
func (s *solver) distinct(operands []operand) []operand {
	s.stamp++
	kept := operands[:0]
	for _, p := range operands {
		if p.stamp != s.stamp {
			p.stamp = s.stamp
			kept = append(kept, p)
		}
	}
	return kept
}

// unite gives a union its edges. It has every label of its operands, and what
// follows a shared label is merged in turn:
//
//	[p]?{a. T, b. U} ⊔ [p]?{b. U′, c. V} = [p]?{a. T, b. U ⊔ U′, c. V}
func (s *solver) unite(union *node) {
	var after [][]operand
	position := map[string]int{}
	s.stamp++
	todo := slices.Clone(union.operands)
	slices.Reverse(todo)
	for len(todo) > 0 {
		p := graph.Pop(&todo)
		s.work++
		if p.stamp == s.stamp {
			continue
		}
		p.stamp = s.stamp
		if !p.solved {
			for _, inner := range slices.Backward(p.operands) {
				todo = append(todo, inner)
			}
			continue
		}
		s.work += len(p.edges)
		for _, e := range p.edges {
			i, shared := position[e.label]
			if !shared {
				i = len(after)
				position[e.label] = i
				after = append(after, nil)
				union.edges = append(union.edges, e)
			}
			after[i] = append(after[i], operand{e.next, p.join, p.arm})
		}
	}
	for i, operands := range after {
		next, operands := s.mergeEqual(operands)
		if next == nil {
			next = s.derive(operands)
		}
		union.edges[i].next = next
	}
	union.solved = true
}

// derive finds the union of branchings. It is named by the set of the input's
// nodes that it holds, and there are finitely many such sets.
func (s *solver) derive(operands []operand) *node {
	var flat []operand
	for _, p := range operands {
		if !p.derived {
			flat = append(flat, p)
			continue
		}
		for _, inner := range p.operands {
			flat = append(flat, operand{inner.node, p.join, p.arm})
		}
	}
	s.work += len(flat)
	flat = s.distinct(flat)
	// Dropping what another member already holds keeps a row of optional branchings linear.
	s.stamp++
	for _, p := range flat {
		s.work += len(p.operands)
		for _, inner := range p.operands {
			inner.stamp = s.stamp
		}
	}
	flat = slices.DeleteFunc(flat, func(p operand) bool { return p.stamp == s.stamp })
	if len(flat) == 1 {
		return flat[0].node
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
			s.derived = map[string]*node{}
		}
		p = s.add(flat[0].state, flat)
		p.derived, p.needed = true, true
		s.derived[string(key)] = p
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

func (s *solver) conflict(a, b operand, x, y *typegraph.State, later bool) {
	if len(s.conflicts) < maxConflicts {
		s.conflicts = append(s.conflicts, typegraph.Conflict{Later: later, Sides: [2]typegraph.Side{
			{Join: a.join, Arm: a.arm, State: x}, {Join: b.join, Arm: b.arm, State: y},
		}})
	}
}
