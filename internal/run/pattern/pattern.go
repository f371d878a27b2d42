// Package pattern is a failure pattern as the interpreter uses it: how to ask
// it about a step, and what its answers can depend on.
package pattern

import (
	"sync"

	"github.com/ftmpst/mpst/internal/base/diag"
	"github.com/ftmpst/mpst/internal/core/ir"
	"github.com/ftmpst/mpst/internal/core/term"
	"github.com/ftmpst/mpst/internal/core/value"
)

// Set is a set of facts.
type Set uint32

// Everything holds every fact.
const Everything Set = 1<<term.FactCount - 1

// Numbering holds the facts that rest on the numbers of messages.
const Numbering Set = 1<<term.FactCurrent | 1<<term.FactOutdated | 1<<term.FactLost

// SetOf makes a set.
func SetOf(facts ...term.Fact) Set {
	var s Set
	for _, f := range facts {
		s |= 1 << f
	}
	return s
}

// Has reports whether f is in s.
func (s Set) Has(f term.Fact) bool { return s&(1<<f) != 0 }

// Pattern is a failure pattern, ready to be asked about the steps of one model.
type Pattern struct {
	Analysis
	Detector ir.Detector
	// NoTimeouts tells when `timeout` is false in every `await`.
	NoTimeouts ir.Phases
	// Declared is nil for a pattern written in Go.
	Declared *ir.Failures
	// Ask answers a query. A fault is left in its Err.
	Ask func(ir.Predicate, *Query) bool

	// lasting caches Lasts.
	lasting sync.Map
}

// Name is the name of a declared pattern, and empty for one written in Go.
func (p *Pattern) Name() string {
	if p.Declared == nil {
		return ""
	}
	return p.Declared.Name
}

// Declared readies a `failures` declaration of m.
func Declared(m *ir.Model, f *ir.Failures) *Pattern {
	return &Pattern{
		Analysis:   Analyse(m, f),
		Detector:   f.Detector,
		NoTimeouts: f.NoTimeouts,
		Declared:   f,
		Ask:        func(which ir.Predicate, q *Query) bool { return q.Holds(f.Predicates[which]) },
	}
}

// Code is all that is known of a pattern written in Go.
type Code struct {
	Detector ir.Detector
	// Uses holds the facts that it may ask for.
	Uses Set
	// Lacks marks the predicates that are false.
	Lacks      [ir.PredicateCount]bool
	NoTimeouts ir.Phases
}

// Opaque readies a pattern written in Go.
func Opaque(m *ir.Model, c Code, ask func(ir.Predicate, *Query) bool) *Pattern {
	stable := c.Uses.Has(term.FactStable) || c.NoTimeouts.Before != c.NoTimeouts.After
	a := Analysis{Timing: m.TimingOf(c.Detector, c.Uses.Has(term.FactSuspected), stable), Mentions: c.Uses, Consults: c.Uses, AsksRequester: true, asksCrashed: true}
	a.delegates = delegates(m)
	for which, lacks := range c.Lacks {
		if lacks {
			a.Answers[which] = Never
		}
	}
	return &Pattern{Analysis: a, Detector: c.Detector, NoTimeouts: c.NoTimeouts, Ask: ask}
}

// World is the configuration that a query is about.
type World interface {
	term.World
	// Variable is the state variable of r that has this name.
	Variable(r value.Role, name string) (value.Value, bool)
}

// Query is what a predicate can know about one candidate step.
type Query struct {
	Self  value.Role
	Facts [term.FactCount]value.Value
	World World
	// Hidden holds the facts that are not known. Only a pattern written in Go is asked with any.
	Hidden Set
	// Err is the first fault that answering met.
	Err error

	env term.Env
}

// Fail records a fault.
func (q *Query) Fail(err error) {
	if q.Err == nil {
		q.Err = err
	}
}

// Holds evaluates a declared predicate, or a part of one.
func (q *Query) Holds(e *term.Expr) bool {
	q.env.Self, q.env.Facts, q.env.World = q.Self, &q.Facts, q.World
	v, err := e.Eval(&q.env)
	if err != nil {
		q.Fail(err)
		return false
	}
	return v.Bool()
}

// Clause finds the first alternative of a predicate, `a or b or …`, that holds.
func (q *Query) Clause(e *term.Expr) (diag.Span, bool) {
	if e.Op != term.OpOr {
		return e.Span, q.Holds(e)
	}
	if at, ok := q.Clause(e.Args[0]); ok {
		return at, true
	}
	return q.Clause(e.Args[1])
}

// Declaration is a `failures` declaration with the model that it belongs to.
type Declaration struct {
	Model    *ir.Model
	Failures *ir.Failures
}

// Binder is a pattern that package failurepatterns made.
type Binder interface {
	// Bind readies it for a model.
	Bind(*ir.Model) (*Pattern, error)
}
