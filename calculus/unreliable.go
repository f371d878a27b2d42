package calculus

import (
	"github.com/ftmpst/mpst/internal/core/ir"
	"github.com/ftmpst/mpst/internal/core/value"
	"github.com/ftmpst/mpst/internal/run/state"
)

// USend: s[q] !u l(v) . P | p→q: M  →  P | p→q: M·l(v)
func usend(s *state.EnabledSteps, t *state.Thread) { addSend(s, t, ir.RuleUSend) }

// UGet: s[q] ?u l(x) . P | q→p: l(v)·M  →  P{v/x} | q→p: M   if uget holds
//
// If duplicate holds too, there is a second step, keeping, which leaves l(v) where it is.
func uget(s *state.EnabledSteps, t *state.Thread) { addUGets(s, t, t.Incoming(), receiver(t)) }

// addUGets adds the UGet steps of t on a link. then gets the message's values.
func addUGets(s *state.EnabledSteps, t *state.Thread, id state.LinkID, then continuation) {
	link := s.Link(id)
	for _, place := range headsSentBy(s, &link, ir.RuleUSend, t.Node.Label, ir.RuleUGet) {
		if !s.Allows(ir.MayGet, &link, place, t.Node.Label) {
			s.Refuse(ir.RuleUGet, state.Forbidden)
			continue
		}
		m := takeStep(t, ir.RuleUGet, &link, place, func(succ *state.Successor) error {
			if l := succ.Pop(); !succ.Move.Delivers {
				l.Received++
			}
			return then(succ, succ.Move.Values)
		})
		s.Add(m)
		if s.Allows(ir.MayDuplicate, &link, place, t.Node.Label) {
			m.Keeping = true
			s.Add(m)
		}
	}
}

// USkip: s[q] ?u l(x) else e . P  →  P{e/x}   if uskip holds. The queue is untouched.
func uskip(s *state.EnabledSteps, t *state.Thread) {
	id := t.Incoming()
	if link := s.Link(id); !s.Allows(ir.MaySkip, &link, state.NoPlace, t.Node.Label) {
		s.Refuse(ir.RuleUSkip, state.Forbidden)
		return
	}
	s.Add(stepBy(t, ir.RuleUSkip, id, func(succ *state.Successor) error {
		succ.Skip(id)
		var fallback value.Value // ⊥, without an `else`
		if t.Node.Expr != nil {
			var err error
			if fallback, err = eval(succ.Env, succ.Config, t, t.Node.Expr); err != nil {
				return err
			}
		}
		return receive(succ, t, []value.Value{fallback})
	}))
}

// ML: p→q: l(v)·M  →  p→q: M   if l(v) is unreliable, and ml holds
//
// A repeated request or reply counts once. So it may go under any pattern, from any place, and is no loss.
func ml(s *state.EnabledSteps, l *state.Link) {
	lose := func(place int, kind state.Copy) {
		m := &l.Queue[place]
		s.Add(state.Move{
			Rule: ir.RuleML, Link: l.ID, Label: m.Label, Values: m.Values, Message: m, Place: place, Spare: kind != state.Needed,
			Effect: func(succ *state.Successor) error {
				// A loss is not counted once nobody holds an endpoint of the session.
				if kind != state.Repeat && succ.Held(succ.Session(l.ID.Session)) {
					succ.Losses++
				}
				succ.Pop()
				return nil
			},
		})
	}
	for _, place := range headsSentBy(s, l, ir.RuleUSend, "", ir.RuleML) {
		switch kind := s.CopyAt(l, place); {
		case kind == state.Repeat:
		case s.Allows(ir.MayLose, l, place, l.Queue[place].Label):
			lose(place, kind)
		default:
			s.Refuse(ir.RuleML, state.Forbidden)
		}
	}
	if s.Pattern.Merges() {
		for place := range l.Queue {
			if s.CopyAt(l, place) == state.Repeat {
				lose(place, state.Repeat)
			}
		}
	}
}
