package typegraph

import (
	"encoding/binary"
	"fmt"
	"strings"
	"sync/atomic"

	"github.com/ftmpst/mpst/internal/base/graph"
	"github.com/ftmpst/mpst/internal/core/ir"
	"github.com/ftmpst/mpst/internal/core/value"
)

// Kind tells what a local type does next.
type Kind uint8

// The kinds of state. All but End and Join act towards Peers.
const (
	End Kind = iota
	Send
	Receive
	Delegate
	ReceiveEndpoint
	Select
	Branch
	// Join stands for the merge of its edges. local.Merge leaves none.
	Join
)

// State is a local type: a node of a graph that may have cycles.
type State struct {
	Kind        Kind
	Reliability ir.Reliability
	// Strong is set if some path from here holds anything strongly reliable.
	Strong bool
	// Peers has one role, except in a weak Select, and where package typeview has joined the messages of a set.
	Peers []value.Role
	// Site is the statement that the state comes from. Of several equal states, one's is kept.
	Site *Site
	// Edges has one edge for a message, and one for each label of a branching.
	Edges []Edge
	// Default is the default label of a weak branching.
	Default string
	// Carried is the type of a delegated endpoint, and Part its origin.
	Carried *State
	Part    *Part
	// Index finds an edge by its label, in a wide branching.
	Index map[string]*State

	text atomic.Pointer[string]
}

// Edge is a transition out of a state.
type Edge struct {
	Label string
	Next  *State
	// Arm is the branch of the source, if there is one.
	Arm *ir.GlobalArm
}

// Follow is the state after label, or nil if it is not offered.
func (s *State) Follow(label string) *State {
	if s.Index != nil {
		return s.Index[label]
	}
	for i := range s.Edges {
		if s.Edges[i].Label == label {
			return s.Edges[i].Next
		}
	}
	return nil
}

// After implements ir.LocalType.
func (s *State) After(label string) ir.LocalType {
	if next := s.Follow(label); next != nil {
		return next
	}
	return s
}

// Reliable implements ir.LocalType.
func (s *State) Reliable() bool { return s.Strong }

// String spells the type on one line.
func (s *State) String() string {
	if text := s.text.Load(); text != nil {
		return *text
	}
	text := Describe(s).Line()
	s.text.Store(&text)
	return text
}

// Labels lists the labels of the edges.
func (s *State) Labels() []string {
	labels := make([]string, len(s.Edges))
	for i, e := range s.Edges {
		labels[i] = e.Label
	}
	return labels
}

// Action is what a state does, apart from a branching's labels and what follows.
type Action struct {
	kind        Kind
	reliability ir.Reliability
	peer        value.Role
	peers, text string
}

// Action gives a value that is == for states that act alike.
func (s *State) Action() Action {
	a := Action{kind: s.Kind, reliability: s.Reliability, text: s.Default}
	if len(s.Peers) == 1 {
		a.peer = s.Peers[0]
	} else {
		var key []byte
		for _, r := range s.Peers {
			key = binary.AppendUvarint(key, uint64(value.Ordinal(r)))
		}
		a.peers = string(key)
	}
	if s.Kind >= Send && s.Kind <= ReceiveEndpoint {
		a.text = s.Site.Signature
	}
	return a
}

// Payload spells a message's label and what it carries.
func (s *State) Payload() string {
	if s.Part != nil {
		return fmt.Sprintf("%s(%s@%s)", s.Site.Label, s.Part.Graph.Name(), s.Part.Role)
	}
	return s.Site.Payload()
}

// Offer spells a branching's labels, or the first few.
func (s *State) Offer() string {
	labels := s.Labels()
	if len(labels) > 6 {
		labels = append(labels[:5], fmt.Sprintf("one of %d more", len(labels)-5))
	}
	if len(labels) < 2 {
		return strings.Join(labels, "")
	}
	return strings.Join(labels[:len(labels)-1], ", ") + " or " + labels[len(labels)-1]
}

// Duty says what the role must do next, as words that can follow "must".
func (s *State) Duty() string {
	peers := value.SpellRoles(s.Peers)
	switch s.Kind {
	case Send, Delegate:
		return fmt.Sprintf("send %s to %s", s.Payload(), peers)
	case Receive, ReceiveEndpoint:
		return fmt.Sprintf("receive %s from %s", s.Payload(), peers)
	case Select:
		return fmt.Sprintf("select %s for %s", s.Offer(), peers)
	case Branch:
		return fmt.Sprintf("wait for the branch %s from %s", s.Offer(), peers)
	default:
		return "do nothing more"
	}
}

// Reach lists the states that s leads to, s first, and also those of the
// endpoints that it passes if carried is set.
func Reach(s *State, carried bool) ([]*State, map[*State]int) {
	var found graph.Numbering[*State]
	found.Add(s)
	for i := 0; i < len(found.List); i++ {
		state := found.List[i]
		for _, e := range state.Edges {
			found.Add(e.Next)
		}
		if carried && state.Carried != nil {
			found.Add(state.Carried)
		}
	}
	return found.List, found.Number
}

// Conflict is a pair of types that do not merge.
type Conflict struct {
	Sides [2]Side
	// Later is set if the types start alike, and the states of Sides come further on.
	Later bool
}

// Side is one of the types of a Conflict.
type Side struct {
	// Join is the Join through which the type was reached, and Arm its branch.
	Join  *State
	Arm   *ir.GlobalArm
	State *State
}

// Conflicts is the error of a merge.
type Conflicts []Conflict

func (c Conflicts) Error() string {
	return fmt.Sprintf("the types do not merge: one must %s where another must %s",
		c[0].Sides[0].State.Duty(), c[0].Sides[1].State.Duty())
}
