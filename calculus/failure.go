package calculus

import (
	"slices"

	"github.com/ftmpst/mpst/internal/core/ir"
	"github.com/ftmpst/mpst/internal/core/value"
	"github.com/ftmpst/mpst/internal/run/pattern"
	"github.com/ftmpst/mpst/internal/run/state"
)

// Crash: P  →  ⊥   if the failure pattern's crash holds
//
// P must be running, must not be the process that the failure detector trusts, and must
// have no accept, no request that needs an accept, and no strongly reliable interaction or service ahead of it.
// Properties can still read its state afterwards.
func crash(s *state.EnabledSteps, p *state.Process) {
	reliableAhead := func(t *state.Thread) bool {
		return slices.ContainsFunc(t.Endpoints, func(e state.Endpoint) bool { return e.Type.Reliable() })
	}
	opensLeft := func(t *state.Thread) bool { return s.Typing.OpensLeft(t.Node, t.Self) }
	switch {
	case p.Crashed:
		s.Refuse(ir.RuleCrash, "it has crashed already")
	case p.Ended():
		s.Refuse(ir.RuleCrash, "it has ended")
	case s.Pattern.Answers[ir.MayCrash] == pattern.Never:
		s.Refuse(ir.RuleCrash, state.Forbidden)
	case p.Role == s.Trusted:
		s.Refuse(ir.RuleCrash, "it is the process that the failure detector trusts")
	case slices.ContainsFunc(p.Threads, opensLeft):
		s.Refuse(ir.RuleCrash, "it still has a session to request or accept")
	case slices.ContainsFunc(p.Threads, reliableAhead):
		s.Refuse(ir.RuleCrash, "one of its endpoints still has a strongly reliable interaction ahead")
	case slices.ContainsFunc(p.Services, func(service state.Serving) bool { return s.Typing.ServesReliably(service.Node, p.Role) }):
		s.Refuse(ir.RuleCrash, "it serves strongly reliable requests")
	case !s.AllowsProcess(ir.MayCrash, p.Role):
		s.Refuse(ir.RuleCrash, state.Forbidden)
	default:
		s.Add(state.Move{Rule: ir.RuleCrash, Process: p.Role, Effect: func(succ *state.Successor) error {
			for _, t := range p.Threads {
				closeAll(succ, t)
			}
			stopped := succ.EditProcess(p.Role)
			stopped.Threads, stopped.Services = nil, nil
			stopped.Crashed = true
			succ.Crashes++
			succ.Stuttered = false
			return nil
		}})
	}
}

// Recover: ⊥  →  P   if the failure pattern's recover holds
//
// P is the process from after its `var`s. Durable state and ghosts stay as they were, and the
// other state variables get their first values. The endpoints from before the crash stay dead.
func recoverProcess(s *state.EnabledSteps, p *state.Process) {
	switch {
	case !p.Crashed:
		s.Refuse(ir.RuleRecover, "it has not crashed")
	case !s.AllowsProcess(ir.MayRecover, p.Role):
		s.Refuse(ir.RuleRecover, state.Forbidden)
	default:
		s.Add(state.Move{Rule: ir.RuleRecover, Process: p.Role, Effect: func(succ *state.Successor) error {
			restarted, body := p.Code.Restart(p.Role, p.State)
			for slot, v := range restarted {
				succ.Assign(p.Role, slot, v)
			}
			succ.EditProcess(p.Role).Crashed = false
			succ.Outlive(p.Role)
			succ.Stuttered = false
			return resume(succ, nil, &state.Thread{Self: p.Role, Locals: make([]value.Value, len(p.Code.Locals))}, body)
		}})
	}
}

// Stabilise: `stable` turns true, and the guarantee of an eventual failure detector holds from now on
//
// A detector that trusts a process picks any that has not crashed. The guarantee of a strong
// detector holds from the start, so it picks in the first step of a run, which leaves `stable` false.
func stabilise(s *state.EnabledSteps) {
	timing := s.Pattern.Timing
	first := s.AwaitsTrust()
	add := func(trusted value.Role) {
		s.Add(state.Move{Rule: ir.RuleStabilise, Process: trusted, Effect: func(succ *state.Successor) error {
			succ.Stable = !first
			if first || timing.TrustThen {
				succ.Trusted = trusted
			}
			return nil
		}})
	}
	switch {
	case !timing.Stabilises && !timing.TrustFirst:
		s.Refuse(ir.RuleStabilise, "neither the failure pattern nor an `eventually` needs this step, so the model has none")
	case !first && (s.Stable || !timing.Stabilises):
		s.Refuse(ir.RuleStabilise, "the detector's promise has started already")
	case s.Over():
		s.Refuse(ir.RuleStabilise, "every process has ended or crashed")
	case first || timing.TrustThen:
		for _, p := range s.Processes {
			if !p.Crashed {
				add(p.Role)
			}
		}
	default:
		add(value.Role{})
	}
}
