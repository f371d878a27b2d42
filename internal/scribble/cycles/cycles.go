// Package cycles finds the strongly connected components of a graph.
package cycles

// Components numbers the components of the graph on nodes 0 to n-1, so that no
// edge leads to a higher number. It is Tarjan's algorithm, with a stack of its
// own because a protocol may be a million statements long.
func Components(n int, next func(node int) []int) (component []int, count int) {
	type frame struct {
		node, entered int
		rest          []int
	}
	component = make([]int, n)
	low := make([]int, n) // 0 before the visit, and done after it
	done := n + 1
	var open []int
	var path []frame
	clock := 0
	enter := func(node int) {
		clock++
		low[node] = clock
		open = append(open, node)
		path = append(path, frame{node, clock, next(node)})
	}
	for root := range n {
		if low[root] == 0 {
			enter(root)
		}
		for len(path) > 0 {
			top := &path[len(path)-1]
			if len(top.rest) > 0 {
				if to := top.rest[0]; low[to] == 0 {
					enter(to)
				} else {
					low[top.node] = min(low[top.node], low[to])
					top.rest = top.rest[1:]
				}
				continue
			}
			if low[top.node] == top.entered {
				for member := -1; member != top.node; open = open[:len(open)-1] {
					member = open[len(open)-1]
					component[member], low[member] = count, done
				}
				count++
			}
			path = path[:len(path)-1]
		}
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
