package typecheck

import (
	"encoding/binary"
	"fmt"
	"slices"

	"github.com/ftmpst/mpst/internal/base/diag"
	"github.com/ftmpst/mpst/internal/base/limits"
	"github.com/ftmpst/mpst/internal/core/ir"
	"github.com/ftmpst/mpst/internal/core/term"
	"github.com/ftmpst/mpst/internal/core/typegraph"
	"github.com/ftmpst/mpst/internal/core/value"
)

// thread is a judgement σ ⊢ P ▷ Δ that is still to be shown: from node on, with
// these values of static names, the process follows the types of these endpoints.
type thread struct {
	node    *ir.Node
	path    *path
	statics []static
	ends    []endpoint
	// trail serves only to explain errors.
	trail *turn
}

// path names a thread; see ir.ThreadName.
type path struct {
	id     int
	values []value.Value
}

type static struct {
	slot  int
	value value.Value
	// next is, for the slot of a `for`, the position of its next element.
	next int
}

type endpoint struct {
	slot int
	// state is nil after an error, and then anything goes: one fault gives one error.
	state *typegraph.State
	// gone is the node that delegated it.
	gone *ir.Node

	// The rest serves only to explain errors.
	opened    *ir.Node
	session   *session
	bystander bool
	since     *turn
}

func (e *endpoint) unfinished() bool { return e.state != nil && e.state.Kind != typegraph.End }

// turn is an arm that a thread took.
type turn struct {
	node   *ir.Node
	arm    int
	before *turn
}

// at gives a copy of t that stands at n.
func (t *thread) at(n *ir.Node) *thread {
	return &thread{n, t.path, slices.Clone(t.statics), slices.Clone(t.ends), t.trail}
}

func (t *thread) endpoint(slot int) *endpoint {
	for i := range t.ends {
		if t.ends[i].slot == slot {
			return &t.ends[i]
		}
	}
	return nil
}

// walker checks the process of one role. A judgement that it meets again holds
// by assumption, so loops need not be folded as the types' are.
type walker struct {
	*checker
	*flow
	process *ir.Process
	self    value.Role
	env     term.Env

	todo    []*thread
	waiting []*waiter
	seen    map[string]struct{}
	key     []byte
	states  map[*typegraph.State]int
	values  map[uint64][]numbered
	paths   map[string]*path
	size    int
	numbers int
	// cut is set if an error kept it from reaching some statements.
	cut bool

	openings []ir.Opening
	listed   map[string]bool
	// accepted holds the sessions that some accept of this role opens.
	accepted map[*session]bool
	// neglected and blamed are by the slot of an endpoint: see reportNeglected.
	neglected map[int]*diag.Error
	blamed    map[int]bool
	equal     map[[2]*typegraph.State]bool
}

type numbered struct {
	value  value.Value
	number int
}

// waiter is a thread at an `accept` with `_`.
type waiter struct {
	*thread
	args []value.Value
	// tried counts the requests that it has looked at.
	tried int
}

func newWalker(c *checker, f *flow, p *ir.Process, self value.Role) *walker {
	w := &walker{checker: c, flow: f, process: p, self: self, listed: map[string]bool{}, accepted: map[*session]bool{}}
	w.todo = []*thread{{node: p.Entry, path: &path{}}}
	return w
}

// advance does all that can be done with the requests known so far, and reports whether there was any.
func (w *walker) advance() (busy bool) {
	for again := true; again && !w.stopped; busy = busy || again {
		again = len(w.todo) > 0
		w.drain()
		for i := 0; i < len(w.waiting); i++ {
			for waiter := w.waiting[i]; waiter.tried < len(w.requests[waiter.node.Global]) && w.spend(waiter.node.Span, 2); waiter.tried++ {
				w.acceptRequest(waiter, w.requests[waiter.node.Global][waiter.tried].session)
				w.drain()
				again = true
			}
		}
	}
	if len(w.waiting) == 0 {
		w.seen, w.states, w.values, w.env = nil, nil, nil, term.Env{}
	}
	return busy
}

func (w *walker) drain() {
	if len(w.todo) > 0 && w.seen == nil {
		w.seen, w.states, w.values = map[string]struct{}{}, map[*typegraph.State]int{}, map[uint64][]numbered{}
		w.env = term.Env{Self: w.self, Locals: make([]value.Value, len(w.process.Locals))}
		w.spend(w.process.Span, len(w.process.Locals))
	}
	for len(w.todo) > 0 && !w.stopped {
		t := w.todo[len(w.todo)-1]
		w.todo = w.todo[:len(w.todo)-1]
		for _, s := range t.statics {
			w.env.Locals[s.slot] = s.value
		}
		for first := true; t.node != nil && w.count(t); first = false {
			if forgot := t.forget(); (first || forgot || w.meets[t.node]) && !w.visit(t) {
				break
			}
			mark := len(w.todo)
			t.node = w.rule(t, t.node)
			// The first arm is checked first, so that an error shows the first case in which it occurs.
			slices.Reverse(w.todo[mark:])
		}
	}
}

// count charges for one statement, and reports whether to go on.
func (w *walker) count(t *thread) bool {
	if w.size++; w.size+len(w.todo) > limits.Unrolled && !w.stopped {
		w.add(typegraph.TooLarge(t.node.Span, fmt.Sprintf("the process of %s, with each of its static choices,", w.self)))
	}
	return w.spend(t.node.Span, typegraph.StepCost+len(t.statics)+len(t.ends))
}

// forget drops what no later statement reads, so that paths rejoin. It reports whether there was any.
func (t *thread) forget() bool {
	before, live := len(t.statics)+len(t.ends), t.node.Live
	t.statics = slices.DeleteFunc(t.statics, func(s static) bool { return !live.Has(s.slot) })
	t.ends = slices.DeleteFunc(t.ends, func(e endpoint) bool { return !e.unfinished() && !live.Has(e.slot) })
	return len(t.statics)+len(t.ends) < before
}

// visit reports whether the judgement is new.
func (w *walker) visit(t *thread) bool {
	number := func(n int) { w.key = binary.AppendUvarint(w.key, uint64(n)) }
	w.key = w.key[:0]
	number(t.node.ID)
	number(t.path.id)
	number(len(t.statics))
	for _, s := range t.statics {
		number(s.slot)
		number(s.next)
		number(w.numberOf(s.value))
	}
	for _, e := range t.ends {
		if w.states[e.state] == 0 {
			w.states[e.state] = len(w.states) + 1
		}
		if number(e.slot); e.gone != nil {
			number(0)
		} else {
			number(w.states[e.state])
		}
	}
	if _, seen := w.seen[string(w.key)]; seen {
		return false
	}
	w.seen[string(w.key)] = struct{}{}
	w.work += typegraph.StepCost + len(w.key)/4
	return true
}

// numberOf gives equal values equal numbers, so that a key is short however large they are.
func (w *walker) numberOf(v value.Value) int {
	hash := value.Hash(v)
	for _, known := range w.values[hash] {
		if known.value.Equal(v) {
			return known.number
		}
	}
	n := w.numbers
	w.numbers++
	w.values[hash] = append(w.values[hash], numbered{v, n})
	return n
}

// eval gives the value of a static expression. Without one, the thread is given up.
func (w *walker) eval(e *term.Expr) (value.Value, bool) {
	if !e.Static {
		w.cut = true // the compiler has reported it
		return value.Value{}, false
	}
	v, err := e.Eval(&w.env)
	for _, fault := range diag.All(err) {
		w.add(fault.Notef(diag.Span{}, "while checking %s", w.self))
		w.cut = true
	}
	return v, w.spend(e.Span, term.Spent(e, &w.env)) && err == nil
}

// admits matches item against a pattern and the static part of a `where`.
func (w *walker) admits(n *ir.Node, item value.Value) bool {
	if !w.spend(n.Span, 2) || !n.Pattern.Match(item, w.env.Locals) {
		return false
	}
	tests, _ := staticTests(n.Where)
	for _, test := range tests {
		if v, ok := w.eval(test); !ok || !v.Bool() {
			return false
		}
	}
	return true
}

// keep gives t the values that a pattern has just matched.
func (w *walker) keep(t *thread, p *term.Pattern) *thread {
	for _, slot := range p.Slots() {
		if w.matters[slot] {
			t.set(static{slot: slot, value: w.env.Locals[slot]})
		}
	}
	return t
}

func (t *thread) find(slot int) (int, bool) {
	return slices.BinarySearchFunc(t.statics, slot, func(s static, slot int) int { return s.slot - slot })
}

func (t *thread) set(s static) {
	if i, found := t.find(s.slot); found {
		t.statics[i] = s
	} else {
		t.statics = slices.Insert(t.statics, i, s)
	}
}

// rule applies the typing rule for n. It returns the node at which t goes on, or
// nil if it has ended or has left other threads to do.
func (w *walker) rule(t *thread, n *ir.Node) *ir.Node {
	switch n.Kind {
	case ir.Request:
		return w.request(t, n)
	case ir.Accept:
		return w.accept(t, n)
	case ir.Send:
		w.send(t, n)
	case ir.Omit:
		w.omit(t, n)
	case ir.Receive:
		if d := w.model.Ambiguous[n]; d == nil {
			w.receive(t, n)
		} else if !w.receiveAmbiguous(t, n, d) {
			return nil
		}
	case ir.Delegate:
		w.delegate(t, n)
	case ir.ReceiveEndpoint:
		w.adopt(t, n)
	case ir.Select:
		w.selection(t, n)
	case ir.Branch:
		w.branching(t, n)
	case ir.Let:
		return w.let(t, n)
	case ir.Choose:
		return w.choose(t, n)
	case ir.If, ir.Match:
		return w.conditional(t, n)
	case ir.For:
		return w.startLoop(t, n)
	case ir.Iterate:
		return w.iterate(t, n)
	case ir.Continue:
		w.recur(t, n)
	case ir.Close:
		w.release(t, n, n.Endpoint)
	case ir.Par:
		w.par(t, n)
	case ir.End:
		w.end(t, n)
	case ir.Await, ir.Assign, ir.Assert, ir.Rec:
	}
	return n.Next
}
