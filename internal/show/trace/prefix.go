package trace

import (
	"slices"
	"strings"

	"github.com/ftmpst/mpst/internal/base/lists"
	"github.com/ftmpst/mpst/internal/core/ir"
	"github.com/ftmpst/mpst/internal/core/term"
	"github.com/ftmpst/mpst/internal/core/value"
)

func (l *lookahead) put(kind TokenKind, text string) {
	l.out = append(l.out, Token{Kind: kind, Text: text})
}

func (l *lookahead) symbol(text string) { l.put(Symbol, text) }

// within writes code between two symbols, or nothing if there is none.
func (l *lookahead) within(open, code, shut string) {
	if code != "" {
		l.symbol(open)
		l.put(Code, code)
		l.symbol(shut)
	}
}

// words writes a keyword and the code that follows it.
func (l *lookahead) words(keyword, code string) {
	l.put(Keyword, keyword)
	l.within(" ", code, "")
}

func (l *lookahead) rec(n *ir.Node) {
	l.symbol("(μ")
	l.put(Name, n.Label)
	l.symbol(") ")
}

// replication writes the head of a `serve`.
func (l *lookahead) replication(n *ir.Node) {
	l.symbol("!")
	l.put(Name, n.Global.Name)
	l.patterns(n.Binds...)
	l.binder(l.local(n.Endpoint))
}

// prefix writes the action at n, and returns what follows it, or nil if that ends the term.
// The first action's values were fixed when the thread reached it.
func (l *lookahead) prefix(n *ir.Node, first bool) *ir.Node {
	arguments := make([]string, len(n.Args))
	for i, e := range n.Args {
		if first && e != nil && i < len(l.thread.Values) {
			arguments[i] = l.thread.Values[i].String()
		} else {
			arguments[i] = l.spell(e)
		}
	}
	args := strings.Join(arguments, ", ")
	switch n.Kind {
	case ir.Request, ir.Accept:
		l.put(Keyword, map[ir.NodeKind]string{ir.Request: "request", ir.Accept: "accept"}[n.Kind])
		l.symbol(" ")
		l.put(Name, n.Global.Name)
		l.within("⟨", args, "⟩")
		l.binder(l.local(n.Endpoint))
	case ir.Send, ir.Select:
		l.action(n, "!", n.Reliability, first)
		l.put(Name, n.Label)
		l.within("⟨", args, "⟩")
	case ir.Omit:
		l.channel(n, true, false)
		l.symbol(" ")
		l.put(Keyword, "omit")
		l.symbol(" ")
		l.put(Name, n.Label)
	case ir.Receive:
		l.receive(n, first)
	case ir.Delegate:
		l.action(n, "!", ir.Reliable, first)
		l.put(Name, n.Label)
		l.symbol("⟨⟨")
		l.endpoint(n.Slot, "]")
		l.symbol("⟩⟩")
	case ir.ReceiveEndpoint:
		l.action(n, "?", ir.Reliable, first)
		l.put(Name, n.Label)
		l.symbol("(")
		l.binder(l.local(n.Slot))
		l.symbol(")")
	case ir.Branch:
		l.branches(n, first)
		return nil
	default:
		return l.statement(n, args)
	}
	l.setKnown(n.Defines(), false)
	return n.Next
}

// statement does what prefix does, for a statement that does not communicate.
func (l *lookahead) statement(n *ir.Node, keys string) *ir.Node {
	switch n.Kind {
	case ir.Choose:
		l.words("choose", n.Label)
		l.within(" ∈ ", l.choices(n), "")
		l.setKnown(n.Defines(), false)
		return n.Next
	case ir.Await:
		l.words("await", l.text(n.Expr))
		return n.Next
	case ir.Assign:
		l.update(declared(n.Process.State[n.Slot]), keys, n.Expr)
		return n.Next
	case ir.AssignGhost:
		l.update("ghost "+l.ghosts[n.Slot].Name, keys, n.Expr)
		return n.Next
	case ir.Serve:
		l.symbol("(")
		l.replication(n)
		l.symbol(" … | …)")
		return nil
	case ir.Rec:
		l.rec(n)
	case ir.If:
		l.words("if", l.spell(n.Expr))
		l.symbol(" ")
	case ir.Match:
		l.words("match", l.spell(n.Expr))
		l.symbol(" ")
	case ir.Continue:
		l.put(Name, n.Label)
		return nil
	case ir.End:
		l.put(Keyword, "end")
		return nil
	case ir.Par:
		l.symbol("(… | …)")
		return nil
	}
	l.symbol("…")
	return nil
}

func (l *lookahead) update(target, keys string, e *term.Expr) {
	if keys != "" {
		target += "[" + keys + "]"
	}
	l.put(Keyword, "update")
	l.within("(", target+", "+l.spell(e), ")")
}

// choices keeps the text of a set that is too long to list.
func (l *lookahead) choices(n *ir.Node) string {
	text := l.spell(n.Expr)
	if len(text) > inlineLength {
		text = oneLine(n.Expr.Span.Text())
	}
	if n.Where != nil {
		l.setKnown(n.Defines(), false)
		text += " where " + l.spell(n.Where)
	}
	return text
}

func (l *lookahead) local(slot int) string { return l.thread.Node.Process.Locals[slot].Name }

func (l *lookahead) binder(names ...string) {
	if len(names) == 0 {
		return
	}
	for i, name := range names {
		l.symbol([...]string{"(", ", "}[min(i, 1)])
		l.put(Name, name)
	}
	l.symbol(")")
}

func (l *lookahead) receive(n *ir.Node, first bool) {
	l.action(n, "?", n.Reliability, first)
	l.put(Name, n.Label)
	switch {
	case n.Many:
		l.gather(n, first)
	case l.atRequest:
		l.atRequest = false
	case n.Expr != nil:
		l.within("⟨", l.spell(n.Expr), "⟩")
	case n.Reliability == ir.Unreliable:
		l.symbol("⟨⊥⟩")
	}
	l.patterns(n.Binds...)
}

func (l *lookahead) patterns(all ...*term.Pattern) {
	l.binder(lists.Map(all, func(p *term.Pattern) string { return oneLine(p.Span.Text()) })...)
}

// gather writes what follows the label of a gather. What it has heard so far stands where a receive has its default.
func (l *lookahead) gather(n *ir.Node, first bool) {
	heard := "{}"
	if first {
		heard = l.thread.Values[0].String()
	}
	l.within("⟨", heard, "⟩")
	if n.Pattern != nil {
		l.patterns(n.Pattern)
	}
	if n.Where != nil {
		l.setKnown(n.Defines(), false)
		l.symbol(" ")
		l.words("until", l.text(n.Where))
	}
}

func (l *lookahead) branches(n *ir.Node, first bool) {
	l.action(n, "?", n.Reliability, first)
	for i, arm := range n.Arms {
		if i > 0 {
			l.symbol(" ⊕ ")
		}
		l.put(Name, arm.Label)
		next := arm.Next
		for next.Kind == ir.Close {
			next = next.Next
		}
		if next.Kind == ir.End || next.Kind == ir.Continue {
			l.symbol(".")
			l.statement(next, "")
		} else {
			l.symbol("…")
		}
	}
}

func (l *lookahead) action(n *ir.Node, sign string, r ir.Reliability, first bool) {
	l.channel(n, sign == "!", first)
	l.symbol(sign)
	l.put(Subscript, r.String())
	l.symbol(" ")
}

// channel writes s[sender,receiver].
func (l *lookahead) channel(n *ir.Node, sends, first bool) {
	if !l.holds(n.Endpoint) {
		// The session is not open yet, so there is only the source's name for it.
		l.put(Name, l.local(n.Endpoint))
		l.symbol("[")
		l.peers(n, first)
		l.symbol("]")
		return
	}
	if sends {
		l.endpoint(n.Endpoint, ",")
		l.peers(n, first)
	} else {
		end := l.thread.Endpoint(n.Endpoint).End
		l.out = append(l.out, Token{Kind: SessionRef, Ref: end.Session - 1})
		l.symbol("[")
		l.peers(n, first)
		l.symbol(",")
		l.role(end.Role)
	}
	l.symbol("]")
}

func (l *lookahead) holds(slot int) bool {
	return l.known[slot] && l.thread.Endpoint(slot).End.Session != 0
}

// endpoint writes `s[role`, and then rest.
func (l *lookahead) endpoint(slot int, rest string) {
	if !l.holds(slot) {
		l.put(Name, l.local(slot))
		return
	}
	end := l.thread.Endpoint(slot).End
	l.out = append(l.out, Token{Kind: SessionRef, Ref: end.Session - 1})
	l.symbol("[")
	l.role(end.Role)
	l.symbol(rest)
}

func (l *lookahead) role(r value.Role) {
	l.out = append(l.out, Token{Kind: RoleRef, Ref: value.Ordinal(r)})
}

func (l *lookahead) peers(n *ir.Node, first bool) {
	roles := l.thread.Peers
	if !first {
		v, ok := l.value(n.Peer)
		if !ok {
			l.put(Code, l.spell(n.Peer))
			return
		}
		// The peer is a role, or a collection of roles.
		items := append(slices.Clip(value.Items(v)), v)
		items = lists.Filter(items, func(item value.Value) bool { return item.Kind() == value.KindRole })
		roles = lists.Map(items, value.Value.Role)
	}
	if len(roles) == 1 && !n.Many {
		l.role(roles[0])
		return
	}
	l.symbol("{")
	for i, r := range roles {
		if i > 0 {
			l.symbol(",")
		}
		l.role(r)
	}
	l.symbol("}")
}
