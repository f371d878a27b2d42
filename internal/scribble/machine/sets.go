package machine

import (
	"encoding/binary"

	"github.com/ftmpst/mpst/internal/base/graph"
)

// vectors holds vectors of the roles' states as trees with shared parts, so
// that a step costs little however many roles there are. Equal vectors have
// the same number, and number 0 is all zeros.
type vectors struct {
	parts graph.Numbering[part]
	// top is how far a role is shifted to find its place in a root.
	top int
}

const (
	partBits = 3
	partSize = 1 << partBits
)

type part [partSize]int32

func newVectors(roles int) *vectors {
	v := &vectors{}
	v.parts.Add(part{})
	for partSize<<v.top < roles {
		v.top += partBits
	}
	return v
}

func (v *vectors) get(vector int32, role int) int {
	for shift := v.top; shift >= 0; shift -= partBits {
		vector = v.parts.List[vector][role>>shift%partSize]
	}
	return int(vector)
}

func (v *vectors) set(vector int32, role, state int) int32 {
	return v.replace(vector, v.top, role, int32(state))
}

func (v *vectors) replace(tree int32, shift, role int, state int32) int32 {
	if shift < 0 {
		return state
	}
	p := v.parts.List[tree]
	i := role >> shift % partSize
	p[i] = v.replace(p[i], shift-partBits, role, state)
	return int32(v.parts.Add(p))
}

// setKey encodes numbers as the key of a map.
func setKey(numbers []int) string {
	key := make([]byte, 0, 3*len(numbers))
	for _, n := range numbers {
		key = binary.AppendUvarint(key, uint64(n))
	}
	return string(key)
}

// marks is a set of small numbers that is emptied in one step.
type marks struct {
	stamps []int
	now    int
}

func newMarks(n int) *marks { return &marks{make([]int, n), 1} }

func (m *marks) clear() { m.now++ }

// add reports whether n is new.
func (m *marks) add(n int) bool {
	fresh := m.stamps[n] != m.now
	m.stamps[n] = m.now
	return fresh
}
