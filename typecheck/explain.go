package typecheck

import (
	"fmt"
	"slices"
	"strings"

	"github.com/ftmpst/mpst/internal/base/diag"
	"github.com/ftmpst/mpst/internal/core/ir"
	"github.com/ftmpst/mpst/internal/core/typegraph"
	"github.com/ftmpst/mpst/internal/core/value"
)

// attempt is what a process does on an endpoint.
type attempt struct {
	node        *ir.Node
	kind        typegraph.Kind
	reliability ir.Reliability
	peers       []value.Role
}

func (a attempt) String() string {
	label, peers := a.node.Label, value.SpellRoles(a.peers)
	switch a.node.Kind {
	case ir.Send:
		return fmt.Sprintf("sends %s to %s", label, peers)
	case ir.Omit:
		return fmt.Sprintf("omits %s to %s", label, peers)
	case ir.Delegate:
		return fmt.Sprintf("sends an endpoint as %s to %s", label, peers)
	case ir.Receive:
		return fmt.Sprintf("waits for %s from %s", label, peers)
	case ir.ReceiveEndpoint:
		return fmt.Sprintf("waits for an endpoint as %s from %s", label, peers)
	case ir.Select:
		return fmt.Sprintf("selects %s for %s", label, peers)
	default:
		return "waits for a branch from " + peers
	}
}

// duty says what a type wants. It leaves out the peer if that has just been named.
func duty(want *typegraph.State, named []value.Role) string {
	var what, link string
	switch want.Kind {
	case typegraph.Send:
		what, link = "send "+want.Site.Label, " to "
	case typegraph.Delegate:
		what, link = "send an endpoint as "+want.Site.Label, " to "
	case typegraph.Receive:
		what, link = "receive "+want.Site.Label, " from "
	case typegraph.ReceiveEndpoint:
		what, link = "receive an endpoint as "+want.Site.Label, " from "
	case typegraph.Select:
		what, link = "select "+want.Offer(), " for "
	default:
		what, link = "wait for the branch "+want.Offer(), " from "
	}
	if named != nil && slices.Equal(named, want.Peers) {
		return what
	}
	return what + link + value.SpellRoles(want.Peers)
}

var reliabilities = [...]string{ir.Reliable: "strongly reliable", ir.Unreliable: "unreliable", ir.Weak: "weakly reliable"}

// mismatch reports an action that the type does not start with.
func (w *walker) mismatch(t *thread, e *endpoint, a attempt, want *typegraph.State) {
	n := a.node
	if !w.fresh(n, "mismatch") {
		return
	}
	samePeers, offered := slices.Equal(a.peers, want.Peers), a.kind == typegraph.Branch || want.Follow(n.Label) != nil
	var err *diag.Error
	switch {
	case want.Kind == typegraph.End:
		err = diag.Errorf(n.Span, "wrong-action", "%s %s, but has nothing left to do on %s", w.self, a, w.nameOf(e.slot))
	case want.Kind == a.kind && samePeers && !offered:
		err = diag.Errorf(n.Span, "wrong-label", "%s %s, but must %s%s", w.self, a, duty(want, a.peers), suggestion(n.Label, want.Labels()))
	case want.Kind == a.kind && offered && !samePeers:
		err = diag.Errorf(n.Span, "wrong-peer", "%s %s, but must %s", w.self, a, duty(want, nil))
	case want.Kind == a.kind && offered:
		what, mark := n.Label, "?"
		if a.kind == typegraph.Branch {
			what = "the branching"
		}
		if a.kind.Sends() {
			mark = "!"
		}
		err = diag.Errorf(n.Span, "wrong-reliability", "%s %s, but %s is %s: write `%s%s`",
			w.self, a, what, reliabilities[want.Reliability], mark, want.Reliability)
	default:
		err = diag.Errorf(n.Span, "wrong-action", "%s %s, but must first %s", w.self, a, duty(want, a.peers))
	}
	err = w.cite(err, e, want)
	if samePeers && offered && a.kind == typegraph.Select && want.Kind == typegraph.Send && len(want.Site.Sorts) == 0 {
		err.Notef(diag.Span{}, "%s is a message and not a branch: write `%s()`", n.Label, n.Label)
	} else if samePeers && offered && a.kind == typegraph.Send && want.Kind == typegraph.Select {
		err.Notef(diag.Span{}, "%s is a branch and not a message: write it without brackets", n.Label)
	}
	w.blameSilence(err, t, e, want)
	w.add(err)
}

// unfinished is the error for leaving an endpoint before its end.
func (w *walker) unfinished(t *thread, n *ir.Node, e *endpoint, what string) *diag.Error {
	err := diag.Errorf(n.Span, "unfinished-session", "%s %s, but must still %s", w.self, what, duty(e.state, nil))
	err = w.cite(err, e, e.state)
	if !w.blameSilence(err, t, e, e.state) {
		err.Notef(e.opened.Span, "%s is opened here", w.nameOf(e.slot))
	}
	return err
}

// cite adds the place in the global type that an error contradicts.
func (w *walker) cite(err *diag.Error, e *endpoint, want *typegraph.State) *diag.Error {
	switch want.Kind {
	case typegraph.End:
		if e.session != nil {
			err.Notef(e.session.global.Span, "its part of %s is over", e.session.name())
		} else {
			err.Notef(e.opened.Span, "the part that came with %s is over", w.nameOf(e.slot))
		}
	case typegraph.Select, typegraph.Branch:
		err.Notef(want.Site.Span, "%s has the branching here", want.Site.Owner.Name)
	default:
		err.Notef(want.Site.Span, "%s has %s here", want.Site.Owner.Name, want.Payload())
	}
	if e.bystander {
		err.Notef(diag.Span{}, "%s is a bystander of %s, and follows the type that it would have as a member", w.self, e.session.name())
	}
	return err
}

func (w *walker) missingBranch(e *endpoint, n *ir.Node, want *typegraph.State) {
	if !w.fresh(n, "missing-branch") {
		return
	}
	handled := map[string]bool{}
	for _, arm := range n.Arms {
		handled[arm.Label] = true
	}
	missing := slices.DeleteFunc(slices.Clone(want.Edges), func(e typegraph.Edge) bool { return handled[e.Label] })
	lacking := &typegraph.State{Edges: missing}
	err := diag.Errorf(n.Span, "missing-branch", "%s has no arm for %s, which %s may select", w.self, lacking.Offer(), want.Peers[0])
	err.Notef(missing[0].Arm.Span, "%s has the branch %s here", want.Site.Owner.Name, missing[0].Label)
	for _, arm := range n.Arms {
		if want.Follow(arm.Label) != nil || len(err.Notes) > 4 {
			continue
		}
		if hint := suggestion(arm.Label, lacking.Labels()); hint != "" {
			err.Notef(arm.Span, "%s is never selected%s", arm.Label, hint)
		}
	}
	if e.bystander {
		err.Notef(diag.Span{}, "%s is a bystander of %s, and follows the type that it would have as a member", w.self, e.session.name())
	}
	w.add(err)
}

func (w *walker) sharedEndpoint(n *ir.Node, e *endpoint, threads []*thread, users int) *diag.Error {
	name := w.nameOf(e.slot)
	how := fmt.Sprintf("%d of these threads use it", users)
	if users == 1 {
		how = "the number of these threads is not static"
	}
	err := diag.Errorf(n.Span, "endpoint-shared", "%s must belong to one thread, but %s", name, how)
	var last *ir.Node
	for _, child := range threads {
		if child.node == last || !child.node.Live.Has(e.slot) || len(err.Notes) == 2 {
			continue
		}
		last = child.node
		if use := firstUse(child.node, e.slot); use != nil {
			err.Notef(use.Span, "%s is used here", name)
		}
	}
	return err
}

func firstUse(from *ir.Node, slot int) *ir.Node {
	seen := map[*ir.Node]bool{}
	for todo := []*ir.Node{from}; len(todo) > 0; todo = todo[1:] {
		if n := todo[0]; slices.Contains(n.Uses(), slot) {
			return n
		} else if !seen[n] {
			seen[n], todo = true, append(todo, n.Successors()...)
		}
	}
	return nil
}

func (w *walker) nameOf(slot int) string { return w.process.Locals[slot].Name }

func suggestion(label string, labels []string) string {
	if near := diag.Suggest(label, labels); near != "" {
		return "; did you mean " + near + "?"
	}
	return ""
}

func values(n int) string {
	if n == 1 {
		return "1 value"
	}
	return fmt.Sprintf("%d values", n)
}

// brief spells the start of a type.
func brief(s *typegraph.State) string {
	const words = 24
	if fields := strings.Fields(s.String()); len(fields) > words {
		return strings.Join(fields[:words], " ") + " …"
	}
	return s.String()
}
