package simulate

import (
	"context"
	"math/rand/v2"
	"slices"

	"github.com/ftmpst/mpst/internal/core/ir"
	"github.com/ftmpst/mpst/internal/run/pattern"
	"github.com/ftmpst/mpst/internal/run/state"
	"github.com/ftmpst/mpst/internal/search"
)

// To take a step, a walker first draws its kind from the run's fault rates. It then draws a
// part of the configuration that might have such a step, and asks the interpreter for the
// steps of that part alone, so the cost of a step hardly grows with the instance. Before
// it ends a run for lack of a step, it lists them all.
//
// A seed names a run. Any change to the order or the number of random draws changes
// the run that every seed gives.

// walker makes random runs.
type walker struct {
	*run
	random  *rand.Rand
	rates   faultRates
	enabled state.EnabledSteps
	parts   []part
	// blocked holds the threads whose step the bound has refused.
	blocked map[*state.Thread]bool
	// idleStates counts the idle states in which the run had no ordinary step.
	idleStates int
}

// A run leaves its first minIdleStates idle states by a time-out or a loss, if it can. Since timers
// may fire for ever, it then stops at random, after as many again on average.
const minIdleStates = 50

// part is a thread, a link, a process that might crash or recover, or else the detector.
type part struct {
	thread  *state.Thread
	link    *state.Link
	process *state.Process
	weight  float64
}

// Walk returns the steps of one random run from start: the first that Run
// makes with this seed. It keeps within the bound, and ends at a violation.
// wasCut is set if it ends because every next step would leave the bound.
func Walk(ctx context.Context, start *state.Config, seed uint64, maxSteps int) (moves []*state.Move, wasCut bool) {
	t := new(walker).walk(ctx, start, seed, 0, maxSteps, true)
	return t.moves, t.end == cut
}

// walk makes the run that has this number. It depends on nothing but its arguments.
func (w *walker) walk(ctx context.Context, start *state.Config, seed, number uint64, maxSteps int, record bool) *run {
	w.run = begin(start, record)
	w.blocked = map[*state.Thread]bool{}
	w.idleStates = 0
	w.random = rand.New(rand.NewPCG(scramble(seed), scramble(number)))
	w.rates = drawFaultRates(w.random, start)
	for w.end == running {
		switch {
		case over(w.config), w.steps >= maxSteps:
			w.conclude(unfinished)
		case w.steps%pileCheckEvery == 0 && w.pilesUp():
			w.end = overflowed
		case ctx.Err() != nil:
			w.end = interrupted
		default:
			w.step()
		}
	}
	return w.run
}

// over reports whether nothing is left to happen in c that fairness or a property could ask for.
func over(c *state.Config) bool {
	return c.Over() && !slices.ContainsFunc(c.Sessions, (*state.Session).HasRequests)
}

// pileCheckEvery is the number of steps between two looks at the piles, which take longer than a step.
const pileCheckEvery = 64

// pilesUp reports whether a pile has passed its limit, and keeps the error.
func (w *walker) pilesUp() bool {
	w.limit = search.PileUp(w.config)
	return w.limit != nil
}

// scramble spreads neighbouring numbers over the generator's states.
func scramble(x uint64) uint64 {
	x = (x + 0x9e3779b97f4a7c15) * 0xbf58476d1ce4e5b9
	return x ^ x>>31
}

func (w *walker) step() {
	if !w.config.AwaitsTrust() {
		k := w.rates.next(w.random)
		if k != ordinary && w.try(k, true) {
			return
		}
		if w.try(ordinary, false) {
			return
		}
		if len(w.blocked) == 0 && w.config.Idle() {
			w.idleStates++
			if w.idleStates > minIdleStates && w.random.IntN(minIdleStates) == 0 {
				w.conclude(idle)
				return
			}
		}
		// No ordinary step is possible, so try a time-out, and then a loss.
		if w.rates.quickRecovery && w.try(recovering, false) || w.try(timeout, false) || w.try(loss, false) {
			return
		}
	}
	moves, err := w.config.Moves()
	if err != nil {
		w.fail(err)
		return
	}
	moves = slices.DeleteFunc(moves, func(m *state.Move) bool { return !m.Progresses() })
	switch {
	case len(moves) == 0 && w.crashesAtRest():
	case len(moves) == 0:
		w.conclude(idle) // or else final, or stuck
	case !w.takeAny(moves):
		w.conclude(cut)
	}
}

// crashesAtRest may crash a process when nothing else can happen, since its Recover could set the run going again.
func (w *walker) crashesAtRest() bool {
	c := w.config
	if w.rates.byKind[crash] == 0 || w.rates.byKind[recovering] == 0 || c.Stuck(nil) {
		return false
	}
	return w.random.IntN(2) == 0 && w.try(crash, true)
}

// try takes a step of one kind, and reports whether the run went on or ended. If injected is
// set, the step is a failure that the fault rates asked for, and exempt statements do not have it.
func (w *walker) try(k kind, injected bool) bool {
	total := w.listParts(k, injected)
	for len(w.parts) > 0 {
		i, roll := 0, w.random.Float64()*total
		for roll -= w.parts[0].weight; roll > 0 && i < len(w.parts)-1; roll -= w.parts[i].weight {
			i++
		}
		p := w.parts[i]
		w.parts[i] = w.parts[len(w.parts)-1]
		w.parts = w.parts[:len(w.parts)-1]
		total -= p.weight

		moves, err := w.movesOf(p, k)
		if err != nil {
			w.fail(err)
			return true
		}
		if w.takeAny(moves) {
			if injected && p.thread != nil {
				w.rates.slowDown(w.random, p.thread.Self)
			}
			return true
		}
		if len(moves) > 0 && p.thread != nil && k == ordinary {
			w.blocked[p.thread] = true
		}
	}
	return false
}

// listParts lists the parts that might have a step of one kind, and returns their total weight.
func (w *walker) listParts(k kind, injected bool) (total float64) {
	c := w.config
	w.parts = w.parts[:0]
	exposed := func(n *ir.Node) bool { return !injected || w.rates.mayFail(n) }
	add := func(p part) {
		w.parts = append(w.parts, p)
		total += p.weight
	}
	for i, p := range c.Processes {
		switch k {
		case ordinary, timeout, duplicating, overtaking:
			for _, t := range p.Threads {
				if k == ordinary && t.Node.Kind != ir.Accept {
					add(part{thread: t, weight: w.rates.speeds[i]})
				} else if mayFailAs(k, t.Node) && exposed(t.Node) {
					add(part{thread: t, weight: 1})
				}
			}
		case crash:
			if c.Pattern.Answers[ir.MayCrash] != pattern.Never {
				add(part{process: p, weight: 1})
			}
		case recovering:
			if p.Crashed {
				add(part{process: p, weight: 1})
			}
		}
	}
	if k == ordinary || k == loss || k == duplicating {
		for _, s := range c.Sessions {
			for _, l := range s.Links {
				if weight := w.linkWeight(l, k, exposed); weight > 0 {
					add(part{link: l, weight: weight})
				}
			}
		}
	}
	if k == stabilising {
		add(part{weight: 1})
	}
	return total
}

// linkWeight weighs the deliveries and losses of one kind on l. It is 0 if l can have none.
func (w *walker) linkWeight(l *state.Link, k kind, exposed func(*ir.Node) bool) float64 {
	c := w.config
	if len(l.Queue) == 0 {
		return 0
	}
	delivers := c.Service(l.ID.Target()) != nil && !c.Crashed(l.ID.To)
	switch {
	case k == ordinary && delivers:
		return w.rates.promptness(l.ID)
	case k == duplicating && delivers && exposed(l.Head().Node):
		return 1
	case k == duplicating:
		return 0
	case k == ordinary && c.Service(l.ID.Source()) != nil && !c.Matters(l.ID),
		k == ordinary && len(l.Queue) > 1 && c.CopyAt(l, len(l.Queue)-1) != state.Needed:
		// Late replies and spare copies go soon, or a run of retries would slow down as they gather.
		return 1
	}
	places, _ := c.InReach(l) // the rules report an error
	for _, place := range places {
		if m := &l.Queue[place]; m.Unreliable() && useless(c, l, place) == (k == ordinary) && exposed(m.Node) {
			return w.rates.discard
		}
	}
	return 0
}

// mayFailAs reports whether a thread at n might have a failure of this kind.
func mayFailAs(k kind, n *ir.Node) bool {
	switch k {
	case timeout:
		return mayTimeOut(n)
	case duplicating, overtaking:
		return n.Kind == ir.Receive && n.Reliability == ir.Unreliable
	default:
		return false
	}
}

func mayTimeOut(n *ir.Node) bool { return maySkip(n) || n.Kind == ir.Await && n.Where != nil }

func maySkip(n *ir.Node) bool {
	return (n.Kind == ir.Receive || n.Kind == ir.Branch) && n.Reliability != ir.Reliable
}

// movesOf lists the steps of one kind that a part has. The list is valid until the next call.
func (w *walker) movesOf(p part, k kind) ([]*state.Move, error) {
	s := &w.enabled
	if p.thread != nil && k == ordinary && (w.waits(p.thread) || w.blocked[p.thread]) {
		return nil, nil
	}
	s.Reset(w.config)
	switch {
	case p.thread != nil:
		s.Rules.Thread(s, p.thread)
	case p.link != nil:
		s.Rules.Link(s, p.link)
	case k == recovering:
		s.Rules.Recover(s, p.process)
	case p.process != nil:
		s.Rules.Crash(s, p.process)
	default:
		s.Rules.Stabilise(s)
	}
	return slices.DeleteFunc(s.List, func(m *state.Move) bool { return kindOf(m) != k }), s.Err
}

// waits reports whether t waits on an empty queue that may yet be filled.
// That is true of most threads most of the time, and cheaper to check than asking the rules.
func (w *walker) waits(t *state.Thread) bool {
	if !maySkip(t.Node) || t.Node.Gathers() {
		return false
	}
	l := w.config.Link(t.Incoming())
	return len(l.Queue) == 0 && !cannotArrive(w.config, &l, t.Node)
}

// takeAny takes a random one of the moves that stay within the bound, if there is one.
func (w *walker) takeAny(moves []*state.Move) bool {
	for n := len(moves); n > 0; n-- {
		i := w.random.IntN(n)
		if w.take(moves[i]) {
			return true
		}
		moves[i] = moves[n-1]
	}
	return false
}
