package engine

import (
	"context"
	"slices"

	"github.com/ftmpst/mpst/internal/core/ir"
	"github.com/ftmpst/mpst/internal/run/judge"
	"github.com/ftmpst/mpst/internal/search"
	"github.com/ftmpst/mpst/internal/search/engine/store"
)

// shortenUpTo is the size of search for which a second pass, on one core, is worth a plainer counterexample.
const shortenUpTo = 500_000

// cost is how hard the steps up to st are for a person to follow. A failure counts double.
func (st *step) cost() (sum int32) {
	for ; st != nil; st = st.before {
		sum++
		if st.rule == ir.RuleUSkip || st.rule == ir.RuleML || st.rule == ir.RuleWSkip || st.rule == ir.RuleCrash || st.rule == ir.RuleRecover {
			sum++
		}
	}
	return sum
}

// bestPath is the cheapest path that is known to a state, by its last step.
type bestPath struct {
	from        store.Ref
	level, cost int32
	// tie is the hash of from. It depends on the content alone, so that the choice does not depend on the workers.
	tie uint64
}

// pathTo lists stored states that lead to a finding. The search's own path has the
// fewest transactions; among such paths, this picks the cheapest, unless ctx ends first.
func (b *bfs) pathTo(ctx context.Context, f finding) []store.Ref {
	path := b.store.Path(f.at)
	if len(path) < 2 || b.cutShort || b.store.Fingerprints || b.store.Len() > shortenUpTo || f.then != nil {
		return path
	}
	w, paths := b.explorers[0].worker, make([]bestPath, b.store.Places())
	var level, next []store.Ref
	var here bestPath
	var packed []byte
	w.visit = func(state []uint32, m *move, _ *verdict) {
		packed = w.pack(packed[:0], state)
		ref := b.store.Find(packed)
		if ref == 0 || ref == path[0] {
			return
		}
		old, offered := &paths[ref.Place()], bestPath{here.from, here.level + 1, here.cost + m.cost, here.tie}
		if old.from == 0 {
			*old = offered
			next = append(next, ref)
		} else if old.level == offered.level && offered.better(*old) {
			*old = offered
		}
	}
	var best bestPath
	for level = path[:1:1]; len(level) > 0 && best.from == 0; level, next = next, nil {
		for _, ref := range level {
			if ctx.Err() != nil {
				return path
			}
			w.load(b.store.State(ref))
			here = bestPath{ref, paths[ref.Place()].level, paths[ref.Place()].cost, w.hash()}
			if int(here.level) < len(path)-1 {
				w.expand()
			} else if w.exhibits(f) && (best.from == 0 || here.better(best)) {
				best = here
			}
		}
	}
	if best.from == 0 {
		return path
	}
	path = path[:0]
	for ref := best.from; ref != 0; ref = paths[ref.Place()].from {
		path = append(path, ref)
	}
	slices.Reverse(path)
	return path
}

func (w bestPath) better(than bestPath) bool {
	return w.cost < than.cost || w.cost == than.cost && w.tie < than.tie
}

// hash depends on the content of w.state alone.
func (w *worker) hash() (sum uint64) {
	for position := range w.state {
		h := w.actorsAt(min(position, w.core), position).hash * golden
		sum += (h ^ h>>29) * golden
	}
	return sum
}

// exhibits reports whether w.state has the violation, or satisfies the `reachable`, that a finding names.
func (w *worker) exhibits(f finding) bool {
	v := &w.resultIn(w.judge, w.state, 0).verdict
	if f.fault == nil && f.name != judge.Stuck {
		i := slices.IndexFunc(w.Model.Properties, func(p *ir.Property) bool { return p.Name == f.name })
		return i < 0 && v.err != nil || i >= 0 && i < len(v.holds) && v.holds[i] == (w.Model.Properties[i].Kind == ir.Reachable)
	}
	flags, _ := w.findTasks()
	if f.fault == nil {
		return flags.stuck() && v.idle == nil
	}
	return slices.ContainsFunc(w.tasks, func(t task) bool {
		return slices.ContainsFunc(t.result.faults, func(other fault) bool { return search.Failure(other.err, nil).Name == f.name })
	})
}
