package engine

import (
	"encoding/binary"
	"slices"
	"sync"
	"sync/atomic"

	"github.com/zeebo/xxh3"

	"github.com/ftmpst/mpst/internal/core/value"
)

// interner gives equal values one address and a small number. All workers share it.
type interner[T any] struct {
	lock  sync.Mutex
	byKey map[string]*T
	all   []*T
}

// intern returns the value with this key, which build makes if it is new. build runs under the lock.
func (in *interner[T]) intern(key []byte, build func(number uint32) *T) *T {
	in.lock.Lock()
	defer in.lock.Unlock()
	if old, ok := in.byKey[string(key)]; ok {
		return old
	}
	if in.byKey == nil {
		in.byKey = map[string]*T{}
	}
	made := build(uint32(len(in.all)))
	in.byKey[string(key)] = made
	in.all = append(in.all, made)
	return made
}

func (in *interner[T]) find(key []byte) *T {
	in.lock.Lock()
	defer in.lock.Unlock()
	return in.byKey[string(key)]
}

func (in *interner[T]) at(number uint32) *T {
	in.lock.Lock()
	defer in.lock.Unlock()
	return in.all[number]
}

// block is an interned set of cells: one position of a state, or what a reader sees of one.
type block struct {
	// cells is in the order of the keys' numbers.
	cells  []*cell
	number uint32
	actors atomic.Pointer[blockActors]
}

// hash depends on the content alone.
func (b *block) hash() (sum uint64) {
	for _, c := range b.cells {
		sum += c.hash
	}
	return sum
}

// space numbers the blocks that can stand at one position. Number 0 is the empty block.
type space struct {
	interner[block]
}

func newSpace() *space {
	s := new(space)
	s.block(nil)
	return s
}

func byKey(a, b *cell) int { return int(a.key.number) - int(b.key.number) }

// block interns cells, which it sorts but does not keep.
func (s *space) block(cells []*cell) *block {
	slices.SortFunc(cells, byKey)
	cells = slices.Compact(cells)
	var buffer [128]byte
	bytes := buffer[:0]
	for _, c := range cells {
		bytes = appendVarint(bytes, c.number)
	}
	return s.intern(bytes, func(number uint32) *block { return &block{cells: slices.Clone(cells), number: number} })
}

// key interns n, whichever member it names.
func (s *system) key(n *name) *key {
	var buffer [64]byte
	bytes := s.appendName(buffer[:0], n)
	return s.keys.intern(bytes, func(number uint32) *key {
		return &key{name: s.nameWithMember(*n, 0), number: number, hash: xxh3.Hash(bytes)}
	})
}

// cell interns a content under k, whichever member it holds.
func (s *system) cell(k *key, content value.Value) *cell {
	var buffer [128]byte
	bytes := s.appendValue(binary.LittleEndian.AppendUint32(buffer[:0], k.number), content)
	return s.cells.intern(bytes, func(number uint32) *cell {
		return &cell{key: k, content: s.withMember(content, 0), number: number, hash: xxh3.HashSeed(bytes[4:], k.hash)}
	})
}
