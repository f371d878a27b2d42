package compile

import (
	"slices"
	"sort"

	"github.com/ftmpst/mpst/internal/core/ir"
)

// add puts a lowered process in the model, without the nodes that no run can reach.
func (l *lowering) add(p *ir.Process) {
	if !l.spend(l.liveEntries(p), p.Span, "this process keeps too many names alive over too many statements") {
		l.model.Incomplete = true
		return
	}
	reached := p.Entry.Ahead(nil)
	reached[p.Entry] = true
	p.Nodes = slices.DeleteFunc(p.Nodes, func(n *ir.Node) bool { return !reached[n] })
	for _, n := range p.Nodes {
		n.ID = len(l.model.Nodes)
		l.model.Nodes = append(l.model.Nodes, n)
	}
	ir.Analyse(p)
	l.model.Processes = append(l.model.Processes, p)
}

// liveEntries bounds the size of the Live sets, which can be quadratic. A name is
// live at most from its binding to its last use, or to the end of a loop around that use.
func (l *lowering) liveEntries(p *ir.Process) int {
	type stretch struct{ from, to int }
	var loops []stretch
	bound := make([]int, len(p.Locals))   // the node that first binds a slot
	counted := make([]int, len(p.Locals)) // the node up to which total includes it
	total := 0
	for i, n := range p.Nodes {
		for len(loops) > 0 && loops[len(loops)-1].to <= i {
			loops = loops[:len(loops)-1]
		}
		if end, isLoop := l.loopEnds[n]; isLoop {
			loops = append(loops, stretch{i, end})
		}
		for _, slot := range n.Uses() {
			to := i
			if k := sort.Search(len(loops), func(k int) bool { return loops[k].from > bound[slot] }); k < len(loops) {
				to = loops[k].to
			}
			total += max(0, to-counted[slot])
			counted[slot] = max(counted[slot], to)
		}
		for _, slot := range n.Defines() {
			if counted[slot] == 0 {
				bound[slot], counted[slot] = i, max(i, 1)
			}
		}
	}
	return total
}
