package engine

import (
	"slices"

	"github.com/ftmpst/mpst/internal/base/diag"
	"github.com/ftmpst/mpst/internal/base/limits"
	"github.com/ftmpst/mpst/internal/core/ir"
	"github.com/ftmpst/mpst/internal/core/value"
)

// cast lists the actors that live in a block, with what they can do if that depends on the block alone.
type cast struct {
	// jumps holds the moves that read and change this block only.
	jumps    []jump
	standing standing
	// readers holds the other actors.
	readers []*reader
	// hash orders eager moves in a way that does not depend on the workers.
	hash uint64
}

// jump is a move to another block at the same position.
type jump struct {
	to       uint32
	observed bool
	move     *move
}

// actorsOf lists the readers that a block's cells call for.
func (s *system) actorsOf(b *block) (readers []*reader, flags standing) {
	for _, c := range b.cells {
		switch {
		case c.part:
		case c.kind == threadCell:
			t := s.decodeThread(&c.name, c.content)
			if t.opens() {
				flags |= standingOf(false, true, false)
			} else {
				readers = append(readers, s.threadReader(c, t))
			}
			if t.node.Kind == ir.Request {
				readers = append(readers, s.reader(reader{actor: opening, key: c.key, request: t.node}))
			}
		case c.kind == linkCell:
			l := decodeLink(c.content)
			s.checkLength(l)
			if !s.ReceivesLate && l.losable() && !s.Never(ir.MayLose) {
				readers = append(readers, s.reader(reader{actor: losing, key: c.key, closed: l.closed, watch: &s.Losses}))
			}
		case c.kind == crashedCell && !c.content.Bool():
			readers = append(readers, s.reader(reader{actor: crashing, key: c.key, watch: &s.Crash}))
		case c.kind == globalCell && s.awaitsPromise(c):
			readers = append(readers, s.reader(reader{actor: stabilising, key: c.key}))
		}
	}
	return readers, flags
}

// awaitsPromise reports whether a Stabilise may be left. A trusted member leaves
// a hole in the global cell, so the actor has the last word.
func (s *system) awaitsPromise(c *cell) bool {
	g := decodeGlobal(c.content)
	return !g.stable && (s.Timing.Stabilises || s.Timing.TrustFirst && value.IsBottom(g.trusted))
}

func (s *system) checkLength(l link) {
	length := max(len(l.queue), l.lead, -l.lead)
	for most := s.backlog.Load(); int(most) < length; most = s.backlog.Load() {
		s.backlog.CompareAndSwap(most, int32(length))
	}
	if length > limits.Queue {
		// The reference search forgets more of a link's numbering, and words the error if that is no help.
		s.giveUp(diag.Span{}, "a link grows past the limit on queue length")
	}
}

// castOf works out the cast of the block at a position of w.state.
func (w *worker) castOf(position int) *cast {
	b := w.spaceAt(position).at(w.state[position])
	if known := b.cast.Load(); known != nil {
		return known
	}
	readers, flags := w.actorsOf(b)
	made := &cast{standing: flags, hash: b.hash()}
	for _, rd := range readers {
		if !w.addJumps(made, rd, position) {
			made.readers = append(made.readers, rd)
		}
	}
	b.cast.Store(made)
	return made
}

// addJumps adds the moves of a reader that keeps to its own block, and reports whether it does.
func (w *worker) addJumps(to *cast, rd *reader, position int) bool {
	if w.Live || rd.wide || len(rd.core) > count(!rd.owned) || !rd.owned && !slices.Contains(rd.core, position) {
		return false
	}
	res := w.resultIn(rd, w.state, position)
	if res.eager || res.urgent || len(res.faults) > 0 || rd.actor == stabilising {
		return false
	}
	var jumps []jump
	for _, m := range res.moves {
		p := m.own
		if !rd.owned && len(m.core) == 1 && m.core[0].position == position {
			p = m.core[0].patch
		}
		if p == nil || m.others != nil || len(m.core) > count(!rd.owned) {
			return false
		}
		jumps = append(jumps, jump{w.apply(p, w.state[position]), m.observed, m})
	}
	to.jumps = append(to.jumps, jumps...)
	to.standing |= res.standing
	return true
}
