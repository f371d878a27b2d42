package reference

import (
	"encoding/binary"
	"slices"

	"github.com/ftmpst/mpst/internal/base/lists"
	"github.com/ftmpst/mpst/internal/core/ir"
	"github.com/ftmpst/mpst/internal/run/fair"
	"github.com/ftmpst/mpst/internal/run/state"
)

// A key leaves out the ages of sessions and handlers. Yet where two copies count once, the older
// one stays. That changes no value that a run can reach, but it does change the keys that follow,
// and which actor has moved. The search for fair loops walks on from any configuration of a state,
// so it needs them all to have the same successors. Its states therefore hold those ages too.

// identify names the state of c. The name is valid until the next call.
func (s *searcher) identify(c *state.Config) []byte {
	s.buffer = c.AppendKey(s.buffer[:0])
	if s.liveness && c.Pattern.Merges() {
		s.buffer = appendAges(s.buffer, c)
	}
	return s.buffer
}

// appendAges appends the rank of each handler in its process, and of each served session among those that may become alike.
func appendAges(key []byte, c *state.Config) []byte {
	for _, t := range c.HandlerOrder() {
		key = binary.AppendUvarint(key, uint64(c.HandlerRank(t)))
	}
	sessions := lists.Map(c.SessionOrder(), c.Session)
	for _, s := range sessions {
		older := lists.Filter(sessions, func(other *state.Session) bool {
			return len(s.Services) > 0 && other.ID < s.ID && other.Global == s.Global && other.Requester == s.Requester && state.SameValues(other.Args, s.Args)
		})
		key = binary.AppendUvarint(key, uint64(len(older)))
	}
	return key
}

// followed picks the steps that the search takes among the moves of a state. If some drop
// a spare copy, it is one of those, picked in a way that depends on the state alone.
func (s *searcher) followed(moves []*state.Move) []*state.Move {
	drops := lists.Filter(moves, (*state.Move).DropsSpare)
	switch len(drops) {
	case 0:
		return moves
	case 1:
		return drops
	}
	successors := lists.Map(drops, func(m *state.Move) string {
		next, _ := m.Take() // an ML cannot fail
		return string(s.identify(next))
	})
	first := slices.Index(successors, slices.Min(successors))
	return drops[first : first+1]
}

// place tells where an actor is in a state, whatever numbers a run has given to its session, handler or request.
type place struct {
	// session and handler are indices in the order of the key.
	session, handler int
	// equals counts the equal requests before the actor's own in their queue.
	equals int
}

func placeOf(a fair.Actor, c *state.Config) place {
	var p place
	if a.Handler > 0 {
		p.handler = slices.IndexFunc(c.HandlerOrder(), func(t *state.Thread) bool {
			return t.Handler == a.Handler && ir.ThreadName(t.Path) == a.Thread
		})
	}
	if a.Link.Session == 0 {
		return p
	}
	p.session = slices.Index(c.SessionOrder(), a.Link.Session)
	if p.session >= 0 {
		queue := c.Link(a.Link).Queue
		if own := slices.IndexFunc(queue, func(m state.Message) bool { return m.ID(a.Link) == a.Request }); own >= 0 {
			p.equals = len(lists.Filter(queue[:own], queue[own].Equal))
		}
	}
	return p
}
