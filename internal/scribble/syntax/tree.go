// Package syntax reads Scribble, in the dialects of scribble-java and nuScr.
package syntax

import (
	"strings"

	"github.com/ftmpst/mpst/internal/base/diag"
)

// Name is a name in normal form, and where it is written.
type Name struct {
	Text string
	Span diag.Span
}

// File is a whole source file.
type File struct {
	Source *diag.File
	// Module is nil in nuScr's dialect.
	Module    *Name
	Types     []Type
	Protocols []*Protocol
}

// Type declares a payload type, which stands for External in some other language.
type Type struct {
	Name     Name
	External string
}

// Protocol is a global protocol.
type Protocol struct {
	Name  Name
	Aux   bool
	Roles []Name
	Body  *Block
}

// Block is a sequence in braces. Its span is the opening brace.
type Block struct {
	Span       diag.Span
	Statements []*Statement
}

// Kind tells which fields of Statement are used.
type Kind uint8

// The statements of a protocol.
const (
	Message  Kind = iota // Name(Payload) from Roles[0] to Roles[1:]
	Choice               // choice at Roles[0] Blocks
	Rec                  // rec Name Blocks[0]
	Continue             // continue Name
	Do                   // do Name(Roles)
)

// Statement is one statement. Its span leaves out its blocks.
type Statement struct {
	Kind    Kind
	Span    diag.Span
	Name    Name
	Payload []Name
	// Bare is set for a message without brackets.
	Bare   bool
	Roles  []Name
	Blocks []*Block

	// The rules fill in the rest. Params gives the place of each of Roles among the protocol's.
	Params []int
	// Loop is the rec of a continue.
	Loop   *Statement
	Callee *Protocol
	// Recursive is set for a do that leads back to its own protocol.
	Recursive bool
}

// Walk visits every statement in b, outer ones first.
func (b *Block) Walk(visit func(*Statement)) {
	for _, s := range b.Statements {
		visit(s)
		for _, inner := range s.Blocks {
			inner.Walk(visit)
		}
	}
}

// Texts lists the text of each name.
func Texts(names []Name) []string {
	texts := make([]string, len(names))
	for i, n := range names {
		texts[i] = n.Text
	}
	return texts
}

// Signature is a message's label with its payload types.
func (s *Statement) Signature() string {
	return s.Name.Text + "(" + strings.Join(Texts(s.Payload), ", ") + ")"
}
