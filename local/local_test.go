package local

import (
	"fmt"
	"maps"
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/ftmpst/mpst/internal/core/ir"
	"github.com/ftmpst/mpst/internal/core/typegraph"
	"github.com/ftmpst/mpst/internal/core/value"
	"github.com/ftmpst/mpst/internal/testkit/cases"
)

var peer = []value.Role{value.NewFamily(value.Family{Name: "P", Size: 1}).Member(0)}

func receive(label string, next *typegraph.State) *typegraph.State {
	return &typegraph.State{
		Kind: typegraph.Receive, Peers: peer, Site: typegraph.NewSite(nil, &ir.Interaction{Label: label}),
		Edges: []typegraph.Edge{{Label: label, Next: next}},
	}
}

func branch(label string, next *typegraph.State) *typegraph.State {
	return &typegraph.State{Kind: typegraph.Branch, Peers: peer, Edges: []typegraph.Edge{{Label: label, Next: next}}}
}

// cycle is a loop of n like receives.
func cycle(n int) Type {
	last := receive("m", nil)
	first := last
	for range n - 1 {
		first = receive("m", first)
	}
	last.Edges[0].Next = first
	return typegraph.WrapLocal(first, 0)
}

func TestEqualHoldsUpToUnfolding(t *testing.T) {
	assert.True(t, Equal(cycle(2), cycle(3)))
	assert.True(t, Equal(Type{}, typegraph.WrapLocal(&typegraph.State{}, 0)))
	assert.False(t, Equal(cycle(1), Type{}))
	assert.False(t, Equal(cycle(1), typegraph.WrapLocal(receive("m", receive("m", &typegraph.State{})), 0)))
}

func TestMerge(t *testing.T) {
	end := &typegraph.State{}
	a, b := typegraph.WrapLocal(branch("A", end), 0), typegraph.WrapLocal(branch("B", end), 0)
	union, err := Merge(a, b)
	require.NoError(t, err)
	assert.Equal(t, "[P] ?r { case A: end case B: end }", union.String())
	assert.Equal(t, []string{"A"}, a.Labels(), "the arguments stay as they were")

	loop, err := Merge(cycle(6), cycle(4))
	require.NoError(t, err)
	assert.Equal(t, "rec X { [P] ?r m(); continue X }", loop.String())

	_, err = Merge(a, Type{})
	assert.EqualError(t, err, "the types do not merge: one must wait for the branch A from P where another must do nothing more")

	nothing, err := Merge()
	require.NoError(t, err)
	assert.True(t, nothing.Ended())
}

// reference unfolds the merge of a set of states to some depth, straight from the definition.
type reference struct {
	number map[*typegraph.State]int
	known  map[string]int
	trees  map[string]int
}

const undefined = -1

// heads lists the actions that s can reach through Joins, with nil for an end or an endless silence.
func heads(s *typegraph.State, nested bool) (all []*typegraph.State) {
	seen := map[*typegraph.State]bool{}
	for todo := []*typegraph.State{s}; len(todo) > 0; todo = todo[1:] {
		switch at := todo[0]; {
		case seen[at]:
		case at.Kind == typegraph.End, at.Kind == typegraph.Join && !nested && len(heads(at, true)) == 0:
			all = append(all, nil)
		case at.Kind == typegraph.Join:
			for _, e := range at.Edges {
				todo = append(todo, e.Next)
			}
		default:
			all = append(all, at)
		}
		seen[todo[0]] = true
	}
	return all
}

// unfold gives equal trees equal numbers.
func (r *reference) unfold(states []*typegraph.State, depth int) int {
	set := map[int]*typegraph.State{}
	for _, s := range states {
		for _, h := range heads(s, false) {
			if _, known := r.number[h]; !known {
				r.number[h] = len(r.number)
			}
			set[r.number[h]] = h
		}
	}
	ids := slices.Sorted(maps.Keys(set))
	key := fmt.Sprint(ids, depth)
	if _, known := r.known[key]; !known && depth > 0 {
		r.known[key] = r.merge(slices.Collect(maps.Values(set)), depth)
	}
	return r.known[key]
}

func (r *reference) merge(all []*typegraph.State, depth int) int {
	first := all[0]
	branchings := !slices.ContainsFunc(all, func(h *typegraph.State) bool { return h == nil || h.Kind != typegraph.Branch })
	if len(all) > 1 && !branchings {
		tree := r.merge(all[:1], depth)
		for _, h := range all[1:] {
			if r.merge([]*typegraph.State{h}, depth) != tree {
				return undefined
			}
		}
		return tree
	}
	text := "end"
	if first != nil {
		after := map[string][]*typegraph.State{}
		for _, h := range all {
			for _, e := range h.Edges {
				after[e.Label] = append(after[e.Label], e.Next)
			}
		}
		text = fmt.Sprint(first.Kind)
		for _, label := range slices.Sorted(maps.Keys(after)) {
			tree := r.unfold(after[label], depth-1)
			if tree == undefined {
				return undefined
			}
			text += fmt.Sprint(" ", label, tree)
		}
	}
	if r.trees[text] == 0 {
		r.trees[text] = len(r.trees) + 1
	}
	return r.trees[text]
}

func randomGraph(random *rand.Rand) *typegraph.State {
	states := make([]typegraph.State, 2+random.IntN(9))
	kinds := [][]typegraph.Kind{
		{typegraph.Join, typegraph.Branch},
		{typegraph.Join, typegraph.Receive, typegraph.Receive},
		{typegraph.Join, typegraph.Join, typegraph.Branch, typegraph.Branch, typegraph.Branch, typegraph.Receive, typegraph.End},
		{typegraph.Select, typegraph.Select, typegraph.Select, typegraph.Join},
	}[random.IntN(4)]
	for i := range states {
		s := &states[i]
		s.Kind, s.Peers, s.Site = kinds[random.IntN(len(kinds))], peer, typegraph.NewSite(nil, &ir.Interaction{Label: "A"})
		for _, label := range []string{"A", "B", "C"} {
			if s.Kind == typegraph.Receive && label == "A" || s.Kind > typegraph.Receive && (random.IntN(2) == 0 || label == "C" && s.Edges == nil) {
				s.Edges = append(s.Edges, typegraph.Edge{Label: label, Next: &states[random.IntN(len(states))]})
			}
		}
	}
	return &states[0]
}

func TestMergeAgreesWithTheDefinition(t *testing.T) {
	const depth = 24
	merged := 0
	for seed := range cases.Seeds(1500) {
		root := randomGraph(rand.New(rand.NewPCG(seed, 0)))
		r := &reference{map[*typegraph.State]int{}, map[string]int{}, map[string]int{}}
		want := r.unfold([]*typegraph.State{root}, depth)
		got, err := Merge(typegraph.WrapLocal(root, 0))
		require.Equal(t, want == undefined, err != nil, "seed %d: %v", seed, err)
		if err != nil {
			continue
		}
		merged++
		states, _ := typegraph.Reach(typegraph.StateOf(got), false)
		require.Equal(t, want, r.unfold(states[:1], depth), "seed %d", seed)
		trees := map[int]bool{}
		for i := range states {
			trees[r.unfold(states[i:i+1], depth)] = true
		}
		require.Len(t, trees, len(states), "seed %d: two states are equal", seed)
	}
	assert.Greater(t, merged, 500)
	assert.Less(t, merged, 1400)
}
