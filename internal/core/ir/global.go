package ir

import (
	"github.com/ftmpst/mpst/internal/base/diag"
	"github.com/ftmpst/mpst/internal/core/term"
)

// Reliability tells what may happen to a message.
type Reliability uint8

// The three kinds of interaction.
const (
	Reliable Reliability = iota
	Unreliable
	Weak
)

// String is the letter that the language writes after an arrow.
func (r Reliability) String() string { return [...]string{"r", "u", "w"}[r] }

// Variable is a name with a slot. A slot is never used for a second name.
type Variable struct {
	Name string
	Span diag.Span
	Sort *term.Sort
	// Static is set if the checker knows its value.
	Static bool
	// Durable marks a state variable that survives a crash.
	Durable bool
	// Ghost marks one that cannot affect a run. It survives a crash too, and is no part of an outcome.
	Ghost bool
}

// Global is a global type as it is written, with `for`, `if` and `do` in place.
type Global struct {
	Name string
	Span diag.Span
	// Locals holds the parameters, Arity of them, and then the names bound within.
	Locals []Variable
	Arity  int
	// Among holds roles and sets of roles. It is nil if the source has no `among`.
	Among []*term.Expr
	Body  []*Interaction
}

// InteractionKind tells which fields of Interaction are used.
type InteractionKind uint8

// The statements of a global type.
const (
	GMessage  InteractionKind = iota // From ->Reliability To : Label(Sorts); one of From and To may be a set
	GDelegate                        // From ->r To : Label(Global(Args)@Role)
	GBranch                          // From ->Reliability To { Arms }; a weak one's To may be a set
	GFor                             // for Pattern in Expr where Where { Blocks[0] }
	GIf                              // if Expr { Blocks[0] } else { Blocks[1] }
	GLet                             // let Pattern = Expr
	GRec                             // rec Label { Blocks[0] }
	GContinue                        // continue Label, which is Target
	GDo                              // do Global(Args)
	GPar                             // par Blocks
	GEnd
)

// Interaction is one statement of a global type. Its expressions are static.
type Interaction struct {
	Kind InteractionKind
	// Span covers the statement's head, without its blocks.
	Span        diag.Span
	Reliability Reliability
	From, To    *term.Expr
	Label       string
	Sorts       []*term.Sort
	// SortNames spells Sorts as the source does, with its aliases.
	SortNames []string
	Global    *Global
	Args      []*term.Expr
	Role      *term.Expr
	Arms      []GlobalArm
	Pattern   *term.Pattern
	Expr      *term.Expr
	Where     *term.Expr
	Blocks    [][]*Interaction
	Target    *Interaction
}

// GlobalArm is one branch of a branching.
type GlobalArm struct {
	Label   string
	Span    diag.Span
	Default bool
	Body    []*Interaction
}
