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

// effort is how much a reader has to follow in the steps up to st. A failure counts double.
func (st *step) effort() (sum int32) {
	for ; st != nil; st = st.before {
		sum++
		if st.rule == ir.RuleUSkip || st.rule == ir.RuleML || st.rule == ir.RuleWSkip || st.rule == ir.RuleCrash {
			sum++
		}
	}
	return sum
}

// way is the best that is known to a state.
type way struct {
	from          store.Ref
	level, effort int32
	// tie is the hash of from. It depends on the content alone, so that the choice does not depend on the workers.
	tie uint64
}

// pathTo lists stored states that lead to a finding. The search's own path has the
// fewest transactions; if it can before ctx is done, this picks among such the one with the least effort.
func (a *attempt) pathTo(ctx context.Context, f finding) []store.Ref {
	path := a.store.Path(f.at)
	if len(path) < 2 || a.cutShort || a.store.Fingerprints || a.store.Len() > shortenUpTo || f.then != nil {
		return path
	}
	w, ways := a.explorers[0].worker, make([]way, a.store.Places())
	var level, next []store.Ref
	var here way
	var packed []byte
	w.visit = func(state []uint32, m *move, _ *verdict) {
		packed = w.pack(packed[:0], state)
		ref := a.store.Find(packed)
		if ref == 0 || ref == path[0] {
			return
		}
		old, offered := &ways[ref.Place()], way{here.from, here.level + 1, here.effort + m.effort, here.tie}
		if old.from == 0 {
			*old = offered
			next = append(next, ref)
		} else if old.level == offered.level && offered.better(*old) {
			*old = offered
		}
	}
	var best way
	for level = path[:1:1]; len(level) > 0 && best.from == 0; level, next = next, nil {
		for _, ref := range level {
			if ctx.Err() != nil {
				return path
			}
			w.load(a.store.State(ref))
			here = way{ref, ways[ref.Place()].level, ways[ref.Place()].effort, w.hash()}
			if int(here.level) < len(path)-1 {
				w.expand()
			} else if w.shows(f) && (best.from == 0 || here.better(best)) {
				best = here
			}
		}
	}
	if best.from == 0 {
		return path
	}
	path = path[:0]
	for ref := best.from; ref != 0; ref = ways[ref.Place()].from {
		path = append(path, ref)
	}
	slices.Reverse(path)
	return path
}

func (w way) better(than way) bool {
	return w.effort < than.effort || w.effort == than.effort && w.tie < than.tie
}

// hash depends on the content of w.state alone.
func (w *worker) hash() (sum uint64) {
	for position := range w.state {
		h := w.castAt(min(position, w.core), position).hash * golden
		sum += (h ^ h>>29) * golden
	}
	return sum
}

// shows reports whether w.state has the fault of a finding.
func (w *worker) shows(f finding) bool {
	v := &w.resultIn(w.judge, w.state, 0).verdict
	if f.fault == nil && f.name != judge.Stuck {
		i := slices.IndexFunc(w.Model.Properties, func(p *ir.Property) bool { return p.Name == f.name })
		return i < 0 && v.err != nil || i >= 0 && i < len(v.holds) && !v.holds[i]
	}
	flags, _ := w.survey()
	if f.fault == nil {
		return flags.stuck() && v.idle == nil
	}
	return slices.ContainsFunc(w.tasks, func(t task) bool {
		return slices.ContainsFunc(t.result.faults, func(other fault) bool { return search.Failure(other.err, nil).Name == f.name })
	})
}
