package syntax

import (
	"github.com/alecthomas/participle/v2"
	"github.com/alecthomas/participle/v2/lexer"
)

// Global types and processes share one grammar of statements, so that the
// compiler can say which of the two a misplaced statement belongs to.
var (
	statements = map[string]production{
		"let":      grammar[Let]("let name = value"),
		"var":      grammar[Var]("var name: Sort = value"),
		"if":       grammar[If]("if condition { … } else { … }"),
		"match":    grammar[Match]("match value { case Pattern: … }"),
		"for":      grammar[For]("for x in S where condition { … }"),
		"rec":      grammar[Rec]("rec X { … }"),
		"continue": grammar[Continue]("continue X"),
		"do":       grammar[Do]("do Global(arguments)"),
		"par":      grammar[Par]("par { … } and { … } || par x in S { … }"),
		"either":   grammar[Either]("either { … } or { … }"),
		"end":      grammar[End](""),
		"request":  grammar[Open]("request s: Global(arguments)"),
		"accept":   grammar[Open]("accept s: Global(arguments)"),
		"serve":    grammar[Serve]("serve s: Global(patterns) { … }"),
		"choose":   grammar[Choose]("choose x in S where condition"),
		"await":    grammar[Check]("await condition"),
		"assert":   grammar[Check]("assert condition"),
	}
	// actions are told by the token after their subject.
	actions = map[string]production{
		"->":   grammar[Message]("p ->u q : label(Sort) || p ->r q { case Label: … }"),
		":=":   grammar[Assign]("x := value"),
		"!":    grammar[Send]("s[q] !u label(value) || s[q] !r Label"),
		"?":    grammar[Receive]("s[p] ?u label(x) || s[p] ?r { case Label: … }"),
		"omit": grammar[Omit]("s[q] omit label"),
	}
)

// Body is a list of statements.
type Body struct {
	List []Construct
}

// Parse reads statements up to a closing brace or the next arm.
func (b *Body) Parse(lex *lexer.PeekingLexer) error {
	for skipSemicolons(lex); !endsBody(lex); skipSemicolons(lex) {
		s, f := statement(lex)
		if f != nil {
			return f
		}
		b.List = append(b.List, s)
	}
	return nil
}

func endsBody(lex *lexer.PeekingLexer) bool {
	t := lex.Peek()
	return t.Value == "}" || t.Value == "case" || t.Value == "default" && (isWord(second(lex)) || second(lex).Value == ":")
}

func statement(lex *lexer.PeekingLexer) (Construct, *fault) {
	t := lex.Peek()
	keyword := statements[t.Value]
	if !isName(t) {
		if keyword != nil {
			return keyword(lex)
		}
		return nil, explain(strayStart(t, second(lex)), t, "")
	}
	if next := second(lex); qualifiers[t.Value] && (next.Value == "var" || next.Value == "let" || qualifiers[next.Value]) {
		return qualified(lex, next)
	}
	ahead := *lex
	indexed, closed := skipSubject(&ahead)
	after := ahead.Peek()
	if !closed && keyword == nil {
		if err := new(Operand).Parse(lex); err != nil {
			return nil, explain(err, lex.Peek(), "")
		}
		after = lex.Peek()
	}
	// In `assert [b][0]  omit := 1`, omit is a variable.
	if parse := actions[after.Value]; closed && parse != nil && (after.Value != "omit" || indexed && (keyword == nil || isWord(second(&ahead)))) {
		return parse(lex)
	}
	if levels[after.Value] >= levelAdd && startsWithSender(*lex) {
		return actions["->"](lex)
	}
	if keyword != nil {
		return keyword(lex)
	}
	return nil, explain(noStatement(t, &ahead, after, indexed), t, "")
}

// qualifiers are keywords only before `var` or `let`.
var qualifiers = map[string]bool{"ghost": true, "durable": true}

// qualified reads a statement that starts with a qualifier. next is the token after that.
func qualified(lex *lexer.PeekingLexer, next *lexer.Token) (Construct, *fault) {
	switch {
	case qualifiers[next.Value]:
		return nil, expected("`var`", next).hintf("a variable is `durable` or `ghost`, not both: a ghost survives a crash anyway")
	case next.Value == "let" && lex.Peek().Value == "durable":
		return nil, expected("`var`", next).hintf("only the `var`s that open a process can be durable")
	}
	return statements[next.Value](lex)
}

// startsWithSender reports whether an operand and `->` come next, as in `R - {p} ->u p`.
func startsWithSender(ahead lexer.PeekingLexer) bool {
	return new(Operand).Parse(&ahead) == nil && ahead.Peek().Value == "->"
}

// skipSubject goes past a name with its indices or arguments. It gives up at
// two names in a row, which no expression has, and so within the declaration.
func skipSubject(ahead *lexer.PeekingLexer) (indexed, closed bool) {
	ahead.Next()
	indexed = ahead.Peek().Value == "["
	for ahead.Peek().Value == "[" || ahead.Peek().Value == "(" {
		for depth := nesting(ahead.Next()); depth > 0; {
			t := ahead.Next()
			if t.EOF() || isName(t) && isName(ahead.Peek()) {
				return indexed, false
			}
			depth += nesting(t)
		}
	}
	return indexed, true
}

// Block is statements in braces.
type Block struct {
	Node
	Body Body `parser:"'{' @@ '}'"`
}

// Args is expressions in parentheses.
type Args struct {
	Node
	List []*Expr `parser:"'(' ( ')' | @@ (',' @@)* ')' )"`
}

// Exprs lists the arguments, also where they are left out.
func (a *Args) Exprs() []*Expr {
	if a == nil {
		return nil
	}
	return a.List
}

// Cases is the arms of a branching.
type Cases struct {
	Node
	Arms []*Arm `parser:"'{' @@* '}'"`
}

// Arm is one branch.
type Arm struct {
	Node
	Default bool  `parser:"('case' | @'default')"`
	Label   Label `parser:"@@ ':'"`
	Body    Body  `parser:"@@"`
}

// Message is an interaction of a global type: one message, or a branching.
type Message struct {
	Node
	From     Operand   `parser:"@@ '->'"`
	Mode     Mode      `parser:"@@"`
	To       Operand   `parser:"@@"`
	Label    *Label    `parser:"( ':' @@"`
	Payloads *Payloads `parser:"  @@?"`
	Cases    *Cases    `parser:"| @@ )"`
}

// Payloads is what a Message carries.
type Payloads struct {
	Node
	List []*Payload `parser:"'(' ( ')' | @@ (',' @@)* ')' )"`
}

// Payload is a sort or, if it has a Role, the global type of a delegated endpoint.
type Payload struct {
	Node
	Sort *Sort `parser:"@@"`
	Args *Args `parser:"@@?"`
	Role *Expr `parser:"('@' @@)?"`
}

// Do is another global type in place.
type Do struct {
	Node
	Global Name  `parser:"'do' @@"`
	Args   *Args `parser:"@@?"`
}

// Open is a request or an accept.
type Open struct {
	Node
	Request  bool  `parser:"(@'request' | 'accept')"`
	Endpoint Name  `parser:"@@ ':'"`
	Global   Name  `parser:"@@"`
	Args     *Args `parser:"@@?"`
}

// Serve answers every session whose arguments fit its patterns.
type Serve struct {
	Node
	Endpoint Name        `parser:"'serve' @@ ':'"`
	Global   Name        `parser:"@@"`
	Args     []*Argument `parser:"('(' ( ')' | @@ (',' @@)* ')' ))?"`
	Block    *Block      `parser:"@@"`
}

// Argument is a pattern where a request has an expression.
type Argument struct{ Pattern }

// Parse reads a pattern, and explains an expression in its place.
func (a *Argument) Parse(lex *lexer.PeekingLexer) error {
	if t := lex.Peek(); t.Value == "self" {
		return faultf(RangeOf(t), "the arguments of `serve` are patterns, and `self` is none").
			hintf("write a name or `_`: a process serves only the sessions in which it has a role")
	}
	if err := a.Pattern.Parse(lex); err != nil {
		return err
	}
	if t := lex.Peek(); t.Value == "[" || levels[t.Value] >= levelRange {
		return expected("`,` or `)`", t).hintf("the arguments of `serve` are patterns: bind a name, and test it in the block")
	}
	return nil
}

// Link is an endpoint with the role at the other end.
type Link struct {
	Endpoint Name  `parser:"@@"`
	Peer     *Expr `parser:"'[' @@ ']'"`
}

// Send is a send, a delegation or a selection.
type Send struct {
	Node
	Link
	Mode  Mode  `parser:"'!' @@"`
	Label Label `parser:"@@"`
	Args  *Args `parser:"@@?"`
}

// Omit is a send whose message is lost at once.
type Omit struct {
	Node
	Link
	Label Label `parser:"'omit' @@"`
}

// Receive is a receive, a gather or a branching.
type Receive struct {
	Node
	Link
	Mode  Mode    `parser:"'?' @@"`
	Cases *Cases  `parser:"( @@"`
	Label *Label  `parser:"| @@"`
	Binds []*Bind `parser:"  ('(' ( ')' | @@ (',' @@)* ')' ))?"`
	Else  *Expr   `parser:"  ('else' @@)?"`
	Until *Until  `parser:"  @@? )"`
}

// Until is the condition on which a gather may end.
type Until struct {
	Keyword   Name
	Condition Expr
}

// Parse reads `until` and a condition, unless the word is the subject of the next statement.
func (u *Until) Parse(lex *lexer.PeekingLexer) error {
	if next := second(lex).Value; lex.Peek().Value != "until" || next == ":=" || next == "[" || next == "->" {
		return participle.NextMatch
	}
	u.Keyword = take(lex)
	return u.Condition.Parse(lex)
}

// Bind is a pattern, perhaps with the sort of the value that it takes apart.
type Bind struct {
	Pattern *Pattern `parser:"@@"`
	Sort    *Sort    `parser:"(':' @@)?"`
}

// Let binds names for the rest of a block.
type Let struct {
	Node
	Ghost bool  `parser:"@'ghost'?"`
	Bind  Bind  `parser:"'let' @@"`
	Value *Expr `parser:"'=' @@"`
}

// Var declares a variable.
type Var struct {
	Node
	Ghost   bool  `parser:"( @'ghost'"`
	Durable bool  `parser:"| @'durable' )?"`
	Name    Name  `parser:"'var' @@"`
	Sort    *Sort `parser:"(':' @@)?"`
	Value   *Expr `parser:"'=' @@"`
}

// Assign changes a variable, or a part of it.
type Assign struct {
	Node
	Name  Name    `parser:"@@"`
	Keys  []*Expr `parser:"('[' @@ ']')*"`
	Value *Expr   `parser:"':=' @@"`
}

// If is a chain of conditions. It is flat, so that a long one makes no deep recursion.
type If struct {
	Node
	First *Guarded `parser:"@@"`
	Rest  []*Else  `parser:"@@*"`
}

// Guarded is a block under a condition.
type Guarded struct {
	Node
	Condition *Expr  `parser:"'if' @@"`
	Block     *Block `parser:"@@"`
}

// Else is `else if … { … }`, or the last `else { … }`.
type Else struct {
	Node
	Guarded *Guarded `parser:"'else' ( @@"`
	Block   *Block   `parser:"| @@ (?! 'else') )"`
}

// Match is the statement that picks an arm by the form of a value.
type Match struct {
	Node
	Value *Expr       `parser:"'match' @@"`
	Arms  []*MatchArm `parser:"'{' @@* '}'"`
}

// MatchArm is one arm of a Match.
type MatchArm struct {
	Node
	Pattern *Pattern `parser:"'case' @@ ':'"`
	Body    Body     `parser:"@@"`
}

// Source is the elements that a statement ranges over.
type Source struct {
	Pattern *Pattern `parser:"@@"`
	In      *Expr    `parser:"'in' @@"`
	Where   *Expr    `parser:"('where' @@)?"`
}

// For repeats a block.
type For struct {
	Node
	Source *Source `parser:"'for' @@"`
	Block  *Block  `parser:"@@"`
}

// Choose picks an element.
type Choose struct {
	Node
	Source *Source `parser:"'choose' @@"`
}

// Par runs Blocks side by side or, if it has a Source, Block once for each element.
type Par struct {
	Node
	Blocks []*Block `parser:"'par' ( @@ ('and' @@)*"`
	Source *Source  `parser:"| @@"`
	Block  *Block   `parser:"  @@ )"`
}

// Either runs any one of its blocks.
type Either struct {
	Node
	Blocks []*Block `parser:"'either' @@ 'or' @@ ('or' @@)*"`
}

// Rec is a loop.
type Rec struct {
	Node
	Name  Name   `parser:"'rec' @@"`
	Block *Block `parser:"@@"`
}

// Continue goes back to a Rec.
type Continue struct {
	Node
	Name Name `parser:"'continue' @@"`
}

// Check is an await or an assert.
type Check struct {
	Node
	Await     bool  `parser:"(@'await' | 'assert')"`
	Condition *Expr `parser:"@@"`
}

// End ends a session or a thread.
type End struct {
	Node
	Keyword bool `parser:"@'end'"`
}
