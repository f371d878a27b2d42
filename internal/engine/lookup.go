package engine

import (
	"encoding/binary"
)

// worker expands states. All that it touches in the common case is its own.
type worker struct {
	*runner
	// state is the state at hand, and next the successor in the making.
	state, next []uint32

	// casts is indexed by space and block, and views by a reader's slot and block. A view is stored plus one.
	casts   [][]*cast
	viewed  [][]uint32
	patched patchCache
	known   resultCache

	// lookup is the key of the last result. order holds, for the members other than
	// the actor's own, their views above their positions, in ascending order.
	lookup []uint32
	order  []uint64

	tasks  []task
	sorted []uint32
	deal   dealing
	// visit is given each successor, with its columns in order. The verdict is nil if it is that of w.state.
	visit func(next []uint32, m *move, v *verdict)
}

func (s *system) newWorker() *worker {
	return &worker{
		runner: s.newRunner(), state: make([]uint32, s.width()), next: make([]uint32, s.width()), sorted: make([]uint32, s.width()),
		casts:   make([][]*cast, len(s.spaces)),
		patched: patchCache{entries: make([]patchEntry, 256)},
		known:   resultCache{entries: make([]resultEntry, 256)},
	}
}

func (w *worker) castAt(position int) *cast {
	space, number := min(position, w.core), int(w.state[position])
	if known := w.casts[space]; number < len(known) && known[number] != nil {
		return known[number]
	}
	w.casts[space] = grown(w.casts[space], number)
	w.casts[space][number] = w.castOf(position)
	return w.casts[space][number]
}

// viewOf is the number of what a reader sees of a block. slot picks one of its caches.
func (w *worker) viewOf(rd *reader, slot int, number uint32) uint32 {
	if known := w.viewed[rd.slots+slot]; int(number) < len(known) && known[number] != 0 {
		return known[number] - 1
	}
	return w.newView(rd, slot, number)
}

func (w *worker) newView(rd *reader, slot int, number uint32) uint32 {
	position := w.core
	if slot < len(rd.core) {
		position = rd.core[slot]
	}
	view := w.view(rd, w.spaceAt(position).at(number), slot > len(rd.core)).number
	w.viewed[rd.slots+slot] = grown(w.viewed[rd.slots+slot], int(number))
	w.viewed[rd.slots+slot][number] = view + 1
	return view
}

// keyOf sets w.lookup, and w.order if the reader is wide, for an actor that lives at a position of state.
func (w *worker) keyOf(rd *reader, state []uint32, position int) {
	own := len(rd.core)
	if rd.slots+own+1 >= len(w.viewed) {
		w.viewed = grown(w.viewed, rd.slots+own+1)
	}
	key := append(w.lookup[:0], rd.number)
	for slot, at := range rd.core {
		key = append(key, w.viewOf(rd, slot, state[at]))
	}
	if rd.owned {
		key = append(key, w.viewOf(rd, own, state[position]))
	}
	if rd.wide {
		w.sortMembers(rd, state, position)
		for _, member := range w.order {
			key = append(key, uint32(member>>32))
		}
	}
	w.lookup = key
}

func (w *worker) sortMembers(rd *reader, state []uint32, position int) {
	order := w.order[:0]
	for at := w.core; at < len(state); at++ {
		if rd.owned && at == position {
			continue
		}
		member := uint64(at)
		if rd.wide {
			member |= uint64(w.viewOf(rd, len(rd.core)+1, state[at])) << 32
		}
		i := len(order)
		for order = append(order, 0); i > 0 && order[i-1] > member; i-- {
			order[i] = order[i-1]
		}
		order[i] = member
	}
	w.order = order
}

// resultOf is what an actor that lives at a position of w.state can do.
func (w *worker) resultOf(rd *reader, position int) *result { return w.resultIn(rd, w.state, position) }

func (w *worker) resultIn(rd *reader, state []uint32, position int) *result {
	w.keyOf(rd, state, position)
	hash := hashOf(w.lookup)
	res := w.known.get(w.lookup, hash)
	if res == nil {
		res = w.shared(rd)
		w.known.put(w.lookup, hash, res)
	}
	return res
}

// shared finds the result for w.lookup among those of all workers, or works it out.
func (w *worker) shared(rd *reader) *result {
	var bytes []byte
	for _, n := range w.lookup {
		bytes = binary.AppendUvarint(bytes, uint64(n))
	}
	if res := w.results.find(bytes); res != nil {
		return res
	}
	res := w.work(rd, w.sceneOf(rd), 0)
	return w.results.intern(bytes, func(uint32) *result { return res })
}

// sceneOf decodes the views in w.lookup.
func (w *worker) sceneOf(rd *reader) *scene {
	views := make([]*block, len(rd.core)+w.members)
	for i := range views {
		// A narrow reader sees nothing of the other members.
		if views[i] = w.views.at(0); i+1 < len(w.lookup) {
			views[i] = w.views.at(w.lookup[i+1])
		}
	}
	return w.decode(views[:len(rd.core)], views[len(rd.core):])
}

// patchedBy is the block that p makes of another.
func (w *worker) patchedBy(p *patch, number uint32) uint32 {
	key := uint64(p.number+1)<<32 | uint64(number)
	if e := w.patched.slot(key); e.key == key {
		return e.to
	}
	to := w.apply(p, number)
	w.patched.put(key, to)
	return to
}
