package diag

import (
	"fmt"
	"io"
	"strings"
	"unicode"
	"unicode/utf8"

	"golang.org/x/text/width"
)

const (
	// mostShown keeps the errors that follow from one fault from hiding the first.
	mostShown = 50
	// A source line is clipped to lineWidth columns, lead of them before the error.
	lineWidth = 120
	lead      = 40
	tabWidth  = 4
	// longestMessage is in bytes. Messages quote the user's names, which may be huge.
	longestMessage = 2000
)

// Style is a terminal's code for a colour.
type Style string

// The styles.
const (
	Plain  Style = ""
	Bold   Style = "1"
	Faint  Style = "2"
	Red    Style = "1;31"
	Green  Style = "1;32"
	Yellow Style = "1;33"
	cyan   Style = "36"
)

// Paint gives text the style s, if colour is set.
func (s Style) Paint(text string, colour bool) string {
	if !colour || s == Plain {
		return text
	}
	return "\x1b[" + string(s) + "m" + text + "\x1b[0m"
}

// Render prints each error of err with its source line and its notes.
func Render(w io.Writer, err error, colour bool) {
	paint := func(s Style, text string) string { return s.Paint(text, colour) }
	var b strings.Builder
	all := All(err)
	for i, e := range all {
		if i == mostShown {
			fmt.Fprintf(&b, "… and %d more\n", len(all)-i)
			break
		}
		if e.Span.File != nil {
			b.WriteString(paint(Bold, e.Span.String()+":") + " ")
		}
		first, rest, more := strings.Cut(Printable(clip(e.Message)), "\n")
		b.WriteString(paint(Bold, first))
		if e.Code != "" && e.Code != "error" {
			b.WriteString(" " + paint(Faint, "["+e.Code+"]"))
		}
		b.WriteString("\n")
		if more {
			b.WriteString(indent(rest))
		}
		if e.Span.File != nil && e.Span.File.Text != "" {
			line, _ := e.Span.Position()
			number := fmt.Sprintf("  %3d", line)
			text, column, length := excerpt(e.Span)
			fmt.Fprintf(&b, "%s %s\n", paint(Faint, number+" |"), text)
			fmt.Fprintf(&b, "%s %s%s\n", paint(Faint, strings.Repeat(" ", len(number))+" |"),
				strings.Repeat(" ", column), paint(Red, strings.Repeat("^", length)))
		}
		for _, note := range e.Notes {
			text := Printable(clip(note.Message))
			if note.Span.File != nil {
				text = paint(cyan, note.Span.String()+":") + " " + text
			}
			b.WriteString(indent(text))
		}
	}
	_, _ = io.WriteString(w, b.String()) // there is nowhere left to report a failure
}

func indent(text string) string {
	return "  " + strings.ReplaceAll(strings.TrimRight(text, "\n"), "\n", "\n  ") + "\n"
}

// clip shortens each overlong line of a message.
func clip(message string) string {
	lines := strings.Split(message, "\n")
	for i, line := range lines {
		if len(line) > longestMessage {
			lines[i] = strings.ToValidUTF8(line[:longestMessage/2]+" … "+line[len(line)-longestMessage/4:], "")
		}
	}
	return strings.Join(lines, "\n")
}

// Printable replaces the characters that would steer a terminal instead of
// showing on it. It keeps line ends and tabs.
func Printable(text string) string {
	return strings.Map(func(r rune) rune {
		if r != '\n' && r != '\t' && (unicode.IsControl(r) || unicode.Is(unicode.Bidi_Control, r)) {
			return utf8.RuneError
		}
		return r
	}, text)
}

// excerpt gives the first line of s as it is shown, and the columns that s covers in it.
func excerpt(s Span) (text string, column, length int) {
	source := s.File.Text
	start := min(s.Start, len(source))
	before := source[strings.LastIndexByte(source[:start], '\n')+1 : start]
	after, _, _ := strings.Cut(source[start:], "\n")
	covered := min(max(s.End-start, 0), len(after))

	var b strings.Builder
	if utf8.RuneCountInString(before) > lineWidth-lead {
		cut := len(before)
		for range lead {
			_, size := utf8.DecodeLastRuneInString(before[:cut])
			cut -= size
		}
		before = "…" + before[cut:]
	}
	at := 0
	write := func(r rune) {
		if r == '\t' {
			n := tabWidth - at%tabWidth
			b.WriteString(strings.Repeat(" ", n))
			at += n
			return
		}
		b.WriteRune(r)
		at += runeWidth(r)
	}
	for _, r := range Printable(before) {
		write(r)
	}
	column = at
	for i, r := range after {
		if at >= max(lineWidth, column+lead) || i > 8*lineWidth {
			b.WriteString("…")
			break
		}
		for _, shown := range Printable(string(r)) {
			write(shown)
		}
		if i < covered {
			length = at - column
		}
	}
	return strings.TrimRight(b.String(), " "), column, max(length, 1)
}

// Width is the number of terminal columns that text takes.
func Width(text string) int {
	n := 0
	for _, r := range text {
		n += runeWidth(r)
	}
	return n
}

func runeWidth(r rune) int {
	const softHyphen = '\u00ad'
	if r < utf8.RuneSelf || r == softHyphen {
		return 1
	}
	if unicode.In(r, unicode.Mn, unicode.Me, unicode.Cf) {
		return 0
	}
	if k := width.LookupRune(r).Kind(); k == width.EastAsianWide || k == width.EastAsianFullwidth {
		return 2
	}
	return 1
}
