package search

import (
	"fmt"
	"slices"

	"github.com/ftmpst/mpst/internal/base/diag"
	"github.com/ftmpst/mpst/internal/core/ir"
	"github.com/ftmpst/mpst/internal/core/model"
	"github.com/ftmpst/mpst/internal/core/term"
	"github.com/ftmpst/mpst/internal/run/state"
)

// NewCoverage makes a coverage in which nothing has fired.
func NewCoverage() *Coverage {
	return &Coverage{
		Sites: map[Site]bool{}, Rules: map[ir.Rule]bool{}, Unsearched: map[ir.Rule]bool{}, EarlySkips: map[*ir.Node]bool{},
		IdleConditions: map[*term.Expr]bool{}, Cuts: map[*term.Expr]bool{}, Premises: map[*term.Expr]bool{},
	}
}

// Record notes a step that was taken.
func (c *Coverage) Record(m *state.Move) {
	c.Rules[m.Rule] = true
	if m.Rule == ir.RuleML || m.Rule == ir.RuleUSkip {
		c.recordFailure(m)
	}
	if m.Thread == nil {
		return
	}
	c.Sites[Site{m.Thread.Node, -1}] = true
	if m.Thread.Node.Kind == ir.Branch {
		c.Sites[Site{m.Thread.Node, m.Arm}] = true
	}
	for _, t := range m.Partners {
		c.Sites[Site{t.Node, -1}] = true
	}
}

// recordFailure notes an ML that loses a message which could still be received, and a
// USkip that gives up on a message which could still arrive.
func (c *Coverage) recordFailure(m *state.Move) {
	before := m.Before
	l, session := before.Link(m.Link), before.Session(m.Link.Session)
	switch {
	case m.Rule == ir.RuleML:
		useless := before.Bystander(l.ID) || before.End(l.ID.Target()).Closed || before.Numbered() && l.Outdated(m.Place)
		c.Loss = c.Loss || !useless
	case session.Bystander(l.ID.From) != session.Bystander(l.ID.To):
	case !before.Numbered() || !before.Lost(&l) && (l.Sent > l.Received || !before.Crashed(m.Sender())):
		c.EarlySkips[m.Thread.Node] = true
	}
}

// Gap is something that no run did. A failure rule has no place.
type Gap struct {
	At      diag.Span
	Message string
}

// Unfired lists the sends and branches that never fired, in the order of the
// source, and then the failure rules that had a statement to apply to.
func Unfired(m *model.Model, c *Coverage) []Gap {
	if c == nil {
		return nil
	}
	var gaps []Gap
	applies := map[ir.Rule]bool{}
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
			applies[ir.RuleUSkip] = applies[ir.RuleUSkip] || n.Reliability == ir.Unreliable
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
	return gaps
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
	alive := len(c.Process(m.Sender()).Threads) > 0
	queued := slices.ContainsFunc(c.Link(m.Link).Queue, func(m state.Message) bool { return m.Rule == ir.RuleWSel })
	if !alive && !queued {
		return Warning{}, false
	}
	return DefaultWarning(m.Thread.Node, alive, queued), true
}
