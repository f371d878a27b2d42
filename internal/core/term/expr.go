package term

import (
	"github.com/ftmpst/mpst/internal/base/diag"
	"github.com/ftmpst/mpst/internal/core/value"
)

// Op tells which form an expression has, and so which fields of Expr it uses.
type Op uint8

// The forms of expression.
const (
	OpConst   Op = iota // Value: a literal, a parameter, a single role, or a family as a set
	OpLocal             // Env.Locals[Slot]: a name that a statement or a global type binds
	OpBound             // a function's argument, or a name bound within the expression; Slot counts from 0 in each
	OpState             // state variable Slot of the running process
	OpGhost             // ghost Slot of the model: a `ghost var` at the top of the file
	OpSelf              //
	OpField             // state variable Slot of the process Args[0], a member of Family
	OpMember            // Family[Args[0]]
	OpFact              // Fact
	OpCrashed           // crashed(Args[0])
	OpEnded             // ended(Args[0])

	OpNot     // Args[0]
	OpAnd     // this and the rest of the group: Args[0] and Args[1]
	OpOr      //
	OpImplies //
	OpEq      //
	OpNe      //
	OpLt      //
	OpLe      //
	OpGt      //
	OpGe      //
	OpIn      // an element of a set or a list, or a key of a map
	OpRange   //
	OpAdd     // numbers, sets, lists, strings
	OpSub     // numbers, sets
	OpMul     //
	OpDiv     //
	OpMod     //
	OpIndex   // a list's element, a tuple's part, or a map's value; a missing one is a run-time error

	OpIf      // if Args[0] then Args[1] else Args[2]
	OpTuple   // Args
	OpList    // Args
	OpSet     // Args
	OpMap     // Args are key, value, key, value, …
	OpData    // Ctor(Args)
	OpCall    // Func(Args); a top-level let is a Func without arguments
	OpBuiltin // Builtin(Args)
	OpMatch   // Args[0] against Cases; a local definition is a match with one case
	OpSome    // Clauses has Args[0]
	OpEach    // Clauses has Args[0]
	OpSetOf   // {Args[0] Clauses}
	OpListOf  // [Args[0] Clauses]
	OpMapOf   // {Args[0]: Args[1] Clauses}; two values for one key are a run-time error
)

// Fact is something that a failure pattern can ask about a step.
type Fact uint8

// The facts.
const (
	FactSender Fact = iota
	FactReceiver
	FactLabel
	FactEmpty
	FactCurrent
	FactOutdated
	FactLost
	FactBystander
	FactSuspected
	FactStable
	FactCrashes
	FactLosses
	FactDuplicates
	FactCount
)

// Expr is an expression whose names are resolved and whose sort is known.
type Expr struct {
	Op   Op
	Span diag.Span
	Sort *Sort
	// Static is set if the checker can know the value: see docs/reference/language.md.
	Static bool
	// Name is how the source spells a variable, parameter, role or field.
	Name string

	Args    []*Expr
	Value   value.Value
	Slot    int
	Fact    Fact
	Family  *value.Family
	Ctor    *value.Ctor
	Func    *Func
	Builtin Builtin
	Clauses []Clause
	Cases   []Case

	compiled compiled
}

// Clause is `for Pattern in Expr`, or `if Expr` when Pattern is nil.
type Clause struct {
	Pattern *Pattern
	Expr    *Expr
}

// Case is one arm of a match expression.
type Case struct {
	Pattern *Pattern
	Body    *Expr
}

// Func is a declared function or a top-level let. Its arguments are the bound slots from 0.
type Func struct {
	Name    string
	Generic bool
	Params  []*Sort
	Result  *Sort
	Body    *Expr
}

// Builtin names a built-in function.
type Builtin uint8

// The built-in functions.
const (
	Size     Builtin = iota // size(set, list, map or string)
	Max                     // max(set or list), or max(a, b)
	Min                     // likewise
	Subsets                 // subsets(set)
	Index                   // index(role)
	Keys                    // keys(map): a set
	Values                  // values(map): a set
	Get                     // get(map, key, default)
	Put                     // put(map, key, value)
	Remove                  // remove(map, key)
	Head                    // head(list)
	Tail                    // tail(list)
	Take                    // take(list, n): at most n
	Drop                    // drop(list, n)
	Reverse                 // reverse(list)
	ToList                  // toList(set): ascending
	ToSet                   // toSet(list)
	Sum                     // sum(set or list of Nat)
	Union                   // union(set of sets)
	IsPrefix                // isPrefix(list, longer)
)

// PatternKind tells which form a pattern has.
type PatternKind uint8

// The forms of pattern. ⊥ fails all but PatAny, PatBind and the constant ⊥.
const (
	PatAny   PatternKind = iota
	PatBind              // Slot: a local in a statement, a bound slot in an expression
	PatConst             // Value
	PatTuple             // Args
	PatData              // Ctor(Args)
)

// Pattern takes a value apart.
type Pattern struct {
	Kind  PatternKind
	Span  diag.Span
	Slot  int
	Value value.Value
	Ctor  *value.Ctor
	Args  []*Pattern
}

// Match reports whether v fits, storing what it binds in slots. A failed match may have stored some.
func (p *Pattern) Match(v value.Value, slots []value.Value) bool {
	switch p.Kind {
	case PatAny:
		return true
	case PatBind:
		slots[p.Slot] = v
		return true
	case PatConst:
		return p.Value.Equal(v)
	case PatTuple, PatData:
	}
	if value.IsBottom(v) || value.CtorOf(v) != p.Ctor || v.Len() != len(p.Args) {
		return false
	}
	for i, arg := range p.Args {
		if !arg.Match(v.At(i), slots) {
			return false
		}
	}
	return true
}

// Slots lists the slots that p binds.
func (p *Pattern) Slots() []int {
	if p == nil {
		return nil
	}
	if p.Kind == PatBind {
		return []int{p.Slot}
	}
	var slots []int
	for _, arg := range p.Args {
		slots = append(slots, arg.Slots()...)
	}
	return slots
}

// Walk visits e and the expressions within it, but not the functions that it calls.
func (e *Expr) Walk(visit func(*Expr)) {
	if e == nil {
		return
	}
	visit(e)
	for _, c := range e.Clauses {
		c.Expr.Walk(visit)
	}
	for _, arg := range e.Args {
		arg.Walk(visit)
	}
	for _, c := range e.Cases {
		c.Body.Walk(visit)
	}
}

// Reach is Walk, and also enters each function that e can call, once.
func (e *Expr) Reach(visit func(*Expr)) {
	seen := map[*Func]bool{}
	for todo := []*Expr{e}; len(todo) > 0; todo = todo[1:] {
		todo[0].Walk(func(x *Expr) {
			visit(x)
			if x.Op == OpCall && !seen[x.Func] {
				seen[x.Func] = true
				todo = append(todo, x.Func.Body)
			}
		})
	}
}

// reaches reports whether Reach visits an expression that passes the test.
func (e *Expr) reaches(test func(*Expr) bool) bool {
	found := false
	e.Reach(func(x *Expr) { found = found || test(x) })
	return found
}

// Mentions reports whether e, or a function that it can call, asks for the fact.
func (e *Expr) Mentions(fact Fact) bool {
	return e.reaches(func(x *Expr) bool { return x.Op == OpFact && x.Fact == fact })
}
