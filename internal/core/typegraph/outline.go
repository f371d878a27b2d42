package typegraph

import (
	"slices"

	"github.com/ftmpst/mpst/internal/core/ir"
)

// Form tells which statement of an outline a Stmt is.
type Form uint8

// The statements of an outline.
const (
	FormMessage  Form = iota // Text, which is an action with its payload
	FormChoice               // Text { Arms }
	FormFor                  // for Text { Arms[0] }
	FormIf                   // if Text { Arms[0] } else { Arms[1] }
	FormLet                  // let Text
	FormRec                  // rec Text { Arms[0] }
	FormContinue             // continue Text
	FormName                 // the definition named Text, and nothing after it
	FormEnd
	FormDo  // do Text; only in a global type
	FormPar // par Arms; only in a global type
)

// Stmt is a statement of a type in block form, as the language writes it: an
// arm that reaches its end goes on with what follows.
type Stmt struct {
	Form Form
	Text string
	Arms []Arm

	// The rest is set for a message or a choice. From is set only in a global type.
	Kind        Kind
	Reliability ir.Reliability
	From, Peer  string
	// Many marks a message of a local type whose Peer is a set, as the source spells it.
	Many bool
	Site *Site
	// State is set if the outline was made from a graph.
	State *State
}

// Arm is a block within a statement.
type Arm struct {
	Label   string
	Default bool
	Body    []*Stmt
}

// Outline is a type in block form. Parts that blocks cannot share have names.
type Outline struct {
	Body []*Stmt
	// Named holds the definitions, with their names as labels.
	Named []Arm
}

// Sends reports whether an action of this kind is an output.
func (k Kind) Sends() bool { return k == Send || k == Delegate || k == Select }

// Head spells a message, or a choice without its arms.
func (s *Stmt) Head() string {
	head := "[" + s.Peer + "] ?" + s.Reliability.String()
	switch {
	case s.From != "":
		head = s.From + " ->" + s.Reliability.String() + " " + s.Peer
		if s.Form == FormMessage {
			head += " :"
		}
	case s.Kind.Sends():
		head = "[" + s.Peer + "] !" + s.Reliability.String()
	}
	if s.Form == FormMessage {
		head += " " + s.Text
	}
	return head
}

// Falls reports whether a block can reach its end.
func Falls(body []*Stmt) bool {
	if len(body) == 0 {
		return true
	}
	switch last := body[len(body)-1]; last.Form {
	case FormContinue, FormName, FormEnd, FormPar:
		return false
	case FormChoice, FormIf, FormRec:
		return slices.ContainsFunc(last.Arms, func(arm Arm) bool { return Falls(arm.Body) })
	default:
		return true
	}
}

// Contains reports whether some statement of a block, at any depth, passes the test.
func Contains(body []*Stmt, test func(*Stmt) bool) bool {
	return slices.ContainsFunc(body, func(s *Stmt) bool {
		return test(s) || slices.ContainsFunc(s.Arms, func(arm Arm) bool { return Contains(arm.Body, test) })
	})
}

// Case spells what opens an arm of a choice.
func (a Arm) Case() string {
	if a.Default {
		return "default " + a.Label + ":"
	}
	return "case " + a.Label + ":"
}
