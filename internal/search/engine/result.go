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
	moves    []*move
	faults   []fault
	standing standing
	// eager is set if the moves may be taken in place of all others of the state.
	eager bool
	// urgent is set if nothing else is possible.
	urgent  bool
	verdict verdict
	// rest, in a trace, is the last of the silent steps by which the thread blocks, or else ends.
	rest *step
}

// move is a transaction, as patches.
type move struct {
	core []placed
	// own is the patch for the actor's column. others follows the other members
	// in the order of their views, and is nil if none of them changes.
	own    *patch
	others []*patch
	// even is set if members with equal views get equal patches.
	even     bool
	observed bool
	effort   int32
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
	// bad is set if there is an error, or an invariant is false.
	bad bool
	// reaches is set if a `reachable` is true.
	reaches bool
	// idle is the first `idle` condition that is true. One that raises an error counts as false.
	idle *term.Expr
}

// cut reports whether a bound keeps the state out of the search.
func (v *verdict) cut() bool { return v.outside || v.unbounded }

// duty tells whether a fair run must take a step that stays possible.
type duty struct {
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

// work runs a reader on a scene. If the actor belongs to a member, that is member own.
func (r *runner) work(rd *reader, sc *scene, own int) *result {
	out := new(result)
	var n name
	if rd.key != nil {
		n = r.nameAs(rd.key.name, own)
	}
	if rd.owned {
		// No other member is like the actor's own.
		sc.class[own] = 1<<32 - 1
	}
	r.owned = rd.owned
	r.spent, r.at = 0, nil
	var t *thread
	if i := slices.IndexFunc(sc.threads, func(t *thread) bool { return t.self == n.role && t.path.Equal(n.id) }); i >= 0 {
		t = sc.threads[i]
	}
	switch rd.actor {
	case running:
		r.transactions(sc, t, out)
	case opening:
		r.open(sc, t, out)
	case losing:
		r.loseAlone(sc, &n, rd.closed, out)
	case crashing:
		r.crash(sc, n.role, out)
	case stabilising:
		r.stabilise(sc, out)
	case judging:
		r.judgeScene(sc, &out.verdict, false)
	case concluding:
	}
	return out
}

// offer adds the transaction that led to c.
func (r *runner) offer(c *config, out *result) {
	for _, t := range c.threads {
		r.checkStorable(t)
	}
	m := &move{observed: c.observed, effort: c.last.effort()}
	m.core, m.others = r.patchesOf(c)
	if r.Live || r.tracing {
		m.last = c.last
	}
	if c.observed && len(r.Model.Bounds) > 0 {
		m.uncovered = r.uncovered(nil, c.last)
	} else {
		r.cover(c.last)
	}
	if class := c.scene.class; !r.tracing {
		if r.owned {
			m.own, m.others = m.others[0], m.others[1:]
			class = class[1:]
		}
		m.even = true
		for i := 1; i < len(class); i++ {
			m.even = m.even && (class[i] != class[i-1] || m.others[i] == m.others[i-1])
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
	if loop := r.Rounds[t.node.ID]; loop != nil {
		r.asymmetric(loop.Span, "a crash, a failure or a property can tell how far this loop has come")
	}
	if t.node.Kind == ir.For && r.Omitting[t.node.Next] {
		r.asymmetric(t.node.Span, "the pattern can tell how far this loop has come")
	}
	n := t.name()
	for _, e := range t.ends {
		if r.owner(&n) == nobody && r.memberIn(e.session) != nobody {
			r.asymmetric(t.node.Span, "this thread serves whichever member asks first")
		}
	}
}

// record adds a fault of the statement at hand. The run ends there, and in another
// order of the members it would have got further, which a search that goes on must see.
func (r *runner) record(out *result, c *config, err error) {
	if r.keepsGoing && r.Ordered[r.at] {
		r.failsInOrder(r.at)
	}
	r.cover(c.last)
	out.faults = append(out.faults, fault{err, c.last})
}
