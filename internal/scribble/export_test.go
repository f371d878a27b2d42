package scribble

import (
	"github.com/ftmpst/mpst/internal/scribble/machine"
	"github.com/ftmpst/mpst/internal/scribble/syntax"
)

func (p *Protocol) System() *machine.System { return p.system }

func (p *Protocol) Source() *syntax.Protocol { return p.source }

var Reserved = reserved
