package state

import (
	"slices"
	"strconv"
	"strings"

	"github.com/ftmpst/mpst/internal/core/ir"
	"github.com/ftmpst/mpst/internal/core/value"
)

// String spells m as a line of a scenario.
func (m *Move) String() string {
	moves, _ := m.Before.Moves() // a step that fails to be listed cannot be meant either
	return m.Describe(moves).String()
}

// Describe returns the shortest description that tells m from the other possible moves.
func (m *Move) Describe(moves []*Move) *StepPattern {
	w := &StepPattern{Rule: m.Rule, From: m.Sender(), Label: m.Label, Values: m.Values}
	switch {
	case m.Rule == ir.RuleStabilise:
		return &StepPattern{Rule: m.Rule, Trusted: m.Process}
	case m.Rule == ir.RuleWSkip:
		w.Label, w.To = "", m.Receivers()
	case m.OnLink():
		w.To = append([]value.Role{}, m.Receivers()...)
	}
	rivals := w.Select(moves)
	if !slices.ContainsFunc(rivals, m.Same) {
		w.From, w.To = m.Link.From, m.roles()
		rivals = w.Select(moves)
	}
	// Each suffix stays only if it rules out some other step.
	narrow := func(refine func(*StepPattern)) {
		if len(rivals) > 1 {
			narrower := *w
			refine(&narrower)
			if left := narrower.Select(moves); len(left) < len(rivals) && slices.ContainsFunc(left, m.Same) {
				*w, rivals = narrower, left
			}
		}
	}
	global, args := m.session()
	if global != nil {
		narrow(func(w *StepPattern) { w.Global, w.Args = global, args })
	}
	if m.Thread != nil && len(m.Thread.Path) > 0 {
		narrow(func(w *StepPattern) { w.Thread = m.Thread.Path })
	}
	for _, t := range m.Partners {
		narrow(func(w *StepPattern) { w.Partners = append(slices.Clip(w.Partners), Partner{t.Self, t.Path}) })
	}
	if m.OnLink() {
		narrow(func(w *StepPattern) { w.Global, w.Args, w.Instance = global, args, m.instance() })
		narrow(func(w *StepPattern) { w.From, w.To = m.Link.From, m.roles() })
	}
	return w
}

// String spells w as a line of a scenario.
func (w *StepPattern) String() string {
	words := []string{string(w.Rule)}
	add := func(more ...string) { words = append(words, more...) }
	if w.From != (value.Role{}) {
		add(w.From.String())
	}
	switch w.Rule {
	case ir.RuleCrash, ir.RuleAwait, ir.RuleStabilise:
	case ir.RuleInit:
		add(w.Label)
	case ir.RuleChoose:
		add(w.Label, "=", joined(w.Values))
	case ir.RuleWSkip:
		add("->", value.SpellRoles(w.To))
	default:
		add("->", value.SpellRoles(w.To), applied(w.Label, w.Values))
	}
	if w.Global != nil {
		add("in", applied(w.Global.Name, w.Args))
	}
	if w.Instance > 0 {
		add("#" + strconv.Itoa(w.Instance))
	}
	if w.Thread != nil {
		add("thread", "("+joined(w.Thread)+")")
	}
	if len(w.Partners) > 0 {
		var partners []string
		for _, p := range w.Partners {
			partners = append(partners, p.Role.String()+" thread ("+joined(p.Thread)+")")
		}
		add("with", strings.Join(partners, ", "))
	}
	if w.Trusted != (value.Role{}) {
		add("trusting", w.Trusted.String())
	}
	return strings.TrimSpace(strings.Join(words, " "))
}

func joined(values []value.Value) string { return ir.ThreadName(values) }

func applied(name string, values []value.Value) string {
	if len(values) == 0 {
		return name
	}
	return name + "(" + joined(values) + ")"
}
