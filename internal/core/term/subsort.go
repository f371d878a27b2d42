package term

import (
	"slices"
	"strings"
)

// String spells s as the language does. A part that nothing has fixed, like the element of {}, is `_`.
func (s *Sort) String() string {
	var b strings.Builder
	s.print(&b)
	return b.String()
}

// sortNames holds the names of the sorts that have a fixed one.
var sortNames = [...]string{
	SortNever: "_", SortBool: "Bool", SortNat: "Nat", SortString: "String", SortRole: "Role",
	SortList: "List", SortSet: "Set", SortMap: "Map", SortEndpoint: "an endpoint",
}

func (s *Sort) print(b *strings.Builder) {
	opening, closing := "[", "]"
	switch {
	case s == nil:
		b.WriteString("_")
		return
	case s.Kind == SortOption && s.Args[0].Kind == SortNever:
		b.WriteString("⊥")
		return
	case s.Kind == SortOption:
		opening, closing = "", "?"
	case s.Kind == SortTuple:
		opening, closing = "(", ")"
	case s.Kind == SortRole && s.Family != nil:
		b.WriteString(s.Family.Name)
	case s.Kind == SortData:
		b.WriteString(s.Data.Name)
	case s.Kind == SortVar:
		b.WriteString(s.Name)
	default:
		b.WriteString(sortNames[s.Kind])
	}
	if len(s.Args) == 0 {
		return
	}
	b.WriteString(opening)
	for i, arg := range s.Args {
		if i > 0 {
			b.WriteString(", ")
		}
		arg.print(b)
	}
	b.WriteString(closing)
}

// SameSort reports whether a and b are one sort. Sums and families are the same
// only within one model.
func SameSort(a, b *Sort) bool {
	return a == b || SameHead(a, b) && a.Family == b.Family && slices.EqualFunc(a.Args, b.Args, SameSort)
}

// SameHead reports whether a and b differ at most in their arguments or their family.
func SameHead(a, b *Sort) bool {
	return a.Kind == b.Kind && a.Data == b.Data && len(a.Args) == len(b.Args) &&
		(a.Kind != SortVar || a.Name == b.Name)
}

// Assignable reports whether every value of sort from is one of sort to. Values
// never change, so a Set[Acceptor] is a Set[Role].
func Assignable(from, to *Sort) bool {
	switch {
	case from == to || from.Kind == SortNever:
		return true
	case to.Kind == SortOption && from.Kind != SortOption:
		return Assignable(from, to.Args[0])
	case !SameHead(from, to):
		return false
	case from.Kind == SortRole:
		return to.Family == nil || from.Family == to.Family
	}
	return slices.EqualFunc(from.Args, to.Args, Assignable)
}
