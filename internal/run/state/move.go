package state

import (
	"slices"
	"sync"

	"github.com/ftmpst/mpst/internal/core/ir"
	"github.com/ftmpst/mpst/internal/core/term"
	"github.com/ftmpst/mpst/internal/core/value"
	"github.com/ftmpst/mpst/internal/run/pattern"
)

// Move is a step that is possible in Before.
type Move struct {
	Rule   ir.Rule
	Before *Config
	// Process is the process that moves or crashes, or the one that a Stabilise trusts. ML has none.
	Process value.Role
	// Thread is nil for ML, Crash and Stabilise.
	Thread *Thread
	// Link is set for a step on a link. That of a WSel has no To: see Thread.Peers.
	Link LinkID
	// Label is the message's, the default's for WSkip, Init's global type, or Choose's pattern.
	Label string
	// Values holds what the message carries, or the element that a Choose takes.
	Values []value.Value
	// Arm is the arm that RBran, WBran or WSkip takes.
	Arm int
	// TimedOut is set for an Await whose condition holds only through `timeout`.
	TimedOut bool
	// Partners holds the accepting threads of an Init.
	Partners []*Thread
	// Effect turns a copy of Before into the configuration after the step.
	Effect func(*Successor) error
}

// OnLink reports whether m sends, takes, skips or loses a message.
func (m *Move) OnLink() bool { return m.Link.Session != 0 }

// Sender is the process that holds the writing end of m's link, or else m.Process.
func (m *Move) Sender() value.Role {
	if !m.OnLink() {
		return m.Process
	}
	return m.Before.End(m.Link.Source()).Holder
}

// roles lists the session's roles at the reading ends of m's links, or those that accept an Init.
func (m *Move) roles() []value.Role {
	switch {
	case m.Rule == ir.RuleWSel:
		return slices.Clone(m.Thread.Peers)
	case m.OnLink():
		return []value.Role{m.Link.To}
	}
	var roles []value.Role
	for _, t := range m.Partners {
		roles = append(roles, t.Self)
	}
	return roles
}

// Receivers lists the processes that hold the reading ends of m's links, or that accept an Init.
func (m *Move) Receivers() []value.Role {
	roles := m.roles()
	if m.OnLink() {
		for i, r := range roles {
			roles[i] = m.Before.End(EndID{m.Link.Session, r}).Holder
		}
	}
	return roles
}

// Predicate is the predicate that allows m, if a failure pattern governs its rule.
func (m *Move) Predicate() (ir.Predicate, bool) { return PredicateOf(m.Rule) }

// PredicateOf is the predicate that governs a rule, if there is one.
func PredicateOf(rule ir.Rule) (ir.Predicate, bool) {
	switch rule {
	case ir.RuleUGet:
		return ir.MayGet, true
	case ir.RuleUSkip:
		return ir.MaySkip, true
	case ir.RuleML:
		return ir.MayLose, true
	case ir.RuleWSkip:
		return ir.MayDefault, true
	case ir.RuleCrash:
		return ir.MayCrash, true
	default:
		return 0, false
	}
}

// Query holds the facts that m's predicate saw.
func (m *Move) Query() *pattern.Query {
	q := new(pattern.Query)
	if m.OnLink() {
		link := m.Before.Link(m.Link)
		m.Before.aboutLink(q, &link, m.Label)
	} else {
		m.Before.aboutCrash(q, m.Process)
	}
	return q
}

// KeepsKey reports whether m drops a message that is no part of the key.
func (m *Move) KeepsKey() bool { return m.Rule == ir.RuleML && !m.Before.Kept(m.Link) }

// OnDeadLink reports whether m drops a message from a dead link.
func (m *Move) OnDeadLink() bool { return m.Rule == ir.RuleML && !m.Before.Matters(m.Link) }

// Progresses reports whether m keeps a configuration from being stuck.
func (m *Move) Progresses() bool { return m.Rule != ir.RuleCrash && !m.OnDeadLink() }

// AssertionFailed is the code of the error of a false `assert`.
const AssertionFailed = "assertion-failed"

// Take makes the step. It fails at a false `assert` or a run-time error.
func (m *Move) Take() (*Config, error) { return m.Before.apply(m, nil) }

// Rules lists the steps that each part of a configuration can take.
type Rules struct {
	Thread    func(*EnabledSteps, *Thread)
	Link      func(*EnabledSteps, *Link)
	Crash     func(*EnabledSteps, *Process)
	Stabilise func(*EnabledSteps)
}

// EnabledSteps gathers the steps that are possible in a configuration.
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
	// recycled holds the moves since the last Reset, which turns it on.
	recycled []Move
}

// Reset starts afresh on c, and reuses the memory of the moves found so far.
// It is for a caller that keeps none of them.
func (s *EnabledSteps) Reset(c *Config) {
	if s.recycled == nil {
		s.recycled = make([]Move, 0, 8)
	}
	s.Config, s.List, s.Err, s.recycled = c, s.List[:0], nil, s.recycled[:0]
}

// Add records a possible step.
func (s *EnabledSteps) Add(m Move) {
	m.Before = s.Config
	if s.recycled == nil {
		s.List = append(s.List, new(m))
		return
	}
	s.recycled = append(s.recycled, m)
	s.List = append(s.List, &s.recycled[len(s.recycled)-1])
}

// Forbidden is the reason for a refusal by the failure pattern.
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

// Allows asks the failure pattern about a step on a link.
func (s *EnabledSteps) Allows(which ir.Predicate, l *Link, label string) bool {
	if answer := s.Pattern.Answers[which]; answer != pattern.Depends {
		return answer == pattern.Always
	}
	s.aboutLink(&s.query, l, label)
	return s.ask(which)
}

// AllowsCrash asks the failure pattern whether r may crash.
func (s *EnabledSteps) AllowsCrash(r value.Role) bool {
	if answer := s.Pattern.Answers[ir.MayCrash]; answer != pattern.Depends {
		return answer == pattern.Always
	}
	s.aboutCrash(&s.query, r)
	return s.ask(ir.MayCrash)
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

// AddAll adds every step: those of threads, then ML, Stabilise and Crash.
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

// Stuck reports whether c, whose possible steps are moves, is not final and can make no progress.
func (c *Config) Stuck(moves []*Move) bool {
	return !c.Final() && !slices.ContainsFunc(moves, (*Move).Progresses) && !c.Idle()
}
