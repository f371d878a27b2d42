package machine

import (
	"slices"

	"github.com/ftmpst/mpst/internal/base/diag"
	"github.com/ftmpst/mpst/internal/base/graph"
)

// endless is a loop with no way out. Scribble's sequence orders only each
// role's own actions, so the roles outside it go on with what follows.
type endless struct {
	roles []int
	after int
}

func (l *endless) has(role int) bool {
	_, found := slices.BinarySearch(l.roles, role)
	return found
}

// checkReturns refuses a continue or a recursive do that an endless loop cuts off.
func (b *builder) checkReturns(component []int) error {
	var errs diag.List
	for _, r := range b.returns {
		if at := b.nodes[r[0]].at; component[r[0]] != component[r[1]] {
			errs.Add(diag.Errorf(at.Span, "unreachable", "%s never starts again from here: a loop that never ends is in the way", at.Name.Text))
		}
	}
	return errs.Err()
}

// markEndless finds the endless loops, from the innermost out. The edge that skips
// one loop may close another, so the search is repeated until it finds none.
func (b *builder) markEndless() error {
	if len(b.returns) == 0 {
		return nil
	}
	for first, found := true, true; found && b.spend(4*len(b.nodes)); first = false {
		component, count := graph.NumberComponents(len(b.nodes), b.nextForAny)
		if first {
			if err := b.checkReturns(component); err != nil {
				return err
			}
		}
		leaves := make([]bool, count)
		leaves[component[finish]] = true
		for n := range b.nodes {
			for _, to := range b.nextForAny(n) {
				leaves[component[n]] = leaves[component[n]] || component[to] != component[n]
			}
		}
		found = false
		for c, members := range graph.Members(component, count) {
			if !leaves[c] {
				b.markLoop(members)
				found = true
			}
		}
	}
	return nil
}

func (b *builder) markLoop(members []int) {
	// A head is made before anything in its body, so the first one is the outermost.
	head := members[slices.IndexFunc(members, func(n int) bool { _, ok := b.after[n]; return ok })]
	loop := &endless{after: b.after[head]}
	if !slices.ContainsFunc(members, func(n int) bool { return b.nodes[n].kind == message }) {
		// Nobody does anything in it, so everybody passes it by.
		for _, n := range members {
			b.nodes[n] = node{kind: jump, action: silent, next: []int{loop.after}}
		}
		return
	}
	for _, n := range members {
		if node := b.nodes[n]; node.kind != jump {
			loop.roles = append(loop.roles, node.role)
			if node.kind == message {
				loop.roles = append(loop.roles, b.actions[node.action].To)
			}
		}
	}
	slices.Sort(loop.roles)
	loop.roles = slices.Clone(slices.Compact(loop.roles))
	b.nodes[head].loop = loop
}
