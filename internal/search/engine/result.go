package engine

import (
	"slices"
	"sync/atomic"

	"github.com/ftmpst/mpst/internal/core/ir"
	"github.com/ftmpst/mpst/internal/core/term"
	"github.com/ftmpst/mpst/internal/core/value"
)

// result is what a reader works out from one combination of views.
type result struct {
	moves      []*move
	faults     []fault
	quiescence quiescence
	// ample is set if the moves may be taken in place of all others of the state.
	ample bool
	// onlyReplies is set if its one move adds replies to links that are sets, and does nothing else.
	onlyReplies bool
	// urgent is set if nothing else is possible.
	urgent  bool
	verdict verdict
	// lastSilent, in a trace, is the last of the silent steps by which the thread blocks, or else ends.
	lastSilent *step
}

// move is a transaction, as patches.
type move struct {
	core []placed
	// own is the patch for the actor's column. others follows the other members
	// in the order of their views, and is nil if none of them changes.
	own    *patch
	others []*patch
	// uniform is set if members with equal views get equal patches.
	uniform  bool
	observed bool
	cost     int32
	// last is kept where runs or fairness are wanted.
	last *step
	// label is its number in the graph of an `eventually`, once it has one.
	label int32
	// uncovered holds what counts as fired once the bound lets the move be taken.
	uncovered []firing
	taken     atomic.Bool
}

// fault is a failed assertion or a run-time error, after the steps up to last.
type fault struct {
	err  error
	last *step
}

// verdict is what the bounds and the properties say of a state.
type verdict struct {
	// outside is set if bound is false, and unbounded if it fails to evaluate.
	bound              *term.Expr
	outside, unbounded bool
	err                error
	// holds follows the model's properties.
	holds []bool
	// triggered does too, and marks each `eventually` whose `after` is true.
	triggered []bool
	// bad is set if there is an error, or an invariant is false.
	bad bool
	// reaches is set if a `reachable` is true.
	reaches bool
	// idle is the first `idle` condition that is true. One that raises an error counts as false.
	idle *term.Expr
}

// cut reports whether a bound keeps the state out of the search.
func (v *verdict) cut() bool { return v.outside || v.unbounded }

// obligation tells whether a fair run must take a step that stays possible.
type obligation struct {
	optional bool
	// suspecting is set if only one process need take such a step, for suspecting this one.
	suspecting value.Role
}

// runner works out results. Each worker has one.
type runner struct {
	*system
	coverage
	env    term.Env
	facts  [term.FactCount]value.Value
	world  ghostWorld
	labels map[string]value.Value
	// tracing keeps the steps of every move.
	tracing bool
	// within, if set, is the Iterate of a loop that a step must not run beyond.
	within *ir.Node
	// at is the statement at hand.
	at *ir.Node
	// spent counts the internal statements of the step at hand.
	spent int
	// owned is set if the actor belongs to a member.
	owned bool

	path        [16]value.Value
	coreBytes   []byte
	memberBytes [][]byte
}

func (s *system) newRunner() *runner {
	return &runner{system: s, coverage: newCoverage(s.Model), labels: map[string]value.Value{}, memberBytes: make([][]byte, s.members)}
}

// compute runs a reader on a partial state. If the actor belongs to a member, that is member own.
func (r *runner) compute(rd *reader, ps *partialState, own int) *result {
	out := new(result)
	var n name
	if rd.key != nil {
		n = r.nameWithMember(rd.key.name, own)
	}
	if rd.owned {
		// No other member is like the actor's own.
		ps.class[own] = 1<<32 - 1
	}
	r.owned = rd.owned
	r.spent, r.at = 0, nil
	var t *thread
	if i := slices.IndexFunc(ps.threads, func(t *thread) bool { return t.self == n.role && r.nameOf(t).id.Equal(n.id) }); i >= 0 {
		t = ps.threads[i]
	}
	switch rd.actor {
	case threadActor:
		r.transactions(ps, t, out)
	case initActor:
		r.initMoves(ps, t, out)
	case mlActor:
		r.mlMove(ps, &n, rd.closed, out)
	case crashActor:
		r.crash(ps, n.role, out)
	case recoverActor:
		r.recoverProcess(ps, n.role, out)
	case requestActor:
		r.requestMoves(ps, &n, out)
	case stabiliseActor:
		r.stabilise(ps, out)
	case propertyActor:
		r.judgeState(ps, &out.verdict, false)
	case outcomeActor:
	}
	return out
}

// addMove adds the transaction that led to c.
func (r *runner) addMove(c *config, out *result) {
	for _, t := range c.threads {
		r.checkStorable(t)
	}
	m := &move{observed: c.observed, cost: c.last.cost()}
	m.core, m.others = r.patchesOf(c)
	if r.Sets && !r.tracing && len(m.core) == 0 && !slices.ContainsFunc(m.others, func(p *patch) bool { return p != nil }) {
		// Most requests are delivered again and again to no effect.
		r.cover(c.last)
		return
	}
	if r.Live || r.tracing {
		m.last = c.last
	}
	if c.observed && len(r.Model.Bounds) > 0 {
		m.uncovered = r.uncovered(nil, c.last)
	} else {
		r.cover(c.last)
	}
	if class := c.base.class; !r.tracing {
		if r.owned {
			m.own, m.others = m.others[0], m.others[1:]
			class = class[1:]
		}
		m.uniform = true
		for i := 1; i < len(class); i++ {
			m.uniform = m.uniform && (class[i] != class[i-1] || m.others[i] == m.others[i-1])
		}
		if !slices.ContainsFunc(m.others, func(p *patch) bool { return p != nil }) {
			m.others = nil
		}
	}
	out.moves = append(out.moves, m)
}

// checkStorable gives up on symmetry if a stored thread would show the order of the members.
func (r *runner) checkStorable(t *thread) {
	if r.family == nil {
		return
	}
	if loop := r.LoopOf[t.node.ID]; loop != nil {
		r.dropSymmetry(loop.Span, "a crash, a failure or a property can tell how far this loop has come")
	}
	if t.node.Kind == ir.For && r.Omitting[t.node.Next] {
		r.dropSymmetry(t.node.Span, "the pattern can tell how far this loop has come")
	}
	n := r.nameOf(t)
	for _, e := range t.endpoints {
		if r.owner(&n) == nobody && r.memberIn(e.session) != nobody {
			r.dropSymmetry(t.node.Span, "this thread serves whichever member asks first")
		}
	}
}

// addFault adds a fault of the statement at hand. The run ends there, and in another
// order of the members it would have got further, which a search that goes on must see.
func (r *runner) addFault(out *result, c *config, err error) {
	if r.keepsGoing && r.Ordered[r.at] {
		r.orderDependentFault(r.at)
	}
	r.cover(c.last)
	out.faults = append(out.faults, fault{err, c.last})
}
