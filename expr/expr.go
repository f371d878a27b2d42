// Package expr holds the values of the .gt language, as a Go program meets
// them in messages, process state and parameters.
package expr

import "github.com/ftmpst/mpst/internal/core/value"

// Value is an immutable value. The zero Value is ⊥.
//
// Kind tells its form. Bool, Nat, Text and Role give the content of a scalar
// (Text also gives a constructor's name), and a zero for any other kind. Len
// and At give the parts of a tuple, constructor, list, set or map: a set
// ascends, and a map's parts are (key, value) tuples. Equal compares structure,
// and String spells the value in the language's own syntax.
type Value = value.Value

// Role is one participant: a single role, or a member of a family. Roles can be
// compared with ==, and the zero Role is nobody.
//
// Name is the declaration's name, Index a member's index, and String both, as
// in "Acceptor[2]".
type Role = value.Role

// Kind tells which form a Value has.
type Kind = value.Kind

// The forms of value.
const (
	KindBottom = value.KindBottom // ⊥
	KindBool   = value.KindBool
	KindNat    = value.KindNat
	KindString = value.KindString
	KindRole   = value.KindRole
	KindTuple  = value.KindTuple
	KindData   = value.KindData // a constructor of a declared sum, or of Maybe
	KindList   = value.KindList
	KindSet    = value.KindSet
	KindMap    = value.KindMap
)

// Compare orders two values of one sort as the language's < does. It returns
// -1, 0 or +1.
func Compare(a, b Value) int { return value.Compare(a, b) }
