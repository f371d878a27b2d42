package reference

import (
	"context"
	"slices"

	"github.com/ftmpst/mpst/internal/core/ir"
	"github.com/ftmpst/mpst/internal/run/fair"
	"github.com/ftmpst/mpst/internal/run/handle"
	"github.com/ftmpst/mpst/internal/run/state"
	"github.com/ftmpst/mpst/internal/search"
)

// An `eventually` is broken by a fair run that, from some point on, stays among the states
// where it is false. That point is the first state, or one in which its `after` is true.
// An `eventually always` is broken by a fair run that stops in such a state, or keeps coming
// back to one. A run that does not stop ends in a loop, which lies within one strongly
// connected component. This file shares no code with the engine's check, not even
// Tarjan's algorithm, so that one mistake cannot mislead both.

// checkLiveness looks for a counterexample to each `eventually`.
func (s *searcher) checkLiveness(ctx context.Context) {
	for i, p := range s.start.Model.Properties {
		if p.Kind == ir.Eventually && !s.done() {
			s.refute(ctx, p, i)
		}
	}
}

// refutation is a search for a counterexample to one `eventually`.
type refutation struct {
	*searcher
	property *ir.Property
	// unmet reports whether the property's expression is false in a state.
	unmet     func(id int) bool
	component []*cycle
	tried     map[*cycle]bool
	// parents has the states that were visited. Those from which a visit began have -1.
	parents map[int]int
	// cut is set if a run is cut or fails while the property is open.
	cut bool
}

// refute judges p, which is property number i.
func (s *searcher) refute(ctx context.Context, p *ir.Property, i int) {
	r := &refutation{searcher: s, property: p, tried: map[*cycle]bool{}, parents: map[int]int{}}
	r.unmet = func(id int) bool { return !s.nodes[id].judged.Holds[i] }
	r.component = s.components(func(id int) bool { return p.Always || r.unmet(id) })
	for id, n := range s.nodes {
		r.cut = r.cut || p.Always && n.cut
		demanded := p.Always || n.judged.Triggered[i] || id == 0 && p.After == nil
		if _, seen := r.parents[id]; demanded && r.unmet(id) && !seen && r.from(ctx, id) {
			return
		}
	}
	if r.cut {
		s.result.Undecided = append(s.result.Undecided, p.Name)
	}
	// An interrupt may have cut short the last call of fairLoop. Record it, or the property would seem to hold.
	s.interrupted(ctx)
}

// from visits the unmet states breadth first, and reports whether a fair run can stop or loop in one.
func (r *refutation) from(ctx context.Context, start int) bool {
	r.parents[start] = -1
	for todo := []int{start}; len(todo) > 0 && !r.interrupted(ctx); todo = todo[1:] {
		id := todo[0]
		n, within := r.nodes[id], r.component[id]
		r.cut = r.cut || n.cut
		stops := fair.MayStop(n.config)
		loops := !stops && within != nil && !r.tried[within] && r.fairLoop(ctx, n.config, id, r.component) != nil
		r.tried[within] = true
		if stops || loops {
			r.report(ctx, id, loops)
			return true
		}
		for _, next := range n.next {
			// For `always`, each unmet state gets a visit of its own, with the shortest run to it.
			if _, seen := r.parents[next]; !seen && r.unmet(next) && !r.property.Always {
				r.parents[next] = id
				todo = append(todo, next)
			}
		}
	}
	return false
}

// report records the run that stops or loops in the state end.
func (r *refutation) report(ctx context.Context, end int, loops bool) {
	var tail []int
	id := end
	for ; r.parents[id] >= 0; id = r.parents[id] {
		tail = append(tail, id)
	}
	slices.Reverse(tail)
	// The stored configuration came by another run, and may number its sessions otherwise.
	run, c := r.retrace(append(r.pathTo(id), tail...))
	v := search.Violation{Name: r.property.Name, Steps: handle.WrapSteps(run)}
	if loops {
		v.Loop = handle.WrapSteps(r.fairLoop(context.WithoutCancel(ctx), c, end, r.component))
	}
	r.result.Violations = append(r.result.Violations, v)
}

// cycle is a strongly connected component that has an edge.
type cycle struct{ states []int }

// components runs Tarjan's algorithm on the states that are included.
// The result is nil for a state that lies on no cycle.
func (s *searcher) components(included func(int) bool) []*cycle {
	component := make([]*cycle, len(s.nodes))
	order, closed := make([]int, len(s.nodes)), make([]bool, len(s.nodes))
	var stack []int
	count := 0
	var visit func(id int) (low int)
	visit = func(id int) (low int) {
		count++
		order[id] = count
		low = count
		base := len(stack)
		stack = append(stack, id)
		for _, next := range s.nodes[id].next {
			switch {
			case !included(next) || closed[next]:
			case order[next] == 0:
				low = min(low, visit(next))
			default:
				low = min(low, order[next])
			}
		}
		if low < order[id] {
			return low
		}
		var found *cycle
		if len(stack)-base > 1 || slices.Contains(s.nodes[id].next, id) {
			found = &cycle{slices.Clone(stack[base:])}
		}
		for _, member := range stack[base:] {
			component[member] = found
			closed[member] = true
		}
		stack = stack[:base]
		return low
	}
	for id := range s.nodes {
		if order[id] == 0 && included(id) {
			visit(id)
		}
	}
	return component
}

// fairLoop builds a fair loop from c, whose state is id, within its component,
// or returns nil if the component has none. It walks on until each actor that
// is obliged in c has been discharged, and then walks back. If one cannot be
// discharged from here, it cannot from anywhere in the component: it stays obliged
// all the way there.
func (s *searcher) fairLoop(ctx context.Context, c *state.Config, id int, component []*cycle) []*state.Move {
	var all []*state.Move
	if c.Crashes > 0 && c.Pattern.Detector == ir.EventuallyWeak {
		for _, member := range component[id].states {
			all = append(all, movesOf(s.nodes[member].config)...)
		}
	}
	inside := func(e edge) bool { return component[e.to] == component[id] && ctx.Err() == nil }

choices:
	for by := range fair.Choices(c, all) {
		var loop []*state.Move
		at := edge{config: c, to: id}
		waiting := fair.Obliged(movesOf(c), by)
		for len(waiting) > 0 || at.to != id {
			goal := func(e edge) bool { return e.to == id }
			var actor fair.Actor
			if len(waiting) > 0 {
				actor = waiting[0]
				goal = func(e edge) bool { return fair.Discharges(e.move, movesOf(e.config), actor, by) }
			}
			path := s.shortest(at.config, inside, goal, actor)
			if path == nil {
				continue choices
			}
			for _, at = range path {
				next := movesOf(at.config)
				waiting = slices.DeleteFunc(waiting, func(a fair.Actor) bool { return fair.Discharges(at.move, next, a, by) })
				loop = append(loop, at.move)
			}
		}
		return loop
	}
	return nil
}

func movesOf(c *state.Config) []*state.Move {
	moves, _ := c.Moves() // expand reports errors
	return moves
}

// shortest finds a path of at least one edge, all inside, whose last is a goal.
// The goal may be about an actor, so a state is visited once for each place that the actor has in it.
func (s *searcher) shortest(from *state.Config, inside, goal func(edge) bool, actor fair.Actor) []edge {
	type visit struct {
		edge
		before int
	}
	type position struct {
		state int
		actor place
	}
	seen := map[position]bool{}
	visits := []visit{{edge{config: from}, -1}}
	for i := 0; i < len(visits); i++ {
		for _, e := range s.edges(visits[i].config) {
			if !inside(e) {
				continue
			}
			if goal(e) {
				path := []edge{e}
				for ; i > 0; i = visits[i].before {
					path = append(path, visits[i].edge)
				}
				slices.Reverse(path)
				return path
			}
			if at := (position{e.to, placeOf(actor, e.config)}); !seen[at] {
				seen[at] = true
				visits = append(visits, visit{e, i})
			}
		}
	}
	return nil
}
