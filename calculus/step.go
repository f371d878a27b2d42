package calculus

import "github.com/ftmpst/mpst/internal/run/handle"

// Rule is the name of a reduction rule. It is a string.
type Rule = handle.Rule

// The reduction rules.
const (
	Init      Rule = "Init"      // open a session
	RSend     Rule = "RSend"     // send a strongly reliable message
	RGet      Rule = "RGet"      // receive one
	USend     Rule = "USend"     // send an unreliable message
	UGet      Rule = "UGet"      // receive one
	USkip     Rule = "USkip"     // go on without it
	ML        Rule = "ML"        // lose it
	RSel      Rule = "RSel"      // select a branch, strongly reliably
	RBran     Rule = "RBran"     // follow that selection
	WSel      Rule = "WSel"      // broadcast a branch, weakly reliably
	WBran     Rule = "WBran"     // follow that broadcast
	WSkip     Rule = "WSkip"     // take the default branch
	Deleg     Rule = "Deleg"     // send an endpoint
	SRecv     Rule = "SRecv"     // receive one
	Crash     Rule = "Crash"     // stop a process
	Choose    Rule = "Choose"    // pick an element
	Await     Rule = "Await"     // pass a condition on the process's state
	Stabilise Rule = "Stabilise" // start the failure detector's promise
	Gather    Rule = "Gather"    // end a receive from a set
	Recover   Rule = "Recover"   // restart a crashed process
)

// Step is one application of a rule. It has these fields:
//
//   - Rule [Rule].
//   - From expr.Role is the process that sends the message, even if the receiver takes
//     the step. For Init it is the requester, for Crash, Recover, Choose, Await and Gather the process,
//     and for Stabilise the trusted process, if one is picked.
//   - To []expr.Role holds the processes that receive the message, or that accept an Init.
//   - Label string is the message's label, the default's for WSkip, the global type for
//     Init, and the name that a Choose binds.
//   - Values []expr.Value holds what the message carries, or the element that a Choose picks.
//   - Keeping bool marks a UGet that leaves its message in the link, as a duplicate. If it is left out, the UGet does not.
//
// Its String method spells it as a line of a scenario.
type Step = handle.Step
