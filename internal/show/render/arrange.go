package render

import (
	"slices"

	"github.com/ftmpst/mpst/internal/base/lists"
	"github.com/ftmpst/mpst/internal/show/trace"
)

// With more than maxArranged lifelines, the idle ones are left out. If there are still more, they keep their order.
const maxArranged = 16

// arrange orders the lifelines. The largest family stays together, and each
// other process goes to the side of it on which the arrows come out shorter.
func (d *diagram) arrange() {
	lifelines := d.run.Lifelines
	busy := make([]bool, len(lifelines))
	traffic := map[[2]int]int{}
	for _, r := range d.rows {
		for _, a := range r.arrows {
			busy[a.From], busy[a.To] = true, true
			traffic[[2]int{a.From, a.To}]++
		}
		for _, n := range r.notes {
			busy[n.lifeline] = true
		}
		if r.kind == rowSkip || r.kind == rowCrash || r.kind == rowRecover {
			busy[d.run.Step(r.step).Actor] = true
		}
		if r.kind == rowSkip {
			busy[skippedSender(d.run.Step(r.step))] = true
		}
	}
	for l := range lifelines {
		if busy[l] || len(lifelines) <= maxArranged {
			d.order = append(d.order, l)
		}
	}
	if len(d.order) <= maxArranged {
		d.order = shortestOrder(d.order, lifelines, traffic)
	}
	d.column = make([]int, len(lifelines))
	for c, l := range d.order {
		d.column[l] = c
	}
}

// skippedSender is the process towards which the mark of a skip points.
func skippedSender(s *trace.Step) int {
	if len(s.Skipped) > 0 {
		return s.Skipped[0]
	}
	return s.From
}

func shortestOrder(declared []int, lifelines []trace.Lifeline, traffic map[[2]int]int) []int {
	size, largest := map[string]int{}, ""
	for _, l := range declared {
		family := lifelines[l].Family
		size[family]++
		if size[family] > size[largest] {
			largest = family
		}
	}
	if size[largest] < 2 {
		return declared
	}
	core := lists.Filter(declared, func(l int) bool { return lifelines[l].Family == largest })
	rest := lists.Filter(declared, func(l int) bool { return lifelines[l].Family != largest })
	length := func(order []int) int {
		total := 0
		for ends, n := range traffic {
			span := slices.Index(order, ends[0]) - slices.Index(order, ends[1])
			total += n * max(span, -span)
		}
		return total
	}
	best := declared
	for split := range len(rest) + 1 {
		if order := slices.Concat(rest[:split], core, rest[split:]); length(order) < length(best) {
			best = order
		}
	}
	return best
}

// A side is the left (-1) or the right (+1) of a column.
type side struct{ column, towards int }

// facing is the side of the receiver's lifeline on which an arrow comes in.
func (d *diagram) facing(from, to int) side {
	if d.column[from] < d.column[to] {
		return side{d.column[to], -1}
	}
	return side{d.column[to], 1}
}

// maxLanes bounds the width that waiting messages take; further ones share the outermost lane.
const maxLanes = 6

// assignLanes gives each bent arrow a lane beside its receiver, where it waits.
func (d *diagram) assignLanes() {
	taken := map[side][]*arrow{}
	for _, r := range d.rows {
		for _, a := range r.arrows {
			if a.end == nil {
				continue
			}
			at := d.facing(a.From, a.To)
			if r == a.end {
				taken[at] = slices.DeleteFunc(taken[at], func(b *arrow) bool { return a == b })
				continue
			}
			for a.lane < maxLanes-1 && slices.ContainsFunc(taken[at], func(b *arrow) bool { return b.lane == a.lane }) {
				a.lane++
			}
			taken[at] = append(taken[at], a)
		}
	}
}

// lanes counts the lanes on each side of each column.
func (d *diagram) lanes() map[side]int {
	count := map[side]int{}
	for _, r := range d.rows {
		if r.kind == rowArrival {
			a := r.arrows[0]
			at := d.facing(a.From, a.To)
			count[at] = max(count[at], a.lane+1)
		}
	}
	return count
}
