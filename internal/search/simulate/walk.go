package simulate

import (
	"context"
	"math/rand/v2"
	"slices"

	"github.com/ftmpst/mpst/internal/core/ir"
	"github.com/ftmpst/mpst/internal/run/pattern"
	"github.com/ftmpst/mpst/internal/run/state"
)

// walker makes random runs. It asks the interpreter only for the steps of the
// part that it has drawn, so a step's cost hardly grows with the instance.
type walker struct {
	*trial
	random  *rand.Rand
	weather weather
	survey  state.EnabledSteps
	parts   []part
	// blocked holds the threads whose step the bound has refused.
	blocked map[*state.Thread]bool
	// lulls counts the idle states in which the run had no ordinary step.
	lulls int
}

// restless is how many lulls a run leaves by a time-out or a loss, if it can. Since timers
// may fire for ever, it then comes to rest by chance, after as many again on average.
const restless = 50

// part is a thread, a link, a process that might crash, or else the detector.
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
func (w *walker) walk(ctx context.Context, start *state.Config, seed, number uint64, maxSteps int, record bool) *trial {
	w.trial, w.blocked, w.lulls = begin(start, record), nil, 0
	w.random = rand.New(rand.NewPCG(scramble(seed), scramble(number)))
	w.weather = drawWeather(w.random, len(start.Processes))
	for w.end == running {
		switch {
		case w.config.Final(), w.steps >= maxSteps:
			w.conclude(unfinished)
		case ctx.Err() != nil:
			w.end = interrupted
		default:
			w.step()
		}
	}
	return w.trial
}

// scramble spreads neighbouring numbers over the generator's states.
func scramble(x uint64) uint64 {
	x = (x + 0x9e3779b97f4a7c15) * 0xbf58476d1ce4e5b9
	return x ^ x>>31
}

func (w *walker) step() {
	if !w.config.AwaitsTrust() {
		if k := w.weather.next(w.random); k != timely && w.try(k, true) {
			return
		}
		if w.try(timely, false) {
			return
		}
		if len(w.blocked) == 0 && w.config.Idle() {
			w.lulls++
			if w.lulls > restless && w.random.IntN(restless) == 0 {
				w.conclude(idle)
				return
			}
		}
		// When nothing else can happen, somebody runs out of patience.
		if w.try(timeout, false) || w.try(loss, false) {
			return
		}
	}
	moves, err := w.config.Moves()
	if err != nil {
		w.fail(err)
		return
	}
	moves = slices.DeleteFunc(moves, func(m *state.Move) bool { return !m.Progresses() })
	if len(moves) == 0 {
		w.conclude(idle) // or else stuck
	} else if !w.takeAny(moves) {
		w.conclude(cut)
	}
}

// try takes a step of one kind, and reports whether the run went on or ended. A
// failure that comes by chance strikes only the statements that are frail in this run.
func (w *walker) try(k kind, byChance bool) bool {
	total := w.gather(k, byChance)
	for len(w.parts) > 0 {
		i, roll := 0, w.random.Float64()*total
		for roll -= w.parts[0].weight; roll > 0 && i < len(w.parts)-1; roll -= w.parts[i].weight {
			i++
		}
		p := w.parts[i]
		w.parts[i], w.parts = w.parts[len(w.parts)-1], w.parts[:len(w.parts)-1]
		total -= p.weight

		moves, err := w.movesOf(p, k)
		if err != nil {
			w.fail(err)
			return true
		}
		if w.takeAny(moves) {
			if byChance && p.thread != nil {
				w.weather.stall(w.random, p.thread.Self)
			}
			return true
		}
		if len(moves) > 0 && p.thread != nil && k == timely {
			if w.blocked == nil {
				w.blocked = map[*state.Thread]bool{}
			}
			w.blocked[p.thread] = true
		}
	}
	return false
}

// gather lists the parts that might have a step of one kind, and returns their total weight.
func (w *walker) gather(k kind, byChance bool) (total float64) {
	c := w.config
	w.parts = w.parts[:0]
	exposed := func(n *ir.Node) bool { return !byChance || w.weather.frail(n) }
	add := func(p part) {
		w.parts = append(w.parts, p)
		total += p.weight
	}
	for i, p := range c.Processes {
		switch k {
		case timely, timeout:
			for _, t := range p.Threads {
				if k == timely && t.Node.Kind != ir.Accept {
					add(part{thread: t, weight: w.weather.speeds[i]})
				} else if k == timeout && mayTimeOut(t.Node) && exposed(t.Node) {
					add(part{thread: t, weight: 1})
				}
			}
		case crash:
			if c.Pattern.Answers[ir.MayCrash] != pattern.Never {
				add(part{process: p, weight: 1})
			}
		default:
		}
	}
	if k == timely || k == loss {
		for _, s := range c.Sessions {
			for _, l := range s.Links {
				if len(l.Queue) > 0 && l.Head().Unreliable() && useless(c, l) == (k == timely) && exposed(l.Head().Node) {
					add(part{link: l, weight: w.weather.sweep})
				}
			}
		}
	}
	if k == stabilising {
		add(part{weight: 1})
	}
	return total
}

func mayTimeOut(n *ir.Node) bool { return maySkip(n) || n.Kind == ir.Await && n.Where != nil }

func maySkip(n *ir.Node) bool {
	return (n.Kind == ir.Receive || n.Kind == ir.Branch) && n.Reliability != ir.Reliable
}

// movesOf lists the steps of one kind that a part has. The list is valid until the next call.
func (w *walker) movesOf(p part, k kind) ([]*state.Move, error) {
	s := &w.survey
	if p.thread != nil && k == timely && (w.waits(p.thread) || w.blocked[p.thread]) {
		return nil, nil
	}
	s.Reset(w.config)
	switch {
	case p.thread != nil:
		s.Rules.Thread(s, p.thread)
	case p.link != nil:
		s.Rules.Link(s, p.link)
	case p.process != nil:
		s.Rules.Crash(s, p.process)
	default:
		s.Rules.Stabilise(s)
	}
	return slices.DeleteFunc(s.List, func(m *state.Move) bool { return kindOf(m) != k }), s.Err
}

// waits reports whether t stands before an empty queue that may yet be filled.
// Most threads do most of the time, and this is cheaper than asking the rules.
func (w *walker) waits(t *state.Thread) bool {
	if !maySkip(t.Node) {
		return false
	}
	l := w.config.Link(t.Incoming())
	return len(l.Queue) == 0 && !hopeless(w.config, &l, t.Node)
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
