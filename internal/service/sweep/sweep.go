// Package sweep expands settings such as acceptors=2..8 into their combinations.
package sweep

import (
	"context"
	"slices"
	"strconv"
	"strings"

	"github.com/ftmpst/mpst/internal/base/diag"
	"github.com/ftmpst/mpst/internal/base/limits"
	"github.com/ftmpst/mpst/internal/core/ir"
	"github.com/ftmpst/mpst/internal/core/term"
	"github.com/ftmpst/mpst/internal/core/value"
	"github.com/ftmpst/mpst/internal/front/load"
)

// Sweep is a table of settings.
type Sweep struct {
	// Fixed holds the settings that have one value.
	Fixed []ir.Setting
	// Names lists the parameters that vary. Each row has a setting for each, and the last varies fastest.
	Names []string
	Rows  [][]ir.Setting
}

// Expand returns the sweep that settings ask of the model in f, or nil if each
// has one value. A sweep is a list a,b,c whose items may be ranges a..b; the
// ends of a range may use parameters that vary earlier. For a parameter that
// holds a set, a range is one value.
func Expand(ctx context.Context, f *diag.File, settings []ir.Setting) (*Sweep, error) {
	s := &Sweep{}
	var axes []axis
	for _, setting := range settings {
		a := axis{name: setting.Name, items: split(setting.Text, ",")}
		if slices.ContainsFunc(a.items, isRange) {
			a.ranges = !holdsSet(ctx, f, setting.Name)
		}
		if a.ranges || len(a.items) > 1 {
			axes, s.Names = append(axes, a), append(s.Names, a.name)
		} else {
			s.Fixed = append(s.Fixed, setting)
		}
	}
	if axes == nil {
		return nil, nil
	}
	s.Rows = [][]ir.Setting{nil}
	for _, a := range axes {
		if err := s.extend(ctx, f, a); err != nil {
			return nil, err
		}
	}
	return s, nil
}

type axis struct {
	name   string
	items  []string
	ranges bool
}

func refuse(format string, args ...any) error {
	return diag.Errorf(diag.Span{}, "bad-setting", format, args...)
}

func (s *Sweep) extend(ctx context.Context, f *diag.File, a axis) error {
	var rows [][]ir.Setting
	for _, row := range s.Rows {
		add := func(text string) { rows = append(rows, append(slices.Clip(row), ir.Setting{Name: a.name, Text: text})) }
		for _, item := range a.items {
			if !a.ranges || !isRange(item) {
				add(item)
				continue
			}
			var ends [2]uint64
			for i, text := range split(item, "..") {
				var err error
				if ends[i], err = number(ctx, f, slices.Concat(s.Fixed, row), a.name, text); err != nil {
					return err
				}
			}
			for n := ends[0]; ends[0] <= n && n <= ends[1] && len(rows) <= limits.Combinations; n++ {
				add(strconv.FormatUint(n, 10))
			}
		}
		if len(rows) > limits.Combinations {
			return refuse("the sweep has more than %d rows, the limit on combinations", limits.Combinations)
		}
	}
	if rows == nil {
		return refuse("--set %s=%s is an empty range", a.name, strings.Join(a.items, ","))
	}
	s.Rows = rows
	return nil
}

// number evaluates one end of a range.
func number(ctx context.Context, f *diag.File, settings []ir.Setting, name, text string) (uint64, error) {
	if n, err := strconv.ParseUint(text, 10, 64); err == nil {
		return n, nil
	}
	_, scope, err := load.Compile(ctx, f, load.Options{Set: settings})
	if scope == nil {
		return 0, err
	}
	e, err := scope.Expression(text)
	var v value.Value
	if err == nil {
		v, err = e.Eval(&term.Env{})
	}
	if err != nil {
		return 0, refuse("--set %s: the range cannot end at %q: %s", name, text, diag.All(err)[0].Message)
	}
	if v.Kind() != value.KindNat {
		return 0, refuse("--set %s: the range cannot end at %q, which is not a number", name, text)
	}
	return v.Nat(), nil
}

func holdsSet(ctx context.Context, f *diag.File, name string) bool {
	m, _, _ := load.Compile(ctx, f, load.Options{}) // each row reports its own errors
	return m != nil && slices.ContainsFunc(m.Params, func(p ir.Param) bool { return p.Name == name && p.Value.Kind() == value.KindSet })
}

func isRange(item string) bool { return len(split(item, "..")) == 2 }

// split cuts text at each separator that is outside brackets and strings.
func split(text, separator string) []string {
	var parts []string
	start, depth, quoted := 0, 0, false
	for i := 0; i < len(text); i++ {
		switch c := text[i]; {
		case quoted && c == '\\':
			i++
		case c == '"':
			quoted = !quoted
		case quoted:
		case c == '(' || c == '[' || c == '{':
			depth++
		case c == ')' || c == ']' || c == '}':
			depth--
		case depth == 0 && i >= start && strings.HasPrefix(text[i:], separator):
			parts = append(parts, strings.TrimSpace(text[start:i]))
			start = i + len(separator)
		}
	}
	return append(parts, strings.TrimSpace(text[start:]))
}
