package typecheck

import (
	"encoding/binary"
	"maps"
	"slices"

	"github.com/ftmpst/mpst/internal/core/ir"
	"github.com/ftmpst/mpst/internal/core/typegraph"
	"github.com/ftmpst/mpst/internal/core/value"
)

// In the rules of this file, a premise σ ⊢ e ⇓ v applies only if e is static and a
// session depends on it (see relevance.go). Otherwise the rule without that premise
// applies, which holds whatever the value is. P; Q is P with Q wherever P reaches
// the end of its block. In the graph those places have an edge to Q's first node.

// let enforces Let.
//
//	σ ⊢ e ⇓ v    σ, x = v ⊢ P ▷ Δ        σ ⊢ P ▷ Δ
//	─────────────────────────────        ──────────────────────
//	σ ⊢ let x = e. P ▷ Δ                 σ ⊢ let x = e. P ▷ Δ
func (w *walker) let(j *judgement, n *ir.Node) *ir.Node {
	if w.evaluates(n) {
		v, ok := w.eval(n.Expr)
		if !ok {
			return nil
		}
		n.Pattern.Match(v, w.env.Locals)
		w.bindStatics(j, n.Pattern)
	}
	return n.Next
}

// choose enforces Choose. c admits v unless the static conjuncts at its start are false for v.
//
//	σ ⊢ e ⇓ V    σ, x = v ⊢ P ▷ Δ  for each v ∈ V that c admits        σ ⊢ P ▷ Δ
//	───────────────────────────────────────────────────────────        ────────────────────────────────
//	σ ⊢ choose x in e where c. P ▷ Δ                                   σ ⊢ choose x in e where c. P ▷ Δ
func (w *walker) choose(j *judgement, n *ir.Node) *ir.Node {
	if !w.evaluates(n) {
		return n.Next
	}
	set, ok := w.eval(n.Expr)
	before := len(w.todo)
	for _, item := range value.Items(set) {
		if w.admits(n, item) && w.count(j) {
			w.todo = append(w.todo, w.bindStatics(j.at(n.Next), n.Pattern))
		}
	}
	if ok && !w.incomplete {
		w.reached(n, len(w.todo) > before)
	}
	return nil
}

// conditional enforces If and Match. Every arm starts from the same Δ.
//
//	P₁; Q ▷ Δ    P₂; Q ▷ Δ
//	────────────────────────── If
//	if e {P₁} else {P₂}; Q ▷ Δ
//
// If e is static, only the arm that it selects is checked. So one process can serve
// members of a family that have different local types.
//
//	σ ⊢ e ⇓ true    σ ⊢ P₁; Q ▷ Δ         σ ⊢ e ⇓ false    σ ⊢ P₂; Q ▷ Δ
//	──────────────────────────────        ──────────────────────────────
//	σ ⊢ if e {P₁} else {P₂}; Q ▷ Δ        σ ⊢ if e {P₁} else {P₂}; Q ▷ Δ
//
// A missing `else` is an empty P₂. `match` is the same with any number of arms: if e
// is static, the first arm whose pattern fits is checked, with its names added to σ.
// `either {P₁} or … or {Pₙ}` is compiled to `choose i in 1 .. n` and a match on i,
// so every Pᵢ; Q must follow Δ.
//
// Where the arms join, nothing is merged and they need not agree. Each arm reaches Q
// with its own σ and Δ, and Q is checked once for each distinct pair. So the arms
// may select different labels, as long as Q follows the type that each leaves.
func (w *walker) conditional(j *judgement, n *ir.Node) *ir.Node {
	if !w.evaluates(n) {
		for i, arm := range n.Arms {
			next := j.at(arm.Next)
			if !w.sessionFree[n] {
				next.lastArm = &takenArm{n, i, j.lastArm}
			}
			w.todo = append(w.todo, next)
		}
		return nil
	}
	v, ok := w.eval(n.Expr)
	for i, arm := range n.Arms {
		if ok && (n.Kind == ir.If && (v.Bool() || i == 1) || n.Kind == ir.Match && arm.Pattern.Match(v, w.env.Locals)) {
			w.bindStatics(j, arm.Pattern)
			j.lastArm = &takenArm{n, i, j.lastArm}
			return arm.Next
		}
	}
	return nil
}

// startLoop and iterate enforce For. A loop over a static collection is unrolled.
//
//	σ ⊢ e ⇓ v₁ … vₙ    σ ⊢ P[v₁/x]; …; P[vₙ/x]; Q ▷ Δ
//	───────────────────────────────────────────────── For
//	σ ⊢ for x in e {P}; Q ▷ Δ
//
// Any other loop may stop or go round each time, so both must follow Δ.
//
//	Q ▷ Δ    P; for x in e {P}; Q ▷ Δ
//	───────────────────────────────── For
//	for x in e {P}; Q ▷ Δ
func (w *walker) startLoop(j *judgement, n *ir.Node) *ir.Node {
	if w.evaluates(n) {
		items, ok := w.eval(n.Expr)
		if !ok {
			return nil
		}
		j.set(static{slot: n.Slot, value: items})
	}
	return n.Next
}

// iterate starts the next round of a `for`. An unrolled loop skips the elements that its
// `where` rules out. If that is not wholly static, the others are checked both taken and skipped.
func (w *walker) iterate(j *judgement, n *ir.Node) *ir.Node {
	i, unrolled := j.find(n.Slot)
	if !unrolled {
		w.todo = append(w.todo, j.at(n.Arms[0].Next), j.at(n.Next))
		return nil
	}
	for left := &j.statics[i]; left.next < left.value.Len(); {
		item := left.value.At(left.next)
		left.next++
		if !w.admits(n, item) {
			continue
		}
		if _, certain := staticTests(n.Where); !certain {
			w.todo = append(w.todo, j.at(n))
		}
		w.bindStatics(j, n.Pattern)
		return n.Arms[0].Next
	}
	return n.Next
}

// continueLoop enforces Var. Together with Rec it reads:
//
//	P ▷ Δ                  P ▷ Δ    P, or what follows it, can use each s with Δ(s) ≠ end
//	───────────── Rec      ────────────────────────────────────────────────────────────── Var, within rec X {P}
//	rec X {P} ▷ Δ          continue X ▷ Δ
//
// The usual rule records Δ at `rec X`, and demands the same Δ at `continue X`. Here
// `continue X` is an edge back to the `rec`, and P is checked again under the Δ that
// arrives. If that judgement has been met, it holds by coinduction (see visit), which
// is the usual case. Otherwise the loop is unfolded once more. So the loops of a
// process need not have the shape of those of its type.
//
// Coinduction alone would accept a loop that runs for ever and ignores an unfinished
// session. The second premise of Var rules that out, and is all that is checked here.
func (w *walker) continueLoop(j *judgement, n *ir.Node) {
	for i := range j.endpoints {
		if e := &j.endpoints[i]; e.unfinished() && !n.Live.Has(e.slot) && w.unusedInLoop[e.slot] == nil {
			w.unusedInLoop[e.slot] = w.unfinished(j, n, e, "loops for ever without "+w.nameOf(e.slot))
		}
	}
}

// reportUnusedInLoops reports what continueLoop found. It leaves out an endpoint that is
// also unfinished where it goes out of scope, since that is the same fault.
func (w *walker) reportUnusedInLoops() {
	for _, slot := range slices.Sorted(maps.Keys(w.unusedInLoop)) {
		if !w.leftUnfinished[slot] {
			w.add(w.unusedInLoop[slot])
		}
	}
}

// closeEndpoint enforces Close, where an endpoint goes out of scope.
//
//	P ▷ Δ
//	────────────────────── Close
//	close s. P ▷ Δ, s: end
func (w *walker) closeEndpoint(j *judgement, n *ir.Node, slot int) {
	if e := j.endpoint(slot); e != nil {
		w.mustBeAtEnd(j, n, e, "lets "+w.nameOf(slot)+" go out of scope")
		j.endpoints = slices.DeleteFunc(j.endpoints, func(e endpoint) bool { return e.slot == slot })
	}
}

// end enforces End.
//
//	Δ(s) = end  for each s in Δ
//	─────────────────────────── End
//	end ▷ Δ
func (w *walker) end(j *judgement, n *ir.Node) {
	for i := range j.endpoints {
		w.mustBeAtEnd(j, n, &j.endpoints[i], "ends")
	}
}

func (w *walker) mustBeAtEnd(j *judgement, n *ir.Node, e *endpoint, what string) {
	if !e.unfinished() {
		return
	}
	w.leftUnfinished[e.slot] = true
	if w.firstReport(n, "unfinished-session") {
		w.add(w.unfinished(j, n, e, what))
	}
}

// par enforces Par. The Δᵢ are disjoint: Δᵢ holds the endpoints that Pᵢ uses, and Δ₀
// those that no thread uses. Nothing follows a `par`, so its threads never join.
//
//	Pᵢ ▷ Δᵢ  for each i    Δ₀(s) = end  for each s in Δ₀
//	──────────────────────────────────────────────────── Par
//	par {P₁} and … and {Pₙ} ▷ Δ₀, Δ₁, …, Δₙ
//
// `par x in e {P}` has a thread P[v/x] for each element v. If their number is not
// static, P may use no endpoint of Δ.
func (w *walker) par(j *judgement, n *ir.Node) {
	threads, certain, ok := w.fork(j, n)
	if !ok {
		return
	}
	for i := range j.endpoints {
		e := &j.endpoints[i]
		users := slices.DeleteFunc(slices.Clone(threads), func(thread *judgement) bool { return !thread.node.Live.Has(e.slot) })
		if len(users) == 0 {
			w.mustBeAtEnd(j, n, e, "gives "+w.nameOf(e.slot)+" to none of these threads")
		} else if len(users) > 1 || !certain {
			if e.state != nil && w.firstReport(n, "endpoint-shared") {
				w.add(w.sharedEndpoint(n, e, users))
			}
			e.state = nil
		}
		for _, user := range users {
			user.endpoints = append(user.endpoints, *e)
		}
	}
	w.work += len(threads) * len(j.endpoints)
	w.todo = append(w.todo, threads...)
}

// fork makes a judgement with an empty Δ for each thread of a `par`. certain tells that
// their number is static. If the collection is not, one judgement stands for all threads.
func (w *walker) fork(j *judgement, n *ir.Node) (threads []*judgement, certain, ok bool) {
	spawn := func(arm int, name value.Value) *judgement {
		child := &judgement{node: n.Arms[arm].Next, path: w.pathOf(j.path, name), statics: slices.Clone(j.statics), lastArm: j.lastArm, calls: j.calls}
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
		if w.admits(n, item) && w.count(j) {
			w.bindStatics(spawn(0, item), n.Pattern)
		}
	}
	_, certain = staticTests(n.Where)
	return threads, certain, ok
}

func (w *walker) pathOf(parent *path, name value.Value) *path {
	key := string(value.AppendKey(binary.AppendUvarint(nil, uint64(parent.id)), name))
	if w.paths[key] == nil {
		w.paths[key] = &path{len(w.paths) + 1, append(slices.Clone(parent.values), name)}
		w.work += typegraph.KeptCost + len(parent.values)
	}
	return w.paths[key]
}
