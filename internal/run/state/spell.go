package state

import (
	"fmt"
	"slices"
	"strconv"
	"strings"

	"github.com/ftmpst/mpst/internal/base/lists"
	"github.com/ftmpst/mpst/internal/core/ir"
	"github.com/ftmpst/mpst/internal/core/typegraph"
	"github.com/ftmpst/mpst/internal/core/value"
)

// String spells m as a line of a scenario.
func (m *Move) String() string {
	moves, _ := m.Before.Moves() // a step that fails to be listed cannot be meant either
	return m.Describe(moves).String()
}

// Describe returns the shortest description that tells m from the other possible moves.
func (m *Move) Describe(moves []*Move) *StepPattern {
	sp := &StepPattern{Rule: m.Rule, From: m.Sender(), Label: m.Label, Values: m.Values, Keeping: m.Keeping}
	switch {
	case m.Rule == ir.RuleStabilise:
		return &StepPattern{Rule: m.Rule, Trusted: m.Process}
	case m.Rule == ir.RuleWSkip:
		sp.Label, sp.To = "", m.Receivers()
	case m.OnLink():
		sp.To = append([]value.Role{}, m.Receivers()...)
	}
	matches := sp.fitting(moves)
	if !slices.ContainsFunc(matches, m.Same) {
		sp.From, sp.To = m.Link.From, m.roles()
		matches = sp.fitting(moves)
	}
	// Each suffix stays only if it rules out some other step.
	narrow := func(refine func(*StepPattern)) {
		if meant := oldestCopies(matches); len(matches) > 1 && (len(meant) > 1 || !m.Same(meant[0])) {
			narrower := *sp
			refine(&narrower)
			if left := narrower.fitting(moves); len(left) < len(matches) && slices.ContainsFunc(left, m.Same) {
				*sp, matches = narrower, left
			}
		}
	}
	global, args := m.session()
	if global != nil {
		narrow(func(sp *StepPattern) { sp.Global, sp.Args = global, args })
	}
	if m.Thread != nil && len(m.Thread.Path) > 0 {
		narrow(func(sp *StepPattern) { sp.Thread = m.Thread.Path })
	}
	narrow(func(sp *StepPattern) { sp.Handler = m.handlerRank() })
	for _, t := range m.Partners {
		partner := Partner{t.Self, t.Path, m.Before.HandlerRank(t)}
		narrow(func(sp *StepPattern) { sp.Partners = append(slices.Clip(sp.Partners), partner) })
	}
	if m.SessionID() != 0 {
		narrow(func(sp *StepPattern) { sp.Global, sp.Args, sp.Instance = global, args, m.instance() })
	}
	if m.OnLink() {
		narrow(func(sp *StepPattern) { sp.From, sp.To = m.Link.From, m.roles() })
	}
	if m.Message != nil {
		narrow(func(sp *StepPattern) { sp.At = m.Place + 1 })
	}
	return sp
}

// String spells sp as a line of a scenario.
func (sp *StepPattern) String() string {
	words := []string{string(sp.Rule)}
	add := func(more ...string) { words = append(words, more...) }
	if sp.From != (value.Role{}) {
		add(sp.From.String())
	}
	switch sp.Rule {
	case ir.RuleCrash, ir.RuleRecover, ir.RuleAwait, ir.RuleStabilise:
	case ir.RuleInit, ir.RuleGather:
		add(sp.Label)
	case ir.RuleChoose:
		add(sp.Label, "=", Joined(sp.Values))
	case ir.RuleWSkip:
		add("->", value.SpellRoles(sp.To))
	default:
		add("->", value.SpellRoles(sp.To), Applied(sp.Label, sp.Values))
	}
	if sp.Keeping {
		add("keeping")
	}
	if sp.At > 0 {
		add("at", strconv.Itoa(sp.At))
	}
	if sp.Global != nil {
		add("in", Applied(sp.Global.Name, sp.Args))
	}
	if sp.Instance > 0 {
		add("#" + strconv.Itoa(sp.Instance))
	}
	if sp.Thread != nil {
		add("thread", "("+Joined(sp.Thread)+")")
	}
	if sp.Handler > 0 {
		add("handler", strconv.Itoa(sp.Handler))
	}
	if len(sp.Partners) > 0 {
		add("with", strings.Join(lists.Map(sp.Partners, Partner.String), ", "))
	}
	if sp.Trusted != (value.Role{}) {
		add("trusting", sp.Trusted.String())
	}
	return strings.TrimSpace(strings.Join(words, " "))
}

func (p Partner) String() string {
	who := p.Role.String()
	if p.Handler > 0 {
		who += " handler " + strconv.Itoa(p.Handler)
	}
	return who + " thread (" + Joined(p.Thread) + ")"
}

// Joined spells values with commas between them.
func Joined(values []value.Value) string { return ir.ThreadName(values) }

// Applied spells a name with its values. Unlike typegraph.Applied it keeps ⊥, which a message may carry.
func Applied(name string, values []value.Value) string {
	return typegraph.Spell(name, values, value.Value.String)
}

// Content spells the first messages of a queue, head first.
func (l *Link) Content() string {
	const most = 6
	var parts []string
	for _, m := range l.Queue[:min(len(l.Queue), most)] {
		parts = append(parts, m.String())
		if m.Unreliable() && m.Number <= l.Received {
			parts[len(parts)-1] += " (outdated)"
		}
	}
	if len(l.Queue) > most {
		parts = append(parts, fmt.Sprintf("and %d more", len(l.Queue)-most))
	}
	return strings.Join(parts, ", ")
}

// Doing says what t is about to do, as a sentence.
func (t *Thread) Doing() string {
	n, who := t.Node, t.Self.String()
	if t.Handler > 0 {
		who = "a handler of " + who
	}
	if len(t.Path) > 0 {
		who += " thread (" + Joined(t.Path) + ")"
	}
	how := [...]string{"reliable", "unreliable", "weak"}[n.Reliability]
	switch n.Kind {
	case ir.Request:
		return fmt.Sprintf("%s requests %s", who, Applied(n.Global.Name, t.Values))
	case ir.Accept:
		return fmt.Sprintf("%s waits to accept %s", who, strings.ReplaceAll(Applied(n.Global.Name, t.Values), "⊥", "_"))
	case ir.Send:
		return fmt.Sprintf("%s is about to send the %s message %s to %s", who, how, Applied(n.Label, t.Values), value.SpellRoles(t.Peers))
	case ir.Receive:
		if n.Many && len(t.Peers) == 0 {
			return fmt.Sprintf("%s has gathered %s from everyone", who, n.Label)
		}
		return fmt.Sprintf("%s waits for the %s message %s from %s", who, how, n.Label, value.SpellRoles(t.Peers))
	case ir.Delegate:
		return fmt.Sprintf("%s is about to delegate an endpoint, as %s, to %s", who, n.Label, value.SpellRoles(t.Peers))
	case ir.ReceiveEndpoint:
		return fmt.Sprintf("%s waits for an endpoint, as %s, from %s", who, n.Label, value.SpellRoles(t.Peers))
	case ir.Select:
		return fmt.Sprintf("%s is about to send the %s selection %s to %s", who, how, n.Label, value.SpellRoles(t.Peers))
	case ir.Branch:
		return fmt.Sprintf("%s waits for a %s selection from %s", who, how, value.SpellRoles(t.Peers))
	case ir.Choose:
		return fmt.Sprintf("%s is about to choose %s", who, n.Label)
	default:
		return fmt.Sprintf("%s awaits %s", who, OneLine(n.Expr.Span))
	}
}
