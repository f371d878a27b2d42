// Package store is the set of states that a search has seen, with a path to
// each. It holds no pointers, and many workers add to it at once.
package store

import (
	"errors"
	"math"
	"math/bits"
	"sync"
	"sync/atomic"
)

// The reasons for which a store takes no more states.
var (
	ErrMemory = errors.New("out of memory")
	ErrStates = errors.New("too many states")
	ErrFull   = errors.New("the state table is full")
)

// Ref names a stored state. The zero Ref is none: the parent of the first state.
type Ref uint32

// Options configures a Store.
type Options struct {
	Writers int
	// Fingerprints keeps 64 bits of each state's hash in place of the state.
	Fingerprints bool
	MaxStates    uint64
	// Fits reports whether the store may grow to this many bytes.
	Fits func(bytes uint64) bool
}

// Store is a hash table of references into an arena of records.
//
// A slot holds the top half of a state's hash above its Ref, or with
// fingerprints the whole hash. Either way its top bits give its place, so the
// table grows in one sweep that does not visit the arena.
type Store struct {
	Options
	arena

	slots []uint64

	// What follows changes all the time, so it keeps off the cache lines of what is only read.
	_ [128]byte
	// resize is held for reading while a batch is added.
	resize sync.RWMutex
	count  atomic.Uint64
	bytes  atomic.Int64
	_      [128]byte
}

// New makes an empty store. Close frees it.
func New(o Options) (*Store, error) {
	s := &Store{Options: o}
	// An eighth of the table is free when the writers begin a batch each.
	err := s.grow(1 << bits.Len(uint(16*BatchSize*o.Writers)))
	return s, err
}

// Close gives the memory back.
func (s *Store) Close() {
	release(s.slots)
	for _, chunk := range s.chunks[:s.used] {
		release(chunk)
	}
	s.slots, s.used = nil, 0
}

// Len is the number of states.
func (s *Store) Len() uint64 {
	if s.MaxStates > 0 {
		return min(s.count.Load(), s.MaxStates)
	}
	return s.count.Load()
}

// Bytes is the memory that the table and the arena take.
func (s *Store) Bytes() uint64 { return uint64(s.bytes.Load()) }

// Collision is the chance that two of the states had one fingerprint.
func (s *Store) Collision() float64 {
	if !s.Fingerprints {
		return 0
	}
	n := float64(s.Len())
	return -math.Expm1(-n * (n - 1) / math.Exp2(65))
}

// home is where the probe for a hash or a slot starts.
func home(hash uint64, slots []uint64) int { return int(hash >> 32 * uint64(len(slots)) >> 32) }

func after(at int, slots []uint64) int {
	if at+1 == len(slots) {
		return 0
	}
	return at + 1
}

// crowded lets a table of fingerprints fill further, since memory is what they are for.
func (s *Store) crowded() bool {
	eighths := uint64(6)
	if s.Fingerprints {
		eighths = 7
	}
	return s.count.Load() > uint64(len(s.slots))/8*eighths
}

// piece is how many slots of an old table are moved at a time.
const piece = 1 << 18

// makeRoom grows the table if it is crowded. A small one grows faster, since memory is no concern yet.
func (s *Store) makeRoom() error {
	s.resize.Lock()
	defer s.resize.Unlock()
	switch {
	case !s.crowded():
		return nil
	case uint64(len(s.slots)) >= 1<<31:
		return ErrFull
	case len(s.slots) < 1<<17:
		return s.grow(4 * len(s.slots))
	case s.Fingerprints:
		return s.grow(len(s.slots) / 2 * 3)
	}
	return s.grow(2 * len(s.slots))
}

func (s *Store) grow(size int) error {
	old, peak := s.slots, s.Bytes()+8*uint64(size)
	if OffHeap {
		// The old table goes back piece by piece, as the new one fills.
		peak -= 8 * uint64(len(old))
	}
	if !s.Fits(peak) {
		return ErrMemory
	}
	slots, err := allocate[uint64](size)
	if err != nil {
		return err
	}
	var taken atomic.Int64
	var movers sync.WaitGroup
	for range s.Writers {
		movers.Go(func() {
			for start := int(taken.Add(1)-1) * piece; start < len(old); start = int(taken.Add(1)-1) * piece {
				part := old[start:min(start+piece, len(old))]
				for _, slot := range part {
					for at := home(slot, slots); slot != 0 && !atomic.CompareAndSwapUint64(&slots[at], 0, slot); {
						at = after(at, slots)
					}
				}
				discard(part)
			}
		})
	}
	movers.Wait()
	s.slots = slots
	s.bytes.Add(8 * int64(size-len(old)))
	release(old)
	return nil
}
