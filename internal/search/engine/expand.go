package engine

import "slices"

// task is an actor of the state at hand that can move, or fail.
type task struct {
	reader   *reader
	result   *result
	position int
	// rank picks among eager tasks.
	rank uint64
}

// survey finds what the actors of w.state can do, and sets w.tasks. If one task
// may stand for all, it is the only one left, and alone is set.
func (w *worker) survey() (flags standing, alone bool) {
	w.tasks, w.present = w.tasks[:0], w.present[:0]
	first := -1
	for i := range w.core + len(w.runs) {
		position := i
		if i >= w.core {
			position = w.runs[i-w.core].position
		}
		c := w.castAt(min(i, w.core), position)
		w.present = append(w.present, c)
		flags |= c.standing
		for _, rd := range c.readers {
			res := w.resultIn(rd, w.state, position)
			flags |= res.standing
			if len(res.moves)+len(res.faults) == 0 {
				continue
			}
			t := task{reader: rd, result: res, position: position}
			if res.eager {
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

// expand visits the successors of w.state.
func (w *worker) expand() {
	if _, alone := w.survey(); !alone {
		for i, c := range w.present {
			for _, j := range c.jumps {
				w.takeJump(i, j)
			}
		}
	}
	for i := range w.tasks {
		w.perform(&w.tasks[i])
	}
}

// takeJump visits the successor in which the block of w.present[i] has made a jump.
func (w *worker) takeJump(i int, j jump) {
	copy(w.next, w.state)
	if i < w.core {
		w.next[i] = j.to
	} else {
		w.next[w.runs[i-w.core].position] = j.to
		sortColumns(w.next[w.core:])
	}
	w.arriveAt(w.next, j.move)
}

// perform visits the successors that a task leads to.
func (w *worker) perform(t *task) {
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
			order = append(w.deal.order[:0], w.order...)
			w.deal.order = order
		}
		if !m.even {
			w.dealOut(m)
			continue
		}
		for i, p := range m.others {
			if at := uint32(order[i]); p != nil {
				next[at] = w.patchedBy(p, next[at])
			}
		}
		sortColumns(next[w.core:])
		w.arriveAt(next, m)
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

// dealing hands out a move's patches among members that its actor cannot tell apart, but that may differ.
type dealing struct {
	order []uint64
	// patches holds the move's, sorted within each run of equal views.
	patches []*patch
	dealt   []bool
}

func patchNumber(p *patch) int {
	if p == nil {
		return -1
	}
	return int(p.number)
}

func (w *worker) dealOut(m *move) {
	d := &w.deal
	d.patches = append(d.patches[:0], m.others...)
	d.dealt = append(d.dealt[:0], make([]bool, len(m.others))...)
	for start := 0; start < len(d.order); start = d.endOfRun(start) {
		slices.SortFunc(d.patches[start:d.endOfRun(start)], func(a, b *patch) int { return patchNumber(a) - patchNumber(b) })
	}
	w.dealFrom(m, 0, 0, 0)
}

func (d *dealing) endOfRun(i int) int {
	for view := d.order[i] >> 32; i < len(d.order) && d.order[i]>>32 == view; {
		i++
	}
	return i
}

// dealFrom gives member i, of the run that begins at start, each patch that is
// left. Equal columns take theirs in ascending order, from after the last one's.
func (w *worker) dealFrom(m *move, i, start, after int) {
	d := &w.deal
	if i == len(d.order) {
		copy(w.sorted, w.next)
		sortColumns(w.sorted[w.core:])
		w.arriveAt(w.sorted, m)
		return
	}
	at := uint32(d.order[i])
	if i > 0 && d.order[i]>>32 != d.order[i-1]>>32 {
		start, after = i, i
	} else if i == 0 || w.state[at] != w.state[uint32(d.order[i-1])] {
		after = start
	}
	for pick, end := after, d.endOfRun(i); pick < end; pick++ {
		p := d.patches[pick]
		if d.dealt[pick] || pick > start && d.patches[pick-1] == p && !d.dealt[pick-1] {
			continue
		}
		w.next[at] = w.state[at]
		if p != nil {
			w.next[at] = w.patchedBy(p, w.state[at])
		}
		d.dealt[pick] = true
		w.dealFrom(m, i+1, start, pick+1)
		d.dealt[pick] = false
	}
}

// arriveAt judges a successor if the move changed what a property or a bound reads, and visits it.
func (w *worker) arriveAt(next []uint32, m *move) {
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
