package compile

import (
	"slices"
	"strings"

	"github.com/ftmpst/mpst/internal/base/diag"
	"github.com/ftmpst/mpst/internal/base/graph"
	"github.com/ftmpst/mpst/internal/core/ir"
	"github.com/ftmpst/mpst/internal/core/term"
	"github.com/ftmpst/mpst/internal/core/value"
)

// A process need not write the sorts of what it receives, so the compiler looks them
// up by label in the endpoint's global type. It does not know the place in that type,
// which only the type checker does. So this file lists every message that an action
// may stand for, and narrows the list by what the action shows. A wrong guess is
// safe, since the type checker compares the sorts with those of the local type.

// message is one place where a global type has a label.
type message struct {
	label       string
	at          diag.Span
	reliability ir.Reliability
	from, to    *term.Sort
	sorts       []*term.Sort
	branch      bool
	broken      bool
	// delegates is the type of the endpoint that it carries, and plays the sort of that endpoint's role.
	delegates *global
	plays     *term.Sort
}

func (m *message) isDelegation() bool { return m.delegates != nil }

func (m *message) values() int {
	if m.isDelegation() {
		return 1
	}
	return len(m.sorts)
}

// payload spells what m carries.
func (m *message) payload() string {
	switch len(m.sorts) {
	case 0:
		return "no values"
	case 1:
		return "sort " + m.sorts[0].String()
	}
	return plural(len(m.sorts), "value") + " " + spell(m.sorts)
}

// packed is the sort of ir.Pack of values of these sorts.
func packed(sorts []*term.Sort) *term.Sort {
	switch {
	case len(sorts) == 0:
		return boolSort
	case len(sorts) == 1:
		return sorts[0]
	case slices.Contains(sorts, invalid):
		return invalid
	}
	return compound(term.SortTuple, sorts...)
}

// samePayload reports whether a receiver could treat the two alike.
func (m *message) samePayload(other *message) bool {
	return m.isDelegation() == other.isDelegation() && slices.EqualFunc(m.sorts, other.sorts, term.SameSort)
}

// messageKind holds all that a process can use to tell messages apart.
type messageKind struct {
	label, sorts   string
	from, to       string
	reliability    ir.Reliability
	branch, broken bool
	delegates      *global
	plays          string
}

func (m *message) kind() messageKind {
	return messageKind{
		m.label, spell(m.sorts), m.from.String(), m.to.String(),
		m.reliability, m.branch, m.broken, m.delegates, m.plays.String(),
	}
}

// distinct keeps the first message of each kind, so that a label that recurs often costs no more.
func distinct(all []*message) []*message {
	if len(all) < 2 {
		return all
	}
	seen := map[messageKind]bool{}
	return slices.DeleteFunc(all, func(m *message) bool {
		kind := m.kind()
		again := seen[kind]
		seen[kind] = true
		return again
	})
}

// included lists g and each type that it includes by `do`, directly or not.
func (g *global) included() []*global {
	var all graph.Numbering[*global]
	all.Add(g)
	for i := 0; i < len(all.List); i++ {
		for _, other := range all.List[i].does {
			all.Add(other)
		}
	}
	return all.List
}

// labelTable holds the messages of a global type and of the types that it includes.
type labelTable struct {
	byLabel map[string][]*message
	byLink  map[link][]*message
}

// link is a label between two families. A nil one is any role.
type link struct {
	label    string
	from, to *value.Family
}

func (s *scope) labelsOf(g *global) *labelTable {
	if g.labels != nil {
		return g.labels
	}
	g.labels = &labelTable{map[string][]*message{}, map[link][]*message{}}
	const messageEntries = 20 // as much memory as a message takes in the table
	if s.tableBudget < 0 {
		g.broken = true
		s.faults++
		return g.labels
	}
	for _, part := range g.included() {
		if !s.spend(messageEntries*len(part.own)+len(part.does), g.Span, "the global types have too many others in place") {
			g.broken = true
			return g.labels
		}
		for _, m := range part.own {
			g.labels.byLabel[m.label] = append(g.labels.byLabel[m.label], m)
		}
	}
	for label, all := range g.labels.byLabel {
		g.labels.byLabel[label] = distinct(all)
		for _, m := range g.labels.byLabel[label] {
			key := link{label, m.from.Family, m.to.Family}
			g.labels.byLink[key] = append(g.labels.byLink[key], m)
		}
	}
	return g.labels
}

// between lists the messages with the label that could go between roles of
// these sorts or, if there is none, all with the label. The caller must not change the list.
func (t *labelTable) between(label string, from, to *term.Sort) []*message {
	if f, g := from.Family, to.Family; f != nil && g != nil {
		found := slices.Concat(t.byLink[link{label, f, g}], t.byLink[link{label, f, nil}], t.byLink[link{label, nil, g}], t.byLink[link{label, nil, nil}])
		if len(found) > 0 {
			return found
		}
	}
	return t.byLabel[label]
}

// checkUnreliableLabels enforces that an unreliable label has one sort
// throughout a global type, since a late message may be read in another's place.
func (c *compiler) checkUnreliableLabels(globals []*global) {
	s := c.scope(inGlobal)
	anyClash := false
	for label, all := range c.messages {
		c.messages[label] = distinct(all)
		_, other := clash(c.messages[label])
		anyClash = anyClash || other != nil
	}
	if !anyClash {
		return
	}
	// A type that another includes is checked with that one, so the outermost go first.
	inner, covered := map[*global]bool{}, map[*global]bool{}
	for _, g := range globals {
		for _, part := range g.does {
			inner[part] = true
		}
	}
	outermost := slices.DeleteFunc(slices.Clone(globals), func(g *global) bool { return inner[g] })
	for _, g := range append(outermost, globals...) {
		if covered[g] || s.tableBudget < 0 {
			continue
		}
		for _, part := range g.included() {
			covered[part] = true
		}
		for label, all := range s.labelsOf(g).byLabel {
			if first, other := clash(all); other != nil {
				e := diag.Errorf(other.at, "label-sorts", "the unreliable label `%s` has %s here, but %s elsewhere in %s", label, other.payload(), strings.TrimPrefix(first.payload(), "sort "), g.Name)
				hint(s.found(e).Notef(first.at, "it has %s here", first.payload()), "a late message may be read in another's place, so give each sort a label of its own")
				g.broken = true
			}
		}
	}
}

// clash finds two unreliable messages of different sorts, or gives nil for both.
func clash(all []*message) (first, other *message) {
	for _, m := range all {
		switch {
		case m.reliability != ir.Unreliable || m.broken || m.branch:
		case first == nil:
			first = m
		case !m.samePayload(first):
			return first, m
		}
	}
	return nil, nil
}

// prefer keeps those that pass the test, if any do.
func prefer[T any](all []T, test func(T) bool) []T {
	if kept := slices.DeleteFunc(slices.Clone(all), func(t T) bool { return !test(t) }); len(kept) > 0 {
		return kept
	}
	return all
}

// overlap reports whether one role could have both sorts.
func overlap(a, b *term.Sort) bool { return a.Family == nil || b.Family == nil || a.Family == b.Family }

// anyNumber stands for the number of values in an action that does not show it.
const anyNumber = -1

// likeliest keeps the messages that best fit an action. What still does not
// fit is for the type checker to report, which knows the exact place.
func likeliest(all []*message, r ir.Reliability, values int, from, to *term.Sort) []*message {
	if len(all) < 2 {
		return all
	}
	all = prefer(all, func(m *message) bool { return m.reliability == r })
	all = prefer(all, func(m *message) bool { return overlap(m.from, from) && overlap(m.to, to) })
	return prefer(all, func(m *message) bool { return m.values() == values })
}

// coerceAll returns the first candidate that the values fit, and makes their {} maps where it needs that.
func coerceAll(values []*term.Expr, candidates []*message) *message {
	for _, fits := range []func(*term.Expr, *term.Sort) bool{
		func(e *term.Expr, to *term.Sort) bool { return term.Assignable(e.Sort, to) },
		func(e *term.Expr, to *term.Sort) bool { return reshape(e, to, false) },
	} {
		for _, m := range candidates {
			if slices.EqualFunc(values, m.sorts, fits) && slices.EqualFunc(values, m.sorts, coerce) {
				return m
			}
		}
	}
	return nil
}
