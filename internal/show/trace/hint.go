package trace

import (
	"slices"

	"github.com/ftmpst/mpst/internal/base/diag"
	"github.com/ftmpst/mpst/internal/core/ir"
	"github.com/ftmpst/mpst/internal/run/handle"
	"github.com/ftmpst/mpst/internal/run/judge"
	"github.com/ftmpst/mpst/internal/run/scenario"
)

// Hints points to remedies if a run is stuck with threads in loops, where they may be meant to wait for ever.
func Hints(run *scenario.Run) []diag.Note {
	if !slices.ContainsFunc(run.Findings, func(f scenario.Finding) bool { return f.Name == judge.Stuck }) {
		return nil
	}
	c := handle.State(run.Last())
	loops := loopsAround(c.Model)
	var hints []diag.Note
	for _, p := range c.Processes {
		for _, t := range p.Threads {
			hint := diag.Note{Span: t.Node.Span, Message: hintAt(t.Node, loops[t.Node])}
			if hint.Message != "" && !slices.Contains(hints, hint) {
				hints = append(hints, hint)
			}
		}
	}
	return hints
}

// hintAt is the hint for a thread that is stuck at n, within these loops, or "".
func hintAt(n *ir.Node, loops []*ir.Node) string {
	who := n.Process.Family.Name
	switch {
	case len(loops) == 0:
		return ""
	case n.Kind == ir.Await || n.Gathers():
		return who + " waits in a loop; if it may rest here, say when with `idle CONDITION`"
	case listens(n) && slices.ContainsFunc(loops, func(rec *ir.Node) bool { return atHead(n, rec) }):
		return who + " waits at the head of a loop; if it is a server, write it with `serve`, or say when it may rest with `idle CONDITION`"
	}
	return ""
}

func listens(n *ir.Node) bool {
	return n.Kind == ir.Accept || n.Kind == ir.Receive || n.Kind == ir.ReceiveEndpoint || n.Kind == ir.Branch
}

// atHead reports whether a thread can get from rec to n without sending. A client that awaits a reply has sent first.
func atHead(n, rec *ir.Node) bool {
	seen := map[*ir.Node]bool{}
	for todo := []*ir.Node{rec}; len(todo) > 0; todo = todo[1:] {
		at := todo[0]
		if sends := at.Kind == ir.Send || at.Kind == ir.Select || at.Kind == ir.Delegate; !sends && !seen[at] {
			seen[at] = true
			todo = append(todo, at.Successors()...)
		}
	}
	return seen[n]
}
