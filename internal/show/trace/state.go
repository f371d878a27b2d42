package trace

import (
	"cmp"
	"iter"
	"slices"
)

// State is a whole configuration.
type State struct {
	Processes []Process
	// Queues holds those that are not empty, in the order of their links.
	Queues []Queue
	Ghosts []Binding
}

// Finished says what has become of the processes in a final state.
func (s *State) Finished() string {
	if slices.ContainsFunc(s.Processes, func(p Process) bool { return p.Status == Serving }) {
		return "every process has ended, has crashed or only serves"
	}
	return "every process has ended or crashed"
}

// States yields the state at the start, as number 0, and after each step.
// It updates one State in place, so that a long run of many processes stays small.
func (r *Run) States() iter.Seq2[int, *State] {
	return func(yield func(int, *State) bool) {
		s := &State{Processes: make([]Process, len(r.Start.Processes))}
		for n := 0; n <= len(r.Steps); n++ {
			s.apply(r.EffectOf(n))
			if !yield(n, s) {
				return
			}
		}
	}
}

// Last is the state in which the run ends.
func (r *Run) Last() *State {
	var last *State
	for _, s := range r.States() {
		last = s
	}
	return last
}

// Step is step n, from 1.
func (r *Run) Step(n int) *Step { return &r.Steps[n-1] }

// EffectOf is the effect of step n, or for 0 of the start.
func (r *Run) EffectOf(n int) *Effect {
	if n == 0 {
		return &r.Start
	}
	return &r.Step(n).Effect
}

func (s *State) apply(e *Effect) {
	if e.Ghosts != nil {
		s.Ghosts = e.Ghosts
	}
	for _, p := range e.Processes {
		s.Processes[p.Lifeline] = p
	}
	for _, q := range e.Queues {
		at, found := slices.BinarySearchFunc(s.Queues, q, func(a, b Queue) int {
			return cmp.Or(a.Session-b.Session, a.Sender-b.Sender, a.Receiver-b.Receiver)
		})
		switch {
		case found && len(q.Messages) == 0:
			s.Queues = slices.Delete(s.Queues, at, at+1)
		case found:
			s.Queues[at] = q
		case len(q.Messages) > 0:
			s.Queues = slices.Insert(s.Queues, at, q)
		}
	}
}
