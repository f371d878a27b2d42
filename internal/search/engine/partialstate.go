package engine

import (
	"github.com/ftmpst/mpst/internal/core/value"
)

// partialState is the part of a configuration that one reader sees, decoded, with a
// real member for each column. It belongs to one worker, and the rules do not change it.
type partialState struct {
	// class tells, for each member, which others are just like it in this partial state.
	class   []uint32
	threads []*thread
	// variables is indexed by ordinal and slot.
	variables [][]value.Value
	ghosts    []value.Value
	links     []*namedLink
	crashed   []bool
	ended     []bool
	global    global
	sessions  []value.Value
	services  []service
	requests  []name
	// crashThreads names the threads of a process that may crash, and crashBlocked tells if one prevents it.
	crashThreads []name
	crashBlocked bool
	// parts lists, for each member, the part cells that its column holds.
	parts [][]*cell
}

// service is a `serve` that a process has run, at the node slot.
type service struct {
	role     value.Role
	slot     int
	captured value.Value
}

// namedLink is a link with its name.
type namedLink struct {
	name *name
	link
	// gone is set once nobody will read it.
	gone bool
	// opaque is set if the partial state shows only that the link is there.
	opaque bool
	// seen is the link as the partial state has it, or nil for a new link.
	seen *namedLink
	// change is how it differs from seen, once that has been computed.
	change *change
}

// unchanged is the change of a link that is as the partial state has it.
var unchanged = new(change)

func (p *namedLink) difference() *change {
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
	crashes, losses, duplicates int
	stable                      bool
	trusted                     value.Value
}

func (g global) encode() value.Value {
	return value.Tuple(nat(g.crashes), nat(g.losses), nat(g.duplicates), value.Bool(g.stable), g.trusted)
}

func decodeGlobal(v value.Value) global {
	return global{number(v.At(0)), number(v.At(1)), number(v.At(2)), v.At(3).Bool(), v.At(4)}
}

// Field, Ghost, Crashed and Ended make a partial state a term.World.
func (ps *partialState) Field(r value.Role, slot int) value.Value {
	return ps.variables[value.Ordinal(r)][slot]
}

func (ps *partialState) Ghost(slot int) value.Value { return ps.ghosts[slot] }

func (ps *partialState) Crashed(r value.Role) bool { return ps.crashed[value.Ordinal(r)] }

func (ps *partialState) Ended(r value.Role) bool { return ps.ended[value.Ordinal(r)] }

func (s *system) newPartialState() *partialState {
	n := len(s.Model.Roles)
	return &partialState{
		variables: make([][]value.Value, n), ghosts: make([]value.Value, len(s.Model.Ghosts)),
		crashed: make([]bool, n), ended: make([]bool, n), parts: make([][]*cell, s.members),
	}
}

// decode makes a partial state of views: those of the core, and then one for each member.
func (s *system) decode(core, columns []*block) *partialState {
	ps := s.newPartialState()
	for member, view := range columns {
		ps.class = append(ps.class, view.number)
		for _, c := range view.cells {
			if c.part {
				ps.parts[member] = append(ps.parts[member], c)
			} else {
				s.decodeCell(ps, s.nameWithMember(c.name, member), s.withMember(c.content, member))
			}
		}
	}
	for _, view := range core {
		for _, c := range view.cells {
			content := c.content
			for member, parts := range ps.parts {
				for _, part := range parts {
					if part.same(&c.name) {
						content = s.join(content, member, part.content)
					}
				}
			}
			s.decodeCell(ps, c.name, content)
		}
	}
	return ps
}

func (s *system) decodeCell(ps *partialState, n name, content value.Value) {
	switch n.kind {
	case threadCell:
		ps.threads = append(ps.threads, s.decodeThread(&n, content))
	case variableCell:
		state := &ps.variables[value.Ordinal(n.role)]
		if *state == nil {
			*state = make([]value.Value, len(s.Model.ProcessOf(n.role).State))
		}
		(*state)[n.slot] = content
	case linkCell:
		own := n
		p := &namedLink{name: &own, opaque: value.IsBottom(content)}
		if !p.opaque {
			p.link = decodeLink(content)
		}
		p.seen = p
		ps.links = append(ps.links, p)
	case serviceCell:
		ps.services = append(ps.services, service{n.role, n.slot, content})
	case requestCell:
		ps.requests = append(ps.requests, n)
	case ghostCell:
		ps.ghosts[n.slot] = content
	case crashedCell:
		ps.crashed[value.Ordinal(n.role)] = content.Bool()
	case threadsCell:
		ps.ended[value.Ordinal(n.role)] = number(content) == 0
	case globalCell:
		ps.global = decodeGlobal(content)
	case sessionCell:
		ps.sessions = append(ps.sessions, n.id)
	case crashGuardCell:
		ps.crashThreads = append(ps.crashThreads, name{kind: threadCell, role: n.role, slot: n.slot, id: n.id})
		ps.crashBlocked = ps.crashBlocked || content.Bool()
	}
}
