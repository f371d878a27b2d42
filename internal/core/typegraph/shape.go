package typegraph

import "slices"

// shape holds what is known of a graph's loops and joins. States are numbered
// in reverse postorder, so an edge closes a cycle exactly if it does not ascend.
type shape struct {
	states []*State
	number map[*State]int
	next   [][]int
	// forward and back list the sources of the edges into each state.
	forward, back [][]int
	// parent is the immediate dominator along forward edges.
	parent   []int
	children [][]int
	// weight is the number of states that a state dominates.
	weight []int
	// tangled is set if some loop can be entered in two places.
	tangled bool
	edges   int
}

func shapeOf(root *State) *shape {
	g := &shape{states: postorder(root), number: map[*State]int{}}
	slices.Reverse(g.states)
	n := len(g.states)
	for i, s := range g.states {
		g.number[s] = i
	}
	g.next, g.forward, g.back = make([][]int, n), make([][]int, n), make([][]int, n)
	for i, s := range g.states {
		for _, e := range s.Edges {
			j := g.number[e.Next]
			g.edges++
			g.next[i] = append(g.next[i], j)
			if j > i {
				g.forward[j] = append(g.forward[j], i)
			} else {
				g.back[j] = append(g.back[j], i)
			}
		}
	}
	g.dominate()
	return g
}

func postorder(root *State) []*State {
	type frame struct {
		state *State
		edge  int
	}
	var order []*State
	seen := map[*State]bool{root: true}
	for stack := []frame{{root, 0}}; len(stack) > 0; {
		top := &stack[len(stack)-1]
		if top.edge == len(top.state.Edges) {
			order, stack = append(order, top.state), stack[:len(stack)-1]
			continue
		}
		next := top.state.Edges[top.edge].Next
		top.edge++
		if !seen[next] {
			seen[next] = true
			stack = append(stack, frame{next, 0})
		}
	}
	return order
}

func (g *shape) dominate() {
	n := len(g.states)
	g.parent, g.children, g.weight = make([]int, n), make([][]int, n), make([]int, n)
	depth := make([]int, n)
	for i := 1; i < n; i++ {
		// Deepest first, so that a chain of exits is climbed once and not once for each.
		slices.SortFunc(g.forward[i], func(a, b int) int { return depth[b] - depth[a] })
		a := g.forward[i][0]
		for _, b := range g.forward[i][1:] {
			for a != b {
				if a > b {
					a = g.parent[a]
				} else {
					b = g.parent[b]
				}
			}
		}
		g.parent[i], depth[i] = a, depth[a]+1
		g.children[a] = append(g.children[a], i)
	}
	for i := n - 1; i >= 0; i-- {
		if g.weight[i]++; i > 0 {
			g.weight[g.parent[i]] += g.weight[i]
		}
	}
	// In preorder, a state dominates the next weight-1 states.
	pre := make([]int, n)
	for i := range n {
		at := pre[i] + 1
		for _, child := range g.children[i] {
			pre[child] = at
			at += g.weight[child]
		}
	}
	for head, sources := range g.back {
		for _, s := range sources {
			g.tangled = g.tangled || pre[s] < pre[head] || pre[s] >= pre[head]+g.weight[head]
		}
	}
}

// exits lists the states that leave the loop at head and that it dominates. It also counts the loop.
func (g *shape) exits(head int) (exits []int, size int) {
	inside := map[int]bool{head: true}
	members := []int{head}
	for todo := slices.Clone(g.back[head]); len(todo) > 0; {
		s := todo[len(todo)-1]
		todo = todo[:len(todo)-1]
		if !inside[s] {
			inside[s], members = true, append(members, s)
			todo = append(append(todo, g.forward[s]...), g.back[s]...)
		}
	}
	for _, s := range members {
		for _, child := range g.children[s] {
			if !inside[child] {
				exits = append(exits, child)
			}
		}
	}
	return exits, len(members)
}

// bypasses reports whether forward edges lead from one state to goal without
// passing avoid. It also counts the states that it looked at.
func (g *shape) bypasses(from, avoid, goal int) (bool, int) {
	seen := map[int]bool{avoid: true}
	for todo := []int{from}; len(todo) > 0; {
		s := todo[len(todo)-1]
		todo = todo[:len(todo)-1]
		for _, next := range g.next[s] {
			if next == goal {
				return true, len(seen)
			}
			if next > s && next < goal && !seen[next] {
				seen[next], todo = true, append(todo, next)
			}
		}
	}
	return false, len(seen)
}
