// Package paxos holds the bundled models of Paxos and its variants.
package paxos

import (
	"embed"

	"github.com/ftmpst/mpst/internal/base/bundle"
)

//go:embed *.gt
var models embed.FS

// Names lists the models' file names, such as "paxos.gt", in alphabetical order.
func Names() []string { return bundle.Names(models) }

// Source returns the text of a model, and whether there is one of that name.
// The ".gt" may be left out.
func Source(name string) ([]byte, bool) { return bundle.Source(models, name) }
