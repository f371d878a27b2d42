package state

import (
	"cmp"
	"fmt"
	"slices"

	"github.com/ftmpst/mpst/internal/base/diag"
	"github.com/ftmpst/mpst/internal/core/ir"
	"github.com/ftmpst/mpst/internal/core/value"
)

// Refusal tells why a StepPattern fits no possible step, or more than one.
type Refusal struct {
	// Why completes "the step cannot be taken: …".
	Why string
	// Notes point at the places in the model that explain it.
	Notes []diag.Note
	// Ambiguous is set if several steps fit. Possible then lists those that fit, and otherwise every possible step.
	Ambiguous bool
	Possible  []*Move
}

func (r *Refusal) Error() string { return r.Why }

func (r *Refusal) notef(at diag.Span, format string, args ...any) {
	r.Notes = append(r.Notes, diag.Note{Span: at, Message: fmt.Sprintf(format, args...)})
}

// Find returns the one possible step that sp describes. Its error is a *Refusal,
// or the run-time error that kept a step from being listed.
func (c *Config) Find(sp *StepPattern) (*Move, error) {
	moves, err := c.Moves()
	switch fitting := sp.Select(moves); {
	case len(fitting) == 1:
		return fitting[0], nil
	case len(fitting) > 1:
		return nil, &Refusal{Why: fmt.Sprintf("it fits %d steps", len(fitting)), Ambiguous: true, Possible: fitting}
	case err != nil:
		return nil, err
	}
	e := explainer{Config: c, step: sp, Refusal: &Refusal{Possible: moves}}
	e.Why = e.explain()
	return nil, e.Refusal
}

// explainer works out why no possible step fits a StepPattern.
type explainer struct {
	*Config
	*Refusal
	// step describes the step that was asked for.
	step *StepPattern
}

func (e explainer) explain() string {
	sp := e.step
	for _, r := range append([]value.Role{sp.From, sp.Trusted}, sp.To...) {
		if r != (value.Role{}) && !e.Has(r) {
			return fmt.Sprintf("%v is no role of this model", r)
		}
	}
	if e.AwaitsTrust() && sp.Rule != ir.RuleStabilise {
		return "a strong detector must first pick the process that it trusts"
	}
	if why := e.nearMiss(); why != "" {
		return why
	}
	switch mover := e.mover(); {
	case sp.Rule == ir.RuleStabilise:
		return e.refusal(nil, e.Rules.Stabilise)
	case sp.Rule == ir.RuleML:
		return cmp.Or(e.queued(), "the queue is empty")
	case mover == value.Role{}:
		return "no such step is possible"
	case sp.Rule == ir.RuleCrash:
		return fmt.Sprintf("%v cannot crash: %s", mover, e.refusal(nil, func(s *EnabledSteps) { e.Rules.Crash(s, e.Process(mover)) }))
	case sp.Rule == ir.RuleRecover:
		return fmt.Sprintf("%v cannot recover: %s", mover, e.refusal(nil, func(s *EnabledSteps) { e.Rules.Recover(s, e.Process(mover)) }))
	default:
		return e.threads(e.Process(mover))
	}
}

// nearMiss clears the fields of the pattern one by one. If a step then fits, it names the difference.
func (e explainer) nearMiss() string {
	sp := *e.step
	nearest := func() *Move {
		if fitting := sp.Select(e.Possible); len(fitting) > 0 {
			return fitting[0]
		}
		return nil
	}
	sp.Values = nil
	if m := nearest(); m != nil {
		switch m.Rule {
		case ir.RuleChoose:
			e.notef(m.Thread.Node.Span, "%v chooses here", m.Process)
			return Joined(e.step.Values) + " is not among the elements that fit"
		case ir.RuleUSkip:
			return "a skip carries no value"
		default:
			return fmt.Sprintf("the message is %s, not %s", Applied(m.Label, m.Values), Applied(m.Label, e.step.Values))
		}
	}
	sp.At = 0
	if nearest() != nil {
		return fmt.Sprintf("no such message is in reach at place %d of the queue", e.step.At)
	}
	sp.Handler = 0
	if m := nearest(); m != nil && m.Delivers {
		return "a delivery starts a handler, so it has no `handler` suffix"
	} else if m != nil {
		return fmt.Sprintf("%v has no handler %d with such a step", m.Process, e.step.Handler)
	}
	sp.Global, sp.Args, sp.Instance, sp.Thread, sp.Partners = nil, nil, 0, nil, nil
	if nearest() != nil {
		return "only another session or thread has such a step"
	}
	sp.Keeping = false
	if m := nearest(); m != nil {
		if m.Rule != ir.RuleUGet {
			return "only a UGet can keep its message"
		}
		return e.forbidden(ir.MayDuplicate)
	}
	sp.Trusted = value.Role{}
	if sp.Rule == ir.RuleStabilise && nearest() != nil {
		if nearest().Process == (value.Role{}) {
			return "this Stabilise picks no trusted process"
		}
		return fmt.Sprintf("%v has crashed", e.step.Trusted)
	}
	sp.Label = ""
	if nearest() != nil && slices.Contains([]ir.Rule{ir.RuleML, ir.RuleRBran, ir.RuleWBran}, sp.Rule) {
		return fmt.Sprintf("the head of the queue is %s, not %s", nearest().Label, e.step.Label)
	}
	return ""
}

// mover is the process whose thread would take the step.
func (e explainer) mover() value.Role {
	sp := e.step
	switch {
	case !receives(sp.Rule):
		return sp.From
	case len(sp.To) == 1:
		return sp.To[0]
	}
	return value.Role{}
}

// receives reports whether a thread at the reading end of a link takes this rule.
func receives(rule ir.Rule) bool {
	return slices.Contains([]ir.Rule{ir.RuleRGet, ir.RuleUGet, ir.RuleUSkip, ir.RuleRBran, ir.RuleWBran, ir.RuleWSkip, ir.RuleSRecv}, rule)
}

// refusal runs some rules, and returns the reason why the pattern's rule does not apply, if it gives one.
func (e explainer) refusal(link *Link, try func(*EnabledSteps)) string {
	var reason string
	try(&EnabledSteps{Config: e.Config, Refused: func(rule ir.Rule, why string) {
		if rule == e.step.Rule {
			reason = why
		}
	}})
	if reason == Forbidden {
		reason = e.forbidden(ir.Predicate(slices.Index(governed, e.step.Rule)))
	}
	if reason != "" && link != nil && len(link.Queue) > 0 {
		e.notef(diag.Span{}, "the queue holds %s", link.Content())
	}
	return reason
}

// forbidden says that a predicate is false.
func (e explainer) forbidden(which ir.Predicate) string {
	declared := e.Pattern.Declared
	if declared == nil {
		return Forbidden
	}
	at := declared.Predicates[which].Span
	e.notef(at, "%v is defined here", which)
	return fmt.Sprintf("failures %s has `%v = %s`, which is false here", declared.Name, which, OneLine(at))
}

// onLink reports whether the step that was asked for could be on this link.
func (e explainer) onLink(id LinkID) bool {
	sp, s := e.step, e.Session(id.Session)
	ends := sp.fitsEnds(e.End(id.Source()).Holder, []value.Role{e.End(id.Target()).Holder}) || sp.fitsEnds(id.From, []value.Role{id.To})
	return ends && (sp.Global == nil || sp.Global == s.Global) && (sp.Args == nil || SameValues(sp.Args, s.Args))
}

// queued asks the rules of each link that the step could be on, which are ML and delivery.
func (e explainer) queued() string {
	for _, s := range e.Sessions {
		for _, l := range s.Links {
			if len(l.Queue) > 0 && e.onLink(l.ID) {
				if why := e.refusal(l, func(s *EnabledSteps) { e.Rules.Link(s, l) }); why != "" {
					return why
				}
			}
		}
	}
	return ""
}

// threads asks the rules about the thread of p that could take the step. If there is none, it says what each is doing.
func (e explainer) threads(p *Process) string {
	switch {
	case p.Crashed:
		return fmt.Sprintf("%v has crashed", p.Role)
	case p.Ended():
		return fmt.Sprintf("%v has ended", p.Role)
	}
	if why := e.queued(); why != "" {
		return why
	}
	for _, t := range p.Threads {
		if !e.isAtStep(t) {
			continue
		}
		if e.step.Rule == ir.RuleUSkip && t.Node.Gathers() {
			return fmt.Sprintf("a gather skips all its missing members in one step: write `Gather %v %s`", p.Role, t.Node.Label)
		}
		var link *Link
		if receives(e.step.Rule) && t.Node.Communicates() && !t.Node.Many {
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
	switch {
	case len(p.Services) > 0 && receives(e.step.Rule):
		return fmt.Sprintf("no such request is queued for %v, and none of its threads stands at such a statement", p.Role)
	case len(p.Threads) == 1:
		return p.Threads[0].Doing()
	}
	return fmt.Sprintf("no thread of %v stands at such a statement", p.Role)
}

func (e explainer) isAtStep(t *Thread) bool {
	sp, n := e.step, t.Node
	switch {
	case sp.Thread != nil && !SameValues(sp.Thread, t.Path):
		return false
	case n.Kind == ir.Request:
		return sp.Label == "" || sp.Label == n.Global.Name
	case n.Gathers():
		fits := func(q value.Role) bool { return e.onLink(t.From(q)) }
		return (sp.Rule == ir.RuleGather || slices.ContainsFunc(t.Peers, fits)) && (sp.Label == "" || sp.Label == n.Label)
	case n.Kind == ir.Branch:
		return e.onLink(t.Incoming())
	case n.Kind == ir.Receive || n.Kind == ir.ReceiveEndpoint:
		return e.onLink(t.Incoming()) && (sp.Label == "" || sp.Label == n.Label)
	}
	return sp.Label == "" || sp.Label == n.Label
}
