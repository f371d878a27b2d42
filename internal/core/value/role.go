package value

import "strconv"

// Family is one role declaration: a single role, or members First to First+Size-1.
type Family struct {
	Name string
	// Rank is its place among the declarations, which orders roles.
	Rank    int
	Indexed bool
	First   uint64
	Size    int
	// Offset is the number of processes declared before it.
	Offset int

	obj object
}

// NewFamily completes f, so that its members can be values.
func NewFamily(f Family) *Family {
	f.obj = object{kind: KindRole, roles: true, weight: 1, family: &f}
	return &f
}

// Member is the member at position i, from 0.
func (f *Family) Member(i int) Role { return Role{f, f.First + uint64(i)} }

// Members is the set of all members.
func (f *Family) Members() Value {
	items := make([]Value, f.Size)
	for i := range items {
		items[i] = OfRole(f.Member(i))
	}
	return SortedSet(items)
}

// Role is one participant. Roles can be compared with ==, and the zero Role is nobody.
type Role struct {
	family *Family
	index  uint64
}

// Name is the name in the role's declaration, without an index.
func (r Role) Name() string {
	if r.family == nil {
		return ""
	}
	return r.family.Name
}

// Index is the index of a family's member, and 0 for a single role.
func (r Role) Index() uint64 { return r.index }

// String spells the role as the language does.
func (r Role) String() string {
	if r.family == nil || !r.family.Indexed {
		return r.Name()
	}
	return r.family.Name + "[" + strconv.FormatUint(r.index, 10) + "]"
}

// FamilyOf is the declaration that r belongs to.
func FamilyOf(r Role) *Family { return r.family }

// Position is r's place in its family, from 0.
func Position(r Role) int { return int(r.index - r.family.First) }

// Ordinal is r's place among all processes of its model, from 0.
func Ordinal(r Role) int { return r.family.Offset + Position(r) }

// OfRole makes a value of r.
func OfRole(r Role) Value { return Value{bits: r.index, obj: &r.family.obj} }

// Role is the role that v holds, or the zero Role.
func (v Value) Role() Role {
	if v.Kind() != KindRole {
		return Role{}
	}
	return Role{v.obj.family, v.bits}
}
