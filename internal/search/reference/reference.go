// Package reference searches all runs breadth first, one step of the interpreter at
// a time, with no reduction. The engine is tested against it, and it searches
// what the engine cannot, such as a failure pattern that is written in Go.
package reference

import (
	"context"
	"math/big"
	"slices"
	"time"

	"github.com/ftmpst/mpst/failurepatterns"
	"github.com/ftmpst/mpst/internal/core/ir"
	"github.com/ftmpst/mpst/internal/core/model"
	"github.com/ftmpst/mpst/internal/core/term"
	"github.com/ftmpst/mpst/internal/core/value"
	"github.com/ftmpst/mpst/internal/run/handle"
	"github.com/ftmpst/mpst/internal/run/judge"
	"github.com/ftmpst/mpst/internal/run/state"
	"github.com/ftmpst/mpst/internal/search"
)

// stateCost estimates the bytes that a state takes beside its key, and configCost
// those that a configuration does not share with the one before it.
const stateCost, configCost = 160, 1200

// node is a state that the search has met.
type node struct {
	parent int
	// config is dropped once the state is expanded, unless an `eventually` needs it.
	config *state.Config
	// next and judged are kept only for `eventually`: its successors, and its properties.
	next   []int
	judged *judge.Judgement
	// cut is set if the bound refuses one of its steps, or one fails.
	cut bool
}

type searcher struct {
	options search.Options
	result  *search.Result
	start   *state.Config

	nodes      []node
	ids        map[string]int
	outcomes   map[string]bool
	valuations *search.ValuationSet
	liveness   bool
	probe      *search.Probe
	probed     bool
	buffer     []byte
	reported   time.Time
}

// Search explores every run of m under p, which is the model's default if nil.
// It uses one core. If a queue passes its limit, Search returns what it had
// found beside the error.
func Search(ctx context.Context, m *model.Model, p failurepatterns.Pattern, o search.Options) (*search.Result, error) {
	if _, err := handle.Bind(m, p); err != nil {
		return nil, err
	}
	s := &searcher{
		options:    o,
		valuations: search.NewValuationSet(model.IR(m)),
		result:     &search.Result{Reached: map[string]bool{}, Unevaluated: map[string]bool{}, Coverage: search.NewCoverage()},
		ids:        map[string]int{},
		outcomes:   map[string]bool{},
		liveness:   slices.ContainsFunc(model.IR(m).Properties, func(p *ir.Property) bool { return p.Kind == ir.Eventually }),
		probe:      search.NewProbe(ctx, m, p, o.MinStates(m, search.ReferenceMinStates)),
		reported:   time.Now(),
	}
	var err error
	s.start, err = search.Start(m, p)
	if err != nil {
		s.result.Violations = []search.Violation{search.Failure(err, nil)}
		s.result.Exhausted = o.KeepGoing
		err = nil
	} else if err = s.explore(ctx); err != nil {
		s.result.Stopped = search.StoppedByQueue
	} else if s.result.Exhausted && s.liveness {
		s.checkLiveness(ctx)
	}
	s.result.Valuations = s.valuations
	if o.Outcomes {
		s.result.Outcomes = big.NewInt(int64(len(s.outcomes)))
	}
	search.SortViolations(s.result.Violations)
	slices.SortStableFunc(s.result.Warnings, func(a, b search.Warning) int { return a.At.Start - b.At.Start })
	return s.result, err
}

func (s *searcher) explore(ctx context.Context) error {
	s.result.Coverage.Watch(s.start.Pattern)
	s.add(s.start, -1)
	if _, err := s.start.InBound(); err != nil {
		s.markAllUnevaluated()
		s.fail(err, 0, nil)
	}
	for id, levelEnd := 0, 1; id < len(s.nodes); id++ {
		if id == levelEnd {
			s.result.Depth++
			levelEnd = len(s.nodes)
		}
		if s.done() || s.interrupted(ctx) {
			break
		}
		c := s.nodes[id].config
		s.judge(id, c)
		if s.done() {
			break
		}
		if err := s.checkQueues(ctx, c); err != nil {
			return err
		}
		s.expand(id, c)
		if !s.liveness {
			s.nodes[id].config = nil
			s.result.Bytes -= configCost
		}
	}
	s.result.Exhausted = !s.done()
	if s.result.Stopped != "" {
		return s.probe.Found()
	}
	return nil
}

func (s *searcher) done() bool {
	return s.result.Stopped != "" || len(s.result.Violations) > 0 && !s.options.KeepGoing
}

// interrupted reports whether ctx is done, and records why. It also calls Progress now and then.
func (s *searcher) interrupted(ctx context.Context) bool {
	if s.options.Progress != nil && time.Since(s.reported) > 100*time.Millisecond {
		s.options.Progress(s.result.Figures)
		s.reported = time.Now()
	}
	s.result.Stopped = search.StoppedBy(ctx)
	return s.result.Stopped != ""
}

func (s *searcher) checkQueues(ctx context.Context, c *state.Config) error {
	backlog, err := search.Backlog(c)
	if err != nil {
		return err
	}
	if backlog >= search.ProbeAt && !s.probed {
		s.probed = true
		s.probe.From(ctx, c)
	}
	return s.probe.Check(s.result.States, backlog)
}

// add returns the number of c's state, or false if a limit leaves no room for it.
func (s *searcher) add(c *state.Config, parent int) (int, bool) {
	name := s.identify(c)
	if id, known := s.ids[string(name)]; known {
		return id, true
	}
	cost := uint64(len(name) + stateCost + configCost)
	switch o, r := s.options, s.result; {
	case parent < 0:
	case o.MaxStates > 0 && r.States >= o.MaxStates:
		r.Stopped = search.StoppedByStates
		return 0, false
	case o.MaxMemory > 0 && r.Bytes+cost > o.MaxMemory:
		r.Stopped = search.StoppedByMemory
		return 0, false
	}
	s.ids[string(name)] = len(s.nodes)
	s.nodes = append(s.nodes, node{parent: parent, config: c})
	s.result.States++
	s.result.Bytes += cost
	return len(s.nodes) - 1, true
}

func (s *searcher) judge(id int, c *state.Config) {
	if s.options.Outcomes && c.Final() {
		s.outcomes[outcome(c)] = true
	}
	// After a stuttering step the properties are as in the parent, which was judged first.
	if c.Stuttered {
		s.nodes[id].judged = s.nodes[s.nodes[id].parent].judged
		return
	}
	s.valuations.Add(c)
	j := judge.Properties(c)
	for _, p := range j.Failed {
		s.result.Unevaluated[p.Name] = true
	}
	for _, p := range j.Broken {
		s.violate(search.Violation{Name: p.Name}, id, nil)
	}
	if j.Err != nil {
		s.fail(j.Err, id, nil)
	}
	for i, p := range c.Model.Properties {
		if p.Kind == ir.Reachable && j.Holds[i] {
			s.reach(p.Name, id)
		}
		if j.Triggered[i] {
			s.result.Coverage.Premises[p.After] = true
		}
		if p.Kind == ir.Invariant {
			_, _ = c.EvalPremises(p.Expr, s.result.Coverage.Premises) // j has the error
		}
	}
	if s.liveness {
		s.nodes[id].judged = &j
	}
}

// reach records that a state satisfies a `reachable`.
func (s *searcher) reach(name string, id int) {
	if name == s.options.Witness && !s.result.Reached[name] {
		run, _ := s.retrace(s.pathTo(id))
		s.result.Witness = &search.Violation{Name: name, Steps: handle.WrapSteps(run)}
	}
	s.result.Reached[name] = true
}

// outcome is the state of all processes, without their ghosts.
func outcome(c *state.Config) string {
	var key []byte
	for _, p := range c.Processes {
		for slot, v := range p.State {
			if !p.Code.State[slot].Ghost {
				key = value.AppendKey(key, v)
			}
		}
	}
	return string(key)
}

func (s *searcher) expand(id int, c *state.Config) {
	moves, err := c.Moves()
	if err != nil {
		s.nodes[id].cut = true
		if c.PatternFails() {
			s.markAllUnevaluated()
		}
		s.fail(err, id, nil)
	} else if c.Stuck(moves) {
		s.violate(search.Violation{Name: judge.Stuck}, id, nil)
	} else if c.Running() && !slices.ContainsFunc(moves, (*state.Move).Progresses) {
		s.result.Coverage.IdleConditions[c.IdleCondition()] = true
	}
	for _, m := range s.followed(moves) {
		if s.done() {
			return
		}
		if m.KeepsKey() {
			s.note(m)
		} else {
			s.follow(id, m)
		}
	}
}

// follow takes a step from a state.
func (s *searcher) follow(id int, m *state.Move) {
	next, bound, err := step(m)
	s.nodes[id].cut = s.nodes[id].cut || bound != nil || err != nil
	if bound != nil && err == nil {
		s.result.Cut++
		s.result.Coverage.Cuts[bound] = true
		return
	}
	if bound != nil {
		s.markAllUnevaluated()
	} else {
		s.note(m)
	}
	if err != nil {
		s.fail(err, id, m)
	} else if to, ok := s.add(next, id); ok {
		s.result.Transitions++
		if s.liveness {
			s.nodes[id].next = append(s.nodes[id].next, to)
			s.result.Bytes += 8
		}
	}
}

// step takes m. It also returns the bound that keeps the search from going on, if one does.
func step(m *state.Move) (next *state.Config, bound *term.Expr, err error) {
	if next, err = m.Take(); err == nil {
		bound, err = next.BrokenBound()
	}
	return next, bound, err
}

// markAllUnevaluated is for a bound or a predicate that fails to evaluate. It is then unknown which states are reachable.
func (s *searcher) markAllUnevaluated() {
	for _, p := range s.start.Model.Properties {
		s.result.Unevaluated[p.Name] = true
	}
}

func (s *searcher) note(m *state.Move) {
	s.result.Coverage.Record(m)
	if w, unsafe := search.Unsafe(m); unsafe && !slices.Contains(s.result.Warnings, w) {
		s.result.Warnings = append(s.result.Warnings, w)
	}
}

func (s *searcher) fail(err error, id int, last *state.Move) {
	s.violate(search.Failure(err, nil), id, last)
}

// violate records v, if it is the first of its name, with the run to a state and then last, if any.
func (s *searcher) violate(v search.Violation, id int, last *state.Move) {
	if slices.ContainsFunc(s.result.Violations, func(old search.Violation) bool { return old.Name == v.Name }) {
		return
	}
	run, _ := s.retrace(s.pathTo(id))
	if last != nil {
		run = append(run, last)
	}
	v.Steps = handle.WrapSteps(run)
	s.result.Violations = append(s.result.Violations, v)
}

// pathTo lists the states after the first, on the way by which the search found a state.
func (s *searcher) pathTo(id int) []int {
	var path []int
	for ; id != 0; id = s.nodes[id].parent {
		path = append(path, id)
	}
	slices.Reverse(path)
	return path
}

// retrace makes the run from the first state along a path, and returns its last
// configuration too. On a path from pathTo, that is the very configuration
// which the search expanded, since both take the first step that fits.
func (s *searcher) retrace(path []int) ([]*state.Move, *state.Config) {
	var run []*state.Move
	c := s.start
	for _, id := range path {
		for _, e := range s.edges(c) {
			if e.to == id {
				run = append(run, e.move)
				c = e.config
				break
			}
		}
	}
	return run, c
}

// edge is a step into a state that the search has met.
type edge struct {
	move   *state.Move
	config *state.Config
	to     int
}

func (s *searcher) edges(c *state.Config) []edge {
	var edges []edge
	for _, m := range s.followed(movesOf(c)) {
		if next, bound, err := step(m); bound == nil && err == nil && !m.KeepsKey() {
			if to, known := s.ids[string(s.identify(next))]; known {
				edges = append(edges, edge{m, next, to})
			}
		}
	}
	return edges
}
