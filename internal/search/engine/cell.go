package engine

import (
	"encoding/binary"

	"github.com/ftmpst/mpst/internal/core/value"
)

// kind tells which piece of a configuration a cell holds.
type kind uint8

const (
	threadCell     kind = iota // role's thread with the path id, or a handler: see bag.go
	variableCell               // role's state variable slot
	linkCell                   // the queue to role from from, in session id; absent once nobody will read it
	serviceCell                // the `serve` at node slot, which role has run
	requestCell                // a request to role from from: see bag.go
	ghostCell                  // ghost slot of the model
	crashedCell                // whether role has crashed; absent if it cannot
	threadsCell                // how many threads and services role has, without handlers; absent if nobody asks
	globalCell                 // the counters, and the detector's promise
	sessionCell                // in views only: somebody holds session id
	crashGuardCell             // in views only: whether role's thread id keeps it from crashing
	callCell                   // in changes only: the requests and handlers that role has of call id
)

// name says which cell is meant. In the tables, the first member of the
// symmetric family stands for the member that a column belongs to.
type name struct {
	kind kind
	// part marks one member's share of a cell that belongs to no member.
	part       bool
	role, from value.Role
	slot       int
	id         value.Value
}

func (n *name) same(o *name) bool {
	return n.kind == o.kind && n.role == o.role && n.from == o.from && n.slot == o.slot && n.id.Equal(o.id)
}

// key is an interned name.
type key struct {
	name
	number uint32
	// hash depends on the content alone, while number depends on which worker came first.
	hash uint64
}

// cell is an interned name with its content.
type cell struct {
	*key
	content value.Value
	number  uint32
	hash    uint64
}

func appendNumber(to []byte, n int) []byte { return binary.AppendUvarint(to, uint64(n)) }

// appendRole writes all members of the symmetric family alike.
func (s *symmetry) appendRole(to []byte, r value.Role) []byte {
	if f := value.FamilyOf(r); f == nil || f == s.family {
		return append(to, 0)
	}
	return appendNumber(to, value.Ordinal(r)+1)
}

// appendValue writes bytes that identify v among the values that hold at most one member.
func (s *symmetry) appendValue(to []byte, v value.Value) []byte {
	kind := v.Kind()
	to = append(to, byte(kind))
	switch kind {
	case value.KindBottom:
		return to
	case value.KindNat:
		return binary.AppendUvarint(to, v.Nat())
	case value.KindBool:
		return appendNumber(to, count(v.Bool()))
	case value.KindRole:
		return s.appendRole(to, v.Role())
	case value.KindString, value.KindData:
		to = append(appendNumber(to, len(v.Text())), v.Text()...)
	default:
	}
	to = appendNumber(to, v.Len())
	for _, item := range value.Items(v) {
		to = s.appendValue(to, item)
	}
	return to
}

func (s *symmetry) appendName(to []byte, n *name) []byte {
	to = appendNumber(append(to, byte(n.kind), byte(count(n.part))), n.slot)
	return s.appendValue(s.appendRole(s.appendRole(to, n.role), n.from), n.id)
}

func count(b bool) int {
	if b {
		return 1
	}
	return 0
}

func nat(n int) value.Value { return value.Nat(uint64(n)) }

// number undoes nat, for negative numbers too.
func number(v value.Value) int { return int(v.Nat()) }
