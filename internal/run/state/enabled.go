package state

import (
	"slices"
	"sync"

	"github.com/ftmpst/mpst/internal/core/ir"
	"github.com/ftmpst/mpst/internal/core/term"
	"github.com/ftmpst/mpst/internal/core/value"
	"github.com/ftmpst/mpst/internal/run/pattern"
)

// Rules holds the reduction rules, by the part of a configuration that they look at. Package calculus supplies them.
type Rules struct {
	Thread    func(*EnabledSteps, *Thread)
	Link      func(*EnabledSteps, *Link)
	Crash     func(*EnabledSteps, *Process)
	Recover   func(*EnabledSteps, *Process)
	Stabilise func(*EnabledSteps)
	// MergeHandlers ends each step, where the pattern lets copies count once.
	MergeHandlers func(*Successor)
}

// EnabledSteps collects the steps that the rules allow in a configuration.
type EnabledSteps struct {
	*Config
	List []*Move
	// Err is the first run-time error in a predicate or a guard. Its step is left out.
	Err error
	// Refused, if set, is told why a rule does not apply.
	Refused func(rule ir.Rule, why string)
	Env     term.Env

	query        pattern.Query
	patternFails bool
	// buffer holds the moves that List points to. It is nil, and unused, until the first Reset.
	buffer []Move
}

// Reset empties the list, to collect the steps of c. It reuses the memory of the
// moves that were listed, so the caller must keep none of them.
func (s *EnabledSteps) Reset(c *Config) {
	if s.buffer == nil {
		s.buffer = make([]Move, 0, 8)
	}
	s.Config, s.List, s.Err, s.buffer = c, s.List[:0], nil, s.buffer[:0]
}

// Add lists an enabled step.
func (s *EnabledSteps) Add(m Move) {
	m.Before = s.Config
	if s.buffer == nil {
		s.List = append(s.List, new(m))
		return
	}
	s.buffer = append(s.buffer, m)
	s.List = append(s.List, &s.buffer[len(s.buffer)-1])
}

// Forbidden is the reason to give Refuse if the failure pattern does not allow a step.
const Forbidden = "the failure pattern forbids it"

// Refuse records that a rule does not apply.
func (s *EnabledSteps) Refuse(rule ir.Rule, why string) {
	if s.Refused != nil {
		s.Refused(rule, why)
	}
}

// Fail records a run-time error, if err is one.
func (s *EnabledSteps) Fail(err error) {
	if s.Err == nil {
		s.Err = err
	}
}

// Allows asks the failure pattern about a step on a link, and the message at a place in it.
func (s *EnabledSteps) Allows(which ir.Predicate, l *Link, place int, label string) bool {
	if answer := s.Pattern.Answers[which]; answer != pattern.Depends {
		return answer == pattern.Always
	}
	s.aboutLink(&s.query, l, place, label)
	return s.ask(which)
}

// Reachable is InReach, and records its error.
func (s *EnabledSteps) Reachable(l *Link) []int {
	places, err := s.InReach(l)
	s.Fail(err)
	s.patternFails = s.patternFails || err != nil
	return places
}

// AllowsProcess asks the failure pattern whether r may crash, or recover.
func (s *EnabledSteps) AllowsProcess(which ir.Predicate, r value.Role) bool {
	if answer := s.Pattern.Answers[which]; answer != pattern.Depends {
		return answer == pattern.Always
	}
	s.aboutProcess(&s.query, r)
	return s.ask(which)
}

func (s *EnabledSteps) ask(which ir.Predicate) bool {
	allowed := s.Pattern.Ask(which, &s.query)
	s.Fail(s.query.Err)
	s.patternFails = s.patternFails || s.query.Err != nil
	return allowed && s.query.Err == nil
}

// AwaitsTrust reports whether the detector must pick its trusted process before anything else happens.
func (c *Config) AwaitsTrust() bool {
	return c.Pattern.Timing.TrustFirst && c.Trusted == value.Role{}
}

// AddAll adds every step: those of threads, then deliveries and ML, Stabilise, and Crash and Recover.
func (s *EnabledSteps) AddAll() {
	if s.AwaitsTrust() {
		s.Rules.Stabilise(s)
		return
	}
	for _, p := range s.Processes {
		for _, t := range p.Threads {
			s.Rules.Thread(s, t)
		}
	}
	for _, session := range s.Sessions {
		for _, l := range session.Links {
			s.Rules.Link(s, l)
		}
	}
	s.Rules.Stabilise(s)
	for _, p := range s.Processes {
		s.Rules.Crash(s, p)
		s.Rules.Recover(s, p)
	}
}

var enabledStepsPool = sync.Pool{New: func() any { return new(EnabledSteps) }}

// Moves lists the possible steps. If a predicate or a guard fails, it returns
// the other steps beside the error.
func (c *Config) Moves() ([]*Move, error) {
	s := enabledStepsPool.Get().(*EnabledSteps)
	defer enabledStepsPool.Put(s)
	s.Config, s.List, s.Err = c, nil, nil
	s.AddAll()
	return s.List, s.Err
}

// PatternFails reports whether asking the failure pattern about some step of c is a run-time error.
func (c *Config) PatternFails() bool {
	s := EnabledSteps{Config: c}
	s.AddAll()
	return s.patternFails
}

// Final reports whether no thread is left, and neither a delivery nor a Recover is possible.
func (c *Config) Final() bool {
	if c.Running() || c.Over() {
		return !c.Running()
	}
	moves, _ := c.Moves() // whoever lists the steps reports an error
	return !slices.ContainsFunc(moves, func(m *Move) bool { return m.Delivers || m.Rule == ir.RuleRecover })
}

// Stuck reports whether c, whose possible steps are moves, is not final and can make no progress.
func (c *Config) Stuck(moves []*Move) bool {
	return c.Running() && !slices.ContainsFunc(moves, (*Move).Progresses) && !c.Idle()
}
