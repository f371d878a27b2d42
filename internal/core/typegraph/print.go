package typegraph

import "strings"

// Line spells the outline on one line.
func (o Outline) Line() string {
	p := printer{}
	p.outline(o)
	return p.String()
}

// Lines spells the outline with a statement on each line, indented by depth steps.
func (o Outline) Lines(depth int) string {
	p := printer{lines: true, depth: depth}
	p.outline(o)
	return p.String() + "\n"
}

// Indent is the margin for a depth. It stops growing, so that deep nesting takes linear space.
func Indent(depth int) string { return strings.Repeat("  ", min(depth, 40)) }

type printer struct {
	strings.Builder
	lines bool
	depth int
}

// next starts a line, or writes gap.
func (p *printer) next(gap string) {
	switch {
	case !p.lines && p.Len() > 0:
		p.WriteString(gap)
	case p.lines && p.Len() > 0:
		p.WriteByte('\n')
		fallthrough
	case p.lines:
		p.WriteString(Indent(p.depth))
	}
}

func (p *printer) outline(o Outline) {
	p.block(o.Body)
	for _, def := range o.Named {
		p.next(" ")
		p.WriteString("where " + def.Label + " =")
		p.nested(def.Body)
	}
}

func (p *printer) block(body []*Stmt) {
	gap := " "
	for _, s := range body {
		p.next(gap)
		p.stmt(s)
		gap = "; "
	}
}

func (p *printer) nested(body []*Stmt) {
	p.depth++
	p.block(body)
	p.depth--
}

// braces writes a block. If it may be short, one plain statement stays on the line.
func (p *printer) braces(head string, body []*Stmt, short bool) {
	p.WriteString(head + " {")
	switch {
	case len(body) == 0:
	case short && len(body) == 1 && body[0].Arms == nil:
		p.WriteByte(' ')
		p.stmt(body[0])
		p.WriteByte(' ')
	default:
		p.nested(body)
		p.next(" ")
	}
	p.WriteByte('}')
}

func (p *printer) stmt(s *Stmt) {
	switch s.Form {
	case FormMessage:
		p.WriteString(s.Head())
	case FormChoice:
		p.WriteString(s.Head() + " {")
		for _, arm := range s.Arms {
			p.next(" ")
			p.WriteString(arm.Case())
			p.nested(arm.Body)
		}
		p.next(" ")
		p.WriteByte('}')
	case FormIf:
		other := s.Arms[1].Body
		p.braces("if "+s.Text, s.Arms[0].Body, len(other) == 0)
		for ; len(other) == 1 && other[0].Form == FormIf; other = other[0].Arms[1].Body {
			p.braces(" else if "+other[0].Text, other[0].Arms[0].Body, false)
		}
		if len(other) > 0 {
			p.braces(" else", other, false)
		}
	case FormFor:
		p.braces("for "+s.Text, s.Arms[0].Body, true)
	case FormRec:
		p.braces("rec "+s.Text, s.Arms[0].Body, true)
	case FormPar:
		head := "par"
		for _, arm := range s.Arms {
			p.braces(head, arm.Body, false)
			head = " and"
		}
	case FormLet:
		p.WriteString("let " + s.Text)
	case FormContinue:
		p.WriteString("continue " + s.Text)
	case FormDo:
		p.WriteString("do " + s.Text)
	case FormName:
		p.WriteString(s.Text)
	case FormEnd:
		p.WriteString("end")
	}
}
