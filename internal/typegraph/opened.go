package typegraph

import (
	"github.com/ftmpst/mpst/internal/ir"
	"github.com/ftmpst/mpst/internal/value"
)

// Endpoint is a role of a session, with the type that it starts at.
type Endpoint struct {
	Global *ir.Global
	Role   value.Role
	Type   *State
}

// Opened lists the endpoints of the sessions that a checked model can request, each once.
func Opened(m *ir.Model) []Endpoint {
	var all []Endpoint
	seen := map[Endpoint]bool{}
	for _, o := range m.Openings {
		if o.Node.Kind != ir.Request {
			continue
		}
		s, err := m.Session(o.Node.Global, o.Args)
		if err != nil {
			continue // such a model does not pass the checker
		}
		for i, role := range s.Roles {
			e := Endpoint{o.Node.Global, role, s.Types[i].(*State)}
			if !seen[e] {
				seen[e] = true
				all = append(all, e)
			}
		}
	}
	return all
}
