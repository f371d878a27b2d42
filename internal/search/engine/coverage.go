package engine

import (
	"cmp"
	"maps"
	"slices"

	"github.com/ftmpst/mpst/internal/core/ir"
	"github.com/ftmpst/mpst/internal/core/term"
	"github.com/ftmpst/mpst/internal/search"
)

// firing is what a step adds to the coverage.
type firing struct {
	rule              ir.Rule
	node              *ir.Node
	arm               int
	alive, queued     bool
	premature, needed bool
	timedOut          bool
}

// coverage is what one worker has seen happen.
type coverage struct {
	fired map[firing]bool
	// unevaluated follows the model's properties.
	unevaluated []bool
	// These are as in search.Coverage.
	idleConditions, cuts, premises map[*term.Expr]bool
}

func newCoverage(m *ir.Model) coverage {
	return coverage{
		fired: map[firing]bool{}, unevaluated: make([]bool, len(m.Properties)),
		idleConditions: map[*term.Expr]bool{}, cuts: map[*term.Expr]bool{}, premises: map[*term.Expr]bool{},
	}
}

// markAllUnevaluated is for a bound or a predicate that fails, after which it is not known what the states are.
func (c *coverage) markAllUnevaluated() {
	for i := range c.unevaluated {
		c.unevaluated[i] = true
	}
}

func (st *step) firing() firing {
	f := firing{rule: st.rule, arm: st.arm, alive: st.alive, queued: st.queued, premature: st.premature, needed: st.needed, timedOut: st.timedOut}
	if st.thread != nil {
		f.node = st.thread.node
	}
	return f
}

func (c *coverage) coverStep(st *step) {
	c.fired[st.firing()] = true
	st.covered = true
}

// cover records a step and those before it.
func (c *coverage) cover(last *step) {
	for st := last; st != nil && !st.covered; st = st.before {
		c.coverStep(st)
	}
}

// uncovered adds to a list what cover would record anew.
func (c *coverage) uncovered(list []firing, last *step) []firing {
	for st := last; st != nil && !st.covered; st = st.before {
		if f := st.firing(); !c.fired[f] && !slices.Contains(list, f) {
			list = append(list, f)
		}
	}
	return list
}

// sumCoverage combines the coverage of all explorers.
func (s *system) sumCoverage(explorers []*explorer, out *search.Result) {
	all := search.NewCoverage()
	out.Coverage, out.Unevaluated = all, map[string]bool{}
	defaults := map[*ir.Node]firing{}
	for _, w := range explorers {
		for i, p := range s.Model.Properties {
			if w.unevaluated[i] {
				out.Unevaluated[p.Name] = true
			}
		}
		maps.Copy(all.IdleConditions, w.idleConditions)
		maps.Copy(all.Cuts, w.cuts)
		maps.Copy(all.Premises, w.premises)
		for f := range w.fired {
			all.Rules[f.rule] = true
			all.Loss = all.Loss || f.needed
			if f.node == nil {
				continue
			}
			if f.premature {
				all.EarlySkips[f.node] = true
			}
			all.Sites[search.Site{Node: f.node, Arm: -1}] = true
			if f.node.Kind == ir.Branch || f.rule == ir.RuleGather && !f.timedOut {
				all.Sites[search.Site{Node: f.node, Arm: f.arm}] = true
			}
			if old := defaults[f.node]; f.alive || f.queued {
				defaults[f.node] = firing{alive: f.alive || old.alive, queued: f.queued || old.queued}
			}
		}
	}
	for node, f := range defaults {
		out.Warnings = append(out.Warnings, search.DefaultWarning(node, f.alive, f.queued))
	}
	slices.SortFunc(out.Warnings, func(a, b search.Warning) int { return cmp.Compare(a.At.Start, b.At.Start) })
	// A message that nobody will read is forgotten without a step.
	all.Unsearched[ir.RuleML] = !all.Rules[ir.RuleML] && !s.Never(ir.MayLose) && all.Rules[ir.RuleUSend] && !s.CountsLosses
	all.Unsearched[ir.RuleCrash] = !s.Crashes && slices.Contains(s.MayCrash, true)
}
