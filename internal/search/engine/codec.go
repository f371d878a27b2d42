package engine

import "encoding/binary"

// A stored state is a list of varints: the numbers of its core blocks, and then its
// columns in ascending order. Each run of equal columns is written as the difference
// from the run before, with a flag that tells whether a count follows. The store
// compares bytes, so pack and packMoved must give one state exactly one encoding.

func appendVarint(to []byte, n uint32) []byte { return binary.AppendUvarint(to, uint64(n)) }

func readVarint(from []byte, at int) (n uint32, next int) {
	for shift := 0; ; shift += 7 {
		b := from[at]
		at++
		n |= uint32(b&0x7f) << shift
		if b < 0x80 {
			return n, at
		}
	}
}

// run is some equal columns, the first of which stands at position.
type run struct {
	number, repeats uint32
	position        int
}

func appendRun(to []byte, difference, repeats uint32) []byte {
	if repeats == 1 {
		return appendVarint(to, difference<<1)
	}
	return appendVarint(appendVarint(to, difference<<1|1), repeats)
}

func (s *system) pack(to []byte, state []uint32) []byte {
	for _, number := range state[:s.core] {
		to = appendVarint(to, number)
	}
	last := uint32(0)
	for at := s.core; at < len(state); {
		number, start := state[at], at
		at++
		for at < len(state) && state[at] == number {
			at++
		}
		to = appendRun(to, number-last, uint32(at-start))
		last = number
	}
	return to
}

// packMoved packs the columns after one of runs[from] has become another block.
func packMoved(to []byte, runs []run, from int, moved uint32) []byte {
	const placed = 1<<32 - 1
	last := uint32(0)
	for i, r := range runs {
		if moved < r.number {
			to = appendRun(to, moved-last, 1)
			last, moved = moved, placed
		} else if moved == r.number {
			r.repeats++
			moved = placed
		}
		if i == from {
			r.repeats--
		}
		if r.repeats > 0 {
			to = appendRun(to, r.number-last, r.repeats)
			last = r.number
		}
	}
	if moved != placed {
		to = appendRun(to, moved-last, 1)
	}
	return to
}

// load makes a packed state the one at hand.
func (w *worker) load(packed []byte) {
	state, read, last := w.state, 0, uint32(0)
	for at := range state[:w.core] {
		state[at], read = readVarint(packed, read)
		w.offsets[at+1] = read
	}
	w.runs = w.runs[:0]
	for at := w.core; at < len(state); {
		var code uint32
		code, read = readVarint(packed, read)
		last += code >> 1
		repeats := uint32(1)
		if code&1 == 1 {
			repeats, read = readVarint(packed, read)
		}
		w.runs = append(w.runs, run{last, repeats, at})
		for ; repeats > 0; repeats-- {
			state[at] = last
			at++
		}
	}
}
