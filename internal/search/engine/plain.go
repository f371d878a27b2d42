package engine

import (
	"slices"

	"github.com/ftmpst/mpst/internal/core/ir"
	"github.com/ftmpst/mpst/internal/core/value"
)

// Where links are sets, the search keeps every message and answers every request that it can.
// This file takes out of a run what was not needed of that, before the run is replayed.

// withoutUnreadReplies leaves out each transaction that only sends replies, if none of them is taken.
func withoutUnreadReplies(steps []*step) []*step {
	var kept []*step
	for start := 0; start < len(steps); {
		end := start + 1
		for end < len(steps) && steps[end].before == steps[end-1] {
			end++
		}
		isRead := func(send *step) bool { return send.link == nil && isTaken(send, steps[end:]) }
		if !steps[start].onlyReplies || slices.ContainsFunc(steps[start:end], isRead) {
			kept = append(kept, steps[start:end]...)
		}
		start = end
	}
	return kept
}

// isTaken reports whether one of the later steps could take what a handler sends.
func isTaken(send *step, later []*step) bool {
	end := send.thread.endpoint(send.thread.node.Endpoint)
	if send.rule != ir.RuleUSend || !end.isServed() {
		return true
	}
	return mayTake(later, envelope{end.session, end.role, requesterOf(end.session), send.thread.node.Label, send.thread.payload()})
}

// keepingOnlyIfNeeded returns the steps with each UGet keeping its message only if a later one may take it again.
func keepingOnlyIfNeeded(steps []*step) []*step {
	plain := slices.Clone(steps)
	for i, st := range steps {
		if st.keeping && !mayTake(steps[i+1:], st.taken()) {
			plain[i] = new(*st)
			plain[i].keeping = false
		}
	}
	return plain
}

// envelope is an unreliable message with its link.
type envelope struct {
	session  value.Value
	from, to value.Role
	label    string
	payload  value.Value
}

// taken is the message of a UGet.
func (st *step) taken() envelope {
	t := st.thread
	end := t.endpoint(t.node.Endpoint)
	return envelope{end.session, st.peer, end.role, t.node.Label, st.value}
}

// mayTake reports whether one of the steps could take a message: in its session, until
// that is a call whose name is used again, or as the request of an abandoned call.
func mayTake(steps []*step, m envelope) bool {
	renamed := false
	for _, st := range steps {
		switch t := st.thread; st.rule {
		case ir.RuleInit:
			renamed = renamed || isCall(m.session) && !t.handler && t.self == requesterOf(m.session) &&
				t.path.Equal(m.session.At(threadPlace)) && nat(t.node.ID).Equal(m.session.At(requestPlace))
		case ir.RuleUGet:
			other := st.taken()
			inSession := !renamed && other.session.Equal(m.session) || isCall(other.session) && isAbandoned(other.session)
			if inSession && other.from == m.from && other.to == m.to && other.label == m.label && other.payload.Equal(m.payload) {
				return true
			}
		default:
		}
	}
	return false
}
