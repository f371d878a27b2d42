package ir

import (
	"strings"

	"github.com/ftmpst/mpst/internal/base/diag"
	"github.com/ftmpst/mpst/internal/core/term"
	"github.com/ftmpst/mpst/internal/core/value"
)

// Process is the code of one role declaration, as a graph of nodes.
type Process struct {
	Family *value.Family
	Span   diag.Span
	// State lists the variables that its threads share. They start as ⊥, and
	// the first nodes assign them.
	State []Variable
	// Locals lists the slots of one thread: names, endpoints and what loops have left.
	Locals []Variable
	Entry  *Node
	Nodes  []*Node
}

// NodeKind tells which fields of Node are used.
type NodeKind uint8

// The statements of a process. Those up to Await take a step of a reduction rule,
// so a thread waits at them. It runs through the others without a step.
const (
	// Request is `request Endpoint: Global(Args)`.
	Request NodeKind = iota
	// Accept is `accept Endpoint: Global(Args)`. An argument is nil for `_`.
	Accept
	// Send is `Endpoint[Peer] !Reliability Label(Args)`. With Many it takes a step for each peer.
	Send
	// Receive is `Endpoint[Peer] ?Reliability Label(Binds) else Expr`. Expr may be nil.
	// An unreliable one has at most one of Binds, for the values as Pack joins them.
	// With Many it is a gather, `Endpoint[Peer] ?Reliability Label(Pattern) until Where`, which
	// has no Binds and no Expr. Pattern takes the map of what was heard, and Where may be nil.
	Receive
	// Delegate is `Endpoint[Peer] !r Label(Slot)`, where Slot is an endpoint.
	Delegate
	// ReceiveEndpoint is `Endpoint[Peer] ?r Label(Slot)`, where Slot becomes an endpoint.
	ReceiveEndpoint
	// Select is `Endpoint[Peer] !Reliability Label`. A weak one's Peer may be a set.
	Select
	// Branch is `Endpoint[Peer] ?Reliability { Arms }`.
	Branch
	// Choose is `choose Pattern in Expr where Where`; Where may be nil, and Label
	// spells the pattern. `either` is a Choose of 1 .. n, and then a Match.
	Choose
	// Await is `await Expr`, with `timeout` false. If it mentions that, Where has it true.
	Await

	// Omit is `Endpoint[Peer] omit Label`. Its Reliability is Unreliable.
	Omit
	// Let binds Pattern, which cannot fail, to Expr. A thread's `var` is a Let too.
	Let
	// Assign is `Slot[Args…] := Expr`, on the process's state if Shared.
	Assign
	// AssignGhost is `Slot[Args…] := Expr`, where Slot indexes the model's Ghosts.
	AssignGhost
	// Serve is `serve Endpoint: Global(Binds) { Arms[0] }`, and goes on to Next. Its block ends in an End,
	// and has nothing before its first Receive but Let, If and Match on static values.
	Serve
	// If goes to Arms[0] if Expr holds, else to Arms[1], which is there even without `else`.
	If
	// Match goes to the first of Arms whose Pattern fits Expr.
	Match
	// For stores the elements of Expr in Slot, as a list, and goes on to its Iterate.
	For
	// Iterate takes elements off Slot until one fits Pattern and Where, and then
	// goes to Arms[0], which leads back here. With none left it goes to Next.
	Iterate
	// Rec is `rec Label`. Next is its body.
	Rec
	// Continue is `continue Label`. Next is the Rec. It never leaves a Par.
	Continue
	// Assert is `assert Expr`.
	Assert
	// Close marks where Endpoint goes out of scope: at the end of its block, or before a Continue.
	Close
	// Par replaces the thread by one for each of Arms or, if Expr is set, by one
	// on Arms[0] for each element that fits Pattern and Where. Each has a copy of
	// the locals, and the endpoints that are Live on its arm.
	Par
	// End ends the thread, and closes its endpoints.
	End
)

// IsRule reports whether a thread waits at such a node for a step.
func (k NodeKind) IsRule() bool { return k <= Await }

// Node is one statement of a process.
type Node struct {
	ID      int
	Kind    NodeKind
	Process *Process
	// Span covers the statement's head, without its blocks. For an implicit
	// End or Close it is the closing brace.
	Span diag.Span
	// Next is nil for Branch, If, Match, Par and End, which have only Arms, or nothing.
	Next *Node
	Arms []Arm

	Reliability Reliability
	Endpoint    int
	Peer        *term.Expr
	// Many marks a Send, a Receive or an Omit whose Peer is a set.
	Many   bool
	Label  string
	Global *Global
	Args   []*term.Expr
	Binds  []*term.Pattern
	// Sorts holds the sorts of the values that a Receive expects, without the ⊥ of a skip.
	Sorts   []*term.Sort
	Pattern *term.Pattern
	Expr    *term.Expr
	Where   *term.Expr
	Slot    int
	Shared  bool

	// Live holds the locals that this node or a later one may read. Analyse sets it.
	Live Slots
}

// Gathers reports whether n receives from a set.
func (n *Node) Gathers() bool { return n.Kind == Receive && n.Many }

// Pack joins the values of a message for a receive that has one pattern: several as a tuple, and none as `true`.
func Pack(values []value.Value) value.Value {
	switch len(values) {
	case 0:
		return value.Bool(true)
	case 1:
		return values[0]
	}
	return value.Tuple(values...)
}

// Arm is one of the branches that leave a node.
type Arm struct {
	// Span is the arm's `case`, or the `if` or `else` before it.
	Span    diag.Span
	Label   string
	Default bool
	// Implicit marks a missing `else`.
	Implicit bool
	Pattern  *term.Pattern
	Next     *Node
}

// ThreadName spells a thread's path, which has one value for each Par above
// it: the element, or the arm's number from 1. The first thread's is "".
func ThreadName(path []value.Value) string {
	parts := make([]string, len(path))
	for i, v := range path {
		parts[i] = v.String()
	}
	return strings.Join(parts, ", ")
}
