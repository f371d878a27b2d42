package engine

import "slices"

// Expanding a state is the inner loop. findTasks looks up what each actor can do, and
// takeMoves applies the patches of each move. Of several equal columns only the first
// is asked, since the others have the same successors up to symmetry.
//
// A move names the other members only by their views. Members with equal views may
// have different columns, so each distinct assignment of the patches to them is a
// successor. The columns of every successor are sorted, which makes it the one
// representative of all its permutations.

// task is an actor of the state at hand that can move, or fail.
type task struct {
	reader   *reader
	result   *result
	position int
	// rank picks among the tasks that may stand for all.
	rank uint64
}

// findTasks finds what the actors of w.state can do, and sets w.tasks. If one task
// may stand for all, it is the only one left, and alone is set.
func (w *worker) findTasks() (flags quiescence, alone bool) {
	w.tasks, w.stateActors = w.tasks[:0], w.stateActors[:0]
	first := -1
	for i := range w.core + len(w.runs) {
		position := i
		if i >= w.core {
			position = w.runs[i-w.core].position
		}
		c := w.actorsAt(min(i, w.core), position)
		w.stateActors = append(w.stateActors, c)
		flags |= c.quiescence
		for _, rd := range c.readers {
			res := w.resultIn(rd, w.state, position)
			flags |= res.quiescence
			if len(res.moves)+len(res.faults) == 0 || res.onlyReplies && !w.isChangedBy(res.moves[0], position) {
				continue
			}
			t := task{reader: rd, result: res, position: position}
			if res.ample || res.onlyReplies {
				t.rank = (c.hash+rd.key.hash)>>1 | 1
			}
			if res.urgent {
				t.rank = 1 << 63
			}
			if t.rank > 0 && (first < 0 || t.rank > w.tasks[first].rank) {
				first = len(w.tasks)
			}
			w.tasks = append(w.tasks, t)
		}
	}
	if flags&hasThread == 0 {
		w.tasks = w.tasks[:0]
		return flags, true
	}
	if first >= 0 {
		w.tasks = append(w.tasks[:0], w.tasks[first])
		return cannotEnd | busy, true
	}
	return flags, false
}

// isChangedBy reports whether the move of an actor at a position, which leaves the other members alone, leads out of w.state.
func (w *worker) isChangedBy(m *move, position int) bool {
	changes := func(p placed) bool { return w.patchedBy(p.patch, w.state[p.position]) != w.state[p.position] }
	return m.own != nil && changes(placed{position, m.own}) || slices.ContainsFunc(m.core, changes)
}

// expand visits the successors of w.state.
func (w *worker) expand() {
	if _, alone := w.findTasks(); !alone {
		for i, c := range w.stateActors {
			for _, local := range c.localMoves {
				w.takeLocalMove(i, local)
			}
		}
	}
	for i := range w.tasks {
		w.takeMoves(&w.tasks[i])
	}
}

// takeLocalMove visits the successor in which the block of w.stateActors[i] has made a local move.
func (w *worker) takeLocalMove(i int, local localMove) {
	copy(w.next, w.state)
	if i < w.core {
		w.next[i] = local.to
	} else {
		w.next[w.runs[i-w.core].position] = local.to
		sortColumns(w.next[w.core:])
	}
	w.visitSuccessor(w.next, local.move)
}

// takeMoves visits the successors that a task leads to.
func (w *worker) takeMoves(t *task) {
	var order []uint64
	for _, m := range t.result.moves {
		next := w.next
		copy(next, w.state)
		for _, p := range m.core {
			next[p.position] = w.patchedBy(p.patch, next[p.position])
		}
		if m.own != nil {
			next[t.position] = w.patchedBy(m.own, next[t.position])
		}
		if m.others != nil && order == nil {
			// Judging a successor overwrites w.order.
			w.sortMembers(t.reader, w.state, t.position)
			order = append(w.assignment.order[:0], w.order...)
			w.assignment.order = order
		}
		if !m.uniform {
			w.assignPatches(m)
			continue
		}
		for i, p := range m.others {
			if at := uint32(order[i]); p != nil {
				next[at] = w.patchedBy(p, next[at])
			}
		}
		sortColumns(next[w.core:])
		w.visitSuccessor(next, m)
	}
}

func sortColumns(columns []uint32) {
	for i := 1; i < len(columns); i++ {
		number, at := columns[i], i
		for ; at > 0 && columns[at-1] > number; at-- {
			columns[at] = columns[at-1]
		}
		columns[at] = number
	}
}

// assignment distributes a move's patches among members that its actor cannot tell apart, but that may differ.
type assignment struct {
	order []uint64
	// patches holds the move's, sorted within each run of equal views.
	patches []*patch
	used    []bool
}

func patchNumber(p *patch) int {
	if p == nil {
		return -1
	}
	return int(p.number)
}

func (w *worker) assignPatches(m *move) {
	a := &w.assignment
	a.patches = append(a.patches[:0], m.others...)
	a.used = append(a.used[:0], make([]bool, len(m.others))...)
	for start := 0; start < len(a.order); start = a.endOfRun(start) {
		slices.SortFunc(a.patches[start:a.endOfRun(start)], func(a, b *patch) int { return patchNumber(a) - patchNumber(b) })
	}
	w.assignFrom(m, 0, 0, 0)
}

func (a *assignment) endOfRun(i int) int {
	for view := a.order[i] >> 32; i < len(a.order) && a.order[i]>>32 == view; {
		i++
	}
	return i
}

// assignFrom gives member i, of the run that begins at start, each patch that is
// left. Equal columns take theirs in ascending order, from after the last one's.
func (w *worker) assignFrom(m *move, i, start, after int) {
	a := &w.assignment
	if i == len(a.order) {
		copy(w.sorted, w.next)
		sortColumns(w.sorted[w.core:])
		w.visitSuccessor(w.sorted, m)
		return
	}
	at := uint32(a.order[i])
	if i > 0 && a.order[i]>>32 != a.order[i-1]>>32 {
		start, after = i, i
	} else if i == 0 || w.state[at] != w.state[uint32(a.order[i-1])] {
		after = start
	}
	for pick, end := after, a.endOfRun(i); pick < end; pick++ {
		p := a.patches[pick]
		if a.used[pick] || pick > start && a.patches[pick-1] == p && !a.used[pick-1] {
			continue
		}
		w.next[at] = w.state[at]
		if p != nil {
			w.next[at] = w.patchedBy(p, w.state[at])
		}
		a.used[pick] = true
		w.assignFrom(m, i+1, start, pick+1)
		a.used[pick] = false
	}
}

// visitSuccessor judges a successor if the move changed what a property or a bound reads, and visits it.
func (w *worker) visitSuccessor(next []uint32, m *move) {
	if !m.observed && !w.judgesAll {
		w.visit(next, m, nil)
		return
	}
	v := &w.resultIn(w.judge, next, 0).verdict
	if m.uncovered != nil && !v.cut() && !m.taken.Load() {
		m.taken.Store(true)
		for _, f := range m.uncovered {
			w.fired[f] = true
		}
	}
	w.visit(next, m, v)
}
