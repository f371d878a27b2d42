package search

import (
	"fmt"
	"slices"

	"github.com/ftmpst/mpst/internal/base/diag"
	"github.com/ftmpst/mpst/internal/core/ir"
	"github.com/ftmpst/mpst/internal/core/model"
	"github.com/ftmpst/mpst/internal/core/term"
	"github.com/ftmpst/mpst/internal/core/value"
	"github.com/ftmpst/mpst/internal/run/pattern"
	"github.com/ftmpst/mpst/internal/run/state"
)

// NewCoverage makes a coverage in which nothing has fired.
func NewCoverage() *Coverage {
	return &Coverage{
		Sites: map[Site]bool{}, Rules: map[ir.Rule]bool{}, Unsearched: map[ir.Rule]bool{}, EarlySkips: map[*ir.Node]bool{},
		Unused:         map[ir.Predicate]bool{},
		IdleConditions: map[*term.Expr]bool{}, Cuts: map[*term.Expr]bool{}, Premises: map[*term.Expr]bool{},
	}
}

// Watch marks as unused each optional predicate that p has, for a search that records every step.
func (c *Coverage) Watch(p *pattern.Pattern) {
	for _, which := range optionalPredicates {
		c.Unused[which] = p.Answers[which] != pattern.Never
	}
}

var optionalPredicates = []ir.Predicate{ir.MayReorder, ir.MayDuplicate, ir.MayRecover}

// Record notes a step that was taken.
func (c *Coverage) Record(m *state.Move) {
	if m.Spare {
		return
	}
	c.Rules[m.Rule] = true
	c.recordFailure(m)
	if m.Thread == nil {
		return
	}
	c.Sites[Site{m.Thread.Node, -1}] = true
	if m.Thread.Node.Kind == ir.Branch {
		c.Sites[Site{m.Thread.Node, m.Arm}] = true
	}
	if m.Rule == ir.RuleGather && !m.TimedOut {
		c.Sites[Site{m.Thread.Node, 0}] = true
	}
	for _, t := range m.Partners {
		c.Sites[Site{t.Node, -1}] = true
	}
}

// recordFailure notes what a step needs of the failure pattern.
func (c *Coverage) recordFailure(m *state.Move) {
	switch {
	case m.Rule == ir.RuleML:
		c.Loss = c.Loss || isWanted(m)
	case m.Rule == ir.RuleUSkip, m.Rule == ir.RuleGather:
		early := func(peer value.Role) bool { return mayStillArrive(m.Before, m.Thread.From(peer)) }
		if slices.ContainsFunc(m.Thread.Peers, early) {
			c.EarlySkips[m.Thread.Node] = true
		}
	case m.Rule == ir.RuleRecover:
		delete(c.Unused, ir.MayRecover)
	case m.Keeping:
		delete(c.Unused, ir.MayDuplicate)
	}
	// Requests have no order under any pattern.
	if m.Place > 0 && m.Before.Service(m.Link.Target()) == nil {
		delete(c.Unused, ir.MayReorder)
	}
}

// isWanted reports whether the message that an ML loses could still be received.
func isWanted(m *state.Move) bool {
	c, l := m.Before, m.Before.Link(m.Link)
	if c.Service(l.ID.Target()) != nil {
		return !c.Crashed(l.ID.To)
	}
	return !c.Bystander(l.ID) && !c.End(l.ID.Target()).Closed && (!c.Numbered() || !l.Outdated(m.Place))
}

// mayStillArrive reports whether the message for the next unreliable receive on a link is queued, or could still be sent.
func mayStillArrive(c *state.Config, id state.LinkID) bool {
	l, session := c.Link(id), c.Session(id.Session)
	switch {
	case session.Bystander(id.From) != session.Bystander(id.To):
		return false
	case !c.Numbered():
		return true
	case session.Service(id.From) != nil:
		return !c.Lost(&l)
	}
	return !c.Lost(&l) && (l.Sent > l.Received || !c.Gone(id.Source()))
}

// Gap is something that no run did. A failure rule has no place.
type Gap struct {
	At      diag.Span
	Message string
}

// Unfired lists the sends, branches, gathers and services that never fired, in the order of the source.
// Then come the failure rules that had a statement to apply to, and the unused predicates.
func Unfired(m *model.Model, c *Coverage) []Gap {
	if c == nil {
		return nil
	}
	var gaps []Gap
	applies := map[ir.Rule]bool{}
	// A receive that starts a handler never skips.
	requests := map[*ir.Node]bool{}
	for _, n := range model.IR(m).Nodes {
		for _, receive := range requestReceives(n) {
			requests[receive] = true
		}
	}
	for _, n := range model.IR(m).Nodes {
		applies[ir.RuleCrash] = true
		who := n.Process.Family.Name
		missed := func(arm int, at diag.Span, what, label string) {
			if !c.Sites[Site{n, arm}] {
				gaps = append(gaps, Gap{at, fmt.Sprintf("%s never %s %s here", who, what, label)})
			}
		}
		switch n.Kind {
		case ir.Send, ir.Delegate:
			applies[ir.RuleML] = applies[ir.RuleML] || n.Reliability == ir.Unreliable
			missed(-1, n.Span, "sends", n.Label)
		case ir.Select:
			missed(-1, n.Span, "selects", n.Label)
		case ir.Receive:
			if n.Gathers() {
				missed(0, n.Span, "gathers enough of", n.Label)
			} else if n.Reliability == ir.Unreliable && !requests[n] {
				applies[ir.RuleUSkip] = true
			}
		case ir.Serve:
			if !slices.ContainsFunc(requestReceives(n), func(r *ir.Node) bool { return c.Sites[Site{r, -1}] }) {
				gaps = append(gaps, Gap{n.Span, fmt.Sprintf("%s never gets a request of %s here", who, n.Global.Name)})
			}
		case ir.Branch:
			applies[ir.RuleWSkip] = applies[ir.RuleWSkip] || n.Reliability == ir.Weak
			for i, arm := range n.Arms {
				missed(i, arm.Span, "takes the branch", arm.Label)
			}
		}
	}
	slices.SortStableFunc(gaps, func(a, b Gap) int { return a.At.Start - b.At.Start })
	for _, rule := range []ir.Rule{ir.RuleUSkip, ir.RuleML, ir.RuleWSkip, ir.RuleCrash} {
		if applies[rule] && !c.Rules[rule] && !c.Unsearched[rule] {
			gaps = append(gaps, Gap{Message: fmt.Sprintf("the rule %s never fires", rule)})
		}
	}
	for _, which := range optionalPredicates {
		if c.Unused[which] {
			gaps = append(gaps, Gap{Message: fmt.Sprintf("no step needs the pattern's `%v`", which)})
		}
	}
	return gaps
}

// requestReceives lists the receives with which the block of n can start, if n is a Serve.
func requestReceives(n *ir.Node) []*ir.Node {
	if n.Kind != ir.Serve {
		return nil
	}
	return firstRules(n.Arms[0].Next)
}

// DefaultWarning is the warning for a WSkip at n, by a process that is not a
// bystander, while the sender is alive or its label is queued. At least one of the two must be true.
func DefaultWarning(n *ir.Node, alive, queued bool) Warning {
	while := "the sender is alive"
	if queued || !alive {
		while = "the sender's label is still queued"
	}
	return Warning{n.Span, fmt.Sprintf("%s takes the default branch while %s; typing does not cover such a run", n.Process.Family.Name, while)}
}

// Unsafe returns the warning for a step after which the guarantees of typing no longer apply.
func Unsafe(m *state.Move) (Warning, bool) {
	c := m.Before
	if m.Rule != ir.RuleWSkip || c.Bystander(m.Link) {
		return Warning{}, false
	}
	alive := len(c.Process(m.Sender()).Threads) > 0 && !c.Gone(m.Link.Source())
	queued := slices.ContainsFunc(c.Link(m.Link).Queue, func(m state.Message) bool { return m.Rule == ir.RuleWSel })
	if !alive && !queued {
		return Warning{}, false
	}
	return DefaultWarning(m.Thread.Node, alive, queued), true
}
