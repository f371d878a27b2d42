package engine

import (
	"slices"

	"github.com/ftmpst/mpst/internal/core/ir"
	"github.com/ftmpst/mpst/internal/core/value"
)

// scene is the part of a configuration that one reader sees, decoded, with a
// real member for each column. It never changes.
type scene struct {
	// class tells, for each member, which others are just like it in this scene.
	class   []uint32
	threads []*thread
	// variables is indexed by ordinal and slot.
	variables [][]value.Value
	links     []*port
	crashed   []bool
	ended     []bool
	global    global
	sessions  []value.Value
	// standing names the threads of a process that may crash, and blocked tells if one prevents it.
	standing []name
	blocked  bool
	// parts lists, for each member, the part cells that its column holds.
	parts [][]*cell
}

// port is a link with its name.
type port struct {
	name *name
	link
	// gone is set once nobody will read it.
	gone bool
	// opaque is set if the scene shows only that the link is there.
	opaque bool
	// seen is the port as the scene has it, or nil for a new link.
	seen *port
	// change is how it differs from seen, once somebody has asked.
	change *change
}

// unchanged is the change of a port that is as the scene has it.
var unchanged = new(change)

func (p *port) difference() *change {
	switch {
	case p.change != nil:
	case p.gone:
		p.change = &change{name: *p.name, op: opRemove}
	case p.opaque && p.closed:
		p.change = &change{name: *p.name, op: opClose}
	case p.seen != nil && p.equal(&p.seen.link):
		p.change = unchanged
	default:
		p.change = &change{name: *p.name, value: p.encode()}
	}
	return p.change
}

// global is the content of the global cell.
type global struct {
	crashes, losses int
	stable          bool
	trusted         value.Value
}

func (g global) encode() value.Value {
	return value.Tuple(nat(g.crashes), nat(g.losses), value.Bool(g.stable), g.trusted)
}

func decodeGlobal(v value.Value) global {
	return global{number(v.At(0)), number(v.At(1)), v.At(2).Bool(), v.At(3)}
}

// Field, Crashed and Ended make a scene a term.World.
func (sc *scene) Field(r value.Role, slot int) value.Value {
	return sc.variables[value.Ordinal(r)][slot]
}

func (sc *scene) Crashed(r value.Role) bool { return sc.crashed[value.Ordinal(r)] }

func (sc *scene) Ended(r value.Role) bool { return sc.ended[value.Ordinal(r)] }

func (s *system) newScene() *scene {
	n := len(s.Model.Roles)
	return &scene{variables: make([][]value.Value, n), crashed: make([]bool, n), ended: make([]bool, n), parts: make([][]*cell, s.members)}
}

// decode makes a scene of views: those of the core, and then one for each member.
func (s *system) decode(core, columns []*block) *scene {
	sc := s.newScene()
	for member, view := range columns {
		sc.class = append(sc.class, view.number)
		for _, c := range view.cells {
			if c.part {
				sc.parts[member] = append(sc.parts[member], c)
			} else {
				s.decodeCell(sc, s.nameAs(c.name, member), s.as(c.content, member))
			}
		}
	}
	for _, view := range core {
		for _, c := range view.cells {
			content := c.content
			for member, parts := range sc.parts {
				for _, part := range parts {
					if part.same(&c.name) {
						content = s.join(content, member, part.content)
					}
				}
			}
			s.decodeCell(sc, c.name, content)
		}
	}
	return sc
}

func (s *system) decodeCell(sc *scene, n name, content value.Value) {
	switch n.kind {
	case threadCell:
		sc.threads = append(sc.threads, s.decodeThread(&n, content))
	case variableCell:
		state := &sc.variables[value.Ordinal(n.role)]
		if *state == nil {
			*state = make([]value.Value, len(s.Model.ProcessOf(n.role).State))
		}
		(*state)[n.slot] = content
	case linkCell:
		own := n
		p := &port{name: &own, opaque: value.IsBottom(content)}
		if !p.opaque {
			p.link = decodeLink(content)
		}
		p.seen = p
		sc.links = append(sc.links, p)
	case crashedCell:
		sc.crashed[value.Ordinal(n.role)] = content.Bool()
	case threadsCell:
		sc.ended[value.Ordinal(n.role)] = number(content) == 0
	case globalCell:
		sc.global = decodeGlobal(content)
	case sessionCell:
		sc.sessions = append(sc.sessions, n.id)
	case standingCell:
		sc.standing = append(sc.standing, name{kind: threadCell, role: n.role, id: n.id})
		sc.blocked = sc.blocked || content.Bool()
	}
}

// effect tells how a step relates to those of other threads.
type effect uint8

const (
	// shows: others can tell that the step was taken, but it disables none of their steps.
	shows effect = 1 << iota
	// conflicts: its order with the steps of others matters.
	conflicts
	// loops: it passed a `continue`.
	loops
)

// config is a scene after some steps of one transaction. Its slices are
// shared with the config that it came from, so they are replaced, not changed.
type config struct {
	scene *scene
	// actors holds the scene's threads that take part, and threads what has become of them.
	actors, threads []*thread
	variables       [][]value.Value
	// links holds those that the threads read.
	links  []*port
	global global
	// blind holds the changes to cells that the scene does not show.
	blind []*change
	// observed is set once something has changed that a property or a bound reads.
	observed bool
	// effect is that of the last step.
	effect effect
	last   *step
}

func (sc *scene) start(actors ...*thread) *config {
	return &config{scene: sc, actors: actors, threads: actors, variables: sc.variables, links: sc.links, global: sc.global}
}

// then returns a copy of c for the step st to change.
func (c *config) then(st step) *config {
	next := *c
	st.before = c.last
	next.effect, next.last = 0, &st
	return &next
}

// without takes t out of c, and returns a copy of it to run on.
func (c *config) without(t *thread) *thread {
	i := slices.Index(c.threads, t)
	c.threads = slices.Concat(c.threads[:i], c.threads[i+1:])
	return t.clone()
}

func (c *config) add(t *thread) { c.threads = append(slices.Clip(c.threads), t) }

func (c *config) change(ch change) { c.blind = append(slices.Clip(c.blind), &ch) }

// port finds a link among those that c shows, or returns -1.
func (c *config) port(n *name) int {
	return slices.IndexFunc(c.links, func(p *port) bool { return p.name.same(n) })
}

func (p *port) with(l link) *port {
	return &port{name: p.name, link: l, opaque: p.opaque, seen: p.seen}
}

func (c *config) setLink(i int, l link) {
	c.links = slices.Clone(c.links)
	c.links[i] = c.links[i].with(l)
}

func (c *config) setVariable(r value.Role, slot int, v value.Value) {
	i := value.Ordinal(r)
	c.variables = slices.Clone(c.variables)
	c.variables[i] = slices.Clone(c.variables[i])
	c.variables[i][slot] = v
}

// assigned visits the state variables that differ from the scene's.
func (c *config) assigned(visit func(ordinal, slot int)) {
	for i, state := range c.variables {
		if len(state) == 0 || &state[0] == &c.scene.variables[i][0] {
			continue
		}
		for slot, v := range state {
			if !v.Equal(c.scene.variables[i][slot]) {
				visit(i, slot)
			}
		}
	}
}

// step is one rule of a transaction, with enough to find it again in the interpreter.
type step struct {
	before *step
	rule   ir.Rule
	// thread is the one that moves, as it stood. Otherwise process crashes or is trusted.
	thread  *thread
	process value.Role
	// partners holds the accepting threads of an Init.
	partners []*thread
	// link is set for ML.
	link *name
	// value is what a Choose or a UGet takes.
	value value.Value
	arm   int
	// alive and queued describe a WSkip that leaves the ground of typing's guarantees.
	alive, queued bool
	// impatient marks a USkip of a message that is queued or may yet come, and wanted an ML of one that could still be taken.
	impatient, wanted bool
	duty              duty
	// covered is set once the coverage has it, and those before it.
	covered bool
}
