package engine

import (
	"maps"
	"math/big"
	"slices"

	"github.com/ftmpst/mpst/internal/core/term"
	"github.com/ftmpst/mpst/internal/core/value"
	"github.com/ftmpst/mpst/internal/search"
)

// sumUp gathers what the explorers have found.
func (b *bfs) sumUp(result *search.Result) {
	result.Figures, result.Collision = b.figures(), b.store.Collision()
	result.Reached = map[string]bool{}
	outcomes := b.explorers[0].outcomes
	for _, e := range b.explorers {
		maps.Copy(outcomes, e.outcomes)
		for name := range e.reached {
			result.Reached[name] = true
		}
	}
	b.sumCoverage(b.explorers, result)
	result.Valuations = valuations{b.explorers[0].worker}
	if b.first == nil {
		result.Valuations = search.NewValuationSet(b.Model)
	}
	if b.options.Outcomes {
		result.Outcomes = new(big.Int)
		for _, views := range outcomes {
			result.Outcomes.Add(result.Outcomes, arrangements(views))
		}
	}
}

// arrangements counts the ways to assign some sorted views to as many members.
func arrangements(views []uint32) *big.Int {
	ways, equal := big.NewInt(1), int64(0)
	for i, view := range views {
		if i > 0 && view != views[i-1] {
			equal = 0
		}
		equal++
		ways.Div(ways.Mul(ways, big.NewInt(int64(i+1))), big.NewInt(equal))
	}
	return ways
}

// valuations is the observed state of every state that a search has stored. It
// takes no memory of its own: the judge has a verdict for each combination of its views.
type valuations struct{ *worker }

// Has reports whether some stored state is observed as world is, up to symmetry.
func (all valuations) Has(world term.World) bool {
	c := all.newPartialState().start()
	for _, role := range all.Model.Roles {
		all.observe(c, world, role)
	}
	for slot := range all.Model.Ghosts {
		if all.Properties.Ghosts&term.StateBit(slot) != 0 {
			c.change(change{name: name{kind: ghostCell, slot: slot}, value: world.Ghost(slot)})
		}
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
