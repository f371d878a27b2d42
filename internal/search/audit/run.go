package audit

import (
	"context"
	"math/rand/v2"
	"slices"

	"github.com/ftmpst/mpst/internal/base/lists"
	"github.com/ftmpst/mpst/internal/core/ir"
	"github.com/ftmpst/mpst/internal/core/value"
	"github.com/ftmpst/mpst/internal/run/fair"
	"github.com/ftmpst/mpst/internal/run/judge"
	"github.com/ftmpst/mpst/internal/run/pattern"
	"github.com/ftmpst/mpst/internal/run/state"
	"github.com/ftmpst/mpst/internal/search"
)

// run is one random run. Unlike a simulation's, it lists every possible step in
// every state, so that no error of a guard escapes, and it goes on past what the search has reported.
type run struct {
	*auditor
	random  *rand.Rand
	enabled state.EnabledSteps
	// odds weighs the steps of each kind of failure, and speeds weighs those of each process.
	odds   map[ir.Rule]float64
	speeds []float64
	// duplicates weighs a UGet that keeps its message.
	duplicates float64

	// states[i] is the configuration after i of the moves. A move that fails leads to none.
	states  []*state.Config
	moves   []*state.Move
	history *judge.History
	// missed is the violation that ended the run, without its steps. If it is a loop,
	// that consists of the last `loop` moves.
	missed *search.Violation
	loop   int
}

// walk makes the run that has this number. The same number always gives the same run.
func (a *auditor) walk(ctx context.Context, number uint64) *run {
	r := &run{auditor: a, random: rand.New(rand.NewPCG(number*0x9e3779b97f4a7c15, 1))}
	r.drawOdds()
	r.history = judge.NewHistory(a.start.Model)
	if _, err := a.start.InBound(); err != nil {
		r.note(search.Failure(err, nil))
	}
	for c := a.start; c != nil && ctx.Err() == nil; {
		r.states = append(r.states, c)
		moves := r.judge(c)
		if r.missed != nil {
			break
		}
		if len(r.moves) == a.maxSteps {
			r.closeLoop(c)
			break
		}
		c = r.step(moves)
	}
	return r
}

// drawOdds gives some runs so few failures that they get far, and others many.
func (r *run) drawOdds() {
	r.odds = map[ir.Rule]float64{}
	draw := func() float64 { return []float64{1, 1, 0.2, 0.02, 0.001}[r.random.IntN(5)] }
	for _, rule := range []ir.Rule{ir.RuleUSkip, ir.RuleML, ir.RuleWSkip, ir.RuleCrash, ir.RuleAwait, ir.RuleStabilise} {
		r.odds[rule] = draw()
	}
	r.odds[ir.RuleGather] = r.odds[ir.RuleUSkip]
	if r.start.Pattern.Answers[ir.MayRecover] != pattern.Never {
		r.odds[ir.RuleRecover] = draw()
	}
	if r.start.Pattern.Answers[ir.MayDuplicate] != pattern.Never {
		// A message that is kept as often as it is taken would start handlers without end.
		r.duplicates = draw() / 2
	}
	spread := 1 + r.random.IntN(2)*5
	for range r.start.Processes {
		r.speeds = append(r.speeds, 1/float64(int(1)<<r.random.IntN(spread)))
	}
}

func (r *run) weight(m *state.Move) float64 {
	weight := 1.0
	if m.Thread != nil {
		weight = r.speeds[value.Ordinal(m.Process)]
	}
	odds, failure := r.odds[m.Rule]
	inTime := (m.Rule == ir.RuleAwait || m.Rule == ir.RuleGather) && !m.TimedOut
	switch {
	case m.Keeping:
		weight *= r.duplicates
	case failure && !inTime && !m.Spare:
		weight *= odds
	}
	return weight
}

// judge looks for violations in c, and returns its steps, which are valid until the next call.
func (r *run) judge(c *state.Config) []*state.Move {
	if !c.Stuttered {
		j := judge.Properties(c)
		for _, p := range j.Broken {
			r.note(search.Violation{Name: p.Name})
		}
		if j.Err != nil {
			r.note(search.Failure(j.Err, nil))
		}
		r.history.Add(len(r.moves), j)
	}
	r.enabled.Reset(c)
	r.enabled.AddAll()
	switch {
	case r.enabled.Err != nil:
		r.note(search.Failure(r.enabled.Err, nil))
	case c.Stuck(r.enabled.List):
		r.note(search.Violation{Name: judge.Stuck})
	}
	if unmet := r.unmet(len(r.moves)); len(unmet) > 0 && fair.MayStop(c) {
		r.note(search.Violation{Name: unmet[0].Name})
	}
	return r.enabled.List
}

// step takes one of moves within the bound. It returns nil if there is none, or it fails.
func (r *run) step(moves []*state.Move) *state.Config {
	for len(moves) > 0 {
		i := r.draw(moves)
		// The first state need not be within the bound.
		next, cut, err := moves[i].TakeInBound(len(r.moves) > 0)
		if cut {
			moves = slices.Delete(moves, i, i+1)
			continue
		}
		r.moves = append(r.moves, new(*moves[i]))
		if err != nil {
			r.note(search.Failure(err, nil))
			return nil
		}
		return next
	}
	return nil
}

// draw picks the index of one of the moves at random, by weight.
func (r *run) draw(moves []*state.Move) (drawn int) {
	total := 0.0
	for i, m := range moves {
		weight := r.weight(m)
		total += weight
		if r.random.Float64()*total < weight {
			drawn = i
		}
	}
	return drawn
}

// unmet is as in judge.History, but leaves out what the search has reported.
func (r *run) unmet(loop int) []*ir.Property {
	return lists.Filter(r.history.Unmet(loop), func(p *ir.Property) bool { return !r.reported(p.Name) })
}

// closeLoop looks for a fair loop at the end of a run that does not end. For each
// `eventually` it tries the longest loop that would break it, since that is the fairest.
func (r *run) closeLoop(last *state.Config) {
	if len(r.unmet(0))+len(r.unmet(len(r.moves))) == 0 {
		return // no loop would break one
	}
	key := keyWithoutSpares(last)
	tried := map[*ir.Property]bool{}
	for entry, c := range r.states[:len(r.moves)] {
		unmet := slices.DeleteFunc(r.unmet(entry), func(p *ir.Property) bool { return tried[p] })
		if len(unmet) == 0 || keyWithoutSpares(c) != key {
			continue
		}
		if _, isFair := judge.Loop(r.moves[entry:], last); isFair {
			r.loop = len(r.moves) - entry
			r.note(search.Violation{Name: unmet[0].Name})
			return
		}
		for _, p := range unmet {
			tried[p] = true
		}
	}
}

func keyWithoutSpares(c *state.Config) string {
	c, _ = c.WithoutSpares()
	return c.Key()
}

func (r *run) note(v search.Violation) {
	if r.missed == nil && !r.reported(v.Name) {
		r.missed = &v
	}
}

func (a *auditor) reported(name string) bool {
	return slices.ContainsFunc(a.found.Violations, func(v search.Violation) bool { return v.Name == name })
}
