// Package local holds local types: what one role has left to do in a session.
// They are graphs, and equality and merge hold up to unfolding.
package local

import (
	"cmp"

	"github.com/ftmpst/mpst/internal/base/graph"
	"github.com/ftmpst/mpst/internal/core/typegraph"
)

// Type is a local type. It never changes, and the zero Type is `end`.
//
// Ended reports whether nothing is left to do. Labels lists the labels that the
// next action may have, and After gives the type that follows one of them.
// String spells the type on one line.
type Type = typegraph.Local

// Equal reports whether a and b unfold to the same tree.
func Equal(a, b Type) bool {
	x, _ := differ(typegraph.StateOf(a), typegraph.StateOf(b))
	return x == nil
}

// Merge gives the type of a role that follows one of types without being told
// which. Equal types merge. Branchings from one sender, of one kind and with
// one default, merge into the union of their labels, with shared labels merged
// in turn. Nothing else does. The result is the smallest graph for that type.
func Merge(types ...Type) (Type, error) {
	root := &typegraph.State{Kind: typegraph.Join}
	for _, t := range types {
		root.Edges = append(root.Edges, typegraph.Edge{Next: typegraph.StateOf(t)})
	}
	return solve(root)
}

// differ finds states that the same labels lead to and that act differently,
// or nil. It is Hopcroft and Karp's test, and takes almost linear time.
func differ(a, b *typegraph.State) (x, y *typegraph.State) {
	assumed := graph.Forest[*typegraph.State]{} // the classes of states taken to be equal so far
	type pair struct {
		x, y *typegraph.State
		// carrier is set within the types of delegated endpoints: it is the delegations that differ.
		carrier *pair
	}
	for todo := []pair{{a, b, nil}}; len(todo) > 0; todo = todo[1:] {
		x, y = todo[0].x, todo[0].y
		carrier := todo[0].carrier
		blamed := cmp.Or(carrier, &todo[0])
		wereApart := assumed.Union(x, y)
		if !wereApart {
			continue
		}
		if x.Action() != y.Action() || len(x.Edges) != len(y.Edges) {
			return blamed.x, blamed.y
		}
		for _, e := range x.Edges {
			next := y.Follow(e.Label)
			if next == nil {
				return blamed.x, blamed.y
			}
			todo = append(todo, pair{e.Next, next, carrier})
		}
		if x.Carried != nil {
			todo = append(todo, pair{x.Carried, y.Carried, blamed})
		}
	}
	return nil, nil
}
