package store

import (
	"bytes"
	"encoding/binary"
	"slices"
	"sync"

	"github.com/zeebo/xxh3"
)

const (
	// A Ref counts units of four bytes, so the arena holds up to 16 GiB.
	unit       = 4
	chunkBits  = 19
	chunkBytes = unit << chunkBits
	maxChunks  = 1 << (32 - chunkBits)
)

// arena holds a record for each state: its parent's Ref, and then its length
// and its bytes, or with fingerprints the low half of its hash.
type arena struct {
	lock   sync.Mutex
	used   int
	chunks [maxChunks][]byte
}

func (a *arena) record(r Ref) []byte {
	return a.chunks[r>>chunkBits][r&(1<<chunkBits-1)*unit:]
}

// newChunk returns the first free Ref of a new chunk.
func (s *Store) newChunk() (Ref, error) {
	s.lock.Lock()
	defer s.lock.Unlock()
	if s.used == maxChunks-1 {
		return 0, ErrFull
	}
	if !s.Fits(s.Bytes() + chunkBytes) {
		return 0, ErrMemory
	}
	chunk, err := allocate[byte](chunkBytes)
	if err != nil {
		return 0, err
	}
	s.chunks[s.used] = chunk
	s.used++
	s.bytes.Add(chunkBytes)
	return Ref(s.used-1)<<chunkBits + 1, nil
}

// appendRecord appends a link, and the state after its length, in whole units.
func appendRecord(to []byte, link Ref, state []byte) []byte {
	to = binary.LittleEndian.AppendUint32(to, uint32(link))
	to = append(binary.AppendUvarint(to, uint64(len(state))), state...)
	for len(to)%unit != 0 {
		to = append(to, 0)
	}
	return to
}

// readRecord returns the state of a record, and the record's size.
func readRecord(record []byte) (state []byte, size int) {
	length, start := int(record[unit]), unit+1
	if length >= 0x80 {
		long, n := binary.Uvarint(record[unit:])
		length, start = int(long), unit+n
	}
	return record[start : start+length], (start + length + unit - 1) &^ (unit - 1)
}

// Place is a number below Places that no other state has. A record takes at least two units.
func (r Ref) Place() int { return int(r / 2) }

// Places is a bound on the Place of every state.
func (s *Store) Places() int { return s.used << chunkBits / 2 }

// Path lists the states that lead to r, from the first state to r.
func (s *Store) Path(r Ref) []Ref {
	var path []Ref
	for ; r != 0; r = Ref(binary.LittleEndian.Uint32(s.record(r))) {
		path = append(path, r)
	}
	slices.Reverse(path)
	return path
}

// Is reports whether r is this state, as far as the store can tell.
func (s *Store) Is(r Ref, state []byte) bool {
	if s.Fingerprints {
		return binary.LittleEndian.Uint32(s.record(r)[unit:]) == uint32(xxh3.Hash(state))
	}
	return bytes.Equal(s.State(r), state)
}

// Segment is some states that are yet to be expanded.
type Segment struct {
	records []byte
	// first is the Ref of the first record if they lie in the arena. Otherwise each links to its own Ref.
	first Ref
}

// Next takes a state off the segment. The Ref is zero if there is none left.
func (g *Segment) Next() (Ref, []byte) {
	if len(g.records) == 0 {
		return 0, nil
	}
	state, size := readRecord(g.records)
	r := g.first
	if r == 0 {
		r = Ref(binary.LittleEndian.Uint32(g.records))
	} else {
		g.first += Ref(size / unit)
	}
	g.records = g.records[size:]
	return r, state
}
