package machine

import (
	"fmt"
	"slices"
	"strings"

	"github.com/ftmpst/mpst/internal/base/diag"
	"github.com/ftmpst/mpst/internal/scribble/syntax"
)

// The codes of the faults that come with a run.
const (
	Deadlock    = "deadlock"
	Orphan      = "orphan"
	Unexpected  = "unexpected-message"
	Starved     = "starved"
	OffProtocol = "off-protocol"
	Ambiguous   = "ambiguous"
)

// Step is the sending or the receiving of a message.
type Step struct {
	Action
	Receive bool
	At      *syntax.Statement
	action  int
}

// Actor is the role that takes the step.
func (s Step) Actor() int {
	if s.Receive {
		return s.To
	}
	return s.From
}

// Fault is an error, with the run that shows it.
type Fault struct {
	*diag.Error
	Steps []Step
	// Loop is the index of the first of the steps that repeat for ever, or -1.
	Loop int
}

func (g *flowGraph) send(n int) Step {
	node := &g.nodes[n]
	return Step{Action: g.actions[node.action], At: node.at, action: node.action}
}

// exchange is the message at n, sent and read at once.
func (g *flowGraph) exchange(n int) []Step {
	steps := []Step{g.send(n), g.send(n)}
	steps[1].Receive = true
	return steps
}

// causes keeps the steps of the given roles, and those that had to come before them.
func causes(steps []Step, roles ...int) []Step {
	type link struct{ from, to int }
	sends := map[link][]int{}
	source := make([]int, len(steps))
	for i, s := range steps {
		if l := (link{s.From, s.To}); s.Receive {
			source[i], sends[l] = sends[l][0], sends[l][1:]
		} else {
			sends[l] = append(sends[l], i)
		}
	}
	needed, wanted := map[int]bool{}, make([]bool, len(steps))
	for _, role := range roles {
		needed[role] = true
	}
	var kept []Step
	for i, s := range slices.Backward(steps) {
		if wanted[i] || needed[s.Actor()] {
			kept = append(kept, s)
			needed[s.Actor()] = true
			wanted[source[i]] = wanted[source[i]] || s.Receive
		}
	}
	slices.Reverse(kept)
	return kept
}

// Lines spells the run, a line for each step. If there are more than most, it leaves out the first ones.
func (f *Fault) Lines(roles []string, most int) []string {
	var lines []string
	first := max(len(f.Steps)-most, 0)
	if first > 0 {
		lines = append(lines, fmt.Sprintf("     … %d steps, which `mpst explore` shows", first))
	}
	for i := first; i < len(f.Steps); i++ {
		if f.Loop >= 0 && i == max(f.Loop, first) {
			lines = append(lines, "     for ever:")
		}
		if s := f.Steps[i]; s.Receive {
			lines = append(lines, fmt.Sprintf("%3d  %s receives %s from %s", i+1, roles[s.To], s.Signature, roles[s.From]))
		} else {
			lines = append(lines, fmt.Sprintf("%3d  %s sends %s to %s", i+1, roles[s.From], s.Signature, roles[s.To]))
		}
	}
	return lines
}

// alternatives joins the first few phrases with "or".
func alternatives(phrases []string) string {
	const most = 4
	if len(phrases) > most {
		phrases = append(phrases[:most-1:most-1], fmt.Sprintf("one of %d more", len(phrases)-most+1))
	}
	return strings.Join(phrases, " or ")
}
