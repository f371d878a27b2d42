package judge

import "github.com/ftmpst/mpst/internal/core/ir"

// History is what one run has shown of a model's properties so far.
type History struct {
	properties []*ir.Property
	records    []record
}

type record struct {
	// holds is the property's latest value, which it has had since this many steps.
	holds bool
	since int
	// held is set if it was ever true.
	held bool
	// pending is set if an `eventually` waits for it to hold.
	pending bool
}

// NewHistory makes the history of a run that has no state yet.
func NewHistory(m *ir.Model) *History {
	h := &History{properties: m.Properties, records: make([]record, len(m.Properties))}
	for i, p := range m.Properties {
		h.records[i].pending = p.After == nil
	}
	return h
}

// Add records the judgement of the state after so many steps. A state that is judged as the one before it may be left out.
func (h *History) Add(steps int, j Judgement) {
	for i, holds := range j.Holds {
		r := &h.records[i]
		if holds != r.holds {
			r.holds = holds
			r.since = steps
		}
		r.held = r.held || holds
		r.pending = !holds && (r.pending || j.Triggered[i])
	}
}

// Held reports whether property number i was true in some state.
func (h *History) Held(i int) bool { return h.records[i].held }

// Unmet lists each `eventually` that the run does not satisfy if it repeats for ever what it did after
// its first loop steps. For a run that stops, loop is its length. Such a run is a counterexample if it is fair.
func (h *History) Unmet(loop int) []*ir.Property {
	var unmet []*ir.Property
	for i, p := range h.properties {
		r := h.records[i]
		changesInLoop := r.since > loop
		switch {
		case p.Kind != ir.Eventually:
		case p.Always && (!r.holds || changesInLoop), !p.Always && r.pending && !changesInLoop:
			unmet = append(unmet, p)
		}
	}
	return unmet
}
