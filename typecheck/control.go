package typecheck

import (
	"encoding/binary"
	"maps"
	"slices"

	"github.com/ftmpst/mpst/internal/base/diag"
	"github.com/ftmpst/mpst/internal/core/ir"
	"github.com/ftmpst/mpst/internal/core/typegraph"
	"github.com/ftmpst/mpst/internal/core/value"
)

// Let: let x = e. P ▷ Δ   if P ▷ Δ, with x known when e is static.
func (w *walker) let(t *thread, n *ir.Node) *ir.Node {
	if w.decides(n) {
		v, ok := w.eval(n.Expr)
		if !ok {
			return nil
		}
		n.Pattern.Match(v, w.env.Locals)
		w.keep(t, n.Pattern)
	}
	return n.Next
}

// Choose: choose x in S where c. P ▷ Δ   if P ▷ Δ; when S is static, for each x that c may admit.
func (w *walker) choose(t *thread, n *ir.Node) *ir.Node {
	if !w.decides(n) {
		return n.Next
	}
	set, ok := w.eval(n.Expr)
	before := len(w.todo)
	for _, item := range value.Items(set) {
		if w.admits(n, item) && w.count(t) {
			w.todo = append(w.todo, w.keep(t.at(n.Next), n.Pattern))
		}
	}
	if ok && !w.cut {
		w.reached(n, len(w.todo) > before)
	}
	return nil
}

// If, Match: if e {P₁} else {P₂} ▷ Δ   if each Pᵢ ▷ Δ; when e is static, only the one that it picks.
func (w *walker) conditional(t *thread, n *ir.Node) *ir.Node {
	if !w.decides(n) {
		for i, arm := range n.Arms {
			next := t.at(arm.Next)
			if !w.quiet[n] {
				next.trail = &turn{n, i, t.trail}
			}
			w.todo = append(w.todo, next)
		}
		return nil
	}
	v, ok := w.eval(n.Expr)
	for i, arm := range n.Arms {
		if ok && (n.Kind == ir.If && (v.Bool() || i == 1) || n.Kind == ir.Match && arm.Pattern.Match(v, w.env.Locals)) {
			w.keep(t, arm.Pattern).trail = &turn{n, i, t.trail}
			return arm.Next
		}
	}
	return nil
}

// For: for x in S {P}. Q ▷ Δ   if, when S is static, P for each x in turn and then Q ▷ Δ.
func (w *walker) startLoop(t *thread, n *ir.Node) *ir.Node {
	if w.decides(n) {
		items, ok := w.eval(n.Expr)
		if !ok {
			return nil
		}
		t.set(static{slot: n.Slot, value: items})
	}
	return n.Next
}

// Iterate: when S is not static, the loop may go round or stop each time, and both must follow Δ.
func (w *walker) iterate(t *thread, n *ir.Node) *ir.Node {
	i, unrolled := t.find(n.Slot)
	if !unrolled {
		w.todo = append(w.todo, t.at(n.Arms[0].Next), t.at(n.Next))
		return nil
	}
	for left := &t.statics[i]; left.next < left.value.Len(); {
		item := left.value.At(left.next)
		if left.next++; !w.admits(n, item) {
			continue
		}
		if _, certain := staticTests(n.Where); !certain {
			w.todo = append(w.todo, t.at(n))
		}
		w.keep(t, n.Pattern)
		return n.Arms[0].Next
	}
	return n.Next
}

// Var: continue X ▷ Δ   if the loop's body ▷ Δ, and it still uses each endpoint that is not at end.
func (w *walker) recur(t *thread, n *ir.Node) {
	for i := range t.ends {
		if e := &t.ends[i]; e.unfinished() && !n.Live.Has(e.slot) && w.neglected[e.slot] == nil {
			if w.neglected == nil {
				w.neglected = map[int]*diag.Error{}
			}
			w.neglected[e.slot] = w.unfinished(t, n, e, "loops for ever without "+w.nameOf(e.slot))
		}
	}
}

// reportNeglected reports what recur found, unless the loop has a way out that showed the same fault.
func (w *walker) reportNeglected() {
	for _, slot := range slices.Sorted(maps.Keys(w.neglected)) {
		if !w.blamed[slot] {
			w.add(w.neglected[slot])
		}
	}
}

// Close: an endpoint goes out of scope only at end.
func (w *walker) release(t *thread, n *ir.Node, slot int) {
	if e := t.endpoint(slot); e != nil {
		w.mustBeOver(t, n, e, "lets "+w.nameOf(slot)+" go out of scope")
		t.ends = slices.DeleteFunc(t.ends, func(e endpoint) bool { return e.slot == slot })
	}
}

// End: end ▷ Δ   if each type in Δ is end.
func (w *walker) end(t *thread, n *ir.Node) {
	for i := range t.ends {
		w.mustBeOver(t, n, &t.ends[i], "ends")
	}
}

func (w *walker) mustBeOver(t *thread, n *ir.Node, e *endpoint, what string) {
	if !e.unfinished() {
		return
	}
	if w.blamed == nil {
		w.blamed = map[int]bool{}
	}
	if w.blamed[e.slot] = true; w.fresh(n, "unfinished-session") {
		w.add(w.unfinished(t, n, e, what))
	}
}

// Par: P₁ | … | Pₙ ▷ Δ₁, …, Δₙ   if each Pᵢ ▷ Δᵢ. An endpoint goes to the one thread
// that uses it, and one that none uses is at end.
func (w *walker) par(t *thread, n *ir.Node) {
	threads, certain, ok := w.fork(t, n)
	if !ok {
		return
	}
	for i := range t.ends {
		e := &t.ends[i]
		users := 0
		for _, child := range threads {
			if child.node.Live.Has(e.slot) {
				users++
			}
		}
		switch {
		case users == 0:
			w.mustBeOver(t, n, e, "gives "+w.nameOf(e.slot)+" to none of these threads")
		case (users > 1 || !certain) && (e.state != nil) && w.fresh(n, "endpoint-shared"):
			w.add(w.sharedEndpoint(n, e, threads, users))
		}
		if users > 1 || !certain {
			e.state = nil
		}
		for _, child := range threads {
			if child.node.Live.Has(e.slot) {
				child.ends = append(child.ends, *e)
			}
		}
	}
	w.work += len(threads) * len(t.ends)
	w.todo = append(w.todo, threads...)
}

// fork makes the threads of a `par`, without endpoints. Where their number is
// not certain, one stands for any number.
func (w *walker) fork(t *thread, n *ir.Node) (threads []*thread, certain, ok bool) {
	spawn := func(arm int, name value.Value) *thread {
		child := &thread{node: n.Arms[arm].Next, path: w.pathOf(t.path, name), statics: slices.Clone(t.statics), trail: t.trail}
		threads = append(threads, child)
		return child
	}
	switch {
	case n.Expr == nil:
		for i := range n.Arms {
			spawn(i, value.Nat(uint64(i+1)))
		}
		return threads, true, true
	case !n.Expr.Static:
		spawn(0, value.Value{})
		return threads, false, true
	}
	set, ok := w.eval(n.Expr)
	for _, item := range value.Items(set) {
		if w.admits(n, item) && w.count(t) {
			w.keep(spawn(0, item), n.Pattern)
		}
	}
	_, certain = staticTests(n.Where)
	return threads, certain, ok
}

func (w *walker) pathOf(parent *path, name value.Value) *path {
	key := string(value.AppendKey(binary.AppendUvarint(nil, uint64(parent.id)), name))
	if w.paths[key] == nil {
		if w.paths == nil {
			w.paths = map[string]*path{}
		}
		w.paths[key] = &path{len(w.paths) + 1, append(slices.Clone(parent.values), name)}
		w.work += typegraph.KeptCost + len(parent.values)
	}
	return w.paths[key]
}
