package syntax

import (
	"github.com/alecthomas/participle/v2"
	"github.com/alecthomas/participle/v2/lexer"
)

var declarations = map[string]production{
	"param":      grammar[Constant]("param name = value"),
	"let":        grammar[Constant]("let name = value"),
	"ghost":      grammar[Ghost]("ghost var name: Sort = value"),
	"role":       grammar[Roles]("role Name || role Name[1 .. n]"),
	"alias":      grammar[Alias]("alias Name = Sort"),
	"sort":       grammar[Sum]("sort Name = A(Sort, …) | B"),
	"fun":        grammar[Function]("fun name(x: Sort, …): Sort = value"),
	"global":     grammar[Global]("global Name(p: Sort, …) among roles { … }"),
	"process":    grammar[Process]("process Role { … }"),
	"failures":   grammar[Failures]("failures name extends other { uskip = condition … }"),
	"invariant":  grammar[Property]("invariant name = condition"),
	"reachable":  grammar[Property]("reachable name = condition"),
	"eventually": grammar[Property]("eventually name = q || eventually name after p = q || eventually always name = q"),
	"bound":      grammar[Bound]("bound condition"),
	"idle":       grammar[Bound]("idle condition"),
	"scenario":   grammar[Scenario]("scenario name under pattern with x = value, … { … }"),
}

func declaration(lex *lexer.PeekingLexer) (Construct, *fault) {
	t := lex.Peek()
	if parse := declarations[t.Value]; parse != nil {
		return parse(lex)
	}
	f := expected("a declaration", t)
	switch {
	case f.hint != "" || t.Type == tokenInvalid:
	case closes(t.Value):
		f = f.hintf("this `%s` closes nothing", t.Value)
	case t.Value == "->":
		f = f.hintf("`->` and `→` stand for a message; an implication is written `implies`")
	case t.Value == "var":
		f = f.hintf("a `var` stands in a process; a constant is a `param` or a `let`, and only a `ghost var` is shared")
	case t.Value == "durable":
		f = f.hintf("a `durable var` stands among the `var`s that open a process")
	default:
		f = f.hintf("one starts with param, let, role, sort, alias, fun, ghost, global, process, failures, invariant, reachable, eventually, bound, idle or scenario")
		f = f.suggest(t, keywords(declarations))
	}
	return nil, f
}

// Constant is a parameter or a top-level let.
type Constant struct {
	Node
	Param bool  `parser:"(@'param' | 'let')"`
	Name  Name  `parser:"@@"`
	Sort  *Sort `parser:"(':' @@)?"`
	Value *Expr `parser:"'=' @@"`
}

// Ghost declares a ghost that all processes share or, unless Var is set, a top-level let that counts as one.
type Ghost struct {
	Node
	Var   bool  `parser:"'ghost' (@'var' | 'let')"`
	Name  Name  `parser:"@@"`
	Sort  *Sort `parser:"(':' @@)?"`
	Value *Expr `parser:"'=' @@"`
}

// Roles declares roles and families.
type Roles struct {
	Node
	Roles []*Role `parser:"'role' @@ (',' @@)*"`
}

// Role is one role, or a family if it has indices.
type Role struct {
	Name    Name  `parser:"@@"`
	Indices *Expr `parser:"('[' @@ ']')?"`
}

// Alias gives a sort another name.
type Alias struct {
	Node
	Name    Name   `parser:"'alias' @@"`
	Generic []Name `parser:"('[' @@ (',' @@)* ']')?"`
	Sort    *Sort  `parser:"'=' @@"`
}

// Sum declares a sort by its constructors.
type Sum struct {
	Node
	Name    Name    `parser:"'sort' @@"`
	Generic []Name  `parser:"('[' @@ (',' @@)* ']')?"`
	Ctors   []*Ctor `parser:"'=' '|'? @@ ('|' @@)*"`
}

// Ctor is one constructor of a Sum.
type Ctor struct {
	Name   Name    `parser:"@@"`
	Fields []*Sort `parser:"('(' @@ (',' @@)* ')')?"`
}

// Function declares a function.
type Function struct {
	Node
	Name    Name        `parser:"'fun' @@"`
	Generic []Name      `parser:"('[' @@ (',' @@)* ']')?"`
	Params  *Parameters `parser:"@@"`
	Result  *Sort       `parser:"(':' @@)?"`
	Body    *Expr       `parser:"'=' @@"`
}

// Parameters are those of a function or a global type.
type Parameters struct {
	Node
	List []*Parameter `parser:"'(' ( ')' | @@ (',' @@)* ')' )"`
}

// Parameter is a name with its sort.
type Parameter struct {
	Name Name  `parser:"@@"`
	Sort *Sort `parser:"':' @@"`
}

// Global declares a global type.
type Global struct {
	Node
	Name   Name        `parser:"'global' @@"`
	Params *Parameters `parser:"@@?"`
	Among  []*Expr     `parser:"('among' @@ (',' @@)*)?"`
	Body   *Block      `parser:"@@"`
}

// Process declares the code of a role.
type Process struct {
	Node
	Role Name   `parser:"'process' @@"`
	Body *Block `parser:"@@"`
}

// Failures declares a failure pattern.
type Failures struct {
	Node
	Name    Title    `parser:"'failures' @@"`
	Extends *Title   `parser:"('extends' @@)?"`
	Entries []*Entry `parser:"'{' ';'* (@@ ';'*)* '}'"`
}

// Entry gives a pattern's detector, or one of its predicates.
type Entry struct {
	Node
	Detector  *Name `parser:"  'detector' '='? @@"`
	Predicate *Name `parser:"| @@"`
	Value     *Expr `parser:"  '=' @@"`
}

// Property declares an invariant, a reachable or an eventually.
type Property struct {
	Node
	Kind   Name    `parser:"@@"`
	Always *Always `parser:"@@?"`
	Name   Title   `parser:"@@"`
	When   *Expr   `parser:"('when' @@)?"`
	After  *Expr   `parser:"('after' @@)?"`
	Value  *Expr   `parser:"'=' @@"`
}

// Always is the word before the name of a property that must stay true.
type Always Name

// Parse reads `always`, unless that is the property's name.
func (a *Always) Parse(lex *lexer.PeekingLexer) error {
	if next := second(lex); lex.Peek().Value != "always" || !isWord(next) || next.Value == "when" || next.Value == "after" {
		return participle.NextMatch
	}
	*a = Always(take(lex))
	return nil
}

// Bound keeps a search to some states or, if Idle, excuses some from being stuck.
type Bound struct {
	Node
	Idle  bool  `parser:"('bound' | @'idle')"`
	Value *Expr `parser:"@@"`
}
