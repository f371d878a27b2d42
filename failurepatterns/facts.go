package failurepatterns

import (
	"fmt"
	"math/bits"

	"github.com/ftmpst/mpst/expr"
	"github.com/ftmpst/mpst/internal/base/diag"
	"github.com/ftmpst/mpst/internal/core/ir"
	"github.com/ftmpst/mpst/internal/core/term"
	"github.com/ftmpst/mpst/internal/core/value"
	"github.com/ftmpst/mpst/internal/run/pattern"
)

// Fact names a method of [Facts], for [Limited]. Self, Crashed, Ended and State
// have no name here: every pattern may use them.
type Fact uint8

// The facts. Later versions may add more.
const (
	Sender     = Fact(term.FactSender)
	Receiver   = Fact(term.FactReceiver)
	Label      = Fact(term.FactLabel)
	Empty      = Fact(term.FactEmpty)
	Current    = Fact(term.FactCurrent)
	Outdated   = Fact(term.FactOutdated)
	Lost       = Fact(term.FactLost)
	Bystander  = Fact(term.FactBystander)
	Suspected  = Fact(term.FactSuspected)
	Stable     = Fact(term.FactStable)
	Crashes    = Fact(term.FactCrashes)
	Losses     = Fact(term.FactLosses)
	Duplicates = Fact(term.FactDuplicates)
)

var factNames = [term.FactCount]string{
	"sender", "receiver", "label", "empty", "current", "outdated", "lost", "bystander", "suspected", "stable", "crashes", "losses", "duplicates",
}

// String is the fact's name in a `failures` declaration.
func (f Fact) String() string {
	if int(f) >= len(factNames) {
		return fmt.Sprintf("Fact(%d)", uint8(f))
	}
	return factNames[f]
}

func setOf(facts []Fact) pattern.Set {
	var s pattern.Set
	for _, f := range facts {
		s |= pattern.SetOf(term.Fact(f))
	}
	return s & pattern.Everything
}

// Facts is what a predicate can know about one candidate step. It is valid
// until the predicate returns. For a test, [Situation.Facts] makes one.
//
// On each link the unreliable sends, with `omit`, are numbered 1, 2, …, and so
// are the unreliable receives, with skips. In Crash and Recover, the facts about a link
// are false, or zero.
type Facts struct {
	query *pattern.Query
	// hidden holds the facts that the pattern promised not to use.
	hidden pattern.Set
	// model is nil in a Situation.
	model *ir.Model
}

func (f Facts) get(fact Fact) value.Value {
	f.need(pattern.SetOf(term.Fact(fact)))
	return f.query.Facts[fact]
}

// need fails the query if one of the facts is hidden, and names the first.
func (f Facts) need(facts pattern.Set) {
	if hidden := facts & f.hidden; hidden != 0 {
		first := Fact(bits.TrailingZeros32(uint32(hidden)))
		f.query.Fail(diag.Errorf(diag.Span{}, "undeclared-fact",
			"the failure pattern asks for `%v`, which its Uses method does not list", first))
	}
}

// Self is the process that would crash or recover. Outside Crash and Recover it is the zero Role.
func (f Facts) Self() expr.Role { return f.query.Self }

// Sender is the process that holds the writing end of the link.
func (f Facts) Sender() expr.Role { return f.get(Sender).Role() }

// Receiver is the process that holds the reading end of the link.
func (f Facts) Receiver() expr.Role { return f.get(Receiver).Role() }

// Label is the awaited label in UGet and USkip, the default's in WSkip, and otherwise that of the message.
func (f Facts) Label() string { return f.get(Label).Text() }

// Empty reports whether the link's queue is empty.
func (f Facts) Empty() bool { return f.get(Empty).Bool() }

// Current reports whether the message in question, or else the head of the queue, was sent for the receiver's next unreliable receive.
func (f Facts) Current() bool { return f.get(Current).Bool() }

// Outdated reports whether the message in question, or else the head of the queue, was sent for an earlier unreliable receive.
func (f Facts) Outdated() bool { return f.get(Outdated).Bool() }

// Lost reports whether the message for the next unreliable receive was sent or
// omitted, and is not in the queue.
func (f Facts) Lost() bool { return f.get(Lost).Bool() }

// Bystander reports whether either end of the link joined its session without a part in the type.
func (f Facts) Bystander() bool { return f.get(Bystander).Bool() }

// Suspected reports whether the receiver's failure detector may suspect the sender now.
func (f Facts) Suspected() bool { return f.get(Suspected).Bool() }

// Stable reports whether the point has come from which eventual promises hold.
func (f Facts) Stable() bool { return f.get(Stable).Bool() }

// Crashes counts the Crash steps so far.
func (f Facts) Crashes() int { return int(f.get(Crashes).Nat()) }

// Losses counts the ML steps so far.
func (f Facts) Losses() int { return int(f.get(Losses).Nat()) }

// Duplicates counts the UGet steps so far that left their message in the link.
func (f Facts) Duplicates() int { return int(f.get(Duplicates).Nat()) }

// Crashed reports whether r has crashed. For an end of the link, that is about the incarnation which held the endpoint.
func (f Facts) Crashed(r expr.Role) bool { return f.query.World.Crashed(r) }

// Ended reports whether all threads of r have ended, without a crash.
func (f Facts) Ended(r expr.Role) bool { return f.query.World.Ended(r) }

// State is the state variable of r that has this name. If there is none it
// returns ⊥, and that is an error of the run.
func (f Facts) State(r expr.Role, name string) expr.Value {
	v, ok := f.query.World.Variable(r, name)
	if !ok {
		f.query.Fail(diag.Errorf(diag.Span{}, "unknown-variable",
			"the failure pattern asks for %v.%s, but there is no such state variable", r, name))
	}
	return v
}

// Err is the first error that answering from f has met: a fact that the pattern
// did not declare, an unknown variable, or a run-time error in a declaration.
func (f Facts) Err() error { return f.query.Err }
