package skeleton

import (
	"slices"
	"strings"

	"github.com/ftmpst/mpst/internal/base/limits"
	"github.com/ftmpst/mpst/internal/core/term"
)

// zero spells the plainest value of a sort, or gives "" if it finds none.
func (w *writer) zero(sort *term.Sort) string {
	z := zeroes{writer: w, left: limits.Unrolled}
	return z.of(sort, nil)
}

type zeroes struct {
	*writer
	// open holds the sums whose value is being sought, which must not need themselves.
	open []*term.Data
	left int
}

// of is zero, where vars gives the values for generic parameters.
func (z *zeroes) of(sort *term.Sort, vars map[string]string) string {
	z.left--
	if z.left < 0 {
		return ""
	}
	switch sort.Kind {
	case term.SortBool:
		return "false"
	case term.SortNat:
		return "0"
	case term.SortString:
		return `""`
	case term.SortList:
		return "[]"
	case term.SortSet, term.SortMap:
		return "{}"
	case term.SortOption:
		return "⊥"
	case term.SortVar:
		z.left -= len(vars[sort.Name])
		return vars[sort.Name]
	case term.SortTuple:
		return z.applied("", sort.Args, vars)
	case term.SortData:
		return z.sum(sort, vars)
	case term.SortRole:
		for _, family := range z.code.Families {
			if family.Size > 0 && (sort.Family == nil || sort.Family == family) {
				return family.Member(0).String()
			}
		}
	default:
	}
	return ""
}

func (z *zeroes) applied(name string, sorts []*term.Sort, vars map[string]string) string {
	parts := make([]string, len(sorts))
	for i, sort := range sorts {
		parts[i] = z.of(sort, vars)
		if parts[i] == "" {
			return ""
		}
	}
	return name + "(" + strings.Join(parts, ", ") + ")"
}

func (z *zeroes) sum(sort *term.Sort, vars map[string]string) string {
	data := sort.Data
	if i := slices.IndexFunc(data.Fields, func(fields []*term.Sort) bool { return len(fields) == 0 }); i >= 0 {
		return data.Ctors[i].Name
	}
	if slices.Contains(z.open, data) {
		return ""
	}
	inner := map[string]string{}
	for i, param := range data.Params {
		inner[param] = z.of(sort.Args[i], vars)
	}
	z.open = append(z.open, data)
	defer func() { z.open = z.open[:len(z.open)-1] }()
	for i, ctor := range data.Ctors {
		if text := z.applied(ctor.Name, data.Fields[i], inner); text != "" {
			return text
		}
	}
	return ""
}
