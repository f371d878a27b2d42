package engine

// A stored state is the numbers of its core blocks, and then its sorted
// columns as differences, each with a flag that a count of repeats follows.

func appendVarint(to []byte, n uint32) []byte {
	for ; n >= 0x80; n >>= 7 {
		to = append(to, byte(n)|0x80)
	}
	return append(to, byte(n))
}

func readVarint(from []byte, at int) (n uint32, next int) {
	for shift := 0; ; shift += 7 {
		b := from[at]
		at++
		if n |= uint32(b&0x7f) << shift; b < 0x80 {
			return n, at
		}
	}
}

func (s *system) pack(to []byte, state []uint32) []byte {
	for _, number := range state[:s.core] {
		to = appendVarint(to, number)
	}
	last := uint32(0)
	for at := s.core; at < len(state); {
		number, start := state[at], at
		for at++; at < len(state) && state[at] == number; {
			at++
		}
		if at == start+1 {
			to = appendVarint(to, (number-last)<<1)
		} else {
			to = appendVarint(appendVarint(to, (number-last)<<1|1), uint32(at-start))
		}
		last = number
	}
	return to
}

func (s *system) unpack(state []uint32, from []byte) {
	read, last := 0, uint32(0)
	for at := range state[:s.core] {
		state[at], read = readVarint(from, read)
	}
	for at := s.core; at < len(state); {
		var code uint32
		code, read = readVarint(from, read)
		last += code >> 1
		repeats := uint32(1)
		if code&1 == 1 {
			repeats, read = readVarint(from, read)
		}
		for ; repeats > 0; repeats-- {
			state[at] = last
			at++
		}
	}
}
