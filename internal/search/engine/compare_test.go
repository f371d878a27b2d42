package engine_test

import (
	"context"
	"errors"
	"fmt"
	"maps"
	"slices"
	"strings"
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/ftmpst/mpst"
	"github.com/ftmpst/mpst/internal/base/diag"
	"github.com/ftmpst/mpst/internal/core/term"
	"github.com/ftmpst/mpst/internal/search"
	"github.com/ftmpst/mpst/internal/search/engine"
	"github.com/ftmpst/mpst/internal/search/reference"
)

// findings is all that a search says which no reduction may change.
type findings struct {
	Violated, Undecided, Unevaluated, Reached, Unfired, Warned []string
	IdleConditions, Cuts, Premises                             []string
	Outcomes, Valuations                                       string
	Cut                                                        bool
}

func findingsOf(m *mpst.Model, r *search.Result) findings {
	f := findings{
		Undecided: r.Undecided, Unevaluated: slices.Sorted(maps.Keys(r.Unevaluated)), Reached: slices.Sorted(maps.Keys(r.Reached)),
		IdleConditions: places(r.Coverage.IdleConditions), Cuts: places(r.Coverage.Cuts), Premises: places(r.Coverage.Premises),
		Outcomes: r.Outcomes.String(), Valuations: r.Valuations.Count().String(), Cut: r.Cut > 0,
	}
	for _, v := range r.Violations {
		f.Violated = append(f.Violated, v.Name)
	}
	for _, gap := range search.Unfired(m, r.Coverage) {
		// The engine may not know whether a failure rule fires.
		if gap.At.File != nil {
			f.Unfired = append(f.Unfired, gap.At.String())
		}
	}
	for _, w := range r.Warnings {
		f.Warned = append(f.Warned, w.At.String())
	}
	slices.Sort(f.Violated)
	f.Warned = slices.Compact(f.Warned)
	return f
}

func places(set map[*term.Expr]bool) (all []string) {
	for e := range set {
		all = append(all, e.Span.String())
	}
	slices.Sort(all)
	return all
}

// tally counts what the cases of a comparison exercised.
type tally map[string]int

// The ways in which a case can end well.
const (
	compared  = "compared with the reference search"
	unreduced = "compared with the unreduced engine"
	handed    = "left to the reference search"
	endless   = "with a queue that passes its limit"
	tooLarge  = "too large"
)

// compare checks the engine, with each reduction on and off, against the
// reference search. If that needs more than most states, the engine without reductions stands in.
func (counts tally) compare(t require.TestingT, text string, most uint64) {
	counts.compareUpTo(t, text, most, 20*most)
}

// compareUpTo is compare, in which the engine without reductions may need mostUnreduced states.
func (counts tally) compareUpTo(t require.TestingT, text string, most, mostUnreduced uint64) {
	m, err := mpst.Load("m.gt", []byte(text))
	require.NoError(t, err, text)
	c := &comparison{t: t, model: m, text: text, counts: counts, most: mostUnreduced}
	reference, err := reference.Search(context.Background(), m, nil, search.Options{KeepGoing: true, Outcomes: true, MaxStates: most})
	switch {
	case err != nil:
		require.Equal(t, search.QueueLimit, diag.All(err)[0].Code, text)
		// The engine forgets more, and so may finish. What it finds must still replay.
		c.search(search.Options{KeepGoing: true})
		counts[endless]++
	case reference.Exhausted:
		counts[c.against(reference, compared)]++
	default:
		counts[c.againstUnreduced()]++
	}
}

type comparison struct {
	t      require.TestingT
	model  *mpst.Model
	text   string
	counts tally
	most   uint64
}

// search returns nil if the engine leaves the model to the reference search, or meets the limit on queues.
func (c *comparison) search(o search.Options) *search.Result {
	o.Outcomes, o.MaxStates, o.Workers = true, c.most, max(o.Workers, 1)
	got, err := engine.Search(context.Background(), c.model, nil, o)
	if _, unsupported := errors.AsType[*engine.Unsupported](err); unsupported || got != nil && got.Stopped == search.StoppedByQueue {
		return nil
	}
	require.NoError(c.t, err, c.about(o))
	for _, r := range got.Reductions {
		// The search recovers from this, but one that goes on has no excuse for it.
		require.False(c.t, o.KeepGoing && strings.HasPrefix(r.Detail, "a run depends"), c.about(o))
	}
	for _, v := range got.Violations {
		require.NoError(c.t, search.Confirm(c.model, nil, v), c.about(o))
	}
	return got
}

func (c *comparison) about(o search.Options) string {
	return fmt.Sprintf("with %+v\n%s", o, c.text)
}

func (c *comparison) againstUnreduced() string {
	reference := c.search(search.Options{KeepGoing: true, NoReduce: true})
	if reference == nil || !reference.Exhausted {
		return tooLarge
	}
	c.most *= 10
	return c.against(reference, unreduced)
}

// against returns how the case ended: as well, unless the engine does not cover the model.
func (c *comparison) against(reference *search.Result, well string) string {
	first := c.search(search.Options{KeepGoing: true})
	if first == nil {
		return handed
	}
	c.counts.record(first)
	want := findingsOf(c.model, reference)
	agrees := func(o search.Options, got *search.Result) {
		require.True(c.t, got.Exhausted, c.about(o))
		require.Equal(c.t, want, findingsOf(c.model, got), c.about(o))
		if set, listed := reference.Valuations.(*search.ValuationSet); listed {
			for world := range set.All {
				require.True(c.t, got.Valuations.Has(world), "a valuation is missing %s", c.about(o))
			}
		}
	}
	agrees(search.Options{}, first)

	variants := []search.Options{{Workers: 3, Fingerprints: true}}
	if slices.ContainsFunc(first.Reductions, func(r search.Reduction) bool { return r.On && strings.HasPrefix(r.Name, "symmetry") }) {
		variants = append(variants, search.Options{NoSymmetry: true})
	}
	if well == compared {
		variants = append(variants, search.Options{NoReduce: true})
	}
	for _, o := range variants {
		o.KeepGoing = true
		got := c.search(o)
		if got == nil {
			continue
		}
		agrees(o, got)
		if o.Workers > 1 {
			require.Equal(c.t, first.States, got.States, c.about(o))
		}
	}
	if len(want.Violated) > 0 {
		c.stopsAtOneOf(want.Violated)
	}
	return well
}

// stopsAtOneOf checks a search that ends at its first violation, and so may keep a reduction that one which goes on gives up.
func (c *comparison) stopsAtOneOf(violated []string) {
	if got := c.search(search.Options{}); got != nil {
		require.NotEmpty(c.t, got.Violations, c.about(search.Options{}))
		require.Contains(c.t, violated, got.Violations[0].Name, c.about(search.Options{}))
	}
}

func (counts tally) record(r *search.Result) {
	for _, reduction := range r.Reductions {
		switch {
		case reduction.On:
			counts["with "+reduction.Name]++
		case reduction.Name == "symmetry of W":
			counts["without symmetry: "+reduction.Detail]++
		}
	}
	for _, v := range r.Violations {
		kind := strings.TrimRight(v.Name, "0123456789")
		if len(v.Loop) > 0 {
			kind += " by a loop"
		}
		counts["broke "+kind]++
	}
}

func (counts tally) log(t *testing.T) {
	t.Helper()
	for _, what := range slices.Sorted(maps.Keys(counts)) {
		t.Logf("%6d %s", counts[what], what)
	}
}
