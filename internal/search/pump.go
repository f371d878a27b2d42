package search

import (
	"context"
	"math/rand/v2"
	"slices"

	"github.com/ftmpst/mpst/internal/base/limits"
	"github.com/ftmpst/mpst/internal/base/lists"
	"github.com/ftmpst/mpst/internal/core/ir"
	"github.com/ftmpst/mpst/internal/core/value"
	"github.com/ftmpst/mpst/internal/run/state"
)

// The probe has two phases. Random runs first find the links and piles that have a backlog at all.
// Then, for the few with the greatest backlogs, a best-first search tries to pump one:
// to make its backlog grow until it passes the limit. Every configuration that it looks at is
// reached by the interpreter within the bound, so an overflow that it reports is real.
// Its random numbers have a fixed seed, so its answer is the same each time.

const (
	walks, walkLength = 64, 250
	// Pumping makes a quick pass over many links, and a slow one over a few. The effort scales both.
	quickTargets, quickTries = 4, 100
	slowTargets, slowTries   = 4, 10
	// A pile that has grown within steadyTries steps is not going round in circles, so its long keys are not needed.
	steadyTries = 16
	// maxWork is enough to fill a pile to its limit with some twenty steps for each of its parts.
	maxWork = 10 * limits.Queue * limits.Queue
)

// probe returns the error of a link or a pile that passes limits.Queue in a run from c, if it finds one.
func probe(ctx context.Context, c *state.Config, effort int) error {
	p := prober{random: rand.New(rand.NewPCG(1, 1)), byTarget: map[target]*record{}}
	p.noteBacklogs(c)
	// Many walks may end at once, so it is their steps that count.
	for i := 0; i < walks && p.steps < effort*walkLength && ctx.Err() == nil; i++ {
		p.hoards = c.Model.Serves() && i%2 == 0
		p.walk(c)
	}
	passes := []struct{ targets, tries int }{{quickTargets * effort, quickTries}, {slowTargets, slowTries * effort * effort}}
	for _, pass := range passes {
		slices.SortStableFunc(p.records, func(a, b *record) int { return b.backlog - a.backlog })
		// Pumping one link can add records for others.
		for i := 0; i < min(len(p.records), pass.targets); i++ {
			if err := p.pump(ctx, p.records[i].target, p.records[i].at, pass.tries); err != nil {
				return err
			}
		}
	}
	return nil
}

// target is a link, in any session of a global type, and which of its ends is ahead:
// the receiver if skipping is set, and otherwise the sender. Or else it is a pile.
type target struct {
	pile
	global   *ir.Global
	from, to value.Role
	skipping bool
}

// record is the greatest backlog seen for a target.
type record struct {
	target
	backlog int
	at      *state.Config
}

type prober struct {
	random   *rand.Rand
	records  []*record
	byTarget map[target]*record
	steps    int
	// hoards is set during a walk that keeps its requests, and puts off Stabilise, so that piles can go on growing.
	hoards bool
	// work sums servedSize over the configurations that pumping has looked at.
	work int
}

// servedSize counts the sessions of services and their handlers. Where those pile up, every step is slow.
func servedSize(c *state.Config) (size int) {
	for _, s := range c.Sessions {
		if len(s.Services) > 0 {
			size++
		}
	}
	for _, p := range c.Processes {
		size += len(lists.Filter(p.Threads, func(t *state.Thread) bool { return t.Handler > 0 }))
	}
	return size
}

// growing visits each pile that may grow, and each other link that has a backlog and whose leading end can add to it.
func growing(c *state.Config, visit func(t target, backlog int, leader state.EndID)) {
	for _, p := range pilesIn(c) {
		if p.mayGrow(c) {
			visit(target{pile: p.pile}, p.size, state.EndID{})
		}
	}
	for _, s := range c.Sessions {
		for _, l := range s.Links {
			if len(l.Queue) == 0 && l.Sent == l.Received || !c.Kept(l.ID) || s.Service(l.ID.From) != nil || s.Service(l.ID.To) != nil {
				continue
			}
			lead := c.Lead(l)
			if n := max(len(l.Queue), lead); n > 0 && !c.End(l.ID.Source()).Closed {
				visit(target{global: s.Global, from: l.ID.From, to: l.ID.To}, n, l.ID.Source())
			}
			if lead < 0 && !c.End(l.ID.Target()).Closed {
				visit(target{global: s.Global, from: l.ID.From, to: l.ID.To, skipping: true}, -lead, l.ID.Target())
			}
		}
	}
}

func (p *prober) noteBacklogs(c *state.Config) {
	growing(c, func(t target, backlog int, _ state.EndID) {
		r := p.byTarget[t]
		if r == nil {
			r = &record{target: t}
			p.byTarget[t] = r
			p.records = append(p.records, r)
		}
		if backlog > r.backlog {
			r.backlog, r.at = backlog, c
		}
	})
}

// shuffled lists the steps of c that make progress, in a random order. A thread's
// steps stay together, so that one with a wide choice does not crowd out the others.
// If c has a spare copy, its only step is to drop that, as in a search.
func (p *prober) shuffled(c *state.Config) []*state.Move {
	moves, _ := c.Moves() // the search reports errors
	if i := slices.IndexFunc(moves, (*state.Move).DropsSpare); i >= 0 {
		return moves[i : i+1]
	}
	moves = slices.DeleteFunc(moves, (*state.Move).OnDeadLink)
	var groups [][]*state.Move
	for len(moves) > 0 {
		n := 1
		for n < len(moves) && moves[0].Thread != nil && moves[n].Thread == moves[0].Thread {
			n++
		}
		shuffle(p.random, moves[:n])
		groups = append(groups, moves[:n])
		moves = moves[n:]
	}
	shuffle(p.random, groups)
	return slices.Concat(groups...)
}

func shuffle[T any](random *rand.Rand, all []T) {
	random.Shuffle(len(all), func(i, j int) { all[i], all[j] = all[j], all[i] })
}

// take returns nil for a step that fails, or leaves the bound.
func (p *prober) take(m *state.Move) *state.Config {
	p.steps++
	c, cut, err := m.TakeInBound(false)
	if cut || err != nil {
		return nil
	}
	p.noteBacklogs(c)
	return c
}

// walk makes a random run, to find links that have a backlog at all.
func (p *prober) walk(c *state.Config) {
	for i := 0; i < walkLength && c != nil; i++ {
		c = p.takeAny(c)
	}
}

// takeAny takes a random step from c, but seldom a Crash. It returns nil if it takes none.
func (p *prober) takeAny(c *state.Config) *state.Config {
	moves := p.shuffled(c)
	keeps := slices.ContainsFunc(moves, func(m *state.Move) bool { return m.Delivers && m.Keeping })
	for _, m := range moves {
		drains := m.Rule == ir.RuleML && !m.Spare || m.Rule == ir.RuleStabilise || keeps && m.Delivers && m.Rule == ir.RuleUGet && !m.Keeping
		if p.hoards && drains || m.Rule == ir.RuleCrash && p.random.IntN(16) > 0 {
			continue
		}
		if next := p.take(m); next != nil {
			return next
		}
	}
	return nil
}

// The priorities of steps, by how likely they are to add to a backlog.
const (
	// unhelpful is a step of another thread while the leading end can move, or one that drains the link.
	unhelpful = iota
	// unblocking is a step of another thread while the leading end waits.
	unblocking
	// leading is a step of the thread that holds the leading end.
	leading
	priorities
)

// mayGrow is false if nothing is left that could add to a pile: a request to duplicate, or a client to send one.
func (p pile) mayGrow(c *state.Config) bool {
	requested := slices.ContainsFunc(c.Sessions, func(s *state.Session) bool { return s.Global == p.serve.Global && s.HasRequests() })
	calls := p.client == value.Role{} || !c.Ended(p.client)
	switch p.kind {
	case requestPile:
		return calls
	case handlerPile:
		return calls || requested
	default:
		return requested
	}
}

// priority tells how likely m is to add to a pile.
func (p pile) priority(m *state.Move) int {
	delivers := m.Delivers && m.Process == p.server && m.Before.Service(m.Link.Target()).Node == p.serve
	handles := m.Thread != nil && m.Thread.Handler > 0 && !m.Delivers && m.Process == p.server
	var adds, drains bool
	switch p.kind {
	case requestPile:
		takesReply := m.Message != nil && m.Link.From == p.server
		adds, drains = m.Process == p.client && !takesReply, delivers
	case handlerPile:
		adds, drains = delivers && m.Keeping, handles
	default:
		adds, drains = handles, m.Process == p.client || delivers && !m.Keeping
	}
	switch {
	case m.Rule == ir.RuleCrash && m.Process == p.client && p.kind != replyPile:
		return unblocking // it may recover, and send its request again
	case m.Rule == ir.RuleCrash, m.Rule == ir.RuleML, m.Rule == ir.RuleStabilise, drains:
		return unhelpful
	case adds:
		return leading
	}
	return unblocking
}

// agenda is a priority queue of steps. It has a list for each backlog and priority, with the best last.
type agenda [][]*state.Move

func (a *agenda) push(backlog, priority int, m *state.Move) {
	rank := backlog*priorities + priority
	for len(*a) <= rank {
		*a = append(*a, nil)
	}
	(*a)[rank] = append((*a)[rank], m)
}

// pop takes the newest or the oldest of the best steps, or nil.
func (a *agenda) pop(oldest bool) *state.Move {
	for len(*a) > 0 && len((*a)[len(*a)-1]) == 0 {
		*a = (*a)[:len(*a)-1]
	}
	if len(*a) == 0 {
		return nil
	}
	best := &(*a)[len(*a)-1]
	steps := *best
	if oldest {
		*best = steps[1:]
		return steps[0]
	}
	*best = steps[:len(steps)-1]
	return steps[len(steps)-1]
}

// pump searches depth first, always from a configuration with the greatest
// backlog, and moves the leading end first. So the other end starves unless
// the leader needs it. It gives up after so many tries in a row without a greater backlog.
func (p *prober) pump(ctx context.Context, t target, start *state.Config, tries int) error {
	var todo agenda
	seen := map[string]bool{}
	isNew := func(c *state.Config) bool {
		key := c.Key()
		known := seen[key]
		seen[key] = true
		return !known
	}
	best, failed := 0, 0
	for c := start; failed < tries && p.work < maxWork && ctx.Err() == nil; failed++ {
		if c != nil {
			p.work += servedSize(c)
			if t.kind != noPile && failed < steadyTries || isNew(c) {
				if _, err := Backlog(c); err != nil {
					return err
				}
				if backlog := p.plan(&todo, c, t); backlog > best {
					best, failed = backlog, 0
				}
			}
		}
		// An early choice may have led where the link never grows again, so now and then go back to an old step.
		m := todo.pop(failed%64 == 63)
		if m == nil {
			break
		}
		c = p.take(m)
	}
	return nil
}

// plan puts the steps of c on the agenda, and returns the backlog of t in c.
func (p *prober) plan(todo *agenda, c *state.Config, t target) int {
	most, leader := 0, state.EndID{}
	growing(c, func(found target, backlog int, end state.EndID) {
		if found == t && backlog > most {
			most, leader = backlog, end
		}
	})
	moves := p.shuffled(c)
	if t.kind != noPile {
		for _, m := range moves {
			todo.push(most, t.priority(m), m)
		}
		return most
	}
	leads := func(m *state.Move) bool { return holds(m.Thread, leader) }
	waits := !slices.ContainsFunc(moves, leads)
	for _, m := range moves {
		switch {
		case leads(m):
			todo.push(most, leading, m)
		case waits && m.Rule != ir.RuleCrash && m.Link != state.LinkID{Session: leader.Session, From: t.from, To: t.to}:
			todo.push(most, unblocking, m)
		default:
			todo.push(most, unhelpful, m)
		}
	}
	return most
}
