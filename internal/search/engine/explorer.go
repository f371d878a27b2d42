package engine

import (
	"slices"
	"sync/atomic"

	"github.com/ftmpst/mpst/internal/core/ir"
	"github.com/ftmpst/mpst/internal/run/judge"
	"github.com/ftmpst/mpst/internal/search"
	"github.com/ftmpst/mpst/internal/search/engine/plan"
	"github.com/ftmpst/mpst/internal/search/engine/store"
)

// An explorer sends successors to the store in batches, and learns only when a batch
// is flushed which of them were new. So it flags each successor whose verdict matters,
// and records that verdict after the flush if the state was new. A successor without
// a verdict has that of its parent, which was recorded when that verdict first arose.

// finding is a violation before it has a run.
type finding struct {
	name string
	// at is the state that shows it, or from which the failing step starts. It is zero if the start fails.
	at store.Ref
	// then is set if it shows in this successor, which is not stored.
	then []byte
	// fault is set if a step or a guard fails.
	fault error
}

// explorer is a worker that stores the successors which it visits.
type explorer struct {
	*worker
	bfs    *bfs
	writer *store.Writer
	parent store.Ref
	// flagged holds the states of the batch that break a property, or may be the first to satisfy a `reachable`.
	flagged  []flaggedState
	reported map[string]bool
	outcomes map[string][]uint32
	// reached holds the first state that it has stored for each `reachable`, and unreached counts the others.
	reached   map[string]store.Ref
	unreached int

	queued           uint64
	transitions, cut atomic.Uint64
	_                [64]byte // keeps another explorer's counters off this cache line
}

type flaggedState struct {
	place   int
	verdict *verdict
}

func (b *bfs) newExplorer() *explorer {
	e := &explorer{
		worker: b.newWorker(), bfs: b, writer: b.store.NewWriter(),
		reported: map[string]bool{}, outcomes: map[string][]uint32{}, reached: map[string]store.Ref{},
	}
	e.visit = e.queue
	for _, p := range b.Model.Properties {
		e.unreached += count(p.Kind == ir.Reachable)
	}
	return e
}

// begin stores the first state, and reports whether there is one.
func (e *explorer) begin() bool {
	first, err := e.firstState()
	if err != nil {
		e.note(finding{name: search.Failure(err, nil).Name, fault: err})
		return false
	}
	if e.stopped.Load() {
		return false
	}
	e.bfs.first = first
	copy(e.state, first)
	sortColumns(e.state[e.core:])

	v := e.judgeFirst(e.state)
	e.firstValuation = slices.Clone(e.lookup)
	e.judgesAll = v.bound != nil
	if e.judgesAll && (e.SetUpFirst || e.SendsEarly || e.Sets) {
		e.fail(&unsoundReduction{obstacle: plan.Obstacle{At: v.bound.Span, Why: "the first state lies outside the bound"}})
	}
	v.outside, v.unbounded = false, false
	e.queue(e.state, nil, &v)
	e.flush()
	e.transitions.Store(0)
	return true
}

func (e *explorer) expandSegment(segment store.Segment) {
	for ref, packed := segment.Next(); ref != 0 && !e.stopped.Load(); ref, packed = segment.Next() {
		e.parent = ref
		e.load(packed)
		flags, alone := e.findTasks()
		if !alone {
			e.pushLocalMoves(packed)
		}
		for i := range e.tasks {
			e.takeMoves(&e.tasks[i])
			for _, f := range e.tasks[i].result.faults {
				e.note(finding{name: search.Failure(f.err, nil).Name, at: ref, fault: f.err})
			}
		}
		if flags.hidesCrash() {
			e.fail(&unsoundReduction{crashes: true, obstacle: plan.Obstacle{
				At: e.Failures.Predicates[ir.MayCrash].Span, Why: "a process that may crash cannot always end without a trace",
			}})
		}
		if flags.stuck() {
			e.noteStuck(ref)
		}
		if e.bfs.options.Outcomes && flags.final() {
			e.recordOutcome()
		}
	}
}

func (e *explorer) noteStuck(ref store.Ref) {
	if idle := e.resultIn(e.judge, e.state, 0).verdict.idle; idle != nil {
		e.idleConditions[idle] = true
	} else {
		e.note(finding{name: judge.Stuck, at: ref})
	}
}

func (e *explorer) queue(next []uint32, _ *move, v *verdict) {
	if v != nil && v.outside {
		e.cut.Add(1)
		e.cuts[v.bound] = true
		return
	}
	if v != nil && v.unbounded {
		e.note(finding{name: judge.Error, at: e.parent, then: e.pack(nil, next)})
		return
	}
	if v != nil && (v.bad || v.reaches && e.unreached > 0) {
		e.flagged = append(e.flagged, flaggedState{int(e.queued), v})
	}
	e.push(e.pack(e.writer.Buffer, next))
}

// push takes the writer's buffer with one more state on it.
func (e *explorer) push(buffer []byte) {
	e.writer.Queue(buffer, e.parent)
	e.queued++
	if e.queued == store.BatchSize {
		e.flush()
	}
}

// pushLocalMoves takes the moves that change one block. Unless one needs judging, it edits the packed state.
func (e *explorer) pushLocalMoves(packed []byte) {
	for i, c := range e.stateActors {
		for _, local := range c.localMoves {
			switch {
			case local.observed || e.judgesAll:
				e.takeLocalMove(i, local)
			case i < e.core:
				e.push(append(appendVarint(append(e.writer.Buffer, packed[:e.offsets[i]]...), local.to), packed[e.offsets[i+1]:]...))
			default:
				e.push(packMoved(append(e.writer.Buffer, packed[:e.offsets[e.core]]...), e.runs, i-e.core, local.to))
			}
		}
	}
}

func (e *explorer) flush() {
	e.transitions.Add(e.queued)
	e.queued = 0
	err := e.writer.Flush()
	for _, s := range e.flagged {
		if ref := e.writer.Added(s.place); ref != 0 {
			e.recordVerdict(ref, s.verdict)
		}
	}
	e.flagged = e.flagged[:0]
	if err != nil {
		e.fail(err)
	}
	// One level of a wide choice may be too large to wait for.
	e.bfs.probeQueues(0)
}

func (e *explorer) recordVerdict(ref store.Ref, v *verdict) {
	for i, holds := range v.holds {
		switch p := e.Model.Properties[i]; {
		case p.Kind == ir.Invariant && !holds:
			e.note(finding{name: p.Name, at: ref})
		case p.Kind == ir.Reachable && holds && e.reached[p.Name] == 0:
			e.reached[p.Name] = ref
			e.unreached--
		}
	}
	if v.err != nil {
		e.note(finding{name: judge.Error, at: ref})
	}
}

func (e *explorer) note(f finding) {
	if !e.reported[f.name] {
		e.reported[f.name] = true
		e.bfs.note(f)
	}
}

func (e *explorer) recordOutcome() {
	e.keyOf(e.outcome, e.state, 0)
	var buffer [128]byte
	key := appendKey(buffer[:0], e.lookup)
	if _, known := e.outcomes[string(key)]; !known {
		e.outcomes[string(key)] = slices.Clone(e.lookup[len(e.lookup)-e.members:])
	}
}
