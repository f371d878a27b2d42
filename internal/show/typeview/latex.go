package typeview

import (
	"fmt"
	"regexp"
	"strings"

	"github.com/ftmpst/mpst/internal/base/diag"
	"github.com/ftmpst/mpst/internal/core/typegraph"
	"github.com/ftmpst/mpst/internal/show/escape"
)

// The lines are paragraphs and not displays, so that a long type spans pages.
var latexPreamble = escape.LaTeXPreamble("type", `
\newcommand{\mpstline}[2]{{\raggedright\noindent\leftskip=#1em\hangindent=4em$#2$\par}\vspace{2pt}}
`)

// The empty box gives a document without types a page.
const latexEnd = "\\mbox{}\n\\end{document}\n"

// maxIndent keeps deeply nested lines on the page.
const maxIndent = 12

// latex sets types as formulae, in the notation of the thesis.
func latex(sections []section) string {
	f := &formula{}
	f.WriteString(latexPreamble)
	for _, s := range sections {
		fmt.Fprintf(f, "\n\\subsection*{\\mdseries%s}\n", code(s.heading))
		for _, it := range s.items {
			head := math(s.name)
			if it.title != "" {
				head += `\,|_{` + math(it.title) + "}"
			}
			f.line(0, head+" =")
			f.block(it.outline.Body, 1, true)
			for _, def := range it.outline.Named {
				f.line(0, `\mbox{where }`+math(def.Label)+" =")
				f.block(def.Body, 1, true)
			}
			f.WriteString("\\medskip\n")
		}
		for _, remark := range s.remarks {
			fmt.Fprintf(f, "{\\raggedright\\noindent\\small%s\\par}\n", code(remark))
		}
	}
	return f.String() + latexEnd
}

// latexAutomata sets each state as an equation, which needs no package for drawing.
func latexAutomata(all []Automaton) string {
	f := &formula{}
	f.WriteString(latexPreamble)
	for _, a := range all {
		fmt.Fprintf(f, "\n\\subsection*{\\mdseries%s}\n", code(a.Name))
		f.line(0, `\mbox{from } S_{0}\mbox{:}`)
		for s, edges := range a.outgoing() {
			head := fmt.Sprintf("S_{%d} = ", s)
			if len(edges) == 0 {
				f.line(1, head+`\mathrm{end}`)
			}
			for _, e := range edges {
				f.line(1, fmt.Sprintf(`%s$%s$\,.\,S_{%d}`, head+"{}", code(e.Label), e.To))
				head = fmt.Sprintf(`\phantom{S_{%d}} + `, s)
			}
		}
	}
	return f.String() + latexEnd
}

type formula struct{ strings.Builder }

func (f *formula) line(depth int, text string) {
	fmt.Fprintf(f, "\\mpstline{%d}{%s}\n", 2*min(depth, maxIndent), text)
}

// block sets statements. In the last block of a type, reaching the end is `end`.
func (f *formula) block(body []*typegraph.Stmt, depth int, last bool) {
	for i, s := range body {
		f.statement(s, depth, last && i == len(body)-1)
	}
	if len(body) == 0 && last {
		f.line(depth, `\mathrm{end}`)
	}
}

func (f *formula) statement(s *typegraph.Stmt, depth int, last bool) {
	dot := `\,.`
	if last {
		dot += `\,\mathrm{end}`
	}
	if text, ok := inline(s); ok {
		f.line(depth, text+dot)
		return
	}
	// Brackets show how far a statement reaches, where something follows it.
	open := `\;\big(`
	if last && s.Form != typegraph.FormFor {
		open = ""
	}
	switch s.Form {
	case typegraph.FormChoice:
		f.line(depth, action(s)+open)
		for i, arm := range s.Arms {
			label := `\phantom{\oplus}\;` + math(arm.Label)
			if i > 0 {
				label = `{\oplus}\;` + math(arm.Label)
			}
			if arm.Default {
				label += `_{\,\mathrm{default}}`
			}
			f.arm(label+`\,.\,`, arm.Body, depth+1, last)
		}
	case typegraph.FormIf:
		f.line(depth, `\mathrm{if}\ `+math(s.Text)+open)
		f.arm(`\mathrm{then}\ `, s.Arms[0].Body, depth+1, last)
		if last || len(s.Arms[1].Body) > 0 {
			f.arm(`\mathrm{else}\ `, s.Arms[1].Body, depth+1, last)
		}
	case typegraph.FormFor:
		f.line(depth, product(s)+open)
		f.block(s.Arms[0].Body, depth+1, false)
	case typegraph.FormRec:
		f.line(depth, `(\mu `+math(s.Text)+")"+open)
		f.block(s.Arms[0].Body, depth+1, last)
	case typegraph.FormPar:
		for i, arm := range s.Arms {
			f.line(depth, []string{`\big(`, `\big)\parallel\big(`}[min(i, 1)])
			f.block(arm.Body, depth+1, true)
		}
		f.line(depth, `\big)`)
		return
	default:
		f.line(depth, terminal(s))
		return
	}
	if open != "" {
		f.line(depth, `\big)`+dot)
	}
}

// arm sets a block after its head, on the same line if it is only a word.
func (f *formula) arm(head string, body []*typegraph.Stmt, depth int, last bool) {
	switch {
	case len(body) == 0 && last:
		f.line(depth, head+`\mathrm{end}`)
	case len(body) == 1 && terminal(body[0]) != "":
		f.line(depth, head+terminal(body[0]))
	default:
		f.line(depth, head)
		f.block(body, depth+2, last)
	}
}

func terminal(s *typegraph.Stmt) string {
	switch s.Form {
	case typegraph.FormEnd:
		return `\mathrm{end}`
	case typegraph.FormContinue, typegraph.FormName:
		return math(s.Text)
	default:
		return ""
	}
}

// inline sets a statement that fits on a line and goes on to the next.
func inline(s *typegraph.Stmt) (string, bool) {
	switch s.Form {
	case typegraph.FormMessage:
		label, sorts, _ := strings.Cut(s.Text, "(")
		return action(s) + math(label) + `\langle ` + math(strings.TrimSuffix(sorts, ")")) + `\rangle`, true
	case typegraph.FormLet:
		return `\mathrm{let}\ ` + math(s.Text), true
	case typegraph.FormDo:
		return `\mathrm{do}\ ` + math(s.Text), true
	case typegraph.FormFor:
		if body := s.Arms[0].Body; len(body) == 1 {
			text, ok := inline(body[0])
			return `\big(` + product(s) + text + `\big)`, ok
		}
	default:
	}
	return "", false
}

func product(s *typegraph.Stmt) string { return `\bigodot_{` + math(s.Text) + `}\,` }

func action(s *typegraph.Stmt) string {
	how := "_{" + s.Reliability.String() + "}"
	switch {
	case s.From != "":
		return math(s.From) + `\to` + how + math(s.Peer) + `:{}`
	case s.Kind.Sends():
		return "[" + math(s.Peer) + "]{!}" + how + `\,`
	default:
		return "[" + math(s.Peer) + "]{?}" + how + `\,`
	}
}

func code(text string) string {
	return `\mpstcode{` + escape.LaTeX(diag.Printable(strings.ReplaceAll(text, "\n", " "))) + "}"
}

var (
	mathToken = regexp.MustCompile(`"(?:[^"\\]|\\.)*"|[\pL\pM\pN_']+|[<>=!]=|\.\.|\S`)
	plainName = regexp.MustCompile(`^([A-Za-z0-9]+)('*)$`)
	mathSigns = map[string]string{
		"in": `\in `, "==": "=", "!=": `\neq `, "<=": `\leq `, ">=": `\geq `, "..": `\mathbin{..}`, "{": `\{`, "}": `\}`,
		"%": `\bmod `, "*": `\cdot `, "and": `\wedge `, "or": `\vee `, "not": `\neg `, "where": `\mid `, "?": "{?}",
		"if": `\ \mathrm{if}\ `, "then": `\ \mathrm{then}\ `, "else": `\ \mathrm{else}\ `, "for": `\ \mathrm{for}\ `, "as": `\ \mathrm{as}\ `,
	}
)

// math sets an expression, a name or a sort. What mathematics has no form for is set as code.
func math(text string) string {
	var b strings.Builder
	afterWord := false
	tokens := mathToken.FindAllString(strings.ReplaceAll(text, " not in ", " ∉ "), -1)
	for _, token := range tokens {
		sign, word := mathSigns[token], false
		switch name := plainName.FindStringSubmatch(token); {
		case token == "∉":
			sign = `\notin `
		case sign != "" && len(tokens) > 1:
		case len(token) == 1 && strings.Contains("()[]+-/<>=,.:@", token):
			sign = strings.Replace(token, ",", `,\allowbreak `, 1)
		case name != nil && strings.Trim(token, "0123456789") == "":
			sign, word = token, true
		case name != nil:
			sign, word = `{\mathit{`+name[1]+"}"+name[2]+"}", true
		default:
			sign, word = `\mbox{`+code(token)+"}", true
		}
		if word && afterWord {
			b.WriteString(`\ `)
		}
		b.WriteString(sign)
		afterWord = word
	}
	return b.String()
}
