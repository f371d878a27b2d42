package plan

import (
	"maps"
	"slices"

	"github.com/ftmpst/mpst/internal/core/ir"
	"github.com/ftmpst/mpst/internal/core/term"
)

// A `for` visits the members in a fixed order, which symmetry must not be able to show.
// A loop is accepted only if its iterations commute, and if it fits in one transaction
// when it communicates. The check goes by the form of the statements, so it refuses some
// loops that are symmetric. What depends on the state is left to engine/memberloop.go.

// loop is a `for` that goes by the order of the symmetric family's members.
type loop struct {
	*symmetry
	iterate *ir.Node
	body    []*ir.Node
	// member is the slot of the name that differs in each iteration, or -1.
	member int
}

// variable is a local or a state variable.
type variable struct {
	slot   int
	shared bool
}

func (v variable) is(e *term.Expr) bool {
	return e.Slot == v.slot && (v.shared && e.Op == term.OpState || !v.shared && e.Op == term.OpLocal)
}

// checkLoop refuses a loop unless its iterations give the same in any order.
func (s *symmetry) checkLoop(head *ir.Node) {
	l := &loop{symmetry: s, iterate: head.Next, member: -1}
	if name := l.iterate.Pattern; head.Expr.Sort.Kind == term.SortSet && name.Kind == term.PatBind {
		l.member = name.Slot
	} else if head.Expr.Sort.Kind == term.SortMap && name.Kind == term.PatTuple && name.Args[0].Kind == term.PatBind {
		l.member = name.Args[0].Slot
	}
	inside := reach([]*ir.Node{l.iterate.Arms[0].Next}, func(n *ir.Node) []*ir.Node {
		if n == l.iterate || n.Kind == ir.Continue {
			return nil
		}
		return n.Successors()
	})
	l.body = slices.DeleteFunc(slices.Clone(head.Process.Nodes), func(n *ir.Node) bool { return !inside[n] || n == l.iterate })
	maps.Copy(l.Ordered, inside)
	l.checkAssignments()
	l.checkRules(head)
}

func (l *loop) isMember(e *term.Expr) bool { return variable{slot: l.member}.is(e) }

// checkRules allows a loop that only sends to its member, or only receives from it.
// Such a loop fits in one transaction, so no stored state shows its order.
func (l *loop) checkRules(head *ir.Node) {
	var sends, receives, omits *ir.Node
	for _, n := range l.body {
		switch n.Kind {
		case ir.Send, ir.Select:
			sends = n
		case ir.Receive, ir.Branch, ir.Choose:
			receives = n
		case ir.Omit:
			omits = n
		case ir.Continue, ir.End, ir.Par:
			l.refuse(n.Span, "this leaves a loop over the members half done")
		case ir.Request, ir.Accept, ir.Await:
			l.refuse(n.Span, "this waits inside a loop over the members")
		case ir.AssignGhost:
			l.refuse(n.Span, "this assigns a ghost once for each member, in their order")
		default:
		}
		// Two sets of peers may share a link, whose messages would then show the order.
		if n.Communicates() && (!l.isMember(n.Peer) || n.Peer.Sort.Kind != term.SortRole) {
			l.refuse(n.Span, "this happens once for each member, in their order")
		}
	}
	switch {
	case sends == nil && receives == nil:
		return
	case sends != nil && receives != nil:
		l.refuse(sends.Span, "this loop over the members sends, but also receives or chooses")
	case receives != nil && !l.ReceivesLate:
		l.refuse(receives.Span, "without late receives, states show how far this loop has come")
	case receives != nil && omits != nil && l.OmitsVisible:
		l.refuse(omits.Span, "the pattern sees this omit between two members' messages")
	}
	l.Omitting[l.iterate] = omits != nil && l.OmitsVisible
	l.checkState(head)
	for _, n := range append(l.body, l.iterate) {
		l.checkState(n)
		if l.LoopOf[n.ID] != nil {
			l.refuse(n.Span, "two loops over the members wait here, one inside the other")
		}
		l.LoopOf[n.ID] = l.iterate
	}
}

// checkState refuses state that another thread or a property could see between two members' messages.
func (l *loop) checkState(n *ir.Node) {
	family := n.Process.Family
	contended := l.Contended[family.Rank]
	if n.Kind == ir.Assign && n.Shared && ((contended|l.Observed(family))&term.StateBit(n.Slot) != 0 ||
		slices.Contains(l.MayCrash[family.Offset:family.Offset+family.Size], true)) {
		l.refuse(n.Span, "this changes state that can be seen between two members' messages")
	}
	if ghostsUsedBy(n) != 0 {
		l.refuse(n.Span, "another thread may change a ghost between two members' messages")
	}
	walkExprs(n, func(x *term.Expr) {
		if x.Op == term.OpState && contended&term.StateBit(x.Slot) != 0 {
			l.refuse(x.Span, "another thread may change this between two members' messages")
		}
	})
}

// update is a way to change a variable that commutes with itself.
type update uint8

const (
	ordered update = iota
	ownEntry
	adding
	removing
	raising
	lowering
	setting
	clearing
)

// checkAssignments allows a variable from outside the loop to be updated in
// one commutative way, and not to be read in any other.
func (l *loop) checkAssignments() {
	own := l.iterate.Defines()
	for _, n := range l.body {
		if n.Kind != ir.Assign {
			own = append(own, n.Defines()...)
		}
	}
	updates := map[variable]update{}
	allowed := map[*term.Expr]bool{}
	for _, n := range l.body {
		v := variable{n.Slot, n.Shared}
		if n.Kind != ir.Assign || !n.Shared && slices.Contains(own, n.Slot) {
			continue
		}
		how, read := l.classify(n, v)
		if before, seen := updates[v]; how == ordered || seen && before != how {
			l.refuse(n.Span, "the result depends on the order of the members")
		}
		updates[v] = how
		allowed[read] = true
	}
	for _, n := range append(l.body, l.iterate) {
		walkExprs(n, func(x *term.Expr) {
			for v, how := range updates {
				switch {
				case how != ownEntry:
				case l.isEntry(x, v) && (x.Op == term.OpIndex || x.Builtin == term.Get):
					allowed[x.Args[0]] = true
				case x.Op == term.OpIn && l.isMember(x.Args[0]) && v.is(x.Args[1]):
					allowed[x.Args[1]] = true
				}
				if v.is(x) && !allowed[x] {
					l.refuse(x.Span, "this reads what the loop has gathered from earlier members")
				}
			}
		})
	}
}

// isEntry reports whether e indexes v, or calls a built-in on it, with the loop's member as the key.
func (l *loop) isEntry(e *term.Expr, v variable) bool {
	return (e.Op == term.OpIndex || e.Op == term.OpBuiltin) && len(e.Args) > 1 && v.is(e.Args[0]) && l.isMember(e.Args[1])
}

// classify tells how an assignment updates v, and which read of v is part of that update.
func (l *loop) classify(n *ir.Node, v variable) (update, *term.Expr) {
	e := n.Expr
	switch {
	case len(n.Args) > 0:
		if l.isMember(n.Args[0]) {
			return ownEntry, nil
		}
		return ordered, nil
	case l.isEntry(e, v) && (e.Builtin == term.Put || e.Builtin == term.Remove):
		return ownEntry, e.Args[0]
	case e.Op == term.OpConst && e.Sort.Kind == term.SortBool:
		if e.Value.Bool() {
			return setting, nil
		}
		return clearing, nil
	}
	at := slices.IndexFunc(e.Args, v.is)
	if at < 0 || len(e.Args) != 2 {
		return l.guardedExtreme(n, v)
	}
	// With v on the left, whether the right is evaluated depends on the order.
	total := at == 1 || !term.MayFail(e.Args[1])
	switch {
	case e.Op == term.OpAdd && (e.Sort.Kind == term.SortNat || e.Sort.Kind == term.SortSet):
		return adding, e.Args[at]
	case e.Op == term.OpSub && at == 0:
		return removing, e.Args[at]
	case e.Op == term.OpOr && total:
		return setting, e.Args[at]
	case e.Op == term.OpAnd && total:
		return clearing, e.Args[at]
	case e.Op == term.OpBuiltin && e.Builtin == term.Max:
		return raising, e.Args[at]
	case e.Op == term.OpBuiltin && e.Builtin == term.Min:
		return lowering, e.Args[at]
	}
	return ordered, nil
}

// guardedExtreme recognises `if … and e > v { v := e }`, with nothing else in either arm.
func (l *loop) guardedExtreme(assign *ir.Node, v variable) (update, *term.Expr) {
	for _, n := range l.body {
		if n.Kind != ir.If || n.Arms[0].Next != assign || !n.Arms[1].Implicit || n.Arms[1].Next != assign.Next {
			continue
		}
		test := n.Expr
		for test.Op == term.OpAnd {
			test = test.Args[1]
		}
		at := slices.IndexFunc(test.Args, v.is)
		if at < 0 || len(test.Args) != 2 || test.Args[1-at].Span.Text() != assign.Expr.Span.Text() {
			continue
		}
		greater := test.Op == term.OpGt || test.Op == term.OpGe
		switch {
		case !greater && test.Op != term.OpLt && test.Op != term.OpLe:
		case greater == (at == 1):
			return raising, test.Args[at]
		default:
			return lowering, test.Args[at]
		}
	}
	return ordered, nil
}
