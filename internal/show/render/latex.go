package render

import (
	"fmt"
	"strings"
	"unicode"

	"github.com/ftmpst/mpst/internal/show/escape"
	"github.com/ftmpst/mpst/internal/show/trace"
)

// The lines are paragraphs and not displays, so that a long one breaks and a long run spans pages.
var latexPreamble = escape.LaTeXPreamble("step", `
\newcommand{\mpststep}[3]{\par\medskip{\raggedright\noindent\hangindent=2em
  #1~$\stackrel{\mathrm{(#2)}}{\longmapsto}$\quad{\small\mpstcode{#3}}\par}\nopagebreak}
\newcommand{\mpstpart}[2]{{\raggedright\noindent\hangindent=4em\makebox[2em][r]{$#1$\ }#2\par}}
\newcommand{\mpstowner}[1]{\nobreak\hfill\penalty100\hbox{}\nobreak\hfill\mbox{\quad$=$ #1}}
`)

// latex writes what terms does, as a document for pdflatex.
func latex(r *trace.Run, _ Options) string {
	var b strings.Builder
	put := func(lead, text string) { fmt.Fprintf(&b, "\\mpstpart{%s}{%s}\n", lead, text) }
	b.WriteString(latexPreamble)
	put("", `\mpstcode{`+escape.LaTeX(title(r))+`}`)
	for _, line := range key(r) {
		put("", latexTerm(r, line))
	}
	b.WriteString("\\bigskip\n")
	for n, s := range r.States() {
		if n > 0 && n == r.Loop {
			b.WriteString("\n\\bigskip\\noindent\\textbf{These steps then repeat for ever:}\n")
		}
		if n > 0 {
			fmt.Fprintf(&b, "\n\\mpststep{%d}{%s}{%s}\n", n, r.Step(n).Rule, escape.LaTeX(cut(headline(r, n), 2*codeColumns)))
		}
		restrictions, parts := configuration(r, n, s)
		if restrictions != nil {
			put("", latexTerm(r, append(restrictions, symbol("("))))
		}
		for i, p := range parts {
			lead, text := `\mid`, latexTerm(r, p.term)
			if i == 0 {
				lead = "{}"
			}
			if i == len(parts)-1 && restrictions != nil {
				text += " $)$"
			}
			if p.owner != trace.None {
				text += `\mpstowner{` + latexTerm(r, trace.Term{{Kind: trace.RoleRef, Ref: p.owner}}) + `}`
			}
			put(lead, text)
		}
	}
	b.WriteString("\n\\bigskip\n")
	for _, line := range verdict(r) {
		put("", `\mpstcode{`+escape.LaTeX(cut(line, 2*codeColumns))+`}`)
	}
	return b.String() + "\\end{document}\n"
}

// latexTerm sets a term in math mode. It leaves math mode for each space and each value, since a line can break only there.
func latexTerm(r *trace.Run, term trace.Term) string {
	var b strings.Builder
	inMath := false
	put := func(math bool, text string) {
		if math != inMath {
			b.WriteString("$")
		}
		inMath = math
		b.WriteString(text)
	}
	indexed := func(name, where, index string) {
		put(true, latexName(name))
		if index != "" {
			put(true, where+"{"+index+"}")
		}
	}
	for _, t := range term {
		switch text := cut(clean(t.Text), codeColumns); t.Kind {
		case trace.RoleRef:
			indexed(r.Lifelines[t.Ref].Short, "_", r.Lifelines[t.Ref].Index)
		case trace.SessionRef:
			// A session's subscript is for the ends of a queue.
			indexed(r.Sessions[t.Ref].Name, "^", r.Sessions[t.Ref].Index)
		case trace.Name:
			put(true, latexName(text))
		case trace.Keyword:
			put(true, `\mathrm{`+text+`}`)
		case trace.Code:
			put(false, `\mpstcode{`+escape.LaTeX(text)+`}`)
		case trace.Subscript:
			if text != "}" {
				text = "_" + text
			}
			put(true, text)
		case trace.Symbol:
			for _, c := range text {
				if command, ok := escape.MathSymbol(c); ok {
					put(true, "{"+command+"}")
				} else {
					put(c != ' ', string(c))
				}
			}
		}
	}
	put(false, "")
	return b.String()
}

func latexName(name string) string {
	name = clean(name)
	bare := strings.TrimRight(name, "'")
	if strings.ContainsFunc(bare, func(r rune) bool { return r > unicode.MaxASCII || !unicode.IsLetter(r) && !unicode.IsDigit(r) }) {
		return `\mbox{\mpstcode{` + escape.LaTeX(name) + `}}`
	}
	return `{\mathit{` + bare + `}` + name[len(bare):] + `}`
}
