package engine

import "slices"

// A worker finds an actor's result without running any rule, if it can. The key is the
// reader and its view of each block that it sees, with the other members' views in
// ascending order. Most keys fit exactly in a short key of 128 bits, which the reader's
// viewMemo looks up. The others are looked up by their hash, and then compared. On a
// miss, the worker asks the table that all workers share, and only then computes the
// result. No cache ever confuses two keys.

// worker expands states. In the common case it touches no memory that another worker writes.
type worker struct {
	*runner
	// state is the state at hand, and next the successor in the making.
	state, next []uint32
	// runs holds the state's equal columns together, and stateActors the actors of each core block and each run.
	runs        []run
	stateActors []*blockActors
	// offsets holds where each core block, and then the columns, begin in the packed state.
	offsets []int

	// actorMemo is indexed by space and block, and viewMemos by reader.
	actorMemo [][]*blockActors
	viewMemos []*viewMemo
	weights   []uint64
	// patched gives, for a patch and a block, the number of the patched block plus one.
	patched table[uint64, uint32]
	// known holds the results that have no short key, by the hash of their long key.
	known    table[uint64, knownResult]
	longKeys []uint32

	// lookup is the long key of a result. order holds, for the members other than
	// the actor's own, their views above their positions, in ascending order.
	lookup []uint32
	order  []uint64

	tasks      []task
	sorted     []uint32
	assignment assignment
	// visit is given each successor, with its columns in order. The verdict is nil if it is that of w.state.
	visit func(next []uint32, m *move, v *verdict)
	_     [128]byte // keeps another worker off this cache line
}

// knownResult is a result, and where its key starts in longKeys.
type knownResult struct {
	result *result
	start  int
}

func (s *system) newWorker() *worker {
	// The spare room keeps two workers' vectors off one cache line.
	vector := func() []uint32 { return make([]uint32, s.width(), s.width()+32) }
	return &worker{
		runner: s.newRunner(), state: vector(), next: vector(), sorted: vector(), lookup: vector(),
		tasks: make([]task, 0, 64), runs: make([]run, 0, s.members+16), stateActors: make([]*blockActors, 0, s.width()+16), order: make([]uint64, 0, s.members+16),
		offsets: make([]int, s.core+1, s.core+16), actorMemo: make([][]*blockActors, len(s.spaces)), weights: weightsFor(s.members),
		patched: newTable[uint64, uint32](256),
		known:   newTable[uint64, knownResult](256),
	}
}

func (w *worker) actorsAt(space, position int) *blockActors {
	number := int(w.state[position])
	if known := w.actorMemo[space]; number < len(known) && known[number] != nil {
		return known[number]
	}
	w.actorMemo[space] = grown(w.actorMemo[space], number)
	w.actorMemo[space][number] = w.sharedActorsAt(position)
	return w.actorMemo[space][number]
}

func (w *worker) viewMemoOf(rd *reader) *viewMemo {
	if int(rd.number) >= len(w.viewMemos) || w.viewMemos[rd.number] == nil {
		w.viewMemos = grown(w.viewMemos, int(rd.number))
		w.viewMemos[rd.number] = newViewMemo(rd)
	}
	return w.viewMemos[rd.number]
}

// viewOf is the number of what a reader sees of a block. slot picks one of its caches.
func (w *worker) viewOf(rd *reader, slot int, number uint32) uint32 {
	cache := &w.viewMemos[rd.number].slots[slot]
	code := cache.code(number)
	if code == 0 {
		position := w.core
		if slot < len(rd.core) {
			position = rd.core[slot]
		}
		code = cache.put(number, w.view(rd, w.spaceAt(position).at(number), slot > len(rd.core)).number)
	}
	return cache.views[code]
}

// keyOf sets w.lookup, and w.order if the reader is wide, for an actor that lives at a position of state.
func (w *worker) keyOf(rd *reader, state []uint32, position int) {
	w.viewMemoOf(rd)
	key := append(w.lookup[:0], rd.number)
	for slot, at := range rd.core {
		key = append(key, w.viewOf(rd, slot, state[at]))
	}
	if rd.owned {
		key = append(key, w.viewOf(rd, len(rd.core), state[position]))
	}
	if rd.wide {
		w.sortMembers(rd, state, position)
		for _, member := range w.order {
			key = append(key, uint32(member>>32))
		}
	}
	w.lookup = key
}

// shortKeyOf fails if a block is new to the reader, or a code too large.
func (w *worker) shortKeyOf(rd *reader, s *viewMemo, state []uint32, position int) (key shortKey, ok bool) {
	most := uint32(1<<s.width - 1)
	for slot, at := range rd.core {
		code := s.slots[slot].code(state[at])
		if code-1 >= most {
			return key, false
		}
		key = key.push(code, s.width)
	}
	if rd.owned {
		code := s.slots[len(rd.core)].code(state[position])
		if code-1 >= most {
			return key, false
		}
		key = key.push(code, s.width)
	} else {
		position = -1
	}
	if rd.wide {
		others, weights := &s.slots[len(rd.core)+1], w.weights
		for at := w.core; at < len(state); at++ {
			if at == position {
				continue
			}
			code := others.code(state[at])
			if code == 0 || int(code) >= len(weights) {
				return key, false
			}
			key.high += weights[code]
		}
	}
	return key, true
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
		order = append(order, 0)
		for ; i > 0 && order[i-1] > member; i-- {
			order[i] = order[i-1]
		}
		order[i] = member
	}
	w.order = order
}

// resultIn is what an actor that lives at a position of a state can do.
func (w *worker) resultIn(rd *reader, state []uint32, position int) *result {
	s := w.viewMemoOf(rd)
	key, short := w.shortKeyOf(rd, s, state, position)
	if short {
		if res := s.results.slot(key, key.hash()).value; res != nil {
			return res
		}
	}
	w.keyOf(rd, state, position)
	if short {
		res := w.sharedResult(rd)
		s.results.put(key, res, shortKey.hash)
		return res
	}
	hash := hashOf(w.lookup)
	if known := w.known.slot(hash, spread(hash)).value; known.result != nil {
		// A key's first number fixes its length. Of two keys with one hash, the later replaces the earlier.
		if stored := w.longKeys[known.start:]; stored[0] == rd.number && slices.Equal(stored[:len(w.lookup)], w.lookup) {
			return known.result
		}
	}
	res := w.sharedResult(rd)
	w.known.put(hash, knownResult{res, len(w.longKeys)}, spread)
	w.longKeys = append(w.longKeys, w.lookup...)
	return res
}

// judgeFirst judges the first state, which counts even outside the bound. So its verdict is not remembered.
func (w *worker) judgeFirst(state []uint32) (v verdict) {
	w.keyOf(w.judge, state, 0)
	w.judgeState(w.partialStateOf(w.judge), &v, true)
	return v
}

// sharedResult finds the result for w.lookup among those of all workers, or works it out.
func (w *worker) sharedResult(rd *reader) *result {
	bytes := appendKey(nil, w.lookup)
	if res := w.results.find(bytes); res != nil {
		return res
	}
	res := w.compute(rd, w.partialStateOf(rd), 0)
	return w.results.intern(bytes, func(uint32) *result { return res })
}

// appendKey appends a long key in the form in which the shared tables hold it.
func appendKey(to []byte, lookup []uint32) []byte {
	for _, n := range lookup {
		to = appendVarint(to, n)
	}
	return to
}

// partialStateOf decodes the views in w.lookup.
func (w *worker) partialStateOf(rd *reader) *partialState {
	views := make([]*block, len(rd.core)+w.members)
	for i := range views {
		// A narrow reader sees nothing of the other members.
		number := uint32(0)
		if i+1 < len(w.lookup) {
			number = w.lookup[i+1]
		}
		views[i] = w.views.at(number)
	}
	return w.decode(views[:len(rd.core)], views[len(rd.core):])
}

// patchedBy is the block that p makes of another.
func (w *worker) patchedBy(p *patch, number uint32) uint32 {
	key := uint64(p.number+1)<<32 | uint64(number)
	if e := w.patched.slot(key, spread(key)); e.key == key {
		return e.value - 1
	}
	to := w.apply(p, number)
	w.patched.put(key, to+1, spread)
	return to
}
