package engine

import (
	"slices"

	"github.com/ftmpst/mpst/internal/core/value"
	"github.com/ftmpst/mpst/internal/search/engine/plan"
)

// A member's column holds all that mentions the member, and no other block mentions it.
// Inside a column the member is always written as the first of its family. Permuting
// the members therefore only permutes the columns, and sorting them gives a normal form.
//
// A value of another process may mention many members, as a set of those that have
// replied does. split moves each member's pieces of it into a part cell of that member's
// column, and join puts them back. No piece may mention two members.

// symmetry divides values among the members of the symmetric family, which may be nil.
type symmetry struct {
	family *value.Family
	// members is the size of the family.
	members int
}

// Members are known by their position. These stand for no member, and for more than one.
const (
	nobody  = -1
	several = -2
)

func combine(a, b int) int {
	switch {
	case a == nobody || a == b:
		return b
	case b == nobody:
		return a
	}
	return several
}

func (s *symmetry) isMember(r value.Role) bool {
	return s.family != nil && value.FamilyOf(r) == s.family
}

func (s *symmetry) position(r value.Role) int {
	if s.isMember(r) {
		return value.Position(r)
	}
	return nobody
}

// memberIn tells which member occurs in v.
func (s *symmetry) memberIn(v value.Value) int {
	if s.family == nil || !value.HasRoles(v) {
		return nobody
	}
	member := s.position(v.Role())
	for _, item := range value.Items(v) {
		member = combine(member, s.memberIn(item))
	}
	return member
}

// owner tells which member's column holds the cell.
func (s *symmetry) owner(n *name) int {
	return combine(combine(s.position(n.role), s.position(n.from)), s.memberIn(n.id))
}

// withMember replaces whichever member occurs in v.
func (s *symmetry) withMember(v value.Value, member int) value.Value {
	if s.memberIn(v) == nobody {
		return v
	}
	return plan.Rename(v, s.family, func(int) int { return member })
}

func (s *symmetry) nameWithMember(n name, member int) name {
	if s.isMember(n.role) {
		n.role = s.family.Member(member)
	}
	if s.isMember(n.from) {
		n.from = s.family.Member(member)
	}
	n.id = s.withMember(n.id, member)
	return n
}

// share is called with a piece of a value that belongs to one member: an element
// of the set or map at path, or ⊥ if the member itself stands there.
type share func(member int, path []value.Value, element value.Value)

// split gives each member its pieces of v, and returns what is left. It fails
// if an element of a set or a map holds two members.
func (s *symmetry) split(v value.Value, path []value.Value, give share) (rest value.Value, ok bool) {
	if s.memberIn(v) == nobody {
		return v, true
	}
	if v.Kind() == value.KindRole {
		give(s.position(v.Role()), path, value.Value{})
		return value.Value{}, true
	}
	var items []value.Value
	for i, item := range value.Items(v) {
		member := nobody
		ok = true
		switch v.Kind() {
		case value.KindSet:
			member = s.memberIn(item)
		case value.KindMap:
			if s.memberIn(item.At(0)) != nobody {
				member = s.memberIn(item)
				break
			}
			var entry value.Value
			entry, ok = s.split(item.At(1), append(path, item.At(0)), give)
			item = value.Tuple(item.At(0), entry)
		default:
			item, ok = s.split(item, append(path, nat(i)), give)
		}
		switch {
		case !ok || member == several:
			return v, false
		case member == nobody:
			items = append(items, item)
		default:
			give(member, path, item)
		}
	}
	return value.Rebuild(v, items), true
}

// piece is a share as a part cell holds it.
func (s *symmetry) piece(path []value.Value, element value.Value) value.Value {
	return value.Tuple(value.List(slices.Clone(path)...), s.withMember(element, 0))
}

// join undoes split for the pieces of one member.
func (s *symmetry) join(v value.Value, member int, pieces value.Value) value.Value {
	for _, piece := range value.Items(pieces) {
		v = s.insert(v, value.Items(piece.At(0)), member, s.withMember(piece.At(1), member))
	}
	return v
}

func (s *symmetry) insert(v value.Value, path []value.Value, member int, element value.Value) value.Value {
	switch {
	case len(path) == 0 && value.IsBottom(element):
		return value.OfRole(s.family.Member(member))
	case len(path) == 0:
		return value.Rebuild(v, append(slices.Clip(value.Items(v)), element))
	case v.Kind() == value.KindMap:
		entry, _ := value.Lookup(v, path[0])
		return value.Put(v, path[0], s.insert(entry, path[1:], member, element))
	}
	items := slices.Clone(value.Items(v))
	items[number(path[0])] = s.insert(items[number(path[0])], path[1:], member, element)
	return value.Rebuild(v, items)
}
