// Package failurepatterns says which failures a run may have.
//
// A [Pattern] is five predicates and a failure detector. Each predicate is
// asked about one candidate step, and answers from the [Facts] about it.
// [Lookup] returns a model's `failures` declaration as a Pattern, and any Go
// type can implement one. To change a few predicates of another pattern, embed it:
//
//	type lossyVotes struct{ failurepatterns.Pattern }
//
//	func (p lossyVotes) ML(f failurepatterns.Facts) bool {
//		return f.Label() == "vote" || p.Pattern.ML(f)
//	}
//
// Three more predicates are optional: see [Reordering], [Duplicating] and [Recovering].
package failurepatterns

import (
	"errors"
	"fmt"
	"reflect"

	"github.com/ftmpst/mpst/internal/core/ir"
	"github.com/ftmpst/mpst/internal/run/pattern"
)

// Pattern is a failure pattern. An answer must depend on nothing but the facts
// and the pattern's own constants, and the methods must be safe for concurrent use.
//
// Under a type of your own an `await` may always time out, whatever it embeds.
// The functions of this package keep a declaration's `timeout`.
type Pattern interface {
	// UGet reports whether the receiver may take an unreliable message, which is the head of its queue unless the pattern reorders.
	UGet(Facts) bool
	// USkip reports whether the receiver may go on without an unreliable message.
	USkip(Facts) bool
	// ML reports whether an unreliable message may be lost. As for UGet, it is the head unless the pattern reorders.
	ML(Facts) bool
	// WSkip reports whether the receiver of a weak broadcast may take the default branch.
	WSkip(Facts) bool
	// Crash reports whether the process [Facts.Self] may crash.
	Crash(Facts) bool
	// Detector gives [Facts.Suspected] its meaning.
	Detector() Detector
}

// Reordering is a Pattern under which messages may overtake each other.
//
// It, [Duplicating] and [Recovering] are optional: without the method, the answer is false.
// Every pattern of this package has all three. A struct that embeds a [Pattern] or a [Limited]
// inherits those that it does not declare, although Go does not promote them.
type Reordering interface {
	Pattern
	// Reorder reports whether an unreliable message may be taken or lost from any place in its queue. It then blocks no other.
	Reorder(Facts) bool
}

// Duplicating is a Pattern under which a message may arrive more than once.
type Duplicating interface {
	Pattern
	// Duplicate reports whether a UGet may leave its message in the link.
	Duplicate(Facts) bool
}

// Recovering is a Pattern under which a crashed process may restart.
type Recovering interface {
	Pattern
	// Recover reports whether the crashed process [Facts.Self] may restart.
	Recover(Facts) bool
}

// Limited is a Pattern that promises to ask only for some facts. Asking for
// another is an error.
//
// Any other pattern written in Go is assumed to use every fact. A search must
// then tell states apart by their message numbers and counts of losses, which
// makes it larger, and endless for a protocol that retries for ever.
type Limited interface {
	Pattern
	// Uses lists the facts that the predicates may ask for.
	Uses() []Fact
}

// Detector is one of Chandra and Toueg's classes of failure detectors. Until
// its promise starts, a detector may suspect anyone.
type Detector uint8

// The detectors. The promise of an eventual one starts when [Facts.Stable] turns true.
const (
	// Perfect suspects exactly the crashed.
	Perfect = Detector(ir.Perfect)
	// EventuallyPerfect is Perfect once stable.
	EventuallyPerfect = Detector(ir.EventuallyPerfect)
	// Strong must suspect the crashed, and may suspect all but one trusted process, which never crashes.
	Strong = Detector(ir.Strong)
	// EventuallyStrong is Strong once stable.
	EventuallyStrong = Detector(ir.EventuallyStrong)
	// EventuallyWeak is EventuallyStrong, but only one live process must suspect each crashed one.
	EventuallyWeak = Detector(ir.EventuallyWeak)
)

// String is the detector's name in a `failures` declaration.
func (d Detector) String() string {
	if d > EventuallyWeak {
		return fmt.Sprintf("Detector(%d)", uint8(d))
	}
	return ir.Detector(d).String()
}

var methods = [ir.PredicateCount]func(Pattern, Facts) bool{
	ir.MayGet: Pattern.UGet, ir.MaySkip: Pattern.USkip, ir.MayLose: Pattern.ML, ir.MayDefault: Pattern.WSkip, ir.MayCrash: Pattern.Crash,
	ir.MayReorder:   func(p Pattern, f Facts) bool { return p.(Reordering).Reorder(f) },
	ir.MayDuplicate: func(p Pattern, f Facts) bool { return p.(Duplicating).Duplicate(f) },
	ir.MayRecover:   func(p Pattern, f Facts) bool { return p.(Recovering).Recover(f) },
}

func ask(p Pattern, which ir.Predicate, f Facts) bool {
	p = provider(p, which)
	return p != nil && methods[which](p, f)
}

// provider is p or a pattern that it embeds, whichever first has a predicate that is not simply false. It may be nil.
func provider(p Pattern, which ir.Predicate) Pattern {
	has := true
	switch which {
	case ir.MayReorder:
		_, has = p.(Reordering)
	case ir.MayDuplicate:
		_, has = p.(Duplicating)
	case ir.MayRecover:
		_, has = p.(Recovering)
	default:
	}
	switch own, ours := p.(*composed); {
	case p == nil, ours && own.lacks[which]:
		return nil
	case has:
		return p
	}
	return provider(embedded(p), which)
}

// embedded is the Pattern or the Limited that p embeds, or nil. Without this, a type that
// embeds Async to change one predicate would silently get a network that keeps its order.
func embedded(p Pattern) Pattern {
	v := reflect.Indirect(reflect.ValueOf(p))
	if v.Kind() != reflect.Struct {
		return nil
	}
	for _, name := range []string{"Pattern", "Limited"} {
		if field, found := v.Type().FieldByName(name); found && field.Anonymous {
			if inner, err := v.FieldByIndexErr(field.Index); err == nil && inner.CanInterface() {
				p, _ := reflect.TypeAssert[Pattern](inner)
				return p
			}
		}
	}
	return nil
}

// lacks tells which of the optional predicates p does not have.
func lacks(p Pattern) (missing [ir.PredicateCount]bool) {
	for which := range ir.PredicateCount {
		missing[which] = provider(p, which) == nil
	}
	return missing
}

// uses is the set of facts that p may ask for.
func uses(p Pattern) pattern.Set {
	limited, ok := p.(Limited)
	if !ok {
		return pattern.Everything
	}
	return setOf(limited.Uses())
}

// noTimeouts tells when the declaration that p comes from has a false `timeout`.
func noTimeouts(p Pattern) ir.Phases {
	if own, ok := p.(*composed); ok {
		return own.noTimeouts
	}
	return ir.Phases{}
}

// Bind implements pattern.Binder.
func (c *composed) Bind(m *ir.Model) (*pattern.Pattern, error) {
	if c.declared.Model == m {
		return pattern.Declared(m, c.declared.Failures), nil
	}
	// The model has each built-in as a declaration, which the engine can read.
	for _, f := range m.Failures {
		if f.BuiltIn && f.Name == c.builtIn {
			return pattern.Declared(m, f), nil
		}
	}
	if c.declared.Model != nil {
		return nil, errForeign
	}
	if c.detector > EventuallyWeak {
		return nil, fmt.Errorf("the failure pattern has an unknown detector, %v", c.detector)
	}
	code := pattern.Code{Detector: ir.Detector(c.detector), Uses: c.uses, Lacks: c.lacks, NoTimeouts: c.noTimeouts}
	return pattern.Opaque(m, code, func(which ir.Predicate, q *pattern.Query) bool {
		return c.answer(which, Facts{query: q, hidden: ^c.uses | q.Hidden, model: m})
	}), nil
}

var errForeign = errors.New("the failure pattern was looked up in another model")
