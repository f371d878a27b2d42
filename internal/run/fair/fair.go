// Package fair decides which runs are fair, and so count against an `eventually`.
//
// This is weak fairness. An actor is obliged while it has an obligatory step (see
// Obligatory), and one that stays obliged must move in the end. A run may stop in a
// configuration in which no actor is obliged.
package fair

import (
	"iter"
	"slices"

	"github.com/ftmpst/mpst/internal/base/lists"
	"github.com/ftmpst/mpst/internal/core/ir"
	"github.com/ftmpst/mpst/internal/core/term"
	"github.com/ftmpst/mpst/internal/core/value"
	"github.com/ftmpst/mpst/internal/run/state"
)

// Actor is a thread, the ML of a link, one request, or the
// Recover of a process. The zero Actor takes Stabilise.
type Actor struct {
	Process value.Role
	Thread  string
	Handler int
	Link    state.LinkID
	// Request is the message, if Link leads to a served role or the message is a spare copy.
	Request  state.MessageID
	Recovers bool
}

// Actors lists who moves in m. An Init moves all its participants, and a Crash nobody.
func Actors(m *state.Move) []Actor {
	switch {
	case m.Rule == ir.RuleCrash:
		return nil
	case m.Rule == ir.RuleStabilise:
		return []Actor{{}}
	case m.Rule == ir.RuleRecover:
		return []Actor{{Process: m.Process, Recovers: true}}
	case m.Spare, m.Message != nil && m.Before.Service(m.Link.Target()) != nil:
		return []Actor{{Link: m.Link, Request: m.Message.ID(m.Link)}}
	case m.Rule == ir.RuleML:
		return []Actor{{Link: m.Link}}
	}
	threads := append([]*state.Thread{m.Thread}, m.Partners...)
	return lists.Map(threads, func(t *state.Thread) Actor {
		return Actor{Process: t.Self, Thread: ir.ThreadName(t.Path), Handler: t.Handler}
	})
}

// Suspecters gives, for each crashed process, the one that an eventuallyWeak
// detector obliges to suspect it. Under the other detectors every process must.
type Suspecters map[value.Role]value.Role

// Obligatory reports whether a fair run cannot put m off for ever: it makes
// progress, and needs no suspicion that the detector is free not to have.
func Obligatory(m *state.Move, by Suspecters) bool {
	c := m.Before
	if !m.Progresses() || !c.Pattern.Mentions.Has(term.FactSuspected) {
		return m.Progresses()
	}
	links, which := m.Asked()
	return !slices.ContainsFunc(links, func(id state.LinkID) bool {
		sender, receiver := holders(c, id)
		q := m.QueryOn(id)
		q.Facts[term.FactSuspected] = value.Bool(c.MustSuspect(id.Source()) && (c.Pattern.Detector != ir.EventuallyWeak || by[sender] == receiver))
		return !c.Pattern.Ask(which, q) || q.Err != nil
	})
}

func holders(c *state.Config, id state.LinkID) (sender, receiver value.Role) {
	return c.End(id.Source()).Holder, c.End(id.Target()).Holder
}

// Obliged lists the actors of the obligatory ones among moves.
func Obliged(moves []*state.Move, by Suspecters) []Actor {
	var actors []Actor
	for _, m := range moves {
		if Obligatory(m, by) {
			actors = append(actors, Actors(m)...)
		}
	}
	return actors
}

// Choices yields the choices of suspecters that make a difference to these moves. The moves
// are those of configurations in which the same processes have crashed as in c.
func Choices(c *state.Config, moves []*state.Move) iter.Seq[Suspecters] {
	var crashed []value.Role
	candidates := map[value.Role][]value.Role{}
	for _, m := range moves {
		if c.Pattern.Detector != ir.EventuallyWeak {
			break
		}
		links, _ := m.Asked()
		for _, id := range links {
			sender, receiver := holders(m.Before, id)
			if m.Before.MustSuspect(id.Source()) && !m.Before.Crashed(receiver) && !slices.Contains(candidates[sender], receiver) {
				if candidates[sender] == nil {
					crashed = append(crashed, sender)
				}
				candidates[sender] = append(candidates[sender], receiver)
			}
		}
	}
	for _, r := range crashed {
		// One live process stands for all that have no step on a link from r.
		uninvolved := func(p *state.Process) bool {
			return !p.Crashed && p.Role != r && !slices.Contains(candidates[r], p.Role)
		}
		if i := slices.IndexFunc(c.Processes, uninvolved); i >= 0 {
			candidates[r] = slices.Insert(candidates[r], 0, c.Processes[i].Role)
		}
	}
	return func(yield func(Suspecters) bool) {
		by := Suspecters{}
		var pick func(left []value.Role) bool
		pick = func(left []value.Role) bool {
			if len(left) == 0 {
				return yield(by)
			}
			for _, suspecter := range candidates[left[0]] {
				by[left[0]] = suspecter
				if !pick(left[1:]) {
					return false
				}
			}
			return true
		}
		pick(crashed)
	}
}

// MayStop reports whether a fair run may end in c.
func MayStop(c *state.Config) bool {
	moves, err := c.Moves()
	if err != nil {
		return false
	}
	for by := range Choices(c, moves) {
		if !slices.ContainsFunc(moves, func(m *state.Move) bool { return Obligatory(m, by) }) {
			return true
		}
	}
	return false
}

// Discharges reports whether the step m, which leads to a configuration whose steps
// are next, ends an actor's obligation: the actor moves, or is no longer obliged.
func Discharges(m *state.Move, next []*state.Move, a Actor, by Suspecters) bool {
	return slices.Contains(Actors(m), a) || !slices.Contains(Obliged(next, by), a)
}

// Loop reports whether a run that repeats these steps for ever is fair. They
// lead to end, which has the key of the configuration before them. Each iteration
// is then like the first, so it is enough that the first discharges every actor
// that is obliged at its start.
func Loop(steps []*state.Move, end *state.Config) bool {
	// A step that fails to be listed is a violation of its own.
	possible := make([][]*state.Move, len(steps)+1)
	for i, m := range steps {
		possible[i], _ = m.Before.Moves()
	}
	possible[len(steps)], _ = end.Moves()

	for by := range Choices(end, slices.Concat(possible...)) {
		waiting := Obliged(possible[0], by)
		for i, m := range steps {
			waiting = slices.DeleteFunc(waiting, func(a Actor) bool { return Discharges(m, possible[i+1], a, by) })
		}
		if len(waiting) == 0 {
			return true
		}
	}
	return false
}
