package typecheck

import (
	"fmt"
	"slices"

	"github.com/ftmpst/mpst/internal/base/diag"
	"github.com/ftmpst/mpst/internal/core/ir"
	"github.com/ftmpst/mpst/internal/core/typegraph"
)

// blameSilence finds, since the endpoint's last action, an arm that left out a send which its sibling makes.
func (w *walker) blameSilence(err *diag.Error, t *thread, e *endpoint, want *typegraph.State) bool {
	if want.Kind != typegraph.Send {
		return false
	}
	const recent = 32
	for at, i := t.trail, 0; at != nil && at != e.since && i < recent; at, i = at.before, i+1 {
		arm := at.node.Arms[at.arm]
		if wayToSend(arm.Next, e.slot, want.Site.Label) != nil && at.node.Expr.Static {
			continue
		}
		for j, sibling := range at.node.Arms {
			way := wayToSend(sibling.Next, e.slot, want.Site.Label)
			if j == at.arm || way == nil {
				continue
			}
			span, text := arm.Span, "this arm sends nothing"
			if at.node.Kind == ir.If && (at.arm == 0 || arm.Implicit) {
				span = at.node.Expr.Span
			}
			if arm.Implicit {
				text = "when this is false, nothing is sent"
			}
			if want.Reliability == ir.Unreliable {
				text += "; to stay silent, " + w.silence(at.node, arm, way)
			}
			err.Notef(span, "%s", text)
			return true
		}
	}
	return false
}

// wayToSend lists the nodes up to a send of label that can be the next action on an endpoint, if it is near.
func wayToSend(from *ir.Node, slot int, label string) []*ir.Node {
	const near = 200
	seen := map[*ir.Node]bool{}
	for todo := [][]*ir.Node{{from}}; len(todo) > 0 && len(seen) < near; todo = todo[1:] {
		way := todo[0]
		switch n := way[len(way)-1]; {
		case seen[n]:
		case !n.Communicates() || n.Endpoint != slot:
			seen[n] = true
			for _, next := range n.Successors() {
				todo = append(todo, append(slices.Clip(way), next))
			}
		case (n.Kind == ir.Send || n.Kind == ir.Omit) && n.Label == label:
			return way
		}
	}
	return nil
}

// silence says what an arm of branch can do in place of the send at the end of way. The code that it
// suggests repeats the loops around the send and the `let`s that name its peer. Where that would
// not be enough, it suggests none.
func (w *walker) silence(branch *ir.Node, arm ir.Arm, way []*ir.Node) string {
	send := way[len(way)-1]
	code := fmt.Sprintf("%s[%s] omit %s", w.nameOf(send.Endpoint), send.Peer.Span.Text(), send.Label)
	free := (&ir.Node{Expr: send.Peer}).Uses()
	conditional, exact := false, true
	for i, n := range slices.Backward(way[:len(way)-1]) {
		needed := slices.ContainsFunc(n.Defines(), func(slot int) bool { return slices.Contains(free, slot) })
		switch {
		case n.Kind == ir.Iterate && way[i+1] == n.Arms[0].Next && i > 0 && way[i-1].Kind == ir.For:
			code = n.Span.Text() + " { " + code + " }"
			exact = exact && !conditional
		case n.Kind == ir.Let && needed:
			code = n.Span.Text() + "; " + code
		case n.Kind == ir.For && needed: // its Iterate has written the loop
		default:
			conditional = conditional || len(n.Arms) > 1
			exact = exact && !needed
			continue
		}
		free = slices.DeleteFunc(free, func(slot int) bool { return slices.Contains(n.Defines(), slot) })
		free = append(free, n.Uses()...)
	}
	if !exact || !lacksOnly(branch, arm.Next, way[0], send) || slices.ContainsFunc(free, func(slot int) bool { return !branch.Live.Has(slot) }) {
		return fmt.Sprintf("omit each %s that the other arm sends", send.Label)
	}
	if arm.Implicit {
		code = "else { " + code + " }"
	}
	return "write `" + code + "`"
}

// lacksOnly reports whether, until they meet, two arms of branch take the same actions but for the sibling's send.
func lacksOnly(branch, arm, sibling, send *ir.Node) bool {
	ours, theirs := arm.Ahead(branch), sibling.Ahead(branch)
	ours[arm], theirs[sibling] = true, true
	after := send.Ahead(branch)
	var own, wanted []string
	for _, n := range branch.Process.Nodes {
		switch action := actionOf(n); {
		case action == "" || ours[n] == theirs[n] || n == send:
		case ours[n]:
			own = append(own, action)
		case after[n] || action != actionOf(send): // otherwise it is the same send, in another arm of the sibling
			wanted = append(wanted, action)
		}
	}
	return slices.Equal(own, wanted)
}

// actionOf is equal for nodes that move a type on in the same way, and empty for those that do not.
func actionOf(n *ir.Node) string {
	switch {
	case n.Communicates():
		return fmt.Sprintln(n.Endpoint, n.Peer.Span.Text(), n.Kind == ir.Send || n.Kind == ir.Omit, n.Label)
	case n.Kind == ir.Continue:
		return n.Label
	}
	return ""
}
