package ir

import (
	"github.com/ftmpst/mpst/internal/base/diag"
	"github.com/ftmpst/mpst/internal/core/term"
)

// Rule names a reduction rule.
type Rule string

// The reduction rules.
const (
	RuleInit      Rule = "Init"
	RuleRSend     Rule = "RSend"
	RuleRGet      Rule = "RGet"
	RuleUSend     Rule = "USend"
	RuleUGet      Rule = "UGet"
	RuleUSkip     Rule = "USkip"
	RuleML        Rule = "ML"
	RuleRSel      Rule = "RSel"
	RuleRBran     Rule = "RBran"
	RuleWSel      Rule = "WSel"
	RuleWBran     Rule = "WBran"
	RuleWSkip     Rule = "WSkip"
	RuleDeleg     Rule = "Deleg"
	RuleSRecv     Rule = "SRecv"
	RuleCrash     Rule = "Crash"
	RuleChoose    Rule = "Choose"
	RuleAwait     Rule = "Await"
	RuleStabilise Rule = "Stabilise"
	RuleGather    Rule = "Gather"
	RuleRecover   Rule = "Recover"
)

// Scenario is one run, written down.
type Scenario struct {
	Name string
	Span diag.Span
	// Under names the pattern, or is empty for the default.
	Under string
	// With holds each parameter's setting as source text. The lines are meant
	// for the model that is loaded with these.
	With  []Setting
	Lines []*Line
	// Loop holds the steps of a last `loop { … }`, and is nil without one.
	Loop []*Line
}

// Setting overrides a parameter with the text of an expression.
type Setting struct {
	Name, Text string
}

// Line is a step of a scenario, or `expect Expect`. What the writer left out is nil.
//
// A step may end in `in Global(Args) [#Instance]`, `thread (Thread)`,
// `with r thread (…), …` and `trusting Trusted`, in this order, and in
// `keeping`, `at At` and `handler Handler`.
type Line struct {
	Span   diag.Span
	Expect *term.Expr

	Rule Rule
	// From is the sender, or the one role of Init, Crash, Recover, Choose, Await and Gather.
	From *term.Expr
	// To is the receiver; for WSel a role or a set.
	To *term.Expr
	// Label is the message's label, Init's global type, or the text of Choose's pattern.
	Label string
	// Values holds what the message must carry, or the element of a Choose.
	Values []*term.Expr

	// Global and Args name the session. Args is nil if the writer gave none.
	Global *Global
	Args   []*term.Expr
	// Instance tells sessions with the same type and arguments apart, from 1; 0 is any.
	Instance int
	// Thread is the path of the thread that moves.
	Thread []*term.Expr
	// Partners names the accepting threads of an Init.
	Partners []Partner
	Trusted  *term.Expr
	// Keeping marks a UGet that leaves its message in the link.
	Keeping bool
	// At is the message's place in its queue, and Handler the thread's among the handlers of its process. Both count from 1; 0 is any.
	At, Handler int
}

// Partner is one accepting thread.
type Partner struct {
	Role   *term.Expr
	Thread []*term.Expr
	// Handler is the thread's place among the handlers of its process, from 1. It is 0 for a thread outside a `serve`.
	Handler int
}
