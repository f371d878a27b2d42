package service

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

// Grid holds the combinations of parameters that settings such as acceptors=2..8 ask for.
type Grid struct {
	// Varied lists the parameters that take several values. If it is empty, there is one combination.
	Varied []string

	file    *diag.File
	options Options
	// fixed holds the settings that have one value.
	fixed []ir.Setting
	// Each row has a setting for each of Varied, and the last varies fastest.
	rows [][]ir.Setting
}

// Expand returns the combinations that o.Set asks of the model in f. A setting varies if it is
// a list a,b,c, whose items may be ranges a..b. The ends of a range may use parameters that
// vary earlier. For a parameter that holds a set, a range is one value.
func Expand(ctx context.Context, f *diag.File, o Options) (*Grid, error) {
	return limited(ctx, f, o, func(ctx context.Context) (*Grid, error) {
		g := &Grid{file: f, options: o, rows: [][]ir.Setting{nil}}
		var axes []axis
		for _, setting := range o.Set {
			a := axis{name: setting.Name, items: split(setting.Text, ",")}
			a.ranges = slices.ContainsFunc(a.items, isRange) && !holdsSet(ctx, f, setting.Name)
			if a.ranges || len(a.items) > 1 {
				axes = append(axes, a)
			} else {
				g.fixed = append(g.fixed, setting)
			}
		}
		for _, a := range axes {
			if err := g.extend(ctx, a); err != nil {
				return nil, err
			}
		}
		return g, nil
	})
}

type axis struct {
	name   string
	items  []string
	ranges bool
}

func badSetting(format string, args ...any) error {
	return diag.Problemf("bad-setting", format, args...)
}

func (g *Grid) extend(ctx context.Context, a axis) error {
	var rows [][]ir.Setting
	for _, row := range g.rows {
		add := func(text string) { rows = append(rows, append(slices.Clip(row), ir.Setting{Name: a.name, Text: text})) }
		for _, item := range a.items {
			if !a.ranges || !isRange(item) {
				add(item)
				continue
			}
			var ends [2]uint64
			for i, text := range split(item, "..") {
				var err error
				if ends[i], err = rangeEnd(ctx, g.file, slices.Concat(g.fixed, row), a.name, text); err != nil {
					return err
				}
			}
			for n := ends[0]; ends[0] <= n && n <= ends[1] && len(rows) <= limits.Combinations; n++ {
				add(strconv.FormatUint(n, 10))
			}
		}
		if len(rows) > limits.Combinations {
			return badSetting("the sweep has more than %d rows, the limit on combinations", limits.Combinations)
		}
	}
	if rows == nil {
		return badSetting("--set %s=%s is an empty range", a.name, strings.Join(a.items, ","))
	}
	g.Varied = append(g.Varied, a.name)
	g.rows = rows
	return nil
}

// rangeEnd evaluates one end of a range.
func rangeEnd(ctx context.Context, f *diag.File, settings []ir.Setting, name, text string) (uint64, error) {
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
		return 0, badSetting("--set %s: the range cannot end at %q: %s", name, text, diag.All(err)[0].Message)
	}
	if v.Kind() != value.KindNat {
		return 0, badSetting("--set %s: the range cannot end at %q, which is not a number", name, text)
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
