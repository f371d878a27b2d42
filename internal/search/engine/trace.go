package engine

import (
	"bytes"
	"cmp"
	"context"
	"errors"
	"fmt"
	"slices"

	"github.com/ftmpst/mpst/internal/core/ir"
	"github.com/ftmpst/mpst/internal/run/judge"
	"github.com/ftmpst/mpst/internal/search"
	"github.com/ftmpst/mpst/internal/search/engine/plan"
	"github.com/ftmpst/mpst/internal/search/engine/store"
)

// The store keeps only a parent for each state, and its states are sorted, so a path
// tells neither which steps were taken nor which member took them. A tracer follows the
// path again without sorting. At each state it computes the moves afresh, with their
// steps, and takes one whose successor sorts to the next stored state. replay.go then
// finds the same run in the interpreter. No violation is reported without that run.

var errNoRun = errors.New("no run leads there")

// witness gives each finding its run.
func (b *bfs) witness(parent context.Context, result *search.Result, lassos []lasso) error {
	// The search may have been stopped, but this work must not be.
	ctx, stop := context.WithCancelCause(context.Background())
	defer stop(nil)
	b.stop = stop
	b.cutShort = b.stopped.Swap(false)

	// Which worker came first must not decide which violation is named.
	rank := func(f finding) uint {
		return uint(slices.IndexFunc(b.Model.Properties, func(p *ir.Property) bool { return p.Name == f.name }))
	}
	slices.SortFunc(b.findings, func(x, y finding) int { return cmp.Or(cmp.Compare(rank(x), rank(y)), cmp.Compare(x.name, y.name)) })
	if !b.options.KeepGoing {
		b.findings = b.findings[:min(len(b.findings), 1)]
	}

	for _, f := range b.findings {
		v, err := b.runTo(ctx, f, b.pathTo(parent, f))
		if err != nil {
			return err
		}
		result.Violations = append(result.Violations, v)
	}
	for _, l := range lassos {
		v, err := b.replayLasso(l)
		if unsupported, ok := errors.AsType[*Unsupported](err); ok {
			return unsupported
		}
		if err != nil {
			return fmt.Errorf("internal error: the counterexample to %s does not replay: %w", l.name, err)
		}
		result.Violations = append(result.Violations, v)
	}

	search.SortViolations(result.Violations)
	if f := b.nearest(b.options.Witness); f.at != 0 {
		v, err := b.runTo(ctx, f, b.pathTo(parent, f))
		if err != nil {
			return err
		}
		result.Witness = &v
	}
	if !result.Exhausted || b.options.Audit != nil && *b.options.Audit == 0 {
		return nil
	}
	return b.replayReached(ctx)
}

// replayReached replays a run for each `reachable` that holds. It is the part of
// the audit that random runs cannot do, since they never show that a state is not reached.
func (b *bfs) replayReached(ctx context.Context) error {
	for _, p := range b.Model.Properties {
		f := b.nearest(p.Name)
		if f.at == 0 {
			continue
		}
		if _, err := b.runTo(ctx, f, b.store.Path(f.at)); err != nil {
			return err
		}
	}
	return nil
}

// nearest finds a state of the earliest level that satisfies a `reachable`. The state is zero if there is none.
func (b *bfs) nearest(name string) finding {
	f := finding{name: name}
	for _, e := range b.explorers {
		if at := e.reached[name]; at != 0 && (f.at == 0 || len(b.store.Path(at)) < len(b.store.Path(f.at))) {
			f.at = at
		}
	}
	return f
}

// runTo finds the interpreter's run along some stored states.
func (b *bfs) runTo(ctx context.Context, f finding, path []store.Ref) (v search.Violation, err error) {
	steps, err := b.stepsTo(f, path)
	err = cmp.Or(context.Cause(ctx), err)
	if err == nil {
		v, err = b.replay(f.name, steps)
	}
	switch {
	case err == nil:
		return v, nil
	case b.family != nil:
		return v, &unsoundReduction{family: b.family, obstacle: plan.Obstacle{Why: "a run depends on the order of the members"}}
	}
	return v, fmt.Errorf("internal error: the run to %s does not replay: %w", f.name, err)
}

// tracer follows a path of stored states with a real member for each column.
type tracer struct {
	*runner
	state []uint32
	steps []*step
}

func (b *bfs) stepsTo(f finding, path []store.Ref) ([]*step, error) {
	if f.at == 0 {
		return nil, nil
	}
	t := &tracer{runner: b.newRunner(), state: slices.Clone(b.first)}
	t.tracing = true
	for _, ref := range path[1:] {
		if !t.advance(func(packed []byte) bool { return b.store.Is(ref, packed) }) {
			return nil, errNoRun
		}
	}
	switch {
	case f.then != nil:
		if !t.advance(func(packed []byte) bool { return bytes.Equal(f.then, packed) }) {
			return nil, errNoRun
		}
	case f.fault != nil:
		return t.toFault(f.name)
	case f.name == judge.Stuck:
		for res := range t.results {
			t.appendSteps(res.lastSilent)
		}
	}
	return t.steps, nil
}

// results yields what each actor of t.state can do, with members as they stand. Each of several equal handlers counts.
func (t *tracer) results(yield func(*result) bool) {
	for position, number := range t.state {
		b := t.spaceAt(position).at(number)
		readers, _ := t.readersOf(b)
		slices.SortFunc(readers, func(a, b *reader) int { return cmp.Compare(a.key.hash, b.key.hash) })
		for _, rd := range readers {
			res := t.compute(rd, t.partialStateFor(rd, position), position-t.core)
			copies := 1
			if rd.key.isHandler() {
				copies = copiesIn(b.cells, &rd.key.name)
			}
			for range copies {
				if !yield(res) {
					return
				}
			}
		}
	}
}

func (t *tracer) partialStateFor(rd *reader, position int) *partialState {
	var core, columns []*block
	for _, at := range rd.core {
		core = append(core, t.view(rd, t.spaceAt(at).at(t.state[at]), false))
	}
	for at := t.core; at < len(t.state); at++ {
		view := t.views.at(0)
		if own := rd.owned && at == position; own || rd.wide {
			view = t.view(rd, t.spaceAt(at).at(t.state[at]), !own)
		}
		columns = append(columns, view)
	}
	ps := t.decode(core, columns)
	// No patches are assigned to members afterwards, so only members with equal columns are alike.
	ps.class = slices.Clone(t.state[t.core:])
	return ps
}

// advance takes the shortest transaction into the wanted state.
func (t *tracer) advance(wanted func(packed []byte) bool) bool {
	var best *move
	var reached []uint32
	for res := range t.results {
		for _, m := range res.moves {
			next := slices.Clone(t.state)
			t.applyInPlace(next, m.core, m.others)
			sorted := slices.Clone(next)
			sortColumns(sorted[t.core:])
			if wanted(t.pack(nil, sorted)) && (best == nil || m.cost < best.cost) {
				best, reached = m, next
			}
		}
	}
	if best != nil {
		t.state = reached
		t.appendSteps(best.last)
	}
	return best != nil
}

func (t *tracer) toFault(name string) ([]*step, error) {
	for res := range t.results {
		for _, f := range res.faults {
			if search.Failure(f.err, nil).Name == name {
				t.appendSteps(f.last)
				return t.steps, nil
			}
		}
	}
	return nil, errNoRun
}

// appendSteps appends the steps up to last.
func (t *tracer) appendSteps(last *step) {
	start := len(t.steps)
	for st := last; st != nil; st = st.before {
		t.steps = append(t.steps, st)
	}
	slices.Reverse(t.steps[start:])
}
