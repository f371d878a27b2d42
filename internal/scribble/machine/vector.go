package machine

// vectors holds vectors of the roles' states as trees with shared parts, so
// that a step costs little however many roles there are. Equal vectors have
// the same number, and number 0 is all zeros.
type vectors struct {
	parts []part
	index map[part]int32
	// top is how far a role is shifted to find its place in a root.
	top int
}

const (
	partBits = 3
	partSize = 1 << partBits
)

type part [partSize]int32

func newVectors(roles int) *vectors {
	v := &vectors{parts: []part{{}}, index: map[part]int32{{}: 0}}
	for partSize<<v.top < roles {
		v.top += partBits
	}
	return v
}

func (v *vectors) get(vector int32, role int) int {
	for shift := v.top; shift >= 0; shift -= partBits {
		vector = v.parts[vector][role>>shift%partSize]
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
	p := v.parts[tree]
	i := role >> shift % partSize
	p[i] = v.replace(p[i], shift-partBits, role, state)
	id, ok := v.index[p]
	if !ok {
		id = int32(len(v.parts))
		v.index[p], v.parts = id, append(v.parts, p)
	}
	return id
}
