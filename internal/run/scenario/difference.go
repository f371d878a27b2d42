package scenario

import (
	"fmt"

	"github.com/ftmpst/mpst/internal/run/state"
)

// difference names one thing in which two configurations with different keys differ.
func difference(before, after *state.Config) string {
	for i, p := range after.Processes {
		if why := processDifference(before.Processes[i], p); why != "" {
			return why
		}
	}
	if before.Stable != after.Stable || before.Trusted != after.Trusted {
		return "a run stabilises only once"
	}
	for _, s := range after.Sessions {
		for _, l := range s.Links {
			if before.Session(s.ID) == nil || !after.Matters(l.ID) {
				continue
			}
			old := before.Link(l.ID)
			if was, is := old.Content(), l.Content(); was != is {
				return fmt.Sprintf("the queue from %v to %v held [%s], and now holds [%s]", l.ID.From, l.ID.To, was, is)
			}
			if before.Lead(&old) != after.Lead(l) {
				return fmt.Sprintf("%v sends or omits %d messages in it, but %v receives or skips %d",
					l.ID.From, l.Sent-old.Sent, l.ID.To, l.Received-old.Received)
			}
		}
	}
	if before.Losses != after.Losses {
		return "its sessions, or the count of losses that the failure pattern consults, have changed"
	}
	return "its sessions have changed"
}

func processDifference(before, after *state.Process) string {
	for slot, v := range after.State {
		if old := before.State[slot]; !old.Equal(v) {
			return fmt.Sprintf("%v.%s was %v, and is now %v", after.Role, after.Code.State[slot].Name, old, v)
		}
	}
	switch {
	case before.Crashed != after.Crashed:
		return fmt.Sprintf("%v has crashed", after.Role)
	case len(before.Threads) != len(after.Threads):
		return fmt.Sprintf("the threads of %v have changed from %d to %d", after.Role, len(before.Threads), len(after.Threads))
	}
	for i, t := range after.Threads {
		old := before.Threads[i]
		if old.Node != t.Node || old.Doing() != t.Doing() {
			return fmt.Sprintf("at its start %s (%v), and at its end %s (%v)", old.Doing(), old.Node.Span, t.Doing(), t.Node.Span)
		}
		for _, slot := range t.Node.Live {
			if was, is := old.Locals[slot], t.Locals[slot]; !was.Equal(is) {
				return fmt.Sprintf("in %v, %s was %v, and is now %v", t.Self, after.Code.Locals[slot].Name, was, is)
			}
		}
	}
	return ""
}
