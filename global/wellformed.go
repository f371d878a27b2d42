package global

import (
	"maps"
	"slices"

	"github.com/ftmpst/mpst/internal/base/diag"
	"github.com/ftmpst/mpst/internal/base/graph"
	"github.com/ftmpst/mpst/internal/core/ir"
	"github.com/ftmpst/mpst/internal/core/typegraph"
	"github.com/ftmpst/mpst/internal/core/value"
)

// check completes a graph, and reports where it is not well formed.
func (x *expansion) check(g *typegraph.Graph, start *typegraph.Block) {
	g.Blocks = reachable(start)
	g.Acts = map[value.Role][]typegraph.Place{}
	for i, b := range g.Blocks {
		b.ID = i
		for j, m := range b.Messages {
			place := typegraph.Place{Block: int32(i), Index: int32(j)}
			g.Acts[m.From], g.Acts[m.To] = append(g.Acts[m.From], place), append(g.Acts[m.To], place)
		}
	}
	g.Postorder = postorder(g.Blocks)
	eachRole(g.Blocks, func(r value.Role, _ *typegraph.Site) {
		if _, known := g.Acts[r]; !known {
			g.Acts[r] = nil
		}
	})
	x.checkGuarded(g)
	x.checkDistinct(g)
	x.checkLabels(g)
	for _, b := range g.Blocks {
		if b.Exit == typegraph.Fork && !x.failed {
			x.checkFork(b)
		}
	}
	x.checkAmong(g)
}

// reachable lists the blocks that start leads to, in the order of the source as far as loops allow.
func reachable(start *typegraph.Block) []*typegraph.Block {
	var blocks []*typegraph.Block
	seen := map[*typegraph.Block]bool{}
	for todo := []*typegraph.Block{start}; len(todo) > 0; {
		b := graph.Pop(&todo)
		if seen[b] {
			continue
		}
		seen[b] = true
		blocks = append(blocks, b)
		for i := len(b.Next) - 1; i >= 0; i-- {
			b.Next[i] = skipJumps(b.Next[i])
			todo = append(todo, b.Next[i])
		}
	}
	return blocks
}

func postorder(blocks []*typegraph.Block) []*typegraph.Block {
	order := make([]*typegraph.Block, 0, len(blocks))
	// taken is 0 until the walk gets to a block, and then 1 more than the edges taken from it.
	taken := make([]int, len(blocks))
	taken[0] = 1
	for stack := []*typegraph.Block{blocks[0]}; len(stack) > 0; {
		b := stack[len(stack)-1]
		if taken[b.ID] > len(b.Next) {
			order = append(order, graph.Pop(&stack))
			continue
		}
		next := b.Next[taken[b.ID]-1]
		taken[b.ID]++
		if taken[next.ID] == 0 {
			taken[next.ID] = 1
			stack = append(stack, next)
		}
	}
	return order
}

func eachRole(blocks []*typegraph.Block, visit func(value.Role, *typegraph.Site)) {
	for _, b := range blocks {
		for _, m := range b.Messages {
			visit(m.From, m.Site)
			visit(m.To, m.Site)
		}
		if b.Exit == typegraph.Choice {
			visit(b.From, b.Site)
			for _, r := range b.To {
				visit(r, b.Site)
			}
		}
	}
}

// Recursion is guarded: every cycle holds a message or a branching.
func (x *expansion) checkGuarded(g *typegraph.Graph) {
	walk := make([]int, len(g.Blocks)) // the walk that first passed a block, from 1
	for i, b := range g.Blocks {
		for walk[b.ID] == 0 && b.Exit == typegraph.Jump && len(b.Messages) == 0 {
			walk[b.ID] = i + 1
			b = b.Next[0]
		}
		if walk[b.ID] != i+1 {
			continue
		}
		for b.Site == nil {
			b = b.Next[0]
		}
		what := "continue " + b.Site.Label
		if b.Site.Kind == ir.GDo {
			what = "do " + b.Site.Global.Name
		}
		x.errs.Add(diag.Errorf(b.Site.Span, "unguarded-recursion", "`%s` closes a loop in which nothing is sent", what))
	}
}

// No role talks to itself.
func (x *expansion) checkDistinct(g *typegraph.Graph) {
	reported := map[*typegraph.Site]bool{}
	report := func(site *typegraph.Site, r value.Role, what string) {
		if reported[site] {
			return
		}
		reported[site] = true
		err := diag.Errorf(site.Span, "self-message", "%s sends %s to itself", r, what)
		if set, single := site.SetSide(); set != nil {
			err.Notef(set.Span, "this set contains %s; to leave it out, subtract `{%s}`", r, single.Span.Text())
		}
		x.errs.Add(err)
	}
	for _, b := range g.Blocks {
		for _, m := range b.Messages {
			if m.From == m.To {
				report(m.Site, m.From, m.Site.Label)
			}
		}
		if b.Exit == typegraph.Choice && slices.Contains(b.To, b.From) {
			report(b.Site, b.From, "its choice")
		}
	}
}

// An unreliable label has one sort, since a late message may be read in another's place.
func (x *expansion) checkLabels(g *typegraph.Graph) {
	first := map[string]*typegraph.Site{}
	seen := map[*typegraph.Site]bool{}
	for _, b := range g.Blocks {
		for _, m := range b.Messages {
			if m.Site.Reliability != ir.Unreliable || seen[m.Site] {
				continue
			}
			seen[m.Site] = true
			if other := first[m.Site.Label]; other == nil {
				first[m.Site.Label] = m.Site
			} else if other.Signature != m.Site.Signature {
				x.errs.Add(diag.Errorf(m.Site.Span, "label-sorts",
					"the unreliable label %s has two sorts, so a late %s could be read as %s", m.Site.Label, other.Payload(), m.Site.Payload()).
					Notef(other.Span, "%s has %s here; give one of them another label", other.Owner.Name, other.Payload()))
			}
		}
	}
}

// The sides of `par` share no role, and nothing follows them.
func (x *expansion) checkFork(fork *typegraph.Block) {
	if after := skipJumps(x.afterFork[fork]); after.Exit != typegraph.Stop || len(after.Messages) > 0 {
		e := diag.Errorf(fork.Site.Span, "after-par", "nothing may follow `par`, but the global type goes on after this one")
		if len(after.Messages) > 0 {
			e.Notef(after.Messages[0].Site.Span, "this would follow it")
		} else if after.Site != nil {
			e.Notef(after.Site.Span, "this would follow it")
		}
		x.errs.Add(e)
	}
	fork.Sides = map[value.Role]int{}
	first := map[value.Role]*typegraph.Site{}
	shared := false
	for side, start := range fork.Next {
		blocks := reachable(start)
		x.spend(fork.Site.Span, 0, len(blocks)*typegraph.StepCost)
		if slices.Contains(blocks, fork) {
			x.errs.Add(diag.Errorf(fork.Site.Span, "par-shares-role", "a side of this `par` leads back to it, and so to its other sides"))
			return
		}
		eachRole(blocks, func(r value.Role, site *typegraph.Site) {
			x.work++
			if other, known := fork.Sides[r]; !known {
				fork.Sides[r] = side
				first[r] = site
			} else if other != side && !shared {
				shared = true
				x.errs.Add(diag.Errorf(site.Span, "par-shares-role", "%s occurs on two sides of a `par`", r).
					Notef(first[r].Span, "it also occurs here"))
			}
		})
	}
}

// Those who join are those of `among`, which must hold all who occur; without it, those who occur.
func (x *expansion) checkAmong(g *typegraph.Graph) {
	if g.Global.Among == nil {
		g.Roles = slices.SortedFunc(maps.Keys(g.Acts), typegraph.CompareRoles)
		return
	}
	x.bind(g.Global, g.Args)
	for _, v := range x.evalAll(g.Global.Among) {
		g.Roles = append(g.Roles, typegraph.RolesOf(v)...)
	}
	if x.failed {
		return
	}
	slices.SortFunc(g.Roles, typegraph.CompareRoles)
	g.Roles = slices.Compact(g.Roles)
	reported := map[*value.Family]bool{}
	eachRole(g.Blocks, func(r value.Role, site *typegraph.Site) {
		if _, joins := typegraph.IndexOf(g.Roles, r); !joins && !reported[value.FamilyOf(r)] {
			reported[value.FamilyOf(r)] = true
			x.errs.Add(diag.Errorf(site.Span, "not-among", "%s occurs in %s, but does not join it", r, g.Global.Name).
				Notef(g.Global.Span, "add it after `among` here"))
		}
	})
}
