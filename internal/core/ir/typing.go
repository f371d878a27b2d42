package ir

import (
	"fmt"
	"slices"
	"sync"

	"github.com/ftmpst/mpst/internal/core/term"
	"github.com/ftmpst/mpst/internal/core/value"
)

// Typing is what the type checker finds out about a Model.
type Typing struct {
	Sessions
	// Openings lists each request and accept that a thread can reach, once for each value of its arguments.
	Openings []Opening
	// Served holds the global types for which some process can reach a `serve`.
	Served map[*Global]bool
	// ReliableServers lists, for each Serve, the processes that answer a strongly reliable request there.
	ReliableServers map[*Node][]value.Role
	// Untyped holds the arms of branchings whose label the type does not offer, at some visit.
	Untyped map[*Arm]bool
	// Checked tells, for each global type, for which arguments it was checked.
	Checked []Checked
	// Payloads lists, for each of the model's ambiguous receives, up to two different payloads that its type has there.
	Payloads map[*Node][][]*term.Sort

	// opensLeft caches OpensLeft for each place.
	opensLeft sync.Map
}

// Sessions instantiates and projects global types. It is safe for concurrent use.
type Sessions interface {
	Session(g *Global, args []value.Value) (*Session, error)
}

// Session is a global type applied to arguments.
type Session struct {
	// Roles lists who joins, in ascending order. The other lists follow it.
	Roles      []value.Role
	Bystanders []bool
	Types      []LocalType
	// Services holds, for each role whose process has a `serve` that fits, that service.
	// It is empty if there is none. The requester plays its own role whatever it serves.
	Services []*Service
}

// Service is how a process answers the sessions of one global type and arguments.
type Service struct {
	// Node is its Serve.
	Node *Node
	// Caller is the role that sends the request. It is the zero Role if the served role's type is `end`.
	Caller value.Role
	// Request is the label of that request.
	Request string
	// Replies lists the receivers of the served role's unreliable sends, in the order of its type.
	Replies []value.Role
}

// Served is the service that plays role i in a session that requester opens, or nil if a thread must play it.
func (s *Session) Served(i int, requester value.Role) *Service {
	if len(s.Services) == 0 || s.Roles[i] == requester {
		return nil
	}
	return s.Services[i]
}

// AllServed reports whether services play all roles but the requester's.
func (s *Session) AllServed(requester value.Role) bool {
	for i, r := range s.Roles {
		if r != requester && s.Served(i, requester) == nil {
			return false
		}
	}
	return true
}

// LocalType is what an endpoint has left to do. Equal states of one projection are ==.
type LocalType interface {
	// After is the type that follows the next action, which has this label; a
	// WSkip has the default's. It is the same type if the label is not offered.
	After(label string) LocalType
	// Reliable reports whether some branch holds anything strongly reliable.
	Reliable() bool
	String() string
}

// Opening is a request or an accept with the values of its arguments.
type Opening struct {
	Process value.Role
	// Thread is the thread's path: see ThreadName.
	Thread []value.Value
	Node   *Node
	// Args holds ⊥ where an accept has `_`.
	Args []value.Value
}

// Covers reports whether all arguments that fit b also fit a. In both, ⊥ stands for any value, as an accept's `_` does.
func Covers(a, b []value.Value) bool {
	return slices.EqualFunc(a, b, func(x, y value.Value) bool { return value.IsBottom(x) || x.Equal(y) })
}

// Coverage tells how the arguments for which a global type was checked were found.
type Coverage uint8

// The ways to find arguments.
const (
	// Opened: those that processes request or accept.
	Opened Coverage = iota
	// Included: it was checked in place, where another type has `do`.
	Included
	// Exhausted: nobody opens it, and it has few enough arguments to try them all.
	Exhausted
	// Sampled: nobody opens it, and a sample of its arguments was tried.
	Sampled
)

// Checked tells for which arguments a global type was checked.
type Checked struct {
	Global   *Global
	Coverage Coverage
	// Args has a list for each instance; for Included, only one.
	Args [][]value.Value
	// Within is the type that includes it.
	Within *Global
	// Distinct is set if arguments with an empty set or a repeated role were left out.
	Distinct bool
	// Undefined counts the arguments left out because an expression has no value for them.
	Undefined int
}

// String is a line for the user.
func (c Checked) String() string {
	name, n := c.Global.Name, len(c.Args)
	choices := fmt.Sprintf("%d choices of arguments", n)
	if n == 1 {
		choices = "1 choice of arguments"
	}
	switch {
	case c.Coverage == Included:
		return fmt.Sprintf("%s: checked as part of %s", name, c.Within.Name)
	case c.Global.Arity == 0:
		return name + ": checked"
	case c.Coverage == Opened && n == 1:
		return name + ": checked for the only arguments that processes pass"
	case c.Coverage == Opened:
		return fmt.Sprintf("%s: checked for the %s that processes pass", name, choices)
	case n == 0:
		return name + ": not checked, since nobody requests it and its parameters have no values"
	}
	text := fmt.Sprintf("%s: not requested; checked for a sample of %s", name, choices)
	if c.Coverage == Exhausted && n > 1 {
		text = fmt.Sprintf("%s: not requested; checked for all %s", name, choices)
	} else if c.Coverage == Exhausted {
		text = name + ": not requested; checked for its only choice of arguments"
	}
	if c.Distinct {
		text += " with no empty set and no role twice"
	}
	if c.Undefined > 0 {
		text += fmt.Sprintf("; it is undefined for %d more", c.Undefined)
	}
	return text
}
