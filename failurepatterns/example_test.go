package failurepatterns_test

import (
	"fmt"

	"github.com/ftmpst/mpst/failurepatterns"
)

// patient gives up on a message only once its sender is suspected and nothing is queued.
type patient struct{ failurepatterns.Pattern }

func (patient) USkip(f failurepatterns.Facts) bool { return f.Lost() || f.Suspected() && f.Empty() }

// A Situation lets a test ask a pattern about one step.
func ExampleSituation() {
	p := patient{failurepatterns.CrashStop()}
	fmt.Println(p.USkip(failurepatterns.Situation{Suspected: true, Current: true}.Facts()))
	fmt.Println(p.USkip(failurepatterns.Situation{Suspected: true, Empty: true}.Facts()))
	// Output:
	// false
	// true
}

// A pattern that asks for a fact which it has not declared is in error.
func ExampleUsing() {
	p := failurepatterns.Using(patient{failurepatterns.Chaos()}, failurepatterns.Lost, failurepatterns.Empty)
	facts := failurepatterns.Situation{}.Facts()
	p.USkip(facts)
	fmt.Println(facts.Err())
	// Output: the failure pattern asks for `suspected`, which its Uses method does not list
}

// oneDuplicate is another pattern with at most one duplicate in a run.
type oneDuplicate struct{ failurepatterns.Pattern }

func (oneDuplicate) Duplicate(f failurepatterns.Facts) bool { return f.Duplicates() < 1 }

// A type inherits the optional predicates of the pattern that it embeds.
func ExampleDuplicating() {
	p := failurepatterns.Any(oneDuplicate{failurepatterns.Async()})
	for duplicates := range 2 {
		facts := failurepatterns.Situation{Duplicates: duplicates}.Facts()
		fmt.Println(p.(failurepatterns.Duplicating).Duplicate(facts), p.(failurepatterns.Reordering).Reorder(facts))
	}
	// Output:
	// true true
	// false true
}
