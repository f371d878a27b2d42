package compile

import (
	"slices"

	"github.com/ftmpst/mpst/internal/core/ir"
	"github.com/ftmpst/mpst/internal/core/model"
	"github.com/ftmpst/mpst/internal/core/term"
	"github.com/ftmpst/mpst/internal/core/typegraph"
	"github.com/ftmpst/mpst/internal/front/syntax"
	"github.com/ftmpst/mpst/typecheck"
)

// Where a label has several sorts, the type checker finds which of them each
// receive meets, and the file is compiled again. No received value steers the
// checker, so one round does, but for receives that may take an endpoint: the
// checker cannot see past those.
const mostRounds = 16

// payloads holds what receives are known to take, by their offset in the source.
type payloads map[int]string

func spell(sorts []*term.Sort) string { return compound(term.SortTuple, sorts...).String() }

// learn settles the doubts of m that it can, and reports whether there were any.
func (known payloads) learn(m *ir.Model) bool {
	if len(m.Doubts) == 0 || typegraph.HitLimit(typecheck.Check(model.Wrap(m))) {
		return false
	}
	before := len(known)
	for n, d := range m.Doubts {
		if len(d.Met) == 1 {
			known[n.Span.Start] = spell(d.Met[0])
		}
	}
	return len(known) > before
}

// narrow keeps the candidates that carry what n is known to take.
func (known payloads) narrow(n *ir.Node, candidates []*message) []*message {
	payload, ok := known[n.Span.Start]
	if !ok {
		return candidates
	}
	return prefer(candidates, func(m *message) bool {
		if m.delegates != nil {
			return payload == spell([]*term.Sort{endpointSort})
		}
		return payload == spell(m.sorts)
	})
}

// doubt reports that n could receive either of two candidates, and keeps the process fit for the type checker.
func (l *lowering) doubt(n *ir.Node, label syntax.Label, candidates []*message, other *message) {
	l.tolerate(func() {
		e := l.errorf(label.At, "sort-needed", "`%s` carries different sorts in different places, so this receive must say which it expects", label.Text)
		e = hint(e.Notef(candidates[0].at, "one is here").Notef(other.at, "another is here"),
			"write `%s(x: Sort)`, or `%s(t: Global)` for an endpoint", label.Text, label.Text)
		l.doubted, l.halted = true, slices.ContainsFunc(candidates, func(m *message) bool { return m.delegates != nil })
		l.model.Doubts[n] = &ir.Doubt{Err: e.Error, Last: l.halted}
	})
}
