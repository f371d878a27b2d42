package syntax

import "github.com/alecthomas/participle/v2/lexer"

var steps = func() map[string]production {
	table := map[string]production{
		"expect":    grammar[Expect]("expect condition"),
		"loop":      grammar[Loop]("loop { … }"),
		"WSkip":     grammar[Skip]("WSkip sender -> receiver"),
		"Init":      grammar[Init]("Init requester Global"),
		"Choose":    grammar[Pick]("Choose role x = value"),
		"Crash":     grammar[Solo]("Crash role"),
		"Recover":   grammar[Solo]("Recover role"),
		"Gather":    grammar[Gather]("Gather role label"),
		"Await":     grammar[Solo]("Await role"),
		"Stabilise": grammar[Stabilise]("Stabilise trusting role"),
	}
	transfer := grammar[Transfer]("Rule sender -> receiver label(value)")
	for _, rule := range []string{"RSend", "RGet", "USend", "UGet", "USkip", "ML", "RSel", "RBran", "WSel", "WBran", "Deleg", "SRecv"} {
		table[rule] = transfer
	}
	return table
}()

// Scenario declares one run.
type Scenario struct {
	Node
	Name  Title      `parser:"'scenario' @@"`
	Under *Title     `parser:"('under' @@)?"`
	With  []*Setting `parser:"('with' @@ (',' @@)*)?"`
	Steps Steps      `parser:"'{' @@ '}'"`
}

// Setting gives a parameter a value.
type Setting struct {
	Name  Name  `parser:"@@"`
	Value *Expr `parser:"'=' @@"`
}

// Steps is the lines of a scenario.
type Steps struct {
	List []Construct
}

// Parse reads steps up to a closing brace. Each starts with a word that continues no other.
func (s *Steps) Parse(lex *lexer.PeekingLexer) error {
	for skipSemicolons(lex); lex.Peek().Value != "}"; skipSemicolons(lex) {
		t := lex.Peek()
		parse := steps[t.Value]
		if parse == nil {
			return explain(expected("a rule, `expect` or `}`", t).suggest(t, keywords(steps)), t, "")
		}
		step, f := parse(lex)
		if f != nil {
			return f
		}
		s.List = append(s.List, step)
	}
	return nil
}

// Expect is a condition that must hold at its place in the run.
type Expect struct {
	Node
	Condition *Expr `parser:"'expect' @@"`
}

// Loop holds steps that lead back to the state before them.
type Loop struct {
	Node
	Steps Steps `parser:"'loop' '{' @@ '}'"`
}

// Suffix tells apart the steps that the rest of a line could mean. It is one of these forms.
type Suffix struct {
	Node
	Session  *Name      `parser:"  'in' @@"`
	Args     *Args      `parser:"  @@?"`
	Instance *Count     `parser:"  ('#' @@)?"`
	Thread   *Args      `parser:"| 'thread' @@"`
	Partners []*Partner `parser:"| 'with' @@ (',' @@)*"`
	Trusted  *Operand   `parser:"| 'trusting' @@"`
	Keeping  bool       `parser:"| @'keeping'"`
	At       *Count     `parser:"| 'at' @@"`
	Handler  *Count     `parser:"| 'handler' @@"`
}

// Partner is an accepting thread.
type Partner struct {
	Role    Operand `parser:"@@"`
	Handler *Count  `parser:"('handler' @@)?"`
	Thread  *Args   `parser:"'thread' @@"`
}

// Transfer is a step that moves a message.
type Transfer struct {
	Node
	Rule     Name      `parser:"@@"`
	From     Operand   `parser:"@@ '->'"`
	To       Operand   `parser:"@@"`
	Label    Label     `parser:"@@"`
	Values   *Args     `parser:"@@?"`
	Suffixes []*Suffix `parser:"@@*"`
}

// Skip is a WSkip.
type Skip struct {
	Node
	From     Operand   `parser:"'WSkip' @@ '->'"`
	To       Operand   `parser:"@@"`
	Suffixes []*Suffix `parser:"@@*"`
}

// Init opens a session.
type Init struct {
	Node
	Role     Operand   `parser:"'Init' @@"`
	Global   Name      `parser:"@@"`
	Values   *Args     `parser:"@@?"`
	Suffixes []*Suffix `parser:"@@*"`
}

// Pick is a Choose step.
type Pick struct {
	Node
	Role     Chooser   `parser:"'Choose' @@"`
	Pattern  *Pattern  `parser:"@@ '='"`
	Value    Operand   `parser:"@@"`
	Suffixes []*Suffix `parser:"@@*"`
}

// Gather ends a receive from a set.
type Gather struct {
	Node
	Role     Operand   `parser:"'Gather' @@"`
	Label    Label     `parser:"@@"`
	Suffixes []*Suffix `parser:"@@*"`
}

// Solo is a Crash, a Recover or an Await.
type Solo struct {
	Node
	Rule     Name      `parser:"@@"`
	Role     Operand   `parser:"@@"`
	Suffixes []*Suffix `parser:"@@*"`
}

// Stabilise is the step from which eventual promises hold.
type Stabilise struct {
	Node
	Rule     Name      `parser:"@@"`
	Suffixes []*Suffix `parser:"@@*"`
}
