package ir

import "github.com/ftmpst/mpst/internal/base/diag"

// AmbiguousReceive is a Receive whose label has several sorts, so that only its
// place in the local type tells which it takes. A model that has one has an error.
type AmbiguousReceive struct {
	Err *diag.Error
	// Last is set if it may take an endpoint. The rest of its block is then not compiled.
	Last bool
}
