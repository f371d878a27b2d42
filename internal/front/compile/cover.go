package compile

import (
	"slices"
	"strings"

	"github.com/ftmpst/mpst/internal/base/limits"
	"github.com/ftmpst/mpst/internal/base/lists"
	"github.com/ftmpst/mpst/internal/core/term"
	"github.com/ftmpst/mpst/internal/core/value"
	"github.com/ftmpst/mpst/internal/front/syntax"
)

// This file decides whether the patterns of a match cover every value, by Maranget's
// search over a matrix of patterns. A row is what is left of one pattern, and there is
// a column for each part of the value that is still to be examined. The search picks
// an outer form for the first column, keeps the rows that fit it, and recurses. It has
// found a value that no pattern fits when no row is left.

// missing spells a value of the sort that none of the patterns fits, or is "" if they cover it.
func (s *scope) missing(patterns []*term.Pattern, sort *term.Sort, at syntax.Range) string {
	rows := lists.Map(patterns, func(p *term.Pattern) row { return row{p} })
	c := cover{steps: limits.MatchSteps}
	witness, found := c.search(rows, []*term.Sort{sort})
	switch {
	case c.steps < 0:
		hint(s.errorf(at, "limit-match", "finding out whether these patterns cover every value takes more than %d steps, the limit on a match", limits.MatchSteps),
			"end with `case _`, or split the match")
	case found:
		return witness[0]
	}
	return ""
}

type row []*term.Pattern

var anything = &term.Pattern{}

func isWildcard(p *term.Pattern) bool { return p.Kind == term.PatAny || p.Kind == term.PatBind }
func isBottom(p *term.Pattern) bool   { return p.Kind == term.PatConst && value.IsBottom(p.Value) }

type cover struct{ steps int }

// shape is one of the finitely many outer forms of a sort's values.
type shape struct {
	name  string
	parts []*term.Sort
}

// search finds one value for each sort, such that no row fits them all.
func (c *cover) search(rows []row, sorts []*term.Sort) ([]string, bool) {
	c.steps -= (len(rows) + 1) * (len(sorts) + 1)
	if c.steps < 0 {
		return nil, false
	}
	if slices.ContainsFunc(rows, func(r row) bool { return !slices.ContainsFunc(r, func(p *term.Pattern) bool { return !isWildcard(p) }) }) {
		return nil, false
	}
	if len(rows) == 0 {
		return slices.Repeat([]string{"_"}, len(sorts)), !slices.ContainsFunc(sorts, func(s *term.Sort) bool { return s.Kind == term.SortNever })
	}
	if sorts[0].Kind == term.SortNever {
		return nil, false
	}
	var others []row
	tested := map[string][]row{}
	for _, r := range rows {
		if isWildcard(r[0]) {
			others = append(others, r)
		} else {
			tested[head(r[0])] = append(tested[head(r[0])], r)
		}
	}
	shapes, complete := shapesOf(sorts[0])
	if len(tested) == 0 || !complete {
		shapes = append(shapes, shape{name: "_"})
	}
	c.steps -= len(shapes)
	// Only the wildcard rows fit a shape that no row names. They fit every other shape
	// too, so if they cover that one they cover all.
	for _, s := range slices.Backward(shapes) {
		if tested[s.name] == nil && !slices.ContainsFunc(s.parts, func(s *term.Sort) bool { return s.Kind == term.SortNever }) {
			return c.within(s, nil, others, sorts)
		}
	}
	for _, s := range shapes {
		if witness, found := c.within(s, tested[s.name], others, sorts); found || c.steps < 0 {
			return witness, found
		}
	}
	return nil, false
}

// within searches among the values whose first has shape s, which the named rows test for.
func (c *cover) within(s shape, named, others []row, sorts []*term.Sort) ([]string, bool) {
	c.steps -= (len(named) + len(others)) * (len(s.parts) + len(sorts))
	if c.steps < 0 {
		return nil, false
	}
	var rows []row
	for _, r := range named {
		rows = append(rows, slices.Concat(r[0].Args, r[1:]))
	}
	for _, r := range others {
		rows = append(rows, slices.Concat(slices.Repeat(row{anything}, len(s.parts)), r[1:]))
	}
	witness, found := c.search(rows, slices.Concat(s.parts, sorts[1:]))
	if !found {
		return nil, false
	}
	first := s.name
	if len(s.parts) > 0 {
		first += "(" + strings.Join(witness[:len(s.parts)], ", ") + ")"
	}
	return append([]string{first}, witness[len(s.parts):]...), true
}

// head is the name of the shape that p tests for.
func head(p *term.Pattern) string {
	switch p.Kind {
	case term.PatConst:
		return p.Value.String()
	case term.PatData:
		return p.Ctor.Name
	default:
		return ""
	}
}

// shapesOf lists the forms of a sort's values that patterns can name, and tells whether that is all of them.
func shapesOf(s *term.Sort) (shapes []shape, complete bool) {
	switch s.Kind {
	case term.SortNever:
		return nil, true
	case term.SortOption:
		shapes, complete = shapesOf(s.Args[0])
		return append(shapes, shape{name: "⊥"}), complete
	case term.SortBool:
		return []shape{{name: "true"}, {name: "false"}}, true
	case term.SortTuple:
		return []shape{{parts: s.Args}}, true
	case term.SortData:
		for _, c := range s.Data.Ctors {
			shapes = append(shapes, shape{c.Name, fieldsOf(s, c)})
		}
		return shapes, true
	case term.SortRole:
		if s.Family != nil && !s.Family.Indexed {
			return []shape{{name: s.Family.Name}}, true
		}
	default:
	}
	return nil, false
}
