// Package term holds sorts and checked expressions, and evaluates them.
package term

import (
	"slices"

	"github.com/ftmpst/mpst/internal/core/value"
)

// SortKind tells which form a sort has.
type SortKind uint8

// The forms of sort.
const (
	SortNever    SortKind = iota // no value: the element of {}, and ⊥ is Never?
	SortBool                     //
	SortNat                      //
	SortString                   //
	SortRole                     // Family, or any role if that is nil
	SortTuple                    // Args
	SortData                     // Data applied to Args; Maybe is one
	SortList                     // Args[0]
	SortSet                      // Args[0]
	SortMap                      // Args[0] to Args[1]
	SortOption                   // Args[0] or ⊥
	SortVar                      // the generic parameter Name
	SortEndpoint                 // a session's endpoint, which is no value
)

// Sort is the type of a value, with aliases expanded.
type Sort struct {
	Kind   SortKind
	Name   string
	Args   []*Sort
	Family *value.Family
	Data   *Data
}

// Data is a declared sum.
type Data struct {
	Name   string
	Params []string
	Ctors  []*value.Ctor
	// Fields holds the sorts of each constructor's parts, in terms of Params.
	Fields [][]*Sort
}

// Mentions reports whether s, or a sort within its values, satisfies is.
func (s *Sort) Mentions(is func(*Sort) bool) bool {
	seen := map[*Sort]bool{}
	var visit func(sorts []*Sort, declared bool) bool
	visit = func(sorts []*Sort, declared bool) bool {
		for _, s := range sorts {
			// A sum's own parameters stand for its arguments, which are visited anyway.
			if s == nil || seen[s] || declared && s.Kind == SortVar {
				continue
			}
			seen[s] = true
			if is(s) || visit(s.Args, declared) || s.Data != nil && visit(slices.Concat(s.Data.Fields...), true) {
				return true
			}
		}
		return false
	}
	return visit([]*Sort{s}, false)
}
