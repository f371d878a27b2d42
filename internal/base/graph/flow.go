package graph

import "slices"

// Flow is the control-flow analysis from which a graph is written as nested
// blocks. A depth-first search from node 0 divides the edges into back edges,
// which close a cycle, and forward edges, which form an acyclic graph. The
// target of a back edge is the head of a loop. Branches meet again at a node
// with several forward edges, and they parted at its immediate dominator.
type Flow struct {
	// Order lists the nodes in reverse postorder, and Rank is its inverse.
	// An edge is a forward edge exactly if it leads to a higher rank.
	Order, Rank []int
	// Forward and Back list the sources of the edges into each node, in the order of the search.
	Forward, Back [][]int
	// Dominator, Children and Depth are the dominator tree of the forward edges. Dominate fills them in.
	Dominator, Depth []int
	Children         [][]int

	// budget is the number of steps left to Dominate and Exits.
	budget int
	// inLoop holds, for each node, the last of the calls of Exits that found it in the loop.
	inLoop []int
	calls  int
}

// NewFlow searches a graph in which node 0 leads to every node. Once Dominate
// and Exits have taken budget steps in all, their answers are only guesses.
func NewFlow(next [][]int, budget int) *Flow {
	n := len(next)
	f := &Flow{Rank: make([]int, n), Forward: make([][]int, n), Back: make([][]int, n), budget: budget, inLoop: make([]int, n)}
	onPath, taken := make([]bool, n), make([]int, n)
	onPath[0] = true
	for path := []int{0}; len(path) > 0; {
		from := path[len(path)-1]
		if taken[from] == len(next[from]) {
			onPath[from] = false
			f.Order = append(f.Order, Pop(&path))
			continue
		}
		to := next[from][taken[from]]
		taken[from]++
		if onPath[to] {
			f.Back[to] = append(f.Back[to], from)
			continue
		}
		if f.Forward[to] == nil {
			onPath[to] = true
			path = append(path, to)
		}
		f.Forward[to] = append(f.Forward[to], from)
	}
	slices.Reverse(f.Order)
	for rank, node := range f.Order {
		f.Rank[node] = rank
	}
	return f
}

// Dominate puts each node below the nearest common ancestor of sources(node).
// That is its immediate dominator if those are Forward[node]. Their order
// affects only the time taken, and their depths are known when they are asked for.
func (f *Flow) Dominate(sources func(node int) []int) {
	n := len(f.Order)
	f.Dominator, f.Depth, f.Children = make([]int, n), make([]int, n), make([][]int, n)
	for _, node := range f.Order[1:] {
		from := sources(node)
		a := from[0]
		for _, b := range from[1:] {
			for ; a != b && f.budget > 0; f.budget-- {
				if f.Rank[a] > f.Rank[b] {
					a = f.Dominator[a]
				} else {
					b = f.Dominator[b]
				}
			}
		}
		f.Dominator[node] = a
		f.Depth[node] = f.Depth[a] + 1
		f.Children[a] = append(f.Children[a], node)
	}
}

// Exits lists the nodes outside the natural loop of head whose immediate
// dominator is inside it. It also counts the nodes of the loop.
func (f *Flow) Exits(head int) (exits []int, size int) {
	f.calls++
	f.inLoop[head] = f.calls
	members := []int{head}
	for todo := slices.Clone(f.Back[head]); len(todo) > 0 && f.budget > 0; f.budget-- {
		if node := Pop(&todo); f.inLoop[node] != f.calls {
			f.inLoop[node] = f.calls
			members = append(members, node)
			todo = append(append(todo, f.Forward[node]...), f.Back[node]...)
		}
	}
	for _, node := range members {
		for _, child := range f.Children[node] {
			if f.inLoop[child] != f.calls {
				exits = append(exits, child)
			}
		}
	}
	return exits, len(members)
}
