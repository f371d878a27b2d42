package global

import (
	"slices"

	"github.com/ftmpst/mpst/internal/base/diag"
	"github.com/ftmpst/mpst/internal/base/limits"
	"github.com/ftmpst/mpst/internal/core/ir"
	"github.com/ftmpst/mpst/internal/core/model"
	"github.com/ftmpst/mpst/internal/core/term"
	"github.com/ftmpst/mpst/internal/core/typegraph"
	"github.com/ftmpst/mpst/internal/core/value"
)

// instance names a global type with its arguments.
type instance struct {
	global *ir.Global
	args   string
}

func instanceOf(g *ir.Global, args []value.Value) instance {
	return instance{g, string(typegraph.InstanceKey(nil, args))}
}

// expansion builds the graph of a global type, and of those that it delegates.
// Only the nesting of the source is recursion here; `do` waits on a list.
type expansion struct {
	model  *model.Model
	graphs map[instance]*typegraph.Graph
	queue  []*typegraph.Graph
	sites  map[*ir.Interaction]*typegraph.Site
	env    term.Env
	errs   diag.List
	// failed is set by an error that leaves the graph unfinished.
	failed     bool
	size, work int

	// The rest is about the graph in progress.
	calls []*call
	stop  *typegraph.Block
	// entries holds where an instance starts, for each block that can follow it.
	entries map[entry]*typegraph.Block
	// afterFork holds, for each Fork, the block that would follow it.
	afterFork map[*typegraph.Block]*typegraph.Block
}

type entry struct {
	instance
	after *typegraph.Block
}

// call is a global type to be expanded between two blocks.
type call struct {
	site         *typegraph.Site
	global       *ir.Global
	args         []value.Value
	start, after *typegraph.Block
	caller       *call
	// pending counts the calls that lead to this one and have something left to do after it.
	pending int

	loops map[*ir.Interaction]*typegraph.Block
}

func expand(m *model.Model, g *ir.Global, args []value.Value) (*typegraph.Graph, error) {
	x := &expansion{model: m, graphs: map[instance]*typegraph.Graph{}, sites: map[*ir.Interaction]*typegraph.Site{}}
	root := x.graph(g, args)
	for i := 0; i < len(x.queue) && x.errs.Len() == 0; i++ {
		graph := x.queue[i]
		if start := x.build(graph); !x.failed {
			x.check(graph, start)
		}
		if len(graph.Args) > 0 {
			for _, e := range diag.All(x.errs.Err()) {
				e.Notef(diag.Span{}, "in %s", graph.Name())
			}
		}
	}
	if err := x.errs.Err(); err != nil {
		return nil, err
	}
	root.Work = x.work
	return root, nil
}

func (x *expansion) graph(g *ir.Global, args []value.Value) *typegraph.Graph {
	key := instanceOf(g, args)
	if x.graphs[key] == nil {
		x.graphs[key] = &typegraph.Graph{Global: g, Args: args}
		x.queue = append(x.queue, x.graphs[key])
	}
	return x.graphs[key]
}

func (x *expansion) build(g *typegraph.Graph) *typegraph.Block {
	x.entries, x.afterFork = map[entry]*typegraph.Block{}, map[*typegraph.Block]*typegraph.Block{}
	start := &typegraph.Block{}
	x.stop = &typegraph.Block{}
	called := map[*ir.Global]bool{g.Global: true}
	x.calls = []*call{{global: g.Global, args: g.Args, start: start, after: x.stop}}
	for i := 0; i < len(x.calls) && !x.failed; i++ {
		c := x.calls[i]
		x.enter(c)
		if !called[c.global] {
			called[c.global] = true
			g.Calls = append(g.Calls, typegraph.Call{Global: c.global, Args: c.args})
		}
	}
	return start
}

// enter expands a call, unless an equal one with the same sequel has been. That
// ties recursion into a loop, and shares what several branches `do`.
func (x *expansion) enter(c *call) {
	c.after = skipJumps(c.after)
	key := entry{instanceOf(c.global, c.args), c.after}
	if known := x.entries[key]; known != nil {
		jump(c.start, known, c.site)
		return
	}
	if c.after != x.stop {
		c.pending = c.caller.pending
		if c.after != skipJumps(c.caller.after) {
			c.pending++
			x.checkFinite(c)
		}
	}
	body := &typegraph.Block{}
	jump(c.start, body, c.site)
	x.entries[key] = body
	x.bind(c.global, c.args)
	jump(x.block(c, c.global.Body, body), c.after, nil)
}

// checkFinite refuses a `do` that comes back to the same arguments with more
// left to do each time. It looks only at doubling depths, to stay linear.
func (x *expansion) checkFinite(c *call) {
	if c.pending&(c.pending-1) != 0 {
		return
	}
	for above := c.caller; above != nil && x.spend(c.site.Span, 0, 1); above = above.caller {
		if above.global == c.global && slices.EqualFunc(above.args, c.args, value.Value.Equal) {
			x.fail(diag.Errorf(c.site.Span, "unbounded-recursion",
				"%s comes back to itself with more left to do each time, so it has no finite form", typegraph.Applied(c.global.Name, c.args)).
				Notef(diag.Span{}, "a recursive `do` must be the last thing that its global type does"))
			return
		}
		if above.after == x.stop {
			return
		}
	}
}

// skipJumps passes the blocks that only lead on to another. A named jump may be part of a cycle, and stays.
func skipJumps(b *typegraph.Block) *typegraph.Block {
	last := b
	for last.Exit == typegraph.Jump && last.Site == nil && len(last.Messages) == 0 {
		last = last.Next[0]
	}
	for b != last {
		next := b.Next[0]
		b.Next[0] = last
		b = next
	}
	return last
}

func jump(from, to *typegraph.Block, site *typegraph.Site) {
	if from != nil {
		from.Exit, from.Next, from.Site = typegraph.Jump, []*typegraph.Block{to}, site
	}
}

func (x *expansion) bind(g *ir.Global, args []value.Value) {
	x.spend(g.Span, 0, len(g.Locals))
	x.env.Locals = make([]value.Value, len(g.Locals))
	copy(x.env.Locals, args)
}

// block adds statements to at, and returns the block in which they end, or nil if they never do.
func (x *expansion) block(c *call, body []*ir.Interaction, at *typegraph.Block) *typegraph.Block {
	for _, s := range body {
		if at == nil || !x.spend(s.Span, 1, typegraph.StepCost) {
			return nil
		}
		at = x.statement(c, s, at)
	}
	return at
}

// statement adds one statement to the block at. Static statements leave no trace
// in the graph, since their expressions depend only on the type's arguments.
// With K for what follows the statement:
//
//	if e { G₁ } else { G₂ }; K  =  G₁; K  if e is true, and G₂; K otherwise
//	for x in {v₁, …, vₙ} { G }; K  =  G[v₁/x]; …; G[vₙ/x]; K
//	p → {q₁, …, qₙ} : l(S); K  =  p → q₁ : l(S); …; p → qₙ : l(S); K, and likewise from a set
//	let x = e; K  =  K[v/x]  if e has the value v
//	do H(e); K  =  G[v/x]; K  if H is declared as `global H(x) { G }` and e has the value v
//	rec X { G }; K  =  μX. (G; K)
//	continue X; K  =  X
//	end; K  =  end
//	p → R {lᵢ. Gᵢ}; K  =  p → R {lᵢ. (Gᵢ; K)}
//
// A `for` skips the values that fail its pattern or its `where`. K is shared and
// never copied. μX is a block, and X is an edge back to it. So is a `do` that
// comes back to the same H(v) with the same K.
func (x *expansion) statement(c *call, s *ir.Interaction, at *typegraph.Block) *typegraph.Block {
	switch s.Kind {
	case ir.GMessage:
		x.messages(c, s, at)
		return at
	case ir.GDelegate:
		m := typegraph.Message{Site: x.site(c, s), From: x.eval(s.From).Role(), To: x.eval(s.To).Role()}
		m.Carried = &typegraph.Part{Graph: x.graph(s.Global, x.evalAll(s.Args)), Role: x.eval(s.Role).Role()}
		at.Messages = append(at.Messages, m)
		return at
	case ir.GBranch:
		return x.branching(c, s, at)
	case ir.GFor:
		return x.repeat(c, s, at)
	case ir.GIf:
		if x.eval(s.Expr).Bool() {
			return x.block(c, s.Blocks[0], at)
		}
		return x.block(c, s.Blocks[1], at)
	case ir.GLet:
		s.Pattern.Match(x.eval(s.Expr), x.env.Locals)
		return at
	case ir.GRec:
		if c.loops == nil {
			c.loops = map[*ir.Interaction]*typegraph.Block{}
		}
		c.loops[s] = &typegraph.Block{}
		jump(at, c.loops[s], nil)
		return x.block(c, s.Blocks[0], c.loops[s])
	case ir.GContinue:
		jump(at, c.loops[s.Target], x.site(c, s))
	case ir.GDo:
		after := &typegraph.Block{}
		x.calls = append(x.calls, &call{site: x.site(c, s), global: s.Global, args: x.evalAll(s.Args), start: at, after: after, caller: c})
		return after
	case ir.GPar:
		at.Exit, at.Site = typegraph.Fork, x.site(c, s)
		x.afterFork[at] = &typegraph.Block{}
		for _, side := range s.Blocks {
			start := &typegraph.Block{}
			at.Next = append(at.Next, start)
			x.block(c, side, start)
		}
		return x.afterFork[at]
	case ir.GEnd:
		jump(at, x.stop, nil)
	}
	return nil
}

// messages adds a message for each sender and receiver. At most one side is a set.
func (x *expansion) messages(c *call, s *ir.Interaction, at *typegraph.Block) {
	senders, receivers := typegraph.RolesOf(x.eval(s.From)), typegraph.RolesOf(x.eval(s.To))
	// The statement itself has paid for one message.
	more := max(len(senders)*len(receivers)-1, 0)
	if !x.spend(s.Span, more, more*typegraph.StepCost) {
		return
	}
	site := x.site(c, s)
	for _, from := range senders {
		for _, to := range receivers {
			at.Messages = append(at.Messages, typegraph.Message{Site: site, From: from, To: to})
		}
	}
}

func (x *expansion) branching(c *call, s *ir.Interaction, at *typegraph.Block) (after *typegraph.Block) {
	at.Exit, at.Site = typegraph.Choice, x.site(c, s)
	at.From, at.To = x.eval(s.From).Role(), typegraph.RolesOf(x.eval(s.To))
	x.spend(s.Span, len(s.Arms)+len(at.To)/4, len(s.Arms)*typegraph.StepCost+len(at.To))
	for _, arm := range s.Arms {
		start := &typegraph.Block{}
		at.Next = append(at.Next, start)
		if last := x.block(c, arm.Body, start); last != nil {
			if after == nil {
				after = &typegraph.Block{}
			}
			jump(last, after, nil)
		}
	}
	return after
}

func (x *expansion) repeat(c *call, s *ir.Interaction, at *typegraph.Block) *typegraph.Block {
	for _, item := range value.Items(x.eval(s.Expr)) {
		if at == nil || !x.spend(s.Span, 0, typegraph.StepCost) {
			return nil
		}
		if s.Pattern.Match(item, x.env.Locals) && (s.Where == nil || x.eval(s.Where).Bool()) {
			at = x.block(c, s.Blocks[0], at)
		}
	}
	return at
}

func (x *expansion) site(c *call, s *ir.Interaction) *typegraph.Site {
	if x.sites[s] == nil {
		x.sites[s] = typegraph.NewSite(c.global, s)
	}
	return x.sites[s]
}

func (x *expansion) eval(e *term.Expr) value.Value {
	if x.failed {
		return value.Value{}
	}
	v, err := e.Eval(&x.env)
	if err != nil {
		x.fail(err)
	}
	x.spend(e.Span, 0, term.Spent(e, &x.env))
	return v
}

func (x *expansion) evalAll(exprs []*term.Expr) []value.Value {
	values := make([]value.Value, len(exprs))
	for i, e := range exprs {
		values[i] = x.eval(e)
		x.spend(e.Span, 0, value.Weight(values[i]))
	}
	return values
}

// spend counts size and work against the limits, and reports whether to go on.
func (x *expansion) spend(at diag.Span, size, work int) bool {
	x.size += size
	x.work += work
	switch {
	case x.failed:
	case x.size > limits.Unrolled:
		x.fail(typegraph.TooLarge(at, x.queue[0].Global.Name))
	case x.work > limits.CheckWork, model.Cancelled(x.model):
		x.fail(typegraph.TooMuchWork(at))
	}
	return !x.failed
}

func (x *expansion) fail(err error) {
	x.errs.Add(err)
	x.failed = true
}
