// Package escape keeps a user's text from being read as markup.
package escape

import (
	"fmt"
	"strings"
	"unicode"

	"golang.org/x/text/unicode/norm"
)

var latexSymbols = map[rune]string{
	'⊥': `\bot`, '→': `\to`, '≤': `\leq`, '≥': `\geq`, '≠': `\neq`, '…': `\ldots`, '⊕': `\oplus`,
	'⟨': `\langle`, '⟩': `\rangle`, '∈': `\in`, '{': `\{`, '}': `\}`,
	'α': `\alpha`, 'β': `\beta`, 'γ': `\gamma`, 'δ': `\delta`, 'ε': `\varepsilon`, 'ζ': `\zeta`, 'η': `\eta`,
	'θ': `\theta`, 'ι': `\iota`, 'κ': `\kappa`, 'λ': `\lambda`, 'μ': `\mu`, 'ν': `\nu`, 'ξ': `\xi`, 'π': `\pi`,
	'ρ': `\rho`, 'σ': `\sigma`, 'τ': `\tau`, 'υ': `\upsilon`, 'φ': `\varphi`, 'χ': `\chi`, 'ψ': `\psi`, 'ω': `\omega`,
	'Γ': `\Gamma`, 'Δ': `\Delta`, 'Θ': `\Theta`, 'Λ': `\Lambda`, 'Ξ': `\Xi`, 'Π': `\Pi`, 'Σ': `\Sigma`,
	'Φ': `\Phi`, 'Ψ': `\Psi`, 'Ω': `\Omega`,
}

// LaTeXPreamble starts a document that shows things of one kind, such as "step". It defines
// \mpstcode, in which to set what LaTeX returns, and then has the given definitions.
func LaTeXPreamble(kind, definitions string) string {
	return `\documentclass{article}
\usepackage[margin=2cm]{geometry}
% To quote a ` + kind + ` in a paper, copy these definitions and the ` + kind + `'s lines.
\newcommand{\mpstcode}[1]{{\ttfamily\frenchspacing #1}}` + definitions + "\\begin{document}\n"
}

// MathSymbol is the command that sets r in LaTeX's mathematics, if it needs one that is known.
func MathSymbol(r rune) (string, bool) {
	command, ok := latexSymbols[r]
	return command, ok
}

// The accents and letters that the typewriter font has in TeX's own encoding.
var (
	latexAccents = map[rune]string{0x300: "`", 0x301: "'", 0x302: "^", 0x303: "~", 0x304: "=", 0x306: "u", 0x308: `"`, 0x30a: "r", 0x30c: "v", 0x327: "c"}
	latexLetters = map[rune]string{'ß': `\ss`, 'æ': `\ae`, 'Æ': `\AE`, 'œ': `\oe`, 'Œ': `\OE`, 'ø': `\o`, 'Ø': `\O`}
)

// LaTeX escapes a clean string for the typewriter font, which has all of
// ASCII at its own codes. What pdflatex has no glyph for shows as <U+4E2D>.
func LaTeX(s string) string {
	var b strings.Builder
	unbroken := 0
	for _, r := range norm.NFC.String(s) {
		unbroken++
		if r == ' ' {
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
