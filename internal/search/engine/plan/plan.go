// Package plan proves, from a model and its failure pattern, which reductions
// a search may use. docs/internals/reductions.md gives the argument for each.
package plan

import (
	"slices"

	"github.com/ftmpst/mpst/internal/base/diag"
	"github.com/ftmpst/mpst/internal/core/ir"
	"github.com/ftmpst/mpst/internal/core/model"
	"github.com/ftmpst/mpst/internal/core/term"
	"github.com/ftmpst/mpst/internal/core/value"
	"github.com/ftmpst/mpst/internal/run/pattern"
	"github.com/ftmpst/mpst/internal/search"
)

// Obstacle is what keeps a reduction off.
type Obstacle struct {
	At  diag.Span
	Why string
}

// Limits holds what the caller forbids, and what an earlier search found out.
type Limits struct {
	// Everything, if set, forbids all reductions.
	Everything *Obstacle
	Symmetry   *Obstacle
	Crashes    *Obstacle
	Families   map[*value.Family]*Obstacle
}

// Plan is what a search needs to know about a model beyond its text.
type Plan struct {
	Model    *ir.Model
	Typing   *ir.Typing
	Failures *ir.Failures
	Pattern  *pattern.Pattern
	Timing   ir.Timing
	Formulas [ir.PredicateCount]*pattern.Formula
	// Unsupported, if set, is why the model needs the reference search.
	Unsupported *Obstacle

	// Numbered: links number their unreliable messages. OmitsVisible: an omit can enable a step.
	Numbered, OmitsVisible bool
	// CountsLosses also keeps links that nobody will read, since a loss there counts.
	CountsLosses, CountsCrashes, CountsDuplicates bool
	// Unordered: the places of unreliable messages never matter. NumbersReplies: handlers count what they send.
	Unordered, NumbersReplies bool
	// Recovers: a process may restart. TracksIncarnations: a link knows whether its sender has.
	Recovers, TracksIncarnations bool
	// SharesGlobal: any step may read or change the counters or `stable`.
	SharesGlobal bool
	// Delegates: some endpoint changes hands. TracksTypes: a crash depends on remaining types.
	Delegates, TracksTypes bool
	// Live: the model has an `eventually`.
	Live bool

	// Properties, Links, Crash and Recover are what the properties and bounds, the opaque
	// parts of the link predicates, and those two predicates read. Senders is
	// what the link predicates read of a link's own sender.
	Properties, Links, Crash, Recover, Senders ReadSet
	// Receives, Defaults and Losses divide Links by the rule that asks. Heads, which is what `reorder` reads, is part of each.
	Receives, Defaults, Losses, Heads ReadSet
	// MayCrash is indexed by value.Ordinal.
	MayCrash []bool

	// Crashes: Crash steps are searched.
	Crashes bool
	// Sets: a link is the set of the unreliable messages that were sent on it.
	Sets bool
	// SendsCommute: no action of a sender disables a step of its receiver.
	SendsCommute bool
	// SendsEarly: a transaction takes the sends that follow it.
	SendsEarly bool
	// ReceivesLate: a transaction takes the receives and losses that precede it.
	ReceivesLate bool
	// DropsOutdated: an outdated head is lost at once.
	DropsOutdated bool
	// SkipLoses: at an unreliable receive, a loss leads to nothing that a skip does not.
	SkipLoses bool
	// SetUpFirst: a step that nothing can disturb is taken before any other.
	SetUpFirst bool
	// Family holds the interchangeable processes, if any.
	Family *value.Family
	MemberLoops

	Code
	Services
	Reductions []search.Reduction

	// crashDelay is the reason for TracksTypes.
	crashDelay *Obstacle
	// mixed holds the messages with several sorts, and outOfStep, by rank, the families that may be out of step.
	mixed     map[message]bool
	outOfStep []bool
}

// New analyses a model under f.
func New(loaded *model.Model, f *ir.Failures, limits Limits) *Plan {
	m, typing := model.IR(loaded), model.Typing(loaded)
	declared := pattern.Declared(m, f)
	p := &Plan{
		Model: m, Typing: typing, Failures: f,
		Pattern: declared, Timing: declared.Timing, mixed: mixedMessages(m),
		Properties: newReadSet(m), Links: newReadSet(m), Crash: newReadSet(m), Recover: newReadSet(m), Senders: newReadSet(m),
		Receives: newReadSet(m), Defaults: newReadSet(m), Losses: newReadSet(m), Heads: newReadSet(m),
		Code: readCode(m, typing.Openings), MemberLoops: newMemberLoops(m),
	}
	for _, e := range p.conditions() {
		p.Properties.add(e)
	}
	p.Live = p.liveness() != nil
	p.Delegates = p.delegation() != nil
	p.readServices()
	p.readPattern()
	p.Unsupported = p.unsupported()
	p.planTransactions(limits.Everything)
	p.planCrashes(limits)
	p.planCopies()
	p.planSymmetry(limits)
	return p
}

func (p *Plan) find(is func(*ir.Node) bool) *ir.Node {
	if i := slices.IndexFunc(p.Model.Nodes, is); i >= 0 {
		return p.Model.Nodes[i]
	}
	return nil
}

// report records a reduction as on, or as kept off by the obstacle, and returns which.
func (p *Plan) report(name, detail string, obstacle *Obstacle) bool {
	r := search.Reduction{Name: name, On: obstacle == nil, Detail: detail}
	if obstacle != nil {
		r.Detail, r.At = obstacle.Why, obstacle.At
	}
	p.Reductions = append(p.Reductions, r)
	return r.On
}

// Count is as much of a counter as the pattern can tell.
func (p *Plan) Count(counter term.Fact, n int) int { return p.Pattern.Count(counter, n) }

// Observed holds the state variables of a family that a property, a bound or the pattern reads.
func (p *Plan) Observed(f *value.Family) uint64 {
	fields := p.Properties.Fields[f.Rank] | p.Links.Fields[f.Rank]
	if p.Crashes {
		fields |= p.Crash.Fields[f.Rank] | p.Recover.Fields[f.Rank]
	}
	return fields
}

// EndObserved reports whether more than a link's own receiver can tell that a member of f has ended.
func (p *Plan) EndObserved(f *value.Family) bool {
	return p.Properties.Ended[f.Rank] || p.Links.Ended[f.Rank] || p.Crashes && (p.Crash.Ended[f.Rank] || p.Recover.Ended[f.Rank])
}

// CountsThreads reports whether anything can tell that a member of f has ended.
func (p *Plan) CountsThreads(f *value.Family) bool {
	return p.EndObserved(f) || p.Senders.Ended[f.Rank]
}

// Crashable reports whether the search takes Crash steps of r.
func (p *Plan) Crashable(r value.Role) bool { return p.Crashes && p.MayCrash[value.Ordinal(r)] }
