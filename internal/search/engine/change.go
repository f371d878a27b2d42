package engine

import (
	"bytes"
	"cmp"
	"encoding/binary"
	"slices"

	"github.com/ftmpst/mpst/internal/base/diag"
	"github.com/ftmpst/mpst/internal/core/ir"
	"github.com/ftmpst/mpst/internal/core/value"
	"github.com/ftmpst/mpst/internal/search/engine/plan"
)

// A transaction is run once on a partial state, but its effect must apply to every
// state with the same views. So the effect is recorded as changes to single cells, and
// the changes to one block form a patch. A change to a cell that the actor does not see
// must be right for any content of that cell, as appending a message to a queue is.
// Each change belongs to at most one member. Otherwise the search drops symmetry.

// op is a way to change a cell. All but the first two do not need to read it.
type op uint8

const (
	opSet op = iota
	opRemove
	opPush    // append a message to a link, if it is there
	opAdd     // add to a number
	opClose   // mark a link as having no receiver
	opDeliver // mark a link as written by the present incarnation of its served sender
	opOutlive // mark all links between two roles as written by an earlier incarnation
	opInsert  // add a cell to a bag; the operand is `stable`
	opDelete  // take a cell out of a bag
	opAbandon // rename the cells that a role has of a call; the operand is `stable`
)

// change is something that a transaction does to one cell.
type change struct {
	name  name
	op    op
	value value.Value
	// at is the statement to blame if the change defeats symmetry.
	at *ir.Node
	// bytes, once set, is what a link's change adds to the signature of member.
	bytes  []byte
	member int
}

// changes visits how c differs from its partial state. Changes to one cell keep their order.
func (r *runner) changes(c *config, visit func(*change)) {
	for _, old := range c.actors {
		if old.handler {
			visit(&change{name: r.nameOf(old), op: opDelete})
		} else if !slices.ContainsFunc(c.threads, func(t *thread) bool { return !t.handler && t.self == old.self && t.path.Equal(old.path) }) {
			visit(&change{name: r.nameOf(old), op: opRemove})
		}
	}
	for _, t := range c.threads {
		if t.handler {
			visit(&change{name: r.nameOf(t), op: opInsert, value: value.Bool(c.global.stable), at: t.node})
		} else {
			visit(&change{name: r.nameOf(t), value: r.encodeThread(t), at: t.node})
		}
	}
	for slot, v := range c.ghosts {
		if !v.Equal(c.base.ghosts[slot]) {
			visit(&change{name: name{kind: ghostCell, slot: slot}, value: v})
		}
	}
	c.assigned(func(ordinal, slot int) {
		visit(&change{name: name{kind: variableCell, role: r.Model.Roles[ordinal], slot: slot}, value: c.variables[ordinal][slot]})
	})
	for _, p := range c.links {
		if ch := p.difference(); ch != unchanged {
			visit(ch)
		}
	}
	if r.globalAt >= 0 && !c.global.encode().Equal(c.base.global.encode()) {
		visit(&change{name: name{kind: globalCell}, value: c.global.encode()})
	}
	for _, ch := range c.blind {
		visit(ch)
	}
}

// place tells which member's column a change goes to, or nobody. The content of
// a core cell loses its members' shares to give.
func (r *runner) place(c *config, ch *change, give share) (int, value.Value) {
	member, content := r.owner(&ch.name), ch.value
	var ok bool
	if member == nobody && ch.name.kind != linkCell {
		content, ok = r.split(content, r.path[:0], give)
	} else {
		ok = member != several && combine(member, r.memberIn(content)) == member
	}
	if r.family != nil && ch.op == opInsert {
		// Abandoning its call must find the cell, and leave it in the same column.
		call := r.servedCall(&ch.name)
		ok = ok && (value.IsBottom(call) || member == r.owner(&name{role: ch.name.role, id: call}))
		if ok && !value.IsBottom(call) && member != r.owner(&name{role: ch.name.role, id: abandonedCall(call)}) {
			r.dropSymmetry(ch.at.Span, "a member's thread makes a call that does not name the member")
		}
	}
	if !ok {
		r.spansMembers(c, ch)
		return nobody, value.Value{}
	}
	return member, content
}

// spansMembers gives up on symmetry, since a cell does not fit into one member's column.
func (r *runner) spansMembers(c *config, ch *change) {
	at, why := ch.at, "this ties two members to each other"
	if at == nil && c.last != nil && c.last.thread != nil {
		at = c.last.thread.node
	}
	var span diag.Span
	switch {
	case ch.name.kind == variableCell:
		span, why = r.Model.ProcessOf(ch.name.role).State[ch.name.slot].Span, "this comes to tie two members to each other"
	case ch.name.kind == ghostCell:
		span, why = r.Model.Ghosts[ch.name.slot].Span, "this comes to tie two members to each other"
	case at != nil:
		span = at.Span
	}
	if ch.name.kind == linkCell && r.owner(&ch.name) == nobody || ch.name.inBag() && r.owner(&ch.name) != several {
		why = "this sends a member's name between two other processes"
	}
	r.dropSymmetry(span, why)
}

func (s *system) dropSymmetry(at diag.Span, why string) {
	s.fail(&unsoundReduction{family: s.family, obstacle: plan.Obstacle{At: at, Why: why}})
}

// signature is the same for two configs of one partial state exactly if they make the
// same changes, up to a renaming of members that the partial state cannot tell apart.
// It is valid until the next call.
func (r *runner) signature(c *config) []byte {
	core := r.coreBytes[:0]
	for member, class := range c.base.class {
		r.memberBytes[member] = binary.LittleEndian.AppendUint32(r.memberBytes[member][:0], class)
	}
	r.changes(c, func(ch *change) {
		member, content := ch.member, value.Value{}
		if ch.bytes == nil {
			member, content = r.place(c, ch, func(member int, path []value.Value, element value.Value) {
				// Where the core's bytes have got to tells whose share this is.
				to := appendNumber(appendNumber(append(r.memberBytes[member], 0xff), len(core)), len(path))
				for _, v := range path {
					to = r.appendValue(to, v)
				}
				r.memberBytes[member] = r.appendValue(to, element)
			})
		}
		to := &core
		if member != nobody {
			to = &r.memberBytes[member]
		}
		if ch.bytes != nil {
			*to = append(*to, ch.bytes...)
			return
		}
		start := len(*to)
		*to = r.appendValue(r.appendName(append(*to, byte(ch.op)), &ch.name), content)
		if ch.name.kind == linkCell {
			ch.member, ch.bytes = member, slices.Clone((*to)[start:])
		}
	})
	slices.SortFunc(r.memberBytes, bytes.Compare)
	for _, member := range r.memberBytes {
		core = append(appendNumber(append(core, 0xfe), len(member)), member...)
	}
	r.coreBytes = core
	return core
}

// edit is a change with its cell's name interned.
type edit struct {
	op op
	// cell holds the key, and the operand as its content.
	cell *cell
}

// patch is the interned edits of one move to one block.
type patch struct {
	edits  []edit
	space  *space
	number uint32
}

// placed is a patch for a core block.
type placed struct {
	position int
	patch    *patch
}

// patchesOf sorts c's changes by block. Those for members follow the partial state's order, and may be nil.
func (r *runner) patchesOf(c *config) (core []placed, members []*patch) {
	edits := make([][]edit, r.width())
	add := func(position int, n *name, op op, v value.Value) {
		edits[position] = append(edits[position], edit{op, r.cell(r.key(n), v)})
	}
	pieces := make([][]value.Value, r.members)
	r.changes(c, func(ch *change) {
		member, content := r.place(c, ch, func(member int, path []value.Value, element value.Value) {
			pieces[member] = append(pieces[member], r.piece(path, element))
		})
		if member != nobody {
			add(r.core+member, &ch.name, ch.op, content)
			return
		}
		if r.stopped.Load() {
			return
		}
		add(r.homeOf(&ch.name), &ch.name, ch.op, content)
		part := ch.name
		part.part = true
		for member := range pieces {
			if len(pieces[member]) > 0 {
				add(r.core+member, &part, opSet, value.Set(pieces[member]...))
			} else if slices.ContainsFunc(c.base.parts[member], func(old *cell) bool { return old.same(&part) }) {
				add(r.core+member, &part, opRemove, value.Value{})
			}
			pieces[member] = nil
		}
	})
	members = make([]*patch, r.members)
	for position, list := range edits {
		switch {
		case len(list) == 0:
		case position < r.core:
			core = append(core, placed{position, r.patch(position, list)})
		default:
			members[position-r.core] = r.patch(position, list)
		}
	}
	return core, members
}

func (s *system) patch(position int, edits []edit) *patch {
	slices.SortStableFunc(edits, func(a, b edit) int {
		// A call is abandoned before its name is used again.
		return cmp.Or(count(b.op == opAbandon)-count(a.op == opAbandon), byKey(a.cell, b.cell))
	})
	bytes := appendNumber(nil, min(position, s.core))
	for _, e := range edits {
		bytes = appendNumber(append(bytes, byte(e.op)), int(e.cell.number))
	}
	return s.patches.intern(bytes, func(number uint32) *patch { return &patch{edits, s.spaceAt(position), number} })
}

// apply returns the block that p makes of another.
func (s *system) apply(p *patch, number uint32) uint32 {
	cells := slices.Clone(p.space.at(number).cells)
	for _, e := range p.edits {
		i, found := slices.BinarySearchFunc(cells, e.cell, byKey)
		switch {
		case e.op == opInsert:
			cells = s.inserted(cells, e.cell.name, e.cell.content.Bool())
		case e.op == opDelete:
			cells = deleted(cells, e.cell.name)
		case e.op == opAbandon:
			cells = s.abandoned(cells, &e.cell.name, e.cell.content.Bool())
		case e.op == opOutlive:
			s.outlive(cells, &e.cell.name)
		case !found && e.op == opSet:
			cells = slices.Insert(cells, i, e.cell)
		case !found:
		case e.op == opRemove:
			cells = slices.Delete(cells, i, i+1)
		default:
			cells[i] = s.edited(cells[i], e)
		}
	}
	return p.space.block(cells).number
}

func (s *system) edited(old *cell, e edit) *cell {
	switch e.op {
	case opPush:
		return s.cell(old.key, decodeLink(old.content).push(s.Plan, decodeArrival(e.cell.content)).encode())
	case opAdd:
		return s.cell(old.key, nat(number(old.content)+number(e.cell.content)))
	case opClose:
		return s.cell(old.key, decodeLink(old.content).close(s.Plan).encode())
	case opDeliver:
		l := decodeLink(old.content)
		l.source = served | delivered
		return s.cell(old.key, l.encode())
	default:
		return e.cell
	}
}
