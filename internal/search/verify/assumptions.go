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

// grounds works out what a verdict rests on. When in doubt, it lists an assumption.
type grounds struct {
	*search.Result
	start     *state.Config
	model     *ir.Model
	pattern   *pattern.Pattern
	endpoints []typegraph.Endpoint
}

// addAssumptions gives r its assumptions, and the warnings of claims that may be empty.
func addAssumptions(m *model.Model, p failurepatterns.Pattern, r *search.Result) {
	start, err := search.Start(m, p)
	if err != nil {
		return // there is no run, and the search has reported why
	}
	g := &grounds{Result: r, start: start, model: start.Model, pattern: start.Pattern, endpoints: typegraph.Opened(start.Typing)}
	g.warnOfCrashes()
	if !r.Exhausted || r.Missed() {
		return
	}
	g.warnOfPremises()
	g.lateDiscarded()
	g.noLoss()
	g.noCrash()
	for _, e := range g.model.Idle {
		if r.Coverage.Excuses[e] {
			g.assume("idle", e.Span, "some states in which nothing can move are not counted as stuck, since this holds in them")
		}
	}
	for _, e := range g.model.Bounds {
		if r.Coverage.Cuts[e] {
			g.assume("bound", e.Span, "no run is followed into a state where this is false")
		}
	}
}

func (g *grounds) assume(code string, at diag.Span, format string, args ...any) {
	g.Assumptions = append(g.Assumptions, search.Assumption{Code: code, At: at, Message: fmt.Sprintf(format, args...)})
}

// placeOf is no place for a pattern that is written in Go.
func (g *grounds) placeOf(which ir.Predicate) diag.Span {
	if g.pattern.Declared == nil {
		return diag.Span{}
	}
	return g.pattern.Declared.Predicates[which].Span
}

// alwaysAllows reports whether a predicate is certainly true of a head with this label, which is current or else outdated.
func (g *grounds) alwaysAllows(which ir.Predicate, label string, current bool) bool {
	facts := map[term.Fact]value.Value{
		term.FactLabel: value.String(label), term.FactEmpty: value.Bool(false), term.FactBystander: value.Bool(false),
		term.FactCurrent: value.Bool(current), term.FactOutdated: value.Bool(!current),
	}
	if current {
		facts[term.FactLost] = value.Bool(false)
	}
	return g.pattern.Answer(which, pattern.Given{Facts: facts}) == pattern.Always
}

func (g *grounds) lateDiscarded() {
	var receives []string
	for _, n := range g.model.Nodes {
		if g.Coverage.Impatient[n] && !g.alwaysAllows(ir.MayGet, n.Label, false) && g.receivesAgain(n) {
			receives = append(receives, fmt.Sprintf("%s at %v", n.Label, n.Span))
		}
	}
	if receives != nil {
		g.assume("late-discarded", g.placeOf(ir.MayGet),
			"if a skipped message still arrives, a later receive may be kept from taking it (receives that may skip: %s); try `uget = true`", strings.Join(receives, ", "))
	}
}

// receivesAgain reports whether a type that n may follow receives n's label unreliably twice from one peer.
func (g *grounds) receivesAgain(n *ir.Node) bool {
	return slices.ContainsFunc(g.endpoints, func(e typegraph.Endpoint) bool {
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

func (g *grounds) noLoss() {
	sent, lost := false, g.Coverage.Loss
	for _, n := range g.model.Nodes {
		if n.Kind == ir.Send && n.Reliability == ir.Unreliable && g.Coverage.Sites[search.Site{Node: n, Arm: -1}] {
			// The engine need not take an ML that is always possible.
			sent, lost = true, lost || g.alwaysAllows(ir.MayLose, n.Label, true)
		}
	}
	if sent && !lost {
		g.assume("no-loss", g.placeOf(ir.MayLose), "no message is lost while its receiver can still take it")
	}
}

func (g *grounds) noCrash() {
	if len(g.model.Processes) == 0 || g.Coverage.Rules[ir.RuleCrash] {
		return
	}
	if !g.Coverage.Unsearched[ir.RuleCrash] || !g.meetsCrash() {
		g.assume("no-crash", g.placeOf(ir.MayCrash), "no process crashes")
	}
}

// meetsCrash reports whether a few random runs meet a state in which a Crash is possible.
func (g *grounds) meetsCrash() bool {
	const runs, length = 16, 1000
	mayCrash := func(c *state.Config) bool {
		moves, _ := c.Moves() // the search reports errors
		return slices.ContainsFunc(moves, func(m *state.Move) bool { return m.Rule == ir.RuleCrash })
	}
	leadsToOne := func(m *state.Move) bool {
		c, err := m.Take()
		return err == nil && mayCrash(c)
	}
	met := mayCrash(g.start)
	for seed := uint64(0); seed < runs && !met; seed++ {
		moves, _ := simulate.Walk(context.Background(), g.start, seed, length)
		met = slices.ContainsFunc(moves, leadsToOne)
	}
	return met
}
