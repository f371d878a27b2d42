package engine_test

import (
	"errors"
	"fmt"
	"maps"
	"os"
	"slices"
	"strconv"
	"strings"
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/ftmpst/mpst"
	"github.com/ftmpst/mpst/internal/engine"
	"github.com/ftmpst/mpst/internal/gen"
	"github.com/ftmpst/mpst/internal/inspect"
	"github.com/ftmpst/mpst/internal/model"
	"github.com/ftmpst/mpst/internal/plain"
	"github.com/ftmpst/mpst/internal/search"
)

// findings is all that a search says which no reduction may change.
type findings struct {
	Violated, Undecided, Reached, Unfired, Warned []string
	Outcomes                                      string
	Cut                                           bool
}

func findingsOf(m *mpst.Model, r *search.Result) findings {
	f := findings{Undecided: r.Undecided, Reached: slices.Sorted(maps.Keys(r.Reached)), Outcomes: r.Outcomes.String(), Cut: r.Cut > 0}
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

// tally counts what the cases of a comparison exercised.
type tally map[string]int

// compare checks the engine, with each reduction on and off, against the plain search.
func (counts tally) compare(t *testing.T, name, text string, most uint64) {
	t.Helper()
	m, err := mpst.Load(name+".gt", []byte(text))
	require.NoError(t, err, text)
	failures := model.IR(m).Failures[0]
	pattern := inspect.Pattern(m, failures)
	reference, err := plain.Search(t.Context(), m, pattern, search.Options{KeepGoing: true, Outcomes: true, MaxStates: most})
	variants := []search.Options{{Workers: 1}, {Workers: 3, Fingerprints: true}, {Workers: 2, NoSymmetry: true}, {Workers: 1, NoReduce: true}}
	against := "compared"
	if err == nil && !reference.Exhausted && os.Getenv("MPST_SEEDS") != "" {
		// The smaller cases vouch for the engine without reductions, which gets further.
		reference, err = engine.Search(t.Context(), m, failures, search.Options{KeepGoing: true, Outcomes: true, NoReduce: true, MaxStates: 50 * most})
		variants, against = variants[:3], "compared with --no-reduce"
	}
	if err != nil || !reference.Exhausted {
		counts["too large"]++
		return
	}
	want := findingsOf(m, reference)

	var states uint64
	for i, o := range variants {
		o.KeepGoing, o.Outcomes, o.MaxStates = true, true, 100*most
		got, err := engine.Search(t.Context(), m, failures, o)
		if _, unsupported := errors.AsType[*engine.Unsupported](err); unsupported {
			counts["left to the plain search"]++
			return
		}
		about := fmt.Sprintf("%s with %+v\n%s", name, o, text)
		require.NoError(t, err, about)
		require.True(t, got.Exhausted, about)
		require.Equal(t, want, findingsOf(m, got), about)
		for _, v := range got.Violations {
			require.NoError(t, search.Confirm(m, pattern, v), about)
		}
		switch i {
		case 0:
			states = got.States
			counts[against]++
			counts.record(got)
		case 1:
			require.Equal(t, states, got.States, about)
		}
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

// seeds is a quick range of seeds, or the one in MPST_SEEDS, such as 1000..5000.
func seeds(t *testing.T, quick uint64) (first, last, most uint64) {
	t.Helper()
	from, to, long := strings.Cut(os.Getenv("MPST_SEEDS"), "..")
	if !long && testing.Short() {
		return 1, quick / 4, 1500
	}
	if !long {
		return 1, quick, 1500
	}
	first, err := strconv.ParseUint(from, 10, 64)
	require.NoError(t, err)
	last, err = strconv.ParseUint(to, 10, 64)
	require.NoError(t, err)
	return first, last, 4000
}

func TestSafetyAgreesWithThePlainSearch(t *testing.T) {
	counts := tally{}
	first, last, most := seeds(t, 400)
	for seed := first; seed <= last; seed++ {
		counts.compare(t, fmt.Sprint("seed", seed), generate(seed, false), most)
	}
	counts.log(t)
	if last-first > 50 {
		for _, what := range []string{"with symmetry of W", "with late receives", "with unseen crashes", "broke i", "broke stuck"} {
			require.Positive(t, counts[what], what)
		}
	}
}

// These models have every kind of interaction, with delegation, `par` and `do`.
func TestGeneratedProtocolsAgreeWithThePlainSearch(t *testing.T) {
	counts := tally{}
	first, last, most := seeds(t, 100)
	for seed := first; seed <= last; seed++ {
		pattern := []string{"reliable", "lossy", "crashstop", "chaos"}[seed%4]
		counts.compare(t, fmt.Sprint("seed", seed), gen.Model(seed, gen.Options{})+"\nfailures f extends "+pattern+" {}\n", most)
	}
	counts.log(t)
	require.Positive(t, counts["compared"])
}

func TestLivenessAgreesWithThePlainSearch(t *testing.T) {
	counts := tally{}
	first, last, most := seeds(t, 200)
	for seed := first; seed <= last; seed++ {
		counts.compare(t, fmt.Sprint("seed", seed), generate(seed, true), most)
	}
	counts.log(t)
	if last-first > 50 {
		require.Positive(t, counts["broke e"])
		require.Positive(t, counts["broke e by a loop"])
	}
}
