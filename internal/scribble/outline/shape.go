package outline

import (
	"slices"

	"github.com/ftmpst/mpst/internal/scribble/machine"
)

const nowhere = -1

// shape says where loops start and end, and where branches meet again. It only
// decides how an outline looks: any join or exit gives one with the same meaning.
type shape struct {
	// head is set for a state on every cycle.
	head       []bool
	join, exit []int
}

func shapeOf(a machine.Automaton) *shape {
	sh := &shape{make([]bool, len(a)), slices.Repeat([]int{nowhere}, len(a)), slices.Repeat([]int{nowhere}, len(a))}
	order, forward, back := search(a)
	rank := make([]int, len(a))
	for i, s := range order {
		rank[s] = i
	}
	// The work is bounded, since an answer that is wrong or missing does no harm.
	fuel := 4 * deepest * len(a)

	// Branches meet at a state with several ways in, all of which pass through their choice.
	dominator := make([]int, len(a))
	for _, s := range order[1:] {
		d := forward[s][0]
		if len(a[s].Edges) > 0 {
			for _, other := range forward[s][1:] {
				for ; d != other && fuel > 0; fuel-- {
					if rank[d] > rank[other] {
						d = dominator[d]
					} else {
						other = dominator[other]
					}
				}
			}
			if len(forward[s]) > 1 {
				sh.join[d] = s
			}
		}
		dominator[s] = d
	}

	below := make([][]int, len(a))
	for _, s := range order[1:] {
		below[dominator[s]] = append(below[dominator[s]], s)
	}
	inside := slices.Repeat([]int{nowhere}, len(a))
	for head, sources := range back {
		if sh.head[head] = len(sources) > 0; !sh.head[head] {
			continue
		}
		members := []int{head}
		inside[head] = head
		for stack := slices.Clone(sources); len(stack) > 0 && fuel > 0; fuel-- {
			s := stack[len(stack)-1]
			if stack = stack[:len(stack)-1]; inside[s] != head {
				inside[s], members = head, append(members, s)
				stack = append(append(stack, forward[s]...), back[s]...)
			}
		}
		for _, member := range members {
			for _, s := range below[member] {
				if inside[s] != head && len(a[s].Edges) > 0 && (sh.exit[head] == nowhere || rank[s] > rank[sh.exit[head]]) {
					sh.exit[head] = s
				}
			}
		}
	}
	return sh
}

// search goes depth first. It gives the states in reverse postorder, and for
// each the sources of the edges into it that close no cycle, and that do.
func search(a machine.Automaton) (order []int, forward, back [][]int) {
	forward, back = make([][]int, len(a)), make([][]int, len(a))
	seen, open, taken := make([]bool, len(a)), make([]bool, len(a)), make([]int, len(a))
	seen[0], open[0] = true, true
	for path := []int{0}; len(path) > 0; {
		s := path[len(path)-1]
		edges := a[s].Edges
		if taken[s] == len(edges) {
			open[s], order, path = false, append(order, s), path[:len(path)-1]
			continue
		}
		// Last branch first, so that the order is that of the text.
		taken[s]++
		to := edges[len(edges)-taken[s]].Target
		if open[to] {
			back[to] = append(back[to], s)
			continue
		}
		if forward[to] = append(forward[to], s); !seen[to] {
			seen[to], open[to], path = true, true, append(path, to)
		}
	}
	slices.Reverse(order)
	return order, forward, back
}
