package plan

import (
	"cmp"
	"maps"
	"slices"

	"github.com/ftmpst/mpst/internal/base/diag"
	"github.com/ftmpst/mpst/internal/core/ir"
	"github.com/ftmpst/mpst/internal/core/term"
	"github.com/ftmpst/mpst/internal/core/value"
)

// A family is symmetric if renaming its members changes the value of no expression
// other than by the same renaming. That holds if no expression names a member, takes its
// index, or depends on the members' order. The check goes by sorts: any value whose
// sort may hold a member counts as holding one. A built-in function counts as
// depending on the order unless it is listed here.

// MemberLoops describes the code that goes through the members of the symmetric family in order.
type MemberLoops struct {
	// LoopOf gives, by node ID, the Iterate of the loop around the node that communicates with each member.
	LoopOf []*ir.Node
	// Omitting holds the Iterate of each such loop with an omit that the pattern sees.
	Omitting map[*ir.Node]bool
	// Ordered holds the nodes that run once for each member, in their order.
	Ordered map[*ir.Node]bool
}

func newMemberLoops(m *ir.Model) MemberLoops {
	return MemberLoops{make([]*ir.Node, len(m.Nodes)), map[*ir.Node]bool{}, map[*ir.Node]bool{}}
}

// planSymmetry picks the largest family whose members nothing tells apart.
// The search checks the rest of the condition: see docs/internals/reductions.md.
func (p *Plan) planSymmetry(limits Limits) {
	families := slices.DeleteFunc(slices.Clone(p.Model.Families), func(f *value.Family) bool { return f.Size < 2 })
	if len(families) == 0 {
		return
	}
	if o := cmp.Or(limits.Everything, limits.Symmetry, p.liveness(), p.delegation(), p.crashDelay, p.incarnations()); o != nil {
		p.report("symmetry", "", o)
		return
	}
	slices.SortStableFunc(families, func(a, b *value.Family) int { return b.Size - a.Size })
	for _, f := range families {
		s := &symmetry{Plan: p, family: f, obstacle: limits.Families[f], MemberLoops: newMemberLoops(p.Model)}
		s.check()
		if s.obstacle == nil && p.Family != nil {
			s.refuse(diag.Span{}, "only one family is reduced")
		}
		if p.report("symmetry of "+f.Name, "", s.obstacle) {
			p.Family, p.MemberLoops = f, s.MemberLoops
		}
	}
}

func (p *Plan) incarnations() *Obstacle {
	if p.TracksIncarnations {
		return &Obstacle{p.Failures.Predicates[ir.MayRecover].Span, "each link must know whether its sender has recovered"}
	}
	return nil
}

// symmetry checks one family.
type symmetry struct {
	*Plan
	family *value.Family
	// MemberLoops hides the plan's, which it replaces if the family is chosen.
	MemberLoops
	obstacle *Obstacle
	// generic is set if a generic function is called on members, which its parameters may then stand for.
	generic bool
}

func (s *symmetry) refuse(at diag.Span, why string) {
	if s.obstacle == nil {
		s.obstacle = &Obstacle{at, why}
	}
}

func (s *symmetry) check() {
	all := &term.Expr{Args: s.expressions()}
	all.Reach(func(x *term.Expr) {
		if x.Op == term.OpCall && x.Func.Generic && slices.ContainsFunc(x.Args, func(a *term.Expr) bool { return s.holds(a.Sort) }) {
			s.generic = true
		}
	})
	all.Reach(s.checkExpr)
	for _, g := range s.Model.Ghosts {
		if !s.invariant(g.First) {
			s.refuse(g.Span, "this names some of the members")
		}
	}
	for _, n := range s.Model.Nodes {
		for _, pattern := range append([]*term.Pattern{n.Pattern}, n.Binds...) {
			s.checkPattern(pattern)
		}
		for _, arm := range n.Arms {
			s.checkPattern(arm.Pattern)
		}
		switch {
		case n.Kind == ir.For && s.unordered(n.Expr.Sort):
			s.checkLoop(n)
		case n.Kind == ir.Par && n.Expr != nil && s.unordered(n.Expr.Sort):
			s.checkPar(n)
		}
		if n.Process.Family != s.family {
			continue
		}
		if n == n.Process.Entry {
			s.checkJointStep(n)
		}
		if n.Kind == ir.Accept || n.Kind == ir.Request && !s.Calls[n.ID] {
			s.checkJointStep(n.Next)
		}
	}
	// A handler is named by its content, which must belong to one member.
	waits := s.find(func(n *ir.Node) bool {
		return s.InHandler[n.ID] && (n.Kind == ir.Request || n.Kind == ir.Accept || s.LoopOf[n.ID] != nil)
	})
	if waits != nil {
		s.refuse(waits.Span, "a handler opens a session, or talks to each member")
	}
}

// expressions lists all that a search can evaluate.
func (s *symmetry) expressions() []*term.Expr {
	all := s.conditions()
	for _, n := range s.Model.Nodes {
		all = append(all, n.Exprs()...)
	}
	for _, f := range s.allFormulas() {
		for _, leaf := range opaqueLeaves(f) {
			all = append(all, leaf.Expr)
		}
	}
	for _, top := range s.Model.Globals {
		all = append(all, top.Among...)
		walk(top.Body, func(g *ir.Interaction) {
			all = append(append(all, g.From, g.To, g.Role, g.Expr, g.Where), g.Args...)
			s.checkPattern(g.Pattern)
		})
	}
	return all
}

// holds reports whether a value of the sort may hold a member.
func (s *symmetry) holds(sort *term.Sort) bool {
	return sort.Mentions(func(x *term.Sort) bool {
		return x.Kind == term.SortRole && (x.Family == nil || x.Family == s.family) || x.Kind == term.SortVar && s.generic
	})
}

// unordered reports whether walking a collection of the sort goes by the order of members.
func (s *symmetry) unordered(sort *term.Sort) bool {
	return sort.Kind != term.SortList && len(sort.Args) > 0 && s.holds(sort.Args[0])
}

func (s *symmetry) checkExpr(x *term.Expr) {
	const orders = "this depends on the order of the members"
	switch x.Op {
	case term.OpMember:
		if x.Family == s.family {
			s.refuse(x.Span, "this names one member")
		}
	case term.OpConst:
		if !s.invariant(x.Value) {
			s.refuse(x.Span, "this names some of the members")
		}
	case term.OpLt, term.OpLe, term.OpGt, term.OpGe:
		if s.holds(x.Args[0].Sort) || s.holds(x.Args[1].Sort) {
			s.refuse(x.Span, orders)
		}
	case term.OpListOf:
		if slices.ContainsFunc(x.Clauses, func(c term.Clause) bool { return c.Pattern != nil && s.unordered(c.Expr.Sort) }) {
			s.refuse(x.Span, orders)
		}
	case term.OpBuiltin:
		if !slices.ContainsFunc(x.Args, func(a *term.Expr) bool { return s.holds(a.Sort) }) {
			break
		}
		switch x.Builtin {
		case term.Size, term.Subsets, term.Keys, term.Values, term.Get, term.Put, term.Remove, term.Head, term.Tail,
			term.Take, term.Drop, term.Reverse, term.ToSet, term.Sum, term.Union, term.IsPrefix:
		case term.Index:
			s.refuse(x.Span, "this uses a member's index")
		default:
			s.refuse(x.Span, orders)
		}
	default:
	}
	for _, c := range x.Clauses {
		s.checkPattern(c.Pattern)
	}
	for _, c := range x.Cases {
		s.checkPattern(c.Pattern)
	}
}

func (s *symmetry) checkPattern(p *term.Pattern) {
	if p == nil {
		return
	}
	if !s.invariant(p.Value) {
		s.refuse(p.Span, "this names some of the members")
	}
	for _, arg := range p.Args {
		s.checkPattern(arg)
	}
}

// invariant reports whether v stays the same under a swap and a rotation, which generate all renamings.
func (s *symmetry) invariant(v value.Value) bool {
	swap := func(i int) int {
		if i < 2 {
			return 1 - i
		}
		return i
	}
	rotate := func(i int) int { return (i + 1) % s.family.Size }
	return v.Equal(Rename(v, s.family, swap)) && v.Equal(Rename(v, s.family, rotate))
}

// Rename replaces the member of f at each position i by the one at to(i).
func Rename(v value.Value, f *value.Family, to func(int) int) value.Value {
	if !value.HasRoles(v) {
		return v
	}
	if v.Kind() == value.KindRole {
		if r := v.Role(); value.FamilyOf(r) == f {
			return value.OfRole(f.Member(to(value.Position(r))))
		}
		return v
	}
	items := make([]value.Value, v.Len())
	for i, item := range value.Items(v) {
		items[i] = Rename(item, f, to)
	}
	return value.Rebuild(v, items)
}

// upToRule is the set of nodes that a thread can reach from a node without a step.
func upToRule(from *ir.Node) map[*ir.Node]bool {
	return reach([]*ir.Node{from}, func(n *ir.Node) []*ir.Node {
		// A send to the empty set takes no step.
		if n.Kind.IsRule() && (n.Kind != ir.Send || !n.Many) {
			return nil
		}
		return n.Successors()
	})
}

// checkJointStep refuses members that assign a ghost in a step which they take together, since they do so in order.
func (s *symmetry) checkJointStep(from *ir.Node) {
	step := upToRule(from)
	if n := s.find(func(n *ir.Node) bool { return step[n] && n.Kind == ir.AssignGhost }); n != nil {
		s.refuse(n.Span, "the members assign this in order")
	}
}

// checkPar refuses threads that assign state before their first rule, since they do so in order.
func (s *symmetry) checkPar(par *ir.Node) {
	start := upToRule(par)
	maps.Copy(s.Ordered, start)
	for _, n := range par.Process.Nodes {
		if start[n] && (n.Kind == ir.Assign && n.Shared || n.Kind == ir.AssignGhost) {
			s.refuse(n.Span, "the members' threads assign this in order")
		}
	}
}
