package search

import (
	"context"
	"errors"
	"slices"
	"sync"
	"sync/atomic"

	"github.com/ftmpst/mpst/failurepatterns"
	"github.com/ftmpst/mpst/internal/base/diag"
	"github.com/ftmpst/mpst/internal/base/limits"
	"github.com/ftmpst/mpst/internal/core/ir"
	"github.com/ftmpst/mpst/internal/core/model"
	"github.com/ftmpst/mpst/internal/core/typegraph"
	"github.com/ftmpst/mpst/internal/run/state"
)

// ProbeAt is the backlog at which a search should ask for a probe's full effort.
const ProbeAt = 8

// fullEffort is the most work that a probe does. A model whose queues are long but finite pays for all of it.
const fullEffort = 16

// efforts gives, for each effort, the number of states from which its cost is small beside that of the search.
var efforts = [...]struct {
	states uint64
	effort int
}{{1 << 14, 1}, {1 << 19, 4}, {1 << 24, fullEffort}}

// A search that knows of an unbounded queue still goes on to this many states, which takes
// some seconds. It may find a violation, and that tells the user more.
const (
	EngineMinStates    = 400_000
	ReferenceMinStates = 40_000
	// A backlog of maxBacklog ends it sooner, since states with long queues are costly.
	// Those with piles are costlier still, so a model with a service has maxPile.
	maxBacklog, maxPile = 32, 16
)

// MinStates is how many states a search of m sees before a probe may end it. That is
// MaxStates if it is set. Otherwise it is usual, or a quarter of that if m has no invariant and no `assert`.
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

// Probe looks for a run, within the bound, in which a link or a pile passes limits.Queue.
// If it finds none, there may still be one.
//
// Breadth-first search would meet such a run only after far too many states, and
// if states have many successors it does not even reach a backlog of ProbeAt. So a search
// tells the probe of its states and its greatest backlog, as often as it likes
// and from any goroutine, and the effort grows with those.
type Probe struct {
	tries      [len(efforts)]func()
	minStates  uint64
	maxBacklog int
	found      atomic.Pointer[diag.Error]
}

// NewProbe makes a probe of the runs of m under p, which ends no search that has fewer than minStates states.
func NewProbe(ctx context.Context, m *model.Model, p failurepatterns.Pattern, minStates uint64) *Probe {
	probe := &Probe{minStates: minStates, maxBacklog: maxBacklog}
	if model.IR(m).Serves() {
		probe.maxBacklog = maxPile
	}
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
	if states < p.minStates && backlog < p.maxBacklog {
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
		p.found.Store(err.Notef(diag.Span{}, "the search went on to look for a violation first, in up to %d states; `--max-states` sets that number", p.minStates))
	}
}

// mayOverflow is false if nothing is served, and no local type has a path long enough to pass limits.Queue.
func mayOverflow(m *model.Model) bool {
	return model.IR(m).Serves() || slices.ContainsFunc(typegraph.Opened(model.Typing(m)), func(e typegraph.Endpoint) bool {
		states, number := typegraph.Reach(e.Type, false)
		// Every cycle has an edge that leads to the same state or an earlier one.
		hasBackEdge := func(s *typegraph.State) bool {
			return slices.ContainsFunc(s.Edges, func(e typegraph.Edge) bool { return number[e.Next] <= number[s] })
		}
		return len(states) > limits.Queue || slices.ContainsFunc(states, hasBackEdge)
	})
}
