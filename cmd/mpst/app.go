package main

import (
	"bufio"
	"fmt"
	"io"
	"os"
	"strings"

	"golang.org/x/term"

	"github.com/ftmpst/mpst/internal/base/diag"
)

// app is one call of the tool: its streams, the flags that commands share, and its status so far.
type app struct {
	in  io.Reader
	out *bufio.Writer
	err io.Writer

	outColour, errColour bool
	// width is that of the terminal on standard error, or 0 if there is none.
	width int

	set      []string
	failures string
	fair     bool
	json     bool
	format   string
	output   string
	save     string
	allSteps bool
	// failureLists holds each --failures of explore, in place of failures.
	failureLists []string

	status       status
	printedJSON  bool
	readStdin    bool
	showProgress bool
}

func newApp() *app {
	a := &app{in: os.Stdin, out: bufio.NewWriter(os.Stdout), err: os.Stderr}
	capable := func(f *os.File) bool { return term.IsTerminal(int(f.Fd())) && os.Getenv("TERM") != "dumb" }
	colour := os.Getenv("NO_COLOR") == ""
	a.outColour, a.errColour = colour && capable(os.Stdout), colour && capable(os.Stderr)
	if capable(os.Stderr) {
		if a.width, _, _ = term.GetSize(int(os.Stderr.Fd())); a.width <= 0 {
			a.width = 80
		}
	}
	return a
}

// stderr readies standard error for a message, so that on a terminal it follows what was printed before.
func (a *app) stderr() io.Writer {
	a.clearProgress()
	_ = a.out.Flush() // the writer keeps the error for the last flush
	return a.err
}

// notef tells the user something that is not a result.
func (a *app) notef(format string, args ...any) {
	printer{a.stderr(), a.errColour}.linef(faint, "mpst: "+format, args...)
}

// report prints the diagnostics of err, and raises the status to theirs.
func (a *app) report(err error) {
	var shown diag.List
	for _, e := range diag.All(err) {
		if e.Span.File == nil {
			e = &diag.Error{Message: "mpst: " + e.Message, Notes: e.Notes}
		}
		shown.Add(e)
	}
	diag.Render(a.stderr(), shown.Err(), a.errColour)
	a.raise(statusOf(err))
}

// progressf replaces the progress line, which only a terminal gets.
func (a *app) progressf(format string, args ...any) {
	if a.width == 0 {
		return
	}
	fmt.Fprintf(a.err, "\r%s\x1b[K", clip(fmt.Sprintf(format, args...), a.width-1))
	a.showProgress = true
}

func (a *app) clearProgress() {
	if a.showProgress {
		fmt.Fprint(a.err, "\r\x1b[K")
		a.showProgress = false
	}
}

// style is a terminal's code for a colour.
type style string

const (
	plain  style = ""
	bold   style = "1"
	faint  style = "2"
	red    style = "1;31"
	green  style = "1;32"
	yellow style = "1;33"
)

func (s status) style() style {
	switch s {
	case statusOK:
		return green
	case statusIncomplete:
		return yellow
	default:
		return red
	}
}

// printer writes text for people.
type printer struct {
	io.Writer
	colour bool
}

func (p printer) paint(s style, text string) string {
	text = diag.Printable(text)
	if !p.colour || s == plain {
		return text
	}
	return "\x1b[" + string(s) + "m" + text + "\x1b[0m"
}

func (p printer) linef(s style, format string, args ...any) {
	fmt.Fprintln(p, p.paint(s, fmt.Sprintf(format, args...)))
}

// verdict prints a result's last line, which opens with one word for scripts to read.
func (p printer) verdict(s status, word, detail string) {
	fmt.Fprintf(p, "%s: %s\n", p.paint(s.style(), word), diag.Printable(detail))
}

// section prints a title and aligned rows under it, or nothing if there are no rows.
func (p printer) section(title string, rows [][]string) {
	if len(rows) > 0 {
		p.linef(bold, "\n%s", title)
		p.table(rows)
	}
}

func (p printer) table(rows [][]string) {
	var widths []int
	for _, row := range rows {
		for i, cell := range row {
			if i == len(widths) {
				widths = append(widths, 0)
			}
			widths[i] = max(widths[i], diag.Width(cell))
		}
	}
	for _, row := range rows {
		var line strings.Builder
		for i, cell := range row {
			line.WriteString("  " + pad(cell, widths[i]))
		}
		p.linef(plain, "%s", strings.TrimRight(line.String(), " "))
	}
}
