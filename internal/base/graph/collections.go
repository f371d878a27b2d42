package graph

// Numbering numbers values from 0, in the order in which they are first added.
// The zero Numbering is empty. A loop over List that adds each node's
// successors is a breadth-first search.
type Numbering[T comparable] struct {
	List   []T
	Number map[T]int
}

// Add gives the number of x, which is the next free one if x is new.
func (n *Numbering[T]) Add(x T) int {
	number, known := n.Number[x]
	if !known {
		if n.Number == nil {
			n.List, n.Number = make([]T, 0, 16), map[T]int{}
		}
		number = len(n.List)
		n.Number[x] = number
		n.List = append(n.List, x)
	}
	return number
}

// Forest is a union-find structure. It maps a value to its parent, and has no entry for a root.
type Forest[T comparable] map[T]T

// Find gives the root of x, and shortens the path to it.
func (f Forest[T]) Find(x T) T {
	root := x
	for parent, ok := f[root]; ok; parent, ok = f[root] {
		root = parent
	}
	for x != root {
		parent := f[x]
		f[x] = root
		x = parent
	}
	return root
}

// Union joins the sets of a and b under the root of b. It reports whether they were apart.
func (f Forest[T]) Union(a, b T) bool {
	a, b = f.Find(a), f.Find(b)
	if a != b {
		f[a] = b
	}
	return a != b
}

// Pop removes the last item of a stack, and returns it.
func Pop[T any](stack *[]T) T {
	last := len(*stack) - 1
	top := (*stack)[last]
	*stack = (*stack)[:last]
	return top
}

// Reachable marks the nodes that the seeds lead to, the seeds included. It overwrites seeds.
func Reachable(next [][]int, seeds []int) []bool {
	reached := make([]bool, len(next))
	for len(seeds) > 0 {
		if node := Pop(&seeds); !reached[node] {
			reached[node] = true
			seeds = append(seeds, next[node]...)
		}
	}
	return reached
}
