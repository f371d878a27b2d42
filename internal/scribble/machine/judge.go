package machine

import "github.com/ftmpst/mpst/internal/scribble/syntax"

// Options tunes a judgement.
type Options struct {
	// Fair assumes that a loop that can be left is left in the end.
	Fair bool
	// MaxStates stops the product at so many states, unless it is 0.
	MaxStates int
}

// System is a protocol's machines, and what running them together showed.
type System struct {
	States, Transitions int
	// Fault is nil if nothing can go wrong.
	Fault *Fault
	// NeedsFairness is set if that rests on Options.Fair.
	NeedsFairness bool

	flowGraph *flowGraph
	machines  []*machine
	beside    *syntax.Statement
}

// Judge projects a protocol that has passed the rules, and runs its machines.
// The System is nil if they could not be made. An error beside it means that
// the run was cut short.
func Judge(p *syntax.Protocol, budget *Budget, o Options) (*System, error) {
	budget.protocol = p.Name
	budget.subsets = 0
	b := build(p, budget)
	if !b.Spent() {
		if err := b.markEndless(); err != nil {
			return nil, err
		}
	}
	if b.Spent() {
		return nil, b.err
	}
	b.shorten()
	b.addPasses()
	g := b.flowGraph
	machines, err := g.project()
	if err != nil {
		return nil, err
	}
	run := g.run(machines, o.MaxStates)
	s := &System{States: len(run.visits), Transitions: run.transitions, flowGraph: g, machines: machines, beside: run.beside}
	run.mismatches = append(run.mismatches, run.deferred...)
	if len(run.mismatches) > 0 {
		// The verdict stands even if the budget ran out. Explaining it only repeats work, so a fresh budget is enough.
		g.Budget = g.fresh()
		s.Fault = run.fault()
		return s, nil
	}
	if !g.Spent() {
		s.Fault = run.unfair()
	}
	if g.Spent() && s.Fault == nil {
		return s, g.err
	}
	if o.Fair {
		s.Fault, s.NeedsFairness = nil, s.Fault != nil
	}
	return s, nil
}
