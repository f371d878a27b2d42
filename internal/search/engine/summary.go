package engine

import (
	"maps"
	"math/big"

	"github.com/ftmpst/mpst/internal/search"
)

// sumUp gathers what the explorers have found.
func (a *attempt) sumUp(result *search.Result) {
	result.Figures, result.Collision = a.figures(), a.store.Collision()
	result.Reached = map[string]bool{}
	outcomes := a.explorers[0].outcomes
	for _, e := range a.explorers {
		maps.Copy(outcomes, e.outcomes)
		for name := range e.reached {
			result.Reached[name] = true
		}
	}
	a.sumCoverage(a.explorers, result)
	result.Valuations = valuations{a.explorers[0].worker}
	if a.first == nil {
		result.Valuations = search.NewValuationSet(a.Model)
	}
	if a.options.Outcomes {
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
