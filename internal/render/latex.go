package render

import (
	"fmt"
	"strings"
	"unicode"

	"golang.org/x/text/unicode/norm"

	"github.com/ftmpst/mpst/internal/trace"
)

// The lines are paragraphs and not displays, so that a long one breaks and a long run spans pages.
const latexPreamble = `\documentclass{article}
\usepackage[margin=2cm]{geometry}
% To quote a step in a paper, copy these definitions and the step's lines.
\newcommand{\mpstcode}[1]{{\ttfamily\frenchspacing #1}}
\newcommand{\mpststep}[3]{\par\medskip{\raggedright\noindent\hangindent=2em
  #1~$\stackrel{\mathrm{(#2)}}{\longmapsto}$\quad{\small\mpstcode{#3}}\par}\nopagebreak}
\newcommand{\mpstpart}[2]{{\raggedright\noindent\hangindent=4em\makebox[2em][r]{$#1$\ }#2\par}}
\newcommand{\mpstowner}[1]{\nobreak\hfill\penalty100\hbox{}\nobreak\hfill\mbox{\quad$=$ #1}}
\begin{document}
`

// latex writes what terms does, as a document for pdflatex.
func latex(r *trace.Run, _ Options) string {
	var b strings.Builder
	put := func(lead, text string) { fmt.Fprintf(&b, "\\mpstpart{%s}{%s}\n", lead, text) }
	b.WriteString(latexPreamble)
	put("", `\mpstcode{`+latexText(title(r))+`}`)
	for _, line := range key(r) {
		put("", latexTerm(r, line))
	}
	b.WriteString("\\bigskip\n")
	for n, s := range r.States() {
		if n > 0 && n == r.Loop {
			b.WriteString("\n\\bigskip\\noindent\\textbf{These steps then repeat for ever:}\n")
		}
		if n > 0 {
			fmt.Fprintf(&b, "\n\\mpststep{%d}{%s}{%s}\n", n, r.Step(n).Rule, latexText(cut(headline(r, n), 2*codeColumns)))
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
		put("", `\mpstcode{`+latexText(cut(line, 2*codeColumns))+`}`)
	}
	return b.String() + "\\end{document}\n"
}

// latexTerm sets a term as mathematics, which it leaves at each space and for each value: only there can a line break.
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
		if put(true, latexName(name)); index != "" {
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
			put(false, `\mpstcode{`+latexText(text)+`}`)
		case trace.Subscript:
			if text != "}" {
				text = "_" + text
			}
			put(true, text)
		case trace.Symbol:
			for _, c := range text {
				if command, ok := latexSymbols[c]; ok {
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
		return `\mbox{\mpstcode{` + latexText(name) + `}}`
	}
	return `{\mathit{` + bare + `}` + name[len(bare):] + `}`
}

var latexSymbols = map[rune]string{
	'⊥': `\bot`, '→': `\to`, '≤': `\leq`, '≥': `\geq`, '≠': `\neq`, '…': `\ldots`, '⊕': `\oplus`,
	'⟨': `\langle`, '⟩': `\rangle`, '∈': `\in`, '{': `\{`, '}': `\}`,
	'α': `\alpha`, 'β': `\beta`, 'γ': `\gamma`, 'δ': `\delta`, 'ε': `\varepsilon`, 'ζ': `\zeta`, 'η': `\eta`,
	'θ': `\theta`, 'ι': `\iota`, 'κ': `\kappa`, 'λ': `\lambda`, 'μ': `\mu`, 'ν': `\nu`, 'ξ': `\xi`, 'π': `\pi`,
	'ρ': `\rho`, 'σ': `\sigma`, 'τ': `\tau`, 'υ': `\upsilon`, 'φ': `\varphi`, 'χ': `\chi`, 'ψ': `\psi`, 'ω': `\omega`,
	'Γ': `\Gamma`, 'Δ': `\Delta`, 'Θ': `\Theta`, 'Λ': `\Lambda`, 'Ξ': `\Xi`, 'Π': `\Pi`, 'Σ': `\Sigma`,
	'Φ': `\Phi`, 'Ψ': `\Psi`, 'Ω': `\Omega`,
}

// The accents and letters that the typewriter font has in TeX's own encoding.
var (
	latexAccents = map[rune]string{0x300: "`", 0x301: "'", 0x302: "^", 0x303: "~", 0x304: "=", 0x306: "u", 0x308: `"`, 0x30a: "r", 0x30c: "v", 0x327: "c"}
	latexLetters = map[rune]string{'ß': `\ss`, 'æ': `\ae`, 'Æ': `\AE`, 'œ': `\oe`, 'Œ': `\OE`, 'ø': `\o`, 'Ø': `\O`}
)

// latexText escapes a clean string for the typewriter font, which has all of
// ASCII at its own codes. What pdflatex has no glyph for shows as <U+4E2D>.
func latexText(s string) string {
	var b strings.Builder
	unbroken := 0
	for _, r := range norm.NFC.String(s) {
		if unbroken++; r == ' ' {
			unbroken = 0
		} else if unbroken > 24 {
			b.WriteString(`\allowbreak{}`)
		}
		parts := []rune(norm.NFD.String(string(r)))
		switch {
		case r == '\'':
			b.WriteString(`{\char13}`) // upright, as is the next
		case r == '`':
			b.WriteString(`{\char18}`)
		case strings.ContainsRune(`\{}$&#^_%~`, r):
			fmt.Fprintf(&b, `{\char%d}`, r)
		case r <= unicode.MaxASCII:
			b.WriteRune(r)
		case latexSymbols[r] != "":
			b.WriteString(`\ensuremath{` + latexSymbols[r] + `}`)
		case latexLetters[r] != "":
			b.WriteString("{" + latexLetters[r] + "}")
		case len(parts) == 2 && parts[0] <= unicode.MaxASCII && unicode.IsLetter(parts[0]) && latexAccents[parts[1]] != "":
			base := string(parts[0])
			if base == "i" {
				base = `\i`
			}
			b.WriteString(`\` + latexAccents[parts[1]] + "{" + base + "}")
		default:
			fmt.Fprintf(&b, "<%U>", r)
			unbroken += 7
		}
	}
	return b.String()
}
