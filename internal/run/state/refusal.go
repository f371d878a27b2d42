package state

import (
	"fmt"
	"slices"
	"strings"

	"github.com/ftmpst/mpst/internal/base/diag"
	"github.com/ftmpst/mpst/internal/core/ir"
	"github.com/ftmpst/mpst/internal/core/value"
)

// Refusal tells why no one step fits a StepPattern.
type Refusal struct {
	// Why completes "the step cannot be taken: …".
	Why string
	// Notes point at the places in the model that explain it.
	Notes []diag.Note
	// Ambiguous is set if several steps fit. Possible then lists those, and else all.
	Ambiguous bool
	Possible  []*Move
}

func (r *Refusal) Error() string { return r.Why }

func (r *Refusal) notef(at diag.Span, format string, args ...any) {
	r.Notes = append(r.Notes, diag.Note{Span: at, Message: fmt.Sprintf(format, args...)})
}

// Find returns the one possible step that w describes. Its error is a *Refusal,
// or the run-time error that kept a step from being listed.
func (c *Config) Find(w *StepPattern) (*Move, error) {
	moves, err := c.Moves()
	switch fitting := w.Select(moves); {
	case len(fitting) == 1:
		return fitting[0], nil
	case len(fitting) > 1:
		return nil, &Refusal{Why: fmt.Sprintf("it fits %d steps", len(fitting)), Ambiguous: true, Possible: fitting}
	case err != nil:
		return nil, err
	}
	e := explainer{Config: c, want: w, Refusal: &Refusal{Possible: moves}}
	e.Why = e.explain()
	return nil, e.Refusal
}

type explainer struct {
	*Config
	*Refusal
	want *StepPattern
}

func (e explainer) explain() string {
	w := e.want
	for _, r := range append([]value.Role{w.From, w.Mover, w.Trusted}, w.To...) {
		if r != (value.Role{}) && !e.Has(r) {
			return fmt.Sprintf("%v is no role of this model", r)
		}
	}
	if e.AwaitsTrust() && w.Rule != ir.RuleStabilise {
		return "a strong detector must first pick the process that it trusts"
	}
	if why := e.nearMiss(); why != "" {
		return why
	}
	switch mover := e.mover(); {
	case w.Rule == ir.RuleStabilise:
		return e.refusal(nil, e.Rules.Stabilise)
	case w.Rule == ir.RuleML:
		return e.loss()
	case mover == value.Role{}:
		return "no such step is possible"
	case w.Rule == ir.RuleCrash:
		return fmt.Sprintf("%v cannot crash: %s", mover, e.refusal(nil, func(s *EnabledSteps) { e.Rules.Crash(s, e.Process(mover)) }))
	default:
		return e.threads(e.Process(mover))
	}
}

// nearMiss explains a step that would be possible if less had been said of it.
func (e explainer) nearMiss() string {
	w := *e.want
	nearest := func() *Move {
		if fitting := w.Select(e.Possible); len(fitting) > 0 {
			return fitting[0]
		}
		return nil
	}
	w.Values = nil
	if m := nearest(); m != nil {
		switch m.Rule {
		case ir.RuleChoose:
			e.notef(m.Thread.Node.Span, "%v chooses here", m.Process)
			return joined(e.want.Values) + " is not among the elements that fit"
		case ir.RuleUSkip:
			return "a skip carries no value"
		default:
			return fmt.Sprintf("the message is %s, not %s", applied(m.Label, m.Values), applied(m.Label, e.want.Values))
		}
	}
	w.Global, w.Args, w.Instance, w.Thread, w.Partners = nil, nil, 0, nil, nil
	if nearest() != nil {
		return "only another session or thread has such a step"
	}
	if w.Trusted = (value.Role{}); w.Rule == ir.RuleStabilise && nearest() != nil {
		if nearest().Process == (value.Role{}) {
			return "this Stabilise picks no trusted process"
		}
		return fmt.Sprintf("%v has crashed", e.want.Trusted)
	}
	if w.Label = ""; nearest() != nil && slices.Contains([]ir.Rule{ir.RuleML, ir.RuleRBran, ir.RuleWBran}, w.Rule) {
		return fmt.Sprintf("the head of the queue is %s, not %s", nearest().Label, e.want.Label)
	}
	return ""
}

// mover is the process whose thread would take the step.
func (e explainer) mover() value.Role {
	w := e.want
	switch {
	case w.Mover != value.Role{}:
		return w.Mover
	case !Receives(w.Rule):
		return w.From
	case len(w.To) == 1:
		return w.To[0]
	}
	return value.Role{}
}

// Receives reports whether a thread at the reading end of a link takes this rule.
func Receives(rule ir.Rule) bool {
	switch rule {
	case ir.RuleRGet, ir.RuleUGet, ir.RuleUSkip, ir.RuleRBran, ir.RuleWBran, ir.RuleWSkip, ir.RuleSRecv:
		return true
	default:
		return false
	}
}

// refusal runs some rules, and returns the reason that the wanted one gives, if it gives one.
func (e explainer) refusal(link *Link, try func(*EnabledSteps)) string {
	var reason string
	try(&EnabledSteps{Config: e.Config, Refused: func(rule ir.Rule, why string) {
		if rule == e.want.Rule {
			reason = why
		}
	}})
	if declared := e.Pattern.Declared; reason == Forbidden && declared != nil {
		which, _ := PredicateOf(e.want.Rule)
		at := declared.Predicates[which].Span
		reason = fmt.Sprintf("failures %s has `%v = %s`, which is false here", declared.Name, which, OneLine(at))
		e.notef(at, "%v is defined here", which)
	}
	if reason != "" && link != nil && len(link.Queue) > 0 {
		e.notef(diag.Span{}, "the queue holds %s", link.Content())
	}
	return reason
}

// Content spells the first messages of a queue, head first.
func (l *Link) Content() string {
	const most = 6
	var parts []string
	for _, m := range l.Queue[:min(len(l.Queue), most)] {
		if parts = append(parts, m.String()); m.Unreliable() && m.Number <= l.Received {
			parts[len(parts)-1] += " (outdated)"
		}
	}
	if len(l.Queue) > most {
		parts = append(parts, fmt.Sprintf("and %d more", len(l.Queue)-most))
	}
	return strings.Join(parts, ", ")
}

// onLink reports whether the wanted step could be on a link.
func (e explainer) onLink(id LinkID) bool {
	w, s := e.want, e.Session(id.Session)
	ends := w.fitsEnds(e.End(id.Source()).Holder, []value.Role{e.End(id.Target()).Holder}) || w.fitsEnds(id.From, []value.Role{id.To})
	return ends && (w.Global == nil || w.Global == s.Global) && (w.Args == nil || SameValues(w.Args, s.Args))
}

func (e explainer) loss() string {
	for _, s := range e.Sessions {
		for _, l := range s.Links {
			if len(l.Queue) > 0 && e.onLink(l.ID) {
				if why := e.refusal(l, func(s *EnabledSteps) { e.Rules.Link(s, l) }); why != "" {
					return why
				}
			}
		}
	}
	return "the queue is empty"
}

// threads explains by the thread of p that stands at the wanted rule, or else says where they all stand.
func (e explainer) threads(p *Process) string {
	switch {
	case p.Crashed:
		return fmt.Sprintf("%v has crashed", p.Role)
	case p.Ended():
		return fmt.Sprintf("%v has ended", p.Role)
	}
	for _, t := range p.Threads {
		if !e.standsAtWanted(t) {
			continue
		}
		var link *Link
		if Receives(e.want.Rule) && t.Node.Communicates() {
			link = new(e.Link(t.Incoming()))
		}
		if why := e.refusal(link, func(s *EnabledSteps) { e.Rules.Thread(s, t) }); why != "" {
			e.notef(t.Node.Span, "%s", t.Doing())
			return why
		}
	}
	const most = 6
	for _, t := range p.Threads[:min(len(p.Threads), most)] {
		e.notef(t.Node.Span, "%s", t.Doing())
	}
	if len(p.Threads) == 1 {
		return p.Threads[0].Doing()
	}
	return fmt.Sprintf("no thread of %v stands at such a statement", p.Role)
}

func (e explainer) standsAtWanted(t *Thread) bool {
	w, n := e.want, t.Node
	switch {
	case w.Thread != nil && !SameValues(w.Thread, t.Path):
		return false
	case n.Kind == ir.Request:
		return w.Label == "" || w.Label == n.Global.Name
	case n.Kind == ir.Branch:
		return e.onLink(t.Incoming())
	case n.Kind == ir.Receive || n.Kind == ir.ReceiveEndpoint:
		return e.onLink(t.Incoming()) && (w.Label == "" || w.Label == n.Label)
	}
	return w.Label == "" || w.Label == n.Label
}

// Doing says what t is about to do, as a sentence.
func (t *Thread) Doing() string {
	n, who := t.Node, t.Self.String()
	if len(t.Path) > 0 {
		who += " thread (" + joined(t.Path) + ")"
	}
	how := [...]string{"reliable", "unreliable", "weak"}[n.Reliability]
	switch n.Kind {
	case ir.Request:
		return fmt.Sprintf("%s requests %s", who, applied(n.Global.Name, t.Values))
	case ir.Accept:
		return fmt.Sprintf("%s waits to accept %s", who, strings.ReplaceAll(applied(n.Global.Name, t.Values), "⊥", "_"))
	case ir.Send:
		return fmt.Sprintf("%s is about to send the %s message %s to %s", who, how, applied(n.Label, t.Values), value.SpellRoles(t.Peers))
	case ir.Receive:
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
