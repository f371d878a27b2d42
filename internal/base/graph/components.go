// Package graph holds algorithms on graphs and automata, whose nodes are numbered from 0.
// None of them recurses, since a graph may have a path of millions of nodes.
package graph

import "iter"

// Components yields the strongly connected components of a graph of n nodes,
// each after all those that it leads to. An edge with a negative target is
// ignored. A yielded slice is valid only until the next one, and edges is
// called several times for a node, so it should be cheap.
//
// This is Tarjan's algorithm. The depth-first search starts from each node in
// turn and takes edges in their order. A component lists its nodes in the order
// in which they were entered.
func Components[N int | int32, E any](n N, edges func(N) []E, target func(E) N) iter.Seq[[]N] {
	return func(yield func([]N) bool) {
		// open holds the nodes that have been entered and are in no component yet.
		var open []N
		// low is 0 for a node not yet entered, and n+1 for one in a component. For an
		// open node it is the lowest place in open, from 1, that it is known to reach.
		low := make([]N, n)
		type frame struct{ node, edge, place N }
		var path []frame
		enter := func(node N) {
			open = append(open, node)
			low[node] = N(len(open))
			path = append(path, frame{node: node, place: low[node]})
		}
		for root := N(0); root < n; root++ {
			if low[root] == 0 {
				enter(root)
			}
		search:
			for len(path) > 0 {
				top := &path[len(path)-1]
				for _, e := range edges(top.node)[top.edge:] {
					if to := target(e); to >= 0 {
						if low[to] == 0 {
							enter(to) // The search comes back to this edge afterwards.
							continue search
						}
						low[top.node] = min(low[top.node], low[to])
					}
					top.edge++
				}
				path = path[:len(path)-1]
				if low[top.node] < top.place {
					continue
				}
				component := open[top.place-1:]
				open = open[:top.place-1]
				for _, node := range component {
					low[node] = n + 1
				}
				if !yield(component) {
					return
				}
			}
		}
	}
}

// NumberComponents numbers the strongly connected components so that no edge
// leads to a higher number, and gives the component of each node.
func NumberComponents(n int, next func(node int) []int) (component []int, count int) {
	component = make([]int, n)
	for nodes := range Components(n, next, func(to int) int { return to }) {
		for _, node := range nodes {
			component[node] = count
		}
		count++
	}
	return component, count
}

// Members lists the nodes of each component, in ascending order.
func Members(component []int, count int) [][]int {
	sizes := make([]int, count)
	for _, c := range component {
		sizes[c]++
	}
	members, all := make([][]int, count), make([]int, len(component))
	for c, size := range sizes {
		members[c], all = all[:0:size], all[size:]
	}
	for node, c := range component {
		members[c] = append(members[c], node)
	}
	return members
}
