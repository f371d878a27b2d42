package state

import (
	"slices"

	"github.com/ftmpst/mpst/internal/base/lists"
	"github.com/ftmpst/mpst/internal/core/ir"
	"github.com/ftmpst/mpst/internal/core/value"
	"github.com/ftmpst/mpst/internal/run/pattern"
)

// Move is a step that is possible in Before.
type Move struct {
	Rule   ir.Rule
	Before *Config
	// Process is the process that moves, crashes or recovers, or the one that a Stabilise trusts. ML has none.
	Process value.Role
	// Thread is nil for ML, Crash, Recover and Stabilise.
	Thread *Thread
	// Link is set for a step on a link. That of a WSel has no To: see Thread.Peers.
	// A Gather has none: it skips the links from Thread.Peers.
	Link LinkID
	// Label is the message's, the default's for WSkip, Init's global type, or Choose's pattern.
	Label string
	// Values holds what the message carries, or the element that a Choose takes.
	Values []value.Value
	// Arm is the arm that RBran, WBran or WSkip takes.
	Arm int
	// TimedOut is set for an Await whose condition holds only through `timeout`,
	// and for a Gather that misses a member and whose condition is false.
	TimedOut bool
	// Message is the one that the step takes or loses, and Place is its index in the queue.
	Message *Message
	Place   int
	// Keeping is set for a UGet that leaves its message in the link.
	Keeping bool
	// Delivers is set for the UGet or RGet of a request. Thread is then the handler that it starts.
	Delivers bool
	// Spare is set for the ML of a copy that adds nothing. A search takes it at once.
	Spare bool
	// Partners holds the accepting threads of an Init.
	Partners []*Thread
	// Effect turns a copy of Before into the configuration after the step.
	Effect func(*Successor) error
}

// OnLink reports whether m sends, takes, skips or loses a message.
func (m *Move) OnLink() bool { return m.Link.Session != 0 }

// SessionID is the session that m is in, or 0. An Init is in none.
func (m *Move) SessionID() int {
	if m.Rule == ir.RuleGather {
		return m.Thread.Endpoint(m.Thread.Node.Endpoint).End.Session
	}
	return m.Link.Session
}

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
func (m *Move) Predicate() (ir.Predicate, bool) {
	i := slices.Index(governed, m.Rule)
	return ir.Predicate(i), i >= 0
}

// governed holds the rule that each predicate governs.
var governed = []ir.Rule{
	ir.MayGet: ir.RuleUGet, ir.MaySkip: ir.RuleUSkip, ir.MayLose: ir.RuleML, ir.MayDefault: ir.RuleWSkip, ir.MayCrash: ir.RuleCrash,
	ir.MayRecover: ir.RuleRecover,
}

// Query holds the facts that m's predicate saw.
func (m *Move) Query() *pattern.Query {
	if m.OnLink() {
		return m.QueryOn(m.Link)
	}
	q := new(pattern.Query)
	m.Before.aboutProcess(q, m.Process)
	return q
}

// Asked lists the links that the pattern was asked about for m, and the predicate that it was asked.
func (m *Move) Asked() ([]LinkID, ir.Predicate) {
	if m.Rule == ir.RuleGather && m.TimedOut {
		return lists.Map(m.Thread.Peers, m.Thread.From), ir.MaySkip
	}
	if which, governed := m.Predicate(); governed && m.OnLink() {
		return []LinkID{m.Link}, which
	}
	return nil, 0
}

// QueryOn holds the facts that m's predicate saw on one of the links that Asked lists.
func (m *Move) QueryOn(id LinkID) *pattern.Query {
	q, link, place := new(pattern.Query), m.Before.Link(id), NoPlace
	if m.Message != nil {
		place = m.Place
	}
	m.Before.aboutLink(q, &link, place, m.Label)
	return q
}

// KeepsKey reports whether m drops a message that is no part of the key.
func (m *Move) KeepsKey() bool { return m.Rule == ir.RuleML && !m.Before.Kept(m.Link) }

// OnDeadLink reports whether m is an ML on a link whose content no longer matters.
func (m *Move) OnDeadLink() bool { return m.Rule == ir.RuleML && !m.Before.Matters(m.Link) }

// Progresses reports whether m keeps a configuration from being stuck.
func (m *Move) Progresses() bool { return m.Rule != ir.RuleCrash && !m.OnDeadLink() }

// AssertionFailed is the code of the error of a false `assert`.
const AssertionFailed = "assertion-failed"

// Take makes the step. It fails at a false `assert` or a run-time error.
func (m *Move) Take() (*Config, error) { return m.Before.apply(m, nil) }

// TakeInBound is Take for a run that must stay within the bound: cut is set if the step would leave it.
// If m.Before is known to be within the bound, the bound is not evaluated again after a stuttering step.
func (m *Move) TakeInBound(beforeInBound bool) (next *Config, cut bool, err error) {
	next, err = m.Take()
	if err != nil || beforeInBound && next.Stuttered {
		return next, false, err
	}
	within, err := next.InBound()
	return next, !within && err == nil, err
}
