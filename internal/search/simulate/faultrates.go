package simulate

import (
	"math/rand/v2"
	"slices"

	"github.com/ftmpst/mpst/internal/core/ir"
	"github.com/ftmpst/mpst/internal/core/value"
	"github.com/ftmpst/mpst/internal/run/pattern"
	"github.com/ftmpst/mpst/internal/run/state"
)

// kind sorts steps by how often a run should take them. It goes by what a step
// does, since a pattern may allow a failure at any time.
type kind uint8

const (
	// ordinary is a step that is not a failure. It also covers the skip of a message
	// that cannot come, and the loss of one that is spare or that nobody waits for.
	ordinary kind = iota
	// timeout gives up on a message that can still come, in a receive or a gather, or on an `await`.
	timeout
	// loss drops a message that could still be received.
	loss
	stabilising
	crash
	recovering
	// duplicating takes a message and leaves it in its link.
	duplicating
	// overtaking takes a message before an earlier one that the receiver waits for too.
	overtaking
	kinds
)

func kindOf(m *state.Move) kind {
	c := m.Before
	switch m.Rule {
	case ir.RuleCrash:
		return crash
	case ir.RuleRecover:
		return recovering
	case ir.RuleUGet:
		if m.Keeping {
			return duplicating
		}
		if overtakes(m) {
			return overtaking
		}
	case ir.RuleGather:
		awaited := func(peer value.Role) bool { return !cannotArrive(c, new(c.Link(m.Thread.From(peer))), m.Thread.Node) }
		if m.TimedOut && slices.ContainsFunc(m.Thread.Peers, awaited) {
			return timeout
		}
	case ir.RuleStabilise:
		return stabilising
	case ir.RuleAwait:
		if m.TimedOut {
			return timeout
		}
	case ir.RuleML:
		if l := c.Link(m.Link); !m.Spare && !useless(c, &l, m.Place) {
			return loss
		}
	case ir.RuleUSkip, ir.RuleWSkip:
		if l := c.Link(m.Link); !cannotArrive(c, &l, m.Thread.Node) {
			return timeout
		}
	}
	return ordinary
}

// overtakes reports whether a UGet passes a message with its label that is not outdated. Requests have no order.
func overtakes(m *state.Move) bool {
	if m.Place == 0 || m.Delivers {
		return false
	}
	l := m.Before.Link(m.Link)
	for place, earlier := range l.Queue[:m.Place] {
		if earlier.Unreliable() && earlier.Label == m.Label && !l.Outdated(place) {
			return true
		}
	}
	return false
}

// useless reports whether nobody waits for the message at a place of a queue any more.
func useless(c *state.Config, l *state.Link, place int) bool {
	if c.Service(l.ID.Target()) != nil {
		return c.Crashed(l.ID.To)
	}
	return l.Outdated(place) || c.End(l.ID.Target()).Closed
}

// cannotArrive reports whether the message that n waits for will never come. n is a receive or a branching.
func cannotArrive(c *state.Config, l *state.Link, n *ir.Node) bool {
	if n.Kind == ir.Receive && (l.Sent > l.Received || c.Service(l.ID.Source()) != nil) {
		return c.Lost(l)
	}
	if n.Kind == ir.Branch && slices.ContainsFunc(l.Queue, func(m state.Message) bool { return m.Rule == ir.RuleWSel }) {
		return false
	}
	return c.End(l.ID.Source()).Closed || c.Bystander(l.ID)
}

// faultRates holds the probabilities of one run. No one setting finds every bug, so each
// run draws its own: most have few enough failures to make progress, and some have many.
type faultRates struct {
	// byKind holds, for each kind but ordinary, the chance that a step of that kind is tried first.
	byKind [kinds]float64
	// speeds weighs the threads of each process against the others.
	speeds []float64
	// spread is the number of powers of two that speeds range over.
	spread int
	// speedChange is the chance, at each step, that some process changes its speed.
	speedChange float64
	// discard weighs the loss of a useless message. If it is low, late messages stay queued for long.
	discard float64
	// exempt has a bit set, by node ID modulo 64, for the statements at which no failure is injected.
	exempt uint64
	// quickRecovery is set if a Recover goes before a time-out when no ordinary step is possible.
	quickRecovery bool
	// delays is the number of powers of two that the delays of requests range over, and salt picks each delay.
	delays, salt uint64
}

func oneOf[T any](random *rand.Rand, choices ...T) T { return choices[random.IntN(len(choices))] }

func drawFaultRates(random *rand.Rand, start *state.Config) faultRates {
	f := faultRates{
		byKind: [kinds]float64{
			timeout:     oneOf(random, 0, 0, 0.003, 0.01, 0.03, 0.1, 0.2),
			loss:        oneOf(random, 0, 0, 0, 0.003, 0.02, 0.1),
			stabilising: oneOf(random, 0.003, 0.02, 0.2),
			crash:       oneOf(random, 0, 0, 0, 0.002, 0.01, 0.05),
		},
		speeds:      make([]float64, len(start.Processes)),
		spread:      oneOf(random, 1, 5, 12, 12),
		speedChange: oneOf(random, 0.01, 0.05, 0.2),
		discard:     oneOf(random, 1e-9, 1e-9, 0.05, 1),
		exempt:      oneOf(random, 0, random.Uint64(), random.Uint64(), random.Uint64()|random.Uint64()),
	}
	for i := range f.speeds {
		f.speeds[i] = f.drawSpeed(random)
	}
	allows := func(which ir.Predicate) bool { return start.Pattern.Answers[which] != pattern.Never }
	if allows(ir.MayRecover) {
		f.byKind[recovering] = oneOf(random, 0.003, 0.02, 0.1, 0.25)
		f.quickRecovery = oneOf(random, false, true)
	}
	if allows(ir.MayDuplicate) {
		f.byKind[duplicating] = oneOf(random, 0, 0, 0.003, 0.02, 0.1)
	}
	if allows(ir.MayReorder) {
		f.byKind[overtaking] = oneOf(random, 0, 0.02, 0.1)
	}
	if start.Model.Serves() {
		f.delays = oneOf[uint64](random, 1, 1, 6, 16)
		f.salt = random.Uint64()
	}
	return f
}

// promptness weighs the delivery of the requests in a link. It differs from link to link, so that some arrive long after later ones.
func (f *faultRates) promptness(id state.LinkID) float64 {
	delay := scramble(f.salt+uint64(id.Session)<<16+uint64(value.Ordinal(id.To))) % f.delays
	return f.speeds[value.Ordinal(id.To)] / float64(uint64(1)<<delay)
}

func (f *faultRates) drawSpeed(random *rand.Rand) float64 {
	return 1 / float64(int(1)<<random.IntN(f.spread))
}

func (f *faultRates) mayFail(n *ir.Node) bool { return f.exempt>>(n.ID%64)&1 == 0 }

// slowDown may make a process that has just timed out the slowest: a failure does
// most harm if others act before its consequences are over.
func (f *faultRates) slowDown(random *rand.Rand, r value.Role) {
	if random.IntN(2) == 0 {
		f.speeds[value.Ordinal(r)] = 1 / float64(int(1)<<f.spread)
	}
}

// next may change the speed of a process, and then draws the kind of step to try first.
func (f *faultRates) next(random *rand.Rand) kind {
	if len(f.speeds) > 0 && random.Float64() < f.speedChange {
		f.speeds[random.IntN(len(f.speeds))] = f.drawSpeed(random)
	}
	roll := random.Float64()
	for k, rate := range f.byKind {
		roll -= rate
		if roll < 0 {
			return kind(k)
		}
	}
	return ordinary
}
