package plan

import (
	"github.com/ftmpst/mpst/internal/core/term"
)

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

type shape uint8

const (
	constant shape = iota
	atom
	fixed    // an expression that cannot change while the receiver waits, such as label == "x"
	volatile // one that another process's step can change, such as crashes < 2
	murky    // one that uses the link's facts in a way that the analysis cannot follow
	not
	and
	or
)

// Formula is a predicate of a failure pattern, with what is constant folded away.
type Formula struct {
	shape shape
	truth bool
	atom  Atom
	expr  *term.Expr
	a, b  *Formula
}

func truth(b bool) *Formula { return &Formula{shape: constant, truth: b} }

func (f *Formula) is(b bool) bool { return f.shape == constant && f.truth == b }

func negate(f *Formula) *Formula {
	if f.shape == constant {
		return truth(!f.truth)
	}
	return &Formula{shape: not, a: f}
}

func join(s shape, a, b *Formula) *Formula {
	decisive := s == or
	switch {
	case a.is(decisive), b.is(!decisive):
		return a
	case a.is(!decisive), b.is(decisive) && !a.mayFail():
		return b
	}
	return &Formula{shape: s, a: a, b: b}
}

func (f *Formula) mayFail() bool {
	fails := false
	f.leaves(func(leaf *Formula) { fails = fails || leaf.shape != atom && term.MayFail(leaf.expr) })
	return fails
}

// leaves visits the atoms and the opaque expressions of f.
func (f *Formula) leaves(visit func(*Formula)) {
	switch {
	case f == nil || f.shape == constant:
	case f.a == nil:
		visit(f)
	default:
		f.a.leaves(visit)
		f.b.leaves(visit)
	}
}

// with is f with each leaf replaced, and folded again.
func (f *Formula) with(replace func(leaf *Formula) *Formula) *Formula {
	switch f.shape {
	case constant:
		return f
	case not:
		return negate(f.a.with(replace))
	case and, or:
		return join(f.shape, f.a.with(replace), f.b.with(replace))
	default:
		return replace(f)
	}
}

// first is the first leaf that satisfies is, or nil.
func (f *Formula) first(is func(*Formula) bool) (found *Formula) {
	f.leaves(func(leaf *Formula) {
		if found == nil && is(leaf) {
			found = leaf
		}
	})
	return found
}

func (f *Formula) has(a Atom) bool {
	return f.first(func(leaf *Formula) bool { return leaf.shape == atom && leaf.atom == a }) != nil
}

// mentions reports whether an opaque part of f can ask for the fact.
func (f *Formula) mentions(fact term.Fact) bool {
	return f.first(func(leaf *Formula) bool { return leaf.shape != atom && leaf.expr.Mentions(fact) }) != nil
}

// Holds evaluates f, taking its atoms from facts and the rest from env.
func (f *Formula) Holds(facts Facts, env *term.Env) (bool, error) {
	switch f.shape {
	case constant:
		return f.truth, nil
	case atom:
		return facts.Has(f.atom), nil
	case not:
		holds, err := f.a.Holds(facts, env)
		return !holds && err == nil, err
	case and, or:
		if holds, err := f.a.Holds(facts, env); err != nil || holds == (f.shape == or) {
			return holds, err
		}
		return f.b.Holds(facts, env)
	default:
		v, err := f.expr.Eval(env)
		return err == nil && v.Bool(), err
	}
}

// assuming evaluates f with its opaque parts decided by opaque.
func (f *Formula) assuming(facts Facts, opaque func(*Formula) bool) bool {
	switch f.shape {
	case constant:
		return f.truth
	case atom:
		return facts.Has(f.atom)
	case not:
		return !f.a.assuming(facts, opaque)
	case and:
		return f.a.assuming(facts, opaque) && f.b.assuming(facts, opaque)
	case or:
		return f.a.assuming(facts, opaque) || f.b.assuming(facts, opaque)
	default:
		return opaque(f)
	}
}

// maxOpaque keeps truth tables small. A larger formula is simply not proved anything of.
const maxOpaque = 10

// always reports whether claim is true for every possible link and every value of f's opaque parts.
func (f *Formula) always(claim func(facts Facts, holds func(Facts) bool) bool) bool {
	bit := map[*Formula]int{}
	f.leaves(func(leaf *Formula) {
		if _, seen := bit[leaf]; !seen && leaf.shape != atom {
			bit[leaf] = len(bit)
		}
	})
	if len(bit) > maxOpaque || f.first(func(leaf *Formula) bool { return leaf.shape == murky }) != nil {
		return false
	}
	for choice := range 1 << len(bit) {
		holds := func(facts Facts) bool {
			return f.assuming(facts, func(leaf *Formula) bool { return choice>>bit[leaf]&1 == 1 })
		}
		for facts := range Facts(1 << atomCount) {
			if facts.possible() && !claim(facts, holds) {
				return false
			}
		}
	}
	return true
}

func (f Facts) possible() bool {
	switch {
	case f.Has(Current):
		if f.Has(Empty) || f.Has(Outdated) || f.Has(Lost) {
			return false
		}
	case f.Has(Outdated) && f.Has(Empty):
		return false
	}
	return !f.Has(SenderCrashed) || !f.Has(SenderEnded)
}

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
