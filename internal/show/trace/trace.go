// Package trace describes one run as plain data, for the renderers to show.
//
// Steps are numbered from 1, so that 0 can mean "none" or "at the start".
// Lifelines, sessions and messages are named by their index in the Run.
// All text is as the user wrote it: a renderer must escape it.
package trace

import (
	"github.com/ftmpst/mpst/internal/core/ir"
	"github.com/ftmpst/mpst/internal/core/value"
)

// None stands for a missing lifeline, session or message.
const None = -1

// Run is a sequence of steps from the start of a model.
type Run struct {
	// File and Source are the model's name and text.
	File, Source string
	// Pattern names the failure pattern.
	Pattern   string
	Params    []Binding
	Lifelines []Lifeline
	Sessions  []Session
	Messages  []Message
	// Start describes every process at its first rule. It is empty if the model fails before that.
	Start Effect
	Steps []Step
	// Loop is the first of the steps that repeat for ever, or 0.
	Loop    int
	Verdict Verdict
}

// Binding is a name with a value. Values and types are spelt only when they
// are shown, since a run may have a large one at every step.
type Binding struct {
	Name  string
	Value value.Value
}

func (b Binding) String() string { return b.Name + " = " + b.Value.String() }

// Lifeline is one process.
type Lifeline struct {
	Name   string
	Family string
	// Short is an abbreviation of Family that no other family has, and Index is empty for a single role.
	Short, Index string
}

// Session is one opening of a global type.
type Session struct {
	// Name is the requester's name for its endpoint, and Index tells equal names apart.
	Name, Index string
	// Global is the type's name, and Type also has its arguments.
	Global, Type string
	Opened       int
}

// Fate tells what became of a message.
type Fate uint8

// The fates.
const (
	Queued Fate = iota
	Received
	Lost
	Omitted
)

// Message is one entry of a queue, or an `omit` in the place of one. A broadcast is one message for each receiver.
type Message struct {
	Link
	// From sent it. To took it or, if nobody did, held the receiving endpoint last.
	From, To    int
	Reliability ir.Reliability
	Label       string
	// Values is what it carries, without brackets. It is empty for a branch.
	Values string
	Fate   Fate
	// Sent and Done are the steps that put it into the queue and took it out.
	Sent, Done int
	// Missed is the step at which the receive that it was meant for went on without it, or 0.
	Missed int
	// Displaced is set if that receive took another message, and Early if an earlier receive took this one.
	Displaced, Early bool
	// Duplicate marks the copy that a UGet left in the link. Original is then the message as it was sent.
	Duplicate bool
	Original  int
	// Spare is set if it was lost as a copy that adds nothing.
	Spare bool
	// Bystander is set if either end of its link is a bystander.
	Bystander bool
}

// Text spells the message as a scenario does.
func (m *Message) Text() string {
	if m.Values == "" {
		return m.Label
	}
	return m.Label + "(" + m.Values + ")"
}

// Late reports whether the message was still on its way after its receive had
// gone on without it. One that merely stays queued behind a late one is not.
func (m *Message) Late() bool {
	return m.Missed > 0 && (m.Fate == Queued && !m.Displaced || m.Fate != Omitted && m.Missed < m.Done)
}

// Link names a queue. Its ends are roles, which after a delegation are not the processes that use it.
type Link struct {
	Session          int
	Sender, Receiver int
}

// Step is one use of a reduction rule.
type Step struct {
	Rule ir.Rule
	// Actor is the lifeline that moves: for ML the receiver, for Stabilise the trusted process or None.
	Actor int
	// From and To are the processes at the ends of the links used. For Init, To lists who accepts.
	From int
	To   []int
	// Text is the message, the label that a skip or a Gather waited for, the default
	// branch, the session's type, the choice, or the awaited condition.
	Text string
	// Session is the one that the step opens or uses.
	Session int
	// Messages lists what the step sent, took or dropped.
	Messages []int
	// Place is the index in its queue of the message that the step took or dropped.
	Place int
	// Overtaken lists the messages that were ahead of the one that the step took, but no duplicates.
	Overtaken []int
	// Keeping is set for a UGet that leaves a duplicate, and Delivers for a step that starts a handler.
	Keeping, Delivers bool
	// Skipped lists the processes that a Gather went on without.
	Skipped []int
	// Awaited is the message that the types pair with this UGet or USkip, if the run has it.
	Awaited int
	// Bystander is set if either end of the link is a bystander.
	Bystander bool
	// TimedOut is set for an Await that passed only through `timeout`, and for a Gather that ended only because it may skip.
	TimedOut bool
	// Clause is the part of the failure pattern that allowed a failure step, or a late UGet.
	Clause string
	// Line is the statement's line in the model; for ML and Crash, the clause's. It is 0 if there is none.
	Line int
	Effect
}

// Effect is what a step's internal statements did, and what differs afterwards.
type Effect struct {
	Omits   []int
	Changes []Change
	// Watched holds the changes of the named expressions that the broken property reads.
	Watched []Change
	// Processes and Queues replace those of the state before. See Run.States.
	Processes []Process
	Queues    []Queue
	// Ghosts holds all ghosts at the top of the file, unless none has changed.
	Ghosts []Binding
}

// Change is a new value of a state variable or, where Lifeline is None, of a ghost at the top of the file or a named expression.
type Change struct {
	Lifeline int
	Binding
	// Brief is `x = new`, or only the difference if a collection grew.
	Brief string
}

// Status tells whether a process can still move.
type Status string

// The statuses.
const (
	Running Status = "running"
	Serving Status = "serving" // it has no thread, but a request can start one
	Ended   Status = "ended"
	Crashed Status = "crashed"
)

// Process is one process between two steps.
type Process struct {
	Lifeline int
	Status   Status
	State    []Binding
	Threads  []Thread
	// Services describes each `serve` that it has run, as a thread that stands there.
	Services []Thread
}

// Thread is a thread between two steps.
type Thread struct {
	// Name is empty for a process's first thread.
	Name string
	// Handler counts its handler among the running ones of its process, from 1. It is 0 outside a `serve`.
	Handler int
	Line    int
	// Statement is the source text of the rule.
	Statement string
	// Progress has a name only at a statement about a set: what a gather has heard, or who is left of a send.
	Progress  Binding
	Term      Term
	Endpoints []Endpoint
}

// Endpoint is a thread's part in a session.
type Endpoint struct {
	Name    string
	Session int
	// Type is what it has left to do.
	Type ir.LocalType
}

// Queue is the content of a link, head first.
type Queue struct {
	Link
	Messages []int
}

// Outcome tells how a run ends.
type Outcome uint8

// The outcomes. Those from Stuck on are faults.
const (
	Unfinished Outcome = iota
	Final
	Reached // a `reachable`
	Stuck
	Broken // an invariant
	Never  // an `eventually`
	Failed // an assertion, a run-time error or a scenario's line
)

// Verdict is the judgement on a run.
type Verdict struct {
	Outcome Outcome
	// Summary is one line, such as "invariant agreement is broken".
	Summary string
	// Claim is the source text of the property, and Line its place or that of the error.
	Claim string
	Line  int
	// Values holds what the property read after step After: its named expressions, and then the state variables.
	After  int
	Values []Binding
	// Named counts the named expressions among Values.
	Named int
}

// Fault reports whether something went wrong.
func (v Verdict) Fault() bool { return v.Outcome >= Stuck }
