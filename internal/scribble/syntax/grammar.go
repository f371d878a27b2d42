package syntax

import (
	"sync"

	"github.com/alecthomas/participle/v2"
	"github.com/alecthomas/participle/v2/lexer"
)

// The grammar never backs up, so an error is at the first token that cannot be
// right. The names of the structs are the keys of `wanted`.
var parser = sync.OnceValue(func() *participle.Parser[fileRule] {
	return participle.MustBuild[fileRule](participle.Lexer(symbols{}), participle.UseLookahead(0))
})

type fileRule struct {
	Module       *pathRule         `parser:"('module' @@ ';')?"`
	Declarations []declarationRule `parser:"@@*"`
}

type declarationRule struct {
	Type     *typeRule     `parser:"  @@"`
	Protocol *protocolRule `parser:"| @@"`
}

type typeRule struct {
	Schema   nameRule `parser:"('type' | 'data') '<' @@ '>'"`
	External string   `parser:"@String ('from' String)?"`
	Name     nameRule `parser:"'as' @@ ';'"`
}

type protocolRule struct {
	Aux   bool       `parser:"(@'aux' ('global' 'protocol' | 'protocol') | 'global' @'aux'? 'protocol' | 'protocol')"`
	Name  nameRule   `parser:"@@"`
	Roles []roleRule `parser:"'(' 'role' @@ (',' 'role' @@)* ')'"`
	Body  blockRule  `parser:"@@"`
}

type blockRule struct {
	Open       lexer.Token     `parser:"@'{'"`
	Statements []statementRule `parser:"@@* '}'"`
}

type statementRule struct {
	Pos      lexer.Position
	Message  *messageRule `parser:"  @@"`
	Choice   *choiceRule  `parser:"| @@"`
	Rec      *recRule     `parser:"| @@"`
	Continue *nameRule    `parser:"| 'continue' @@ ';'"`
	Do       *doRule      `parser:"| @@"`
}

type messageRule struct {
	Label   *nameRule    `parser:"(@@"`
	Payload *payloadRule `parser:"@@? | @@)"`
	From    roleRule     `parser:"'from' @@"`
	To      []roleRule   `parser:"'to' @@ (',' @@)* ';'"`
}

type payloadRule struct {
	Items []itemRule `parser:"'(' (@@ (',' @@)*)? ')'"`
}

// itemRule is `T` or `x: T`.
type itemRule struct {
	First pathRule  `parser:"@@"`
	Type  *pathRule `parser:"(':' @@)?"`
}

type choiceRule struct {
	At     roleRule    `parser:"'choice' 'at' @@"`
	Blocks []blockRule `parser:"@@ ('or':Keyword @@)*"`
}

type recRule struct {
	Name nameRule  `parser:"'rec' @@"`
	Body blockRule `parser:"@@"`
}

type doRule struct {
	Name  pathRule    `parser:"'do' @@"`
	Roles []roleRule  `parser:"'(' (@@ (',' @@)*)?"`
	Close lexer.Token `parser:"@')' ';'"`
}

type pathRule struct {
	First nameRule   `parser:"@@"`
	Rest  []partRule `parser:"('.' @@)*"`
}

type partRule struct {
	Token lexer.Token `parser:"@(Word | Keyword)"`
}

type nameRule struct {
	Token lexer.Token `parser:"@Word"`
}

type roleRule struct {
	Token lexer.Token `parser:"@Word"`
}
