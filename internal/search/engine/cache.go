package engine

import (
	"math/bits"
	"slices"
)

const golden = 0x9e3779b97f4a7c15

// patchCache remembers, for one worker, the block that a patch makes of another.
type patchCache struct {
	entries []patchEntry
	used    int
}

type patchEntry struct {
	// key is the patch's number plus one, above the block's.
	key uint64
	to  uint32
}

func (c *patchCache) slot(key uint64) *patchEntry {
	mask := uint64(len(c.entries) - 1)
	for at := key * golden >> 32; ; at++ {
		if e := &c.entries[at&mask]; e.key == key || e.key == 0 {
			return e
		}
	}
}

func (c *patchCache) put(key uint64, to uint32) {
	if c.used++; 2*c.used > len(c.entries) {
		old := c.entries
		c.entries = make([]patchEntry, 2*len(old))
		for _, e := range old {
			if e.key != 0 {
				*c.slot(e.key) = e
			}
		}
	}
	*c.slot(key) = patchEntry{key, to}
}

// resultCache remembers, for one worker, the result for a reader's number followed by those of its views.
type resultCache struct {
	entries []resultEntry
	used    int
	keys    []uint32
}

type resultEntry struct {
	hash   uint32
	start  uint32
	result *result
}

func hashOf(key []uint32) uint32 {
	h := uint64(0)
	for _, n := range key {
		h = (bits.RotateLeft64(h, 23) ^ uint64(n)) * golden
	}
	return uint32(h >> 32)
}

// get relies on a key's first number to fix its length.
func (c *resultCache) get(key []uint32, hash uint32) *result {
	mask := uint32(len(c.entries) - 1)
	for at := hash; ; at++ {
		e := &c.entries[at&mask]
		if e.result == nil {
			return nil
		}
		if stored := c.keys[e.start:]; e.hash == hash && stored[0] == key[0] && slices.Equal(stored[:len(key)], key) {
			return e.result
		}
	}
}

func (c *resultCache) put(key []uint32, hash uint32, res *result) {
	if c.used++; 2*c.used > len(c.entries) {
		old := c.entries
		c.entries = make([]resultEntry, 2*len(old))
		for _, e := range old {
			if e.result != nil {
				c.place(e)
			}
		}
	}
	c.place(resultEntry{hash, uint32(len(c.keys)), res})
	c.keys = append(c.keys, key...)
}

func (c *resultCache) place(e resultEntry) {
	mask := uint32(len(c.entries) - 1)
	at := e.hash
	for c.entries[at&mask].result != nil {
		at++
	}
	c.entries[at&mask] = e
}

// grown returns list with room for an index.
func grown[T any](list []T, index int) []T {
	if index < len(list) {
		return list
	}
	return append(list, make([]T, index+1-len(list))...)
}
