package scenario

import (
	"fmt"

	"github.com/ftmpst/mpst/internal/core/term"
	"github.com/ftmpst/mpst/internal/run/state"
)

// difference names one thing in which two configurations differ, apart from spare copies.
func difference(before, after *state.Config) string {
	before, _ = before.WithoutSpares()
	after, _ = after.WithoutSpares()
	for slot, v := range after.Ghosts {
		if old := before.Ghosts[slot]; !old.Equal(v) {
			return fmt.Sprintf("%s was %v, and is now %v", after.Model.Ghosts[slot].Name, old, v)
		}
	}
	for i, p := range after.Processes {
		if why := processDifference(before.Processes[i], p); why != "" {
			return why
		}
	}
	if before.Stable != after.Stable || before.Trusted != after.Trusted {
		return "a run stabilises only once"
	}
	if was, is := requests(before), requests(after); was != is {
		return fmt.Sprintf("the number of queued requests has changed from %d to %d", was, is)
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
	switch counts := after.Pattern.Count; {
	case counts(term.FactCrashes, before.Crashes) != counts(term.FactCrashes, after.Crashes):
		return "the count of crashes that the failure pattern consults has changed"
	case counts(term.FactDuplicates, before.Duplicates) != counts(term.FactDuplicates, after.Duplicates):
		return "the count of duplicates that the failure pattern consults has changed"
	case before.Losses != after.Losses:
		return "its sessions, or the count of losses that the failure pattern consults, have changed"
	}
	return "its sessions have changed"
}

// requests counts the queued messages to served roles.
func requests(c *state.Config) (n int) {
	for _, s := range c.Sessions {
		for _, l := range s.Links {
			if s.Service(l.ID.To) != nil {
				n += len(l.Queue)
			}
		}
	}
	return n
}

func processDifference(before, after *state.Process) string {
	for slot, v := range after.State {
		if old := before.State[slot]; !old.Equal(v) {
			return fmt.Sprintf("%v.%s was %v, and is now %v", after.Role, after.Code.State[slot].Name, old, v)
		}
	}
	switch {
	case !before.Crashed && after.Crashed:
		return fmt.Sprintf("%v has crashed", after.Role)
	case before.Crashed && !after.Crashed:
		return fmt.Sprintf("%v has recovered", after.Role)
	case len(before.Services) != len(after.Services):
		return fmt.Sprintf("the services of %v have changed from %d to %d", after.Role, len(before.Services), len(after.Services))
	case len(before.Threads) != len(after.Threads):
		return fmt.Sprintf("the threads of %v have changed from %d to %d", after.Role, len(before.Threads), len(after.Threads))
	}
	for i, t := range after.Threads {
		old := before.Threads[i]
		if t.Handler > 0 && old.Handler > 0 && t.Handler != old.Handler {
			continue // the order of handlers is no part of a state
		}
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
