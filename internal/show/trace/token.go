package trace

// Term is the next few actions of a thread, in the notation of the calculus.
type Term []Token

// TokenKind tells how a token is set in type.
type TokenKind uint8

// The kinds of token.
const (
	Symbol     TokenKind = iota // punctuation of the calculus, with the spaces around it
	Keyword                     // if, then, end
	Name                        // a label, a variable, a global type
	Code                        // a value or an expression
	Subscript                   // the r, u or w after ! and ?
	RoleRef                     // lifeline Ref
	SessionRef                  // session Ref
)

// Token is one piece of a term.
type Token struct {
	Kind TokenKind
	Text string
	Ref  int
}
