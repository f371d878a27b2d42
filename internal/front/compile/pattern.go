package compile

import (
	"slices"
	"strconv"
	"unicode"
	"unicode/utf8"

	"github.com/ftmpst/mpst/internal/base/diag"
	"github.com/ftmpst/mpst/internal/core/term"
	"github.com/ftmpst/mpst/internal/core/value"
	"github.com/ftmpst/mpst/internal/front/syntax"
)

// use tells what happens to a value that a pattern does not fit.
type use uint8

const (
	irrefutable use = iota // every value must fit
	filtering              // the value is skipped
	inCase                 // the value goes to the next case
)

// binder checks patterns, and puts their names in scope.
type binder struct {
	*scope
	use    use
	op     term.Op
	static bool
	ghost  bool
	seen   map[string]diag.Span
	// advice tells what to do about a pattern that must be irrefutable, and is not.
	advice string
}

func (s *scope) binder(u use, op term.Op, static bool) *binder {
	return &binder{scope: s, use: u, op: op, static: static, seen: map[string]diag.Span{}, advice: "bind a name here, and take it apart with `match`"}
}

func (b *binder) bind(x *syntax.Pattern, sort *term.Sort) *term.Pattern {
	faults := b.faults
	p := b.pattern(x, sort, true)
	if b.use == irrefutable && b.faults == faults && sort != invalid {
		if missing := b.missing([]*term.Pattern{p}, sort, x.At); missing != "" {
			hint(b.errorf(x.At, "pattern-can-fail", "this pattern must fit every value of sort %s, but does not fit `%s`", sort, missing), "%s", b.advice)
		}
	}
	return p
}

func (b *binder) pattern(x *syntax.Pattern, sort *term.Sort, whole bool) *term.Pattern {
	x = x.Bare()
	p := &term.Pattern{Span: b.span(x.At)}
	top := b.values[x.Name.Text]
	var parts []*term.Sort
	switch {
	case x.Literal != nil:
		v, own := literal(x.Literal)
		p.Kind, p.Value = term.PatConst, v
		if own != bottomSort {
			b.fits(x, sort, term.Assignable(own, sort), "a "+own.String())
		}
	case x.Name.Text == "":
		p.Kind = term.PatTuple
		if s := present(sort); b.fits(x, sort, s.Kind == term.SortTuple && len(s.Args) == len(x.Args), "a tuple of "+strconv.Itoa(len(x.Args))) {
			parts = s.Args
		}
	case top != nil && top.ctor != nil:
		p.Kind, p.Ctor = term.PatData, top.ctor.Ctor
		parts = b.fields(x, top.ctor, sort)
	case len(x.Args) > 0:
		b.unknownCtor(x.Name)
	case x.Name.Text == "_":
	case top != nil && top.family != nil && !top.family.Indexed:
		p.Kind, p.Value = term.PatConst, value.OfRole(top.family.Member(0))
		b.fits(x, sort, term.Assignable(top.family.sort, sort), "the role "+x.Name.Text)
	case capitalised(x.Name.Text) && (b.use == inCase || b.use == filtering && !whole):
		// As a name it would fit everything, and so hide a misspelt constructor.
		hint(b.unknownCtor(x.Name), "in such a pattern, a name to bind does not start with a capital")
		b.name(p, x.Name, invalid)
	default:
		b.name(p, x.Name, b.sized(sort, x.At))
	}
	if parts == nil {
		parts = slices.Repeat([]*term.Sort{invalid}, len(x.Args))
	}
	for i, arg := range x.Args {
		p.Args = append(p.Args, b.pattern(arg, parts[i], false))
	}
	return p
}

func capitalised(name string) bool {
	first, _ := utf8.DecodeRuneInString(name)
	return unicode.IsUpper(first)
}

func (b *binder) unknownCtor(n syntax.Name) finding {
	return b.unknown(n, "unknown-name", "constructor", keysWhere(b.values, func(e *entity) bool { return e.ctor != nil }))
}

// fits returns ok. If that is false, it reports that the pattern cannot fit a value of the sort.
func (b *binder) fits(x *syntax.Pattern, sort *term.Sort, ok bool, what string) bool {
	switch {
	case ok || sort == invalid:
	case present(sort) == never && len(x.Args) > 0:
		b.errorf(x.At, "sort-needed", "nothing tells the sort of the value that this pattern takes apart")
	case present(sort) != never && b.sized(sort, x.At) != invalid:
		b.errorf(x.At, "wrong-sort", "this pattern is for %s, but the value has sort %s", what, sort)
	}
	return ok
}

func (b *binder) fields(x *syntax.Pattern, c *ctor, sort *term.Sort) []*term.Sort {
	if !b.need(c.fields, x.Name, "") {
		return nil
	}
	if n := len(c.data.Fields[c.Rank]); n != len(x.Args) {
		b.errorf(x.At, "wrong-arity", "`%s` has %s, but this pattern has %d", c.Name, plural(n, "part"), len(x.Args))
		return nil
	}
	if b.fits(x, sort, present(sort).Data == c.data, "a "+c.data.Name) {
		return fieldsOf(present(sort), c.Ctor)
	}
	return nil
}

func (b *binder) name(p *term.Pattern, n syntax.Name, sort *term.Sort) {
	b.unique(b.seen, n, "a part of this pattern named")
	named := &binding{span: b.span(n.At), op: term.OpBound, slot: b.nextBound, sort: sort, static: b.static}
	if b.op == term.OpLocal {
		named = b.local(n, sort, b.static)
		if b.ghost {
			b.markGhost(named)
		}
	} else {
		b.nextBound++
	}
	p.Kind, p.Slot = term.PatBind, b.scope.bind(n.Text, named).slot
}

// matcher checks the patterns of a match, in order.
type matcher struct {
	*scope
	subject *term.Expr
	op      term.Op
	static  bool
	// left is the subject's sort, without ⊥ once a case has taken that.
	left     *term.Sort
	patterns []*term.Pattern
	catchAll *term.Pattern
	broken   bool
}

// matcher starts on a match whose subject has just been checked.
func (s *scope) matcher(subject *term.Expr, op term.Op) *matcher {
	return &matcher{scope: s, subject: subject, op: op, static: !s.dynamic, left: subject.Sort, broken: subject.Sort == invalid}
}

// next puts the names of the next case in scope, until the caller restores it.
func (m *matcher) next(x *syntax.Pattern) *term.Pattern {
	faults := m.faults
	p := m.binder(inCase, m.op, m.static).bind(x, m.left)
	m.broken = m.broken || m.faults > faults
	if m.catchAll != nil && !m.broken {
		m.errorf(x.At, "unreachable", "no value gets to this case").Notef(m.catchAll.Span, "this pattern fits every value")
		m.broken = true
	}
	b := m.tested[m.subject]
	switch {
	case isWildcard(p):
		m.catchAll = p
		if b != nil {
			m.narrow(narrowing{b, m.left})
		}
	case isBottom(p):
		m.left = present(m.left)
	case b != nil:
		m.narrow(narrowing{b, present(m.left)})
	}
	m.patterns = append(m.patterns, p)
	return p
}

func (m *matcher) finish(head syntax.Range) {
	if m.broken {
		return
	}
	if missing := m.missing(m.patterns, m.subject.Sort, head); missing != "" {
		m.errorf(head, "missing-case", "this match has no case for `%s`", missing)
	}
}
