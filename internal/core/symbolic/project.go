package symbolic

import (
	"slices"

	"github.com/ftmpst/mpst/internal/base/limits"
	"github.com/ftmpst/mpst/internal/core/ir"
	"github.com/ftmpst/mpst/internal/core/term"
	"github.com/ftmpst/mpst/internal/core/typegraph"
	"github.com/ftmpst/mpst/internal/core/value"
)

// The projection follows the source, with all witnesses at once. Each carries
// its own values for the locals, so an expression can be evaluated for each, and
// is printed as it is written. Where the witnesses differ, on a condition or on
// whether they send or receive, they are split into two groups, and the two
// results are joined under an `if`.
//
// The invariant is that a block returned for some witnesses, once expanded for
// any one of them, is that witness's projection. Where no such block is found,
// the whole attempt fails, and the caller shows the exact projections instead.

type block = []*typegraph.Stmt

// Local gives one type that is each witness's projection of g, in which self
// stands for the witness. Each must be projectable. It fails for a recursive
// `do`, for a merge that takes unfolding, and where it would take long.
//
// It evaluates each static condition for each witness. One on which they all
// agree is left out, and any other stays as an `if`.
func Local(g *ir.Global, self string, witnesses []Witness) ([]*typegraph.Stmt, bool) {
	p := &projector{self: self, taken: map[string]bool{self: true}, acting: map[*typegraph.Stmt]bool{}, left: 8 * limits.Unrolled}
	for _, param := range g.Locals[:g.Arity] {
		p.taken[param.Name] = true
	}
	cases := make([]witness, len(witnesses))
	for i, w := range witnesses {
		cases[i] = witness{w.Role, make([]value.Value, len(g.Locals))}
		copy(cases[i].locals, w.Args)
	}
	body := p.include(newScope(g), cases, "")
	// Merging may repeat what follows a branching, and must not do so without bound.
	p.left = min(p.left, 8*p.statements+64)
	return body, p.count(body)
}

type witness struct {
	role   value.Role
	locals []value.Value
}

type projector struct {
	self string
	env  term.Env
	// taken holds the names in scope, and open the global types being expanded.
	taken map[string]bool
	open  []*ir.Global
	// acting holds the loops, and the messages to or from a set, in which every witness acts.
	acting map[*typegraph.Stmt]bool
	// left is the work that may still be done. Below 0, the attempt has failed.
	left, statements int
}

func (p *projector) giveUp() block {
	p.left = -1
	return nil
}

func (p *projector) spend(n int) bool {
	p.left -= n
	return p.left >= 0
}

func (p *projector) eval(e *term.Expr, w witness) value.Value {
	if !p.spend(1) {
		return value.Value{}
	}
	p.env.Locals = w.locals
	v, err := e.Eval(&p.env)
	p.spend(term.Spent(e, &p.env) / typegraph.StepCost)
	if err != nil {
		p.giveUp()
	}
	return v
}

func (p *projector) fresh(name string) string {
	for p.taken[name] {
		name += "'"
	}
	p.taken[name] = true
	return name
}

func (p *projector) include(sc *scope, ws []witness, silent string) block {
	if slices.Contains(p.open, sc.global) || len(p.open) > limits.Nesting {
		return p.giveUp()
	}
	p.open = append(p.open, sc.global)
	defer func() { p.open = p.open[:len(p.open)-1] }()
	return p.block(sc, sc.global.Body, ws, silent)
}

// block projects statements. silent names the innermost loop, if the role has done nothing since its start.
func (p *projector) block(sc *scope, body []*ir.Interaction, ws []witness, silent string) (out block) {
	lets := map[*typegraph.Stmt]*term.Pattern{}
	for _, s := range body {
		p.statements++
		if len(ws) == 0 || !p.spend(len(ws)) {
			break
		}
		more := p.statement(sc, s, ws, silent)
		out = append(out, more...)
		if s.Kind == ir.GLet {
			lets[more[0]] = s.Pattern
		} else if len(more) > 0 {
			silent = ""
		}
		if !typegraph.Falls(more) {
			break
		}
	}
	// Last first, since a `let` that is kept uses those before it.
	for i, s := range slices.Backward(out) {
		pattern := lets[s]
		if pattern == nil {
			continue
		}
		if slices.ContainsFunc(pattern.Slots(), func(slot int) bool { return sc.used[slot] }) {
			s.Text = sc.pattern(pattern) + " = " + sc.spell(s.Site.Expr)
		} else {
			out[i] = nil
		}
	}
	return slices.DeleteFunc(out, func(s *typegraph.Stmt) bool { return s == nil })
}

func (p *projector) statement(sc *scope, s *ir.Interaction, ws []witness, silent string) block {
	switch s.Kind {
	case ir.GMessage, ir.GDelegate, ir.GBranch:
		return p.interaction(sc, s, ws, silent)
	case ir.GFor:
		return p.repeat(sc, s, ws)
	case ir.GIf:
		yes, no := split(ws, func(w witness) bool { return p.eval(s.Expr, w).Bool() })
		var other block
		if len(s.Blocks) > 1 {
			other = p.block(sc, s.Blocks[1], no, silent)
		}
		return p.guard(yes, no, p.block(sc, s.Blocks[0], yes, silent), other, func(holds bool) string {
			if holds {
				return sc.spell(s.Expr)
			}
			return "not " + sc.operand(s.Expr)
		})
	case ir.GLet:
		for _, w := range ws {
			s.Pattern.Match(p.eval(s.Expr, w), w.locals)
		}
		// The name stays taken, since blocks are flattened where a condition is left out.
		for _, slot := range s.Pattern.Slots() {
			if _, named := sc.names[slot]; !named {
				sc.names[slot] = p.fresh(sc.name(slot))
			}
			sc.used[slot] = false
		}
		return block{{Form: typegraph.FormLet, Site: &typegraph.Site{Interaction: s}}}
	case ir.GRec:
		return p.loop(sc, s, ws)
	case ir.GContinue:
		return block{{Form: typegraph.FormContinue, Text: sc.loops[s.Target]}}
	case ir.GDo:
		inner, callees := newScope(s.Global), make([]witness, len(ws))
		for i, w := range ws {
			callees[i] = witness{w.role, make([]value.Value, len(s.Global.Locals))}
			for j, arg := range s.Args {
				callees[i].locals[j] = p.eval(arg, w)
			}
		}
		for i, arg := range s.Args {
			inner.names[i] = sc.operand(arg)
			p.spend(len(inner.names[i]))
		}
		p.spend(len(ws) * len(s.Global.Locals))
		return p.include(inner, callees, silent)
	case ir.GPar:
		return p.par(sc, s, ws)
	default:
		return block{{Form: typegraph.FormEnd}}
	}
}

func split(ws []witness, holds func(witness) bool) (yes, no []witness) {
	for _, w := range ws {
		if holds(w) {
			yes = append(yes, w)
		} else {
			no = append(no, w)
		}
	}
	return yes, no
}

// guard joins the types of two groups of witnesses, with an `if` only where they differ.
func (p *projector) guard(yes, no []witness, then, other block, condition func(holds bool) string) block {
	switch {
	case len(yes) == 0:
		return other
	case len(no) == 0 || p.same(then, other):
		return then
	case len(then) == 0:
		return block{{Form: typegraph.FormIf, Text: condition(false), Arms: []typegraph.Arm{{Body: other}, {}}}}
	}
	return block{{Form: typegraph.FormIf, Text: condition(true), Arms: []typegraph.Arm{{Body: then}, {Body: other}}}}
}

// isSelf spells that the role is, or is in, what e denotes.
func (p *projector) isSelf(sc *scope, e *term.Expr) func(bool) string {
	return func(holds bool) string {
		is, not := " == ", " != "
		if e.Sort.Kind != term.SortRole {
			is, not = " in ", " not in "
		}
		if !holds {
			is = not
		}
		return p.self + is + sc.operand(e)
	}
}

func (p *projector) interaction(sc *scope, s *ir.Interaction, ws []witness, silent string) block {
	names := func(e *term.Expr) func(witness) bool {
		return func(w witness) bool {
			v := p.eval(e, w)
			return v.Role() == w.role || v.Kind() == value.KindSet && value.Contains(v, value.OfRole(w.role))
		}
	}
	act := func(ws []witness, kind typegraph.Kind, peer *term.Expr) block {
		if len(ws) == 0 {
			return nil
		}
		stmt := sc.action(s)
		stmt.Many = s.Kind == ir.GMessage && peer.Sort.Kind == term.SortSet
		if stmt.Many {
			busy, idle := split(ws, func(w witness) bool { return p.eval(peer, w).Len() > 0 })
			if len(busy) == 0 {
				return nil
			}
			p.acting[stmt] = len(idle) == 0
		}
		stmt.Kind, stmt.Peer = kind, sc.spell(peer)
		for i, arm := range s.Arms {
			stmt.Arms[i].Body = p.block(sc, arm.Body, ws, "")
		}
		return block{stmt}
	}
	output, input := typegraph.Send, typegraph.Receive
	switch s.Kind {
	case ir.GDelegate:
		output, input = typegraph.Delegate, typegraph.ReceiveEndpoint
	case ir.GBranch:
		output, input = typegraph.Select, typegraph.Branch
	default:
	}
	senders, rest := split(ws, names(s.From))
	receivers, others := split(rest, names(s.To))
	var merged block
	if len(others) > 0 && s.Kind == ir.GBranch {
		arms := make([]block, len(s.Arms))
		for i, arm := range s.Arms {
			arms[i] = p.block(sc, arm.Body, others, silent)
		}
		merged = p.merge(arms, silent)
	}
	told := p.guard(receivers, others, act(receivers, input, s.From), merged, p.isSelf(sc, s.To))
	return p.guard(senders, rest, act(senders, output, s.To), told, p.isSelf(sc, s.From))
}

// repeat projects a `for`. If the role acts only in its own round, in which the
// loop's variable is the role itself, the loop disappears.
func (p *projector) repeat(sc *scope, s *ir.Interaction, ws []witness) block {
	var own, others []witness
	everyone := true
	members, outsiders := split(ws, func(w witness) (member bool) {
		before := len(own) + len(others)
		for _, item := range value.Items(p.eval(s.Expr, w)) {
			if !p.spend(1 + len(w.locals)) {
				break
			}
			round := witness{w.role, slices.Clone(w.locals)}
			switch {
			case !s.Pattern.Match(item, round.locals) || s.Where != nil && !p.eval(s.Where, round).Bool():
			case item.Role() == w.role && s.Pattern.Kind == term.PatBind && s.Expr.Sort.Kind == term.SortSet:
				own = append(own, round)
				member = true
			default:
				others = append(others, round)
			}
		}
		everyone = everyone && len(own)+len(others) > before
		return member
	})
	for _, slot := range s.Pattern.Slots() {
		name := p.fresh(sc.global.Locals[slot].Name)
		sc.names[slot] = name
		defer delete(p.taken, name)
	}
	body := p.block(sc, s.Blocks[0], others, "")
	if len(body) == 0 && len(own) > 0 {
		delete(p.taken, sc.names[s.Pattern.Slot])
		sc.names[s.Pattern.Slot] = p.self
		return p.guard(members, outsiders, p.block(sc, s.Blocks[0], own, ""), nil, func(bool) string {
			if s.Where == nil {
				return p.isSelf(sc, s.Expr)(true)
			}
			if !slices.ContainsFunc(outsiders, func(w witness) bool { return !value.Contains(p.eval(s.Expr, w), value.OfRole(w.role)) }) {
				return sc.spell(s.Where)
			}
			return p.isSelf(sc, s.Expr)(true) + " and " + sc.operand(s.Where)
		})
	}
	if len(own) > 0 {
		body = p.block(sc, s.Blocks[0], append(own, others...), "")
	}
	if len(body) == 0 {
		return nil
	}
	loop := &typegraph.Stmt{Form: typegraph.FormFor, Text: sc.loopHead(s), Arms: []typegraph.Arm{{Body: body}}}
	passes, _ := p.idle(body, "")
	p.acting[loop] = everyone && !passes
	return block{loop}
}

func (p *projector) loop(sc *scope, s *ir.Interaction, ws []witness) block {
	name := p.fresh(s.Label)
	defer delete(p.taken, name)
	sc.loops[s] = name
	body := p.block(sc, s.Blocks[0], ws, name)
	if !p.continues(body, name) {
		return body
	}
	if continuesAtOnce(body, name) {
		return block{{Form: typegraph.FormEnd}}
	}
	if _, repeats := p.idle(body, name); repeats {
		return p.giveUp()
	}
	return block{{Form: typegraph.FormRec, Text: name, Arms: []typegraph.Arm{{Body: body}}}}
}

func (p *projector) par(sc *scope, s *ir.Interaction, ws []witness) (out block) {
	for _, side := range s.Blocks {
		body := p.block(sc, side, ws, "")
		if first := firstStatement(body); first == nil || first.Form == typegraph.FormEnd {
			continue
		}
		if out != nil {
			return p.giveUp()
		}
		out = body
	}
	if typegraph.Falls(out) {
		out = append(out, &typegraph.Stmt{Form: typegraph.FormEnd})
	}
	return out
}
