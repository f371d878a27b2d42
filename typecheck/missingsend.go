package typecheck

import (
	"fmt"
	"slices"

	"github.com/ftmpst/mpst/internal/base/diag"
	"github.com/ftmpst/mpst/internal/core/ir"
	"github.com/ftmpst/mpst/internal/core/typegraph"
)

// This file explains one common error: an arm of an `if` or a `match` leaves out a
// send that another arm makes, and the mismatch shows only at a later statement. It
// finds that arm and, for an unreliable message, suggests the `omit` to write there.
// It only adds notes to an error.

// noteMissingSend looks among the arms taken since the endpoint's last action for one that
// lacks a send which a sibling arm makes. It reports whether it found one and added a note.
func (w *walker) noteMissingSend(err *diag.Error, j *judgement, e *endpoint, want *typegraph.State) bool {
	if want.Kind != typegraph.Send {
		return false
	}
	const mostArms = 32
	for at, i := j.lastArm, 0; at != nil && at != e.armAtLastAction && i < mostArms; at, i = at.before, i+1 {
		arm := at.node.Arms[at.arm]
		if routeToSend(arm.Next, e.slot, want.Site.Label) != nil && at.node.Expr.Static {
			continue
		}
		for k, sibling := range at.node.Arms {
			route := routeToSend(sibling.Next, e.slot, want.Site.Label)
			if k == at.arm || route == nil {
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
				text += "; to stay silent, " + w.suggestOmit(at.node, arm, route)
			}
			err.Notef(span, "%s", text)
			return true
		}
	}
	return false
}

// routeToSend gives a shortest path to a send of label that is the next action on the
// endpoint in slot, or nil if there is none nearby.
func routeToSend(from *ir.Node, slot int, label string) []*ir.Node {
	const mostNodes = 200
	seen := map[*ir.Node]bool{}
	for todo := [][]*ir.Node{{from}}; len(todo) > 0 && len(seen) < mostNodes; todo = todo[1:] {
		route := todo[0]
		switch n := route[len(route)-1]; {
		case seen[n]:
		case !n.Communicates() || n.Endpoint != slot:
			seen[n] = true
			for _, next := range n.Successors() {
				todo = append(todo, append(slices.Clip(route), next))
			}
		case (n.Kind == ir.Send || n.Kind == ir.Omit) && n.Label == label:
			return route
		}
	}
	return nil
}

// suggestOmit says what an arm of branch can do in place of the send at the end of route.
// The code that it suggests repeats the loops around the send and the `let`s that name
// its peer. If that code would not fix the error, it gives advice in words.
func (w *walker) suggestOmit(branch *ir.Node, arm ir.Arm, route []*ir.Node) string {
	send := route[len(route)-1]
	code := fmt.Sprintf("%s[%s] omit %s", w.nameOf(send.Endpoint), send.Peer.Span.Text(), send.Label)
	free := (&ir.Node{Expr: send.Peer}).Uses()
	conditional, exact := false, true
	for i, n := range slices.Backward(route[:len(route)-1]) {
		needed := slices.ContainsFunc(n.Defines(), func(slot int) bool { return slices.Contains(free, slot) })
		switch {
		case n.Kind == ir.Iterate && route[i+1] == n.Arms[0].Next && i > 0 && route[i-1].Kind == ir.For:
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
	if !exact || !lacksOnly(branch, arm.Next, route[0], send) || slices.ContainsFunc(free, func(slot int) bool { return !branch.Live.Has(slot) }) {
		return fmt.Sprintf("omit each %s that the other arm sends", send.Label)
	}
	if arm.Implicit {
		code = "else { " + code + " }"
	}
	return "write `" + code + "`"
}

// lacksOnly reports whether two arms of branch take the same actions until they join, apart from the sibling's send.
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

// actionOf is equal for nodes that advance a type in the same way, and empty for those that do not advance one.
func actionOf(n *ir.Node) string {
	switch {
	case n.Communicates():
		return fmt.Sprintln(n.Endpoint, n.Peer.Span.Text(), n.Kind == ir.Send || n.Kind == ir.Omit, n.Label)
	case n.Kind == ir.Continue:
		return n.Label
	}
	return ""
}
