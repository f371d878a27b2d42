package verify

import (
	"context"
	"fmt"
	"slices"
	"strings"

	"github.com/ftmpst/mpst/failurepatterns"
	"github.com/ftmpst/mpst/internal/base/diag"
	"github.com/ftmpst/mpst/internal/core/ir"
	"github.com/ftmpst/mpst/internal/core/model"
	"github.com/ftmpst/mpst/internal/core/term"
	"github.com/ftmpst/mpst/internal/core/typegraph"
	"github.com/ftmpst/mpst/internal/core/value"
	"github.com/ftmpst/mpst/internal/run/pattern"
	"github.com/ftmpst/mpst/internal/run/state"
	"github.com/ftmpst/mpst/internal/search"
	"github.com/ftmpst/mpst/internal/search/simulate"
)

// annotator adds assumptions and warnings to a result. When in doubt, it lists an assumption.
type annotator struct {
	*search.Result
	start     *state.Config
	model     *ir.Model
	pattern   *pattern.Pattern
	endpoints []typegraph.Endpoint
}

// addAssumptions adds to r what its verdict assumes, and warnings of claims that may hold vacuously.
func addAssumptions(m *model.Model, p failurepatterns.Pattern, r *search.Result) {
	start, err := search.Start(m, p)
	if err != nil {
		return // there is no run, and the search has reported why
	}
	a := &annotator{Result: r, start: start, model: start.Model, pattern: start.Pattern, endpoints: typegraph.Opened(start.Typing)}
	a.warnOfCrashes()
	if !r.Exhausted || r.Missed() {
		return
	}
	a.warnOfPremises()
	a.lateDiscarded()
	a.noLoss()
	a.noCrash()
	a.markUnused()
	for _, e := range a.model.Idle {
		if r.Coverage.IdleConditions[e] {
			a.assume("idle", e.Span, "some states in which nothing can move are not counted as stuck, since this holds in them")
		}
	}
	for _, e := range a.model.Bounds {
		if r.Coverage.Cuts[e] {
			a.assume("bound", e.Span, "no run is followed into a state where this is false")
		}
	}
}

func (a *annotator) assume(code string, at diag.Span, format string, args ...any) {
	a.Assumptions = append(a.Assumptions, search.Assumption{Code: code, At: at, Message: fmt.Sprintf(format, args...)})
}

// placeOf is where a predicate is declared, or the zero Span for a pattern that is written in Go.
func (a *annotator) placeOf(which ir.Predicate) diag.Span {
	if a.pattern.Declared == nil {
		return diag.Span{}
	}
	return a.pattern.Declared.Predicates[which].Span
}

// alwaysAllows reports whether a predicate is certainly true of a head with this label, which is current or else outdated.
func (a *annotator) alwaysAllows(which ir.Predicate, label string, current bool) bool {
	facts := map[term.Fact]value.Value{
		term.FactLabel: value.String(label), term.FactEmpty: value.Bool(false), term.FactBystander: value.Bool(false),
		term.FactCurrent: value.Bool(current), term.FactOutdated: value.Bool(!current),
	}
	if current {
		facts[term.FactLost] = value.Bool(false)
	}
	return a.pattern.Answer(which, pattern.Given{Facts: facts}) == pattern.Always
}

func (a *annotator) lateDiscarded() {
	var receives []string
	for _, n := range a.model.Nodes {
		if a.Coverage.EarlySkips[n] && !a.alwaysAllows(ir.MayGet, n.Label, false) && a.receivesAgain(n) {
			receives = append(receives, fmt.Sprintf("%s at %v", n.Label, n.Span))
		}
	}
	if receives != nil {
		a.assume("late-discarded", a.placeOf(ir.MayGet),
			"if a skipped message still arrives, a later receive may be kept from taking it (receives that may skip: %s); try `uget = true`", strings.Join(receives, ", "))
	}
}

// receivesAgain reports whether a type that n may follow receives n's label unreliably twice from one peer.
func (a *annotator) receivesAgain(n *ir.Node) bool {
	return slices.ContainsFunc(a.endpoints, func(e typegraph.Endpoint) bool {
		// An endpoint that was delegated may be of any session and role.
		opens := func(o *ir.Node) bool {
			return o.Kind == ir.ReceiveEndpoint && o.Slot == n.Endpoint ||
				(o.Kind == ir.Request || o.Kind == ir.Accept) && o.Endpoint == n.Endpoint && o.Global == e.Global && value.FamilyOf(e.Role) == n.Process.Family
		}
		if !slices.ContainsFunc(n.Process.Nodes, opens) {
			return false
		}
		return slices.ContainsFunc(typegraph.Repeaters(e.Type, n.Label), func(peer value.Role) bool {
			return n.Peer.Sort.Family == nil || n.Peer.Sort.Family == value.FamilyOf(peer)
		})
	})
}

func (a *annotator) noLoss() {
	sent, lost := false, a.Coverage.Loss
	for _, n := range a.model.Nodes {
		if n.Kind == ir.Send && n.Reliability == ir.Unreliable && a.Coverage.Sites[search.Site{Node: n, Arm: -1}] {
			// The engine need not take an ML that is always possible.
			lost = lost || a.alwaysAllows(ir.MayLose, n.Label, true)
			sent = true
		}
	}
	if sent && !lost {
		a.assume("no-loss", a.placeOf(ir.MayLose), "no message is lost while its receiver can still take it")
	}
}

func (a *annotator) noCrash() {
	if len(a.model.Processes) == 0 || a.Coverage.Rules[ir.RuleCrash] {
		return
	}
	if !a.Coverage.Unsearched[ir.RuleCrash] || !a.meetsCrash() {
		a.assume("no-crash", a.placeOf(ir.MayCrash), "no process crashes")
	}
}

// markUnused marks the optional predicates whose rule never fired. The engine need not record more of them than that.
func (a *annotator) markUnused() {
	rules := map[ir.Predicate]ir.Rule{ir.MayReorder: ir.RuleUSend, ir.MayDuplicate: ir.RuleUGet, ir.MayRecover: ir.RuleRecover}
	for which, rule := range rules {
		unknown := which == ir.MayRecover && a.Coverage.Unsearched[ir.RuleCrash]
		if a.pattern.Answers[which] != pattern.Never && !a.Coverage.Rules[rule] && !unknown {
			a.Coverage.Unused[which] = true
		}
	}
}

// meetsCrash reports whether a few random runs meet a state in which a Crash is possible.
func (a *annotator) meetsCrash() bool {
	const runs, length = 16, 1000
	mayCrash := func(c *state.Config) bool {
		moves, _ := c.Moves() // the search reports errors
		return slices.ContainsFunc(moves, func(m *state.Move) bool { return m.Rule == ir.RuleCrash })
	}
	leadsToOne := func(m *state.Move) bool {
		c, err := m.Take()
		return err == nil && mayCrash(c)
	}
	met := mayCrash(a.start)
	for seed := uint64(0); seed < runs && !met; seed++ {
		moves, _ := simulate.Walk(context.Background(), a.start, seed, length)
		met = slices.ContainsFunc(moves, leadsToOne)
	}
	return met
}
