package engine

import (
	"slices"

	"github.com/ftmpst/mpst/internal/base/graph"
	"github.com/ftmpst/mpst/internal/base/lists"
	"github.com/ftmpst/mpst/internal/core/ir"
	"github.com/ftmpst/mpst/internal/core/value"
	"github.com/ftmpst/mpst/internal/search/engine/store"
)

// After the search, this pass builds a graph of the states, in which each node tells whether
// an `eventually` is pending: whether the run so far still owes a state in which it holds.
// A fair run breaks the property if it stops in a pending node, or stays in a strongly connected
// component of pending nodes. For `always`, one pending node in the component is enough.
//
// Fairness is weak: an actor must move only if it is obliged to in every state of the
// loop. A loop through more states and edges is therefore at least as fair, so it is
// enough to test whole components. The pass needs each move to be one step, and each
// column to stay with its member, so the planner turns off transactions and symmetry.

// lasso is a fair run that breaks an `eventually`. It stops after its stem if it has no loop.
type lasso struct {
	name       string
	stem, loop []*step
}

// livenessCheck checks one `eventually` over the states that the search has stored.
type livenessCheck struct {
	*worker
	stateGraph
	store    *store.Store
	property *ir.Property
	// number is the property's index in the model.
	number int
	// cut is set if the bound or a fault ends a run on which the property is open.
	cut bool
}

func (b *bfs) checkLiveness() (lassos []lasso, undecided []string) {
	p := &livenessCheck{worker: b.explorers[0].worker, store: b.store, stateGraph: stateGraph{labels: []*label{nil}}}
	for i, property := range b.Model.Properties {
		if property.Kind != ir.Eventually || len(lassos) > 0 && !b.options.KeepGoing || b.first == nil {
			continue
		}
		p.property, p.number = property, i
		if l, broken := p.refute(b.first); broken && !b.stopped.Load() {
			l.name = property.Name
			lassos = append(lassos, l)
		} else if p.cut {
			undecided = append(undecided, property.Name)
		}
	}
	return lassos, undecided
}

// pendingAfter tells whether the property is pending after a step. Without a verdict, the step changed nothing that it reads.
func (p *livenessCheck) pendingAfter(before bool, v *verdict) bool {
	if v == nil {
		return before
	}
	return !v.holds[p.number] && (before || p.property.Always || v.triggered[p.number])
}

// settled reports whether the property holds whatever a run does next.
func (p *livenessCheck) settled(pending bool) bool {
	return !pending && p.property.After == nil && !p.property.Always
}

// mayLoopIn reports whether the loop of a counterexample may pass through a node.
func (p *livenessCheck) mayLoopIn(n int32) bool { return p.nodes[n].pending || p.property.Always }

// noteCut records that the bound or a fault ends a run in a node.
func (p *livenessCheck) noteCut(n int32) { p.cut = p.cut || p.mayLoopIn(n) }

func (p *livenessCheck) refute(first []uint32) (lasso, bool) {
	p.cut = false
	pending := p.pendingAfter(p.property.After == nil, new(p.judgeFirst(first)))
	if p.settled(pending) {
		return lasso{}, false
	}
	if end := p.build(first, pending); end != nowhere {
		return lasso{stem: p.stem(end)}, true
	}
	if p.stopped.Load() {
		return lasso{}, false
	}
	entry, component := p.fairComponent()
	if component == nil {
		return lasso{}, false
	}
	return lasso{stem: p.stem(entry), loop: p.loopIn(component, entry)}, true
}

// fairComponent finds the first pending node that a fair loop of a counterexample passes through, with its component.
func (p *livenessCheck) fairComponent() (entry int32, best []int32) {
	edgesOf := func(n int32) []edge {
		if !p.mayLoopIn(n) {
			return nil
		}
		return p.edgesOf(n)
	}
	for component := range graph.Components(int32(len(p.nodes)), edgesOf, func(e edge) int32 { return e.to }) {
		if p.stopped.Load() {
			break
		}
		loops := len(component) > 1 || slices.ContainsFunc(edgesOf(component[0]), func(e edge) bool { return e.to == component[0] })
		if !loops {
			continue
		}
		pending := lists.Filter(component, func(n int32) bool { return p.nodes[n].pending })
		if len(pending) > 0 && (best == nil || slices.Min(pending) < entry) && p.fair(component, true) {
			entry = slices.Min(pending)
			best = slices.Clone(component)
		}
	}
	return entry, best
}

// build fills in the graph. It ends early at a pending node where a fair run may stop, and returns that.
func (p *livenessCheck) build(first []uint32, pending bool) int32 {
	packed := p.pack(nil, first)
	p.nodes, p.edges = append(p.nodes[:0], node{ref: p.store.Find(packed), pending: pending}), p.edges[:0]
	// index gives each stored state its node, plus one. Only with an `after` can a state have a second.
	index := [2][]int32{make([]int32, p.store.Places())}
	index[1] = index[0]
	if p.property.After != nil {
		index[1] = make([]int32, p.store.Places())
	}
	index[count(pending)][p.nodes[0].ref.Place()] = 1
	var at int32
	p.visit = func(next []uint32, m *move, v *verdict) {
		e := edge{nowhere, p.labelOf(m)}
		if v != nil && v.cut() {
			p.noteCut(at)
		} else if pending := p.pendingAfter(p.nodes[at].pending, v); !p.settled(pending) {
			packed = p.pack(packed[:0], next)
			ref := p.store.Find(packed)
			known := &index[count(pending)][ref.Place()]
			if *known == 0 {
				p.nodes = append(p.nodes, node{ref: ref, parent: at, via: int32(len(p.edges)), pending: pending})
				*known = int32(len(p.nodes))
			}
			e.to = *known - 1
		}
		p.edges = append(p.edges, e)
	}
	for ; int(at) < len(p.nodes) && !p.stopped.Load(); at++ {
		p.nodes[at].first = int32(len(p.edges))
		p.load(p.store.State(p.nodes[at].ref))
		p.expand()
		guardFails := p.addFaults(at)
		if len(p.edges) > maxEdges {
			p.fail(store.ErrFull)
		}
		if int(at)+1 < len(p.nodes) {
			p.nodes[at+1].first = int32(len(p.edges))
		}
		obliged := slices.ContainsFunc(p.edgesOf(at), func(e edge) bool { return p.labels[e.label].strength() == binding })
		if p.nodes[at].pending && !obliged && !guardFails && p.fair([]int32{at}, false) {
			return at
		}
	}
	return nowhere
}

// addFaults adds an edge for each step that fails, since it is still possible.
// It reports whether a guard fails, after which a run cannot be said to stop.
func (p *livenessCheck) addFaults(at int32) (guardFails bool) {
	for _, t := range p.tasks {
		for _, f := range t.result.faults {
			p.noteCut(at)
			if f.last == nil {
				guardFails = true
			} else {
				p.edges = append(p.edges, edge{nowhere, p.addLabel(f.last)})
			}
		}
	}
	return guardFails
}

func (p *livenessCheck) labelOf(m *move) int32 {
	if m.label == 0 {
		m.label = p.addLabel(m.last)
	}
	return m.label
}

func (p *livenessCheck) addLabel(st *step) int32 {
	l := &label{step: st, process: st.process, obligation: st.obligation}
	switch {
	case st.rule == ir.RuleCrash:
	case st.rule == ir.RuleRecover:
		l.actors = []*key{p.key(&name{kind: crashedCell, role: st.process})}
	case st.link != nil:
		l.actors = []*key{p.key(st.link)}
	case st.thread == nil:
		l.actors = []*key{p.key(&name{kind: globalCell})}
	default:
		l.process = st.thread.self
		for _, t := range append([]*thread{st.thread}, st.partners...) {
			n := p.nameOf(t)
			l.actors = append(l.actors, p.key(&n))
		}
	}
	p.labels = append(p.labels, l)
	return int32(len(p.labels) - 1)
}

// strength is how strongly fairness asks an actor to move.
type strength uint8

const (
	free strength = iota
	// delegable: it need not, if another process is the one that suspects the sender.
	delegable
	binding
)

func (l *label) strength() strength {
	switch {
	case l.obligation.optional:
		return free
	case l.obligation.suspecting != value.Role{}:
		return delegable
	}
	return binding
}

// strongestAt is the strongest obligation of an actor in a node, with the step that makes it.
func (p *livenessCheck) strongestAt(n int32, who *key) (most strength, by *label) {
	for _, e := range p.edgesOf(n) {
		if l := p.labels[e.label]; l.strength() > most && slices.Contains(l.actors, who) {
			most, by = l.strength(), l
		}
	}
	return most, by
}

// obligedAt lists the actors that have an obligation in a node.
func (p *livenessCheck) obligedAt(n int32) []*key {
	var actors []*key
	for _, e := range p.edgesOf(n) {
		for _, who := range p.labels[e.label].actors {
			if p.labels[e.label].strength() > free && !slices.Contains(actors, who) {
				actors = append(actors, who)
			}
		}
	}
	return actors
}

// weakestIn is the weakest obligation of an actor that a run through all of the nodes
// meets. It is free if the run moves, and the actor has a step within them.
func (p *livenessCheck) weakestIn(nodes []int32, within map[int32]bool, who *key) (least strength, by *label) {
	least = binding
	for _, n := range nodes {
		if slices.ContainsFunc(p.edgesOf(n), func(e edge) bool { return within[e.to] && slices.Contains(p.labels[e.label].actors, who) }) {
			return free, nil
		}
		if demand, l := p.strongestAt(n, who); demand < least {
			least, by = demand, l
		}
	}
	return least, by
}

func setOf(nodes []int32) map[int32]bool {
	set := make(map[int32]bool, len(nodes))
	for _, n := range nodes {
		set[n] = true
	}
	return set
}

// fair reports whether a run may stay for ever in some strongly connected nodes, or, unless it moves, stop in one.
func (p *livenessCheck) fair(nodes []int32, moves bool) bool {
	var within map[int32]bool
	if moves {
		within = setOf(nodes)
	}
	// excused holds, for a crashed process, those that must not be the one that suspects it.
	excused := map[value.Role][]value.Role{}
	for _, who := range p.obligedAt(nodes[0]) {
		switch demand, l := p.weakestIn(nodes, within, who); demand {
		case binding:
			return false
		case delegable:
			excused[l.obligation.suspecting] = append(excused[l.obligation.suspecting], l.process)
		case free:
		}
	}
	if len(excused) == 0 {
		return true
	}
	crashed := p.crashedIn(nodes[0])
	for _, others := range excused {
		if !slices.ContainsFunc(p.Model.Roles, func(r value.Role) bool { return !crashed[r] && !slices.Contains(others, r) }) {
			return false
		}
	}
	return true
}

func (p *livenessCheck) crashedIn(n int32) map[value.Role]bool {
	crashed := map[value.Role]bool{}
	p.load(p.store.State(p.nodes[n].ref))
	for position, number := range p.state {
		for _, c := range p.spaceAt(position).at(number).cells {
			if c.kind == crashedCell && c.content.Bool() {
				crashed[c.role] = true
			}
		}
	}
	return crashed
}

// loopIn makes a loop from one node of a fair component that is as fair as the whole.
func (p *livenessCheck) loopIn(component []int32, entry int32) []*step {
	within := setOf(component)
	var way []edge
	at := entry
	extend := func(wanted func(edge) bool) {
		way = append(way, p.route(within, at, wanted)...)
		at = way[len(way)-1].to
	}
	for _, who := range p.obligedAt(entry) {
		least, _ := p.weakestIn(component, within, who)
		discharges := func(e edge) bool {
			demand, _ := p.strongestAt(e.to, who)
			return demand <= least || slices.Contains(p.labels[e.label].actors, who)
		}
		if !slices.ContainsFunc(way, discharges) {
			extend(discharges)
		}
	}
	if len(way) == 0 || at != entry {
		extend(func(e edge) bool { return e.to == entry })
	}
	var steps []*step
	for _, e := range way {
		steps = append(steps, p.labels[e.label].step)
	}
	return steps
}
