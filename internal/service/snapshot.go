package service

import (
	"github.com/ftmpst/mpst/calculus"
	"github.com/ftmpst/mpst/internal/run/handle"
)

// Snapshot holds the variables of one state. It is empty if there is no state, as after a step that failed.
type Snapshot struct {
	// State holds the variables of each process.
	State map[string]map[string]string `json:"state,omitzero"`
	// Ghosts holds the ghosts at the top of the file.
	Ghosts map[string]string `json:"ghosts,omitempty"`
}

func snapshot(config *calculus.Config) Snapshot {
	if config == nil {
		return Snapshot{}
	}
	c := handle.State(config)
	s := Snapshot{State: map[string]map[string]string{}, Ghosts: map[string]string{}}
	for _, p := range c.Processes {
		variables := map[string]string{}
		for slot, v := range p.State {
			variables[p.Code.State[slot].Name] = v.String()
		}
		s.State[p.Role.String()] = variables
	}
	for slot, g := range c.Model.Ghosts {
		s.Ghosts[g.Name] = c.Ghost(slot).String()
	}
	return s
}
