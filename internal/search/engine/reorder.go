package engine

import (
	"slices"

	"github.com/ftmpst/mpst/internal/core/ir"
	"github.com/ftmpst/mpst/internal/run/state"
)

// maxSwaps limits the work of reorder.
const maxSwaps = 20_000

// reorder moves each step of a run up to the one that it waited for. Transactions
// put every receive off for as long as they can, which makes a run hard to read.
// The run still ends in the first state that shows the violation.
func reorder(run []*state.Move, shows func(*state.Config) bool) []*state.Move {
	if len(run) == 0 {
		return run
	}
	moved, swaps := slices.Clone(run), 0
	for i, m := range run {
		if m.Rule == ir.RuleInit || m.Rule == ir.RuleCrash || m.Rule == ir.RuleRecover || m.Rule == ir.RuleStabilise {
			continue
		}
		for at := i; at > 0 && swaps < maxSwaps && !follows(moved[at], moved[at-1]); at-- {
			if !swap(moved[at-1:at+1], shows) {
				break
			}
			swaps++
		}
	}

	c := run[0].Before
	for i, m := range moved {
		moved[i], c = retake(c, m)
		if c == nil {
			return run
		}
	}
	if !shows(c) {
		return run
	}
	return moved
}

// follows reports whether m reads best after another step, even if it could come first.
func follows(m, other *state.Move) bool {
	switch {
	case m.Thread != nil && other.Thread != nil && m.Process == other.Process && m.Thread.Handler == other.Thread.Handler && state.SameValues(m.Thread.Path, other.Thread.Path):
		return true
	case other.Thread != nil && other.Thread.Handler > 0 && !other.Delivers && m.Process == other.Process:
		return true // a reply stays with its request
	case !m.OnLink() || !other.OnLink() || m.Link.Source() != other.Link.Source() || other.Rule != ir.RuleUSend && other.Rule != ir.RuleRSend:
		return false
	}
	// A broadcast stays together, and a skip stays after the message that it skips.
	return m.Label == other.Label && (m.Rule == ir.RuleUSkip || other.Before.Link(m.Link).Sent <= m.Before.Link(m.Link).Received+1)
}

// swap exchanges two steps if that leads to the same state, through one that does not yet show the violation.
func swap(pair []*state.Move, shows func(*state.Config) bool) bool {
	first, between := retake(pair[0].Before, pair[1])
	if between == nil || shows(between) {
		return false
	}
	second, after := retake(between, pair[0])
	if was, _ := pair[1].Take(); after == nil || was == nil || after.Key() != was.Key() {
		return false
	}
	pair[0], pair[1] = first, second
	return true
}

// retake takes the step of c that does what m did in another state. It gives nil if there is none within the bound.
func retake(c *state.Config, m *state.Move) (*state.Move, *state.Config) {
	moves, _ := c.Moves() // a step whose guard fails is not among them
	if i := slices.IndexFunc(moves, m.Same); i >= 0 {
		if next, inside, _ := takeInBound(moves[i]); inside {
			return moves[i], next
		}
	}
	return nil, nil
}
