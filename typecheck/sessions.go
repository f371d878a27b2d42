package typecheck

import (
	"encoding/binary"
	"slices"
	"sync"

	"github.com/ftmpst/mpst/global"
	"github.com/ftmpst/mpst/internal/base/diag"
	"github.com/ftmpst/mpst/internal/base/limits"
	"github.com/ftmpst/mpst/internal/core/ir"
	"github.com/ftmpst/mpst/internal/core/model"
	"github.com/ftmpst/mpst/internal/core/term"
	"github.com/ftmpst/mpst/internal/core/typegraph"
	"github.com/ftmpst/mpst/internal/core/value"
	"github.com/ftmpst/mpst/projection"
)

// This file computes G(v)↾r, the local type of role r in the session G(v). Its
// cache serves the type checker first, and later the interpreter and the searches
// through ir.Sessions. Only Session takes the lock: the checker runs on one goroutine.

// sessions instantiates and projects global types, each once for given arguments.
type sessions struct {
	model *model.Model
	mu    sync.Mutex
	cache map[sessionKey]*session
	// shared interns local types by their structure. An acceptor then has the same
	// type for all quorums, so its process is checked once and not once for each.
	shared map[string]*typegraph.State
	// serves lists the `serve` statements that the checker has reached.
	serves map[server][]*ir.Node
	work   int
}

func newSessions(m *model.Model) *sessions {
	return &sessions{model: m, cache: map[sessionKey]*session{}, shared: map[string]*typegraph.State{}, serves: map[server][]*ir.Node{}}
}

type sessionKey struct {
	global *ir.Global
	args   string
}

// session is a global type with arguments. It is filled in as far as needed: a
// bystander asks only for one role's type.
type session struct {
	// Session has a nil type for a role that cannot be projected, and no roles if the type is ill formed.
	ir.Session
	sessionKey
	values    []value.Value
	graph     global.Type
	illFormed error
	projected map[value.Role]projected
	complete  bool
	err       error
	// published is set once Session has handed it out. It never changes after that.
	published bool
}

type projected struct {
	state *typegraph.State
	err   error
}

func (s *session) name() string { return typegraph.Applied(s.global.Name, s.values) }

// mayInclude reports whether role joins s. Of an ill-formed session that is not known.
func (s *session) mayInclude(role value.Role) bool {
	_, joins := typegraph.IndexOf(s.Roles, role)
	return joins || s.illFormed != nil
}

// Session implements ir.Sessions.
func (all *sessions) Session(g *ir.Global, args []value.Value) (*ir.Session, error) {
	all.mu.Lock()
	defer all.mu.Unlock()
	all.work = 0
	s := all.get(g, args)
	if s.err != nil {
		return nil, s.err
	}
	if !s.published {
		s.published = true
		s.Services = all.services(s)
	}
	return &s.Session, nil
}

func (all *sessions) instance(g *ir.Global, args []value.Value) *session {
	key := sessionKey{g, string(typegraph.InstanceKey(nil, args))}
	all.work += len(key.args)
	s := all.cache[key]
	if s != nil {
		return s
	}
	s = &session{sessionKey: key, values: slices.Clone(args), projected: map[value.Role]projected{}}
	all.cache[key] = s
	s.graph, s.illFormed = global.Instantiate(all.model, g.Name, args...)
	if s.illFormed == nil {
		graph := typegraph.GraphOf(s.graph)
		all.work += graph.Work + (len(graph.Roles)+4)*typegraph.KeptCost
	}
	return s
}

// get gives the session with the type of each role.
func (all *sessions) get(g *ir.Global, args []value.Value) *session {
	s := all.instance(g, args)
	if s.complete {
		return s
	}
	s.complete = true
	if s.illFormed != nil {
		s.err = s.illFormed
		return s
	}
	graph := typegraph.GraphOf(s.graph)
	s.Session = ir.Session{Roles: graph.Roles, Bystanders: make([]bool, len(graph.Roles)), Types: make([]ir.LocalType, len(graph.Roles))}
	var errs diag.List
	for i, role := range s.Roles {
		var p projected
		if _, occurs := graph.Acts[role]; occurs {
			p = all.project(s, role)
		} else {
			p, s.Bystanders[i] = all.projectAbsent(s, role)
		}
		errs.Add(p.err)
		if p.err == nil {
			s.Types[i] = p.state
		}
		if all.work > limits.CheckWork || model.Cancelled(all.model) {
			errs.Add(typegraph.TooMuchWork(g.Span))
			break
		}
		if typegraph.HitLimit(p.err) {
			break
		}
	}
	s.err = errs.Err()
	return s
}

func (all *sessions) project(s *session, role value.Role) projected {
	p, known := s.projected[role]
	if !known {
		t, err := projection.Project(s.graph, role)
		all.work += typegraph.WorkOf(t)
		p = projected{typegraph.StateOf(t), err}
		if err == nil {
			p.state = all.share(p.state)
		} else {
			all.work += typegraph.GraphOf(s.graph).Work
		}
		s.projected[role] = p
	}
	return p
}

// share interns a local type: it gives the first one seen with the same structure
// and the same source positions. A type that delegates is not interned.
func (all *sessions) share(root *typegraph.State) *typegraph.State {
	states, number := typegraph.Reach(root, false)
	var key []byte
	for _, s := range states {
		if s.Carried != nil {
			all.work += len(states) * typegraph.KeptCost
			return root
		}
		key = binary.AppendUvarint(append(key, byte(s.Kind)), uint64(len(s.Peers)))
		for _, r := range s.Peers {
			key = binary.AppendUvarint(key, uint64(value.Ordinal(r)))
		}
		if s.Site != nil {
			key = binary.AppendUvarint(key, uint64(s.Site.Span.Start))
		}
		key = binary.AppendUvarint(key, uint64(len(s.Edges)))
		for _, e := range s.Edges {
			key = binary.AppendUvarint(append(append(key, e.Label...), 0), uint64(number[e.Next]))
		}
	}
	if all.shared[string(key)] == nil {
		all.shared[string(key)] = root
		all.work += len(states) * typegraph.KeptCost
	}
	return all.shared[string(key)]
}

// projectAbsent gives the type of a role that joins a session and does not occur in it.
//
// The role is a bystander if a set argument could contain it, given its sort, and
// does not. It then has the type that it would have as a member of that set,
// which must contain nothing strongly reliable. Any other role has the type end.
func (all *sessions) projectAbsent(s *session, role value.Role) (p projected, bystander bool) {
	g, member := s.global, value.OfRole(role)
	var sets []int
	for i, arg := range s.values {
		sort := g.Locals[i].Sort
		if sort.Kind != term.SortSet || sort.Args[0].Kind != term.SortRole || value.Contains(arg, member) {
			continue
		}
		if family := sort.Args[0].Family; family == nil || family == value.FamilyOf(role) {
			sets = append(sets, i)
		}
	}
	if len(sets) == 0 {
		return all.project(s, role), false
	}
	param := g.Locals[sets[0]]
	if len(sets) > 1 {
		other := g.Locals[sets[1]]
		return projected{err: diag.Errorf(other.Span, "bystander-ambiguous",
			"%s joins %s as a bystander, but both %s and %s could admit it, so it has no one type", role, s.name(), param.Name, other.Name).
			Notef(g.Span, "leave it out of `among` here")}, true
	}
	args := slices.Clone(s.values)
	args[sets[0]] = value.Set(append(slices.Clone(value.Items(args[sets[0]])), member)...)
	within := all.instance(g, args)
	p.err = within.illFormed
	if p.err == nil {
		p = all.project(within, role)
	}
	if p.err != nil {
		var errs diag.List
		for _, e := range diag.All(p.err) {
			noted := *e
			noted.Notes = slices.Clone(e.Notes)
			errs.Add(noted.Notef(param.Span, "%s is a bystander of %s, and takes the type that it would have in %s", role, s.name(), param.Name))
		}
		return projected{err: errs.Err()}, true
	}
	return projected{p.state, checkBystander(s, role, param, p.state)}, true
}

func checkBystander(s *session, role value.Role, param ir.Variable, t *typegraph.State) error {
	states, _ := typegraph.Reach(t, false)
	for _, state := range states {
		if state.Kind != typegraph.End && state.Reliability == ir.Reliable {
			return diag.Errorf(state.Site.Span, "bystander-reliable",
				"%s is a bystander of %s, and so cannot %s, which is strongly reliable", role, s.name(), state.Duty()).
				Notef(param.Span, "it is left out of %s but joins all the same; to keep it out, list `%s` in place of its whole family after `among`", param.Name, param.Name)
		}
		for _, peer := range state.Peers {
			if _, joins := typegraph.IndexOf(s.Roles, peer); !joins {
				return diag.Errorf(state.Site.Span, "not-among", "the bystander %s would talk to %s, which does not join %s", role, peer, s.name())
			}
		}
	}
	return nil
}
