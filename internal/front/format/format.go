// Package format gives .gt files their one canonical layout.
//
// Of the source's own layout only three things count: where it has blank lines, whether
// a comment shares its line with what comes before or after it, and which comments are aligned.
package format

import (
	"context"
	"slices"

	"github.com/alecthomas/participle/v2/lexer"

	"github.com/ftmpst/mpst/internal/base/diag"
	"github.com/ftmpst/mpst/internal/base/limits"
	"github.com/ftmpst/mpst/internal/front/syntax"
)

// Format lays f out. It needs no more of f than that it has no syntax errors.
func Format(ctx context.Context, f *diag.File) (string, error) {
	tree, err := syntax.Parse(ctx, f)
	if err != nil {
		return "", err
	}
	w := &writer{source: f.Text, tokens: tree.Tokens, comments: tree.Comments}
	w.declarations(tree.Decls)
	text := render(w.items)
	if len(text) > limits.FileBytes {
		return "", tooLarge(f)
	}
	// The result may replace the user's file, so check that it has the same tokens and comments.
	again, err := syntax.Parse(ctx, &diag.File{Name: f.Name, Text: text})
	if ctx.Err() != nil {
		return "", context.Cause(ctx)
	}
	if err != nil || len(again.Comments) != len(tree.Comments) || len(again.Decls) != len(tree.Decls) || !w.peek().EOF() ||
		!slices.EqualFunc(again.Tokens, append(w.written, ""), func(t lexer.Token, text string) bool { return t.Value == text }) {
		return "", diag.Errorf(diag.Span{File: f}, "internal", "laying this file out would change its meaning, which is a fault in mpst")
	}
	text = align(f.Text, tree.Comments, text, again.Comments)
	if len(text) > limits.FileBytes {
		return "", tooLarge(f)
	}
	return text, nil
}

func tooLarge(f *diag.File) error {
	return diag.Errorf(diag.Span{File: f}, "limit-file-size", "laid out, the file would be larger than %d MiB, the limit on file size", limits.FileBytes>>20)
}

func (w *writer) declarations(decls []syntax.Construct) {
	for i, d := range decls {
		w.continuation()
		if i > 0 && standApart(decls[i-1], d) {
			w.add(item{kind: blankLine})
		}
		w.startLine(i > 0)
		w.declaration(d)
	}
	w.trailing()
	w.leading(len(decls) > 0, false)
}

// standApart reports whether a blank line must part two declarations. Failure patterns need none after an empty one.
func standApart(above, below syntax.Construct) bool {
	_, belowIsPattern := below.(*syntax.Failures)
	if f, ok := above.(*syntax.Failures); ok && belowIsPattern {
		return len(f.Entries) > 0
	}
	return hasBody(above) || hasBody(below)
}

func hasBody(d syntax.Construct) bool {
	switch d.(type) {
	case *syntax.Global, *syntax.Process, *syntax.Failures, *syntax.Scenario:
		return true
	}
	return false
}

func (w *writer) declaration(d syntax.Construct) {
	switch d := d.(type) {
	case *syntax.Constant:
		w.words(2)
		w.annotation(d.Sort)
		w.definition(d.Value)
	case *syntax.Ghost:
		w.words(3)
		w.annotation(d.Sort)
		w.definition(d.Value)
	case *syntax.Roles:
		w.prefix()
		w.commas(len(d.Roles), func(i int) {
			w.token()
			if d.Roles[i].Indices != nil {
				w.bracketed(d.Roles[i].Indices)
			}
		})
	case *syntax.Alias:
		w.named(d.Generic)
		w.word()
		w.space()
		w.inline(d.Sort.At)
	case *syntax.Sum:
		w.sum(d)
	case *syntax.Function:
		w.named(d.Generic)
		w.parameters(d.Params)
		w.annotation(d.Result)
		w.definition(d.Body)
	case *syntax.Global:
		w.withBlocks([]*syntax.Block{d.Body}, func(int) {
			w.words(2)
			w.parameters(d.Params)
			if d.Among != nil {
				w.clause(func() { w.commas(len(d.Among), func(i int) { w.expr(d.Among[i]) }) })
			}
		})
	case *syntax.Process:
		w.withBlocks([]*syntax.Block{d.Body}, func(int) { w.words(2) })
	case *syntax.Failures:
		w.failures(d)
	case *syntax.Property:
		w.property(d)
	case *syntax.Bound:
		w.introduced(d.Value)
	case *syntax.Scenario:
		w.scenario(d)
	}
}

func (w *writer) property(d *syntax.Property) {
	w.words(2)
	if d.Always != nil {
		w.word()
	}
	if d.When != nil {
		w.space()
		w.introduced(d.When)
	}
	if d.After != nil {
		w.indented(2*step, func() { w.clause(func() { w.nested(d.After) }) })
	}
	w.definition(d.Value)
}

// named writes a keyword, a name and its generic parameters.
func (w *writer) named(generic []syntax.Name) {
	w.words(2)
	if generic != nil {
		w.list(len(generic), func(int) { w.token() })
	}
}

func (w *writer) parameters(p *syntax.Parameters) {
	if p != nil {
		w.list(len(p.List), func(i int) {
			w.token()
			w.annotation(p.List[i].Sort)
		})
	}
}

func (w *writer) annotation(s *syntax.Sort) {
	if s != nil {
		w.prefix()
		w.inline(s.At)
	}
}

func (w *writer) sum(d *syntax.Sum) {
	w.named(d.Generic)
	w.word()
	w.drop("|")
	w.group(step, func() {
		for i, c := range d.Ctors {
			w.line()
			if i > 0 {
				w.prefix()
			}
			w.token()
			if c.Fields != nil {
				w.list(len(c.Fields), func(i int) { w.inline(c.Fields[i].At) })
			}
		}
	})
}

// titled writes a keyword and a name and, if there is a base, `extends` or `under` and its name.
func (w *writer) titled(base *syntax.Title) {
	w.words(2)
	if base != nil {
		w.word()
		w.word()
	}
}

func (w *writer) failures(d *syntax.Failures) {
	w.titled(d.Extends)
	w.braces(len(d.Entries), true, func(i int) {
		w.token()
		if d.Entries[i].Detector != nil {
			w.drop("=")
			w.word()
		} else {
			w.definition(d.Entries[i].Value)
		}
	})
}

func (w *writer) scenario(d *syntax.Scenario) {
	w.indented(step, func() {
		w.titled(d.Under)
		if d.With != nil {
			w.clause(func() {
				w.commas(len(d.With), func(i int) {
					w.token()
					w.definition(d.With[i].Value)
				})
			})
		}
	})
	w.steps(d.Steps.List)
}

func (w *writer) steps(list []syntax.Construct) {
	w.braces(len(list), true, func(i int) {
		switch x := list[i].(type) {
		case *syntax.Loop:
			w.token()
			w.steps(x.Steps.List)
		case *syntax.Expect:
			w.introduced(x.Condition)
		default:
			w.unbroken(func() { w.step(x) })
		}
	})
}

func (w *writer) step(x syntax.Construct) {
	switch x := x.(type) {
	case *syntax.Transfer:
		w.link(x.From, x.To)
		w.word()
		w.args(x.Values)
		w.suffixes(x.Suffixes)
	case *syntax.Skip:
		w.link(x.From, x.To)
		w.suffixes(x.Suffixes)
	case *syntax.Init:
		w.introduced(x.Role.Expr)
		w.word()
		w.args(x.Values)
		w.suffixes(x.Suffixes)
	case *syntax.Pick:
		w.introduced(x.Role.Expr)
		w.space()
		w.inline(x.Pattern.At)
		w.definition(x.Value.Expr)
		w.suffixes(x.Suffixes)
	case *syntax.Solo:
		w.introduced(x.Role.Expr)
		w.suffixes(x.Suffixes)
	case *syntax.Gather:
		w.introduced(x.Role.Expr)
		w.word()
		w.suffixes(x.Suffixes)
	case *syntax.Stabilise:
		w.token()
		w.suffixes(x.Suffixes)
	}
}

func (w *writer) link(from, to syntax.Operand) {
	w.introduced(from.Expr)
	w.space()
	w.introduced(to.Expr)
}

func (w *writer) suffixes(list []*syntax.Suffix) {
	for _, x := range list {
		switch {
		case x.Session != nil:
			w.space()
			w.words(2)
			w.args(x.Args)
			if x.Instance != nil {
				w.word()
				w.token()
			}
		case x.Thread != nil:
			w.thread(x.Thread)
		case x.Partners != nil:
			w.clause(func() {
				w.commas(len(x.Partners), func(i int) {
					w.expr(x.Partners[i].Role.Expr)
					if x.Partners[i].Handler != nil {
						w.word()
						w.word()
					}
					w.thread(x.Partners[i].Thread)
				})
			})
		case x.Trusted != nil:
			w.clause(func() { w.expr(x.Trusted.Expr) })
		default:
			w.space()
			w.words(len(x.Tokens))
		}
	}
}

func (w *writer) thread(path *syntax.Args) {
	w.word()
	w.space()
	w.args(path)
}
