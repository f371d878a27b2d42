package graph

// Minimisation is the partition refinement of Valmari and Lehtinen, which takes
// time m log n even if most states lack most letters. It keeps two partitions:
// of the states into blocks, and of the transitions into splitters. The
// transitions of a splitter have one letter, and lead into one block. A splitter
// divides each block into the states that have a transition in it and those that
// have none, and each new block divides the splitters in turn.
//
// A split leaves the larger half under the old number. So the sets that are
// still to be used are always those with the highest numbers, and no queue is needed.

// Minimise finds the equivalent states of a deterministic automaton. At first,
// state i is in class[i], which is below count. Minimise splits the classes, in
// place and as little as it can, until the states of a class have the same
// letters and each letter takes them to one class. It returns the new count.
// The function transitions must call add once for each transition.
func Minimise[L comparable](class []int32, count int, transitions func(add func(from, to int, letter L))) int {
	var sources, targets, letters []int32
	var alphabet Numbering[L]
	transitions(func(from, to int, letter L) {
		sources = append(sources, int32(from))
		targets = append(targets, int32(to))
		letters = append(letters, int32(alphabet.Add(letter)))
	})
	blocks := partitionBy(class, count)
	splitters := partitionBy(letters, len(alphabet.List))
	into := partitionBy(targets, len(class))
	// Block 0 need not divide the splitters: it gets what the others leave.
	for b, s := 1, 0; s < len(splitters.sets); s++ {
		for _, t := range splitters.members(s) {
			blocks.mark(sources[t])
		}
		blocks.split()
		for ; b < len(blocks.sets); b++ {
			for _, state := range blocks.members(b) {
				for _, t := range into.members(int(state)) {
					splitters.mark(t)
				}
			}
			splitters.split()
		}
	}
	return len(blocks.sets)
}

// partition divides the numbers from 0 into sets.
type partition struct {
	// elements holds the sets one after another, and place is its inverse.
	elements, place []int32
	setOf           []int32
	sets            []span
	// touched lists the sets that have a marked element.
	touched []int32
}

// span is a set, as a range of elements. Those before unmarked are marked.
type span struct{ start, unmarked, end int32 }

// partitionBy puts each i into the set setOf[i], and keeps that slice up to date.
func partitionBy(setOf []int32, count int) *partition {
	p := &partition{elements: make([]int32, len(setOf)), place: make([]int32, len(setOf)), setOf: setOf, sets: make([]span, count)}
	for _, s := range setOf {
		p.sets[s].end++
	}
	at := int32(0)
	for s, counted := range p.sets {
		p.sets[s] = span{at, at, at}
		at += counted.end
	}
	for e, s := range setOf {
		p.put(int32(e), p.sets[s].end)
		p.sets[s].end++
	}
	return p
}

func (p *partition) put(e, place int32) { p.elements[place], p.place[e] = e, place }

func (p *partition) members(s int) []int32 { return p.elements[p.sets[s].start:p.sets[s].end] }

func (p *partition) mark(e int32) {
	set := &p.sets[p.setOf[e]]
	if p.place[e] < set.unmarked {
		return
	}
	if set.unmarked == set.start {
		p.touched = append(p.touched, p.setOf[e])
	}
	p.put(p.elements[set.unmarked], p.place[e])
	p.put(e, set.unmarked)
	set.unmarked++
}

// split parts the marked elements of each set from the rest, and clears the marks.
func (p *partition) split() {
	for _, s := range p.touched {
		set := p.sets[s]
		larger, smaller := span{set.start, set.start, set.unmarked}, span{set.unmarked, set.unmarked, set.end}
		if set.unmarked-set.start <= set.end-set.unmarked {
			larger, smaller = smaller, larger
		}
		p.sets[s] = larger
		if smaller.start < smaller.end {
			for _, e := range p.elements[smaller.start:smaller.end] {
				p.setOf[e] = int32(len(p.sets))
			}
			p.sets = append(p.sets, smaller)
		}
	}
	p.touched = p.touched[:0]
}
