package typecheck

import (
	"fmt"
	"slices"
	"strings"

	"github.com/ftmpst/mpst/internal/base/diag"
	"github.com/ftmpst/mpst/internal/base/graph"
	"github.com/ftmpst/mpst/internal/core/ir"
	"github.com/ftmpst/mpst/internal/core/typegraph"
	"github.com/ftmpst/mpst/internal/core/value"
)

// This file words the errors of the typing rules. Nothing here decides whether a process is well typed.

// attempt is what a process does on an endpoint.
type attempt struct {
	node  *ir.Node
	kind  typegraph.Kind
	peers []value.Role
}

// attemptFormats take the label and the peers.
var attemptFormats = map[ir.NodeKind]string{
	ir.Send:            "sends %s to %s",
	ir.Omit:            "omits %s to %s",
	ir.Delegate:        "sends an endpoint as %s to %s",
	ir.Receive:         "waits for %s from %s",
	ir.ReceiveEndpoint: "waits for an endpoint as %s from %s",
	ir.Select:          "selects %s for %s",
	ir.Branch:          "waits for a branch from %[2]s",
}

func (a attempt) String() string {
	return fmt.Sprintf(attemptFormats[a.node.Kind], a.node.Label, value.SpellRoles(a.peers))
}

// hasPeersOf reports whether nothing is wrong with the peers, as far as the first action of a type tells.
func (a attempt) hasPeersOf(want *typegraph.State) bool {
	if a.node.Many && len(want.Peers) == 1 {
		return slices.Contains(a.peers, want.Peers[0])
	}
	return slices.Equal(a.peers, want.Peers)
}

var actionWords = [...]struct{ verb, preposition string }{
	typegraph.Send:            {"send ", " to "},
	typegraph.Delegate:        {"send an endpoint as ", " to "},
	typegraph.Receive:         {"receive ", " from "},
	typegraph.ReceiveEndpoint: {"receive an endpoint as ", " from "},
	typegraph.Select:          {"select ", " for "},
	typegraph.Branch:          {"wait for the branch ", " from "},
}

// expectedAction spells the first action of a type. It leaves out the peers if they have just been named.
func expectedAction(want *typegraph.State, named []value.Role) string {
	words, label := actionWords[want.Kind], want.Site.Label
	if want.Kind == typegraph.Select || want.Kind == typegraph.Branch {
		label = want.Offer()
	}
	if named != nil && slices.Equal(named, want.Peers) {
		return words.verb + label
	}
	return words.verb + label + words.preposition + value.SpellRoles(want.Peers)
}

var reliabilities = [...]string{ir.Reliable: "strongly reliable", ir.Unreliable: "unreliable", ir.Weak: "weakly reliable"}

// mismatch reports an action that the type does not start with.
func (w *walker) mismatch(j *judgement, e *endpoint, a attempt, want *typegraph.State) {
	n := a.node
	if !w.firstReport(n, "mismatch") {
		return
	}
	samePeers, offered := a.hasPeersOf(want), a.kind == typegraph.Branch || want.Follow(n.Label) != nil
	var err *diag.Error
	switch {
	case want.Kind == typegraph.End:
		err = diag.Errorf(n.Span, "wrong-action", "%s %s, but has nothing left to do on %s", w.self, a, w.nameOf(e.slot))
	case want.Kind == a.kind && samePeers && !offered:
		err = diag.Errorf(n.Span, "wrong-label", "%s %s, but must %s%s", w.self, a, expectedAction(want, a.peers), suggestion(n.Label, want.Labels()))
	case want.Kind == a.kind && offered && !samePeers:
		err = diag.Errorf(n.Span, "wrong-peer", "%s %s, but must %s", w.self, a, expectedAction(want, nil))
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
		err = diag.Errorf(n.Span, "wrong-action", "%s %s, but must first %s", w.self, a, expectedAction(want, a.peers))
	}
	err = w.cite(err, e, want)
	if samePeers && offered && a.kind == typegraph.Select && want.Kind == typegraph.Send && len(want.Site.Sorts) == 0 {
		err.Notef(diag.Span{}, "%s is a message and not a branch: write `%s()`", n.Label, n.Label)
	} else if samePeers && offered && a.kind == typegraph.Send && want.Kind == typegraph.Select {
		err.Notef(diag.Span{}, "%s is a branch and not a message: write it without brackets", n.Label)
	}
	w.noteMissingSend(err, j, e, want)
	w.add(err)
}

// wrongMembers reports a send or a gather whose set is not the one for which the type has that message.
func (w *walker) wrongMembers(e *endpoint, a attempt, run []*typegraph.State) {
	n := a.node
	if !w.firstReport(n, "mismatch") {
		return
	}
	wanted := peersOf(run)
	var faults []string
	if missing := without(wanted, a.peers); len(missing) > 0 {
		faults = append(faults, "lacks "+value.SpellRoles(missing))
	}
	if extra := without(a.peers, wanted); len(extra) > 0 {
		faults = append(faults, "should not have "+value.SpellRoles(extra))
	}
	words := actionWords[a.kind]
	err := diag.Errorf(n.Span, "wrong-peer", "%s %s, but must %s", w.self, a, words.verb+n.Label+words.preposition+value.SpellRoles(wanted))
	w.add(w.cite(err, e, run[0]).Notef(n.Peer.Span, "this set %s", strings.Join(faults, ", and ")))
}

// without lists the roles of one ascending list that are not in another.
func without(roles, others []value.Role) []value.Role {
	return slices.DeleteFunc(slices.Clone(roles), func(r value.Role) bool {
		_, found := typegraph.IndexOf(others, r)
		return found
	})
}

// unfinished is the error for leaving an endpoint before its end.
func (w *walker) unfinished(j *judgement, n *ir.Node, e *endpoint, what string) *diag.Error {
	err := diag.Errorf(n.Span, "unfinished-session", "%s %s, but must still %s", w.self, what, expectedAction(e.state, nil))
	err = w.cite(err, e, e.state)
	if !w.noteMissingSend(err, j, e, e.state) {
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
	return w.noteBystander(err, e)
}

func (w *walker) noteBystander(err *diag.Error, e *endpoint) *diag.Error {
	if e.bystander {
		err.Notef(diag.Span{}, "%s is a bystander of %s, and follows the type that it would have as a member", w.self, e.session.name())
	}
	return err
}

func (w *walker) missingBranch(e *endpoint, n *ir.Node, want *typegraph.State) {
	if !w.firstReport(n, "missing-branch") {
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
	w.add(w.noteBystander(err, e))
}

func (w *walker) sharedEndpoint(n *ir.Node, e *endpoint, users []*judgement) *diag.Error {
	name := w.nameOf(e.slot)
	how := fmt.Sprintf("%d of these threads use it", len(users))
	if len(users) == 1 {
		how = "the number of these threads is not static"
	}
	err := diag.Errorf(n.Span, "endpoint-shared", "%s must belong to one thread, but %s", name, how)
	var last *ir.Node
	for _, user := range users {
		if user.node != last && len(err.Notes) < 2 {
			last = user.node
			err.Notef(firstUse(user.node, e.slot).Span, "%s is used here", name)
		}
	}
	return err
}

// firstUse gives the nearest node that uses a slot. There is one, since the slot is live at from.
func firstUse(from *ir.Node, slot int) *ir.Node {
	var reached graph.Numbering[*ir.Node]
	reached.Add(from)
	for i := 0; ; i++ {
		n := reached.List[i]
		if slices.Contains(n.Uses(), slot) {
			return n
		}
		for _, next := range n.Successors() {
			reached.Add(next)
		}
	}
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
