package engine

import (
	"math/bits"
)

const golden = 0x9e3779b97f4a7c15

// table is a hash table with open addressing, for one worker's inner loop. Unlike a map,
// its look-up is inlined. The zero V marks a free entry, and so cannot be stored.
type table[K, V comparable] struct {
	entries []entry[K, V]
	used    int
}

type entry[K, V comparable] struct {
	key   K
	value V
}

// newTable takes a power of two.
func newTable[K, V comparable](size int) table[K, V] {
	return table[K, V]{entries: make([]entry[K, V], size)}
}

// slot is the entry for key, or the free one where it belongs.
func (t *table[K, V]) slot(key K, hash uint64) *entry[K, V] {
	var free V
	for mask := uint64(len(t.entries) - 1); ; hash++ {
		if e := &t.entries[hash&mask]; e.key == key || e.value == free {
			return e
		}
	}
}

func (t *table[K, V]) put(key K, v V, hash func(K) uint64) {
	t.used++
	if 2*t.used > len(t.entries) {
		var free V
		old := t.entries
		t.entries = make([]entry[K, V], 2*len(old))
		for _, e := range old {
			if e.value != free {
				*t.slot(e.key, hash(e.key)) = e
			}
		}
	}
	*t.slot(key, hash(key)) = entry[K, V]{key, v}
}

func spread(key uint64) uint64 { return key * golden >> 32 }

func hashOf(key []uint32) (h uint64) {
	for _, n := range key {
		h = (bits.RotateLeft64(h, 23) ^ uint64(n)) * golden
	}
	return h
}

// grown returns list with room for an index.
func grown[T any](list []T, index int) []T {
	if index < len(list) {
		return list
	}
	return append(list, make([]T, index+1-len(list))...)
}
