package plan

import "github.com/ftmpst/mpst/internal/run/pattern"

// The conditions on a link predicate are proved by truth tables. A row gives a value
// to each atom, and to each opaque leaf of the folded predicate. The rows must cover
// every link that a run can have: an extra row only makes a proof fail, but a missing
// one makes it unsound. An opaque leaf keeps its value when a proof changes the atoms,
// so nothing is proved of a formula whose opaque leaves read the facts of the queue.
// If one asks whether the sender is gone, the read sets make the sender's end conflict instead.

// Atom is a fact about a link that the analysis can reason about.
type Atom uint8

// The atoms. A Facts value has one bit for each.
const (
	Empty Atom = iota
	Current
	Outdated
	Lost
	SenderCrashed
	SenderEnded
	atomCount
	// noAtom stands for an opaque leaf.
	noAtom = atomCount
)

// Facts is a set of atoms that hold.
type Facts uint8

// Has reports whether a holds.
func (f Facts) Has(a Atom) bool { return f>>a&1 == 1 }

// With returns f with a set to holds.
func (f Facts) With(a Atom, holds bool) Facts {
	if holds {
		return f | 1<<a
	}
	return f &^ (1 << a)
}

// maxOpaque keeps truth tables small. Nothing is proved of a formula with more opaque leaves.
const maxOpaque = 10

// always reports whether check is true for every possible link and every value of f's opaque leaves.
func always(f *pattern.Formula, check func(facts Facts, holds func(Facts) bool) bool) bool {
	bit := map[*pattern.Formula]int{}
	for _, leaf := range opaqueLeaves(f) {
		if dependenceOf(leaf.Expr) == onLinkFacts {
			return false
		}
		if _, seen := bit[leaf]; !seen {
			bit[leaf] = len(bit)
		}
	}
	if len(bit) > maxOpaque {
		return false
	}
	for choice := range 1 << len(bit) {
		holds := func(facts Facts) bool {
			truth, _ := eval(f, facts, func(leaf *pattern.Formula) (bool, error) { return choice>>bit[leaf]&1 == 1, nil })
			return truth
		}
		for facts := range Facts(1 << atomCount) {
			if facts.possible() && !check(facts, holds) {
				return false
			}
		}
	}
	return true
}

func (f Facts) possible() bool {
	if f.Has(Current) && (f.Has(Empty) || f.Has(Outdated) || f.Has(Lost)) || f.Has(Outdated) && f.Has(Empty) {
		return false
	}
	return !f.Has(SenderCrashed) || !f.Has(SenderEnded)
}

func (f Facts) senderGone() bool { return f.Has(SenderCrashed) || f.Has(SenderEnded) }

func (f Facts) nothingToCome() bool { return f.senderGone() && f.Has(Empty) }

// withAnyHead lists f with each head that its queue could have.
func (f Facts) withAnyHead() []Facts {
	f = f.With(Empty, false).With(Current, false).With(Outdated, false)
	heads := []Facts{f, f.With(Outdated, true)}
	if !f.Has(Lost) {
		heads = append(heads, f.With(Current, true))
	}
	return heads
}

// afterSender lists what one action of a sender that is still there can make of f.
func (f Facts) afterSender() []Facts {
	if f.senderGone() {
		return nil
	}
	next := []Facts{f.With(SenderEnded, true), f.With(SenderCrashed, true)}
	if f.Has(Empty) {
		next = append(next, f.withAnyHead()...)
	}
	if !f.Has(Current) {
		next = append(next, f.With(Lost, true))
	}
	return next
}
