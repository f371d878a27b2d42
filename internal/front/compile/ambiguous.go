package compile

import (
	"slices"

	"github.com/ftmpst/mpst/internal/core/ir"
	"github.com/ftmpst/mpst/internal/core/term"
	"github.com/ftmpst/mpst/internal/front/syntax"
)

// Payloads holds the sorts that the type checker has found for ambiguous receives, by their offset in the source.
type Payloads map[int][]*term.Sort

func spell(sorts []*term.Sort) string { return compound(term.SortTuple, sorts...).String() }

// narrow keeps the candidates that carry what n is known to take.
func (known Payloads) narrow(n *ir.Node, candidates []*message) []*message {
	sorts, ok := known[n.Span.Start]
	if !ok {
		return candidates
	}
	// The sorts come from an earlier compilation, so only their spelling can be compared.
	payload := spell(sorts)
	return prefer(candidates, func(m *message) bool {
		if m.isDelegation() {
			return payload == spell([]*term.Sort{endpointSort})
		}
		return payload == spell(m.sorts)
	})
}

// ambiguous reports that n could receive either of two candidates. The process is still type-checked: see package load.
func (l *lowering) ambiguous(n *ir.Node, label syntax.Label, candidates []*message, other *message) {
	l.tolerate(func() {
		e := l.errorf(label.At, "sort-needed", "`%s` carries different sorts in different places, so this receive must say which it expects", label.Text)
		e = e.Notef(candidates[0].at, "one is here").Notef(other.at, "another is here")
		if n.Many {
			e = hint(e, "write `%s(m: Map[%s, Sort])`", label.Text, memberSort(n.Peer))
		} else {
			e = hint(e, "write `%s(x: Sort)`, or `%s(t: Global)` for an endpoint", label.Text, label.Text)
		}
		l.anyAmbiguous = true
		l.skipRestOfBlock = slices.ContainsFunc(candidates, (*message).isDelegation)
		l.model.Ambiguous[n] = &ir.AmbiguousReceive{Err: e.Error, Last: l.skipRestOfBlock}
	})
}
