package simulate

import (
	"math/rand/v2"
	"slices"

	"github.com/ftmpst/mpst/internal/core/ir"
	"github.com/ftmpst/mpst/internal/core/value"
	"github.com/ftmpst/mpst/internal/run/state"
)

// kind sorts steps by how often a run should take them. It goes by what a step
// does, since a pattern may allow a failure at any time.
type kind uint8

const (
	// timely is any step that is no failure, a skip of what cannot come, or a loss of what cannot be used.
	timely kind = iota
	// timeout gives up on a message that can still come, or on an `await`.
	timeout
	// loss drops a message that could still be received.
	loss
	stabilising
	crash
	kinds
)

func kindOf(m *state.Move) kind {
	c := m.Before
	switch m.Rule {
	case ir.RuleCrash:
		return crash
	case ir.RuleStabilise:
		return stabilising
	case ir.RuleAwait:
		if m.TimedOut {
			return timeout
		}
	case ir.RuleML:
		if l := c.Link(m.Link); !useless(c, &l) {
			return loss
		}
	case ir.RuleUSkip, ir.RuleWSkip:
		if l := c.Link(m.Link); !hopeless(c, &l, m.Thread.Node) {
			return timeout
		}
	default:
	}
	return timely
}

// useless reports whether nobody waits for the head of a queue any more.
func useless(c *state.Config, l *state.Link) bool {
	return l.Outdated() || c.End(l.ID.Target()).Closed
}

// hopeless reports whether what the receive or branching n waits for cannot come.
func hopeless(c *state.Config, l *state.Link, n *ir.Node) bool {
	if n.Kind == ir.Receive && l.Sent > l.Received {
		return l.Lost()
	}
	if n.Kind == ir.Branch && slices.ContainsFunc(l.Queue, func(m state.Message) bool { return m.Rule == ir.RuleWSel }) {
		return false
	}
	return c.End(l.ID.Source()).Closed || c.Bystander(l.ID)
}

// weather is the odds of one run. No one setting finds every fault, so each run
// draws its own: most are calm enough to get somewhere, and some are rough.
type weather struct {
	// rates holds, for each kind but timely, the chance that a step tries to be one.
	rates [kinds]float64
	// speeds weighs the threads of each process against the others.
	speeds []float64
	// spread is the number of powers of two that speeds range over.
	spread int
	// shift is the chance, at each step, that some process changes its speed.
	shift float64
	// sweep weighs the loss of a useless message. While it is low, late messages linger.
	sweep float64
	// sturdy has a bit, by node, for the statements that no failure strikes by chance.
	sturdy uint64
}

func oneOf[T any](random *rand.Rand, choices ...T) T { return choices[random.IntN(len(choices))] }

func drawWeather(random *rand.Rand, processes int) weather {
	w := weather{
		rates: [kinds]float64{
			timeout:     oneOf(random, 0, 0, 0.003, 0.01, 0.03, 0.1, 0.2),
			loss:        oneOf(random, 0, 0, 0, 0.003, 0.02, 0.1),
			stabilising: oneOf(random, 0.003, 0.02, 0.2),
			crash:       oneOf(random, 0, 0, 0, 0.002, 0.01, 0.05),
		},
		speeds: make([]float64, processes),
		spread: oneOf(random, 1, 5, 12, 12),
		shift:  oneOf(random, 0.01, 0.05, 0.2),
		sweep:  oneOf(random, 1e-9, 1e-9, 0.05, 1),
		sturdy: oneOf(random, 0, random.Uint64(), random.Uint64(), random.Uint64()|random.Uint64()),
	}
	for i := range w.speeds {
		w.speeds[i] = w.drawSpeed(random)
	}
	return w
}

func (w *weather) drawSpeed(random *rand.Rand) float64 {
	return 1 / float64(int(1)<<random.IntN(w.spread))
}

func (w *weather) frail(n *ir.Node) bool { return w.sturdy>>(n.ID%64)&1 == 0 }

// stall may make a process that has just timed out the slowest: a failure does
// most harm if others act before its consequences are over.
func (w *weather) stall(random *rand.Rand, r value.Role) {
	if random.IntN(2) == 0 {
		w.speeds[value.Ordinal(r)] = 1 / float64(int(1)<<w.spread)
	}
}

// next lets time pass, and draws the kind of step to try first.
func (w *weather) next(random *rand.Rand) kind {
	if len(w.speeds) > 0 && random.Float64() < w.shift {
		w.speeds[random.IntN(len(w.speeds))] = w.drawSpeed(random)
	}
	roll := random.Float64()
	for k, rate := range w.rates {
		if roll -= rate; roll < 0 {
			return kind(k)
		}
	}
	return timely
}
