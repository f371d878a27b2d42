package engine

import (
	"slices"

	"github.com/ftmpst/mpst/internal/base/diag"
	"github.com/ftmpst/mpst/internal/base/limits"
	"github.com/ftmpst/mpst/internal/base/lists"
	"github.com/ftmpst/mpst/internal/core/ir"
	"github.com/ftmpst/mpst/internal/core/value"
)

// Which actors a block holds depends only on the block, so it is computed once and
// kept with it. Many actors read and change nothing but their own block. Their moves
// are kept too, as the numbers of the blocks that they lead to, and need no look-up
// during the search. An actor's moves are either all local or not kept here at all.

// blockActors lists the actors that live in a block, with what they can do if that depends on the block alone.
type blockActors struct {
	// localMoves holds the moves that read and change this block only.
	localMoves []localMove
	quiescence quiescence
	// readers holds the other actors.
	readers []*reader
	// hash orders ample moves in a way that does not depend on the workers.
	hash uint64
}

// localMove is a move to another block at the same position.
type localMove struct {
	to       uint32
	observed bool
	move     *move
}

// readersOf lists the readers that a block's cells call for.
func (s *system) readersOf(b *block) (readers []*reader, flags quiescence) {
	s.noteBacklog(len(lists.Filter(b.cells, func(c *cell) bool { return c.inBag() })) / distinctPerBacklog)
	for _, c := range b.cells {
		switch {
		case c.part:
		case c.inBag() && c.slot > 0:
			s.checkBacklog(c.slot + 1)
		case c.kind == requestCell:
			readers = append(readers, s.requestReader(c))
		case c.kind == serviceCell:
			flags |= hasThread
		case c.kind == threadCell:
			t := s.decodeThread(&c.name, c.content)
			for _, e := range t.endpoints {
				s.checkBacklog(number(e.session.At(instancePlace)))
			}
			if s.meets(t) {
				flags |= quiescenceOf(false, true, false)
			} else {
				readers = append(readers, s.threadReader(c, t))
			}
			if t.node.Kind == ir.Request && s.meets(t) {
				readers = append(readers, s.reader(reader{actor: initActor, key: c.key, request: t.node, ghosts: allGhosts}))
			}
		case c.kind == linkCell:
			l := decodeLink(c.content)
			s.checkLength(l)
			losable := l.losable() || !s.Never(ir.MayReorder) && slices.ContainsFunc(l.queue, message.unreliable)
			if !s.ReceivesLate && !s.Sets && losable && !s.Never(ir.MayLose) {
				readers = append(readers, s.reader(reader{actor: mlActor, key: c.key, closed: l.closed, reads: &s.Losses}))
			}
		case c.kind == crashedCell && !c.content.Bool():
			readers = append(readers, s.reader(reader{actor: crashActor, key: c.key, reads: &s.Crash}))
		case c.kind == crashedCell && s.Recovers:
			flags |= hasThread
			readers = append(readers, s.reader(reader{actor: recoverActor, key: c.key, reads: &s.Recover, ghosts: allGhosts}))
		case c.kind == globalCell && s.mayStabilise(c):
			readers = append(readers, s.reader(reader{actor: stabiliseActor, key: c.key}))
		}
	}
	return readers, flags
}

// mayStabilise reports whether a Stabilise may be left. A trusted member leaves
// a hole in the global cell, so the actor checks again.
func (s *system) mayStabilise(c *cell) bool {
	g := decodeGlobal(c.content)
	return !g.stable && (s.Timing.Stabilises || s.Timing.TrustFirst && value.IsBottom(g.trusted))
}

func (s *system) checkLength(l link) { s.checkBacklog(max(len(l.queue), l.lead, -l.lead)) }

// checkBacklog is told of the length of a queue, or of a pile of equal requests, handlers or sessions.
func (s *system) checkBacklog(length int) {
	s.noteBacklog(length)
	if length > limits.Queue {
		// The reference search forgets more of a link's numbering, and words the error if that is no help.
		s.useReference(diag.Span{}, "a link grows past the limit on queue length")
	}
}

// distinctPerBacklog is how many different requests and handlers in a block count as a backlog of one.
// Finite models often have dozens, and should not pay for the probe's full effort.
const distinctPerBacklog = 8

// noteBacklog records a backlog for the probe.
func (s *system) noteBacklog(length int) {
	for most := s.longestQueue.Load(); int(most) < length; most = s.longestQueue.Load() {
		s.longestQueue.CompareAndSwap(most, int32(length))
	}
}

// sharedActorsAt finds the actors of the block at a position of w.state. All workers share them.
func (w *worker) sharedActorsAt(position int) *blockActors {
	b := w.spaceAt(position).at(w.state[position])
	if known := b.actors.Load(); known != nil {
		return known
	}
	readers, flags := w.readersOf(b)
	made := &blockActors{quiescence: flags, hash: b.hash()}
	for _, rd := range readers {
		if !w.addLocalMoves(made, rd, position) {
			made.readers = append(made.readers, rd)
		}
	}
	b.actors.Store(made)
	return made
}

// addLocalMoves adds the moves of a reader that keeps to its own block, and reports whether it does.
func (w *worker) addLocalMoves(to *blockActors, rd *reader, position int) bool {
	if w.Live || rd.wide || len(rd.core) > count(!rd.owned) || !rd.owned && !slices.Contains(rd.core, position) {
		return false
	}
	res := w.resultIn(rd, w.state, position)
	if res.onlyReplies {
		// Where its link is in this block too, a reply that is there already needs no look-up.
		m := res.moves[0]
		return !slices.ContainsFunc(m.core, func(p placed) bool { return p.position != position }) && !w.isChangedBy(m, position)
	}
	if res.ample || res.urgent || len(res.faults) > 0 || rd.actor == stabiliseActor {
		return false
	}
	var localMoves []localMove
	for _, m := range res.moves {
		p := m.own
		if !rd.owned && len(m.core) == 1 && m.core[0].position == position {
			p = m.core[0].patch
		}
		if p == nil || m.others != nil || len(m.core) > count(!rd.owned) {
			return false
		}
		localMoves = append(localMoves, localMove{w.apply(p, w.state[position]), m.observed, m})
	}
	to.localMoves = append(to.localMoves, localMoves...)
	to.quiescence |= res.quiescence
	return true
}
