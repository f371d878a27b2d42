package machine

import (
	"fmt"
	"slices"

	"github.com/ftmpst/mpst/internal/base/diag"
	"github.com/ftmpst/mpst/internal/base/graph"
)

// fault follows up the mismatches, and explains the one with the shortest run.
func (p *product) fault() *Fault {
	var best *violation
	chosen, shortest := p.mismatches[0], 0
	for _, d := range p.mismatches[:min(len(p.mismatches), mostMismatches)] {
		m := p.searchFrom(d)
		if m == nil {
			continue
		}
		if length := 2*int(p.visits[d.visit].messages) + len(m.config.steps()); best == nil || length < shortest {
			best, chosen, shortest = m, d, length
		}
	}
	if best == nil {
		// No wrong guess leads to a violation. A send that the protocol lacks is the next best thing to show.
		if i := slices.IndexFunc(p.mismatches, func(d mismatch) bool { return p.wrongSend(d) >= 0 }); i >= 0 {
			chosen = p.mismatches[i]
		}
	}
	return p.explain(chosen, best)
}

func (p *product) explain(d mismatch, m *violation) *Fault {
	path := p.path(d.visit)
	steps, looping := p.history(path)
	f := &Fault{Loop: -1}
	roles := []int{d.role}
	here, s := int(p.visits[d.visit].node), p.state(p.visits[d.visit].vector, d.role)
	others := p.otherPlaces(d.role, s, here)
	var loop []Step
	switch wrong := p.wrongSend(d); {
	case m != nil:
		steps = append(steps, m.config.steps()...)
		roles = append(roles, m.role, m.peer)
		f.Error, loop = p.describe(m, looping)
		for r, seen := m.peer, 0; m.code == Deadlock && r != undecided && seen < len(p.machines); r, seen = m.config.waits[r], seen+1 {
			roles = append(roles, r)
		}
	case wrong >= 0:
		step := p.send(wrong)
		steps = append(steps, step)
		f.Error = diag.Errorf(step.At.Span, OffProtocol, "%s may send %s to %s out of place", p.name(d.role), step.Signature, p.name(step.To))
	default:
		f.Error = diag.Errorf(p.span(here), Ambiguous, "%s has to guess what to do next", p.name(d.role))
	}

	if len(others) > 0 {
		fault := f.Span
		if c, branch := p.blame(path, d.role, others); c != nil {
			roles = append(roles, c.role)
			f.Span = c.at.Blocks[branch].Span
			if body := c.at.Blocks[branch].Statements; len(body) > 0 {
				f.Span = body[0].Span
			}
			f.Message = fmt.Sprintf("if %s takes %s, %s", p.name(c.role), p.branchName(c, branch), f.Message)
		}
		if others[0] != finish {
			fault = p.span(others[0])
		}
		f.Notef(fault, "%s cannot tell whether to %s, or to %s", p.name(d.role), p.duty(d.role, others[0]), p.duty(d.role, here))
	}
	for _, step := range loop {
		roles = append(roles, step.Actor())
	}
	f.Steps = causes(steps, roles...)
	if len(loop) > 0 {
		f.Loop = len(f.Steps)
		f.Steps = append(f.Steps, loop...)
	}
	return f
}

// describe says what went wrong. If a role in an endless loop is to blame, it gives a round of that loop.
func (p *product) describe(m *violation, looping map[int]int) (*diag.Error, []Step) {
	role, peer := p.name(m.role), p.name(m.peer)
	var awaited []edge
	for _, e := range p.machines[m.role].states[m.config.states[m.role]].edges {
		if p.nodes[e.node].role == m.peer {
			awaited = append(awaited, e)
		}
	}
	stays := func(e *diag.Error, r int) (*diag.Error, []Step) {
		round := p.round(looping[r], r, func(n int) []int { return p.nodes[n].next })
		return e.Notef(p.span(looping[r]), "%s stays in this loop", p.name(r)), round
	}
	switch m.code {
	case Unexpected:
		return diag.Errorf(m.message.At.Span, Unexpected, "%s gets %s from %s when it expects %s", role, m.message.Signature, peer, p.signatures(awaited)), nil
	case Orphan:
		e := diag.Errorf(m.message.At.Span, Orphan, "%s never reads %s from %s", role, m.message.Signature, peer)
		if _, ok := looping[m.role]; ok {
			return stays(e, m.role)
		}
		return e, nil
	}
	e := diag.Errorf(p.span(awaited[0].node), Deadlock, "%s waits for ever for %s from %s", role, p.signatures(awaited), peer)
	if _, ok := looping[m.peer]; ok {
		e.Code = Starved
		return stays(e, m.peer)
	}
	if next := m.config.waits[m.peer]; next != undecided {
		e.Message += ", which waits for " + p.name(next)
	} else {
		e.Message += ", which has finished"
	}
	return e, nil
}

// span locates a node. The end and the start of a protocol have no statement, and borrow the next one or the protocol's name.
func (g *flowGraph) span(n int) diag.Span {
	for g.nodes[n].at == nil {
		if n == finish {
			return g.protocol.Name.Span
		}
		n = g.nodes[n].next[0]
	}
	return g.nodes[n].at.Span
}

func (g *flowGraph) signatures(edges []edge) string {
	var names []string
	for _, e := range slices.Backward(edges) {
		names = append(names, g.actions[e.action].Signature)
	}
	return alternatives(slices.Compact(names))
}

// duty says what role does at one of its places.
func (g *flowGraph) duty(role, place int) string {
	switch n := &g.nodes[place]; {
	case place == finish:
		return "stop"
	case n.role != role:
		return fmt.Sprintf("wait for %s from %s", g.actions[n.action].Signature, g.name(n.role))
	}
	var sends []string
	for _, e := range slices.Backward(g.options(place, newMarks(len(g.nodes)))) {
		if e.action == silent {
			sends = append(sends, "nothing")
		} else {
			sends = append(sends, g.actions[e.action].Signature+" to "+g.name(g.actions[e.action].To))
		}
	}
	return "send " + alternatives(slices.Compact(sends))
}

// otherPlaces lists the places of an ambiguous state that call for something else than here does.
func (g *flowGraph) otherPlaces(role int, s *state, here int) []int {
	if !s.ambiguous {
		return nil
	}
	visited := newMarks(len(g.nodes))
	calls := func(place int) string {
		if place == finish {
			return ""
		}
		numbers := []int{g.nodes[place].role}
		if numbers[0] == role {
			for _, e := range g.options(place, visited) {
				numbers = append(numbers, e.action+len(g.protocol.Roles)+1)
			}
		}
		return setKey(slices.Compact(numbers))
	}
	mine := calls(here)
	others := slices.DeleteFunc(slices.Clone(s.places), func(place int) bool { return calls(place) == mine })
	slices.Reverse(others)
	return others
}

// wrongSend is a node whose message the role may send although the protocol does not have it here, or -1.
func (p *product) wrongSend(d mismatch) int {
	here := int(p.visits[d.visit].node)
	if here == finish || p.nodes[here].role != d.role {
		return -1
	}
	allowed := &state{edges: p.options(here, newMarks(len(p.nodes)))}
	s := p.state(p.visits[d.visit].vector, d.role)
	if slices.ContainsFunc(s.places, func(place int) bool { return place == finish || p.nodes[place].role != d.role }) {
		return -1 // more is ambiguous than which message to send
	}
	for _, e := range s.edges {
		if _, ok := allowed.after(e.action, 0); !ok && e.action != silent {
			return e.node
		}
	}
	return -1
}

// blame finds the last choice on the path with another branch that leads to one of the other places.
func (p *product) blame(path []visit, role int, others []int) (c *node, branch int) {
	before := make([][]int, len(p.nodes))
	for n := range p.nodes {
		for _, to := range p.nextFor(role, n) {
			before[to] = append(before[to], n)
		}
	}
	// A way through the place at which the path ends does not count.
	here := int(path[len(path)-1].node)
	before[here] = nil
	leads := graph.Reachable(before, slices.Clone(others))
	leads[here] = false
	for i := len(path) - 2; i >= 0; i-- {
		c, branch := &p.nodes[path[i].node], int(path[i+1].branch)
		for other, to := range c.next {
			if c.kind == choice && other != branch && leads[to] {
				return c, branch
			}
		}
	}
	return nil, 0
}

func (g *flowGraph) branchName(c *node, branch int) string {
	first := &g.nodes[c.next[branch]]
	if first.kind != message || first.at.Name.Text == "" {
		return "this branch"
	}
	for other, to := range c.next {
		if n := &g.nodes[to]; other != branch && n.kind == message && n.at.Name.Text == first.at.Name.Text {
			return "this branch"
		}
	}
	return "the " + first.at.Name.Text + " branch"
}

// route is the shortest way from a node to one that is wanted, both included, or nil.
func route(from int, next func(int) []int, wanted func(int) bool) []int {
	parent := map[int]int{from: from}
	for queue := []int{from}; len(queue) > 0; queue = queue[1:] {
		n := queue[0]
		if wanted(n) {
			way := []int{n}
			for n != from {
				n = parent[n]
				way = append(way, n)
			}
			slices.Reverse(way)
			return way
		}
		for _, to := range next(n) {
			if _, seen := parent[to]; !seen {
				parent[to] = n
				queue = append(queue, to)
			}
		}
	}
	return nil
}

// round is a short cycle from start, through a message of role if it can reach one and return.
func (g *flowGraph) round(start, role int, next func(int) []int) []Step {
	var steps []Step
	out := route(start, next, func(n int) bool { return g.nodes[n].kind == message && g.acts(role, n) })
	if out == nil {
		out = route(start, next, func(n int) bool { return g.nodes[n].kind == message })
	}
	if out == nil {
		return nil
	}
	home := route(g.nodes[out[len(out)-1]].next[0], next, func(n int) bool { return n == start })
	if home == nil {
		return nil
	}
	for _, n := range slices.Concat(out, home[:len(home)-1]) {
		if g.nodes[n].kind == message {
			steps = append(steps, g.exchange(n)...)
		}
	}
	return steps
}
