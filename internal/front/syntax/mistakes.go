package syntax

import "github.com/alecthomas/participle/v2/lexer"

// This file explains what people write by habit from other languages.

// strayStart explains a symbol or a reserved word that starts no statement.
func strayStart(first, after *lexer.Token) *fault {
	f := expected("a statement or `}`", first)
	switch {
	case first.Value == "self" && after.Value == ".":
		return f.hintf("a process names its own variables without `self.`, as in `x := value`")
	case first.Value == ".":
		return f.hintf("statements follow one another without `.`: use a new line, or `;`")
	}
	return f
}

// noStatement explains a subject that no action follows. ahead stands after the subject.
func noStatement(first *lexer.Token, ahead *lexer.PeekingLexer, after *lexer.Token, indexed bool) *fault {
	switch {
	case after.Type == tokenInvalid:
		return expected("", after)
	case after.Value == "=":
		return expected("`:=`", after).hintf("`:=` assigns to a variable, and `let` or `var` declares one")
	case after.Value == ".":
		return expected("`:=`", after).hintf("a process can change only its own variables, which it names without a role")
	case levels[after.Value] >= levelAdd && second(ahead).Value == "=":
		name := first.Value
		if indexed {
			name += "[…]"
		}
		return expected("`:=`", after).hintf("there is no `%s=`: write `%s := %s %s …`", after.Value, name, name, after.Value)
	case qualifiers[first.Value] && isName(after):
		return expected("`var`", after).hintf("write `%s var %s = …`", first.Value, abridged(after.Value))
	case first.Value == "until" && !indexed:
		return expected("a statement or `}`", first).hintf("`until` follows only a receive from a set, as in `s[R] ?u label(m) until condition`")
	case first.Value == "while":
		return expected("a statement or `}`", first).hintf("there is no `while`: write `rec X { if condition { … continue X } }`")
	case after.Value == "-" || after.Value == ">":
		return expected("`->`", after)
	case indexed:
		return expected("`!`, `?`, `omit`, `:=` or `->`", after).suggest(after, []string{"omit"})
	}
	f := expected("a statement or `}`", first)
	if declarations[first.Value] != nil {
		return f
	}
	f = f.suggest(first, keywords(statements))
	if f.hint == "" && (endsBody(ahead) || after.Value == ";") && withinRec(ahead, first.Value) {
		return f.hintf("to go back to `rec %[1]s`, write `continue %[1]s`", abridged(first.Value))
	}
	return f
}

// withinRec reports whether lex stands in the block of a `rec` of that name.
func withinRec(lex *lexer.PeekingLexer, name string) bool {
	before, depth := lex.Range(0, lex.RawCursor()), 0
	for i := len(before) - 1; i >= 2; i-- {
		depth -= nesting(&before[i])
		if depth < 0 && before[i-2].Value == "rec" && before[i-1].Value == name {
			return true
		}
		depth = max(depth, 0)
		if before[i-2].Value == "process" || before[i-2].Value == "global" {
			break
		}
	}
	return false
}

var quantifiers = map[string]string{"forall": "each", "exists": "some"}

// refuseQuantifier explains `forall x in` and `exists x in`. Both words are also legal
// names, so it says nothing where x could start the next construct or be the label of a step.
func (p *parser) refuseQuantifier() {
	t, ahead := p.lex.Peek(), *p.lex
	ours := quantifiers[t.Value]
	if ours == "" || p.noIn {
		return
	}
	ahead.Next()
	if x := ahead.Next(); isName(x) && ahead.Next().Value == "in" &&
		statements[x.Value] == nil && declarations[x.Value] == nil && steps[x.Value] == nil {
		p.fail(faultf(RangeOf(t), "`%s` is not in the language", t.Value).hintf("write `%s %s in S has condition`", ours, abridged(x.Value)))
	}
}
