package typecheck

import (
	"encoding/binary"
	"fmt"
	"slices"

	"github.com/ftmpst/mpst/internal/base/diag"
	"github.com/ftmpst/mpst/internal/base/graph"
	"github.com/ftmpst/mpst/internal/base/limits"
	"github.com/ftmpst/mpst/internal/core/ir"
	"github.com/ftmpst/mpst/internal/core/term"
	"github.com/ftmpst/mpst/internal/core/typegraph"
	"github.com/ftmpst/mpst/internal/core/value"
)

// This file proves judgements of the form
//
//	σ ⊢ P ▷ Δ
//
// which says that the process P follows the local types that Δ gives its endpoints.
// σ holds the values of the static names, those that depend only on parameters,
// self and static choices. "σ ⊢ e ⇓ v" says that e evaluates to v under σ. A rule
// leaves σ out if it does not change it, and "Δ, s: T" is Δ with s at type T.
// Package compile has given every expression its sort already, so there is no Γ.
//
// A process is a graph of ir.Nodes and a local type is a graph of typegraph.States,
// so P is a node and Δ maps endpoints to states. The walker keeps a stack of
// judgements that are still to be shown. It takes one, applies the rule for its
// node from the conclusion to the premises, and goes on with those.
//
// The rules are read coinductively: a judgement that is met a second time holds.
// The invariant is that each judgement in walker.seen has had its rule applied, and
// each premise of that rule is shown, on the stack, or waiting for a request. When
// no work is left and there was no error, these judgements justify each other.
// This one mechanism handles both loops and joins: see continueLoop and conditional.
// The walk ends because there are finitely many nodes, states and static choices.
//
// The checker never changes the ir. What it finds goes into an ir.Typing.

// judgement is σ ⊢ P ▷ Δ for one thread. P is node, σ is statics and Δ is endpoints.
// Both lists are ordered by slot, so that equal judgements have equal keys.
type judgement struct {
	node      *ir.Node
	path      *path
	statics   []static
	endpoints []endpoint
	// lastArm serves only to explain errors.
	lastArm *takenArm
	// calls counts the handlers in the chain of requests that led here.
	calls int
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
	// state is nil after an error. Every action is then accepted, so that one fault gives one error.
	state *typegraph.State
	// delegatedAt is the node that sent the endpoint away, or nil.
	delegatedAt *ir.Node

	// The rest serves only to explain errors.
	opened          *ir.Node
	session         *session
	bystander       bool
	armAtLastAction *takenArm
}

func (e *endpoint) unfinished() bool { return e.state != nil && e.state.Kind != typegraph.End }

// takenArm is an arm of an `if` or a `match` that a thread took, and links to the one before.
type takenArm struct {
	node   *ir.Node
	arm    int
	before *takenArm
}

// at gives a copy of j that stands at n.
func (j *judgement) at(n *ir.Node) *judgement {
	return &judgement{n, j.path, slices.Clone(j.statics), slices.Clone(j.endpoints), j.lastArm, j.calls}
}

func (j *judgement) endpoint(slot int) *endpoint {
	for i := range j.endpoints {
		if j.endpoints[i].slot == slot {
			return &j.endpoints[i]
		}
	}
	return nil
}

// walker checks the process of one role.
type walker struct {
	*checker
	*relevance
	process *ir.Process
	self    value.Role
	env     term.Env

	todo    []*judgement
	pending []*waiting
	// seen holds the keys of judgements. states, values and paths number the parts of a key.
	seen    map[string]struct{}
	key     []byte
	states  graph.Numbering[*typegraph.State]
	values  map[uint64][]numbered
	paths   map[string]*path
	numbers int
	// size counts the statements that have been checked.
	size int
	// incomplete is set if an error kept the walker from reaching some statements.
	incomplete bool

	openings []ir.Opening
	listed   map[string]bool
	// accepted holds the sessions that some accept of this role opens, or that it serves.
	accepted map[*session]bool
	// unusedInLoop and leftUnfinished are indexed by the slot of an endpoint: see reportUnusedInLoops.
	unusedInLoop   map[int]*diag.Error
	leftUnfinished map[int]bool
	// equal caches sameType.
	equal map[[2]*typegraph.State]bool
}

type numbered struct {
	value  value.Value
	number int
}

// waiting is a thread at a `serve`, or at an `accept` with `_`. Its rule has a premise for each request that fits.
type waiting struct {
	*judgement
	// args holds ⊥ where any value fits.
	args []value.Value
	// tried counts the requests that it has looked at.
	tried int
}

func newWalker(c *checker, r *relevance, p *ir.Process, self value.Role) *walker {
	return &walker{
		checker: c, relevance: r, process: p, self: self, todo: []*judgement{{node: p.Entry, path: &path{}}},
		paths: map[string]*path{}, listed: map[string]bool{}, accepted: map[*session]bool{},
		unusedInLoop: map[int]*diag.Error{}, leftUnfinished: map[int]bool{}, equal: map[[2]*typegraph.State]bool{},
	}
}

// advance does all that can be done with the requests known so far, and reports whether there was any.
func (w *walker) advance() (busy bool) {
	for again := true; again && !w.stopped; busy = busy || again {
		again = len(w.todo) > 0
		w.drain()
		for i := 0; i < len(w.pending); i++ {
			for p := w.pending[i]; p.tried < len(w.requests[p.node.Global]) && w.spend(p.node.Span, 2); p.tried++ {
				if r := w.requests[p.node.Global][p.tried]; p.node.Kind == ir.Serve {
					w.serveRequested(p, r)
				} else {
					w.acceptRequested(p, r.session)
				}
				w.drain()
				again = true
			}
		}
	}
	if len(w.pending) == 0 { // This walker is done, so free its tables.
		w.seen, w.states, w.values, w.env = nil, graph.Numbering[*typegraph.State]{}, nil, term.Env{}
	}
	return busy
}

// drain shows the judgements on the stack. It looks one up in seen only where it can
// have been met before: at a junction, or just after dead names were dropped.
func (w *walker) drain() {
	if len(w.todo) > 0 && w.seen == nil {
		w.seen, w.values = map[string]struct{}{}, map[uint64][]numbered{}
		w.env = term.Env{Self: w.self, Locals: make([]value.Value, len(w.process.Locals))}
		w.spend(w.process.Span, len(w.process.Locals))
	}
	for len(w.todo) > 0 && !w.stopped {
		j := graph.Pop(&w.todo)
		for _, s := range j.statics {
			w.env.Locals[s.slot] = s.value
		}
		for first := true; j.node != nil && w.count(j); first = false {
			dropped := j.dropDead()
			if (first || dropped || w.junctions[j.node]) && !w.visit(j) {
				break
			}
			mark := len(w.todo)
			j.node = w.rule(j, j.node)
			// The first arm is checked first, so that an error shows the first case in which it occurs.
			slices.Reverse(w.todo[mark:])
		}
	}
}

// count charges for one statement, and reports whether to go on.
func (w *walker) count(j *judgement) bool {
	w.size++
	if w.size+len(w.todo) > limits.Unrolled && !w.stopped {
		w.add(typegraph.TooLarge(j.node.Span, fmt.Sprintf("the process of %s, with each of its static choices,", w.self)))
	}
	return w.spend(j.node.Span, typegraph.StepCost+len(j.statics)+len(j.endpoints))
}

// dropDead removes the static names and the finished endpoints that no later statement
// reads, so that judgements which differ only in those become equal. It reports whether there were any.
func (j *judgement) dropDead() bool {
	before, live := len(j.statics)+len(j.endpoints), j.node.Live
	j.statics = slices.DeleteFunc(j.statics, func(s static) bool { return !live.Has(s.slot) })
	j.endpoints = slices.DeleteFunc(j.endpoints, func(e endpoint) bool { return !e.unfinished() && !live.Has(e.slot) })
	return len(j.statics)+len(j.endpoints) < before
}

// visit adds j to seen, and reports whether it is new.
func (w *walker) visit(j *judgement) bool {
	number := func(n int) { w.key = binary.AppendUvarint(w.key, uint64(n)) }
	w.key = w.key[:0]
	number(j.node.ID)
	number(j.path.id)
	number(len(j.statics))
	for _, s := range j.statics {
		number(s.slot)
		number(s.next)
		number(w.numberOf(s.value))
	}
	for _, e := range j.endpoints {
		state := 1 + w.states.Add(e.state)
		if e.delegatedAt != nil {
			state = 0
		}
		number(e.slot)
		number(state)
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

// eval gives the value of a static expression. If it has none, the caller drops its judgement.
func (w *walker) eval(e *term.Expr) (value.Value, bool) {
	if !e.Static {
		w.incomplete = true // the compiler has reported it
		return value.Value{}, false
	}
	v, err := e.Eval(&w.env)
	for _, fault := range diag.All(err) {
		w.add(fault.Notef(diag.Span{}, "while checking %s", w.self))
		w.incomplete = true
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

// bindStatics adds to σ the relevant names that a pattern has just matched.
func (w *walker) bindStatics(j *judgement, p *term.Pattern) *judgement {
	for _, slot := range p.Slots() {
		if w.relevant[slot] {
			j.set(static{slot: slot, value: w.env.Locals[slot]})
		}
	}
	return j
}

func (j *judgement) find(slot int) (int, bool) {
	return slices.BinarySearchFunc(j.statics, slot, func(s static, slot int) int { return s.slot - slot })
}

func (j *judgement) set(s static) {
	if i, found := j.find(s.slot); found {
		j.statics[i] = s
	} else {
		j.statics = slices.Insert(j.statics, i, s)
	}
}

// rule applies the typing rule for n, and turns j into its premise. It returns the node
// of that premise, or nil if there is none or the premises have been put on the stack.
func (w *walker) rule(j *judgement, n *ir.Node) *ir.Node {
	switch n.Kind {
	case ir.Request:
		return w.request(j, n)
	case ir.Accept:
		return w.accept(j, n)
	case ir.Serve:
		w.serve(j, n)
	case ir.Send:
		w.send(j, n)
	case ir.Omit:
		w.omit(j, n)
	case ir.Receive:
		if ambiguous := w.model.Ambiguous[n]; ambiguous == nil {
			w.receive(j, n)
		} else if !w.receiveAmbiguous(j, n, ambiguous) {
			return nil
		}
	case ir.Delegate:
		w.delegate(j, n)
	case ir.ReceiveEndpoint:
		w.receiveEndpoint(j, n)
	case ir.Select:
		w.selection(j, n)
	case ir.Branch:
		w.branching(j, n)
	case ir.Let:
		return w.let(j, n)
	case ir.Choose:
		return w.choose(j, n)
	case ir.If, ir.Match:
		return w.conditional(j, n)
	case ir.For:
		return w.startLoop(j, n)
	case ir.Iterate:
		return w.iterate(j, n)
	case ir.Continue:
		w.continueLoop(j, n)
	case ir.Close:
		w.closeEndpoint(j, n, n.Endpoint)
	case ir.Par:
		w.par(j, n)
	case ir.End:
		w.end(j, n)
	case ir.Rec: // rec X {P} ▷ Δ if P ▷ Δ: see continueLoop.
	case ir.Await, ir.Assign, ir.AssignGhost, ir.Assert: // These leave σ and Δ as they are.
	}
	return n.Next
}
