package format

import (
	"slices"

	"github.com/ftmpst/mpst/internal/front/syntax"
)

// braces writes n things in braces. Unless each is to have its own line, there
// is at most one, and it shares the line if its group does.
func (w *writer) braces(n int, ownLines bool, write func(i int)) {
	w.word()
	w.indented(step, func() {
		for i := range n {
			if ownLines {
				w.startLine(i > 0)
			} else {
				w.line()
				w.leading(false, true)
			}
			write(i)
		}
		w.trailing()
		w.leading(n > 0, false)
	})
	switch last := w.items[len(w.items)-2].kind; {
	case n > 0 && !ownLines:
		w.line()
	case n > 0 || last != indent:
		w.add(item{kind: newLine})
	}
	w.token()
}

// withBlocks writes each block after its head. They share one line if it has
// room, and they are at most two, with at most one simple statement each.
func (w *writer) withBlocks(blocks []*syntax.Block, head func(i int)) {
	ownLines := len(blocks) > 2 || slices.ContainsFunc(blocks, func(b *syntax.Block) bool {
		return len(b.Body.List) > 1 || len(b.Body.List) == 1 && !simple(b.Body.List[0])
	})
	w.group(0, func() {
		for i, b := range blocks {
			if i > 0 {
				w.space()
				w.leading(false, false)
			}
			w.indented(step, func() { head(i) })
			w.braces(len(b.Body.List), ownLines, func(i int) { w.statement(b.Body.List[i]) })
		}
	})
}

func simple(x syntax.Construct) bool {
	switch x := x.(type) {
	case *syntax.If, *syntax.Match, *syntax.For, *syntax.Rec, *syntax.Par, *syntax.Either, *syntax.Serve:
		return false
	case *syntax.Message:
		return x.Cases == nil
	case *syntax.Receive:
		return x.Cases == nil
	}
	return true
}

// arms writes the cases of a branching or a match, level with its first line.
func (w *writer) arms(n int, head func(i int) syntax.Body) {
	w.word()
	for i := range n {
		w.startLine(i > 0)
		body := head(i)
		w.token()
		w.indented(step, func() {
			for j, x := range body.List {
				w.startLine(j > 0)
				w.statement(x)
			}
			w.trailing()
			if i == n-1 {
				w.leading(len(body.List) > 0, false)
				return
			}
			// A comment that stands further in than the next case belongs to this one.
			next := w.indentationAt(w.peek().Pos.Offset)
			for blank := len(body.List) > 0; w.comment() != nil && w.comment().EndsLine && w.indentationAt(w.comment().Start) > next; blank = true {
				w.ownLine(blank)
			}
		})
	}
	w.add(item{kind: newLine})
	w.token()
}

func (w *writer) cases(c *syntax.Cases) {
	w.arms(len(c.Arms), func(i int) syntax.Body {
		w.words(2)
		return c.Arms[i].Body
	})
}

func (w *writer) statement(x syntax.Construct) {
	switch x := x.(type) {
	case *syntax.Message:
		w.message(x)
	case *syntax.Do:
		w.words(2)
		w.args(x.Args)
	case *syntax.Open:
		w.words(2)
		w.words(2)
		w.args(x.Args)
	case *syntax.Serve:
		w.serve(x)
	case *syntax.Send:
		w.action(x.Link)
		w.words(2)
		w.args(x.Args)
	case *syntax.Omit:
		w.action(x.Link)
		w.word()
	case *syntax.Receive:
		w.receive(x)
	case *syntax.Let:
		if x.Ghost {
			w.prefix()
		}
		w.prefix()
		w.bind(&x.Bind)
		w.definition(x.Value)
	case *syntax.Var:
		if x.Ghost || x.Durable {
			w.prefix()
		}
		w.words(2)
		w.annotation(x.Sort)
		w.definition(x.Value)
	case *syntax.Assign:
		w.token()
		for _, key := range x.Keys {
			w.bracketed(key)
		}
		w.definition(x.Value)
	case *syntax.Check:
		w.introduced(x.Condition)
	case *syntax.Choose:
		w.sourceClause(x.Source)
	case *syntax.Continue:
		w.words(2)
	case *syntax.End:
		w.token()
	case *syntax.If:
		w.conditional(x)
	case *syntax.Match:
		w.introduced(x.Value)
		w.arms(len(x.Arms), func(i int) syntax.Body {
			w.prefix()
			w.inline(x.Arms[i].Pattern.At)
			return x.Arms[i].Body
		})
	case *syntax.For:
		w.withBlocks([]*syntax.Block{x.Block}, func(int) { w.sourceClause(x.Source) })
	case *syntax.Rec:
		w.withBlocks([]*syntax.Block{x.Block}, func(int) { w.words(2) })
	case *syntax.Either:
		w.withBlocks(x.Blocks, func(int) { w.token() })
	case *syntax.Par:
		if x.Source == nil {
			w.withBlocks(x.Blocks, func(int) { w.token() })
		} else {
			w.withBlocks([]*syntax.Block{x.Block}, func(int) { w.sourceClause(x.Source) })
		}
	}
}

func (w *writer) serve(x *syntax.Serve) {
	w.withBlocks([]*syntax.Block{x.Block}, func(int) {
		w.words(2)
		w.words(2)
		if w.peek().Value == "(" {
			w.list(len(x.Args), func(i int) { w.inline(x.Args[i].At) })
		}
	})
}

func (w *writer) conditional(x *syntax.If) {
	blocks := []*syntax.Block{x.First.Block}
	for _, e := range x.Rest {
		if e.Guarded != nil {
			blocks = append(blocks, e.Guarded.Block)
		} else {
			blocks = append(blocks, e.Block)
		}
	}
	w.withBlocks(blocks, func(i int) {
		if i == 0 {
			w.introduced(x.First.Condition)
			return
		}
		w.token()
		if x.Rest[i-1].Guarded != nil {
			w.space()
			w.introduced(x.Rest[i-1].Guarded.Condition)
		}
	})
}

// sourceClause writes a keyword and `pattern in set where condition`.
func (w *writer) sourceClause(x *syntax.Source) {
	w.group(step, func() {
		w.prefix()
		w.generator(x.Pattern, x.In)
		if x.Where != nil {
			w.clause(func() { w.nested(x.Where) })
		}
	})
}

func (w *writer) bind(b *syntax.Bind) {
	w.inline(b.Pattern.At)
	w.annotation(b.Sort)
}

// action writes an endpoint, its peer, and the token that says what is done.
func (w *writer) action(l syntax.Link) {
	w.token()
	w.bracketed(l.Peer)
	w.word()
}

func (w *writer) receive(x *syntax.Receive) {
	w.action(x.Link)
	w.token()
	if x.Cases != nil {
		w.cases(x.Cases)
		return
	}
	w.word()
	if w.peek().Value == "(" {
		w.list(len(x.Binds), func(i int) { w.bind(x.Binds[i]) })
	}
	if x.Else != nil {
		w.indented(step, func() { w.clause(func() { w.nested(x.Else) }) })
	}
	if x.Until != nil {
		w.indented(step, func() { w.clause(func() { w.nested(&x.Until.Condition) }) })
	}
}

func (w *writer) message(x *syntax.Message) {
	w.nested(x.From.Expr)
	w.word()
	w.introduced(x.To.Expr)
	if x.Cases != nil {
		w.cases(x.Cases)
		return
	}
	w.space()
	w.words(2)
	if x.Payloads == nil {
		return
	}
	w.list(len(x.Payloads.List), func(i int) {
		p := x.Payloads.List[i]
		w.inline(p.Sort.At)
		w.args(p.Args)
		if p.Role != nil {
			w.token()
			w.expr(p.Role)
		}
	})
}
