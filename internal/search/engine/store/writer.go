package store

import (
	"bytes"
	"encoding/binary"
	"sync/atomic"

	"github.com/zeebo/xxh3"
)

// Writers add states without a lock on single slots. A writer first puts the record in
// its own chunk, and then publishes it by a compare-and-swap on a free slot, so whoever
// sees the slot sees a whole record. If the state turns out to be there already, the
// next record overwrites that one. A slot that is filled never changes, and the table
// grows only while no batch is being added.

const (
	// BatchSize is how many states a Writer looks up together, so that their cache misses overlap.
	BatchSize = 64
	// segmentBytes is the work that a worker takes at a time.
	segmentBytes = 2048
)

// Writer adds states for one worker.
type Writer struct {
	store *Store
	// Buffer holds the batch's states. The caller appends one, and calls Queue.
	Buffer []byte
	batch  [BatchSize]candidate
	queued int

	next     Ref // the first free unit of this writer's chunk
	free     int
	open     Segment
	segments []Segment
	touched  byte
	_        [128]byte // keeps another writer off this cache line
}

type candidate struct {
	hash       uint64
	start, end int32
	parent     Ref
	// ref is set if the state was new.
	ref Ref
}

// NewWriter makes a writer. There may be Options.Writers of them.
func (s *Store) NewWriter() *Writer { return &Writer{store: s, Buffer: make([]byte, 0, 64*BatchSize)} }

// Queue takes Buffer with one more state appended. Flush after BatchSize of them.
func (w *Writer) Queue(buffer []byte, parent Ref) {
	start := len(w.Buffer)
	w.batch[w.queued] = candidate{hash: xxh3.Hash(buffer[start:]), start: int32(start), end: int32(len(buffer)), parent: parent}
	w.Buffer = buffer
	w.queued++
}

// Added is the Ref of the state at a place of the last batch, from 0, or zero if it was not new.
func (w *Writer) Added(place int) Ref { return w.batch[place].ref }

// Flush stores the new states of the batch.
func (w *Writer) Flush() error {
	s, batch := w.store, w.batch[:w.queued]
	s.resize.RLock()
	for s.crowded() {
		s.resize.RUnlock()
		if err := s.makeRoom(); err != nil {
			w.Buffer, w.queued = w.Buffer[:0], 0
			return err
		}
		s.resize.RLock()
	}
	w.touch(batch)
	var err error
	added := uint64(0)
	for i := 0; i < len(batch) && err == nil; i++ {
		batch[i].ref, err = w.add(&batch[i])
		if batch[i].ref != 0 {
			added++
		}
	}
	if s.MaxStates == 0 {
		s.count.Add(added)
	}
	s.resize.RUnlock()
	w.Buffer, w.queued = w.Buffer[:0], 0
	return err
}

// touch loads what add will read, in loops whose loads do not wait for each other.
func (w *Writer) touch(batch []candidate) {
	s := w.store
	var first [BatchSize]uint64
	for i := range batch {
		first[i] = atomic.LoadUint64(&s.slots[home(batch[i].hash, s.slots)])
	}
	if s.Fingerprints || w.next == 0 {
		return
	}
	touched := byte(0)
	for i := range batch {
		slot, hash := first[i], batch[i].hash
		for at := home(hash, s.slots); slot != 0 && slot>>32 != hash>>32; {
			at = after(at, s.slots)
			slot = atomic.LoadUint64(&s.slots[at])
		}
		first[i] = slot
	}
	for _, slot := range first[:len(batch)] {
		touched += s.record(Ref(slot))[unit]
	}
	w.touched = touched
}

func (w *Writer) add(c *candidate) (Ref, error) {
	s, state := w.store, w.Buffer[c.start:c.end]
	var size int
	for at := home(c.hash, s.slots); ; {
		slot := atomic.LoadUint64(&s.slots[at])
		if slot != 0 {
			if s.holds(slot, c.hash, state) {
				return 0, nil
			}
			at = after(at, s.slots)
			continue
		}
		var err error
		if size, err = w.write(c, state); err != nil {
			return 0, err
		}
		slot = c.hash>>32<<32 | uint64(w.next)
		if s.Fingerprints {
			slot = max(c.hash, 1)
		}
		if atomic.CompareAndSwapUint64(&s.slots[at], 0, slot) {
			break
		}
	}
	ref := w.keep(size, state)
	if s.MaxStates > 0 && s.count.Add(1) > s.MaxStates {
		return 0, ErrStates
	}
	return ref, nil
}

func (s *Store) holds(slot, hash uint64, state []byte) bool {
	if s.Fingerprints {
		return slot == max(hash, 1)
	}
	if slot>>32 != hash>>32 {
		return false
	}
	stored, _ := readRecord(s.record(Ref(slot)))
	return bytes.Equal(stored, state)
}

// write puts a record at w.next, where it stays only if keep follows, and returns its size.
func (w *Writer) write(c *candidate, state []byte) (int, error) {
	s := w.store
	if w.free < len(state)+4*unit {
		w.seal()
		next, err := s.newChunk()
		if err != nil {
			return 0, err
		}
		w.next, w.free = next, chunkBytes-unit
	}
	record := s.record(w.next)
	if s.Fingerprints {
		binary.LittleEndian.PutUint64(record, uint64(c.parent)|c.hash<<32)
		return 2 * unit, nil
	}
	return len(appendRecord(record[:0], c.parent, state)), nil
}

func (w *Writer) keep(size int, state []byte) Ref {
	ref := w.next
	switch {
	case w.store.Fingerprints:
		if w.open.records == nil {
			w.open.records = make([]byte, 0, segmentBytes+256)
		}
		w.open.records = appendRecord(w.open.records, ref, state)
	case w.open.first == 0:
		w.open = Segment{w.store.record(ref)[:size], ref}
	default:
		w.open.records = w.open.records[:len(w.open.records)+size]
	}
	w.next += Ref(size / unit)
	w.free -= size
	if len(w.open.records) >= segmentBytes {
		w.seal()
	}
	return ref
}

func (w *Writer) seal() {
	if len(w.open.records) > 0 {
		w.segments = append(w.segments, w.open)
	}
	w.open = Segment{}
}

// TakeSegments returns the states that this writer has added since the last call.
func (w *Writer) TakeSegments() []Segment {
	w.seal()
	segments := w.segments
	w.segments = nil
	return segments
}

// Find returns the Ref of a state, or zero. The store must be exact, and no writer at work.
func (s *Store) Find(state []byte) Ref {
	hash := xxh3.Hash(state)
	for at := home(hash, s.slots); s.slots[at] != 0; at = after(at, s.slots) {
		if s.holds(s.slots[at], hash, state) {
			return Ref(s.slots[at])
		}
	}
	return 0
}

// State returns the bytes of r. The store must be exact.
func (s *Store) State(r Ref) []byte {
	state, _ := readRecord(s.record(r))
	return state
}
