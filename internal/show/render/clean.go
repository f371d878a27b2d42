package render

import (
	"fmt"
	"strconv"
	"strings"
	"unicode"
	"unicode/utf8"

	"github.com/ftmpst/mpst/internal/base/diag"
)

// clean spells out whatever is not a visible character or a space, so that a
// user's text cannot end a line, steer a terminal or make XML ill-formed.
func clean(s string) string {
	var b strings.Builder
	for len(s) > 0 {
		r, size := utf8.DecodeRuneInString(s)
		switch {
		case r == utf8.RuneError && size == 1:
			fmt.Fprintf(&b, `\x%02x`, s[0])
		case unicode.IsGraphic(r):
			b.WriteRune(r)
		default:
			b.WriteString(strings.Trim(strconv.QuoteRuneToASCII(r), "'"))
		}
		s = s[size:]
	}
	return b.String()
}

func columns(s string) int { return diag.Width(s) }

func cells(r rune) int { return diag.Width(string(r)) }

func pad(s string, n int) string { return s + strings.Repeat(" ", max(0, n-columns(s))) }

// fit is the length in bytes of the longest start of s that takes at most n columns.
func fit(s string, n int) int {
	for i, r := range s {
		n -= cells(r)
		if n < 0 {
			return i
		}
	}
	return len(s)
}

// cut shortens s to n columns.
func cut(s string, n int) string {
	if fit(s, n) == len(s) {
		return s
	}
	return s[:fit(s, n-1)] + "…"
}

// wrap breaks s into at most limit lines of n columns, at spaces where it can.
func wrap(s string, n, limit int) []string {
	var lines []string
	for fit(s, n) < len(s) && len(lines) < limit-1 {
		at := fit(s, n)
		if space := strings.LastIndexByte(s[:at+1], ' '); space > at/3 {
			at = space
		}
		lines = append(lines, s[:at])
		s = strings.TrimLeft(s[at:], " ")
	}
	return append(lines, cut(s, n))
}

func plural(n int, noun string) string {
	if n == 1 {
		return "1 " + noun
	}
	return strconv.Itoa(n) + " " + noun + "s"
}
