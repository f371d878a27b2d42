package search

import (
	"context"
	"errors"
	"math/rand/v2"
	"slices"
	"sync"
	"sync/atomic"

	"github.com/ftmpst/mpst/failurepatterns"
	"github.com/ftmpst/mpst/internal/base/diag"
	"github.com/ftmpst/mpst/internal/base/limits"
	"github.com/ftmpst/mpst/internal/core/ir"
	"github.com/ftmpst/mpst/internal/core/model"
	"github.com/ftmpst/mpst/internal/core/typegraph"
	"github.com/ftmpst/mpst/internal/core/value"
	"github.com/ftmpst/mpst/internal/run/state"
)

// ProbeAt is the backlog at which a search should ask for a probe's full effort.
const ProbeAt = 8

// A probe's effort runs from 1 to fullEffort, which a model whose queues are long but finite pays.
const (
	fullEffort = 16

	walks, walkLength           = 64, 250
	quickTargets, quickPatience = 4, 100
	slowTargets, slowPatience   = 4, 10
)

// efforts tells after how many states each effort is small beside the search's own.
var efforts = [...]struct {
	states uint64
	effort int
}{{1 << 14, 1}, {1 << 19, 4}, {1 << 24, fullEffort}}

// A search that knows of an endless queue still goes on to this many states, which
// take it some seconds, since a violation tells the user more.
const (
	EngineMinStates    = 400_000
	ReferenceMinStates = 40_000
	// graceBacklog ends it sooner, since the states of long queues are costly.
	graceBacklog = 32
)

// MinStates is how many states a search of m sees before a probe may end it. Unless
// the options say, that is usual, or a quarter of it if m claims nothing of its states.
func (o Options) MinStates(m *model.Model, usual uint64) uint64 {
	switch {
	case o.MaxStates > 0:
		return o.MaxStates
	case slices.ContainsFunc(model.IR(m).Properties, func(p *ir.Property) bool { return p.Kind == ir.Invariant }),
		slices.ContainsFunc(model.IR(m).Nodes, func(n *ir.Node) bool { return n.Kind == ir.Assert }):
		return usual
	}
	return usual / 4
}

// Probe looks for a run, within the bound, in which a link passes limits.Queue.
// That it finds none proves nothing.
//
// Breadth-first search would meet such a run only after far too many states, and
// with a wide choice it does not even get to a backlog of ProbeAt. So a search
// tells the probe of its states and its greatest backlog, as often as it likes
// and from any goroutine, and the effort grows with those.
type Probe struct {
	tries [len(efforts)]func()
	grace uint64
	found atomic.Pointer[diag.Error]
}

// NewProbe makes a probe of the runs of m under p, which ends no search that has fewer than grace states.
func NewProbe(ctx context.Context, m *model.Model, p failurepatterns.Pattern, grace uint64) *Probe {
	probe := &Probe{grace: grace}
	for i := range probe.tries {
		probe.tries[i] = sync.OnceFunc(func() {
			// Without a first state no queue grows, and the search reports why.
			c, err := Start(m, p)
			if err == nil && mayOverflow(m) {
				probe.try(ctx, c, efforts[i].effort)
			}
		})
	}
	return probe
}

// Check returns the QueueLimit error if the search should end with it now.
func (p *Probe) Check(states uint64, backlog int) error {
	for i, try := range p.tries {
		if states >= efforts[i].states || backlog >= ProbeAt {
			try()
		}
	}
	if states < p.grace && backlog < graceBacklog {
		return nil
	}
	return p.Found()
}

// Found returns the QueueLimit error if the probe knows of one, for a search that another limit has ended.
func (p *Probe) Found() error {
	if err := p.found.Load(); err != nil {
		return err
	}
	return nil
}

// From spends the full effort on the runs that go on from c.
func (p *Probe) From(ctx context.Context, c *state.Config) { p.try(ctx, c, fullEffort) }

func (p *Probe) try(ctx context.Context, c *state.Config, effort int) {
	if p.Found() != nil {
		return
	}
	if err, found := errors.AsType[*diag.Error](probe(ctx, c, effort)); found {
		p.found.Store(err.Notef(diag.Span{}, "the search went on to look for a violation first, in up to %d states; `--max-states` sets that number", p.grace))
	}
}

// mayOverflow is false if no local type has a path long enough to pass limits.Queue.
func mayOverflow(m *model.Model) bool {
	return slices.ContainsFunc(typegraph.Opened(model.Typing(m)), func(e typegraph.Endpoint) bool {
		states, number := typegraph.Reach(e.Type, false)
		// Every cycle has an edge that leads to no later state.
		turnsBack := func(s *typegraph.State) bool {
			return slices.ContainsFunc(s.Edges, func(e typegraph.Edge) bool { return number[e.Next] <= number[s] })
		}
		return len(states) > limits.Queue || slices.ContainsFunc(states, turnsBack)
	})
}

func probe(ctx context.Context, c *state.Config, effort int) error {
	p := prober{random: rand.New(rand.NewPCG(1, 1)), byTarget: map[target]*record{}}
	p.survey(c)
	// Many walks may end at once, so it is their steps that count.
	for i := 0; i < walks && p.steps < effort*walkLength && ctx.Err() == nil; i++ {
		p.walk(c)
	}
	for _, pass := range [][2]int{{quickTargets * effort, quickPatience}, {slowTargets, slowPatience * effort * effort}} {
		slices.SortStableFunc(p.records, func(a, b *record) int { return b.backlog - a.backlog })
		// Pumping one link can bring others to light.
		for i := 0; i < min(len(p.records), pass[0]); i++ {
			if err := p.pump(ctx, p.records[i].target, p.records[i].at, pass[1]); err != nil {
				return err
			}
		}
	}
	return nil
}

// target is a link, in any session of a global type, and which of its ends runs ahead.
type target struct {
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
}

// growing visits each link that has a backlog, and whose leading end can add to it.
func growing(c *state.Config, visit func(t target, backlog int, leader state.EndID)) {
	for _, s := range c.Sessions {
		for _, l := range s.Links {
			if len(l.Queue) == 0 && l.Sent == l.Received || !c.Kept(l.ID) {
				continue
			}
			t, lead := target{global: s.Global, from: l.ID.From, to: l.ID.To}, c.Lead(l)
			if n := max(len(l.Queue), lead); n > 0 && !c.End(l.ID.Source()).Closed {
				visit(t, n, l.ID.Source())
			}
			if t.skipping = true; lead < 0 && !c.End(l.ID.Target()).Closed {
				visit(t, -lead, l.ID.Target())
			}
		}
	}
}

func (p *prober) survey(c *state.Config) {
	growing(c, func(t target, backlog int, _ state.EndID) {
		r := p.byTarget[t]
		if r == nil {
			r = &record{target: t}
			p.byTarget[t], p.records = r, append(p.records, r)
		}
		if backlog > r.backlog {
			r.backlog, r.at = backlog, c
		}
	})
}

// shuffled lists the steps of c that make progress, in a random order. A thread's
// steps stay together, so that one with a wide choice does not crowd out the others.
func (p *prober) shuffled(c *state.Config) []*state.Move {
	moves, _ := c.Moves() // the search reports errors
	moves = slices.DeleteFunc(moves, (*state.Move).OnDeadLink)
	var groups [][]*state.Move
	for len(moves) > 0 {
		n := 1
		for n < len(moves) && moves[0].Thread != nil && moves[n].Thread == moves[0].Thread {
			n++
		}
		shuffle(p.random, moves[:n])
		groups, moves = append(groups, moves[:n]), moves[n:]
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
	c, err := m.Take()
	if err != nil {
		return nil
	}
	if within, _ := c.InBound(); !within {
		return nil
	}
	p.survey(c)
	return c
}

// walk makes a random run, to find links that have a backlog at all.
func (p *prober) walk(c *state.Config) {
	for range walkLength {
		var next *state.Config
		for _, m := range p.shuffled(c) {
			if m.Rule == ir.RuleCrash && p.random.IntN(16) > 0 {
				continue
			}
			if next = p.take(m); next != nil {
				break
			}
		}
		if c = next; c == nil {
			return
		}
	}
}

// How much a step promises to add to a backlog.
const (
	// idling: another's step while the leading end can move, or one that drains the link.
	idling = iota
	// helping: another's step while the leading end waits.
	helping
	leading
	promises
)

// agenda holds a stack of steps for each backlog and promise.
type agenda [][]*state.Move

func (a *agenda) push(backlog, promise int, m *state.Move) {
	rank := backlog*promises + promise
	for len(*a) <= rank {
		*a = append(*a, nil)
	}
	(*a)[rank] = append((*a)[rank], m)
}

// pop takes the newest or the oldest of the best steps, or nil.
func (a *agenda) pop(oldest bool) (m *state.Move) {
	for len(*a) > 0 {
		top := &(*a)[len(*a)-1]
		switch {
		case len(*top) == 0:
			*a = (*a)[:len(*a)-1]
			continue
		case oldest:
			m, *top = (*top)[0], (*top)[1:]
		default:
			m, *top = (*top)[len(*top)-1], (*top)[:len(*top)-1]
		}
		break
	}
	return m
}

// pump searches depth first, always from a configuration with the greatest
// backlog, and moves the leading end first. So the other end starves unless
// the leader needs it. It gives up after `patience` steps without a new record.
func (p *prober) pump(ctx context.Context, t target, start *state.Config, patience int) error {
	var todo agenda
	seen := map[string]bool{}
	best, idle := 0, 0
	for c := start; idle < patience && ctx.Err() == nil; idle++ {
		if key := keyOf(c); c != nil && !seen[key] {
			seen[key] = true
			if _, err := Backlog(c); err != nil {
				return err
			}
			if backlog := p.plan(&todo, c, t); backlog > best {
				best, idle = backlog, 0
			}
		}
		// An early choice may have led where the link never grows again.
		m := todo.pop(idle%64 == 63)
		if m == nil {
			break
		}
		c = p.take(m)
	}
	return nil
}

func keyOf(c *state.Config) string {
	if c == nil {
		return ""
	}
	return c.Key()
}

// plan puts the steps of c on the agenda, and returns the backlog of t in c.
func (p *prober) plan(todo *agenda, c *state.Config, t target) int {
	most, leader := 0, state.EndID{}
	growing(c, func(found target, backlog int, end state.EndID) {
		if found == t && backlog > most {
			most, leader = backlog, end
		}
	})
	leads := func(m *state.Move) bool { return holds(m.Thread, leader) }
	moves := p.shuffled(c)
	waits := !slices.ContainsFunc(moves, leads)
	for _, m := range moves {
		switch {
		case leads(m):
			todo.push(most, leading, m)
		case waits && m.Rule != ir.RuleCrash && m.Link != state.LinkID{Session: leader.Session, From: t.from, To: t.to}:
			todo.push(most, helping, m)
		default:
			todo.push(most, idling, m)
		}
	}
	return most
}
