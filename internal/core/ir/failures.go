package ir

import (
	"slices"

	"github.com/ftmpst/mpst/internal/base/diag"
	"github.com/ftmpst/mpst/internal/core/term"
)

// Predicate names one of a failure pattern's predicates.
type Predicate uint8

// The predicates.
const (
	MayGet Predicate = iota
	MaySkip
	MayLose
	MayDefault
	MayCrash
	MayReorder
	MayDuplicate
	MayRecover
	PredicateCount
)

func (p Predicate) String() string {
	return [...]string{"uget", "uskip", "ml", "wskip", "crash", "reorder", "duplicate", "recover"}[p]
}

// OfProcess reports whether p is asked about a process, `self`, and not about a link.
func (p Predicate) OfProcess() bool { return p == MayCrash || p == MayRecover }

// Detector is a class of failure detectors.
type Detector uint8

// The detectors.
const (
	Perfect Detector = iota
	EventuallyPerfect
	Strong
	EventuallyStrong
	EventuallyWeak
)

func (d Detector) String() string {
	return [...]string{"perfect", "eventuallyPerfect", "strong", "eventuallyStrong", "eventuallyWeak"}[d]
}

// Eventual reports whether the detector's promise starts only at `stable`.
func (d Detector) Eventual() bool { return d != Perfect && d != Strong }

// Trusts reports whether the promise is about one trusted process.
func (d Detector) Trusts() bool { return d >= Strong }

// Failures is a failure pattern, with what it inherits filled in.
type Failures struct {
	Name       string
	Span       diag.Span
	BuiltIn    bool
	Detector   Detector
	Predicates [PredicateCount]*term.Expr
	// NoTimeouts tells when the pattern's `timeout` is false. An Await then ignores its Where.
	NoTimeouts Phases
}

// Phases tells whether something holds before `stable`, and whether it holds from then on.
type Phases struct{ Before, After bool }

// In tells whether it holds in one of the two phases.
func (p Phases) In(stable bool) bool { return stable && p.After || !stable && p.Before }

// Mentions reports whether the text of some predicate can reach the fact.
func (f *Failures) Mentions(fact term.Fact) bool {
	return slices.ContainsFunc(f.Predicates[:], func(e *term.Expr) bool { return e.Mentions(fact) })
}

// Timing tells which Stabilise steps a model has under a pattern.
type Timing struct {
	// TrustFirst: a run opens with a Stabilise that picks the trusted process, and leaves `stable` false.
	TrustFirst bool
	// Stabilises: one Stabilise, possible at any time before the final state, makes `stable` true.
	Stabilises bool
	// TrustThen: that step also picks the trusted process, among those that have not crashed.
	TrustThen bool
}

// TimingOf gives the timing under a pattern with detector d, which may consult `suspected` and `stable`.
func (m *Model) TimingOf(d Detector, suspected, stable bool) Timing {
	live := slices.ContainsFunc(m.Properties, func(p *Property) bool { return p.Kind == Eventually })
	t := Timing{TrustFirst: suspected && d == Strong, Stabilises: stable || suspected && d.Eventual() && live}
	t.TrustThen = t.Stabilises && suspected && d.Eventual() && d.Trusts()
	return t
}
