package failurepatterns

import (
	"strings"

	"github.com/ftmpst/mpst/internal/base/diag"
	"github.com/ftmpst/mpst/internal/core/ir"
	"github.com/ftmpst/mpst/internal/core/model"
	"github.com/ftmpst/mpst/internal/core/term"
	"github.com/ftmpst/mpst/internal/run/pattern"
)

// Lookup returns a pattern of a model by its name, or the default for "".
// The model's Patterns method lists the names. The pattern can be used only with that model.
func Lookup(m *model.Model, name string) (Pattern, error) {
	for _, f := range model.IR(m).Failures {
		if f.Name == name || name == "" {
			return declare(pattern.Declaration{Model: model.IR(m), Failures: f}), nil
		}
	}
	names := m.Patterns()
	err := diag.Errorf(diag.Span{}, "unknown-pattern", "there is no failure pattern %q", name)
	if near := diag.Suggest(name, names); near != "" {
		err.Message += "; did you mean " + near + "?"
	}
	return nil, err.Notef(diag.Span{}, "the patterns are %s", strings.Join(names, ", "))
}

func declare(d pattern.Declaration) Pattern {
	var mentions pattern.Set
	var needs [ir.PredicateCount]pattern.Set
	var missing [ir.PredicateCount]bool
	for which, e := range d.Failures.Predicates {
		v, constant := term.Constant(e)
		missing[which] = ir.Predicate(which) > ir.MayCrash && constant && !v.Bool()
		needs[which] = pattern.FactsOf(e)
		mentions |= needs[which]
	}
	return &composed{
		declared:   d,
		detector:   Detector(d.Failures.Detector),
		uses:       mentions,
		lacks:      missing,
		noTimeouts: d.Failures.NoTimeouts,
		answer: func(which ir.Predicate, f Facts) bool {
			if world, ok := f.query.World.(*situationWorld); ok {
				world.asker = d
			} else if f.model != d.Model {
				f.query.Fail(errForeign)
				return false
			}
			f.need(needs[which])
			return f.query.Holds(d.Failures.Predicates[which])
		},
	}
}
