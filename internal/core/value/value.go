// Package value holds the immutable values of the language.
//
// The methods of Value, Kind and Role are public, through package expr.
// Whatever only the tool needs is a function.
package value

import "github.com/zeebo/xxh3"

// Kind tells which form a value has.
type Kind uint8

// The forms of value. Bottom comes first, so that it is below every other.
const (
	KindBottom Kind = iota
	KindBool
	KindNat
	KindString
	KindRole
	KindTuple
	KindData
	KindList
	KindSet
	KindMap
)

// Value is an immutable value. The zero Value is ⊥.
type Value struct {
	_    [0]func() // == would compare pointers, not structure
	bits uint64    // a scalar's content, or a hash of the structure
	obj  *object
}

type object struct {
	kind   Kind
	roles  bool   // a role occurs within
	weight uint32 // nodes of the value as a tree, saturating
	text   string
	family *Family
	ctor   *Ctor
	items  []Value
}

// Ctor is one constructor of a declared sum.
type Ctor struct {
	Name string
	// Rank is its place in the declaration, which orders values.
	Rank int
}

// The constructors of Maybe.
var (
	Nothing = &Ctor{Name: "Nothing", Rank: 0}
	Just    = &Ctor{Name: "Just", Rank: 1}
)

var (
	boolObject = &object{kind: KindBool, weight: 1}
	natObject  = &object{kind: KindNat, weight: 1}
)

// Bool makes a Bool.
func Bool(b bool) Value {
	if b {
		return Value{bits: 1, obj: boolObject}
	}
	return Value{obj: boolObject}
}

// Nat makes a Nat.
func Nat(n uint64) Value { return Value{bits: n, obj: natObject} }

// String makes a String.
func String(s string) Value {
	return Value{bits: xxh3.HashString(s), obj: &object{kind: KindString, text: s, weight: 1 + uint32(len(s)/16)}}
}

// Tuple makes a tuple. Like every constructor here, it keeps the slice.
func Tuple(items ...Value) Value { return compound(KindTuple, nil, items) }

// Data applies a constructor.
func Data(c *Ctor, items ...Value) Value { return compound(KindData, c, items) }

// List makes a list.
func List(items ...Value) Value { return compound(KindList, nil, items) }

func compound(kind Kind, c *Ctor, items []Value) Value {
	o := &object{kind: kind, ctor: c, items: items}
	h, weight := uint64(kind), uint64(1)
	if c != nil {
		h += uint64(c.Rank+1) << 8
	}
	for _, v := range items {
		h = mix(h, Hash(v))
		weight += uint64(Weight(v))
		o.roles = o.roles || HasRoles(v)
	}
	o.weight = uint32(min(weight, 1<<30))
	return Value{bits: h, obj: o}
}

// Kind tells the form of v.
func (v Value) Kind() Kind {
	if v.obj == nil {
		return KindBottom
	}
	return v.obj.kind
}

// Bool reports whether v is true.
func (v Value) Bool() bool { return v.obj == boolObject && v.bits == 1 }

// Nat is the number that v holds, or 0.
func (v Value) Nat() uint64 {
	if v.obj != natObject {
		return 0
	}
	return v.bits
}

// Text is the content of a String, or the name of a sum's constructor.
func (v Value) Text() string {
	switch {
	case v.obj == nil:
		return ""
	case v.obj.ctor != nil:
		return v.obj.ctor.Name
	}
	return v.obj.text
}

// Len is the number of parts of a tuple, constructor, list, set or map.
func (v Value) Len() int { return len(Items(v)) }

// At is part i of v. Sets are in ascending order, and a map's parts are (key, value) tuples.
func (v Value) At(i int) Value { return Items(v)[i] }

// Items returns the parts of v, as At numbers them. The caller must not change them.
func Items(v Value) []Value {
	if v.obj == nil {
		return nil
	}
	return v.obj.items
}

// CtorOf is the constructor of v, or nil.
func CtorOf(v Value) *Ctor {
	if v.obj == nil {
		return nil
	}
	return v.obj.ctor
}

// IsBottom reports whether v is ⊥.
func IsBottom(v Value) bool { return v.obj == nil }

// HasRoles reports whether a role occurs in v.
func HasRoles(v Value) bool { return v.obj != nil && v.obj.roles }

// Weight is the size of v as a tree. Sharing lets it grow exponentially, so evaluation limits it.
func Weight(v Value) int {
	if v.obj == nil {
		return 1
	}
	return int(v.obj.weight)
}

// Rebuild makes a value of v's form from other parts, sorting them if it is a set or a map.
func Rebuild(v Value, items []Value) Value {
	switch v.Kind() {
	case KindSet:
		return Set(items...)
	case KindMap:
		return Map(items...)
	default:
		return compound(v.Kind(), v.obj.ctor, items)
	}
}
