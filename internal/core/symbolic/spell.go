package symbolic

import (
	"regexp"
	"slices"
	"strings"

	"github.com/ftmpst/mpst/internal/core/ir"
	"github.com/ftmpst/mpst/internal/core/term"
	"github.com/ftmpst/mpst/internal/core/typegraph"
)

// scope spells the expressions of one global type.
type scope struct {
	global *ir.Global
	// names holds the text for each local that does not go by its own name.
	names map[int]string
	// used holds the locals that some text has mentioned.
	used  map[int]bool
	loops map[*ir.Interaction]string
}

func newScope(g *ir.Global) *scope {
	return &scope{g, map[int]string{}, map[int]bool{}, map[*ir.Interaction]string{}}
}

func (sc *scope) name(slot int) string {
	if name, renamed := sc.names[slot]; renamed {
		return name
	}
	return sc.global.Locals[slot].Name
}

// gaps matches a string, which stays, or a run of spaces and comments.
var gaps = regexp.MustCompile(`"(?:[^"\\]|\\.)*"|(?:\s|//[^\n]*|/\*(?s:.*?)\*/)+`)

// spell gives the source of e on one line, with its locals renamed.
func (sc *scope) spell(e *term.Expr) string {
	var locals []*term.Expr
	e.Walk(func(x *term.Expr) {
		if x.Op == term.OpLocal {
			locals = append(locals, x)
			sc.used[x.Slot] = true
		}
	})
	slices.SortFunc(locals, func(a, b *term.Expr) int { return a.Span.Start - b.Span.Start })
	var b strings.Builder
	rest := e.Span
	for _, x := range locals {
		if name, renamed := sc.names[x.Slot]; renamed && x.Span.Start >= rest.Start {
			before := rest
			before.End, rest.Start = x.Span.Start, x.Span.End
			b.WriteString(before.Text() + name)
		}
	}
	b.WriteString(rest.Text())
	return gaps.ReplaceAllStringFunc(b.String(), func(gap string) string {
		if gap[0] == '"' {
			return gap
		}
		return " "
	})
}

// operand is spell, in brackets unless e binds more tightly than any operator.
func (sc *scope) operand(e *term.Expr) string {
	if e.Op >= term.OpNot && e.Op <= term.OpMod || slices.Contains([]term.Op{term.OpIf, term.OpMatch, term.OpSome, term.OpEach}, e.Op) {
		return "(" + sc.spell(e) + ")"
	}
	return sc.spell(e)
}

// side spells the sender or the receiver of s. In a message, a union or a difference of sets needs no brackets.
func (sc *scope) side(s *ir.Interaction, e *term.Expr) string {
	if s.Kind == ir.GMessage && (e.Op == term.OpAdd || e.Op == term.OpSub) {
		return sc.spell(e)
	}
	return sc.operand(e)
}

func (sc *scope) pattern(p *term.Pattern) string {
	switch {
	case p.Kind == term.PatBind:
		return sc.name(p.Slot)
	case len(p.Args) == 0:
		return p.Span.Text()
	case p.Ctor != nil:
		return typegraph.Spell(p.Ctor.Name, p.Args, sc.pattern)
	}
	return typegraph.Spell("", p.Args, sc.pattern)
}

func (sc *scope) applied(s *ir.Interaction) string {
	return typegraph.Spell(s.Global.Name, s.Args, sc.spell)
}

func (sc *scope) loopHead(s *ir.Interaction) string {
	head := sc.pattern(s.Pattern) + " in " + sc.spell(s.Expr)
	if s.Where != nil {
		head += " where " + sc.spell(s.Where)
	}
	return head
}

// action is the statement for a message or a branching, with empty arms and no peer.
func (sc *scope) action(s *ir.Interaction) *typegraph.Stmt {
	stmt := &typegraph.Stmt{Reliability: s.Reliability, Site: typegraph.NewSite(sc.global, s)}
	switch s.Kind {
	case ir.GMessage:
		stmt.Text = stmt.Site.Payload()
	case ir.GDelegate:
		stmt.Text = s.Label + "(" + sc.applied(s) + "@" + sc.operand(s.Role) + ")"
	default:
		stmt.Form = typegraph.FormChoice
		for _, arm := range s.Arms {
			stmt.Arms = append(stmt.Arms, typegraph.Arm{Label: arm.Label, Default: arm.Default})
		}
	}
	return stmt
}

// Heading spells a global type's name and parameters.
func Heading(g *ir.Global) string {
	return typegraph.Spell(g.Name, g.Locals[:g.Arity], func(p ir.Variable) string { return p.Name + ": " + p.Sort.String() })
}

// Whole is the outline of the global type itself.
func Whole(g *ir.Global) []*typegraph.Stmt { return newScope(g).whole(g.Body) }

func (sc *scope) whole(body []*ir.Interaction) (out []*typegraph.Stmt) {
	for _, s := range body {
		stmt := &typegraph.Stmt{Text: s.Label}
		switch s.Kind {
		case ir.GMessage, ir.GDelegate, ir.GBranch:
			stmt = sc.action(s)
			stmt.From, stmt.Peer = sc.side(s, s.From), sc.side(s, s.To)
			for i, arm := range s.Arms {
				stmt.Arms[i].Body = sc.whole(arm.Body)
			}
		case ir.GFor:
			stmt.Form, stmt.Text = typegraph.FormFor, sc.loopHead(s)
		case ir.GIf:
			stmt.Form, stmt.Text = typegraph.FormIf, sc.spell(s.Expr)
		case ir.GLet:
			stmt.Form, stmt.Text = typegraph.FormLet, sc.pattern(s.Pattern)+" = "+sc.spell(s.Expr)
		case ir.GRec:
			stmt.Form = typegraph.FormRec
		case ir.GContinue:
			stmt.Form = typegraph.FormContinue
		case ir.GDo:
			stmt.Form, stmt.Text = typegraph.FormDo, sc.applied(s)
		case ir.GPar:
			stmt.Form = typegraph.FormPar
		case ir.GEnd:
			stmt.Form = typegraph.FormEnd
		}
		for _, block := range s.Blocks {
			stmt.Arms = append(stmt.Arms, typegraph.Arm{Body: sc.whole(block)})
		}
		if s.Kind == ir.GIf && len(stmt.Arms) == 1 {
			stmt.Arms = append(stmt.Arms, typegraph.Arm{})
		}
		out = append(out, stmt)
	}
	return out
}
