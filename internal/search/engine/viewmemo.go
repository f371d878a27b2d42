package engine

import "math/bits"

// A reader meets few distinct views at one position, so a worker gives them small codes
// of its own, and packs the codes of a state into a short key. Two combinations of
// views have the same short key only if they are equal, up to the order of the other
// members. A combination whose codes are too large for that has no short key.

// viewMemo is what one worker remembers of one reader: its view of each block that
// it has met, and the result for each combination of views.
type viewMemo struct {
	// slots has one cache for each of the reader's core positions, one for its
	// own column, and one for the other columns.
	slots []viewCache
	// width is how many bits each view takes in a short key.
	width   uint
	results table[shortKey, *result]
}

// viewCache gives the views of one position small codes, from 1.
type viewCache struct {
	// codes is indexed by block, and views by code.
	codes, views []uint32
	byView       map[uint32]uint32
}

// shortKey holds a combination of views exactly, if their codes are small: the
// codes side by side, and the other members' as a count for each code.
type shortKey struct{ low, high uint64 }

// weightsFor gives each code a digit of its own in a number to base members+1, for as many as fit.
func weightsFor(members int) []uint64 {
	weights := []uint64{0}
	for weight := uint64(1); members > 0; {
		over, next := bits.Mul64(weight, uint64(members+1))
		if over != 0 {
			break
		}
		weights = append(weights, weight)
		weight = next
	}
	return weights
}

func newViewMemo(rd *reader) *viewMemo {
	room := 128
	if rd.wide {
		room = 64
	}
	return &viewMemo{
		slots: make([]viewCache, len(rd.core)+2), results: newTable[shortKey, *result](8),
		width: uint(min(32, room/max(1, len(rd.core)+count(rd.owned)))),
	}
}

// code is 0 for a block that the cache has not met.
func (c *viewCache) code(block uint32) uint32 {
	if int(block) < len(c.codes) {
		return c.codes[block]
	}
	return 0
}

func (c *viewCache) put(block, view uint32) uint32 {
	if c.byView == nil {
		c.byView, c.views = map[uint32]uint32{}, []uint32{0}
	}
	if c.byView[view] == 0 {
		c.byView[view] = uint32(len(c.views))
		c.views = append(c.views, view)
	}
	c.codes = grown(c.codes, int(block))
	c.codes[block] = c.byView[view]
	return c.codes[block]
}

func (k shortKey) push(code uint32, width uint) shortKey {
	width &= 63
	return shortKey{k.low<<width | uint64(code), k.high<<width | k.low>>((64-width)&63)}
}

func (k shortKey) hash() uint64 {
	high, low := bits.Mul64(k.low^golden, k.high^0xbf58476d1ce4e5b9)
	return spread(high ^ low)
}
