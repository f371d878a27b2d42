// Package state holds configurations and the steps between them as plain data.
// Package calculus gives them their meaning, and the rest of the tool reads them.
//
// Nothing here changes once a Config holds it: a step copies what it touches.
package state

import (
	"cmp"
	"slices"
	"sort"
	"sync"

	"github.com/ftmpst/mpst/internal/core/ir"
	"github.com/ftmpst/mpst/internal/core/model"
	"github.com/ftmpst/mpst/internal/core/value"
	"github.com/ftmpst/mpst/internal/run/pattern"
)

// Setup is what all configurations of a run share.
type Setup struct {
	// Loaded is the handle that Model and Typing come from.
	Loaded  *model.Model
	Model   *ir.Model
	Typing  *ir.Typing
	Pattern *pattern.Pattern
	Rules   Rules

	// serves is set if the model has a `serve`.
	serves bool
	// typeIDs numbers local types for keys.
	typeIDs struct {
		sync.Mutex
		of map[ir.LocalType]int
	}
}

// Config is the state of all processes and sessions between two steps.
type Config struct {
	*Setup
	// Processes is indexed by value.Ordinal.
	Processes []*Process
	// Sessions holds the sessions that have an open endpoint or a queued message, oldest first.
	Sessions []*Session
	// Ghosts is indexed like the Ghosts of the model.
	Ghosts []value.Value
	// Opened counts the sessions so far, and Deliveries the requests that started a handler.
	Opened, Deliveries          int
	Crashes, Losses, Duplicates int
	Stable                      bool
	// Recovered is set once some process has recovered.
	Recovered bool
	// Trusted is the zero Role until the detector has picked one.
	Trusted value.Role
	// Stuttered is set if the step that led here changed nothing that a property can read.
	Stuttered bool
}

// Process is one participant.
type Process struct {
	Role value.Role
	// Code is nil for a role without a process.
	Code *ir.Process
	// State is indexed like Code.State.
	State []value.Value
	// Threads holds those that have not ended, in the order of their paths. Handlers come last, oldest first.
	Threads []*Thread
	// Services holds what it serves, in the order of the source.
	Services []Serving
	Crashed  bool
}

// Ended reports whether all threads of p have reached their end, and it serves nothing.
func (p *Process) Ended() bool { return len(p.Threads) == 0 && len(p.Services) == 0 && !p.Crashed }

// Thread is a thread between two steps. Its next statement, Node, is one that needs a rule.
type Thread struct {
	Self value.Role
	// Path names it within its process: see ir.ThreadName.
	Path []value.Value
	// Handler numbers the delivery that started it, or the thread that it descends from. It is 0 outside a `serve`.
	Handler int
	Node    *ir.Node
	// Locals is indexed like the Locals of the process's code. Only those in Node.Live matter.
	Locals []value.Value
	// Endpoints is in the order of slots.
	Endpoints []Endpoint
	// Peers holds the roles, in the session, that Node talks to. Of a set, it holds those that are left.
	Peers []value.Role
	// Values holds what Node will send, or the arguments of its request or accept, with ⊥ for `_`.
	// At a gather it holds the map of what was heard.
	Values []value.Value
	// Opens is the session that a request asks for.
	Opens *ir.Session
}

// Endpoint is the endpoint in a slot. It is the zero Endpoint if t holds none there.
func (t *Thread) Endpoint(slot int) Endpoint {
	for _, e := range t.Endpoints {
		if e.Slot == slot {
			return e
		}
	}
	return Endpoint{}
}

// Incoming is the link that a thread at a branching, or at a receive other than a gather, reads.
func (t *Thread) Incoming() LinkID { return t.From(t.Peers[0]) }

// From is the link from a peer to the endpoint of t's node.
func (t *Thread) From(peer value.Role) LinkID {
	end := t.Endpoint(t.Node.Endpoint).End
	return LinkID{end.Session, peer, end.Role}
}

// Outgoing is the link from the endpoint of t's node to a peer.
func (t *Thread) Outgoing(peer value.Role) LinkID {
	end := t.Endpoint(t.Node.Endpoint).End
	return LinkID{end.Session, end.Role, peer}
}

// Endpoint is the right to act as one role of a session.
type Endpoint struct {
	Slot int
	End  EndID
	// Type is what it has left to do.
	Type ir.LocalType
	// Replied lists, in ascending order, the receivers of the unreliable sends and omits that a handler has made on its served endpoint.
	Replied []value.Role
}

// EndID names one role of one session.
type EndID struct {
	Session int
	Role    value.Role
}

// End tells where an endpoint is.
type End struct {
	// Holder is the process that holds it, or held it last.
	Holder value.Role
	// Closed is set if no thread holds it. A served role is open only while it has a handler.
	Closed bool
	// Via is set while it is in transit: the end that will receive it.
	Via *EndID
	// Handlers counts the handlers of a served role, and Delivered is set once it has had one.
	Handlers  int
	Delivered bool
	// Stale is set if its holder has crashed and recovered since it last held it.
	Stale bool
}

// Opening is what never changes about a session.
type Opening struct {
	// ID counts the sessions of a run from 1.
	ID     int
	Global *ir.Global
	Args   []value.Value
	*ir.Session
	Requester       value.Role
	RequesterThread []value.Value
}

// Session is an open session.
type Session struct {
	*Opening
	// Ends is indexed like Roles.
	Ends []End
	// Links holds those that were used, by sender and then receiver.
	Links []*Link
}

// Place finds r in Roles.
func (o *Opening) Place(r value.Role) (int, bool) {
	ordinal := value.Ordinal(r)
	i := sort.Search(len(o.Roles), func(i int) bool { return value.Ordinal(o.Roles[i]) >= ordinal })
	return i, i < len(o.Roles) && o.Roles[i] == r
}

// Bystander reports whether r joined without a part in the type.
func (o *Opening) Bystander(r value.Role) bool {
	i, _ := o.Place(r)
	return o.Bystanders[i]
}

// Name spells the global type with its arguments.
func (o *Opening) Name() string { return Applied(o.Global.Name, o.Args) }

// LinkID names the queue from one role of a session to another.
type LinkID struct {
	Session  int
	From, To value.Role
}

// Source is the end that writes to the link.
func (id LinkID) Source() EndID { return EndID{id.Session, id.From} }

// Target is the end that reads it.
func (id LinkID) Target() EndID { return EndID{id.Session, id.To} }

func (id LinkID) order() int { return value.Ordinal(id.From)<<16 | value.Ordinal(id.To) }

// Link is a queue, with the numbering of its messages.
type Link struct {
	ID    LinkID
	Queue []Message
	// Sent counts the unreliable sends and omits, and Received the UGet and USkip steps.
	Sent, Received int
	// Others counts the messages of other kinds that were sent.
	Others int
	// Replies counts, for each number from 1, the unreliable sends and omits of a served role that had it.
	Replies []int
}

// Message is an item of a queue.
type Message struct {
	// Rule is the rule that sent it: RSend, USend, RSel, WSel or Deleg.
	Rule   ir.Rule
	Label  string
	Values []value.Value
	// Endpoint is set for Deleg.
	Endpoint *Endpoint
	// Number counts from 1 on each link. Unreliable messages are counted apart from the others.
	// Each handler numbers its unreliable replies afresh, and Copy counts the earlier ones with the same number.
	Number, Copy int
	// Node is the statement that sent it.
	Node *ir.Node
}

// Unreliable reports whether m can be lost.
func (m *Message) Unreliable() bool { return m.Rule == ir.RuleUSend }

func (m *Message) String() string { return Applied(m.Label, m.Values) }

// Process is the process r.
func (c *Config) Process(r value.Role) *Process { return c.Processes[value.Ordinal(r)] }

func (c *Config) findSession(id int) (int, bool) {
	// Until a session is collected, its place follows from its number.
	if i := id - 1; i >= 0 && i < len(c.Sessions) && c.Sessions[i].ID == id {
		return i, true
	}
	return slices.BinarySearchFunc(c.Sessions, id, func(s *Session, id int) int { return cmp.Compare(s.ID, id) })
}

// Session is the session with this ID, or nil if it is gone.
func (c *Config) Session(id int) *Session {
	if i, found := c.findSession(id); found {
		return c.Sessions[i]
	}
	return nil
}

func (s *Session) findLink(id LinkID) (int, bool) {
	order := id.order()
	i := sort.Search(len(s.Links), func(i int) bool { return s.Links[i].ID.order() >= order })
	return i, i < len(s.Links) && s.Links[i].ID == id
}

// Link is a link of a session that is not gone.
func (c *Config) Link(id LinkID) Link {
	s := c.Session(id.Session)
	if i, found := s.findLink(id); found {
		return *s.Links[i]
	}
	return Link{ID: id}
}

// End tells who holds an endpoint, and whether it can still act. One in transit
// belongs to the process that it is on its way to.
func (c *Config) End(id EndID) End {
	for hops := 0; ; hops++ {
		s := c.Session(id.Session)
		i, _ := s.Place(id.Role)
		end := s.Ends[i]
		if end.Via == nil {
			return end
		}
		if hops > len(c.Sessions)*len(c.Processes) {
			// Endpoints that are each in transit to the other never arrive.
			return End{Holder: end.Holder, Closed: true}
		}
		id = *end.Via
	}
}

// Held reports whether some endpoint of s can still act.
func (c *Config) Held(s *Session) bool {
	for i, end := range s.Ends {
		if !end.Closed && (end.Via == nil || !c.End(EndID{s.ID, s.Roles[i]}).Closed) {
			return true
		}
	}
	return s.HasRequests()
}

// Running reports whether some thread is left.
func (c *Config) Running() bool {
	return slices.ContainsFunc(c.Processes, func(p *Process) bool { return len(p.Threads) > 0 })
}

// Over reports whether no process can ever move again, whatever the facts of the pattern become.
func (c *Config) Over() bool {
	recovers := c.Pattern.Answers[ir.MayRecover] != pattern.Never
	return !c.Running() && !slices.ContainsFunc(c.Processes, func(p *Process) bool { return len(p.Services) > 0 || p.Crashed && recovers })
}

// Queued counts the messages in all queues.
func (c *Config) Queued() int {
	n := 0
	for _, s := range c.Sessions {
		for _, l := range s.Links {
			n += len(l.Queue)
		}
	}
	return n
}
