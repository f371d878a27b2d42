package engine

import (
	"math/big"
	"slices"

	"github.com/ftmpst/mpst/internal/core/ir"
	"github.com/ftmpst/mpst/internal/core/term"
	"github.com/ftmpst/mpst/internal/core/value"
)

// judgeScene evaluates the idle conditions, the bounds and the properties. Only the first state is judged outside the bound.
func (r *runner) judgeScene(sc *scene, v *verdict, first bool) {
	r.env.World = sc
	for _, idle := range r.Model.Idle {
		if excused, err := idle.Eval(&r.env); err == nil && excused.Bool() {
			v.idle = idle
			break
		}
	}
	r.judgeBounds(v)
	if v.cut() && !first {
		return
	}
	for i, p := range r.Model.Properties {
		if p.Kind == ir.Invariant {
			r.env.Premises = r.premises
		}
		truth, ok := r.holds(p.Expr, v)
		r.env.Premises = nil
		v.holds = append(v.holds, truth || !ok && p.Kind == ir.Invariant)
		v.bad = v.bad || p.Kind == ir.Invariant && !v.holds[i]
		v.reaches = v.reaches || p.Kind == ir.Reachable && truth
		r.unevaluated[i] = r.unevaluated[i] || !ok
	}
}

func (r *runner) judgeBounds(v *verdict) {
	for _, bound := range r.Model.Bounds {
		inside, ok := r.holds(bound, v)
		if inside {
			continue
		}
		v.bound = bound
		v.outside, v.unbounded = ok, !ok
		if v.unbounded {
			r.leaveAllOpen()
		}
		return
	}
}

// holds evaluates a condition. If that fails, ok is false and v has the error.
func (r *runner) holds(e *term.Expr, v *verdict) (truth, ok bool) {
	result, err := e.Eval(&r.env)
	if err != nil && v.err == nil {
		v.err, v.bad = err, true
	}
	return err == nil && result.Bool(), err == nil
}

// valuations is the observed state of every state that a search has stored. It
// takes no memory of its own: the judge has a verdict for each combination of its views.
type valuations struct{ *worker }

// Has reports whether some stored state is observed as world is, up to symmetry.
func (all valuations) Has(world term.World) bool {
	c := all.newScene().start()
	for _, role := range all.Model.Roles {
		all.observe(c, world, role)
	}
	state := make([]uint32, all.width())
	core, members := all.patchesOf(c)
	if all.stopped.Swap(false) {
		// It ties two members to each other, as no stored state does.
		return false
	}
	all.applyInPlace(state, core, members)
	all.keyOf(all.judge, state, 0)
	return slices.Equal(all.lookup, all.firstValuation) || inBound(all.results.find(appendKey(nil, all.lookup)))
}

// observe adds to c the cells of a process that the judge can see.
func (s *system) observe(c *config, world term.World, role value.Role) {
	family := value.FamilyOf(role)
	if s.Crashable(role) {
		c.change(change{name: name{kind: crashedCell, role: role}, value: value.Bool(world.Crashed(role))})
	}
	c.change(change{name: name{kind: threadsCell, role: role}, value: nat(count(!world.Ended(role)))})
	p := s.Model.ProcessOf(role)
	if p == nil {
		return
	}
	for slot := range p.State {
		if s.Properties.Fields[family.Rank]&term.StateBit(slot) != 0 {
			c.change(change{name: name{kind: variableCell, role: role, slot: slot}, value: world.Field(role, slot)})
		}
	}
}

// Count is the number of valuations, with the symmetry undone.
func (all valuations) Count() *big.Int {
	sum := arrangements(all.firstValuation[len(all.firstValuation)-all.members:])
	for key, res := range all.results.byKey {
		var lookup []uint32
		for bytes, at := []byte(key), 0; at < len(bytes); {
			var n uint32
			n, at = readVarint(bytes, at)
			lookup = append(lookup, n)
		}
		if lookup[0] == all.judge.number && inBound(res) && !slices.Equal(lookup, all.firstValuation) {
			sum.Add(sum, arrangements(lookup[len(lookup)-all.members:]))
		}
	}
	return sum
}

func inBound(judged *result) bool { return judged != nil && !judged.verdict.cut() }
